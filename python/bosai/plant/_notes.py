"""The assumptions and limits that a page states beside its figures."""

import math
from collections.abc import Iterable

from .._base.text import figure, percent
from ._model import Plant, parts_of
from ._schema import Fuel, Power

_METHODS = {
    "per-state": "The per-state method counts only the time in one state beyond its allowable time. It "
    "restarts the clock at every transition, so it never gives more than the carried-heat method.",
    "carried-heat": "The carried-heat method lets heat build up through every transition until cooling "
    "suffices.",
}


def notes_on(plant: Plant, method: str, warnings: Iterable[str]) -> list[str]:
    recovery_hours = parts_of(plant).model.recovery_hours if method == "carried-heat" else 0
    recovery = f"over {figure(recovery_hours)} hours" if recovery_hours else "at once"
    notes = [
        *(f"Warning: {message}." for message in warnings),
        _METHODS[method],
        f"When cooling suffices again, the room returns to normal {recovery}.",
        "Subsystems fail independently, at constant rates, and repairs take exponential times. A cause "
        "that strikes several at once, such as an earthquake, and planned maintenance are not counted.",
    ]
    for subsystem in parts_of(plant).model.subsystems:
        if isinstance(subsystem, Fuel) and subsystem.lpg_hours:
            notes.append(f"{subsystem.name}: {store_note(subsystem)}")
        if isinstance(subsystem, Power) and subsystem.engines and subsystem.engines.spare:
            notes.append(
                f"{subsystem.name}: a spare engine starts only to replace a failed one, never for extra "
                "power."
            )
    return notes


def store_note(fuel: Fuel) -> str:
    return (
        f"{percent(math.exp(-fuel.lpg_hours / fuel.mttr_hours))} of mains outages outlast the store, as "
        f"they would a fixed {figure(fuel.lpg_hours)} hours. Its {fuel.stages:,} Erlang stages get that "
        f"share exactly, but spread the moment at which it runs out by {percent(fuel.stages**-0.5, 2)}."
    )
