"""Turnbull's estimate of survival, for failures known only to lie within intervals.

Source: Turnbull (1976).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import checks
from .._base.checks import DEFAULT_CONFIDENCE, OPEN_SHARE, Floats
from .._base.fork import uses_polars
from .._core import life as core
from ._curves import SurvivalCurve, note_first_entry, survival_curve
from ._model import Lifetimes, Sample, sample_of

Places = NDArray[np.intp]

# The variance is exact up to this many steps, and beyond that is found at about this many knots.
_MOST_KNOTS = 1000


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


@uses_polars
def turnbull(data: Lifetimes, *, confidence: float = DEFAULT_CONFIDENCE) -> SurvivalCurve:
    """The survival curve of greatest likelihood for any mix of rows.

    On exact failures and survivors it is the Kaplan–Meier estimate. Bounds come from the observed
    information, which there gives Greenwood's variance.

    Examples
    --------
    >>> data = Lifetimes.between([2, 5, 1], [2, 5, 5], count=[1, 3, 4])
    >>> print(turnbull(data).at(3).round(6))
    0.75
    """
    sample = sample_of(data)
    confidence = checks.number("confidence", confidence, OPEN_SHARE)
    note_first_entry(sample)
    steps = steps_of(sample)
    columns = {"after": steps.after, "time": steps.time}
    return survival_curve("turnbull", sample, columns, steps.hazards.cumsum(), _variance(steps), confidence)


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


def _variance(steps: Steps) -> Floats:
    """The variance of the cumulative hazard after each step, from the observed information."""
    from scipy import sparse

    finite = int(np.isfinite(steps.hazards).sum())
    variance = np.full(len(steps.time), np.nan)
    if not finite:
        return variance
    total = np.append(0.0, steps.hazards[:finite].cumsum())
    usable = (steps.start < steps.end) & (steps.end <= finite)
    start, end, count = steps.start[usable], steps.end[usable], steps.count[usable]
    gathered = np.where(end == start + 1, steps.hazards[start], total[end] - total[start])
    odds = 1 / np.expm1(gathered)
    knots = np.arange(finite + 1)
    if finite > _MOST_KNOTS:
        near_an_end = np.geomspace(1, finite, _MOST_KNOTS // 4)
        spaced = np.concatenate([np.linspace(0, finite, _MOST_KNOTS // 2), near_an_end, finite - near_an_end])
        knots = np.unique(spaced.round().astype(np.intp))
    # The cumulative hazard may vary freely at the knots, and varies in proportion between them.
    place = np.interp(total, total[knots], np.arange(len(knots)))
    left, each = np.minimum(place.astype(np.intp), len(knots) - 2), np.arange(finite + 1)
    blend = sparse.csr_array(
        (np.append(left + 1 - place, place - left), (np.tile(each, 2), np.append(left, left + 1)))
    )
    changes = (blend[end] - blend[start])[:, 1:]
    information = (changes.T @ changes.multiply((count * odds * (1 + odds))[:, None])).toarray()
    with np.errstate(all="ignore"):
        try:
            at_knots = np.linalg.inv(information).diagonal()
        except np.linalg.LinAlgError:
            return variance
    variance[:finite] = blend[1:] @ np.append(0.0, np.where(at_knots > 0, at_knots, np.nan))
    return variance
