"""Ignition and value from what a compartment is used for.

a and b: DIN EN 1991-1-2/NA, annex BB, at second hand. Values: US dollars of 2022 for building and contents,
from FEMA's Hazus inventory manual, table 6-2. The share that grows: JCSS Probabilistic Model Code 2.20.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats
from ..._core.files import column
from ...files._shared import folded

DOLLARS = "USD"
BUILT_IN_USES = {
    name: {"a": a, "b": b, "value_per_m2": value}
    for name, a, b, value in (
        ("dwelling", 4.8e-5, 0.90, 3504.0),
        ("office", 5.9e-5, 0.90, 4401.0),
        ("hospital", 7.0e-4, 0.75, 10569.0),
        ("hotel", 8.0e-5, 1.00, 3303.0),
        ("school", 2.0e-4, 0.75, 5118.0),
        ("shop", 6.6e-5, 1.00, 2876.0),
        ("theatre", 9.7e-5, 0.75, 4593.0),
        ("assembly", 9.7e-5, 1.00, 5586.0),
    )
}
_DEFAULTS = {"a": math.nan, "b": 1.0, "value_per_m2": math.nan, "flashover_share": 0.1}


class Presets(NamedTuple):
    """Columns by compartment, with NaN where it has no use."""

    figures: dict[str, Floats]
    is_in_dollars: NDArray[np.bool_]


def uses_of(content: Mapping[str, Any]) -> dict[str, dict[str, float]]:
    """The built-in uses, with the file's laid over them."""
    own = content.get("uses", {})
    return {
        name: _DEFAULTS | BUILT_IN_USES.get(name, {}) | own.get(name, {}) for name in (*BUILT_IN_USES, *own)
    }


def use_places(content: Mapping[str, Any]) -> dict[str, int]:
    """Each name of a use in the file, with its place in `uses_of`. ``Office`` is ``office``."""
    places = {name: place for place, name in enumerate(uses_of(content))}
    alike = {folded(name): place for name, place in places.items()}
    named = {content.get("use"), *(room.get("use") for room in content["compartments"])}
    return {name: alike[folded(name)] for name in named if name and folded(name) in alike} | places


def presets(content: Mapping[str, Any], area_m2: Floats) -> Presets:
    """The formula is for all the area of a use: room by room it would overcount up to threefold."""
    rooms, uses, numbering = content["compartments"], uses_of(content), use_places(content)
    use = column(rooms, "use", 1, numbering.get(content.get("use", ""), len(uses)), numbering).astype(np.intp)

    def of_use(key: str) -> Floats:
        return np.array([*(figures[key] for figures in uses.values()), math.nan])[use]

    weight = column(rooms, "ignition_weight", 1, 1.0)
    area, weighted = (np.bincount(use, values)[use] for values in (area_m2, area_m2 * weight))
    share = np.divide(weight, weighted, out=np.zeros(len(rooms)), where=weighted > 0)
    own = content.get("uses", {})
    is_in_dollars = np.array([*("value_per_m2" not in own.get(name, {}) for name in uses), False])
    figures = {key: of_use(key) for key in ("value_per_m2", "flashover_share")}
    return Presets(
        {**figures, "ignition_per_m2": of_use("a") * area ** of_use("b") * share}, is_in_dollars[use]
    )
