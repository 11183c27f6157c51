# What the scripts beside this one share. They source it.
# shellcheck shell=bash
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
checkout=$PWD
cache=$(realpath -m "${BOSAI_CACHE:-target/wheels}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$cache"

# Either would let a check import the checkout in place of the wheel.
unset PYTHONPATH VIRTUAL_ENV
export CARGO_TARGET_DIR=$cache/cargo

if [ ! -e "$cache/tools/ready" ]; then
    python3 -m venv "$cache/tools"
    "$cache/tools/bin/pip" install -q 'maturin[zig]' auditwheel uv wheel
    touch "$cache/tools/ready"
fi
PATH=$cache/tools/bin:$PATH

fail() {
    echo "error: $*" >&2
    exit 1
}

need() {
    command -v "$1" >/dev/null || fail "$1 is missing; install $2"
}

# from_conda NAME ARGUMENTS…: a conda-forge environment in the cache, made again only if the arguments change.
from_conda() {
    local prefix=$cache/$1
    shift
    [ "$(cat "$prefix/ready" 2>/dev/null)" != "$*" ] || return 0
    need micromamba micromamba
    rm -rf "$prefix"
    micromamba create -q -y -p "$prefix" --override-channels -c conda-forge "$@"
    echo "$*" >"$prefix/ready"
}

# The x86-64 wheel and its results, which the other checks start from.
find_native_wheel() {
    native_wheel=$(echo "$checkout"/dist/*manylinux*x86_64.whl)
    [ -e "$native_wheel" ] && [ -e "$cache/results/x86-64/report.html" ] || fail "run .ci/wheels first"
}

# build_manylinux ARCHITECTURE: the unpacked sdist becomes a wheel in dist/, which must need no glibc past 2.17.
build_manylinux() {
    local wheel newest
    rm -f "$checkout"/dist/*"$1".whl
    (cd "$cache/source" && maturin build -q --release --locked --zig --compatibility manylinux_2_17 \
        --target "$1-unknown-linux-gnu" --out "$checkout/dist")
    wheel=$(echo "$checkout"/dist/*"$1".whl)

    python -m zipfile -e "$wheel" "$scratch/$1"
    newest=$(readelf --version-info "$scratch/$1"/bosai/_core*.so | grep -o 'GLIBC_[0-9.]*' | sort -V | tail -1)
    echo "$1: the newest symbol version is $newest"
    printf '%s\n' "$newest" GLIBC_2.17 | sort -VC || fail "the wheel needs $newest"
    auditwheel show "$wheel" | tr -s '\n ' ' ' | tee "$scratch/audit" && echo
    grep -q "platform tag: \"manylinux_2_17_$1\"" "$scratch/audit" || fail "auditwheel does not accept the tag"
}

# install_for PLATFORM PYTHON FOLDER WHEEL [OPTIONS…]: installs for a Python that need not run here.
install_for() {
    uv pip install -q --python "$cache/tools" --python-platform "$1" --python-version "$2" --target "$3" \
        --only-binary :all: --upgrade --reinstall-package bosai "${@:4}"
}

# check NAME PYTHON…: runs the main job and the other commands outside the checkout, and compares them with x86-64.
check() {
    local results=$cache/results/$1
    shift
    rm -rf "$results"
    mkdir -p "$results"
    (
        cd "$results"
        # Python under Wine 8 cannot start on the handles of a Unix file or terminal, so all three are pipes.
        : | "$@" -m bosai assess --example --json --out report.html 2> >(cat >&2) | cat >assess.json
        : | "$@" "$checkout/.ci/every_command.py" 2>&1 | cat
    )
    python "$checkout/.ci/compare.py" "$cache/results/x86-64" "$results"
}
