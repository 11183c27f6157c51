"""Open ways between levels: tall spaces, stairs, lifts, holes in floors, and shafts stacked room on room."""

import itertools
import math
import re
from collections import defaultdict

import numpy as np
import shapely

from ._doors import host_of
from ._passages import is_hole
from ._properties import attribute
from ._shapes import Entity, Plan, Shape, middle
from ._survey import Room, Survey, Way, parents, parts_of
from ._words import Use, folded

# From the last step to the room that it arrives in.
_LANDING_M = 2.0
_LEAST_HOLE_M2 = 0.5
_STAIRS = ("IfcStair", "IfcRamp", "IfcStairFlight", "IfcRampFlight")
_STOREY_WORDS = re.compile(r"\b(level|floor|storey|ground|[ueod]g)\b|[\d\W]+[fl]?\b")


def find_upward_ways(survey: Survey) -> None:
    _join_parts_of_tall_spaces(survey)
    stairs = [element for kind in _STAIRS for element in survey.model.by_type(kind)]
    unplaced = [
        stair
        for stair in survey.each("Placing stairs", stairs)
        if not any(parent.is_a(kind) for parent in parents(stair) for kind in _STAIRS)
        and not _join_by_stair(survey, stair)
    ]
    unplaced += [
        lift for lift in survey.model.by_type("IfcTransportElement") if not _join_by_lift(survey, lift)
    ]
    _join_stacked(survey)
    _join_through_floors(survey)
    for element in unplaced:
        what = "lift" if element.is_a("IfcTransportElement") else "stair"
        survey.leave_out(what, element, "it is not found to reach rooms on two levels")


def _join(survey: Survey, rooms: list[Room], what: Use, found_by: str, element: Entity | None = None) -> None:
    """Link each room to the next one up, at the middle of what their outlines share."""
    for lower, upper in itertools.pairwise(sorted(rooms, key=lambda room: room.level)):
        shared = lower.outline.intersection(upper.outline) if lower.outline and upper.outline else None
        position = middle(shared) if shared else lower.position_m
        if lower.level != upper.level:
            survey.add_way(Way((lower, upper), what, found_by, position, element))


def _join_parts_of_tall_spaces(survey: Survey) -> None:
    for rooms in survey.rooms_of_space.values():
        _join(survey, rooms, rooms[0].use or "void", "one tall space")


def _join_by_stair(survey: Survey, stair: Entity) -> bool:
    parts = [part for part in parts_of(stair) if not part.is_a("IfcRailing") and not part.is_a("IfcMember")]
    shape = survey.shapes.of_parts(parts) or survey.shapes.of(stair)
    if shape is not None and any(room.outline for room in survey.rooms_near(shape.hull, _LANDING_M)):
        levels = range(survey.level_at(shape.bottom + 0.5), survey.level_at(shape.top + 0.6) + 1)
        stops = [_nearest_room(survey, _landing(shape, survey.levels[at].floor_m), at) for at in levels]
        rooms = [room for room in stops if room is not None]
        for pair in itertools.pairwise(rooms):
            survey.add_way(Way(pair, "stair", "stair geometry", middle(shape.hull), stair))
        return len(rooms) > 1
    rooms = _rooms_named_by(survey, stair, parts)
    if len({room.level for room in rooms}) < 2 and (start := _room_holding(survey, stair)) and start.outline:
        matrix = survey.shapes.placement(stair)
        point = shapely.Point(start.position_m if matrix is None else matrix[:2, 3])
        point = point if start.outline.distance(point) <= _LANDING_M else shapely.Point(start.position_m)
        rooms = [start, *filter(None, [_nearest_room(survey, point, start.level + 1)])]
    _join(survey, rooms, "stair", "stair element", stair)
    return len({room.level for room in rooms}) > 1


def _landing(stair: Shape, floor_m: float) -> Plan:
    """The middle of a stair's part that is nearest to a floor's height."""
    offsets = np.abs(stair.points[:, 2] - floor_m)
    return shapely.multipoints(stair.points[offsets <= offsets.min() + 0.25, :2]).convex_hull.centroid


def _nearest_room(survey: Survey, point: Plan, level: int) -> Room | None:
    near = survey.rooms_near(point, _LANDING_M, level=level)
    return min(near, key=lambda room: (point.distance(room.outline), room.area_m2), default=None)


def _rooms_named_by(survey: Survey, element: Entity, parts: list[Entity]) -> list[Room]:
    """The spaces that an element bounds, lies in or is referred to by."""
    relations = (*element.ContainedInStructure, *element.ReferencedInStructures)
    holders = [survey.rooms_of_space.get(relation.RelatingStructure.id(), []) for relation in relations]
    rooms = [room for rooms in (*survey.spaces_bounded_by([element, *parts]), *holders) for room in rooms]
    # Of several on a level, the stair's own room is the likeliest.
    return list({room.level: room for room in sorted(rooms, key=lambda room: room.use is not None)}.values())


def _room_holding(survey: Survey, element: Entity) -> Room | None:
    if named := _rooms_named_by(survey, element, []):
        return min(named, key=lambda room: room.level)
    level = survey.level_holding(element)
    if shape := survey.shapes.of(element):
        point, level = shape.hull.centroid, survey.level_at(shape.bottom + 1.6)
    elif (matrix := survey.shapes.placement(element)) is not None and matrix[:2, 3].any():
        point = shapely.Point(matrix[:2, 3])
        level = survey.level_at(matrix[2, 3] + 0.5) if level is None else level
    else:
        return None
    return _nearest_room(survey, point, level)


def _join_by_lift(survey: Survey, lift: Entity) -> bool:
    kind = attribute(lift) or attribute(lift, "OperationType")
    if kind in ("ESCALATOR", "MOVINGWALKWAY"):
        return _join_by_stair(survey, lift)
    if kind in ("CRANEWAY", "LIFTINGGEAR", "HAULINGGEAR"):
        return True
    rooms = _rooms_named_by(survey, lift, [])
    if shape := survey.shapes.of(lift):
        levels = range(survey.level_at(shape.bottom + 1.6), survey.level_at(shape.top - 1.6) + 1)
        rooms += [room for at in levels for room in survey.rooms_near(shape.hull.centroid, level=at)[:1]]
    # The car is drawn on one level, and its shaft is the same outline on the others.
    if len(rooms) < 2 and (car := _room_holding(survey, lift)) and car.outline:
        rooms = [
            room
            for room in survey.rooms_near(car.outline)
            if car.outline.intersection(room.outline).area > 0.7 * car.outline.union(room.outline).area
        ]
    rooms = list({room.level: room for room in rooms}.values())
    _join(survey, rooms, "lift", "lift element", lift)
    return len(rooms) > 1


def _join_stacked(survey: Survey) -> None:
    """Rooms whose names say stair, lift or shaft join the like room below. A void joins whatever is below."""
    shafts: dict[tuple[Use, int], list[Room]] = defaultdict(list)
    for room in survey.rooms:
        if room.use:
            shafts[room.use, room.level].append(room)
    for (use, level), rooms in shafts.items():
        # A half level in between may have no room of this shaft.
        for room, lower_level in itertools.product(rooms, (level - 1, level - 2)):
            if lower_level == level - 2 and not _is_half_level(survey, level - 1):
                continue
            below = shafts.get((use, lower_level), [])
            if room.outline and use == "void" and len(survey.rooms_of_space[room.space.id()]) == 1:
                below = survey.rooms_near(room.outline, level=lower_level)
            if lower := _beneath(room, below, only_one=len(rooms) == 1):
                _join(survey, [lower, room], use, "room names")


def _is_half_level(survey: Survey, level: int) -> bool:
    return level > 0 and survey.levels[level + 1].floor_m - survey.levels[level - 1].floor_m < 4.4


def _beneath(room: Room, candidates: list[Room], *, only_one: bool) -> Room | None:
    if room.outline and (drawn := [other for other in candidates if other.outline]):
        return _most_overlapping(room.outline, drawn, 0.3)
    if len(candidates) == 1 and only_one:
        return candidates[0]
    tests = (
        lambda other: other.name == room.name,
        lambda other: bool(room.space.LongName) and other.space.LongName == room.space.LongName,
        lambda other: math.dist(other.position_m or (math.inf, 0), room.position_m or (0, math.inf)) < 2,
        lambda other: _STOREY_WORDS.sub("", folded(other.name)) == _STOREY_WORDS.sub("", folded(room.name)),
    )
    return next((alike[0] for test in tests if len(alike := list(filter(test, candidates))) == 1), None)


def _most_overlapping(plan: Plan, rooms: list[Room], least_share: float) -> Room | None:
    areas = {room: plan.intersection(room.outline).area for room in rooms}
    enough = [r for r in rooms if r.outline and areas[r] >= least_share * min(plan.area, r.outline.area)]
    return max(enough, key=areas.__getitem__, default=None)


def _join_through_floors(survey: Survey) -> None:
    slabs = None
    for opening in survey.model.by_type("IfcOpeningElement"):
        slab = host_of(opening)
        if not is_hole(opening) or slab is None or not slab.is_a("IfcSlab"):
            continue
        hole = survey.shapes.of(opening)
        if hole is None or hole.footprint.area < _LEAST_HOLE_M2:
            continue
        upper_level = survey.level_at((hole.bottom + hole.top) / 2 + 1)
        floor_m = survey.levels[upper_level].floor_m
        lower, upper = (
            _most_overlapping(hole.footprint, survey.rooms_near(hole.footprint, level=level), 0.3)
            for level in (upper_level - 1, upper_level)
        )
        if lower is None or upper is None or hole.bottom > floor_m + 0.5 or survey.is_open(lower, upper):
            continue
        slabs = slabs or [
            (s, shape) for s in survey.model.by_type("IfcSlab") if (shape := survey.shapes.of(s))
        ]
        x, y = middle(hole.footprint)
        if not any(_closes(survey, other, shape, shapely.Point(x, y), floor_m) for other, shape in slabs):
            survey.add_way(Way((lower, upper), "void", "hole in a floor", (x, y), opening))


def _closes(survey: Survey, slab: Entity, shape: Shape, point: Plan, floor_m: float) -> bool:
    """Whether a slab is whole here, as the structure is under a hole that is only in the floor's finish."""
    if abs(shape.top - floor_m) > 0.6 or attribute(slab) == "LANDING" or not shape.footprint.covers(point):
        return False
    holes = (survey.shapes.of(relation.RelatedOpeningElement) for relation in slab.HasOpenings)
    return not any(hole and hole.footprint.distance(point) < 0.01 for hole in holes)
