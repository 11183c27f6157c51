"""Repair waits, deferral and obstruction, each shrunk toward its kind's as far as the evidence is thin.

Source: Bühlmann and Straub's credibility estimates, Bulletin of the Swiss Association of Actuaries 70, 1970.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..._base.checks import Floats
from ..._base.defaults import DEFAULT_DEFERRED_SHARE
from .._log import Indices
from ._evidence import Evidence

GIVEN, DATED, UNDATED, DOWN_DAYS = "option", "repair dates", "inspections", "down days"
NONE_DEFERRED, ASSUMED = "none deferred", "assumed"

# What is expected of the differences between groups, and the number of groups that this belief is worth.
_WAITS_DIFFER, _SHARES_DIFFER, _BELIEF = 0.25, 0.1, 2.0
_DAYS_AHEAD = 365


class Shrunk(NamedTuple):
    """By group, but for `fleet`. A wait's errors are those of its logarithm."""

    value: Floats
    own_error: Floats
    # The part of the error that a kind's groups share.
    shared_error: Floats
    fleet: Floats
    # How far a group that the log lacks may lie from the fleet's value.
    fleet_spread: Floats


def _sums(kind_of: Indices, *columns: Floats) -> list[Floats]:
    return [np.bincount(kind_of, column).astype(np.float64) for column in columns]


def _between(
    kind_of: Indices, counts: Floats, squares: Floats, within: Floats, expected: float
) -> tuple[Floats, Floats]:
    """The variance between groups by its moments, and the number of groups with evidence."""
    groups, total, squared, scatter = _sums(kind_of, np.sign(counts), counts, counts**2, counts * squares)
    freedom = (groups - 1).clip(0)
    seen = (scatter - freedom * within) / (total - squared / total.clip(1e-9)).clip(1e-9)
    return (freedom * seen.clip(0) + _BELIEF * expected) / (freedom + _BELIEF), groups.clip(1)


def shrunk_shares(kind_of: Indices, hits: Floats, counts: Floats, unknown: float) -> Shrunk:
    all_hits, total = _sums(kind_of, hits, counts)
    fleet = np.where(total > 0, all_hits / total.clip(1), unknown)
    smoothed = (all_hits + 0.5) / (total + 1)
    noise = smoothed * (1 - smoothed)
    squares = (hits / counts.clip(1) - fleet[kind_of]) ** 2 / noise[kind_of]
    between, groups = _between(kind_of, counts, squares, np.ones(len(total)), _SHARES_DIFFER)
    worth = (1 / between.clip(max=0.95) - 1)[kind_of]
    value = (hits + worth * fleet[kind_of]) / (counts + worth)
    shared = (
        worth
        / (counts + worth)
        * np.sqrt(noise * (1 / (total + 1) + between * (groups - 1) / groups**2))[kind_of]
    )
    own = np.sqrt(value * (1 - value) / (counts + worth + 1))
    return Shrunk(value, own, shared, fleet, np.sqrt(noise * (between + 1 / (total + 1)).clip(max=1)))


def _shrunk_waits(evidence: Evidence, half_interval: Floats) -> Shrunk:
    """Open waits add their time and no repair, which is how a mean is estimated from censored times."""
    kind_of, seen = evidence.kind_of_group, evidence.seen
    days, repairs, squared = map(evidence.by_group, ("wait_days", "repairs", "squared_wait_days"))
    waits = repairs + evidence.by_group(seen["failed_since"] < seen.get("last_day", 0))
    all_days, all_repairs = _sums(kind_of, days, repairs)
    fleet = np.where(all_repairs > 0, all_days / all_repairs.clip(1e-9), all_days + half_interval)
    # Where next to nothing is repaired, the estimate grows without limit; the log shows only this much.
    longest = np.inf if evidence.is_totals else seen["days"].max() + _DAYS_AHEAD
    fleet, mean = np.minimum(fleet, longest), days / waits.clip(1e-9)
    has_squares = squared > 0
    scatter, freedom = _sums(
        kind_of,
        np.where(has_squares, squared / mean.clip(1e-9) ** 2 - waits, 0),
        has_squares * (waits - 1).clip(0),
    )
    # The squared coefficient of variation of single waits, which is 1 until they show otherwise.
    within = (scatter.clip(0) + _BELIEF) / (freedom + _BELIEF)
    squares = (mean / np.nan_to_num(fleet).clip(1e-9)[kind_of] - 1) ** 2
    between, groups = _between(kind_of, waits, squares, within, _WAITS_DIFFER)
    worth = (within * (1 + between) / between)[kind_of]
    value = np.minimum((days + worth * fleet[kind_of]) / (repairs + worth), longest)
    of_fleet = within / all_repairs.clip(1)
    shared = (
        worth / (repairs + worth) * np.sqrt(of_fleet + np.log1p(between) * (groups - 1) / groups**2)[kind_of]
    )
    own = np.sqrt(np.log1p(within[kind_of] / (repairs + worth)))
    return Shrunk(value, own, shared.clip(max=1), fleet, np.sqrt(np.log1p(between + of_fleet)))


@dataclass(frozen=True, eq=False)
class Repairs:
    """A wait is NaN where not even the log's interval is known: it is then half of any interval."""

    wait_days: Shrunk
    deferred_share: Shrunk
    obstructed_share: Shrunk
    # By kind: where the waits come from.
    sources: list[str]

    @classmethod
    def of(cls, evidence: Evidence, given_days: float | None) -> Self:
        kind_of = evidence.kind_of_group
        failures, repairs, dated, days = (
            evidence.by_group(key) for key in ("failures", "repairs", "dated_repairs", "wait_days")
        )
        obstructed = shrunk_shares(
            kind_of, evidence.by_group("obstructed_inspections"), evidence.by_group("inspections"), np.nan
        )
        if evidence.is_totals:
            deferred = exactly(np.full(len(evidence.kinds), DEFAULT_DEFERRED_SHARE), kind_of)
        else:
            deferred = shrunk_shares(
                kind_of, evidence.by_group("deferred_failures"), failures, DEFAULT_DEFERRED_SHARE
            )
        waits = _shrunk_waits(evidence, evidence.ratio_by_kind("days", "intervals") / 2)
        all_repairs, all_dated, all_days = _sums(kind_of, repairs, dated, days)
        sources = np.select(
            [deferred.fleet == 0, all_repairs + all_days == 0, 2 * all_dated > all_repairs],
            [NONE_DEFERRED, ASSUMED, DATED],
            DOWN_DAYS if evidence.is_totals else UNDATED,
        )
        if given_days is not None:
            waits, sources = (
                exactly(np.full(len(sources), given_days), kind_of),
                np.full(len(sources), GIVEN),
            )
        elif (is_none := sources == NONE_DEFERRED).any():
            waits = waits._replace(
                value=np.where(is_none[kind_of], 0, waits.value), fleet=np.where(is_none, 0, waits.fleet)
            )
        return cls(waits, deferred, obstructed, sources.tolist())


def exactly(of_kinds: Floats, kind_of: Indices) -> Shrunk:
    no_error = np.zeros(len(kind_of))
    return Shrunk(of_kinds[kind_of], no_error, no_error, of_kinds, np.zeros(len(of_kinds)))
