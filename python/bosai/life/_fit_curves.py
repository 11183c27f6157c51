"""The points and curves that the charts of a fit show."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.checks import Floats
from ._distributions import Family, legend_name
from ._points import Fitted, drops, paper_points, unwatched_hazard
from ._shown import Histogram, Line, Paper, bounds_name, stairs, thinned

_LINE_POINTS = 120
_MOST_BINS = 200


def _line(fitted: Fitted, ages: Floats, interval: Any) -> Line:
    bounds = (
        (bounds_name(fitted.estimate.confidence, fitted.bounds), interval[1], interval[2])
        if fitted.bounds
        else None
    )
    return Line(_name(fitted), ages, interval[0], bounds)


def _name(fitted: Fitted) -> str:
    return "Bathtub" if fitted.model.name == "series" else legend_name(fitted.model)


def on_paper(fitted: Fitted, paper: Family, kind: str, others: Sequence[tuple[str, Fitted]] = ()) -> Paper:
    """The data with the fit and its bounds, or else with a named line for each of `others`."""
    time, hazard, name = paper_points(fitted, kind, from_zero=paper.name == "normal")
    seen = np.append(time, fitted.sample.lower.max() or fitted.sample.upper.min())
    if len(time) < 2 or time[0] == time[-1]:
        seen = np.append(seen, fitted.model.quantile([0.05, 0.6]))
    on_axis = paper.axis(seen[seen > 0])
    margin = 0.08 * np.ptp(on_axis) or 0.1
    ages = paper.age(np.linspace(on_axis.min() - margin, on_axis.max() + margin, _LINE_POINTS)).clip(0, 1e308)
    ends = fitted.model.cumulative_hazard(ages[[0, -1]])
    least, most = (hazard.min(), hazard.max()) if len(hazard) else ends.clip(1e-6, 5)
    lines = [Line(title, ages, other.model.cumulative_hazard(ages)) for title, other in others] or [
        _line(
            fitted,
            ages,
            np.clip(fitted.estimate.cumulative_hazard(ages), 1e-300, 1e300),
        )
    ]
    shown = np.clip(ends[0], least / 5, least / 1.5), min(np.clip(ends[1], most * 1.5, most * 5), 35)
    return Paper([Line(name, time, hazard)], lines, shown)


def lots_on_paper(lots: Sequence[tuple[str, Fitted]], paper: Family, kind: str) -> Paper:
    """Each lot's points and line, over the ages of them all."""
    each = [on_paper(fitted, paper, kind) for _, fitted in lots]
    reach = paper.axis(np.array([own.lines[0].x[[0, -1]] for own in each]))
    ages = paper.age(np.linspace(reach.min(), reach.max(), _LINE_POINTS))
    lines = []
    for (name, fitted), own in zip(lots, each, strict=True):
        left_out = "".join(own.points[0].name.partition(" (")[1:])
        values = legend_name(fitted.model).partition(": ")[2]
        lines.append(Line(f"{name}: {values}{left_out}", ages, fitted.model.cumulative_hazard(ages)))
    hazards = min(own.hazards[0] for own in each), max(own.hazards[1] for own in each)
    return Paper([own.points[0] for own in each], lines, hazards)


def _ages(fitted: Fitted) -> Floats:
    sample = fitted.sample
    last = max(sample.lower.max(), min(sample.upper[sample.failed].max(), fitted.model.quantile(0.999)))
    return np.linspace(0, 1.05 * last, 2 * _LINE_POINTS + 1)[1:]


def hazard_curve(fitted: Fitted) -> Line:
    ages = _ages(fitted)
    if fitted.model.name == "series":
        # Early failure may be over within the first step.
        ages = np.append(ages[0] * np.geomspace(0.03, 0.8, 8), ages)
    return _line(fitted, ages, fitted.estimate.hazard(ages))


def survival_curves(fitted: Fitted) -> tuple[Line, Line]:
    """The fit's, and the data's own."""
    ages, (after, time, hazard) = _ages(fitted), drops(fitted)
    shown = thinned(len(time))
    x, y = stairs(after[shown], time[shown], np.exp(-hazard[shown]), 1.0)
    own = Line(
        "Data" if len(shown) == len(time) else f"Data ({len(shown):,} of {len(time):,} steps drawn)",
        np.append(x, max(x[-1], fitted.sample.lower.max())),
        np.append(y, y[-1]),
    )
    return _line(fitted, ages, fitted.estimate.survival(ages)), own


def histogram(fitted: Fitted) -> Histogram:
    """Bars come from the data's survival curve, so that survivors and intervals are allowed for."""
    after, time, hazard = drops(fitted)
    bins = min(40, 2 + 2 * math.log2(fitted.sample.failures() + 1))
    width = fitted.bin_width or _round_width(time[-1] / bins or 1.0)
    width *= math.ceil(time[-1] / width / _MOST_BINS) or 1
    start = -width / 2 if fitted.bin_width else 0.0
    edges = start + width * np.arange(math.floor((time[-1] - start) / width) + 2)
    unwatched = -math.expm1(-unwatched_hazard(fitted, np.zeros(1))[0])
    corners, failed = stairs(after, time, -np.expm1(-hazard), unwatched)
    shares = np.diff(np.interp(edges - 1e-9 * width, corners, failed, left=unwatched))
    ages = np.linspace(0, edges[-1], 2 * _LINE_POINTS + 1)[1:]
    return Histogram(edges, shares, Line(_name(fitted), ages, fitted.model.density(ages) * width))


def _round_width(width: float) -> float:
    power = 10.0 ** math.floor(math.log10(width))
    return min((step * power for step in (1, 2, 5, 10)), key=lambda near: abs(math.log(near / width)))
