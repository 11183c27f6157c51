"""Finding a building, its kinds, its doors and its systems in a log, by name."""

from collections import Counter

import numpy as np

from .._base.errors import note
from .._base.language import tr
from ..files._shared import folded
from ..fire._shared import (
    BuildingModel,
    match_name,
)
from ..inspections._shared import usual_kind
from ._sites import LogModel, Places, Site

NONE = -1


def name_in(log: LogModel, name: str | None) -> str | None:
    return match_name(name, dict.fromkeys(log.spellings.get(folded(name or ""), ())), "building")


def site_of(building: BuildingModel, log: LogModel) -> tuple[str | None, Site | None]:
    """A log that names no building is taken as this one's; so is that of one building with these ids."""
    if None in log.places:
        return None, log.site(None)
    name = building.name if building.name in log.places else name_in(log, building.name)
    may_be_misnamed = name is None and not log.is_shared and log.paper_rates is None
    if may_be_misnamed and len(log.names) == 1 == len(log.places):
        only = log.site(log.names[0])
        if only.devices.ids and 2 * np.count_nonzero(devices_of(building, only) != NONE) > len(
            only.devices.ids
        ):
            name = log.names[0]
            note(tr("took the log's {name} as this building, since their ids match", name=name))
    return name, None if name is None else log.site(name)


def devices_of(building: BuildingModel, site: Site) -> Places:
    """Where kinds share an id, an opening takes the device of its own kind, and otherwise none."""
    index_of, doors, ids = building.arrays.opening_index_of, building.doors, site.devices.ids
    device_of = np.full(len(index_of), NONE)
    if not ids:
        return device_of
    openings = [index_of.get(device, NONE) for device in ids]
    if NONE in openings:
        spellings = Counter(map(folded, index_of))
        by_folded = {key: place for given, place in index_of.items() if spellings[key := folded(given)] == 1}
        exact = set(openings)
        loose = (
            by_folded.get(folded(device), NONE) if place == NONE else NONE
            for device, place in zip(ids, openings, strict=True)
        )
        openings = [
            place if other in exact else max(place, other)
            for place, other in zip(openings, loose, strict=True)
        ]
    places = np.array(openings)
    is_used = (places != NONE) & np.append(doors.is_door, False)[places]
    is_shared = np.bincount(places[is_used], minlength=len(index_of) + 1)[places] > 1
    group_of = site.stock.group_of
    for device in np.flatnonzero(is_used & is_shared).tolist():
        kind = usual_kind(doors.kind_names[doors.kind_of[places[device]]])
        is_used[device] = folded(kind) == folded(site.groups[group_of[device]]["kind"])
    device_of[places[is_used]] = np.flatnonzero(is_used)
    return device_of


def kind_in(log: LogModel, word: str, *, fails: bool) -> str | None:
    exact = match_name(word, log.fleets, "kind")
    return exact or (match_name(usual_kind(word), log.fleets, "kind") if fails else None)


def groups_of_system(system: str, site: Site | None) -> Places:
    """The group of the device that has a system's name."""
    places = (
        [at for at, device in enumerate(site.devices.ids) if folded(device) == folded(system)] if site else []
    )
    return site.stock.group_of[places] if site else np.empty(0, np.intp)
