"""The part of a building that no change of doors touches, as arrays."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.checks import Floats
from ..._core import fire as core
from ..._core.files import column
from ...files._shared import folded
from ._schema import SPEED, Compartment, numbers_of
from ._uses import presets

Indices = NDArray[np.uint32]
Rows = list[dict[str, Any]]

# An index for a name that nothing has.
UNKNOWN = 2**32 - 1
# A fire a year in every 100 m² is no real rate, so such a figure is a ratio.
MOST_REAL_IGNITION_PER_M2 = 0.01
_NUMBERS = [key for key in numbers_of(Compartment) if key != "ignition_weight"]
_DEFAULTS = {"ignition_per_m2": 1.0, "value_per_m2": 1.0, "suppression": 0.0, "flashover_share": 1.0}


def indices(rows: Rows, key: str, numbering: dict[str, int], width: int = 1) -> Indices:
    """The places of the names under a key."""
    places = column(rows, key, width, UNKNOWN, numbering).astype(np.uint32)
    return places if width == 1 else places.reshape(-1, width)


def _pairs(rows: Rows, key: str) -> Floats:
    return column(rows, key, 2, math.nan).reshape(-1, 2)


def _stairs(rooms: Rows) -> tuple[tuple[str, ...], dict[str, int]]:
    """The stairs as first spelt, and each spelling's place among them: ``West`` is ``west``."""
    first: dict[str, tuple[int, str]] = {}
    spellings = dict.fromkeys(filter(None, (room.get("stair") for room in rooms)))
    places = {name: first.setdefault(folded(name), (len(first), name))[0] for name in spellings}
    return tuple(name for _, name in first.values()), places


@dataclass(frozen=True)
class CompartmentColumns:
    """The figures in force, with those that a use supplies. NaN stands for what is not given."""

    level: Floats
    area_m2: Floats
    ignition_per_m2: Floats
    value_per_m2: Floats
    suppression: Floats
    speed_m_per_min: Floats
    flashover_share: Floats
    position_m: Floats
    protected_by: Indices
    """A place among the systems, or `UNKNOWN` for none. `stair` is one among the stairs."""
    stair: Indices

    @property
    def ignitions(self) -> Floats:
        """The fires a year that grow unless something controls them."""
        return self.area_m2 * self.ignition_per_m2 * self.flashover_share

    @property
    def worth(self) -> Floats:
        return self.area_m2 * self.value_per_m2


@dataclass(frozen=True)
class OpeningColumns:
    between: Indices
    distance_m: Floats
    position_m: Floats


@dataclass(frozen=True)
class CrossingColumns:
    compartment: Indices
    between: Indices
    length_m: Floats


@dataclass(frozen=True)
class BuildingArrays:
    """Compartments, where the openings are, and the routes among them."""

    index_of: dict[str, int]
    opening_index_of: dict[str, int]
    compartments: CompartmentColumns
    openings: OpeningColumns
    crossings: CrossingColumns
    speed_m_per_min: float
    is_relative: bool
    has_real_rates: bool
    """Whether the ignitions are fires a year, whatever the values are."""
    stair_names: tuple[str, ...]
    outlines: dict[int, list[tuple[float, float]]]
    """By compartment, for those that have one."""
    unset: dict[str, NDArray[np.bool_]]
    """Where ``ignition_per_m2`` and ``value_per_m2`` are 1 for want of any figure."""
    stated: frozenset[str]
    """The keys that some compartment has."""
    has_uses: bool
    has_dollar_values: bool
    """Whether some compartment takes the value of a built-in use."""

    @classmethod
    def of(cls, content: Mapping[str, Any]) -> Self:
        """Names that point nowhere become `UNKNOWN`, for the reader to refuse."""
        rooms, openings, ways = (content.get(part, []) for part in ("compartments", "openings", "crossings"))
        index_of = {room["id"]: index for index, room in enumerate(rooms)}
        opening_index_of = {opening["id"]: index for index, opening in enumerate(openings)}
        stated = set().union(*rooms)

        def given(key: str) -> Floats:
            return column(rooms, key, 1, math.nan) if key in stated else np.full(len(rooms), math.nan)

        def places(key: str, numbering: dict[str, int]) -> Indices:
            if key not in stated:
                return np.full(len(rooms), UNKNOWN, np.uint32)
            return indices(rooms, key, numbering)

        numbers = {key: given(key) for key in _NUMBERS}
        has_ratios = bool((numbers["ignition_per_m2"] >= MOST_REAL_IGNITION_PER_M2).any())
        has_uses, has_dollar_values = bool(content.get("use")) or "use" in stated, False
        if has_uses:
            preset = presets(content, numbers["area_m2"])
            has_dollar_values = bool((preset.is_in_dollars & np.isnan(numbers["value_per_m2"])).any())
            has_uses = not np.isnan(preset.figures["value_per_m2"]).all()
            numbers |= {
                key: np.where(np.isnan(numbers[key]), values, numbers[key])
                for key, values in preset.figures.items()
            }
        unset = {key: np.isnan(numbers[key]) for key in ("value_per_m2", "ignition_per_m2")}
        has_real_rates = not (has_ratios or unset["ignition_per_m2"].any())
        for key, default in _DEFAULTS.items():
            numbers[key][np.isnan(numbers[key])] = default
        stair_names, stair_of = _stairs(rooms if "stair" in stated else [])
        system_of = {name: place for place, name in enumerate(content.get("systems", {}))}
        return cls(
            index_of,
            opening_index_of,
            CompartmentColumns(
                **numbers,
                position_m=_pairs(rooms, "position_m"),
                protected_by=places("protected_by", system_of),
                stair=places("stair", stair_of),
            ),
            OpeningColumns(
                indices(openings, "between", index_of, 2),
                _pairs(openings, "distance_m"),
                _pairs(openings, "position_m"),
            ),
            CrossingColumns(
                indices(ways, "compartment", index_of),
                indices(ways, "between", opening_index_of, 2),
                column(ways, "length_m", 1, math.nan),
            ),
            content[SPEED],
            is_relative=not has_real_rates or bool(unset["value_per_m2"].all()),
            has_real_rates=has_real_rates,
            stair_names=stair_names,
            outlines={at: room["outline_m"] for at, room in enumerate(rooms) if room.get("outline_m")}
            if "outline_m" in stated
            else {},
            unset=unset,
            stated=frozenset(stated),
            has_uses=has_uses,
            has_dollar_values=has_dollar_values,
        )

    @functools.cached_property
    def geometry(self) -> core.Geometry:
        return core.Geometry(self.compartments, self.openings, self.crossings, self.speed_m_per_min)

    @functools.cached_property
    def labels(self) -> dict[str, pl.Series]:
        """Each compartment's id and level, the latter as whole numbers if all are."""
        level = self.compartments.level
        is_whole = (level % 1 == 0).all() and np.abs(level).max() < 2**31
        return {
            "id": pl.Series("id", list(self.index_of), pl.String),
            "level": pl.Series("level", level.astype(np.int64) if is_whole else level),
        }

    def table(self) -> pl.DataFrame:
        """A row per compartment."""
        numbers = {key: getattr(self.compartments, key) for key in _NUMBERS}
        x_m, y_m = self.compartments.position_m.T
        return pl.DataFrame({"id": None, **numbers, **self.labels, "x_m": x_m, "y_m": y_m}, nan_to_null=True)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
