"""When a log's devices were last visited, and how often of late."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Floats
from ..inspections._shared import History, Outlook

_YEAR_DAYS = 365
_LEAST_RECENT_INTERVALS = 2
# Intervals that differ by less than this factor are the same schedule.
_ANOTHER_SCHEDULE = 4 / 3


def differ(days: Floats | float, other_days: Floats | float) -> NDArray[np.bool_]:
    return np.asarray(np.maximum(days, other_days) > _ANOTHER_SCHEDULE * np.minimum(days, other_days))


class Visits(NamedTuple):
    """By group, but for `has_lapsed`."""

    has_lapsed: NDArray[np.bool_]
    """By device: the rounds have gone on without it for a year, and for an interval, since it was due."""
    new_interval_days: Floats
    """That of the last year, where the schedule has changed; otherwise NaN."""
    round_day: Floats
    """When the device that is due first was last seen."""
    last_day: Floats

    @classmethod
    def of(cls, records: object, outlook: Outlook) -> Self:
        evidence = outlook.evidence
        if not isinstance(records, History):
            unknown = np.full(evidence.groups.height, math.nan)
            return cls(np.zeros(evidence.devices.height, np.bool_), unknown, unknown, unknown)
        group_of, last = evidence.group_of, evidence.seen["last_day"]
        usual = evidence.ratio_or_kinds("days", "intervals")
        days, intervals = _latest_year(records)
        with np.errstate(invalid="ignore", divide="ignore"):
            own = np.nan_to_num(np.fmax(days / intervals, usual[group_of]), nan=_YEAR_DAYS)
            has_lapsed = last.max() - last > own + np.maximum(own, _YEAR_DAYS)
            counts = ~has_lapsed | (evidence.by_group(~has_lapsed) == 0)[group_of]
            recent = evidence.by_group(days * counts) / evidence.by_group(intervals * counts)
        order, starts = evidence.grouped, outlook.stock.starts[:-1]
        return cls(
            has_lapsed,
            np.where(differ(recent, usual), recent, math.nan),
            np.minimum.reduceat(np.where(counts, last, math.inf)[order], starts),
            np.maximum.reduceat(last[order], starts),
        )


def _latest_year(history: History) -> tuple[Floats, Floats]:
    """The days and the number of each device's intervals in its last year, or of its last few."""
    first, last = history.starts[:-1].astype(np.intp), history.starts[1:].astype(np.intp) - 1
    is_recent = history.day >= np.repeat(history.day[last] - _YEAR_DAYS, last - first + 1)
    intervals = np.add.reduceat(is_recent, first, dtype=np.intp) - 1
    intervals = np.minimum(np.maximum(intervals, _LEAST_RECENT_INTERVALS), last - first)
    return (history.day[last] - history.day[last - intervals]).astype(np.float64), intervals.astype(
        np.float64
    )
