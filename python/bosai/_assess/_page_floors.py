"""A building's floor plans, with like floors as one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Floats
from ..fire._shared import FloorPlans, floor_plans, laid_out
from ._analysis import Analysis
from ._sites import Places

_MOST_FLOORS, _MOST_ROOMS = 24, 6000


class Floor(NamedTuple):
    """`rooms` and `doors` have a row per place on the plan, and a column for each of the like `levels`."""

    levels: list[float]
    rooms: Places
    doors: Places
    is_to_scale: bool
    room_places: Floats
    room_areas: Floats
    outlines: dict[int, Floats]
    """By row of `rooms`, to which `door_sides` and `ways` also point."""
    door_places: Floats
    """NaN where the file gives none."""
    door_sides: Places
    """Both are the same for a door to the level above."""
    ways: Places
    """Pairs of rooms with no door between them."""


class _Level(NamedTuple):
    level: float
    rooms: Places
    openings: Places
    sides: Places


def _rounded(values: Floats) -> Floats:
    """To 10 cm, with what is not given as one value."""
    return np.asarray(np.nan_to_num(values, nan=-np.inf).round(1) + 0.0)


def _described(plans: FloorPlans, level: _Level, is_door: NDArray[np.bool_]) -> tuple[object, _Level]:
    """What makes its drawing, and the level with its rooms and openings in an order that like ones share."""
    rooms, openings = level.rooms, level.openings
    places = _rounded(plans.position_m[rooms])
    shapes = [
        _rounded(np.unique(plans.outlines[room], axis=0)).tobytes()
        if room in plans.outlines
        else place.tobytes()
        for room, place in zip(rooms.tolist(), places, strict=True)
    ]
    is_placed = all(room in plans.outlines for room in rooms[np.isnan(plans.position_m[rooms, 0])].tolist())
    order = np.array(sorted(range(len(rooms)), key=shapes.__getitem__) if is_placed else range(len(rooms)))
    sides = np.sort(np.argsort(order)[level.sides], axis=1)
    at = _rounded(plans.opening_position_m[openings] * (1 if is_placed else np.nan))
    facts = np.column_stack([sides, at, is_door[openings], plans.kind_of[openings]])
    by_facts = np.lexsort(facts.T[::-1])
    key = tuple(shapes[room] for room in order) if is_placed else len(rooms), facts[by_facts].tobytes()
    return key, _Level(level.level, rooms[order], openings[by_facts], sides[by_facts])


def floors_of(analysis: Analysis) -> tuple[list[Floor], int]:
    """From the lowest up, with the count of levels left out: of a vast building, those that lose least."""
    plans, is_door = floor_plans(analysis.building), analysis.building.doors.is_door
    numbers, level_of = np.unique(plans.level, return_inverse=True)
    lower, upper = np.take_along_axis(plans.ends, np.argsort(level_of[plans.ends], axis=1), axis=1).T
    is_flat = level_of[lower] == level_of[upper]
    ends = np.column_stack([lower, np.where(is_flat, upper, lower)])
    shown = np.flatnonzero(is_door | (is_flat & ~plans.is_wall))

    def by_level(items: Places, levels: Places) -> list[Places]:
        order = np.argsort(levels, kind="stable")
        return np.split(items[order], np.searchsorted(levels[order], np.arange(1, len(numbers))))

    alike: dict[object, list[_Level]] = {}
    for number, rooms, openings in zip(
        numbers.tolist(),
        by_level(np.arange(len(level_of)), level_of),
        by_level(shown, level_of[lower[shown]]),
        strict=True,
    ):
        key, level = _described(
            plans, _Level(number, rooms, openings, np.searchsorted(rooms, ends[openings])), is_door
        )
        alike.setdefault(key, []).append(level)
    at_stake = analysis.loss.caused + analysis.loss.received
    ranked = sorted(alike.values(), key=lambda levels: -sum(at_stake[one.rooms].sum() for one in levels))
    floors: list[Floor] = []
    room = _MOST_ROOMS
    for levels in ranked:
        if len(floors) < _MOST_FLOORS and len(levels[0].rooms) <= room:
            floors.append(_floor(plans, levels, is_door))
            room -= len(levels[0].rooms)
    floors.sort(key=lambda floor: floor.levels)
    return floors, len(numbers) - sum(len(floor.levels) for floor in floors)


def _floor(plans: FloorPlans, levels: list[_Level], is_door: NDArray[np.bool_]) -> Floor:
    first = levels[0]
    laid, doors = laid_out(plans, first.level), is_door[first.openings]
    places = plans.opening_position_m[first.openings[doors]]
    return Floor(
        [level.level for level in levels],
        np.column_stack([level.rooms for level in levels]),
        np.column_stack([level.openings[doors] for level in levels]),
        laid.is_to_scale,
        laid.places[np.searchsorted(laid.rooms, first.rooms)],
        plans.area_m2[first.rooms],
        {row: laid.outlines[room] for row, room in enumerate(first.rooms.tolist()) if room in laid.outlines},
        places if laid.is_to_scale else places * np.nan,
        first.sides[doors],
        first.sides[~doors],
    )
