"""Run every benchmark, or those named: ``python benches/run.py [fire life ...]``."""

import subprocess
import sys
from pathlib import Path


def main() -> int:
    scripts = {
        path.stem.removeprefix("bench_"): path for path in sorted(Path(__file__).parent.glob("bench_*.py"))
    }
    names = sys.argv[1:] or list(scripts)
    if unknown := set(names) - set(scripts):
        sys.exit(f"no benchmark {', '.join(sorted(unknown))}; choose from {', '.join(scripts)}")
    failures = 0
    for name in names:
        print(f"\n== {name}", flush=True)
        failures += subprocess.run([sys.executable, scripts[name]]).returncode != 0
    return failures


if __name__ == "__main__":
    sys.exit(main())
