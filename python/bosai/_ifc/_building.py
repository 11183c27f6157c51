"""From a survey of a model to the content of a building file, with the tables that account for it."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from .._base.errors import InputError, listing, warn
from .._base.text import counted
from ..files._shared import PathLike
from . import _words
from ._doors import find_doors
from ._file import open_model
from ._merging import Labels, Rule, label_rooms
from ._passages import find_passages, report_unpaired
from ._properties import Properties
from ._rooms import drop_unreached_tops, find_rooms
from ._shapes import Shapes, middle
from ._survey import Point, Room, Survey, Way, distinct, name_of, root_finder
from ._upward import find_upward_ways

Row = dict[str, Any]

# The standard values of I. Watanabe's survey, inspected twice a year.
_KINDS = {
    "door": {"mtbf_days": 3000, "interval_days": 182.5},
    "shutter": {"mtbf_days": 8000, "interval_days": 182.5},
    "closed": {"closed_share": 0.8},
}
_LONGEST_DOOR_NAME = 24


@dataclass(frozen=True)
class Draft:
    """A building file's content, and a row for each thing that went into it or did not."""

    content: Row
    schema: str
    merged_by: Rule
    levels: list[Row]
    rooms: list[Row]
    openings: list[Row]
    left_out: list[Row]
    cut_off: list[Row]
    assumptions: list[str]


@dataclass(eq=False)
class _Compartment:
    id: str
    rooms: list[Room]
    level: int
    floor_m: float
    area_m2: float
    position_m: Point | None


def draft_building(
    path: PathLike, merge: str, mapping: Mapping[str, str] | None, encoding: str | None
) -> Draft:
    model = open_model(path, encoding)
    try:
        survey = Survey(model, Shapes(model), Properties(model))
        find_rooms(survey, str(path))
        find_doors(survey)
        unpaired = find_passages(survey)
        find_upward_ways(survey)
        report_unpaired(survey, unpaired)
        drop_unreached_tops(survey)
        return _draft(survey, path, merge, mapping)
    except (AttributeError, IndexError, RuntimeError, TypeError, shapely.errors.ShapelyError) as error:
        # IfcOpenShell checks nothing on opening: a missing or mistyped part shows only when it is used.
        raise InputError(
            f"{path}: the model does not follow its schema ({error}); check it with an IFC validator"
        ) from error


def _draft(survey: Survey, path: PathLike, merge: str, mapping: Mapping[str, str] | None) -> Draft:
    survey.rooms.sort(key=lambda room: room.level)
    storeys = [survey.levels[room.level].name for room in survey.rooms]
    ids = dict(zip(survey.rooms, distinct([r.name for r in survey.rooms], storeys), strict=True))
    rule, labels = label_rooms(survey, ids, merge, mapping, str(path))
    numbers = _level_numbers(survey)
    compartments = _compartments(survey, ids, labels, numbers)
    home = {room: compartment for compartment in compartments for room in compartment.rooms}
    ways = _ways_between(survey, home)
    way_ids = dict(zip(ways, _way_ids(survey, ways), strict=True))
    kinds = _kinds(survey, ways)
    content = {
        "format": 1,
        "name": _building_name(survey, path),
        "compartments": [
            {"id": c.id, "level": c.level, "area_m2": round(c.area_m2, 2), **_position(c.position_m)}
            for c in compartments
        ],
        "openings": [_opening(way_ids[way], way, kinds[way], home) for way in ways],
        **({"crossings": climbs} if (climbs := _climbs(way_ids, home)) else {}),
        "kinds": {
            name: dict(kind) for name, kind in _KINDS.items() if name == "door" or name in kinds.values()
        },
    }
    _tell_of_doubts(survey)
    return Draft(
        content,
        survey.model.schema,
        rule,
        [
            {"level": number, "storey": level.name, "floor_m": round(level.floor_m, 2)}
            for number, level in zip(numbers, survey.levels, strict=True)
        ],
        [_room_row(room, ids[room], home[room]) for room in survey.rooms],
        [_way_row(way, way_ids[way], kinds[way], home) for way in ways],
        [
            {"what": o.what, "name": name_of(o.element), "reason": o.reason, "global_id": o.element.GlobalId}
            for o in survey.left_out
        ],
        _cut_off(compartments, ways, home),
        survey.assumptions,
    )


def _position(point: Point | None) -> Row:
    return {} if point is None else {"position_m": [round(float(value), 2) + 0.0 for value in point]}


def _building_name(survey: Survey, path: PathLike) -> str:
    buildings = survey.model.by_type("IfcBuilding")
    named = [*(buildings if len(buildings) == 1 else []), *survey.model.by_type("IfcProject")]
    names = (" ".join((name or "").split()) for thing in named for name in (thing.LongName, thing.Name))
    return next((name for name in names if any(map(str.isalpha, name))), Path(path).stem)


def _level_numbers(survey: Survey) -> list[int]:
    """Level 0 is the floor nearest to the model's zero, or the lowest if heights count from sea level."""
    ground = min(range(len(survey.levels)), key=lambda index: abs(survey.levels[index].floor_m))
    return [index - ground for index in range(len(survey.levels))]


def _compartments(
    survey: Survey, ids: Mapping[Room, str], labels: Labels, numbers: list[int]
) -> list[_Compartment]:
    groups: dict[tuple[str, int, bool], list[Room]] = defaultdict(list)
    for room in survey.rooms:
        groups[labels.get(room, ids[room]), room.level, room in labels].append(room)
    names = distinct([name for name, _, _ in groups], [survey.levels[level].name for _, level, _ in groups])
    return [
        _Compartment(
            name,
            rooms,
            numbers[rooms[0].level],
            survey.levels[rooms[0].level].floor_m,
            sum(room.area_m2 for room in rooms),
            _centre(rooms),
        )
        for name, rooms in zip(names, groups.values(), strict=True)
    ]


def _centre(rooms: list[Room]) -> Point | None:
    if len(rooms) > 1 and all(room.outline for room in rooms):
        return middle(shapely.union_all([room.outline for room in rooms]))
    placed = [(room.position_m, room.area_m2) for room in rooms if room.position_m]
    if not placed:
        return None
    x, y = (sum(at[axis] * area for at, area in placed) / sum(area for _, area in placed) for axis in (0, 1))
    return x, y


def _ways_between(survey: Survey, home: Mapping[Room, _Compartment]) -> list[Way]:
    inside = [way for way in survey.ways if home[way.rooms[0]] is home[way.rooms[1]] and not way.is_open]
    for way in inside:
        survey.leave_out("door", way.element, f"it is inside the compartment {home[way.rooms[0]].id!r}")
    if bypassed := [name_of(way.element) for way in inside if way.rated or way.in_rated_wall]:
        warn(
            f"fire-rated doors have one compartment on both sides, and are left out: {listing(bypassed, 5)}. "
            "Check for a missing rating, or a room in the wrong compartment"
        )
    between = [way for way in survey.ways if home[way.rooms[0]] is not home[way.rooms[1]]]
    return sorted(
        between, key=lambda way: (way.is_upward, min(room.level for room in way.rooms), way.is_open)
    )


def _way_ids(survey: Survey, ways: list[Way]) -> list[str]:
    """A door keeps its mark or its name, so that it can be found in the model and in a log."""
    counts: Counter[str] = Counter()
    names = []
    for way in ways:
        counts[way.what] += 1
        numbered = f"{way.what} {counts[way.what]}"
        if way.is_open or way.element is None:
            names.append(numbered)
            continue
        tag = way.element.Tag and f"{way.what} {way.element.Tag}"
        choices = (survey.properties.text(way.element, _words.MARK_KEYS), way.element.Name, tag)
        tidy = (" ".join(name.split()) for name in choices if name)
        names.append(next((name for name in tidy if 0 < len(name) <= _LONGEST_DOOR_NAME), numbered))
    return distinct(names)


def _kinds(survey: Survey, ways: list[Way]) -> dict[Way, str]:
    """No model says which doors are held open, so this follows the building in I. Watanabe (1984)."""
    doors = [way for way in ways if way.what == "door"]
    stairs = {room for way in survey.ways if way.what == "stair" for room in way.rooms}
    if any(way.rated or way.in_rated_wall for way in survey.ways):
        which = "Doors with a fire rating or in a rated wall"
        held_open = {way for way in doors if way.rated or way.in_rated_wall}
    else:
        which, held_open = "Doors onto stairs", {way for way in doors if not stairs.isdisjoint(way.rooms)}
    if doors:
        survey.assumptions.append(
            f"{which} ({len(held_open)}) are taken as held open, of kind 'door'; "
            f"the others ({len(doors) - len(held_open)}) as normally closed, of kind 'closed'."
        )
    survey.assumptions.append(
        "Each kind has standard figures, and ignition and value are 1 per m², so losses are only relative."
    )
    return {
        way: "open" if way.is_open else "closed" if way.what == "door" and way not in held_open else way.what
        for way in ways
    }


def _opening(name: str, way: Way, kind: str, home: Mapping[Room, _Compartment]) -> Row:
    sides = sorted((home[room] for room in way.rooms), key=lambda compartment: compartment.level)
    opening = {"id": name, "between": [side.id for side in sides], "kind": kind, **_position(way.position_m)}
    if way.is_upward and way.position_m and all(side.position_m for side in sides):
        # Positions lie in a plane, so they would leave out the climb.
        half_rise = (sides[1].floor_m - sides[0].floor_m) / 2
        along = (math.dist(side.position_m or (), way.position_m) for side in sides)
        opening["distance_m"] = [round(math.hypot(distance, half_rise), 2) for distance in along]
    return opening


def _climbs(way_ids: Mapping[Way, str], home: Mapping[Room, _Compartment]) -> list[Row]:
    """Lengths from a link that arrives from below to one that goes on up, which in plan are at one point."""
    arriving, leaving = defaultdict(list), defaultdict(list)
    for way in way_ids:
        if way.is_upward and way.position_m:
            lower, upper = sorted((home[room] for room in way.rooms), key=lambda side: side.level)
            end = (way_ids[way], (*way.position_m, (lower.floor_m + upper.floor_m) / 2))
            leaving[lower].append(end)
            arriving[upper].append(end)
    return [
        {
            "compartment": compartment.id,
            "between": [first, second],
            "length_m": round(math.dist(start, end), 2),
        }
        for compartment in arriving
        for (first, start), (second, end) in itertools.product(arriving[compartment], leaving[compartment])
    ]


def _room_row(room: Room, name: str, compartment: _Compartment) -> Row:
    return {
        "room": name,
        "compartment": compartment.id,
        "level": compartment.level,
        "area_m2": round(room.area_m2, 2),
        "area_source": room.area_source,
        "global_id": room.space.GlobalId,
    }


def _way_row(way: Way, name: str, kind: str, home: Mapping[Room, _Compartment]) -> Row:
    lower, upper = sorted((home[room] for room in way.rooms), key=lambda side: side.level)
    return {
        "id": name,
        "what": way.what,
        "kind": kind,
        "from": lower.id,
        "to": upper.id,
        "upward": way.is_upward,
        "found_by": way.found_by,
        "global_id": way.element.GlobalId if way.element else None,
    }


def _cut_off(
    compartments: list[_Compartment], ways: list[Way], home: Mapping[Room, _Compartment]
) -> list[Row]:
    """Every connected part but the one with most area."""
    root = root_finder((home[way.rooms[0]], home[way.rooms[1]]) for way in ways)
    parts = defaultdict(list)
    for compartment in compartments:
        parts[root(compartment)].append(compartment)
    rows = [
        {
            "compartments": [compartment.id for compartment in part],
            "levels": sorted({compartment.level for compartment in part}),
            "area_m2": round(sum(compartment.area_m2 for compartment in part), 2),
        }
        for part in sorted(parts.values(), key=lambda part: -sum(c.area_m2 for c in part))
    ]
    return rows[1:]


def _tell_of_doubts(survey: Survey) -> None:
    if unknown := survey.properties.unknown_ratings:
        texts = ", ".join(f"{text!r} ({count})" for text, count in unknown.most_common(5))
        survey.assumptions.append(f"These fire ratings are not understood, and count as none: {texts}.")
    if holes := [way.rooms[1].name for way in survey.ways if way.found_by == "hole in a floor"]:
        survey.assumptions.append(
            f"Holes in the floor of {listing(dict.fromkeys(holes), 5)} are taken as open, as nothing is said "
            "to fill them. If they are skylights or hatches, change those openings."
        )
    for what, whats in (("space", "spaces"), ("door", "doors"), ("passage", "passages")):
        if names := [name_of(o.element) for o in survey.left_out if o.doubtful and o.what == what]:
            warn(
                f"could not place {counted(len(names), what, whats)}, so a route may be missing: "
                f"{listing(names, 4)}"
            )
