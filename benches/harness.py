"""Timing, and the printing of each ratio beside its goal."""

import math
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np


def best_time(
    work: Callable[[], Any], *, budget_seconds: float = 2.0, most_runs: int = 200
) -> tuple[float, Any]:
    """The least time of as many runs as fit the budget, and the answer."""
    best, spent, answer = math.inf, 0.0, None
    for _ in range(most_runs):
        start = time.perf_counter()
        answer = work()
        elapsed = time.perf_counter() - start
        best, spent = min(best, elapsed), spent + elapsed
        if spent > budget_seconds:
            break
    return best, answer


def agree(ours: Any, theirs: Any, tolerance: float) -> None:
    np.testing.assert_allclose(ours, theirs, rtol=tolerance, err_msg="bosai and its baseline disagree")


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a fresh Python process that runs `code` in this folder. Needs Linux."""
    report = "\nprint(next(line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line))"
    output = subprocess.check_output([sys.executable, "-c", code + report], cwd=Path(__file__).parent)
    return int(output.split()[-1]) * 1024 / 1e6


def duration(seconds: float) -> str:
    unit, scale = next((u for u in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)) if seconds >= u[1]), ("ns", 1e-9))
    return f"{seconds / scale:.3g} {unit}"


def faster(work: str, ours: float, baseline: str, theirs: float, goal: float | None = None) -> None:
    """Report how many times faster than a baseline we are."""
    ratio = theirs / ours
    verdict = "" if goal is None else f"goal {goal:,g}×: {'met' if ratio >= goal else 'MISSED'}"
    _line(work, f"{ratio:,.1f}× faster", verdict, f"{duration(ours)}; {baseline} {duration(theirs)}")


def at_most(work: str, value: float, limit: float, unit: str, detail: str = "") -> None:
    """Report a figure that must stay under a limit."""
    verdict = f"at most {limit:,g}{unit}: {'met' if value <= limit else 'MISSED'}"
    _line(work, f"{value:,.2f}{unit}", verdict, detail)


def _line(work: str, figure: str, verdict: str, detail: str) -> None:
    print(f"{work:<64} {figure:>18}  {verdict:<24} {detail}", flush=True)
