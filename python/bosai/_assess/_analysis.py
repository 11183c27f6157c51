"""All that is worked out for one building. Results, words, charts and pages are made from it."""

import functools
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .. import fire
from .._base.errors import listing, note, warn
from .._base.text import counted
from ..fire._shared import (
    BEST_ROUTE,
    BuildingModel,
    Calibrated,
    SpreadOptions,
    calibrate,
    doors_by,
    losses,
    spread_by,
)
from ._frequency import COST_RULE, MOST_OFTEN, Frequencies, Inspected
from ._inputs import AssessOptions

# The rule looks at differences between losses, which need more samples than one loss does.
_LEAST_FIRES = 1 << 21
# Every 183 days is twice a year.
_NEARLY = 0.99
_MUCH_MORE = 1.25


@dataclass(frozen=True)
class Analysis:
    calibrated: Calibrated
    inspected: Inspected
    options: SpreadOptions
    min_per_year: float | None
    confidence: float
    spread: fire.Spread
    loss_bounds: tuple[float, float] | None
    best_route_loss: float
    frequencies: Frequencies
    per_year: float | None
    per_year_without_minimum: float | None

    @classmethod
    def of(cls, building: BuildingModel, asked: AssessOptions) -> Self:
        calibrated = calibrate(building, asked.rates)
        building, inspected = calibrated.building, Inspected.of(calibrated.building)
        options, spread, frequencies = _losses(calibrated, inspected, asked)
        per_year, unbound = (
            frequencies.recommend(inspected.rule, asked.min_per_year) if inspected.rule else (None, None)
        )
        _remark_on_rule(building, inspected, per_year)
        bounds = None
        if calibrated.mtbf_bounds:
            today = losses(building, {}, options, calibrated.mtbf_bounds)
            bounds = float(today.lower[0]), float(today.upper[0])
        best_route = building.arrays.geometry.spread(
            building.barriers, options.having(method=BEST_ROUTE, samples=None)
        )
        return cls(
            calibrated,
            inspected,
            options,
            asked.min_per_year,
            asked.confidence,
            spread,
            bounds,
            best_route["loss"],
            frequencies,
            per_year,
            unbound,
        )

    @property
    def building(self) -> BuildingModel:
        return self.calibrated.building

    @property
    def recommended_loss(self) -> float | None:
        return self.per_year and float(self.frequencies.loss[self.frequencies.row_of(self.per_year)])

    def headline(self) -> dict[str, Any]:
        """The fields that an assessment shares with a portfolio's rows."""
        lower, upper = self.loss_bounds or (None, None)
        return {
            "building": self.building.title,
            "all_routes_loss": self.spread.spread_loss,
            "standard_error": self.spread.standard_error,
            "all_routes_loss_lower": lower,
            "all_routes_loss_upper": upper,
            "best_route_loss": self.best_route_loss,
            "inspections_per_year": self.per_year,
            "rule": self.inspected.rule,
            "recommended_loss": self.recommended_loss,
            "losses_are_relative": self.spread.losses_are_relative,
        }

    @functools.cached_property
    def doors(self) -> fire.Doors:
        return doors_by(self.building, self.options)

    @functools.cached_property
    def plan(self) -> fire.Plan | None:
        if self.per_year is None:
            return None
        parameters = self.building.doors.parameters
        is_priced = not np.isnan(parameters["inspection_cost"][parameters["mtbf_days"] > 0]).any()
        visits = (self.inspected.doors + len(self.inspected.others)) * self.per_year
        return fire.plan(
            fire.Building(self.building),
            budget_visits=None if is_priced else visits,
            min_per_year=self.min_per_year,
            **vars(self.options),
        )

    @functools.cached_property
    def one_fire(self) -> fire.OneFire | None:
        if not self.building.arrays.compartments.ignitions.any():
            return None
        return fire.one_fire(
            fire.Building(self.building), tmax_min=self.options.tmax_min, seed=self.options.seed
        )

    def share_left_at_most_often(self) -> float:
        """The share of today's loss that no inspection removes."""
        least = self.frequencies.loss[self.frequencies.row_of(MOST_OFTEN)]
        return min(float(least) / (self.spread.spread_loss or math.inf), 1)

    def per_year_at_lower_bounds(self) -> float | None:
        """What the same rule gives if every MTBF from the log is as low as its bound."""
        if not (self.calibrated.mtbf_bounds and self.inspected.rule):
            return None
        lowest = {f"{kind}.mtbf_days": lower for kind, (lower, _) in self.calibrated.mtbf_bounds.items()}
        frequencies = Frequencies.of(
            self.building.replace(lowest), self.inspected, self.options, self.min_per_year, {}
        )
        return frequencies.recommend(self.inspected.rule, self.min_per_year)[0]

    def more_downtime(self) -> list[tuple[str, float, float]]:
        """The kinds that the log shows down clearly longer than the model would at its intervals."""
        rows = [
            row
            for row in self.calibrated.kind_rows
            if row["interval_days_observed"] and row["downtime_ratio_observed"]
        ]
        kinds = self.building.doors.of_kinds
        intervals = np.full(len(kinds.kinds), math.nan)
        numbers = [kinds.number_of(row["kind"]) for row in rows]
        intervals[numbers] = [row["interval_days_observed"] for row in rows]
        modelled = kinds.with_own("interval_days", intervals).parameters["downtime_ratio"][numbers].tolist()
        compared = (
            (row["kind"], row["downtime_ratio_observed"], ratio)
            for row, ratio in zip(rows, modelled, strict=True)
        )
        return [(kind, seen, ratio) for kind, seen, ratio in compared if seen > _MUCH_MORE * ratio]


def _losses(
    calibrated: Calibrated, inspected: Inspected, asked: AssessOptions
) -> tuple[SpreadOptions, fire.Spread, Frequencies]:
    """Today's loss and that at each frequency: all exact, or all on the same samples."""
    building, options = calibrated.building, asked.spread
    spread = spread_by(building, options)
    if spread.samples is None:
        frequencies = Frequencies.of(building, inspected, options, asked.min_per_year, calibrated.mtbf_bounds)
        if not frequencies.standard_error.any():
            return options, spread, frequencies
    least = -(-_LEAST_FIRES // spread.compartments.height)
    options = options.having(samples=options.samples or max(spread.samples or 0, least))
    if options.samples != spread.samples:
        spread = spread_by(building, options)
    return (
        options,
        spread,
        Frequencies.of(building, inspected, options, asked.min_per_year, calibrated.mtbf_bounds),
    )


def _remark_on_rule(building: BuildingModel, inspected: Inspected, recommended: float | None) -> None:
    if recommended is None:
        warn("no opening has a kind with an mtbf_days and its interval, so no frequency is recommended")
    elif rarer := [name for name, per_year in inspected.others.items() if per_year < recommended * _NEARLY]:
        warn(
            f"the building file has {listing(rarer, 5)} inspected less often than recommended, or never. "
            "Neither the frequency nor any minimum is applied to an opening with an age_days or its own "
            "interval_days; take those out to include it"
        )
    if 0 < inspected.unpriced_doors < inspected.doors:
        note(
            "costs are left out, as there is no inspection_cost for "
            f"{counted(inspected.unpriced_doors, 'door', 'doors')}"
        )
    if inspected.rule == COST_RULE and building.arrays.is_relative:
        warn(
            "inspection costs are weighed against losses that look relative, not money a year; give each "
            "compartment its value_per_m2, and its ignition_per_m2 in fires a year"
        )
