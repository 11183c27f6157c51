"""Which two rooms each door joins: from the model's space boundaries, or else by looking through it."""

import dataclasses
import itertools
from dataclasses import dataclass

import numpy as np
import shapely
from ifcopenshell.util.element import get_type

from .._base.checks import Floats
from .._base.errors import listing
from . import _words
from ._properties import attribute, type_label
from ._shapes import Entity, Shape
from ._survey import Point, Room, Survey, Way, parents

# From the middle of a door, through half of a thick wall.
_REACH_M = 0.8
# How far the middle of a door may lie inside one of its rooms.
_OFF_CENTRE_M = 0.3


@dataclass(frozen=True)
class Gap:
    """Where a door or a hole in a wall is. `across` is a unit vector through it."""

    centre: Floats
    across: Floats
    height_m: float
    width_m: float

    @property
    def position_m(self) -> Point:
        return float(self.centre[0]), float(self.centre[1])


def gap_of(shape: Shape, along: Floats | None) -> Gap:
    """The gap that a shape fills. Its side nearest to `along`, or else its longer side, is its width."""
    box = shapely.oriented_envelope(shape.hull)
    corners = shapely.get_coordinates(box)
    sides = [side for side in np.diff(corners[:3], axis=0) if side.any()] or [np.array([1e-6, 0.0])]
    if along is None:
        width = max(sides, key=np.linalg.norm)
    else:
        width = max(sides, key=lambda side: abs(side @ along) / np.linalg.norm(side))
    length = float(np.linalg.norm(width))
    across = np.array([-width[1], width[0]]) / length
    return Gap(np.array(box.centroid.coords[0]), across, min(shape.bottom + 1, shape.top), length)


def gap_in_wall(survey: Survey, opening: Entity) -> Gap | None:
    """An opening is often drawn deeper than it is wide, so its wall tells which way it faces."""
    if (shape := survey.shapes.of(opening)) is None:
        return None
    gap = gap_of(shape, None)
    wall = host_of(opening)
    # Only a plan that is nearly square leaves doubt, and a wall's shape is slow to build.
    if wall is not None and shape.hull.area > 0.25 * gap.width_m**2 and (whole := survey.shapes.of(wall)):
        stretch = whole.footprint.intersection(shapely.Point(gap.centre).buffer(gap.width_m + 1))
        if stretch.area:
            sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(stretch))[:3], axis=0)
            return gap_of(shape, max(sides, key=np.linalg.norm))
    return gap


def host_of(opening: Entity) -> Entity | None:
    return next((relation.RelatingBuildingElement for relation in opening.VoidsElements), None)


def look_through(survey: Survey, gap: Gap, level: int | None) -> list[Room]:
    """The rooms on the two sides of a gap: two, one, or none. The same room twice if it stands inside one."""
    ends = [gap.centre - _REACH_M * gap.across, gap.centre + _REACH_M * gap.across]
    line = shapely.LineString(ends)
    stretches = []
    for room in _at_height(survey, survey.rooms_near(line), gap.height_m, level):
        for part in shapely.get_parts(line.intersection(room.outline)):
            if part.length > 0.01:
                offsets = (shapely.get_coordinates(part) - gap.centre) @ gap.across
                stretches.append((offsets.min(), offsets.max(), room))
    pairs = [
        (abs(end) + abs(start), [behind, ahead])
        for (_, end, behind), (start, _, ahead) in itertools.permutations(stretches, 2)
        if end <= _OFF_CENTRE_M and start >= -_OFF_CENTRE_M and end <= start + _OFF_CENTRE_M
    ]
    if pairs:
        return min(pairs, key=lambda pair: pair[0])[1]
    around = [room for start, end, room in stretches if start < -_OFF_CENTRE_M and end > _OFF_CENTRE_M]
    # A cupboard or a lift may be drawn inside a larger room's outline.
    nested = [room for start, end, room in stretches if min(abs(start), abs(end)) <= _OFF_CENTRE_M]
    if around:
        return [around[0], nested[0] if nested else around[0]]
    return [room for _, _, room in stretches[:1]]


def _at_height(survey: Survey, rooms: list[Room], height_m: float, level: int | None) -> list[Room]:
    """The rooms that reach this height. If a model draws all storeys at one height, those of `level`."""
    flat_level = survey.level_at(height_m) if level is None else level
    candidates = [
        room
        for room in rooms
        if (
            room.heights_m[0] <= height_m <= room.heights_m[1] if room.heights_m else room.level == flat_level
        )
    ]
    on_level = [room for room in candidates if room.level == level]
    return on_level if len(on_level) > 1 else candidates or [room for room in rooms if room.level == level]


def find_doors(survey: Survey) -> None:
    for door in survey.each("Placing doors", survey.model.by_type("IfcDoor")):
        if not any(parent.is_a("IfcDoor") for parent in parents(door)):
            _place(survey, door)
    for window in survey.model.by_type("IfcWindow"):
        if len(survey.spaces_bounded_by([window])) == 2:
            gap = _locate(survey, window, [relation.RelatingOpeningElement for relation in window.FillsVoids])
            if gap is None or len(look_through(survey, gap, None)) != 1:
                survey.leave_out("window", window, "it is between two rooms, but glazing is taken as wall")


def _place(survey: Survey, door: Entity) -> None:
    openings = [relation.RelatingOpeningElement for relation in door.FillsVoids]
    hosts = [host for opening in openings if (host := host_of(opening)) is not None]
    spaces = survey.spaces_bounded_by([door, *openings])
    gap = _locate(survey, door, openings)
    level = survey.level_holding(door)
    hatch = any(host.is_a("IfcSlab") for host in hosts) or attribute(door) == "TRAPDOOR"
    if len(spaces) == 2:
        rooms, found_by = _facing(survey, spaces, gap, level), "space boundaries"
    else:
        rooms, found_by = _by_geometry(survey, door, gap, level, hatch=hatch), "geometry"
        if len(set(rooms)) < 2 and len(on_level := _on_level(spaces, level)) == 2:
            rooms, found_by = on_level, "space boundaries"
    if len(set(rooms)) == 2:
        walls = [*hosts, *(parent for parent in parents(door) if parent.is_a("IfcCurtainWall"))]
        rating = survey.properties.rating(door)
        way = Way(
            (rooms[0], rooms[1]),
            "shutter" if _is_shutter(door) else "door",
            found_by,
            gap.position_m if gap and _is_beside(gap, rooms) else None,
            door,
            rating,
            in_rated_wall=any(survey.properties.rating(wall).is_rated for wall in walls),
            self_closing=rating.self_closing or survey.properties.flag(door, _words.SELF_CLOSING_KEYS),
            held_open=survey.properties.flag(door, _words.HELD_OPEN_KEYS),
        )
        survey.add_way(way)
    elif len(spaces) > 2:
        names = listing(rooms[0].name for rooms in spaces)
        survey.leave_out("door", door, f"no geometry tells which two of {names} it joins", doubtful=True)
    elif len(rooms) == 2:
        survey.leave_out("door", door, f"it stands inside {rooms[0].name!r}")
    elif side := rooms or [rooms[0] for rooms in spaces]:
        survey.leave_out("door", door, f"it leads outdoors, or to no room, from {side[0].name!r}")
    else:
        reason = "no room is beside it" if gap else "it has no space boundaries and no position"
        survey.leave_out("door", door, reason, doubtful=True)


def _locate(survey: Survey, door: Entity, openings: list[Entity]) -> Gap | None:
    """A door's own shape can take a second to build, so an opening that it has to itself comes first."""
    for opening in openings:
        if len(opening.HasFillings) == 1 and (gap := gap_in_wall(survey, opening)):
            return gap
    if shape := survey.shapes.of(door):
        return gap_of(shape, None)
    shared = (gap for opening in openings if (gap := gap_in_wall(survey, opening)))
    return next(shared, None) or _from_placement(survey, door)


def _from_placement(survey: Survey, door: Entity) -> Gap | None:
    """By the standard, a door's origin is at one jamb, and its x axis runs to the other."""
    if (matrix := survey.shapes.placement(door)) is None:
        return None
    along = matrix[:2, 0] / (np.linalg.norm(matrix[:2, 0]) or 1)
    width = (door.OverallWidth or 0) * survey.shapes.metres_per_unit
    return Gap(matrix[:2, 3] + along * width / 2, np.array([-along[1], along[0]]), matrix[2, 3] + 1, width)


def _facing(survey: Survey, spaces: list[list[Room]], gap: Gap | None, level: int | None) -> list[Room]:
    """The room of each of two spaces that is on the door's level."""
    shared = {room.level for room in spaces[0]} & {room.level for room in spaces[1]}
    shapeless = [rooms[0].heights_m is None for rooms in spaces]
    if gap and not any(shapeless) and (by_height := survey.level_at(gap.height_m)) in shared:
        level = by_height
    if level is None:
        level = min(shared) if shared else max(rooms[0].level for rooms in spaces)
    if level not in shared and shared and not all(shapeless):
        level = min(shared, key=lambda other: abs(other - (level or 0)))
    facing = []
    for rooms, no_shape in zip(spaces, shapeless, strict=True):
        nearest = min(rooms, key=lambda room: abs(room.level - (level or 0)))
        # With no shape to show it, a door on another storey is the sign that a space spans storeys.
        if nearest.level != level and no_shape and (not shared or all(room[0].use for room in spaces)):
            nearest = dataclasses.replace(nearest, level=level)
            survey.add_room(nearest)
        facing.append(nearest)
    return facing


def _on_level(spaces: list[list[Room]], level: int | None) -> list[Room]:
    return [room for rooms in spaces for room in rooms if room.level == level]


def _by_geometry(
    survey: Survey, door: Entity, gap: Gap | None, level: int | None, *, hatch: bool
) -> list[Room]:
    if gap is None:
        return []
    if hatch:
        upper = survey.level_at(gap.height_m + 0.5)
        stacked = survey.rooms_near(shapely.Point(gap.centre))
        return [room for at in (upper - 1, upper) for room in [r for r in stacked if r.level == at][:1]]
    rooms = look_through(survey, gap, level)
    if len(set(rooms)) < 2 and door.Representation is None and (origin := _origin(survey, door)):
        # A door with no shape is often not turned to face its wall.
        near = _at_height(survey, survey.rooms_near(origin, _OFF_CENTRE_M), gap.height_m, level)
        if len(near) == 2 and len(rooms) != 1:
            return near
    return rooms


def _origin(survey: Survey, door: Entity) -> shapely.Point | None:
    matrix = survey.shapes.placement(door)
    return None if matrix is None else shapely.Point(matrix[:2, 3])


def _is_beside(gap: Gap, rooms: list[Room]) -> bool:
    """Whether a position can be believed. An unplaced door lies at the model's origin."""
    point = shapely.Point(gap.centre)
    return all(
        room.outline.distance(point) <= 2 * _REACH_M
        if room.outline
        else room.position_m is not None and abs(gap.centre[0]) + abs(gap.centre[1]) > gap.width_m / 2
        for room in rooms
    )


def _is_shutter(door: Entity) -> bool:
    labels = [door.Name, type_label(door), attribute(door, "OperationType")]
    if getattr(door, "OperationType", None) in (None, "NOTDEFINED"):
        labels.append(getattr(get_type(door), "Name", None))
    elif not door.ObjectType:
        del labels[1]
    return bool(_words.SHUTTER.search(_words.folded(" ".join(filter(None, labels)))))
