name: Wheels

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  sdist:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: pip install maturin && maturin sdist --out dist
      - uses: actions/upload-artifact@v7
        with:
          name: sdist
          path: dist

  wheel:
    needs: sdist
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v8
        with:
          name: sdist
      # From the sdist, so that a file missing there fails the build.
      - run: mkdir source && tar -xzf bosai-*.tar.gz -C source --strip-components 1
      - if: runner.os == 'Linux'
        working-directory: source
        run: |
          pip install 'maturin[zig]'
          maturin build --release --locked --out dist --zig --compatibility manylinux_2_17
      - if: runner.os != 'Linux'
        working-directory: source
        run: |
          pip install maturin
          maturin build --release --locked --out dist
      - run: pip install source/dist/*.whl && bosai assess --example --out report.html
      - uses: actions/upload-artifact@v7
        with:
          name: wheel-${{ matrix.runner }}
          path: source/dist
