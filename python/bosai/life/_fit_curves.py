"""The points and curves that the charts of a fit show."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.checks import Floats
from .._base.text import percent
from ._distributions import Family, legend_name
from ._points import Fitted, drops, paper_points, unwatched_hazard
from ._shown import Histogram, Line, Paper, stairs, thinned

_LINE_POINTS = 120
_MOST_BINS = 200


def _line(fitted: Fitted, ages: Floats, interval: Any) -> Line:
    name = f"{percent(fitted.estimate.confidence)} {'Wald' if fitted.bounds == 'wald' else 'profile'} bounds"
    return Line(
        legend_name(fitted.model),
        ages,
        interval[0],
        (name, interval[1], interval[2]) if fitted.bounds else None,
    )


def on_paper(fitted: Fitted, paper: Family, kind: str, others: Sequence[tuple[str, Fitted]] = ()) -> Paper:
    """The data with the fit and its bounds, or else with a named line for each of `others`."""
    time, hazard, name = paper_points(fitted, kind)
    kept = np.isfinite(paper.axis(time)) & (hazard > 0) & np.isfinite(hazard)
    time, hazard = time[kept], hazard[kept]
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
            np.clip(fitted.estimate.score(ages, fitted.estimate.family.cumulative_hazard), 1e-300, 1e300),
        )
    ]
    shown = np.clip(ends[0], least / 5, least / 1.5), min(np.clip(ends[1], most * 1.5, most * 5), 35)
    return Paper(Line(name, time, hazard), lines, shown)


def _ages(fitted: Fitted) -> Floats:
    sample = fitted.sample
    last = max(sample.lower.max(), min(sample.upper[sample.failed].max(), fitted.model.quantile(0.999)))
    return np.linspace(0, 1.05 * last, 2 * _LINE_POINTS + 1)[1:]


def hazard_curve(fitted: Fitted) -> Line:
    ages = _ages(fitted)
    return _line(fitted, ages, fitted.estimate.of_model("hazard", ages))


def survival_curves(fitted: Fitted) -> tuple[Line, Line]:
    """The fit's, and the data's own."""
    ages, (after, time, hazard) = _ages(fitted), drops(fitted)
    shown = thinned(len(time))
    x, y = stairs(after[shown], time[shown], np.exp(-hazard[shown]), 1.0)
    own = Line("Data", np.append(x, max(x[-1], fitted.sample.lower.max())), np.append(y, y[-1]))
    return _line(fitted, ages, fitted.estimate.survival(ages)), own


def histogram(fitted: Fitted) -> Histogram:
    """Bars come from the data's survival curve, so that survivors and intervals are allowed for."""
    after, time, hazard = drops(fitted)
    bins = min(40, 2 + 2 * math.log2(fitted.sample.failures() + 1))
    width = fitted.bin_width or _round_width(time[-1] / bins or 1.0)
    width *= math.ceil(time[-1] / width / _MOST_BINS) or 1
    start = -width / 2 if fitted.bin_width else 0.0
    edges = start + width * np.arange(math.floor((time[-1] - start) / width) + 2)
    unwatched = -math.expm1(-unwatched_hazard(fitted))
    corners, failed = stairs(after, time, -np.expm1(-hazard), unwatched)
    shares = np.diff(np.interp(edges - 1e-9 * width, corners, failed, left=unwatched))
    ages = np.linspace(0, edges[-1], 2 * _LINE_POINTS + 1)[1:]
    return Histogram(edges, shares, Line(legend_name(fitted.model), ages, fitted.model.density(ages) * width))


def _round_width(width: float) -> float:
    power = 10.0 ** math.floor(math.log10(width))
    return min((step * power for step in (1, 2, 5, 10)), key=lambda near: abs(math.log(near / width)))
