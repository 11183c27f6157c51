"""Compares two folders of results: `compare.py EXPECTED FOUND`.

JSON must agree to the tolerance, and a report must be whole, with the same charts and the same words.
"""

import json
import math
import re
import sys
from pathlib import Path

# Platforms round exp and log differently, and sum in lanes of different widths. The forecast's draws
# have single precision.
TOLERANCE = 1e-6


def leaves(value, path=""):
    if isinstance(value, dict | list) and value:
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, f"{path}/{key}")
    else:
        yield path, value


def compare_json(expected: Path, found: Path) -> str:
    old, new = (dict(leaves(json.loads(file.read_bytes()))) for file in (expected, found))
    if not old.keys() - {""}:
        sys.exit(f"{expected} is empty")
    if odd := old.keys() ^ new.keys():
        sys.exit(f"{found}: only one side has {min(odd)}")
    worst, faults = 0.0, []
    for path, a in old.items():
        b = new[path]
        if a == b:
            continue
        if isinstance(a, float) and isinstance(b, float) and math.isclose(a, b, rel_tol=TOLERANCE):
            worst = max(worst, abs(a - b) / max(abs(a), abs(b)))
        else:
            faults.append(f"{path} is {b!r}, not {a!r}")
    if faults:
        sys.exit("\n  ".join([f"{found}: {len(faults)} values differ", *faults[:30]]))
    return f"{len(old)} values, largest relative difference {worst:.1g}"


def words(page: str) -> list[str]:
    """Leaves out charts, whose ticks and layout depend on Matplotlib's version."""
    return re.sub(r"<(svg|style|script)\b.*?</\1>|<[^>]*>", " ", page, flags=re.DOTALL).split()


def compare_report(expected: Path, found: Path) -> str:
    old, new = (file.read_text(encoding="utf-8") for file in (expected, found))
    charts = new.count("<svg")
    if not new.rstrip().endswith("</html>") or not charts or charts != old.count("<svg"):
        sys.exit(f"{found} is cut short or lacks a chart")
    if words(old) != words(new):
        sys.exit(f"{found} is worded differently from {expected}")
    same_bytes = expected.read_bytes() == found.read_bytes()
    return f"{charts} charts, the same {'bytes' if same_bytes else 'words'}"


if __name__ == "__main__":
    expected, found = map(Path, sys.argv[1:])
    for name in ["assess.json", "report.html", "commands.json"]:
        compare = compare_json if name.endswith(".json") else compare_report
        print(f"{found.name}: {name}: {compare(expected / name, found / name)}")
