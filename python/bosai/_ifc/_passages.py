"""Open ways on one level: virtual boundaries, holes in walls, and rooms that meet with no wall between."""

import functools
import itertools
from collections import defaultdict
from typing import Any

import shapely

from ._doors import gap_in_wall, host_of, look_through
from ._properties import attribute
from ._shapes import Entity, Plan, middle
from ._survey import CUT_HEIGHT_M, Room, Survey, Way, parts_of

_TOUCHING_M = 0.03
_WALL_THICKNESS_M = 0.35
_LEAST_WIDTH_M = 0.5
_LEAST_HEIGHT_M = 0.5
_BARRIERS = ("IfcWall", "IfcCurtainWall", "IfcPlate")


class _Walls:
    """Every wall's plan, built only if some rooms touch."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey

    @functools.cached_property
    def _drawn(self) -> tuple[list[tuple[float, float]], Any]:
        survey = self._survey
        elements = [element for kind in _BARRIERS for element in survey.model.by_type(kind)]
        heights, plans = [], []
        for element in survey.each("Reading walls", elements):
            # A curtain wall's plates are among the barriers already, and its frame is slow to build.
            parts = [] if element.is_a("IfcCurtainWall") else parts_of(element)
            if shape := survey.shapes.of(element) or survey.shapes.of_parts(parts):
                heights.append((shape.bottom, shape.top))
                plans.append(shape.footprint if shape.footprint.area else shape.hull)
        return heights, shapely.STRtree(plans)

    def _at_cut(self, room: Room, plan: Plan) -> list[Plan]:
        heights, tree = self._drawn
        cut = CUT_HEIGHT_M + (
            room.heights_m[0] if room.heights_m else self._survey.levels[room.level].floor_m
        )
        near = tree.query(plan, predicate="dwithin", distance=_WALL_THICKNESS_M)
        return [tree.geometries[i] for i in near if heights[i][0] <= cut <= heights[i][1]]

    def stand_around(self, room: Room) -> bool:
        return bool(self._at_cut(room, room.outline))

    def unwalled(self, room: Room, edge: Plan) -> Plan:
        return edge.difference(shapely.union_all(self._at_cut(room, edge)).buffer(0.1))


def find_passages(survey: Survey) -> dict[int, bool]:
    """Returns what `report_unpaired` needs."""
    unpaired = _join_paired_boundaries(survey)
    _join_through_holes(survey)
    walls = _Walls(survey)
    for room in survey.rooms:
        _join_touching(survey, walls, room, unpaired, _TOUCHING_M)
    for space in _still_unpaired(survey, unpaired):
        for room in survey.rooms_of_space[space]:
            _join_touching(survey, walls, room, unpaired, _WALL_THICKNESS_M)
    return unpaired


def report_unpaired(survey: Survey, unpaired: dict[int, bool]) -> None:
    """Call this once upward ways are known, as the other side of a boundary may be above or below."""
    for space in _still_unpaired(survey, unpaired):
        reason = "it has a virtual boundary, but no room is found on the other side"
        survey.leave_out("passage", survey.rooms_of_space[space][0].space, reason, doubtful=True)


def _join_paired_boundaries(survey: Survey) -> dict[int, bool]:
    """Returns the spaces with a virtual boundary that names no other side, and whether it is internal."""
    sides: dict[int, list[Entity]] = defaultdict(list)
    for boundary in survey.model.by_type("IfcRelSpaceBoundary"):
        element, twin = boundary.RelatedBuildingElement, getattr(boundary, "CorrespondingBoundary", None)
        if boundary.RelatingSpace is None or boundary.RelatingSpace.id() not in survey.rooms_of_space:
            continue
        if element is None and boundary.PhysicalOrVirtualBoundary == "VIRTUAL":
            sides[min(boundary.id(), (twin or boundary).id())].append(boundary)
        elif element is not None and element.is_a("IfcVirtualElement"):
            sides[min(boundary.id(), twin.id()) if twin else element.id()].append(boundary)
        elif element is not None and element.is_a("IfcOpeningElement") and not element.HasFillings:
            sides[element.id()].append(boundary)
    unpaired: dict[int, bool] = {}
    for boundaries in sides.values():
        spaces = list(dict.fromkeys(boundary.RelatingSpace.id() for boundary in boundaries))
        groups = [survey.rooms_of_space[space] for space in spaces]
        if len(spaces) == 2 or (len(spaces) > 2 and not any(rooms[0].outline for rooms in groups)):
            for first, second in itertools.pairwise(groups):
                _join_spaces(survey, first, second)
            continue
        for boundary in boundaries:
            element, space = boundary.RelatedBuildingElement, boundary.RelatingSpace.id()
            if element is None or element.is_a("IfcVirtualElement"):
                unpaired[space] = unpaired.get(space) or boundary.InternalOrExternalBoundary == "INTERNAL"
    return unpaired


def _join_spaces(survey: Survey, first: list[Room], second: list[Room]) -> None:
    def apart(pair: tuple[Room, Room]) -> tuple[int, float]:
        a, b = pair
        return abs(a.level - b.level), round(
            a.outline.distance(b.outline), 1
        ) if a.outline and b.outline else 0

    a, b = min(itertools.product(first, second), key=apart)
    position = None
    if a.outline and b.outline:
        reach = a.outline.distance(b.outline) + _TOUCHING_M
        position = middle(a.outline.intersection(b.outline.buffer(reach * 1.01)))
    survey.add_way(Way((a, b), "passage" if a.level == b.level else "void", "space boundaries", position))


def _join_through_holes(survey: Survey) -> None:
    for opening in survey.each("Reading openings", survey.model.by_type("IfcOpeningElement")):
        wall = host_of(opening)
        if not is_hole(opening) or wall is None or not wall.is_a("IfcWall"):
            continue
        shape, gap = survey.shapes.of(opening), gap_in_wall(survey, opening)
        if not (shape and gap) or gap.width_m < _LEAST_WIDTH_M or shape.top - shape.bottom < _LEAST_HEIGHT_M:
            continue
        rooms = look_through(survey, gap, survey.level_holding(wall))
        if len(set(rooms)) < 2:
            continue
        # Each layer of a wall has its own hole for a door, and the door fills only one of them.
        reach = gap.width_m / 2 + _TOUCHING_M
        if not _has_door(survey, rooms[0], rooms[1], shapely.Point(gap.centre), reach):
            survey.add_way(Way((rooms[0], rooms[1]), "passage", "hole in a wall", gap.position_m, opening))


def is_hole(opening: Entity) -> bool:
    """Whether an opening is empty, and goes right through."""
    kinds = attribute(opening), opening.ObjectType
    return not opening.HasFillings and not any(str(kind).upper() == "RECESS" for kind in kinds)


def _join_touching(
    survey: Survey, walls: _Walls, room: Room, unpaired: dict[int, bool], gap_m: float
) -> None:
    """Touching is not enough: some models draw rooms to the middle of walls, and some have no walls."""
    if room.outline is None:
        return
    for other in survey.rooms_near(room.outline, gap_m, level=room.level):
        if other.space == room.space or other.outline is None or not _overlap_in_height(room, other):
            continue
        virtual = room.space.id() in unpaired and other.space.id() in unpaired
        edge = room.outline.boundary.intersection(other.outline.buffer(gap_m, join_style="mitre"))
        if edge.length < _LEAST_WIDTH_M + 2 * gap_m or (gap_m > _TOUCHING_M and not virtual):
            continue
        if not virtual and (_share_undrawn_wall(survey, room, other) or not walls.stand_around(room)):
            continue
        stretches = shapely.get_parts(shapely.line_merge(walls.unwalled(room, edge)))
        widest = max(stretches, key=lambda stretch: stretch.length, default=None)
        if widest is None or widest.length < _LEAST_WIDTH_M:
            continue
        # A shutter often stands in no wall.
        if virtual or not _has_door(survey, room, other, widest, _WALL_THICKNESS_M):
            position = widest.interpolate(0.5, normalized=True).coords[0]
            survey.add_way(Way((room, other), "passage", "no wall between", position))


def _overlap_in_height(a: Room, b: Room) -> bool:
    if a.heights_m is None or b.heights_m is None:
        return True
    return min(a.heights_m[1], b.heights_m[1]) - max(a.heights_m[0], b.heights_m[0]) > _LEAST_HEIGHT_M


def _share_undrawn_wall(survey: Survey, a: Room, b: Room) -> bool:
    first, second = (
        {
            wall
            for side in room.space.BoundedBy
            if (wall := side.RelatedBuildingElement) and wall.is_a("IfcWall")
        }
        for room in (a, b)
    )
    return any(survey.shapes.of(wall) is None for wall in first & second)


def _has_door(survey: Survey, a: Room, b: Room, plan: Plan, reach_m: float) -> bool:
    doors = (way for way in survey.ways_between(a, b) if not way.is_open)
    return any(
        way.position_m is None or plan.distance(shapely.Point(way.position_m)) < reach_m for way in doors
    )


def _still_unpaired(survey: Survey, unpaired: dict[int, bool]) -> list[int]:
    joined = {room.space.id() for way in survey.ways if way.is_open for room in way.rooms}
    return [space for space, internal in unpaired.items() if internal and space not in joined]
