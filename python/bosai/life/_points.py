"""Where life data is plotted, whatever its kind and size."""

from typing import Any

import numpy as np

from .._base.checks import Floats
from ._curves import kaplan_meier_hazards
from ._fit import Fit
from ._fitting import RiskSets, frequency_points
from ._model import Lifetimes
from ._turnbull import steps_of

_MOST_POINTS = 600
# Turnbull's estimate of more distinct ends than this is slow, and no chart could show the difference.
_MOST_ENDS = 2000


def thinned(count: float) -> Any:
    """Numbers from 0 below `count`: all if they are few, else a selection that keeps both ends in full."""
    if count <= _MOST_POINTS:
        return np.arange(int(count))
    ends = np.geomspace(1, count, _MOST_POINTS // 3)
    spaced = np.concatenate([np.linspace(1, count, _MOST_POINTS // 3), ends, count + 1 - ends])
    return np.unique(spaced.round().clip(1, count).astype(np.int64) - 1)


def paper_points(found: Fit, chart: str) -> tuple[Floats, Floats, str]:
    """Ages, the cumulative hazard at which each is plotted, and what the points are."""
    data = found._data
    if found.bin_width is not None:
        return *frequency_points(data, found.bin_width), "Bins"
    if data._intervals().any():
        _, time, hazard = drops(found)
        shown = thinned(len(time))
        return time[shown], hazard[shown], "Turnbull's estimate"
    sets = RiskSets.of(data)
    so_far = sets.failures.cumsum()
    order = thinned(so_far[-1]) + 1
    step = np.searchsorted(so_far, order)
    rank = order - (so_far - sets.failures)[step]
    if chart == "hazard-paper":
        return sets.time[step], unwatched_hazard(found) + sets.split_hazard(step, rank), "Failures"
    hazard = sets.median_rank_hazard(step, rank, data.count.sum())
    return sets.time[step], unwatched_hazard(found) + hazard, "Failures, at median ranks"


def drops(found: Fit) -> tuple[Floats, Floats, Floats]:
    """The start, end and cumulative hazard of each drop in the data's own survival curve."""
    if found._data._intervals().any():
        steps = steps_of(_coarsened(found._data))
        return steps.after, steps.time, unwatched_hazard(found) + steps.hazards.cumsum()
    sets = RiskSets.of(found._data)
    return sets.time, sets.time, unwatched_hazard(found) + kaplan_meier_hazards(sets)[0]


def unwatched_hazard(found: Fit) -> float:
    """The hazard gathered before any unit was watched, which only a likelihood fit can supply."""
    first = found._data._first_entry()
    return float(found.model.cumulative_hazard(first)) if first and found.method == "likelihood" else 0.0


def _coarsened(data: Lifetimes) -> Lifetimes:
    """Large data with its intervals widened to a grid."""
    ends = np.unique(np.concatenate([data.lower, data.upper[data.failed]]))
    if len(ends) <= _MOST_ENDS:
        return data
    grid = np.concatenate([[0.0], ends[thinned(len(ends))], [np.inf]])
    lower, entry = (grid[np.searchsorted(grid, ages, side="right") - 1] for ages in (data.lower, data.entry))
    return Lifetimes.between(lower, grid[np.searchsorted(grid, data.upper)], count=data.count, entry=entry)
