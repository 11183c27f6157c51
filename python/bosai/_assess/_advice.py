"""The schedules and what they lead to, with or without a building."""

import functools
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl

from .._base.checks import Floats
from ..fire._shared import DAYS_PER_YEAR
from ..inspections._shared import Estimates
from ._actions import REPAIR_FAILED, VISIT_LAPSED, Action, actions_on_downtime, for_devices, ranked
from ._options import TARGET_RULE, AssessOptions
from ._sites import Devices, Places, Row, Site
from ._target import NEARLY, PER_YEAR, Estimate, OneSchedule, Schedules


@dataclass(frozen=True)
class Advice:
    """`common` is one schedule for the `chosen` groups: a building's doors, or all of a log."""

    schedules: Schedules
    devices: Devices | None
    common: OneSchedule
    chosen: list[int]
    rule: str | None

    @classmethod
    def of_log(cls, site: Site, options: AssessOptions) -> Self:
        schedules = Schedules.decided(site.stock, site.groups, site.devices.is_offender, options)
        return cls(schedules, site.devices, schedules.for_all(), list(range(len(site.groups))), TARGET_RULE)

    @property
    def options(self) -> AssessOptions:
        return self.schedules.options

    @functools.cached_property
    def _sizes(self) -> Floats:
        sizes = np.zeros(len(self.schedules.groups))
        sizes[self.chosen] = self.schedules.stock.size[self.chosen]
        return sizes

    def ratio_at(self, per_year: float, within_days: float | None) -> Estimate | None:
        """The chosen groups' mean downtime ratio on one schedule."""
        return self.schedules.together(DAYS_PER_YEAR / per_year, within_days or math.inf, self._sizes)

    @functools.cached_property
    def ratio(self) -> Estimate | None:
        per_year = self.common.per_year
        return None if per_year is None else self.ratio_at(per_year, self.common.repair_within_days)

    @functools.cached_property
    def ratio_now(self) -> Estimate | None:
        return self.schedules.together(self.schedules.column("interval_days_now"), math.inf, self._sizes)

    @functools.cached_property
    def ratio_as_planned(self) -> Estimate | None:
        """With each group on its own schedule."""
        intervals = DAYS_PER_YEAR / self.schedules.column("inspections_per_year")
        return self.schedules.together(intervals, self.schedules.deadlines, self._sizes)

    def groups_at(self, per_year: float) -> Estimates:
        """Each chosen group's downtime ratio, on one schedule with the common deadline."""
        within = self.common.repair_within_days or math.inf
        ratios = self.schedules.stock.downtime_ratios(DAYS_PER_YEAR / per_year, within, self.options.tail)
        return Estimates(*(column[self.chosen] for column in ratios))

    @functools.cached_property
    def left_behind(self) -> list[Row]:
        """The groups that would probably miss the target on the one schedule, the worst first."""
        if self.common.per_year is None or len(self.chosen) < 2:
            return []
        ratios = self.groups_at(self.common.per_year).best
        order = np.argsort(-ratios, kind="stable")
        return [
            self.schedules.groups[self.chosen[at]] | {"downtime_ratio": float(ratios[at])}
            for at in order[ratios[order] > self.options.target]
        ]

    @property
    def judged(self) -> list[Row]:
        """The chosen groups that have a failure rate."""
        groups = (self.schedules.groups[place] for place in self.chosen)
        return [group for group in groups if group["mtbf_days"] is not None]

    @property
    def schedules_differ(self) -> bool:
        own = ((group["inspections_per_year"], group["repair_within_days"]) for group in self.judged)
        return any(schedule != self.common[:2] for schedule in own)

    @functools.cached_property
    def ratio_before_repairs_quicken(self) -> Estimate | None:
        """With the plan's visits and today's waits, if it has fewer visits and counts on quicker repairs."""
        if not any(
            group["repair_within_days"]
            and group["inspections_per_year"] < NEARLY * (group["inspections_per_year_now"] or 0)
            for group in self.judged
        ):
            return None
        intervals = DAYS_PER_YEAR / self.schedules.column("inspections_per_year")
        return self.schedules.together(intervals, math.inf, self._sizes)

    def visits(self, key: str) -> float | None:
        """A sum of the groups' visits a year; ``None`` if one that can fail has no figure."""
        counts = [group[key] for group in self.judged]
        return None if None in counts or not counts else math.fsum(counts)

    def headline(self) -> dict[str, Any]:
        ratio, now = self.ratio, self.ratio_now
        return {
            "inspections_per_year": self.common.per_year,
            "repair_within_days": self.common.repair_within_days,
            "rule": self.rule,
            "meets_target": ratio and ratio.upper <= self.options.target,
            "downtime_ratio": ratio and ratio.best,
            "downtime_ratio_upper": ratio and ratio.upper,
            "downtime_ratio_now": now and now.best,
            "visits_per_year": self.visits("visits_per_year"),
            "visits_per_year_now": self.visits("visits_per_year_now"),
        }

    @property
    def frequencies_tried(self) -> list[float]:
        return sorted({*PER_YEAR, self.common.per_year or PER_YEAR[0]})

    def downtime_table(self, frequencies: list[float]) -> pl.DataFrame:
        """At each frequency, with repairs as recommended and as they are now."""
        blank = Estimate(math.nan, math.nan, math.nan)
        rows = [
            (
                per_year,
                *(self.ratio_at(per_year, self.common.repair_within_days) or blank),
                (self.ratio_at(per_year, None) or blank).best,
                float(np.fmax.reduce(self.groups_at(per_year).upper, initial=math.nan)),
            )
            for per_year in frequencies
        ]
        names = (
            "inspections_per_year",
            "downtime_ratio",
            "downtime_ratio_lower",
            "downtime_ratio_upper",
            "downtime_ratio_at_todays_waits",
            "worst_group_upper",
        )
        return pl.DataFrame(rows, schema=dict.fromkeys(names, pl.Float64), orient="row").fill_nan(None)

    def actions_without_building(
        self, groups: list[int] | None = None, own: Places | None = None
    ) -> list[Action]:
        """For all groups and devices, unless some are given."""
        if (devices := self.devices) is None:
            return []
        actions = actions_on_downtime(self.schedules, devices, groups) if groups != [] else []
        for action, flags in ((REPAIR_FAILED, devices.failed_now), (VISIT_LAPSED, devices.has_lapsed)):
            chosen = np.flatnonzero(flags) if own is None else np.sort(own[flags[own]])
            actions += for_devices(action, self.schedules, devices, chosen)
        return ranked(actions)
