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
from ._schema import SPEED, Compartment, numbers_of

Indices = NDArray[np.uint32]
Rows = list[dict[str, Any]]

# An index for a name that nothing has.
UNKNOWN = 2**32 - 1
# A fire a year in every 100 m² is no real rate, so such a figure is a ratio.
_MOST_REAL_IGNITION_PER_M2 = 0.01


def indices(rows: Rows, key: str, numbering: dict[str, int], width: int = 1) -> Indices:
    """The places of the names under a key."""
    places = column(rows, key, width, UNKNOWN, numbering).astype(np.uint32)
    return places if width == 1 else places.reshape(-1, width)


def _pairs(rows: Rows, key: str) -> Floats:
    return column(rows, key, 2, math.nan).reshape(-1, 2)


@dataclass(frozen=True)
class CompartmentColumns:
    """NaN stands for what is not given."""

    level: Floats
    area_m2: Floats
    ignition_per_m2: Floats
    value_per_m2: Floats
    suppression: Floats
    speed_m_per_min: Floats
    position_m: Floats

    @property
    def ignitions(self) -> Floats:
        return self.area_m2 * self.ignition_per_m2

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

    @classmethod
    def of(cls, content: Mapping[str, Any]) -> Self:
        """Names that point nowhere become `UNKNOWN`, for the reader to refuse."""
        rooms, openings, ways = (content.get(part, []) for part in ("compartments", "openings", "crossings"))
        index_of = {room["id"]: index for index, room in enumerate(rooms)}
        opening_index_of = {opening["id"]: index for index, opening in enumerate(openings)}
        numbers = {
            key: column(rooms, key, 1, math.nan if number.default is None else number.default)
            for key, number in numbers_of(Compartment).items()
        }
        has_values = not np.isnan(column(rooms, "value_per_m2", 1, math.nan)).all()
        return cls(
            index_of,
            opening_index_of,
            CompartmentColumns(**numbers, position_m=_pairs(rooms, "position_m")),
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
            is_relative=not has_values
            or bool(numbers["ignition_per_m2"].max() >= _MOST_REAL_IGNITION_PER_M2),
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
        numbers = {key: getattr(self.compartments, key) for key in numbers_of(Compartment)}
        x_m, y_m = self.compartments.position_m.T
        return pl.DataFrame({"id": None, **numbers, **self.labels, "x_m": x_m, "y_m": y_m}, nan_to_null=True)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
