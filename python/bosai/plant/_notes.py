"""The assumptions and limits that a page states beside its figures."""

import math
from collections.abc import Iterable

from .._base.language import joined, tr
from .._base.text import figure, percent
from ._model import Plant, parts_of
from ._schema import Fuel, Power, Subsystem, fuel_of, machines_of

_METHODS = {
    "per-state": "The per-state method counts only the time in one state beyond its allowable time. It "
    "restarts the clock at every transition, so it never gives more than the carried-heat method.",
    "carried-heat": "The carried-heat method lets heat build up through every transition until cooling "
    "suffices.",
}


def notes_on(plant: Plant, method: str, warnings: Iterable[str]) -> list[str]:
    model = parts_of(plant).model
    recovery_hours = model.recovery_hours if method == "carried-heat" else 0
    recovery = f"over {figure(recovery_hours)} hours" if recovery_hours else "at once"
    return [
        *(tr("Warning: {message}", message=_with_full_stop(message)) for message in warnings),
        _METHODS[method],
        f"When cooling suffices again, the room returns to normal {recovery}.",
        tr(
            "Subsystems fail independently, at constant rates, and repairs take exponential times. A cause "
            "that strikes several subsystems at once, such as an earthquake, and planned maintenance are not "
            "counted."
        ),
        *(joined([f"{entry.name}:", note]) for entry in model.subsystems for note in subsystem_notes(entry)),
    ]


def _with_full_stop(message: str) -> str:
    return message if message.endswith((".", "?")) else joined([message, "."], "")


def subsystem_notes(subsystem: Subsystem) -> list[str]:
    notes = [_store_note(subsystem)] if isinstance(subsystem, Fuel) and subsystem.lpg_hours else []
    if isinstance(subsystem, Power) and subsystem.engines and subsystem.engines.spare:
        notes.append(tr("A spare engine starts only to replace a failed one, never for extra power."))
    if fuel := fuel_of(subsystem):
        notes.append(tr("While {fuel} has none, the engines and any boilers give nothing.", fuel=repr(fuel)))
    for part, group in machines_of(subsystem).items():
        machines = {"engines": tr("engines"), "turbines": tr("turbines")}.get(part, tr("units"))
        if group.standby_mtbf_hours and group.test_interval_hours:
            notes.append(
                tr(
                    "Idle {machines} are tested every {hours} hours, on a calendar of their own. A test "
                    "takes no time and finds every failure. Its rate in each state is the one that gives the "
                    "calendar's shares of time, to within 0.1%.",
                    machines=machines,
                    hours=figure(group.test_interval_hours),
                )
            )
        elif group.standby_mtbf_hours:
            notes.append(
                tr(
                    "Idle {machines} are never tested, so only a demand finds their failures.",
                    machines=machines,
                )
            )
    return notes


def _store_note(fuel: Fuel) -> str:
    return (
        f"{percent(math.exp(-fuel.lpg_hours / fuel.mttr_hours))} of mains outages outlast the store, as "
        f"they would a fixed {figure(fuel.lpg_hours)} hours. Its {fuel.stages:,} Erlang stages get that "
        f"share exactly, but spread the moment at which it runs out by {percent(fuel.stages**-0.5, 2)}."
    )
