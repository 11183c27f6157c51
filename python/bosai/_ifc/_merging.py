"""Which rooms form one compartment."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Literal

import shapely

from .._base.errors import InputError, listing, suggest, warn
from .._base.text import counted
from . import _words
from ._properties import attribute, type_label
from ._shapes import Entity
from ._survey import Room, Survey, distinct, name_of, root_finder

Rule = Literal["mapping", "zone", "rating", "room"]
# Rooms with the same label on the same level merge. A room with no label stays as it is.
Labels = dict[Room, str]


def label_rooms(
    survey: Survey, ids: Mapping[Room, str], merge: str, mapping: Mapping[str, str] | None, source: str
) -> tuple[Rule, Labels]:
    if mapping is not None:
        return "mapping", _by_mapping(survey, ids, mapping)
    rated = any(way.is_fire_door for way in survey.ways)
    if merge in ("auto", "zone"):
        zones = _fire_zones(survey)
        if not zones and (merge == "zone" or not rated):
            zones = _other_zones(survey, any_purpose=merge == "zone")
        if zones:
            return "zone", _by_zone(survey, zones)
        if merge == "zone":
            raise InputError(f"{source}: cannot merge by zone: no zone of the model holds a room")
    if merge in ("auto", "rating") and rated:
        return "rating", _by_rating(survey, ids)
    if merge == "rating":
        raise InputError(
            f"{source}: cannot merge by rating: no door between two rooms, and no wall that holds one, "
            "has a fire rating"
        )
    if merge == "auto":
        warn(
            "the model has no fire zones and no fire ratings, so each room is a compartment; "
            "to merge rooms, give a mapping"
        )
    return "room", {}


def _by_mapping(survey: Survey, ids: Mapping[Room, str], mapping: Mapping[str, str]) -> Labels:
    """A room's own id or GlobalId outranks a name that it shares with others."""
    ranks: list[dict[str, list[Room]]] = [defaultdict(list), defaultdict(list)]
    for room in survey.rooms:
        ranks[1][ids[room]].append(room)
        ranks[1][room.space.GlobalId].append(room)
        for name in {room.name, room.space.Name, room.space.LongName} - {None}:
            ranks[0][" ".join(name.split())].append(room)
    labels: Labels = {}
    for key in mapping:
        if not any(key in rooms for rooms in ranks):
            raise InputError(f"the mapping's room {key!r} is not in the model; {suggest(key, ids.values())}")
    for rooms in ranks:
        given: dict[Room, str] = {}
        for key, label in mapping.items():
            for room in rooms.get(key, ()):
                if given.setdefault(room, label) != label:
                    raise InputError(f"the mapping puts {ids[room]!r} in both {given[room]!r} and {label!r}")
        labels |= given
    _tell_of_the_rest(survey, labels, "the mapping")
    return labels


def _zones(survey: Survey) -> list[Entity]:
    kinds = ["IfcZone"] if survey.model.schema == "IFC2X3" else ["IfcZone", "IfcSpatialZone"]
    return [zone for kind in kinds for zone in survey.model.by_type(kind)]


def _is_for_fire(zone: Entity) -> bool | None:
    """A description may speak of other things, so it counts only where the names say nothing."""
    labels = (zone.Name, getattr(zone, "LongName", None), type_label(zone), attribute(zone))
    named = _words.is_for_fire(" ".join(filter(None, labels)))
    return _words.is_for_fire(zone.Description or "") if named is None else named


def _fire_zones(survey: Survey) -> dict[str, list[Room]]:
    """Zones that say they are for fire, or else a property of each room that names its compartment."""
    if zones := _with_rooms(survey, [z for z in _zones(survey) if _is_for_fire(z)]):
        return zones
    for room in survey.rooms:
        if name := survey.properties.text(room.space, _words.COMPARTMENT_KEYS):
            zones.setdefault(name, []).append(room)
    return zones


def _other_zones(survey: Survey, *, any_purpose: bool) -> dict[str, list[Room]]:
    plain = [zone for zone in _zones(survey) if _is_for_fire(zone) is not False]
    zones = _with_rooms(survey, plain) or _with_rooms(survey, _zones(survey) if any_purpose else [])
    if zones and not any_purpose:
        warn(
            f"the zones {listing(zones, 5)} are taken as fire compartments, though the model does not say "
            "that they are; if they are not, merge by 'room' or give a mapping"
        )
    return zones


def _with_rooms(survey: Survey, zones: list[Entity]) -> dict[str, list[Room]]:
    names = distinct([name_of(zone) for zone in zones])
    return {name: rooms for name, zone in zip(names, zones, strict=True) if (rooms := _members(survey, zone))}


def _members(survey: Survey, zone: Entity) -> list[Room]:
    rooms, seen, waiting = [], {zone.id()}, [zone]
    while waiting:
        group = waiting.pop()
        rooms += survey.rooms_of_space.get(group.id(), [])
        if group.is_a("IfcSpace"):
            continue
        for inverse, held in (
            ("IsGroupedBy", "RelatedObjects"),
            ("IsDecomposedBy", "RelatedObjects"),
            ("ReferencesElements", "RelatedElements"),
        ):
            for relation in getattr(group, inverse, ()):
                waiting += [member for member in getattr(relation, held) or () if member.id() not in seen]
                seen.update(member.id() for member in waiting)
    if not rooms and zone.is_a("IfcSpatialZone") and (shape := survey.shapes.of(zone)):
        return [
            room
            for room in survey.rooms
            if room.position_m
            and shape.bottom <= survey.levels[room.level].floor_m + 1 <= shape.top
            and shape.footprint.covers(shapely.Point(room.position_m))
        ]
    return rooms


def _by_zone(survey: Survey, zones: dict[str, list[Room]]) -> Labels:
    by_falling_size = sorted(zones.items(), key=lambda zone: -len(zone[1]))
    labels = {room: name for name, rooms in by_falling_size for room in rooms}
    counts = Counter(room for rooms in zones.values() for room in rooms)
    if shared := [room.name for room, count in counts.items() if count > 1]:
        survey.assumptions.append(
            f"Rooms in several zones go to the one with fewest rooms: {listing(shared, 5)}."
        )
    _tell_of_the_rest(survey, labels, "any zone")
    return labels


def _tell_of_the_rest(survey: Survey, labels: Labels, where: str) -> None:
    if rest := len(survey.rooms) - len(labels):
        survey.assumptions.append(
            f"Each room that is not in {where} is a compartment: {counted(rest, 'room', 'rooms')}."
        )


def _by_rating(survey: Survey, ids: Mapping[Room, str]) -> Labels:
    """Rooms merge wherever one can walk between them without passing a rated door or wall."""
    root = root_finder(way.rooms for way in survey.ways if not (way.is_fire_door or way.is_upward))
    groups = defaultdict(list)
    for room in survey.rooms:
        groups[root(room)].append(room)
    labels: Labels = {}
    for rooms in groups.values():
        if len(rooms) > 1:
            largest = max(rooms, key=lambda room: room.area_m2)
            labels |= dict.fromkeys(rooms, f"{ids[largest]} and {len(rooms) - 1} more")
    return labels
