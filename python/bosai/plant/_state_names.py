"""The counts that define a subsystem's states, and those states in words."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from .._base.text import counted
from ._schema import Fuel, Power, Subsystem, Transitions, Units, fuel_of, machines_of

_GROUP = ("running", "restarting", "in_repair", "failed_unseen")
_COUNTS: dict[type[Subsystem], tuple[str, ...]] = {
    Units: _GROUP,
    Power: (*(f"engines_{key}" for key in _GROUP), "utility_up", *(f"turbines_{key}" for key in _GROUP)),
    Fuel: ("mains_up", "stages_left"),
    Transitions: (),
}


def count_columns(subsystem: Subsystem, counts: NDArray[np.uint32]) -> dict[str, NDArray[np.int64]]:
    """The core's flat counts by name, for the chain with any fuel that it burns."""
    keys = _keys(subsystem, with_fuel=True)
    hiding = [
        f"{part}_failed_unseen".lstrip("_")
        for part, group in machines_of(subsystem).items()
        if group.standby_mtbf_hours
    ]
    columns = zip(keys, counts.reshape(-1, len(keys)).T.astype(np.int64), strict=True) if keys else ()
    return {key: column for key, column in columns if key in hiding or not key.endswith("failed_unseen")}


def state_names(
    subsystem: Subsystem, counts: NDArray[np.uint32], states: Iterable[int], *, with_fuel: bool
) -> list[str]:
    if isinstance(subsystem, Transitions):
        return [subsystem.states[state] if subsystem.states else f"state {state}" for state in states]
    keys = _keys(subsystem, with_fuel=with_fuel)
    name = {"units": _units_name, "power": _power_name, "fuel": _fuel_name}[subsystem.type]
    rows = counts.reshape(-1, len(keys))[list(states)].tolist()
    return [name(dict(zip(keys, row, strict=True))) for row in rows]


def _keys(subsystem: Subsystem, *, with_fuel: bool) -> tuple[str, ...]:
    return _COUNTS[type(subsystem)] + (_COUNTS[Fuel] if with_fuel and fuel_of(subsystem) else ())


def _units_name(counts: Mapping[str, int]) -> str:
    shown = (key for key in _GROUP if counts[key] or key == "running")
    return ", ".join(f"{counts[key]} {key.replace('_', ' ')}" for key in shown)


def _power_name(counts: Mapping[str, int]) -> str:
    troubles = [] if counts["utility_up"] else ["utility down"]
    for noun in ("engine", "turbine"):
        troubles += [
            f"{counted(count, noun, f'{noun}s')} {key.replace('_', ' ')}"
            for key in _GROUP[1:]
            if (count := counts[f"{noun}s_{key}"])
        ]
    if not counts.get("mains_up", 1):
        troubles.append(_fuel_name(counts))
    return ", ".join(troubles) or "all well"


def _fuel_name(counts: Mapping[str, int]) -> str:
    if counts["mains_up"]:
        return "on mains"
    left = counts["stages_left"]
    return f"on LPG, {counted(left, 'stage', 'stages')} left" if left else "no gas"
