"""Rates, bounds and downtime ratios from a log's counts and times.

Source: I. Watanabe (1984), section 2; the MTBF is its equation 2-42, which is printed upside down.
"""

import numpy as np
import polars as pl

from .._base.checks import Floats
from .._core import inspections as core
from ..life._shared import mtbf_bounds
from ._downtime import apply_formula
from ._log import Log, number_rows
from ._tally import LIKELIHOOD_COLUMNS, Tally, tally

_RULED_OUT = 1.25


def estimates(
    counts: pl.DataFrame, pooled_rate: Floats, confidence: float, deferred_share: float, target: float | None
) -> pl.DataFrame:
    """A row per group. What is undefined is null, and an MTBF with no failure is infinite."""

    def floats(column: str) -> Floats:
        return counts[column].cast(pl.Float64).to_numpy()

    def longest(mtbf: Floats) -> Floats:
        if target is None:
            return np.full_like(mtbf, np.nan)
        days = apply_formula(core.longest_interval, target, mtbf, deferred_share)
        days = _borne_out(days, target, mtbf, interval, down / (up + down), down / failures)
        return np.where(np.isnan(mtbf), np.nan, days)

    up, down, failures = floats("up_days"), floats("down_days"), floats("failures")
    with np.errstate(divide="ignore", invalid="ignore"):
        mtbf = up / failures
        lower, upper = np.where(np.isnan(mtbf), np.nan, mtbf_bounds(up, failures, confidence))
        interval = (up + np.nan_to_num(down)) / floats("intervals")
        predicted = apply_formula(core.downtime_ratio, interval, mtbf, deferred_share)
        derived = {
            "mtbf_days": mtbf,
            "mtbf_lower_days": lower,
            "mtbf_upper_days": upper,
            **{column: floats(column) for column in LIKELIHOOD_COLUMNS},
            "mtbf_pooled_days": 1 / pooled_rate,
            "failure_rate_per_day": 1 / mtbf,
            "failure_rate_lower_per_day": 1 / upper,
            "failure_rate_upper_per_day": 1 / lower,
            "mean_interval_days": interval,
            "downtime_ratio": down / (up + down),
            "downtime_ratio_predicted": np.where((failures == 0) & (interval > 0), 0, predicted),
            "deferred_share": floats("deferred_failures") / failures,
            "obstructed_share": floats("obstructed_inspections") / floats("inspections"),
            "longest_interval_days": longest(mtbf),
            "longest_interval_lower_days": longest(lower),
        }
    observed = counts.select("devices", "inspections", "up_days", "down_days", "failures")
    return observed.hstack(pl.DataFrame(derived, nan_to_null=True))


def _borne_out(
    days: Floats, target: float, mtbf: Floats, interval: Floats, seen: Floats, per_failure: Floats
) -> Floats:
    """Where the downtime seen rules out the formula's interval: what the log's waits allow, or NaN.

    At best, a shorter interval cuts the downtime in proportion, and a longer one adds only time unseen.
    """
    wait = per_failure - interval / 2
    allowed = 2 * (mtbf * target / (1 - target) - wait)
    at_best = np.where(
        days < interval, seen * days / interval, seen + (1 - seen) ** 2 * (days - interval) / (2 * mtbf)
    )
    is_ruled_out = (at_best > _RULED_OUT * target) | ((days >= interval) & (seen > target))
    return np.where(is_ruled_out & (allowed < days), np.where(allowed > 0, allowed, np.nan), days)


def pooled_rates(log: Log, by: list[str], groups: Tally) -> Floats:
    """Each group's failure rate, shrunk toward that of the other buildings' devices of the same kind.

    A group of several kinds gets their mean, weighted by up time. NaN unless the groups are by building.
    """
    if "building" not in by:
        return np.full(groups.counts.height, np.nan)
    cells = groups if "kind" in by else tally(log, [*by, "kind"])[0]
    up, failures = (cells.counts[column].cast(pl.Float64).to_numpy() for column in ("up_days", "failures"))
    rates = np.empty_like(up)
    kinds, _ = number_rows(cells.labels[["kind"]])
    for rows in np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1]):
        rates[rows] = core.pooled_rates(failures[rows], up[rows])
    if cells is groups:
        return rates
    # Both are in natural order, so the cells meet the groups in the groups' order.
    group, _ = number_rows(cells.labels[by])
    with np.errstate(invalid="ignore"):
        return np.bincount(group, np.where(up > 0, rates * up, 0)) / np.bincount(group, up)
