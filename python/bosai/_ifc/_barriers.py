"""The walls and floors between compartments, found by probing from each room to the next."""

import dataclasses
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely

from .._base.checks import Floats
from ._doors import gap_in_wall
from ._ratings import Rating
from ._shapes import Entity, Plan, middle
from ._survey import CUT_HEIGHT_M, Compartment, Point, Room, Survey, Way, parents, parts_of

_STEP_M = 0.25
_MOST_STEPS = 200
_THICKEST_WALL_M = 0.8
# Rooms may be drawn to the middle of a wall, or a little past it.
_INSIDE_M = 0.05
_LEAST_WALL_M = 0.5
_LEAST_FLOOR_M2 = 0.5
# From a ceiling to the floor above it.
_DEEPEST_FLOOR_M = 2.0
_FLOOR_GRID = 8


@dataclass(frozen=True)
class _Spot:
    """A place where two rooms lie back to back, with the layers between them."""

    rooms: tuple[Room, Room]
    position_m: Point | None
    layers: list[Entity]
    size: float


class _Elements:
    """Elements of some kinds, by their plan and their heights."""

    def __init__(self, survey: Survey, label: str, kinds: tuple[str, ...]) -> None:
        self._drawn, plans = [], []
        for element in survey.each(label, [e for kind in kinds for e in survey.model.by_type(kind)]):
            parts = [] if element.is_a("IfcCurtainWall") else parts_of(element)
            if shape := survey.shapes.of(element) or survey.shapes.of_parts(parts):
                self._drawn.append((element, shape.bottom, shape.top))
                plans.append(shape.footprint if shape.footprint.area else shape.hull)
        self._tree = shapely.STRtree(plans)

    def at(self, plan: Plan, low_m: float, high_m: float) -> list[Entity]:
        hit = (self._drawn[index] for index in sorted(self._tree.query(plan, predicate="intersects")))
        return [element for element, bottom, top in hit if bottom <= high_m and top >= low_m]


def find_barriers(survey: Survey, home: Mapping[Room, Compartment], default_min: float | None) -> list[Way]:
    """One wall or floor for each two compartments that adjoin and are not open to each other."""
    taken = {frozenset(home[room] for room in way.rooms) for way in survey.ways if way.is_open}
    barriers = []
    for what, kind, probe, least in _SORTS:
        probed, bounded = _by_pair(probe(survey, home), home), _by_pair(_bounded_spots(survey, kind), home)
        for pair, spots in (bounded | probed).items():
            if len(pair) < 2 or pair in taken or sum(spot.size for spot in spots) < least:
                continue
            taken.add(pair)
            built = [spot for spot in spots if spot.layers] or bounded.get(pair, spots)
            minutes, weakest = _weakest(survey, built, default_min)
            spot = _central(weakest)
            place = spot if spot.position_m else _central(spots)
            found_by = "geometry" if pair in probed else "space boundaries"
            element = max(spot.layers, key=lambda layer: _minutes(survey, layer) or 0, default=None)
            rating = Rating(is_rated=minutes is not None, minutes=minutes)
            barriers.append(Way(place.rooms, what, found_by, place.position_m, element, rating))
    return barriers


def _by_pair(
    spots: Iterator[_Spot], home: Mapping[Room, Compartment]
) -> dict[frozenset[Compartment], list[_Spot]]:
    groups = defaultdict(list)
    for spot in spots:
        groups[frozenset(home[room] for room in spot.rooms)].append(spot)
    return dict(groups)


def _minutes(survey: Survey, element: Entity) -> float | None:
    """A panel or a layer has the rating of the whole that it is part of, unless it has its own."""
    wholes = itertools.takewhile(lambda parent: parent.is_a("IfcElement"), parents(element))
    holders = (element,) if element.is_a("IfcWindow") else (element, *wholes)
    return next(filter(None, (survey.properties.rating(holder).minutes for holder in holders)), None)


def _weakest(
    survey: Survey, spots: list[_Spot], default_min: float | None
) -> tuple[float | None, list[_Spot]]:
    """A spot holds as long as its best layer, and a barrier as long as its worst spot."""
    held = [max((_minutes(survey, layer) or 0 for layer in spot.layers), default=0) or None for spot in spots]
    least = min(held, key=lambda minutes: minutes or default_min or math.inf)
    if least is not None and None in held and default_min is None:
        names = " and ".join(repr(room.name) for room in spots[held.index(None)].rooms)
        survey.partly_rated.append(names)
    return least, [spot for spot, minutes in zip(spots, held, strict=True) if minutes == least]


def _central(spots: list[_Spot]) -> _Spot:
    if not (placed := [spot for spot in spots if spot.position_m]):
        return spots[0]
    points = np.array([spot.position_m for spot in placed])
    return placed[int(np.linalg.norm(points - points.mean(axis=0), axis=1).argmin())]


def _heights(survey: Survey, room: Room) -> tuple[float, float]:
    """The top part of a tall space reaches its ceiling, also where the levels above it were dropped."""
    floor_m = survey.levels[room.level].floor_m
    if room.heights_m is None:
        return floor_m, floor_m + 2 * CUT_HEIGHT_M
    shape = survey.shapes.of(room.space)
    is_top = room is survey.rooms_of_space[room.space.id()][-1]
    return room.heights_m[0], shape.top if shape and is_top else room.heights_m[1]


def _wall_spots(survey: Survey, home: Mapping[Room, Compartment]) -> Iterator[_Spot]:
    walls = _Elements(survey, "Reading walls", ("IfcWall", "IfcCurtainWall", "IfcPlate"))
    heights = {room: _heights(survey, room) for room in survey.rooms}
    order = {room: place for place, room in enumerate(survey.rooms)}
    for room in survey.each("Finding walls", [room for room in survey.rooms if room.outline]):
        beside = [
            other
            for other in survey.rooms_near(room.outline, _THICKEST_WALL_M)
            if other in heights and other.space != room.space and _is_beside(room, other, heights)
        ]
        if not any(order[other] > order[room] and home[other] is not home[room] for other in beside):
            continue
        starts, outwards, widths = _probes(room.outline)
        probes = shapely.linestrings(np.stack([starts, starts + _THICKEST_WALL_M * outwards], axis=1))
        origins = shapely.points(starts)
        depths = np.array(
            [shapely.distance(origins, shapely.intersection(probes, o.outline)) for o in beside]
        )
        for probe in np.flatnonzero(~np.isnan(depths).all(axis=0)):
            other = beside[int(np.nanargmin(depths[:, probe]))]
            if order[other] < order[room] or home[other] is home[room]:
                continue
            end = starts[probe] + (np.nanmin(depths[:, probe]) + _INSIDE_M) * outwards[probe]
            cut = max(heights[room][0], heights[other][0]) + CUT_HEIGHT_M
            x, y = (starts[probe] + end) / 2
            layers = walls.at(shapely.LineString([starts[probe], end]), cut, cut)
            spot = _Spot((room, other), (x, y), layers, widths[probe])
            yield spot
            for window in _windows(survey, layers, (x, y), heights[room]):
                yield dataclasses.replace(spot, layers=[window], size=0)


def _is_beside(room: Room, other: Room, heights: Mapping[Room, tuple[float, float]]) -> bool:
    (bottom, top), (other_bottom, other_top) = heights[room], heights[other]
    if room.level == other.level:
        return min(top, other_top) > max(bottom, other_bottom)
    shared = min(top, other_top) - max(bottom, other_bottom)
    return shared > CUT_HEIGHT_M and shapely.intersection(room.outline, other.outline).area < _LEAST_FLOOR_M2


def _probes(outline: Plan) -> tuple[Floats, Floats, Floats]:
    """Points just inside an outline, the way out from each, and the length of edge that each stands for."""
    pieces = [part for part in shapely.get_parts(outline.simplify(0.01)) if part.geom_type == "Polygon"]
    rows = []
    for ring in shapely.get_rings([shapely.geometry.polygon.orient(piece) for piece in pieces]):
        for start, end in itertools.pairwise(shapely.get_coordinates(ring)):
            if (length := math.dist(start, end)) > 0:
                steps = min(math.ceil(length / _STEP_M), _MOST_STEPS)
                out = np.array([end[1] - start[1], start[0] - end[0]]) / length
                points = start + np.outer((np.arange(steps) + 0.5) / steps, end - start) - _INSIDE_M * out
                rows.append(np.column_stack([points, np.tile([*out, length / steps], (steps, 1))]))
    table = np.concatenate(rows)
    return table[:, :2], table[:, 2:4], table[:, 4]


def _windows(
    survey: Survey, walls: list[Entity], at: Point, heights: tuple[float, float]
) -> Iterator[Entity]:
    for opening in (relation.RelatedOpeningElement for wall in walls for relation in wall.HasOpenings):
        for filling in (relation.RelatedBuildingElement for relation in opening.HasFillings):
            gap = gap_in_wall(survey, opening) if filling.is_a("IfcWindow") else None
            if (
                gap
                and math.dist(gap.position_m, at) < gap.width_m / 2
                and heights[0] < gap.height_m < heights[1] + 0.5
            ):
                yield filling


def _floor_spots(survey: Survey, home: Mapping[Room, Compartment]) -> Iterator[_Spot]:
    slabs = _Elements(survey, "Reading floors", ("IfcSlab",))
    for room in survey.each("Finding floors", [room for room in survey.rooms if room.outline]):
        ceiling, top = room.outline, _heights(survey, room)[1]
        above = [other for other in survey.rooms_near(ceiling) if other.level > room.level and other in home]
        for other in sorted(above, key=lambda other: other.level):
            floor_m = _heights(survey, other)[0]
            if other.level > room.level + 1 and floor_m > top + _DEEPEST_FLOOR_M:
                continue
            shared, ceiling = ceiling.intersection(other.outline), ceiling.difference(other.outline)
            if other.space == room.space or (inner := shared.buffer(-0.1)).is_empty:
                continue
            x0, y0, x1, y1 = inner.bounds
            grid = itertools.product(np.linspace(x0, x1, _FLOOR_GRID), np.linspace(y0, y1, _FLOOR_GRID))
            points = [middle(inner), *(point for point in grid if shapely.intersects_xy(inner, *point))]
            for point in points:
                layers = slabs.at(shapely.Point(point), floor_m - 1, floor_m + 0.3)
                yield _Spot((room, other), point, layers, shared.area / len(points))


def _bounded_spots(survey: Survey, kind: str) -> Iterator[_Spot]:
    """Space boundaries that are paired, or whose wall or slab bounds only two spaces."""
    for element in survey.model.by_type(kind):
        sides = [side for side in element.ProvidesBoundaries if side.RelatingSpace]
        twins = [(side, getattr(side, "CorrespondingBoundary", None)) for side in sides]
        pairs = [
            [survey.rooms_of_space.get(side.RelatingSpace.id(), []) for side in (first, twin)]
            for first, twin in twins
            if twin and twin.RelatingSpace
        ]
        # An outer wall also bounds the rooms that stand in a row along it.
        is_inner = all(side.InternalOrExternalBoundary == "INTERNAL" for side in sides)
        if not pairs and is_inner and len(spaces := survey.spaces_bounded_by([element])) == 2:
            pairs = [spaces]
        for a, b in (rooms for first, second in pairs for rooms in itertools.product(first, second)):
            if abs(a.level - b.level) == (kind == "IfcSlab"):
                # Where both rooms are drawn, a boundary only tells what a barrier is made of.
                yield _Spot((a, b), None, [element], 0 if a.outline and b.outline else math.inf)


_Probe = Callable[[Survey, Mapping[Room, Compartment]], Iterator[_Spot]]
_SORTS: tuple[tuple[Literal["floor", "wall"], str, _Probe, float], ...] = (
    ("floor", "IfcSlab", _floor_spots, _LEAST_FLOOR_M2),
    ("wall", "IfcWall", _wall_spots, _LEAST_WALL_M),
)
