"""The loss in a list of scenarios, which sweeps, studies and assessments all ask for."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats
from ._building import SPEED, BuildingModel
from ._options import SpreadOptions

TMAX = "tmax_min"
DAYS_PER_YEAR = 365.0
# Those of the first study in I. Watanabe (1984), section 3.
FREQUENCIES_PER_YEAR = (0.2, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 12.0)

Bounds = Mapping[str, tuple[float, float]]


class _Setting(NamedTuple):
    kind: int
    key: str
    values: Floats


class _KindBounds(NamedTuple):
    kind: int
    lower_days: float
    upper_days: float


class _Scenarios(NamedTuple):
    settings: list[_Setting]
    speed_m_per_min: Floats
    tmax_min: Floats
    mtbf_bounds: list[_KindBounds]


class Losses(NamedTuple):
    """An entry per scenario. With no bounds on an MTBF, both bounds are the loss."""

    loss: Floats
    standard_error: Floats
    lower: Floats
    upper: Floats


def first_scenario(building: BuildingModel, columns: Mapping[str, Floats]) -> BuildingModel:
    """The building with each kind's first values. It refuses changes that would leave a door undefined."""
    return building.replace(
        {key: float(values[0]) for key, values in columns.items() if key not in (SPEED, TMAX)}
    )


def losses(
    building: BuildingModel,
    columns: Mapping[str, Floats],
    options: SpreadOptions,
    mtbf_bounds: Bounds | None = None,
) -> Losses:
    """No columns give the building as it is. Speed, Tmax and ratings should change slowest."""
    count, doors = len(next(iter(columns.values()), [0])), building.doors
    columns = {key: np.ascontiguousarray(values, dtype=np.float64) for key, values in columns.items()}
    named = ((key.rpartition("."), values) for key, values in columns.items())
    scenarios = _Scenarios(
        [_Setting(*building.place_of(kind, key), values) for (kind, _, key), values in named if kind],
        columns[SPEED] if SPEED in columns else np.full(count, building.arrays.speed_m_per_min),
        columns[TMAX] if TMAX in columns else np.full(count, options.tmax_min),
        [
            _KindBounds(building.place_of(kind, "mtbf_days")[0], *bounds)
            for kind, bounds in (mtbf_bounds or {}).items()
        ],
    )
    swept = building.arrays.geometry.sweep(
        building.barriers, doors, building.systems.as_doors, scenarios, options
    )
    loss, error = swept["losses"]["value"], swept["losses"]["standard_error"]
    return Losses(loss, error, *((swept["lower"], swept["upper"]) if mtbf_bounds else (loss, loss)))


def inspected_kinds(building: BuildingModel) -> list[str]:
    """The kinds in use that have an inspection interval; failing those, the ones never inspected so far."""
    for key in ("interval_days", "age_days"):
        counts = building.doors.count_by_kind(building.doors.following(key))
        if in_use := [kind for kind, count in counts.items() if count]:
            return in_use
    return []
