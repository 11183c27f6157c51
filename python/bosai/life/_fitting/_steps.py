"""The steps of Turnbull's estimate.

Source: Turnbull (1976).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats
from ..._core import life as core
from .._model import Lifetimes, Sample, sample_of
from .._shown import thinned

Places = NDArray[np.intp]

# Turnbull's estimate of more distinct ends than this is slow, and no chart could show the difference.
_MOST_ENDS = 2000


@dataclass(frozen=True)
class Steps:
    """The cells of age in which failures fall, and the hazard gathered in each."""

    after: Floats
    time: Floats
    hazards: Floats
    # Units that failed somewhere in steps `start` up to `end`.
    start: Places
    end: Places
    count: Floats


def steps_of(data: Sample) -> Steps:
    data = data.take(data.count > 0)
    after, time, entry, start, end = _cells(data)
    exposure = _covering(entry, start, data.count, len(time))
    start, end, count = start[data.failed], end[data.failed], data.count[data.failed]
    covered = _covering(start, end, np.ones(len(start)), len(time)) > 0
    # Nobody was seen to survive such a cell, so it takes all who reach it, and explains their failures.
    fatal = covered & (exposure == 0)
    unexplained = _renumbered(fatal)[start] == _renumbered(fatal)[end]
    start, end, count = start[unexplained], end[unexplained], count[unexplained]
    free = _covering(start, end, np.ones(len(start)), len(time)) > 0
    spans, span = np.unique(
        _renumbered(free)[start] * (len(time) + 1) + _renumbered(free)[end], return_inverse=True
    )
    firsts, lasts = (places.astype(np.uintp) for places in np.divmod(spans, len(time) + 1))
    hazards = np.where(fatal, np.inf, 0.0)
    hazards[free] = core.turnbull(firsts, lasts, np.bincount(span, count).astype(float), exposure[free])
    # A cell's hazard is at least about 1 / units, unless it is on its way to 0.
    kept = (hazards > 1e-9 / max(data.count.sum(), 1)) & (_renumbered(fatal)[:-1] == 0)
    places = _renumbered(kept)
    return Steps(after[kept], time[kept], hazards[kept], places[start], places[end], count)


def _cells(data: Sample) -> tuple[Floats, Floats, Places, Places, Places]:
    """The innermost intervals, and how many of them come before each row's entry, lower end and upper end.

    Such an interval runs from a lower end to the next upper end or, as Frydman showed, entry age.
    """
    rows, exact = len(data), data.lower == data.upper
    ages, ranks = np.unique(np.concatenate([data.entry, data.lower, data.upper]), return_inverse=True)
    # At one age an exact failure opens first, then intervals close, then the next ones open.
    entry, lower, upper = 3 * ranks.reshape(3, rows) + np.array([[1], [2], [1]])
    lower -= 2 * exact
    entry = np.where(data.entry > 0, entry, 0)
    closes = np.unique(
        np.concatenate([upper[data.failed], entry[(data.entry > 0) & (data.lower > data.entry)]])
    )
    opens = np.append(-1, np.unique(lower))
    last_open = opens[np.searchsorted(opens, closes) - 1]
    innermost = last_open > np.append(-1, closes[:-1])
    closes = closes[innermost]
    before = [np.searchsorted(closes, ends, side="right") for ends in (entry, lower, upper)]
    return ages[last_open[innermost] // 3], ages[closes // 3], before[0], before[1], before[2]


def _covering(start: Places, end: Places, count: Floats, cells: int) -> Any:
    """For each cell, the count of the spans that hold it."""
    changes = np.bincount(start, count, cells + 1) - np.bincount(end, count, cells + 1)
    return changes.cumsum(dtype=float)[:-1]


def _renumbered(kept: NDArray[np.bool_]) -> Places:
    """For each boundary between cells, how many kept cells lie before it."""
    return np.append(0, kept.cumsum())


def coarsened(data: Sample) -> Sample:
    """Large data with its intervals widened to a grid."""
    ends = np.unique(np.concatenate([data.lower, data.upper[data.failed]]))
    if len(ends) <= _MOST_ENDS:
        return data
    grid = np.concatenate([[0.0], ends[thinned(len(ends))], [np.inf]])
    lower, entry = (grid[np.searchsorted(grid, ages, side="right") - 1] for ages in (data.lower, data.entry))
    return sample_of(
        Lifetimes.between(lower, grid[np.searchsorted(grid, data.upper)], count=data.count, entry=entry)
    )
