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
from ._barriers import find_barriers
from ._doors import find_doors
from ._file import open_model
from ._kinds import choose_kinds
from ._merging import Labels, Rule, label_rooms
from ._options import ImportOptions
from ._outlines import outline_of
from ._passages import find_passages, report_unpaired
from ._properties import Properties
from ._rooms import drop_unreached_tops, find_rooms
from ._shapes import Shapes, middle
from ._stairs import name_stairs
from ._survey import Compartment, Point, Room, Survey, Way, distinct, name_of, root_finder
from ._upward import find_upward_ways

Row = dict[str, Any]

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


def draft_building(path: PathLike, options: ImportOptions) -> Draft:
    model = open_model(path, options.encoding)
    try:
        survey = Survey(model, Shapes(model), Properties(model))
        find_rooms(survey, str(path))
        find_doors(survey)
        unpaired = find_passages(survey)
        find_upward_ways(survey)
        report_unpaired(survey, unpaired)
        drop_unreached_tops(survey)
        return _draft(survey, path, options)
    except (AttributeError, IndexError, RuntimeError, TypeError, shapely.errors.ShapelyError) as error:
        # IfcOpenShell checks nothing on opening: a missing or mistyped part shows only when it is used.
        raise InputError(
            f"{path}: the model does not follow its schema ({error}); check it with an IFC validator"
        ) from error


def _draft(survey: Survey, path: PathLike, options: ImportOptions) -> Draft:
    survey.rooms.sort(key=lambda room: room.level)
    storeys = [survey.levels[room.level].name for room in survey.rooms]
    ids = dict(zip(survey.rooms, distinct([r.name for r in survey.rooms], storeys), strict=True))
    rule, labels = label_rooms(survey, ids, options.merge, options.mapping, str(path))
    numbers = _level_numbers(survey)
    compartments = _compartments(survey, ids, labels, numbers)
    home = {room: compartment for compartment in compartments for room in compartment.rooms}
    ways = _ways_between(survey, home)
    barriers = find_barriers(survey, home, options.default_rating_min) if options.barriers else []
    every_way = [*ways, *barriers]
    way_ids = dict(zip(every_way, _way_ids(survey, every_way), strict=True))
    kinds = choose_kinds(survey, every_way, options.default_rating_min, closers=options.closers)
    stairs = name_stairs(survey, home)
    openings = [_opening(way_ids[way], way, kinds.of_way[way], home) for way in every_way]
    _put_barriers_at_their_doors(openings[: len(ways)], openings[len(ways) :])
    is_ignored = not options.apply_ratings and any(way.rating.minutes for way in ways)
    content = {
        "format": 1,
        "name": _building_name(survey, path),
        **_stated(use=options.use, ratings="ignored" if is_ignored else None),
        "compartments": [
            {"id": c.id, "level": c.level, "area_m2": round(c.area_m2, 2), **_position(c.position_m)}
            | _stated(stair=stairs.get(c), outline_m=outline_of(c))
            for c in compartments
        ],
        "openings": openings,
        **_stated(crossings=_climbs({way: way_ids[way] for way in ways}, home) or None),
        "kinds": kinds.figures,
    }
    _tell_of_figures(survey, every_way, options)
    _tell_of_doubts(survey)
    return Draft(
        content,
        survey.model.schema,
        rule,
        [
            {"level": number, "storey": level.name, "floor_m": round(level.floor_m, 2)}
            for number, level in zip(numbers, survey.levels, strict=True)
        ],
        [_room_row(room, ids[room], home[room]) | {"stair": stairs.get(home[room])} for room in survey.rooms],
        [_way_row(way, way_ids[way], kinds.of_way[way], home) for way in every_way],
        [
            {"what": o.what, "name": name_of(o.element), "reason": o.reason, "global_id": o.element.GlobalId}
            for o in survey.left_out
        ],
        _cut_off(compartments, every_way, home),
        survey.assumptions,
    )


def _stated(**values: object) -> Row:
    return {key: value for key, value in values.items() if value is not None}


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
) -> list[Compartment]:
    groups: dict[tuple[str, int, bool], list[Room]] = defaultdict(list)
    for room in survey.rooms:
        groups[labels.get(room, ids[room]), room.level, room in labels].append(room)
    names = distinct([name for name, _, _ in groups], [survey.levels[level].name for _, level, _ in groups])
    return [
        Compartment(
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


def _ways_between(survey: Survey, home: Mapping[Room, Compartment]) -> list[Way]:
    inside = [way for way in survey.ways if home[way.rooms[0]] is home[way.rooms[1]] and not way.is_open]
    for way in inside:
        survey.leave_out("door", way.element, f"it is inside the compartment {home[way.rooms[0]].id!r}")
    if bypassed := [name_of(way.element) for way in inside if way.is_fire_door]:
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
        if not way.is_door or way.element is None:
            names.append(numbered)
            continue
        tag = way.element.Tag and f"{way.what} {way.element.Tag}"
        choices = (survey.properties.text(way.element, _words.MARK_KEYS), way.element.Name, tag)
        tidy = (" ".join(name.split()) for name in choices if name)
        names.append(next((name for name in tidy if 0 < len(name) <= _LONGEST_DOOR_NAME), numbered))
    return distinct(names)


def _opening(name: str, way: Way, kind: str, home: Mapping[Room, Compartment]) -> Row:
    sides = sorted((home[room] for room in way.rooms), key=lambda compartment: compartment.level)
    opening = {"id": name, "between": [side.id for side in sides], "kind": kind, **_position(way.position_m)}
    if way.is_upward and way.position_m and all(side.position_m for side in sides):
        # Positions lie in a plane, so they would leave out the climb.
        half_rise = (sides[1].floor_m - sides[0].floor_m) / 2
        along = (math.dist(side.position_m or (), way.position_m) for side in sides)
        opening["distance_m"] = [round(math.hypot(distance, half_rise), 2) for distance in along]
    if way.what == "floor":
        # With a position, fire would pass from the floor to the ceiling above it in no time.
        opening.pop("position_m", None)
    return opening | _stated(rating_min=way.rating.minutes)


def _put_barriers_at_their_doors(ways: list[Row], barriers: list[Row]) -> None:
    """A link is as near as its nearest opening, so a wall elsewhere would shorten the way to its door."""
    doors = {frozenset(way["between"]): way for way in ways}
    for barrier in barriers:
        if door := doors.get(frozenset(barrier["between"])):
            for key in ("position_m", "distance_m"):
                barrier.pop(key, None)
            place = "distance_m" if "distance_m" in door else "position_m"
            barrier.update(_stated(between=door["between"], **{place: door.get(place)}))


def _climbs(way_ids: Mapping[Way, str], home: Mapping[Room, Compartment]) -> list[Row]:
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


def _room_row(room: Room, name: str, compartment: Compartment) -> Row:
    return {
        "room": name,
        "compartment": compartment.id,
        "level": compartment.level,
        "area_m2": round(room.area_m2, 2),
        "area_source": room.area_source,
        "global_id": room.space.GlobalId,
    }


def _way_row(way: Way, name: str, kind: str, home: Mapping[Room, Compartment]) -> Row:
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
        "rating_min": way.rating.minutes,
        "self_closing": way.self_closing,
    }


def _cut_off(compartments: list[Compartment], ways: list[Way], home: Mapping[Room, Compartment]) -> list[Row]:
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


def _tell_of_figures(survey: Survey, ways: list[Way], options: ImportOptions) -> None:
    say = survey.assumptions.append
    if options.use is None:
        say(
            "Each kind has standard figures, and ignition and value are 1 per m², so losses are only "
            "relative."
        )
    else:
        say(
            f"Each kind has standard figures. Every compartment has the use {options.use!r}, and fires start "
            "evenly over the area, stairs included, until you give each its ignition_weight."
        )
    rated = sum(way.rating.minutes is not None for way in ways)
    unrated = Counter(way.what for way in ways if not way.is_open and way.rating.minutes is None)
    lacking = ", ".join(counted(count, what, f"{what}s") for what, count in unrated.items())
    if not options.apply_ratings:
        if rated:
            say(
                f"Ratings in minutes ({rated}) are written down but ignored, so a closed door holds for "
                "ever. To let fire burn through, import with --apply-ratings, or set "
                'ratings = "applied" in the file.'
            )
    elif lacking and options.default_rating_min is not None:
        say(
            f"The model gives no rating in minutes for {lacking}, which hold "
            f"{options.default_rating_min:g} minutes."
        )
    elif lacking:
        warn(
            f"the model gives no rating in minutes for {lacking}, which therefore hold for ever; "
            "give --default-rating, or a rating_min for their kinds in the file"
        )
    if survey.partly_rated:
        warn(
            f"only a part has a rating, which is taken for the whole, between "
            f"{'; '.join(survey.partly_rated[:3])} ({len(survey.partly_rated)} in all); "
            "give --default-rating for the rest, such as glazing"
        )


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
