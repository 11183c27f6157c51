"""The rule `target`: the least inspection that keeps each group's downtime ratio within the target."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from .._base.checks import Floats
from .._core import forecast as core
from ..fire._shared import DAYS_PER_YEAR
from ..inspections._shared import Estimates, Stock
from ._options import AssessOptions
from ._sites import Flags, Row

PER_YEAR, REPAIR_WITHIN_DAYS = tuple(core.PER_YEAR), tuple(core.REPAIR_WITHIN_DAYS)
# Repeat offenders count as "a few" up to this share of their group.
_FEW = 0.2
# Every 183 days is twice a year.
NEARLY = 0.97

GROUP_COLUMNS = {
    "building": pl.String,
    "kind": pl.String,
    "inspections_per_year": pl.Float64,
    "repair_within_days": pl.Float64,
    "meets_target": pl.Boolean,
    **dict.fromkeys(
        ("downtime_ratio", "downtime_ratio_lower", "downtime_ratio_upper", "visits_per_year"), pl.Float64
    ),
    **dict.fromkeys(
        ("inspections_per_year_now", "downtime_ratio_now", "downtime_ratio_now_upper", "visits_per_year_now"),
        pl.Float64,
    ),
    "min_per_year": pl.Float64,
    "inspections_per_year_without_minimum": pl.Float64,
    "inspections_per_year_at_best_estimate": pl.Float64,
    "years_of_evidence_needed": pl.Float64,
    "inspections_per_year_once_replaced": pl.Float64,
    **dict.fromkeys(("devices", "failures", "failed_now", "repeat_offenders"), pl.Int64),
    **dict.fromkeys(("mtbf_days", "mtbf_lower_days", "mtbf_upper_days"), pl.Float64),
    **dict.fromkeys(("repair_days", "deferred_share", "obstructed_share", "rate_over_rest"), pl.Float64),
    **dict.fromkeys(("worse_than_rest", "ageing", "is_system"), pl.Boolean),
    "source": pl.String,
}


class Estimate(NamedTuple):
    best: float
    lower: float
    upper: float


class OneSchedule(NamedTuple):
    """For several groups together. ``None`` is "nothing known", or "today's waits will do"."""

    per_year: float | None
    repair_within_days: float | None
    per_year_without_minimum: float | None
    per_year_at_best_estimate: float | None
    years_of_evidence_needed: float | None = None


def known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _column(groups: list[Row], key: str, blank: float) -> Floats:
    return np.array([blank if group.get(key) is None else group[key] for group in groups], np.float64)


def _floors(groups: list[Row]) -> Floats:
    """A forecast looks one year ahead, so it cannot vouch for a longer interval where rates are rising.

    A shared system takes many doors down with it, so meeting a door's target is no reason to test it less.
    """
    today = _column(groups, "is_system", 0) * DAYS_PER_YEAR / _column(groups, "interval_days", math.inf)
    kept = np.array([0, *PER_YEAR])[np.searchsorted(PER_YEAR, today / NEARLY, side="right")]
    return np.asarray(np.maximum(_column(groups, "ageing", 0), kept))


def _years_needed(decided: dict[str, Floats], years: Floats, target: float) -> Floats:
    """Until the best estimate's answer is sure, if bounds close with the root of the time watched."""
    best, upper = decided["best_at_best_estimate"], decided["upper_at_best_estimate"]
    with np.errstate(all="ignore"):
        needed = years * ((np.log(upper / best) / np.log(target / best)) ** 2 - 1)
    return np.where(
        (decided["per_year_at_best_estimate"] < decided["per_year"]) & (years > 0), needed, math.nan
    )


def without_offenders(stock: Stock, groups: list[Row], is_offender: Flags) -> Stock:
    """Each is replaced by a device like the rest, whose failures alone are then the evidence."""
    failures, theirs = _column(groups, "failures", 0), _column(groups, "offenders_failures", 0)
    # The offenders made much of the doubt, which need be little more than a count of the rest's failures has.
    enough = (
        1.2 / np.sqrt(failures - theirs + 1) / np.log(stock.rate_factors.clip(1e-30)).std(axis=1).clip(1e-9)
    )
    widening = (
        np.fmin(np.sqrt((failures + 1) / (failures - theirs + 1)), enough).clip(1, 3).astype(np.float32)
    )
    return stock._replace(
        rate=np.where(is_offender, _column(groups, "sound_rate", math.nan)[stock.group_of], stock.rate),
        rate_factors=stock.rate_factors ** widening[:, None],
    )


@dataclass(frozen=True)
class Schedules:
    """Each group's schedule. Its row has the keys of `GROUP_COLUMNS`, and more of what the log shows."""

    stock: Stock
    groups: list[Row]
    is_offender: Flags
    options: AssessOptions

    @classmethod
    def decided(cls, stock: Stock, groups: list[Row], is_offender: Flags, options: AssessOptions) -> Self:
        minimum = np.maximum(_column(groups, "min_per_year", 0), options.min_per_year or 0)
        rule = np.arange(len(groups), dtype=np.uint32), options.tail, options.target, minimum, _floors(groups)
        decided = core.decide(stock, *rule)
        per_year = np.where(np.isnan(decided["per_year"]) & (minimum > 0), minimum, decided["per_year"])
        replaced = np.full(len(groups), math.nan)
        if is_offender.any():
            replaced = core.decide(without_offenders(stock, groups, is_offender), *rule)["per_year"]
            are_few = _column(groups, "repeat_offenders", 0) <= _FEW * _column(groups, "devices", 0)
            replaced = np.where(are_few & (replaced < per_year), replaced, math.nan)
        now = stock.downtime_ratios(_column(groups, "interval_days_now", math.nan), math.inf, options.tail)
        columns = {
            "inspections_per_year": per_year,
            "repair_within_days": decided["repair_within_days"],
            "min_per_year": np.where(minimum > 0, minimum, math.nan),
            "inspections_per_year_without_minimum": decided["per_year_without_minimum"],
            "inspections_per_year_at_best_estimate": decided["per_year_at_best_estimate"],
            "years_of_evidence_needed": _years_needed(decided, _column(groups, "years", 0), options.target),
            "inspections_per_year_once_replaced": replaced,
            "inspections_per_year_now": DAYS_PER_YEAR / _column(groups, "interval_days", math.nan),
            "downtime_ratio_now": now.best,
            "downtime_ratio_now_upper": now.upper,
        }
        return cls(stock, _with(groups, columns), is_offender, options).judged()

    def judged(self) -> Self:
        """With the downtime and the visits that each group's schedule leads to."""
        groups, per_year = self.groups, self.column("inspections_per_year")
        ratio = self.stock.downtime_ratios(DAYS_PER_YEAR / per_year, self.deadlines, self.options.tail)
        columns = {
            "downtime_ratio": ratio.best,
            "downtime_ratio_lower": ratio.lower,
            "downtime_ratio_upper": ratio.upper,
            "visits_per_year": per_year * self.column("devices") + list(map(_for_own_minimums, groups)),
            "visits_per_year_now": self.column("inspections_per_year_now") * self.column("devices"),
        }
        groups = _with(groups, columns)
        for group in groups:
            upper = group["downtime_ratio_upper"]
            group["meets_target"] = None if upper is None else upper <= self.options.target
        return type(self)(self.stock, groups, self.is_offender, self.options)

    def at(self, per_year: float, chosen: list[int]) -> Self:
        """With these groups inspected as another rule says, and repaired as now."""
        of_target = ("without_minimum", "at_best_estimate", "once_replaced")
        unsaid = (
            "repair_within_days",
            "years_of_evidence_needed",
            *(f"inspections_per_year_{end}" for end in of_target),
        )
        groups = [
            group
            | dict.fromkeys(unsaid)
            | {"inspections_per_year": max(per_year, group["min_per_year"] or 0)}
            if place in chosen
            else group
            for place, group in enumerate(self.groups)
        ]
        return type(self)(self.stock, groups, self.is_offender, self.options).judged()

    def part(self, first: int, end: int) -> Self:
        own = slice(self.stock.starts[first], self.stock.starts[end])
        return type(self)(
            self.stock.part(first, end), self.groups[first:end], self.is_offender[own], self.options
        )

    def column(self, key: str, blank: float = math.nan) -> Floats:
        return _column(self.groups, key, blank)

    @property
    def deadlines(self) -> Floats:
        return self.column("repair_within_days", math.inf)

    def table(self) -> pl.DataFrame:
        return groups_table(self.groups)

    def together(
        self, interval_days: Floats | float, within_days: Floats | float, size: Floats
    ) -> Estimate | None:
        """The mean downtime ratio of all groups, weighted by `size`."""
        if not self.groups:
            return None
        everything = np.zeros(len(self.groups), np.uint32)
        ratios: Estimates = self.stock._replace(size=size).downtime_ratios(
            interval_days, within_days, self.options.tail, everything
        )
        return None if math.isnan(ratios.best[0]) else Estimate(*(float(column[0]) for column in ratios))

    def for_all(self) -> OneSchedule:
        """The least that keeps the mean over all devices within the target."""
        if len(self.groups) == 1:
            return self.for_each([0])
        minimum, floor = np.array([[self.options.min_per_year or 0], [_floors(self.groups).max()]])
        sets = np.zeros(len(self.groups), np.uint32)
        decided = core.decide(self.stock, sets, self.options.tail, self.options.target, minimum, floor)
        years = _years_needed(decided, np.median(self.column("years", 0), keepdims=True), self.options.target)
        decided["years_of_evidence_needed"] = years
        return OneSchedule(*(known(decided[key][0]) for key in OneSchedule._fields))

    def for_each(self, chosen: list[int]) -> OneSchedule:
        """The least that keeps each of these groups within the target."""
        groups = [self.groups[place] for place in chosen]

        def strictest(key: str, pick: Callable[[list[float]], float] = max) -> float | None:
            values = [group[key] for group in groups if group[key] is not None]
            return pick(values) if values else None

        return OneSchedule(
            strictest("inspections_per_year"),
            strictest("repair_within_days", min),
            strictest("inspections_per_year_without_minimum"),
            strictest("inspections_per_year_at_best_estimate"),
            strictest("years_of_evidence_needed"),
        )


def stricter(group: Row) -> dict[float, int]:
    """The number of the group's doors at each minimum of their own that is over its frequency."""
    usual = group["inspections_per_year"] or 0
    return {least: count for least, count in group.get("own_minimums", {}).items() if least > usual}


def _for_own_minimums(group: Row) -> float:
    usual = group["inspections_per_year"] or 0
    return sum((least - usual) * count for least, count in stricter(group).items())


def _with(groups: list[Row], columns: dict[str, Floats]) -> list[Row]:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [
        group
        | {key: value if math.isfinite(value) else None for key, value in zip(columns, row, strict=True)}
        for group, row in zip(groups, rows, strict=True)
    ]


def groups_table(groups: list[Row]) -> pl.DataFrame:
    columns = {key: [group.get(key) for group in groups] for key in GROUP_COLUMNS}
    flags = [key for key, dtype in GROUP_COLUMNS.items() if dtype == pl.Boolean and key != "meets_target"]
    return pl.DataFrame(columns, schema=GROUP_COLUMNS).with_columns(pl.col(flags).fill_null(value=False))
