"""Joining a building to a log: each door takes its own forecast, else its kind's here, else the fleet's."""

import functools
import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Floats
from .._base.errors import InputError, doubt, listing, note
from .._base.language import tr
from ..files._shared import folded
from ..fire._shared import (
    BuildingModel,
    Calibrated,
    calibrate,
    nearest_name,
    remark_on_own_parameters,
    remark_on_unused,
)
from ..inspections._shared import ASSUMED, Stock, sort_of
from ._matching import NONE, devices_of, groups_of_system, kind_in, site_of
from ._options import AssessOptions
from ._sites import FROM_FILE, FROM_FLEET, FROM_LOG, Flags, LogModel, Places, Row, Site
from ._visits import differ

_OBSERVED = {
    "deferred_share_observed": "deferred_share",
    "downtime_ratio_observed": "downtime_ratio_observed",
}


@dataclass
class Joined:
    """The building with the log's figures, and its groups: the log's for it, and then those of its file."""

    calibrated: Calibrated
    name_in_log: str | None
    site: Site | None
    # Per opening: its place among the site's devices, and its group's among `groups`.
    device_of: Places
    group_of: Places
    # Per opening: whether its rate is the log's.
    is_logged: Flags
    groups: list[Row] = field(default_factory=list)
    stocks: list[Stock] = field(default_factory=list)
    group_of_system: dict[str, int] = field(default_factory=dict)
    # The kinds and systems whose interval in the file the log contradicts: the file's, and the log's.
    overruled_intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    has_forecast: bool = False
    # Whether all of the site's devices are this building's, as they are not in a log shared with no names.
    owns_site: bool = True

    @classmethod
    def of(cls, building: BuildingModel, log: LogModel | None, options: AssessOptions) -> Self:
        name, site = site_of(building, log) if log else (None, None)
        count, by_paper = len(building.doors.kind_of), log is None or log.paper_rates is not None
        device_of = np.full(count, NONE) if by_paper or site is None else devices_of(building, site)
        calibrated = (
            calibrate(building, log.paper_rates if log else None)
            if by_paper
            else Calibrated(building, [], {})
        )
        joined = cls(calibrated, name, site, device_of, np.full(count, NONE), np.zeros(count, np.bool_))
        if log and site:
            joined.owns_site = name is not None or not log.is_shared
            joined.groups = [dict(group) for group in site.groups]
            joined.stocks = [site.stock.part(place, place + 1) for place in range(len(site.groups))]
        if log:
            taken = joined._take_groups(log, options)
            if not by_paper:
                joined._calibrate(taken, log)
        joined._add_groups_of_file(len(log.whole.stock.rate_factors.T) if log else 1, options)
        return joined

    @property
    def building(self) -> BuildingModel:
        return self.calibrated.building

    @property
    def has_histories(self) -> bool:
        return bool((self.device_of != NONE).any())

    @property
    def is_offender(self) -> Flags:
        """Per device of the joined stocks."""
        flags = np.zeros(sum(len(stock.rate) for stock in self.stocks), np.bool_)
        if self.site:
            flags[: len(self.site.devices.is_offender)] = self.site.devices.is_offender
        return flags

    def failed_systems(self) -> list[str]:
        """Those that are failed now. One is a device of the log by its id, or as the only one of its kind."""
        failed = []
        for label, place in self.group_of_system.items():
            if self.site and self.site.devices.ids and place < len(self.site.groups):
                own, word = self.site.part(place, place + 1).devices, self.building.system_labels[label]
                named = [len(own.ids) == 1 or folded(device) == folded(word) for device in own.ids]
                failed += [label] if (own.failed_now & named).any() else []
        return failed

    def of_openings(self, of_devices: NDArray[Any], blank: Any) -> NDArray[Any]:
        return np.append(of_devices, blank)[self.device_of]

    def _take_groups(self, log: LogModel, options: AssessOptions) -> dict[str, int]:
        """The group of each kind and system that the log speaks of."""
        building, doors, site = self.building, self.building.doors, self.site
        own = {group["kind"]: at for at, group in enumerate(self.groups) if group["mtbf_days"] is not None}
        by_id = self.of_openings(site.stock.group_of, NONE) if site else self.device_of
        counts, is_door = doors.count_by_kind(doors.is_door), doors.of_kinds.is_door.tolist()
        fleets: dict[str, int] = {}
        taken: dict[str, int] = {}
        lacking = []
        # Rather than match nothing, the log's "door" stands for the file's "FD30".
        by_sort = log.paper_rates is None and not any(
            kind_in(log, word, fails=True) for word in doors.named_kinds
        )
        for number, label in enumerate([*doors.named_kinds, *building.system_labels]):
            parameters, word = building.parameters_of(label), building.system_labels.get(label, label)
            is_kind, fails = label not in building.system_labels, "mtbf_days" in parameters
            if not (fails or (is_kind and is_door[number] and log.paper_rates is None)):
                continue
            kind = kind_in(log, word, fails=fails)
            if by_sort and is_kind and fails and (kind := sort_of(word)) not in log.fleets:
                kind = None
            matched = (
                by_id[(doors.kind_of == number) & (by_id != NONE)]
                if is_kind
                else groups_of_system(word, site)
            )
            if len(matched) and self.groups[commonest := int(np.bincount(matched).argmax())]["mtbf_days"]:
                taken[label] = commonest
            elif kind in own:
                taken[label] = own[kind]
            elif kind is not None and (fails or log.fleets[kind].group["interval_days"]):
                taken[label] = fleets.setdefault(kind, len(self.groups) + len(fleets))
            elif fails and log.paper_rates is None:
                lacking.append(label)
        for label in lacking if taken else []:
            note(tr("the log has no up time for {kind}, which keeps the building file's MTBF", kind=label))
        for kind, place in fleets.items():
            labels = [label for label in taken if taken[label] == place]
            self._add_fleet(log, kind, sum(counts.get(label, 1) for label in labels), options)
        for label, place in taken.items():
            self._take_from_file(place, building.parameters_of(label), options)
            if label in building.system_labels:
                self.group_of_system[label] = place
                self.groups[place].setdefault("is_system", True)
            else:
                self.group_of[(doors.kind_of == doors.number_of(label)) & doors.is_door] = place
                self.groups[place]["is_system"] = False
        return taken

    def _add_fleet(self, log: LogModel, kind: str, devices: int, options: AssessOptions) -> None:
        fleet = log.fleets[kind]
        stock, group = fleet.of(devices), fleet.group
        factors = np.sort(stock.rate_factors[0])
        lowest, highest = (float(factors[int(tail * (len(factors) - 1))]) for tail in options.forecast.tails)
        bounds = {
            "mtbf_lower_days": group["mtbf_lower_days"] and group["mtbf_days"] / max(highest, 1),
            "mtbf_upper_days": group["mtbf_days"] / min(max(lowest, 1e-30), 1)
            if group["failures"]
            else math.inf,
        }
        self.groups.append(
            group
            | bounds
            | {
                "logged_devices": group["devices"],
                "logged_interval_days": group["interval_days"],
                "devices": devices,
                "interval_days": None,
            }
        )
        self.stocks.append(stock)

    def _take_from_file(self, place: int, parameters: Any, options: AssessOptions) -> None:
        """What the log does not show: today's interval, and perhaps the waits."""
        group, stock = self.groups[place], self.stocks[place]
        group.setdefault("logged_interval_days", group["interval_days"])
        if group["interval_days"] is None and "interval_days" in parameters:
            group["interval_days"] = group["interval_days_now"] = parameters["interval_days"]
        if group["repair_days_source"] == ASSUMED and "mtbf_days" in parameters:
            stated = Stock.certain(
                stock.rate,
                parameters["deferred_share"],
                parameters.get("repair_days", math.nan),
                stock.rate_factors.size,
            )
            waits = ("deferred_share", "wait_days", "wait_factors", "deferred_shares")
            self.stocks[place] = stock._replace(**{key: getattr(stated, key) for key in waits})
            group |= {key: parameters.get(key) for key in ("deferred_share", "repair_days")}

    def _calibrate(self, taken: dict[str, int], log: LogModel) -> None:
        given = self.building
        if not taken:
            failing = [
                label
                for label in (*given.doors.named_kinds, *given.system_labels)
                if "mtbf_days" in given.parameters_of(label)
            ]
            raise InputError(
                tr(
                    "the log matches no kind of {file}, and none of its ids: it has up time for "
                    "{names}, and the kinds with an mtbf_days are {kinds}",
                    file=given.source,
                    names=listing(log.fleets),
                    kinds=listing(failing) or tr("none"),
                )
            )
        values = {
            f"{label}.{key}": value
            for label, place in taken.items()
            for key, value in _figures(
                self.groups[place], given.parameters_of(label), label in given.system_labels
            ).items()
        }
        for label, place in taken.items():
            group, stated = self.groups[place], given.parameters_of(label).get("interval_days")
            seen = group["logged_interval_days"] if group["source"] == FROM_LOG else None
            if stated and seen and not math.isnan(group["last_day"]) and differ(stated, seen):
                self.overruled_intervals[label], values[f"{label}.interval_days"] = (stated, seen), seen
        building = given.replace(values)
        is_matched = self.device_of != NONE
        self.is_logged = (self.group_of != NONE) & building.doors.following("mtbf_days")
        if self.site and is_matched.any():
            building = self._with_histories(building, self.site)
        elif building.doors.own:
            for label in taken.keys() - building.system_labels.keys():
                remark_on_own_parameters(building, label)
        self.group_of[~self.is_logged] = NONE
        rows = calibrate(building, None).kind_rows
        for row in rows:
            if row["kind"] in taken:
                row |= kind_row(self.groups[taken[row["kind"]]])
        self.calibrated, self.has_forecast = Calibrated(building, rows, {}), True
        self._remark(taken, log)

    def _with_histories(self, building: BuildingModel, site: Site) -> BuildingModel:
        rate = self.of_openings(site.devices.steady_rate, math.nan)
        has_own, now = ~np.isnan(rate), building.doors.parameters
        self.group_of = np.where(has_own, self.of_openings(site.stock.group_of, NONE), self.group_of)
        self.is_logged |= has_own

        def of_groups(key: str, blank: float = math.nan) -> Floats:
            values = np.array(
                [blank if group.get(key) is None else group[key] for group in self.groups], np.float64
            )
            return np.where(has_own, values[self.group_of], math.nan)

        is_unscheduled = np.isnan(now["interval_days"]) & np.isnan(now["age_days"])
        doors = building.doors.with_reliability(
            mtbf_days=1 / rate,
            interval_days=np.where(is_unscheduled, of_groups("interval_days_now", 365), math.nan),
            deferred_share=of_groups("deferred_share"),
            repair_days=of_groups("repair_days"),
            obstructed_share=np.where(
                of_groups("obstructed_share") > 0,
                self.of_openings(site.devices.obstructed_share, 0),
                math.nan,
            ),
        )
        return building.with_doors(doors)

    def _remark(self, taken: dict[str, int], log: LogModel) -> None:
        if pooled := [label for label, place in taken.items() if self.groups[place]["source"] == FROM_FLEET]:
            note(
                tr(
                    "the log has no rows of {kinds} under this building's name, so they take the spread of "
                    "all its buildings{hint}",
                    kinds=listing(pooled),
                    hint="" if self.site else nearest_name(self.building.name, log.names),
                )
            )
        used = {self.groups[place]["kind"] for place in {*taken.values(), *self.group_of.tolist()} - {NONE}}
        logged = self.site.groups if self.site else [fleet.group for fleet in log.fleets.values()]
        unused = {group["kind"]: group for group in logged if group["kind"] not in used}
        if unused and self.site and self.has_histories:
            note(
                tr(
                    "the building file has no {kinds}, so they get a schedule but do not count in the losses",
                    kinds=listing(unused),
                )
            )
        elif unused:
            remark_on_unused(
                unused, [label for label in taken if label not in self.group_of_system] or list(taken)
            )
        if self.has_histories and not self.owns_site:
            doubt(
                tr(
                    "the log names no building, so each building takes the devices that have its openings' "
                    "ids; if buildings have ids in common, add a building column"
                )
            )

    def _add_groups_of_file(self, worlds: int, options: AssessOptions) -> None:
        """The doors and systems that the log does not speak of, and each group's minimum."""
        building, doors = self.building, self.building.doors
        parameters, is_left = doors.parameters, doors.is_door & (self.group_of == NONE)
        fails = ~np.isnan(parameters["mtbf_days"])
        for code in np.unique((2 * doors.kind_of + ~fails)[is_left]).tolist():
            own = is_left & (doors.kind_of == code // 2) & (fails != code % 2)
            self.group_of[own] = len(self.groups)
            figures = {
                key: parameters[key][own]
                for key in ("mtbf_days", "interval_days", "deferred_share", "repair_days")
            }
            self._add_group_of_file(doors.kind_names[code // 2], figures, worlds)
        for label in building.system_labels:
            given = building.parameters_of(label)
            if label not in self.group_of_system and "mtbf_days" in given:
                self.group_of_system[label] = len(self.groups)
                keys = ("mtbf_days", "interval_days", "deferred_share", "repair_days")
                self._add_group_of_file(
                    label, {key: np.array([given.get(key, math.nan)]) for key in keys}, worlds
                )
                self.groups[-1]["is_system"] = True
            if label in self.group_of_system and "min_per_year" in given:
                self.groups[self.group_of_system[label]]["min_per_year"] = given["min_per_year"]
        if not np.isnan(minimums := parameters["min_per_year"]).all():
            for place in np.unique(self.group_of[self.group_of != NONE]).tolist():
                own = Counter(np.nan_to_num(minimums[self.group_of == place]).tolist())
                self.groups[place] |= {"min_per_year": min(own), "own_minimums": dict(own)}
        for label, place in self.group_of_system.items():
            self.groups[place]["system"] = building.title, label
        for group in self.groups:
            group["building"] = self.name_in_log or building.title

    def _add_group_of_file(self, kind: str, figures: dict[str, Floats], worlds: int) -> None:
        rate = 1 / figures["mtbf_days"]
        mean_rate, interval, deferred, wait = (
            float(values.sum()) / len(rate) for values in (rate, *list(figures.values())[1:])
        )
        known = {
            "mtbf_days": 1 / mean_rate,
            "interval_days": interval,
            "deferred_share": deferred,
            "repair_days": wait,
        }
        group = {key: None if math.isnan(value + mean_rate) else value for key, value in known.items()}
        self.groups.append(
            {**group, "kind": kind, "source": FROM_FILE, "devices": len(rate), "interval_days_now": interval}
        )
        self.stocks.append(Stock.certain(rate, deferred, wait, worlds))

    @functools.cached_property
    def unmatched(self) -> tuple[list[str], list[str]]:
        """The doors that are not in the log, and the log's devices here that are not doors or systems."""
        if not (self.site and self.site.devices.ids) or not self.has_forecast:
            return [], []
        ids, is_door = list(self.building.arrays.opening_index_of), self.building.doors.is_door
        systems = np.isin(self.site.stock.group_of, list(self.group_of_system.values()))
        spare = np.setdiff1d(np.flatnonzero(~systems), self.device_of)
        return (
            [ids[place] for place in np.flatnonzero(is_door & (self.device_of == NONE))],
            [self.site.devices.ids[place] for place in spare],
        )


def _figures(group: Row, given: Any, is_system: bool) -> dict[str, float]:
    figures = {
        "mtbf_days": 1 / group["steady_rate"],
        "deferred_share": group["deferred_share"],
        "repair_days": group["repair_days"],
    }
    if "mtbf_days" not in given:
        figures |= {
            "closed_share": given["closed_share"],
            "interval_days": group["logged_interval_days"] or 365.0,
        }
    if group["obstructed_share"] and not is_system:
        figures["obstructed_share"] = group["obstructed_share"]
    return {key: value for key, value in figures.items() if value is not None}


def kind_row(group: Row) -> Row:
    keys = ("mtbf_days", "mtbf_lower_days", "mtbf_upper_days", "up_days", "failures")
    return {
        **{key: group[key] for key in keys},
        **{key: group[own] for key, own in _OBSERVED.items()},
        "interval_days_observed": group.get("logged_interval_days", group["interval_days"]),
        "devices": group.get("logged_devices", group["devices"]),
        "source": FROM_LOG,
        "log_rows": "this building" if group["source"] == FROM_LOG else "all",
    }
