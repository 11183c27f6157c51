"""Groups of devices with all that their downtime depends on, and the doubt in it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base.checks import Floats
from ..._core import forecast as core
from .._log import Indices

Worlds = NDArray[np.float32]


class Estimates(NamedTuple):
    best: Floats
    lower: Floats
    upper: Floats


class Stock(NamedTuple):
    """Group g has devices ``starts[g]:starts[g + 1]``. Rates are per day, and NaN where nothing is known.

    A world is one draw of all that is in doubt; the same column is the same world in every array.
    """

    starts: Indices
    rate: Floats
    spread: Floats
    weight: Floats
    size: Floats
    """Per group, as are all that follow: its weight beside the others."""
    deferred_share: Floats
    wait_days: Floats
    """NaN for half of any interval."""
    is_unbounded: NDArray[np.bool_]
    rate_factors: Worlds
    wait_factors: Worlds
    deferred_shares: Worlds

    @classmethod
    def certain(cls, rate: Floats, deferred_share: float, wait_days: float, worlds: int) -> Self:
        """One group, whose figures are taken as true."""
        ones = np.ones((1, worlds), np.float32)
        of_devices = rate, np.zeros(len(rate)), np.ones(len(rate))
        size, share, wait = np.array([[len(rate)], [deferred_share], [wait_days]], np.float64)
        starts = np.array([0, len(rate)], np.uint32)
        return cls(
            starts,
            *of_devices,
            size,
            share,
            wait,
            np.zeros(1, np.bool_),
            ones,
            ones,
            ones * np.float32(deferred_share),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        counts = np.concatenate([[0], *(np.diff(part.starts) for part in parts)])
        columns: list[Any] = [np.concatenate(column) for column in list(zip(*parts, strict=True))[1:]]
        return cls(np.cumsum(counts).astype(np.uint32), *columns)

    def part(self, first: int, end: int) -> Self:
        starts = self.starts[first : end + 1]
        devices = slice(starts[0], starts[-1])
        columns: list[Any] = [
            *(column[devices] for column in self[1:4]),
            *(column[first:end] for column in self[4:]),
        ]
        return type(self)(starts - starts[0], *columns)

    @property
    def group_of(self) -> NDArray[np.intp]:
        return np.repeat(np.arange(len(self.size)), np.diff(self.starts))

    def downtime_ratios(
        self,
        interval_days: ArrayLike,
        repair_within_days: ArrayLike,
        tail: float,
        set_of: Indices | None = None,
    ) -> Estimates:
        """Under a schedule for all or for each group: the mean of each set of groups, or of each group."""
        count = len(self.size)
        schedule = (np.full(count, column, np.float64) for column in (interval_days, repair_within_days))
        sets = np.arange(count, dtype=np.uint32) if set_of is None else set_of
        return Estimates(**core.downtime_ratios(self, sets, tail, *schedule))

    def device_downtime_ratios(
        self, interval_days: Floats, repair_within_days: ArrayLike = math.inf
    ) -> Floats:
        """The schedule is by group."""
        usual = np.where(np.isnan(self.wait_days), interval_days / 2, self.wait_days)
        wait = np.where(np.less(repair_within_days, usual), repair_within_days, self.wait_days)
        days, deferred, wait = (
            column[self.group_of] for column in (interval_days, self.deferred_share, wait)
        )
        return core.expected_downtime_ratio(days, self.rate, self.spread, deferred, wait)
