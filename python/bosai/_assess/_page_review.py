"""The count of failures that should bring a schedule back for review."""

import math
from typing import NamedTuple

import numpy as np
import polars as pl

from .._base.checks import Floats
from .._core import forecast as core
from ..fire._shared import DAYS_PER_YEAR

# Where a table of totals does not count its devices, the figures are for this many.
DEVICES_SUPPOSED = 100
_HALVINGS = 50


class Review(NamedTuple):
    """`groups` has each one's ``years``, ``failures_expected`` and ``trigger``. The rest is for all."""

    groups: pl.DataFrame
    years: float
    failures_expected: float | None
    trigger: int | None


def _failures_a_year(ratio: Floats, interval_days: Floats, deferred_share: Floats, wait: Floats) -> Floats:
    """Of one device that is down this share of the time: the rate that does that, times its time up."""
    low, high = np.full(len(ratio), -30.0), np.full(len(ratio), 5.0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        down = core.expected_downtime_ratio(interval_days, np.exp(middle), 0 * middle, deferred_share, wait)
        low, high = np.where(down < ratio, middle, low), np.where(down < ratio, high, middle)
    return np.where(np.isnan(ratio), math.nan, DAYS_PER_YEAR * np.exp(low) * (1 - ratio))


def review_of(groups: pl.DataFrame, target: float) -> Review:
    """The trigger is the fewest failures that, on the schedule proposed, mean more downtime than the target.

    Where that schedule does not meet the target, the forecast's upper bound takes its place. Failures are
    counted over a year, or over one interval if that is longer.
    """

    def column(name: str) -> Floats:
        return np.array(groups[name].cast(pl.Float64).fill_null(math.nan))

    per_year, devices = np.nan_to_num(column("inspections_per_year"), nan=1), column("devices")
    interval, within, wait = DAYS_PER_YEAR / per_year, column("repair_within_days"), column("repair_days")
    wait = np.where(within < np.where(np.isnan(wait), interval / 2, wait), within, wait)
    expected, most = (
        np.nan_to_num(devices, nan=DEVICES_SUPPOSED)
        * _failures_a_year(ratio, interval, np.nan_to_num(column("deferred_share")), wait)
        for ratio in (column("downtime_ratio"), np.maximum(column("downtime_ratio_upper"), target))
    )
    years, is_judged = np.maximum(1 / per_year, 1), ~np.isnan(most)
    columns = {"years": years, "failures_expected": expected * years, "trigger": np.floor(most * years) + 1}
    table = pl.DataFrame(columns, nan_to_null=True).cast({"trigger": pl.Int64})
    if not is_judged.any() or np.isnan(devices[is_judged]).any():
        return Review(table, 1, None, None)
    # The period of most devices, so that one small group does not put off the review of all.
    period = float(
        np.quantile(years[is_judged], 0.5, weights=devices[is_judged] + 1e-9, method="inverted_cdf")
    )
    return Review(
        table, period, float(np.nansum(expected)) * period, math.floor(np.nansum(most) * period) + 1
    )
