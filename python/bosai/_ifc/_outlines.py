"""A compartment's plan as one closed path."""

import numpy as np
import shapely

from .._base.checks import Floats
from ._shapes import Plan
from ._survey import Compartment

_HALF_A_WALL_M = 0.25
_TOLERANCE_M = 0.02
# Smaller holes are columns and ducts.
_LEAST_HOLE_M2 = 1.5
_MOST_POINTS = 200
_MOST_RINGS = 20
_MOST_DOUBLINGS = 10


def outline_of(compartment: Compartment) -> list[list[float]] | None:
    """Anticlockwise. A hole or a second piece is reached by a slit, which the path walks both ways."""
    plans = [room.outline for room in compartment.rooms]
    if not all(plans):
        return None
    plan = plans[0] if len(plans) == 1 else _with_inner_walls(plans)
    for doubling in range(_MOST_DOUBLINGS):
        rings = _rings(plan, _TOLERANCE_M * 2**doubling)
        if sum(len(ring) + 4 for ring in rings) <= _MOST_POINTS:
            break
    else:
        return None
    if not rings:
        return None
    path = rings.pop(0)
    while rings:
        slits = [shapely.shortest_line(shapely.LinearRing(path), shapely.LinearRing(ring)) for ring in rings]
        nearest = int(shapely.length(slits).argmin())
        leave, enter = shapely.get_coordinates(slits[nearest])
        path = np.concatenate([_round_trip(path, leave), _round_trip(rings.pop(nearest), enter)]).round(2)
        path = path[(path != np.roll(path, 1, axis=0)).any(axis=1)]
    points: list[list[float]] = (path + 0.0).tolist()
    return points


def _round_trip(ring: Floats, start: Floats) -> Floats:
    """The ring from a point on one of its edges, all the way round to that point."""
    edges = shapely.linestrings(np.stack([ring, np.roll(ring, -1, axis=0)], axis=1))
    edge = int(shapely.distance(edges, shapely.Point(start)).argmin())
    return np.concatenate([[start], np.roll(ring, -edge - 1, axis=0), [start]])


def _with_inner_walls(plans: list[Plan]) -> Plan:
    grown = shapely.union_all(shapely.buffer(plans, _HALF_A_WALL_M, join_style="mitre"))
    return grown.buffer(-_HALF_A_WALL_M, join_style="mitre")


def _rings(plan: Plan, tolerance: float) -> list[Floats]:
    """The largest piece first, with holes clockwise, so that the path's signed area is the plan's."""
    pieces = [part for part in shapely.get_parts(plan) if part.geom_type == "Polygon"]
    rings = []
    for piece in pieces:
        rings.append((shapely.Polygon(piece.exterior), True))
        holes = map(shapely.Polygon, piece.interiors)
        rings += [(hole, False) for hole in holes if hole.area >= _LEAST_HOLE_M2]
    kept = []
    for ring, is_outer in sorted(rings, key=lambda ring: -ring[0].area)[:_MOST_RINGS]:
        edge = ring.simplify(tolerance).exterior
        points = shapely.get_coordinates(edge if edge.is_ccw == is_outer else edge.reverse()).round(2)
        points = points[:-1][np.diff(points, axis=0).any(axis=1)]
        if len(points) >= 3 and shapely.Polygon(points).area > 0:
            kept.append(points)
    return kept
