"""Areas, lengths, positions and outlines that do not fit each other, or any real building."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats
from ..._base.errors import listing, quoted
from ..._base.language import Text, tr
from ..._base.text import figure
from ._arrays import BuildingArrays, CompartmentColumns
from ._building import BuildingModel
from ._sense_links import STAIR

_LARGEST_ROOM_M2 = 200_000
_LARGEST_STAIR_M2 = 120
_FT2_PER_M2 = 10.764
# The longest way in a room of area A is taken as this much more than 10 √A, which allows for a tunnel.
_SLACK_M = 30
# A net area may be far below the outline's under a roof, but not this far.
_OUTLINE_FACTOR = 8.5
_MOST_OFF_OUTLINE_M = 5
# Rooms cover about the ground that their middles span; in ft² they seem to cover it several times.
_MOST_COVER = 3
_FEWEST_ROOMS_A_LEVEL = 5


def doubts_of_sizes(building: BuildingModel) -> Iterator[Text]:
    """One slip of units shows in several ways, so only the first is told."""
    arrays = building.arrays
    for check in (_areas, _outlines, _positions, _square_feet):
        if sentence := check(arrays):
            yield sentence
            break
    if sentence := _lengths(arrays):
        yield sentence


def _named(ids: Iterable[str], chosen: NDArray[np.bool_]) -> str:
    return listing(itertools.compress(ids, chosen), 3)


def _longest_m(area_m2: Floats) -> Floats:
    return np.asarray(_SLACK_M + 10 * np.sqrt(area_m2))


def _areas(arrays: BuildingArrays) -> Text | None:
    area = arrays.compartments.area_m2
    if (largest := area[area.argmax()]) > _LARGEST_ROOM_M2:
        first = area[(area > _LARGEST_ROOM_M2).argmax()]
        return tr(
            "the area_m2 of {names} is more than any compartment has. If {area} is in mm², write {mm}; "
            "if in cm², {cm}.",
            names=_named(arrays.index_of, area > _LARGEST_ROOM_M2),
            area=figure(first),
            mm=figure(first / 1e6),
            cm=figure(first / 1e4),
        )
    if largest < 1:
        return tr(
            "the largest area_m2 is {area}, less than any room has. Give areas in m², "
            "not in hectares or as shares.",
            area=figure(largest),
        )
    return None


def _lengths(arrays: BuildingArrays) -> Text | None:
    openings, crossings = arrays.openings, arrays.crossings
    for key, lengths, rooms in (
        ("distance_m", openings.distance_m.ravel(), openings.between.ravel()),
        ("length_m", crossings.length_m, crossings.compartment),
    ):
        if not np.count_nonzero(lengths > _SLACK_M):
            continue
        area = arrays.compartments.area_m2[rooms]
        if (rows := (lengths > _longest_m(area)).nonzero()[0]).size:
            row, names = rows[0], list(arrays.index_of)
            return tr(
                "a {key} of {length} does not fit in {area} m², so fire would hardly cross {names}. "
                "If that is in mm, write {mm}; if in cm, {cm}.",
                key=key,
                length=figure(lengths[row]),
                area=figure(area[row]),
                names=listing(dict.fromkeys(names[room] for room in rooms[rows]), 3),
                mm=figure(lengths[row] / 1000),
                cm=figure(lengths[row] / 100),
            )
    return None


def _as_points(positions: Floats) -> NDArray[np.complex128]:
    return np.ascontiguousarray(positions).view(np.complex128).ravel()


def _positions(arrays: BuildingArrays) -> Text | None:
    """A position counts only through those of openings."""
    rooms, openings = arrays.compartments, arrays.openings
    doors = _as_points(openings.position_m)
    if not (placed := doors[np.isfinite(doors)]).size:
        return None
    area, middles = rooms.area_m2, _as_points(rooms.position_m)
    apart = np.abs(middles.take(openings.between) - doors[:, None])
    if (
        np.count_nonzero(apart > _SLACK_M)
        and (is_far := apart > _longest_m(area).take(openings.between)).any()
    ):
        return tr(
            "the position_m of {names} is {length} m from the middle of a compartment of {area} m². "
            "Are positions in mm or cm, or from two different origins?",
            names=_named(arrays.opening_index_of, is_far[:, 0] | is_far[:, 1]),
            length=figure(apart[is_far][0]),
            area=figure(area[openings.between[is_far][0]]),
        )
    known = middles[np.isfinite(middles)]
    points = np.concatenate([placed, known])
    width, depth = (float(axis[axis.argmax()] - axis[axis.argmin()]) for axis in (points.real, points.imag))
    if max(width, depth) > 10 * _SLACK_M and max(width, depth) > 3 * _longest_m(area.sum()):
        return tr(
            "the values of position_m span {length} m, for {area} m² in all. Are they in mm or cm?",
            length=figure(max(width, depth)),
            area=figure(area.sum()),
        )
    return None if arrays.outlines or len(known) < len(middles) else _crowded(rooms, width, depth)


def _crowded(rooms: CompartmentColumns, width: float, depth: float) -> Text | None:
    """The median area is used, as one great hall may reach far beyond the middles of the rooms."""
    on_level = rooms.area_m2[rooms.level == rooms.level[len(rooms.level) // 2]]
    on_level.sort()
    usual = float(on_level[len(on_level) // 2])
    ground = (width + math.sqrt(usual)) * (depth + math.sqrt(usual))
    if len(on_level) < _FEWEST_ROOMS_A_LEVEL or usual * len(on_level) <= _MOST_COVER * ground:
        return None
    return tr(
        "a level has {area} m² of compartments, but their positions span only {width} by {depth} m. "
        "If area_m2 is in ft², divide it by 10.76.",
        area=figure(on_level.sum()),
        width=figure(width, 3),
        depth=figure(depth, 3),
    )


def _square_feet(arrays: BuildingArrays) -> Text | None:
    """With no plan to compare, a stair is the room whose size is best known."""
    area = arrays.compartments.area_m2
    if arrays.outlines or area[area.argmin()] < 4 * _FT2_PER_M2:
        return None
    # An import names merged rooms "Stair and 3 more".
    stairs = {
        name: area[at] for name, at in arrays.index_of.items() if STAIR.search(name) and " and " not in name
    }
    if not stairs or (least := min(stairs.values())) <= _LARGEST_STAIR_M2:
        return None
    return tr(
        "the smallest stair, {name}, has an area_m2 of {area}. If areas are in ft², divide them by 10.76.",
        name=quoted(min(stairs, key=stairs.__getitem__)),
        area=figure(least),
    )


def _outlines(arrays: BuildingArrays) -> Text | None:
    if not (outlines := arrays.outlines):
        return None
    rooms, counts = (np.fromiter(values, np.intp) for values in (outlines, map(len, outlines.values())))
    ends = counts.cumsum()
    starts, flat = ends - counts, itertools.chain.from_iterable
    corners = np.fromiter(flat(flat(outlines.values())), np.float64, 2 * ends[-1]).reshape(-1, 2)
    # From each outline's first corner, the shoelace formula needs no closing edge and keeps its digits.
    x, y = (corners - corners.take(starts, 0).repeat(counts, axis=0)).T
    drawn = np.abs(np.add.reduceat(x[:-1] * y[1:] - x[1:] * y[:-1], starts)) / 2
    area = arrays.compartments.area_m2[rooms]
    is_odd = ((drawn > _OUTLINE_FACTOR * area) | (area > _OUTLINE_FACTOR * drawn)) & (drawn + area > 1)
    if (rows := is_odd.nonzero()[0]).size:
        names = list(arrays.index_of)
        return tr(
            "the outline_m of {names} encloses {drawn} m², but area_m2 is {area}. {advice}",
            names=listing((names[room] for room in rooms[rows]), 3),
            drawn=figure(drawn[rows[0]]),
            area=figure(area[rows[0]]),
            advice=_outline_slip(drawn[rows[0]] / area[rows[0]]),
        )
    low, high = np.full((2, len(arrays.index_of), 2), math.nan)
    low[rooms], high[rooms] = np.minimum.reduceat(corners, starts), np.maximum.reduceat(corners, starts)
    between, doors = arrays.openings.between, arrays.openings.position_m[:, None]
    is_off = np.maximum(low.take(between, 0) - doors, doors - high.take(between, 0)) > _MOST_OFF_OUTLINE_M
    if not np.count_nonzero(is_off):
        return None
    levels = arrays.compartments.level[between]
    if not (is_off := is_off.any(axis=(1, 2)) & (levels[:, 0] == levels[:, 1])).any():
        return None
    return tr(
        "the position_m of {names} is far from the outline_m of a compartment that it joins. "
        "Check its two sides, and that positions and outlines have the same origin and unit.",
        names=_named(arrays.opening_index_of, is_off),
    )


def _outline_slip(ratio: float) -> Text:
    if ratio > 1000:
        return tr("Is the outline in mm or cm?")
    if ratio > 1:
        return tr("Is the outline in feet, or does the area lack a digit?")
    return tr("Is the area in ft², or are the corners out of order?")
