"""What can be changed in a building, as edits of its file."""

import math
from typing import NamedTuple

import numpy as np
import polars as pl

from .._base.checks import Floats
from ..fire._shared import DAYS_PER_YEAR, BuildingModel, SpreadOptions, actions_by
from ._actions import KEEP_CLEAR, KEEP_CLOSED, MEASURE, REPAIR_SOONER, REPLACE, TEST_MORE, VISIT_MORE
from ._joining import Joined
from ._sites import Places, Row
from ._target import NEARLY, PER_YEAR, Schedules

# A line names the doors that give this share of what all of them would.
_MOST_OF_IT = 0.9
# Where the target asks for nothing, waits well over this are still worth cutting to it.
_PROMPT_DAYS, _WELL_OVER = 14.0, 1.5


class Change(NamedTuple):
    """`key` = `value` on these openings, or on a system; or else a measure, which makes them `to_kind`."""

    lever: str
    kind: str
    openings: Places
    key: str | None = None
    value: float | None = None
    system: str | None = None
    to_kind: str | None = None
    measure: str | None = None
    cost_each: float | None = None
    is_for_target: bool = False
    is_for_kinds: bool = False
    """Whether it is a schedule, which also holds for doors that a measure turns into the same kinds."""

    def applied(self, building: BuildingModel) -> BuildingModel:
        doors = building.doors
        if self.to_kind is not None:
            return building.with_doors(
                doors.changed_to(self.openings.tolist(), [self.to_kind] * len(self.openings))
            )
        assert self.key is not None
        assert self.value is not None
        if self.system is not None:
            return building.replace({f"{self.system}.{self.key}": self.value})
        column = np.full(len(doors.kind_of), math.nan)
        column[self.openings] = self.value
        return building.with_doors(doors.with_reliability(**{self.key: column}))

    def on_those_left(self, given: BuildingModel, now: BuildingModel) -> "Change":
        """A door that a measure has made another kind is meant only by that kind's schedule."""
        if now.doors.kind_of is given.doors.kind_of:
            return self
        is_same = now.doors.kind_of == given.doors.kind_of
        joining = self.among(np.flatnonzero(~is_same), given, now).openings
        return self._replace(openings=np.concatenate([self.openings[is_same[self.openings]], joining]))

    def among(self, openings: Places, given: BuildingModel, now: BuildingModel) -> "Change":
        """For those of these openings that are now of a kind that it is the schedule of."""
        kinds = given.doors.kind_of[self.openings if self.is_for_kinds else openings[:0]]
        return self._replace(openings=openings[np.isin(now.doors.kind_of[openings], kinds)])


def on_schedule(building: BuildingModel, per_year: float, within_days: float | None = None) -> BuildingModel:
    """With every door that can fail inspected this often, and repaired within that time."""
    parameters = building.doors.parameters
    interval = np.where(np.isnan(parameters["mtbf_days"]), math.nan, DAYS_PER_YEAR / per_year)
    columns = {"interval_days": interval}
    if within_days is not None:
        wait = np.where(np.isnan(parameters["repair_days"]), interval / 2, parameters["repair_days"])
        columns["repair_days"] = np.where(wait > within_days, within_days, math.nan)
    return building.with_doors(building.doors.with_reliability(**columns))


def _those_that_matter(openings: Places, gains: Floats) -> Places:
    """The best first. Doors as good as the last one needed come with it."""
    # Rounded, so that like doors keep the file's order on every machine.
    order = np.argsort(-(gains / (gains.max(initial=0) or 1)).round(9), kind="stable")
    total = np.cumsum(gains[order])
    if not len(total) or total[-1] <= 0:
        return openings[:0]
    least = gains[order[np.searchsorted(total, _MOST_OF_IT * total[-1])]]
    return np.asarray(openings[order[gains[order] >= least * (1 - 1e-6)]])


def changes_of_schedule(joined: Joined, schedules: Schedules) -> list[Change]:
    building, changes = joined.building, []
    parameters = building.doors.parameters
    systems = joined.group_of_system.items()
    for place, group in enumerate(schedules.groups):
        if group["mtbf_days"] is None:
            continue
        doors = np.flatnonzero((joined.group_of == place) & ~np.isnan(parameters["mtbf_days"]))
        figures = {key: parameters[key][doors] for key in ("interval_days", "repair_days", "deferred_share")}
        for change, is_changed in _of_schedule(group, figures, VISIT_MORE):
            if is_changed.any():
                changes.append(change._replace(openings=doors[is_changed], is_for_kinds=True))
        for label in (label for label, own in systems if own == place):
            given = building.parameters_of(label)
            figures = {key: np.array([given.get(key, math.nan)]) for key in figures}
            wanted = [
                change for change, is_changed in _of_schedule(group, figures, TEST_MORE) if is_changed[0]
            ]
            twice = 2 * NEARLY * DAYS_PER_YEAR / given.get("interval_days", math.nan)
            step = next((per_year for per_year in PER_YEAR if per_year >= twice), None)
            if step and not any(change.lever == TEST_MORE for change in wanted):
                wanted.append(Change(TEST_MORE, label, doors[:0], "interval_days", DAYS_PER_YEAR / step))
            changes += [change._replace(kind=label, system=label) for change in wanted]
    return changes


def _of_schedule(group: Row, now: dict[str, Floats], lever: str) -> list[tuple[Change, np.ndarray]]:
    none, interval, within = (
        np.empty(0, np.intp),
        DAYS_PER_YEAR / group["inspections_per_year"],
        group["repair_within_days"],
    )
    wait = np.where(
        np.isnan(now["repair_days"]), np.minimum(now["interval_days"], interval) / 2, now["repair_days"]
    )
    is_slow = (wait > (within or _WELL_OVER * _PROMPT_DAYS)) & (now["deferred_share"] > 0)
    return [
        (
            Change(lever, group["kind"], none, "interval_days", interval, is_for_target=True),
            ~(now["interval_days"] * NEARLY <= interval),
        ),
        (
            Change(
                REPAIR_SOONER,
                group["kind"],
                none,
                "repair_days",
                within or _PROMPT_DAYS,
                is_for_target=within is not None,
            ),
            is_slow,
        ),
    ]


def changes_of_upkeep(joined: Joined, schedules: Schedules, slopes: Floats) -> list[Change]:
    doors, changes = joined.building.doors, []
    parameters, is_door = doors.parameters, doors.is_door
    if len(blocked := np.flatnonzero(is_door & (parameters["obstructed_share"] > 0))):
        chosen = _those_that_matter(blocked, (slopes * parameters["obstructed_share"])[blocked])
        changes.append(Change(KEEP_CLEAR, "", chosen, "obstructed_share", 0.0))
    closed = parameters["closed_share"]
    is_wedged = is_door & (closed < 1)
    for number in np.unique(doors.kind_of[is_wedged]).tolist():
        own = np.flatnonzero(is_wedged & (doors.kind_of == number))
        # Notices and rounds do not stop all wedging. Halving it is the assumption.
        share = round((1 + float(closed[own].mean())) / 2, 6)
        own = own[closed[own] < share]
        chosen = _those_that_matter(own, slopes[own] * (share - closed[own]))
        changes.append(Change(KEEP_CLOSED, doors.kind_names[number], chosen, "closed_share", share))
    if joined.site and joined.site.devices.is_offender.any():
        is_offender = joined.of_openings(joined.site.devices.is_offender, blank=False)
        for place in np.unique(joined.group_of[is_offender]).tolist():
            group, own = schedules.groups[place], np.flatnonzero(is_offender & (joined.group_of == place))
            changes.append(
                Change(REPLACE, group["kind"], own, "mtbf_days", round(1 / group["sound_rate"], 1))
            )
    return [change for change in changes if len(change.openings)]


def purchases(
    building: BuildingModel, free: list[Change], options: SpreadOptions, budget: float | None
) -> pl.DataFrame:
    """What `fire.actions` buys once all that needs no price is done, so that nothing bought undoes that."""
    after = building
    for change in free:
        after = change.applied(after)
        if change.is_for_kinds and change.value is not None:
            kinds = {building.doors.kind_names[kind] for kind in building.doors.kind_of[change.openings]}
            failing = (kind for kind in kinds if "mtbf_days" in building.parameters_of(kind))
            after = after.replace({f"{kind}.{change.key}": change.value for kind in failing})
    return actions_by(after, options, budget).actions


def changes_bought(building: BuildingModel, bought: pl.DataFrame, budget: float | None) -> list[Change]:
    """With no budget, each measure is for the doors that give most of its saving."""
    changes = []
    for own in bought.partition_by("measure", "from_kind", "to_kind", "cost", maintain_order=True):
        openings = np.array([building.arrays.opening_index_of[name] for name in own["opening"]])
        if budget is None:
            openings = _those_that_matter(openings, own["saving"].to_numpy().clip(0))
        first = own.row(0, named=True)
        changes.append(
            Change(
                MEASURE,
                first["from_kind"],
                openings,
                to_kind=first["to_kind"],
                measure=first["measure"],
                cost_each=first["cost"],
            )
        )
    return [change for change in changes if len(change.openings)]
