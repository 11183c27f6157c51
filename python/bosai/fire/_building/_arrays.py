"""The part of a building that no change of doors touches, as arrays."""

import copy
import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from ..._base.checks import Floats
from ..._core import fire as core

# A fire a year in every 100 m² is no real rate, so such a figure is a ratio.
_MOST_REAL_IGNITION_PER_M2 = 0.01
_NOWHERE = (math.nan, math.nan)
_COMPARTMENT_KEYS = ("level", "area_m2", "ignition_per_m2", "value_per_m2", "suppression", "speed_m_per_min")
_COMPARTMENT_DEFAULTS = (math.nan, math.nan, 1.0, 1.0, 0.0, math.nan)


class Site:
    """Compartments, where the openings are, and the routes among them. The content must be checked."""

    def __init__(self, content: Mapping[str, Any]) -> None:
        compartments, openings = content["compartments"], content.get("openings", [])
        self.index_of = {room["id"]: index for index, room in enumerate(compartments)}
        self.opening_index_of = {opening["id"]: index for index, opening in enumerate(openings)}
        figures = [
            (*map(room.get, _COMPARTMENT_KEYS, _COMPARTMENT_DEFAULTS), *room.get("position_m", _NOWHERE))
            for room in compartments
        ]
        self.compartments = pl.DataFrame(
            _array(figures, 8), schema=[*_COMPARTMENT_KEYS, "x_m", "y_m"], orient="row"
        ).select(pl.Series("id", list(self.index_of), pl.String), pl.all().fill_nan(None))
        if (self.compartments["level"] % 1 == 0).all() and np.abs(self.column("level")).max() < 2**31:
            self.compartments = self.compartments.with_columns(pl.col("level").cast(pl.Int64))
        self.ignitions = self.column("area_m2") * self.column("ignition_per_m2")
        self.worth = self.column("area_m2") * self.column("value_per_m2")
        self.is_relative = not any("value_per_m2" in room for room in compartments) or bool(
            self.column("ignition_per_m2").max() >= _MOST_REAL_IGNITION_PER_M2
        )
        self._openings = _array(
            [
                (
                    *(self.index_of[end] for end in opening["between"]),
                    *opening.get("distance_m", _NOWHERE),
                    *opening.get("position_m", _NOWHERE),
                )
                for opening in openings
            ],
            6,
        )
        self.ends = self._openings[:, :2].astype(np.intp)
        self.opening_positions = self._openings[:, 4:]
        crossings = [
            (
                self.index_of[way["compartment"]],
                *map(self.opening_index_of.get, way["between"]),
                way["length_m"],
            )
            for way in content.get("crossings", [])
        ]
        self._crossings = _array(crossings, 4)
        self.speed_m_per_min: float = content["speed_m_per_min"]

    def column(self, name: str) -> Floats:
        """A figure of each compartment, NaN where it is not given."""
        return self.compartments[name].cast(pl.Float64).to_numpy()

    @functools.cached_property
    def geometry(self) -> core.Geometry:
        columns = (self.column("level"), self.column("area_m2"), self.ignitions, self.column("suppression"))
        rest = (self.worth, self.column("speed_m_per_min"), self.column("x_m"), self.column("y_m"))
        compartments = np.column_stack([*columns, *rest])
        return core.Geometry(
            compartments.ravel(), self._openings.ravel(), self._crossings.ravel(), self.speed_m_per_min
        )

    def at_speed(self, speed_m_per_min: float) -> "Site":
        site = copy.copy(self)
        site.speed_m_per_min = speed_m_per_min
        return site

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "geometry"}


def _array(rows: Sequence[Sequence[Any]], width: int) -> Floats:
    return np.array(rows, dtype=np.float64).reshape(-1, width)
