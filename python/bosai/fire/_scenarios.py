"""The loss in a list of scenarios, which sweeps, studies and assessments all ask for."""

from collections.abc import Mapping

import numpy as np

from .._base.checks import Floats, Range
from ._building import SPEED, Building
from ._building import _doors as _kinds
from ._options import How

TMAX = "tmax_min"
DAYS_PER_YEAR = 365.0
FREQUENCIES_PER_YEAR = (0.2, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 12.0)
PER_YEAR = Range("a number from 0 to 365", 0, DAYS_PER_YEAR, high_allowed=True)

# An MTBF that stands for "never fails".
_NEVER_DAYS = 1e30

Bounds = Mapping[str, tuple[float, float]]


def first_scenario(building: Building, columns: Mapping[str, Floats]) -> Building:
    """The building with each kind's first values, which settles which alternatives it uses."""
    return building.replace(
        {key: float(values[0]) for key, values in columns.items() if key not in (SPEED, TMAX)}
    )


def variants_following(building: Building, key: str) -> list[int]:
    """The doors whose leak depends on a kind's key."""
    kind, _, figure = key.rpartition(".")
    needs = "interval_days" if figure == "deferred_share" else figure
    return [
        number
        for number, variant in enumerate(building._variants[0])
        if variant.kind == kind
        and figure in _kinds.CORE_KEYS
        and figure not in variant.own
        and (needs in variant.figures or needs in _kinds.DEFAULTS)
    ]


def losses(building: Building, columns: Mapping[str, Floats], how: How) -> tuple[Floats, Floats]:
    """The loss and its standard error in each scenario. Speed and Tmax should change slowest."""
    count = len(next(iter(columns.values())))
    columns = {key: np.ascontiguousarray(values, dtype=np.float64) for key, values in columns.items()}
    building = first_scenario(building, columns)
    settings = [
        (variant, _kinds.CORE_KEYS.index(key.rpartition(".")[2]), values)
        for key, values in columns.items()
        for variant in variants_following(building, key)
    ]
    speed = columns[SPEED] if SPEED in columns else np.full(count, building._site.speed_m_per_min)
    tmax = columns[TMAX] if TMAX in columns else np.full(count, how.tmax_min)
    doors = (building._doors.ravel(), building._variants[1])
    return building._site.geometry.sweep(doors, settings, speed, tmax, how.core)


def loss_bounds(
    building: Building, columns: Mapping[str, Floats], how: How, loss: Floats, mtbf_bounds: Bounds
) -> tuple[Floats, Floats]:
    """Bounds on each scenario's `loss`, from bounds on the MTBFs of independent kinds.

    The loss falls as an MTBF rises, so one kind's bounds carry over exactly. For several, the distances to
    their bounds add in squares, each side by itself: the method of variance estimates recovery.
    """
    squares = np.zeros((2, len(loss)))
    for kind, bounds in mtbf_bounds.items():
        for side, mtbf in enumerate(reversed(bounds)):
            at_bound = {**columns, f"{kind}.mtbf_days": np.full(len(loss), min(mtbf, _NEVER_DAYS))}
            squares[side] += (losses(building, at_bound, how)[0] - loss) ** 2
    return np.maximum(loss - np.sqrt(squares[0]), 0), loss + np.sqrt(squares[1])


def inspected_kinds(building: Building) -> list[str]:
    """The kinds in use that have an inspection interval; failing those, the ones never inspected so far."""
    for figure in ("interval_days", "age_days"):
        kinds = [kind for kind in building._kinds if figure in building._kinds[kind]]
        if in_use := [kind for kind in kinds if variants_following(building, f"{kind}.{figure}")]:
            return in_use
    return []
