"""Bare figures for a building and for variants of it, with no tables: what an assessment compares."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Floats
from ._building import BuildingModel
from ._options import ALL_ROUTES, SpreadOptions


class Loss(NamedTuple):
    spread_loss: float
    standard_error: float
    samples: int | None
    own_loss: float
    burnt_m2_per_year: float
    """Where fires start and where they spread to; `spread_m2_per_year` is the second part."""
    spread_m2_per_year: float
    spreading_fires_per_year: float
    caused: Floats
    received: Floats


class Estimates(NamedTuple):
    value: Floats
    standard_error: Floats
    samples: int | None


class Slopes(NamedTuple):
    """A figure, and its rise per unit of each opening's own leak and of each system's downtime ratio.

    It is 0 for ways with no door, and for walls and floors that never leak.
    """

    value: float
    standard_error: float
    openings: Floats
    systems: Floats


def loss_by(building: BuildingModel, options: SpreadOptions) -> Loss:
    solved = building.arrays.geometry.spread(building.barriers, options)
    options.check_error(solved["loss"], solved["standard_error"])
    return _loss(building, solved)


def _loss(building: BuildingModel, solved: Mapping[str, Any]) -> Loss:
    rooms, fires = building.arrays.compartments, building.uncontrolled_fires
    worth, spread_m2 = rooms.worth, float((solved["arrivals"] * rooms.area_m2).sum())
    return Loss(
        solved["loss"],
        solved["standard_error"],
        solved["samples"],
        float((fires * worth).sum()),
        float((fires * rooms.area_m2).sum()) + spread_m2,
        spread_m2,
        solved["spreading_fires"],
        solved["caused"],
        solved["arrivals"] * worth,
    )


def variant_losses(variants: Sequence[BuildingModel], options: SpreadOptions) -> Estimates:
    """They must differ only in doors and systems. All are given the samples that the first needs."""
    return _compared(variants, options, of_stairs=False)


def variant_stair_frequencies(variants: Sequence[BuildingModel], options: SpreadOptions) -> Estimates:
    """Like `variant_losses`, for the frequency of fire taking any stair."""
    return _compared(variants, options, of_stairs=True)


def _compared(variants: Sequence[BuildingModel], options: SpreadOptions, *, of_stairs: bool) -> Estimates:
    compared = variants[0].arrays.geometry.compare([one.barriers for one in variants], of_stairs, options)
    return Estimates(compared["values"]["value"], compared["values"]["standard_error"], compared["samples"])


def with_systems(building: BuildingModel, openings: NDArray[np.bool_]) -> NDArray[np.uintp]:
    """The places among the barriers' leaks of these openings, and then of all systems."""
    return np.flatnonzero(np.append(openings, np.ones(len(building.systems.given), np.bool_))).astype(
        np.uintp
    )


def fallible(building: BuildingModel) -> NDArray[np.bool_]:
    """The doors, and the walls and floors that can leak."""
    return building.doors.is_door | (building.doors.is_wall & (building.open_probability > 0))


def loss_slopes(building: BuildingModel, options: SpreadOptions) -> Slopes:
    """By all routes, whose loss is linear in each."""
    return _solved_with_slopes(building, options)[1]


def loss_and_slopes(building: BuildingModel, options: SpreadOptions) -> tuple[Loss, Slopes]:
    """By all routes, and from one set of diagrams where they are exact."""
    options = options.having(method=ALL_ROUTES)
    solved, slopes = _solved_with_slopes(building, options)
    # The loss alone may be exact where the slopes had to be sampled.
    return loss_by(building, options) if solved["samples"] else _loss(building, solved), slopes


def _solved_with_slopes(building: BuildingModel, options: SpreadOptions) -> tuple[Mapping[str, Any], Slopes]:
    places = with_systems(building, fallible(building))
    options = options.having(method=ALL_ROUTES)
    effects = building.arrays.geometry.doors(building.barriers, places, [0.0, 1.0], options)
    solved, changes = effects["spread"], effects["changes"]["value"]
    return solved, _slopes(building, places, solved["loss"], solved["standard_error"], changes)


def stair_slopes(building: BuildingModel, options: SpreadOptions) -> Slopes:
    """For the frequency of any stair. One that is too small for any sample to show is 0."""
    places = with_systems(building, fallible(building))
    taken = building.arrays.geometry.escape(building.barriers, places, True, options)["any"]
    changes = np.nan_to_num(taken["changes"]["value"])
    return _slopes(building, places, taken["per_year"], taken["standard_error"], changes)


def _slopes(
    building: BuildingModel, places: NDArray[np.uintp], value: float, error: float, changes: Floats
) -> Slopes:
    openings = len(building.doors.kind_of)
    slopes = np.zeros(openings + len(building.systems.given))
    slopes[places] = changes[len(places) :] - changes[: len(places)]
    return Slopes(value, error, slopes[:openings], slopes[openings:])
