"""All that is worked out for one building. Results, words, charts and pages are made from it."""

import functools
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl

from .. import fire
from .._base.defaults import DEFAULT_ESCAPE_ERROR
from .._base.errors import warn
from .._base.language import tr
from .._base.text import percent
from ..fire._shared import (
    BEST_ROUTE,
    BuildingModel,
    Loss,
    Slopes,
    SpreadOptions,
    Unit,
    doors_by,
    loss_and_slopes,
    loss_slopes,
    losses,
    spread_by,
    variant_losses,
    variant_stair_frequencies,
)
from ..inspections._shared import Stock
from ._actions import Action, ranked
from ._advice import Advice
from ._frequency import (
    NO_FREQUENCY,
    RAREST,
    Frequencies,
    Inspected,
    remark_on_rule,
    rule_for,
    with_enough_samples,
)
from ._joining import Joined
from ._levers import Change, changes_bought, changes_of_schedule, changes_of_upkeep, on_schedule, purchases
from ._loss_bounds import buildings_at_bounds
from ._matching import NONE
from ._options import COST_RULE, TARGET_RULE, AssessOptions
from ._ranking import Ranking, ranking
from ._sites import LogModel
from ._target import PER_YEAR, OneSchedule, Schedules


@dataclass(frozen=True)
class Analysis:
    """`by_loss` is what a rule on the loss chose from; the rule ``target`` needs none."""

    joined: Joined
    advice: Advice
    options: SpreadOptions
    loss: Loss
    slopes: Slopes
    budget: float | None
    by_loss: Frequencies | None = None

    @classmethod
    def of(
        cls, building: BuildingModel, log: LogModel | None, asked: AssessOptions, budget: float | None
    ) -> Self:
        joined = Joined.of(building, log, asked)
        building = joined.building
        stock = Stock.joined(joined.stocks or [Stock.certain(np.ones(1), 0, 0, 1).part(0, 0)])
        schedules = Schedules.decided(stock, joined.groups, joined.is_offender, asked)
        devices = joined.site.devices if joined.site else None
        of_doors = np.unique(joined.group_of[joined.group_of != NONE]).tolist()
        if (rule := rule_for(building, asked.rule, takes_all=joined.has_histories)) == TARGET_RULE:
            can_fail = any(schedules.groups[place]["mtbf_days"] for place in of_doors)
            chosen = of_doors if can_fail else sorted({*of_doors, *joined.group_of_system.values()})
            common = schedules.for_each(chosen)
            if common.per_year is None:
                warn(NO_FREQUENCY)
            own_minimum = float(np.fmax.reduce(building.doors.parameters["min_per_year"], initial=0))
            if own_minimum > (common.per_year or 0):
                common = common._replace(per_year=own_minimum)
            loss, slopes = loss_and_slopes(building, asked.spread)
            advice = Advice(schedules, devices, common, chosen, None if common.per_year is None else rule)
            return cls(
                joined,
                advice,
                asked.spread.having(samples=loss.samples) if loss.samples else asked.spread,
                loss,
                slopes,
                budget,
            )
        inspected = Inspected.of(building, joined.has_histories)
        options, loss, frequencies = with_enough_samples(joined.calibrated, inspected, asked)
        per_year, unbound = (
            frequencies.recommend(rule, inspected.minimum(asked.min_per_year))
            if inspected.kinds
            else (None, None)
        )
        remark_on_rule(building, inspected, rule, per_year)
        if per_year is not None:
            schedules = schedules.at(
                per_year, [place for place in of_doors if schedules.groups[place]["mtbf_days"]]
            )
        advice = Advice(
            schedules,
            devices,
            OneSchedule(per_year, None, unbound, None),
            of_doors,
            rule if per_year else None,
        )
        if rule == COST_RULE and advice.ratio and advice.ratio.upper > asked.target:
            warn(
                tr(
                    "the least cost counts property only, and leaves the doors down up to {ratio} of the "
                    "time, over the target of {target}; --rule target gives the schedule that meets it",
                    ratio=percent(advice.ratio.upper, 2),
                    target=percent(asked.target),
                )
            )
        return cls(joined, advice, options, loss, loss_slopes(building, options), budget, frequencies)

    @property
    def building(self) -> BuildingModel:
        return self.joined.building

    @property
    def unit(self) -> Unit:
        return Unit.of(self.building)

    def losses_of(self, variants: list[BuildingModel]) -> list[float]:
        """On the samples of today's loss."""
        today, *others = variant_losses([self.building, *variants], self.options).value.tolist()
        return [self.loss.spread_loss + (other - today) for other in others]

    @functools.cached_property
    def _free_changes(self) -> list[Change]:
        joined, schedules = self.joined, self.advice.schedules
        return [
            *changes_of_schedule(joined, schedules),
            *changes_of_upkeep(joined, schedules, self.slopes.openings),
        ]

    @property
    def purchases(self) -> pl.DataFrame:
        return purchases(self.building, self._free_changes, self.options, self.budget)

    @functools.cached_property
    def _ranking_and_others(self) -> tuple[Ranking, list[float]]:
        """With the losses on the one schedule and at the bounds, which share the ranking's diagrams."""
        joined, schedules, per_year = self.joined, self.advice.schedules, self.advice.common.per_year
        others = [on_schedule(self.building, per_year)] if per_year and not self.by_loss else []
        if joined.has_forecast:
            others += buildings_at_bounds(joined, schedules, self.slopes)
        of_others: list[float] = []

        def compared(variants: list[BuildingModel]) -> list[float]:
            values = self.losses_of([*variants, *others[len(of_others) :]])
            of_others.extend(values[len(variants) :])
            return values[: len(variants)]

        changes = list(self._free_changes)
        if self.building.measures:
            changes += changes_bought(self.building, self.purchases, self.budget)
        loss, keeps_measures = self.loss.spread_loss, self.budget is not None
        found = ranking(self.building, changes, self.slopes, loss, compared, keeps_measures=keeps_measures)
        if others and not of_others:
            compared([])
        return found, of_others

    @functools.cached_property
    def _bounds_and_recommended(self) -> tuple[tuple[float, float] | None, float | None]:
        joined, per_year = self.joined, self.advice.common.per_year
        values = list(self._ranking_and_others[1])
        recommended = values.pop(0) if per_year and not self.by_loss else None
        if per_year and self.by_loss:
            recommended = float(self.by_loss.loss[self.by_loss.row_of(per_year)])
        if bounds := joined.calibrated.mtbf_bounds:
            today = losses(self.building, {}, self.options, bounds)
            values = [float(today.lower[0]), float(today.upper[0])]
        return (values[0], values[1]) if values else None, recommended

    @property
    def loss_bounds(self) -> tuple[float, float] | None:
        return self._bounds_and_recommended[0]

    @property
    def recommended_loss(self) -> float | None:
        return self._bounds_and_recommended[1]

    def headline(self) -> dict[str, Any]:
        """The fields that an assessment shares with a portfolio's rows."""
        (lower, upper), building = self.loss_bounds or (None, None), self.building
        best_route = building.arrays.geometry.spread(
            building.barriers, self.options.having(method=BEST_ROUTE, samples=None)
        )
        headline = self.advice.headline()
        if self.advice.rule == TARGET_RULE:
            judged = [
                group["meets_target"]
                for group in self.advice.schedules.groups
                if group["meets_target"] is not None
            ]
            headline["meets_target"] = all(judged) if judged else None
        return {
            **headline,
            "building": building.title,
            "all_routes_loss": self.loss.spread_loss,
            "standard_error": self.loss.standard_error,
            "all_routes_loss_lower": lower,
            "all_routes_loss_upper": upper,
            "best_route_loss": best_route["loss"],
            "recommended_loss": self.recommended_loss,
            "losses_are_relative": building.arrays.is_relative,
            "currency": building.currency,
        }

    @property
    def ranking(self) -> Ranking:
        return self._ranking_and_others[0]

    @functools.cached_property
    def actions(self) -> list[Action]:
        """With those for the log's devices here that the building's file lacks."""
        joined = self.joined
        modelled = {*joined.group_of.tolist(), *joined.group_of_system.values()}
        others = [
            place for place in range(len(joined.site.groups) if joined.site else 0) if place not in modelled
        ]
        own = None if joined.owns_site else joined.device_of[joined.device_of != NONE]
        of_log = self.advice.actions_without_building(others if joined.owns_site else [], own)
        return [
            one._replace(building=self.building.title) for one in ranked([*of_log, *self.ranking.actions])
        ]

    @functools.cached_property
    def loss_while_failed(self) -> float | None:
        """The loss at the rate of today, with the doors that are failed now open, and such systems down."""
        joined = self.joined
        if joined.site is None:
            return None
        failed = joined.of_openings(joined.site.devices.failed_now, blank=False)
        down = {f"{label}.availability": 0.0 for label in joined.failed_systems()}
        if not (down or failed.any()):
            return None
        building = self.building.replace(down)
        doors = building.doors.with_own("obstructed_share", np.where(failed, 1, math.nan))
        return self.losses_of([building.with_doors(doors)])[0]

    @functools.cached_property
    def loss_at_most_often(self) -> float:
        """What no inspection of the doors removes."""
        return self.losses_of([on_schedule(self.building, PER_YEAR[-1])])[0]

    @functools.cached_property
    def stair_fires(self) -> tuple[float, float] | None:
        """The fires a year that take any stair: now, and after all the actions."""
        if not self.building.arrays.stair_names:
            return None
        options = self.advice.options.spread.having(relative_error=DEFAULT_ESCAPE_ERROR)
        now, after = variant_stair_frequencies([self.building, self.ranking.after], options).value.tolist()
        return now, after

    @functools.cached_property
    def frequencies(self) -> Frequencies:
        if self.by_loss:
            return self.by_loss
        inspected = Inspected.of(self.building, takes_all=True)
        return Frequencies.of(self.joined.calibrated, inspected, self.options, self.advice.frequencies_tried)

    @functools.cached_property
    def spread(self) -> fire.Spread:
        return spread_by(self.building, self.options)

    @functools.cached_property
    def doors(self) -> fire.Doors:
        return doors_by(self.building, self.options)

    @functools.cached_property
    def plan(self) -> fire.Plan | None:
        parameters, per_year = self.building.doors.parameters, self.advice.common.per_year
        if per_year is None or not (can_fail := parameters["mtbf_days"] > 0).any():
            return None
        is_priced = not np.isnan(parameters["inspection_cost"][can_fail]).any()
        own = np.fmax(parameters["min_per_year"], np.where(can_fail, per_year, 0))
        systems = self.building.systems
        of_systems = np.fmax(systems.column("min_per_year"), 0 * systems.column("mtbf_days") + per_year)
        visits = np.nan_to_num(np.append(own, of_systems))
        visits = visits[visits > 0].clip(self.advice.options.min_per_year or RAREST)
        return fire.plan(
            fire.Building(self.building),
            budget_visits=None if is_priced else math.fsum(visits),
            min_per_year=self.advice.options.min_per_year,
            **vars(self.options),
        )

    @functools.cached_property
    def one_fire(self) -> fire.OneFire | None:
        if not self.building.uncontrolled_fires.any():
            return None
        return fire.one_fire(
            fire.Building(self.building), tmax_min=self.options.tmax_min, seed=self.options.seed
        )

    @property
    def sound_but_open(self) -> float:
        """For the doors that can fail: the share of fires that the file has them let by while they work."""
        parameters = self.building.doors.parameters
        if not (fails := ~np.isnan(parameters["mtbf_days"])).any():
            return 0.0
        blocked = np.where(self.joined.is_logged, 0, parameters["obstructed_share"])
        holds = parameters["performance"] * (1 - blocked)
        return 1 - float(holds[fails].mean())

    def unscheduled_systems(self) -> list[tuple[str, float, float]]:
        """Those with a fixed availability: each one's downtime ratio, and the share of the loss due to it."""
        figures = zip(
            self.building.system_labels,
            self.building.systems.downtime_ratio,
            self.slopes.systems,
            strict=True,
        )
        return [
            (label, float(down), float(down * slope / self.loss.spread_loss))
            for label, down, slope in figures
            if label not in self.joined.group_of_system and slope > 0 and self.loss.spread_loss
        ]

    def closed_doors(self) -> int:
        """Those with no failure rate, for which only a minimum can set a frequency."""
        doors = self.building.doors
        return int((doors.is_door & np.isnan(doors.parameters["mtbf_days"])).sum())
