"""The levels of a model, and the rooms on each."""

import itertools
import math
import re
import statistics
from collections import Counter
from dataclasses import dataclass

import shapely

from .._base.errors import InputError, listing, warn
from .._base.text import counted, figure
from . import _words
from ._properties import attribute, type_label
from ._shapes import Entity, Plan, Shape, middle
from ._survey import CUT_HEIGHT_M, Level, Room, Survey, name_of, parts_of, storey_of

_SAME_FLOOR_M = 0.3
_HEADROOM_M = 1.8
_LEAST_STOREY_M = 2.0
# A stated area this far from the outline's is in another unit: 1 m² is 10.76 ft².
_WRONG_UNIT_FACTOR = 8
_DOUBTFUL_FACTOR = 1.5
_LEAST_AREA_M2 = 0.01
_LONGEST_NAME = 40


@dataclass(frozen=True)
class _Space:
    entity: Entity
    storey: Entity | None
    shape: Shape | None
    outline: Plan | None


def find_rooms(survey: Survey, source: str) -> None:
    entities = [space for space in survey.model.by_type("IfcSpace") if _is_room(survey, space)]
    if not entities:
        raise InputError(
            f"{source}: the model has no rooms (IfcSpace); export it again with its rooms or spaces included"
        )
    if unsure := [name_of(space) for space in entities if _is_said_external(survey, space)]:
        survey.assumptions.append(
            f"Spaces that have IsExternal set are kept, as programs set it on inner rooms too: "
            f"{listing(unsure, 5)}. Delete any that are outdoors."
        )
    spaces = _without_overlays(survey, [_space(survey, e) for e in survey.each("Reading rooms", entities)])
    _find_levels(survey, spaces)
    tree = shapely.STRtree([space.outline for space in spaces])
    for space in spaces:
        _add_rooms(survey, space, [spaces[index] for index in tree.query(space.outline)])
    _fill_in_areas(survey, source)
    _fill_in_positions(survey)


def _is_room(survey: Survey, space: Entity) -> bool:
    kind = _kind_of(space)
    if kind == "EXTERNAL" or (
        _words.OUTDOORS.search(_words.folded(name_of(space))) and _is_said_external(survey, space)
    ):
        survey.leave_out("space", space, "it is outdoors")
    elif kind == "GFA":
        survey.leave_out("space", space, "it only marks a gross floor area")
    elif space.CompositionType == "COMPLEX" and any(part.is_a("IfcSpace") for part in parts_of(space)):
        survey.leave_out("space", space, "it is made of other spaces, which are imported")
    else:
        return True
    return False


def _kind_of(space: Entity) -> str | None:
    return attribute(space, "InteriorOrExteriorSpace") or attribute(space)


def _is_said_external(survey: Survey, space: Entity) -> bool:
    return _kind_of(space) != "INTERNAL" and bool(survey.properties.flag(space, _words.EXTERNAL_KEYS))


def _space(survey: Survey, entity: Entity) -> _Space:
    shape = survey.shapes.of(entity)
    if shape is not None and shape.footprint.area > 0:
        solid = shape if shape.top - shape.bottom > 0.01 else None
        return _Space(entity, storey_of(entity), solid, shape.footprint)
    return _Space(entity, storey_of(entity), None, survey.shapes.drawn_outline(entity))


def _without_overlays(survey: Survey, spaces: list[_Space]) -> list[_Space]:
    """Some programs also export a flat or a whole floor as a space, on top of its rooms."""
    tree = shapely.STRtree([space.outline for space in spaces])
    kept = []
    for space in spaces:
        others = (spaces[index] for index in tree.query(space.outline, predicate="intersects"))
        inside = [other.outline for other in others if _lies_within(other, space)]
        if space.outline and len(inside) > 1 and shapely.area(inside).sum() > 0.7 * space.outline.area:
            survey.leave_out("space", space.entity, "it lies over other spaces, which are imported")
        else:
            kept.append(space)
    return kept


def _lies_within(inner: _Space, outer: _Space) -> bool:
    if inner.storey != outer.storey or not (inner.outline and outer.outline):
        return False
    if inner.shape and outer.shape and abs(inner.shape.bottom - outer.shape.bottom) > 1:
        return False
    if inner.outline.area > 0.95 * outer.outline.area:
        return False
    # A tall space may overhang its neighbours.
    plan = outer.shape.section(outer.shape.bottom + CUT_HEIGHT_M) if outer.shape else outer.outline
    return bool(inner.outline.intersection(plan).area > 0.9 * inner.outline.area)


def _find_levels(survey: Survey, spaces: list[_Space]) -> None:
    """A level for each height at which a storey holds rooms or doors. The others are only datum lines."""
    holders = [*(space.storey for space in spaces), *map(storey_of, survey.model.by_type("IfcDoor"))]
    storeys = sorted({s.id(): s for s in holders if s is not None}.values(), key=lambda storey: storey.id())
    if not any(space.storey for space in spaces):
        storeys = survey.model.by_type("IfcBuildingStorey")
    if not storeys:
        for bottom in sorted(space.shape.bottom for space in spaces if space.shape) or [0.0]:
            if not survey.levels or bottom > survey.levels[-1].floor_m + _LEAST_STOREY_M:
                survey.levels.append(Level(f"{figure(bottom, 3)} m", bottom))
        survey.assumptions.append("The model has no storeys, so levels come from the heights of its rooms.")
        return
    floors = _floor_heights(survey, storeys, spaces)
    for floor, storey in sorted(zip(floors, storeys, strict=True), key=lambda pair: pair[0]):
        if not survey.levels or floor > survey.levels[-1].floor_m + _SAME_FLOOR_M:
            survey.levels.append(Level(" ".join((storey.Name or name_of(storey)).split()), floor))
        survey.level_of_storey[storey.id()] = len(survey.levels) - 1


def _floor_heights(survey: Survey, storeys: list[Entity], spaces: list[_Space]) -> list[float]:
    """From the first source that tells storeys apart: placements, elevations, their rooms, their order."""
    matrices = [survey.shapes.placement(storey) for storey in storeys]
    bottoms = [[s.shape.bottom for s in spaces if s.shape and s.storey == storey] for storey in storeys]
    sources: list[list[float | None]] = [
        [None if matrix is None else float(matrix[2, 3]) for matrix in matrices],
        [None if s.Elevation is None else s.Elevation * survey.shapes.metres_per_unit for s in storeys],
        [statistics.median(heights) if heights else None for heights in bottoms],
    ]
    for source in sources:
        heights = [height for height in source if height is not None]
        if len(heights) == len(storeys) and (
            len(heights) == 1 or max(heights) - min(heights) > _SAME_FLOOR_M
        ):
            return heights
    if len(storeys) > 1 and all(bottoms):
        return [statistics.median(heights) for heights in bottoms]
    if len(storeys) > 1:
        warn(
            "the storeys have no heights, so they are stacked 3 m apart in the file's order: check the levels"
        )
    return [3.0 * index for index in range(len(storeys))]


def _add_rooms(survey: Survey, space: _Space, neighbours: list[_Space]) -> None:
    name, shape = _short_name(space.entity), space.shape
    labels = (space.entity.ObjectType or "", type_label(space.entity))
    use = next(filter(None, (_words.use_of(f"{name_of(space.entity)} {label}") for label in labels)), None)
    home = survey.level_of_storey.get(space.storey.id()) if space.storey else None
    if home is None and shape is not None:
        home = survey.level_at(shape.bottom + 1)
    if home is None and (placement := survey.shapes.placement(space.entity)) is not None:
        home = survey.level_at(placement[2, 3] + 1)
    if home is None and len(survey.levels) > 1:
        survey.leave_out("space", space.entity, "it has no storey and no position", doubtful=True)
        return
    spanned = _levels_spanned(survey, shape) if shape else []
    if shape and use is None:
        spanned[1:] = itertools.takewhile(
            lambda at: not _is_taken(survey, shape, at, neighbours), spanned[1:]
        )
    if shape and len(spanned) > 1:
        floors = [survey.levels[level].floor_m for level in spanned]
        edges = [shape.bottom, *floors[1:], shape.top]
        for index, level in enumerate(spanned):
            outline = shape.section(floors[index] + CUT_HEIGHT_M)
            heights = edges[index], edges[index + 1]
            survey.add_room(
                Room(
                    space.entity, name, level, outline.area, "section", middle(outline), outline, heights, use
                )
            )
        return
    area, source = _area(survey, space)
    position = middle(space.outline) if space.outline else None
    span = (shape.bottom, shape.top) if shape else None
    survey.add_room(Room(space.entity, name, home or 0, area, source, position, space.outline, span, use))


def _short_name(space: Entity) -> str:
    name = name_of(space)
    if len(name) > _LONGEST_NAME:
        name = " ".join((space.LongName or "").split()) or name
    if len(name) <= _LONGEST_NAME:
        return name
    whole_words = re.sub(r"[\W_]+[^\W_]*$", "", name[: _LONGEST_NAME + 1])
    return (
        whole_words if _LONGEST_NAME / 2 < len(whole_words) <= _LONGEST_NAME else name[:_LONGEST_NAME].strip()
    )


def _levels_spanned(survey: Survey, shape: Shape) -> list[int]:
    """The levels on which one could stand in a space. A half level beside it does not count."""
    spanned: list[int] = []
    for index in range(survey.level_at(shape.bottom + 1), len(survey.levels)):
        floor = survey.levels[index].floor_m
        if shape.bottom < floor + CUT_HEIGHT_M and shape.top >= floor + _HEADROOM_M:
            below = survey.levels[spanned[-1]].floor_m if spanned else -math.inf
            if floor >= below + _LEAST_STOREY_M:
                spanned.append(index)
    return spanned


def _is_taken(survey: Survey, shape: Shape, level: int, neighbours: list[_Space]) -> bool:
    """Whether a level's own rooms fill a tall shape there, as when a room's upper limit was set too high."""
    floor = survey.levels[level].floor_m
    own = [other.outline for other in neighbours if other.shape and abs(other.shape.bottom - floor) < 0.5]
    outline = shape.section(floor + CUT_HEIGHT_M)
    return bool(outline.intersection(shapely.union_all(own)).area > 0.7 * outline.area)


def _area(survey: Survey, space: _Space) -> tuple[float, str]:
    stated = survey.properties.area_m2(space.entity)
    if space.outline is None:
        return (math.nan, "assumed") if stated is None else (stated, "stated")
    drawn = space.outline.area
    if stated is None:
        return drawn, "outline"
    factor = max(stated / drawn, drawn / stated)
    if factor > _WRONG_UNIT_FACTOR:
        return drawn, "outline, unlike the stated area"
    return stated, "stated, unlike the outline" if factor > _DOUBTFUL_FACTOR else "stated"


def _fill_in_areas(survey: Survey, source: str) -> None:
    known = [room.area_m2 for room in survey.rooms if not math.isnan(room.area_m2)]
    if not known:
        raise InputError(
            f"{source}: no room has an area or a shape; export it again with base quantities or geometry"
        )
    usual = statistics.median(known)
    for room in survey.rooms:
        room.area_m2 = usual if math.isnan(room.area_m2) else max(room.area_m2, _LEAST_AREA_M2)
    doubts = {
        "assumed": f"no area and no shape, so the median room's {figure(usual, 3)} m² is assumed",
        "outline, unlike the stated area": "the stated area is far from the outline's, which is used instead",
        "stated, unlike the outline": "the stated area, which is used, differs much from the outline's",
    }
    for area_source, doubt in doubts.items():
        if names := [room.name for room in survey.rooms if room.area_source == area_source]:
            warn(f"{counted(len(names), 'room', 'rooms')} ({listing(names, 5)}): {doubt}")
    if drawn := sum(room.area_source == "outline" for room in survey.rooms):
        survey.assumptions.append(
            f"Areas come from the geometry for {counted(drawn, 'room', 'rooms')} that state none."
        )


def _fill_in_positions(survey: Survey) -> None:
    """A room with no shape stands at its origin, unless it shares that with others and so means nothing."""
    origins = {
        room: (round(matrix[0, 3], 2), round(matrix[1, 3], 2))
        for room in survey.rooms
        if room.outline is None and (matrix := survey.shapes.placement(room.space)) is not None
    }
    counts = Counter((room.level, origin) for room, origin in origins.items())
    telling = len(set(origins.values())) > 1
    for room, origin in origins.items():
        if counts[room.level, origin] == 1 and (telling or any(origin)):
            room.position_m = float(origin[0]), float(origin[1])
    if shapeless := sum(room.outline is None for room in survey.rooms):
        survey.assumptions.append(
            f"The model gives no shape for {counted(shapeless, 'room', 'rooms')}, so distances there are "
            "rough."
        )


def drop_unreached_tops(survey: Survey) -> None:
    """A tall hall is one room unless something opens onto it higher up. Otherwise its air would be floor."""
    reached = {room for way in survey.ways if way.rooms[0].space != way.rooms[1].space for room in way.rooms}
    dropped = set()
    for rooms in survey.rooms_of_space.values():
        rooms.sort(key=lambda room: room.level)
        while len(rooms) > 1 and rooms[-1] not in reached and rooms[-1].use not in ("stair", "lift", "shaft"):
            dropped.add(rooms.pop())
        if len(rooms) == 1 and (room := rooms[0]).area_source == "section":
            room.area_m2, room.area_source = _area(survey, _Space(room.space, None, None, room.outline))
    survey.rooms = [room for room in survey.rooms if room not in dropped]
    survey.ways = [way for way in survey.ways if dropped.isdisjoint(way.rooms)]
    survey.flights = [way for way in survey.flights if dropped.isdisjoint(way.rooms)]
    if tall := sum(len(rooms) > 1 for rooms in survey.rooms_of_space.values()):
        survey.assumptions.append(
            f"Spaces that span storeys ({tall}) are a room on each level, as large as they are there."
        )
