"""From the content of a plant file to a checked model: what its keys alone cannot say."""

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError, listing, suggest
from .._base.text import counted
from ..files._shared import place_of, validate
from ._generator import check_size, transitions_of
from ._schema import PlantFile, Room, Subsystem, Transitions, fuel_of

_Place = Callable[..., str]


def resource_names(model: PlantFile) -> list[str]:
    """In alphabetical order, which is that of the table's axes."""
    return sorted(model.resources, key=lambda name: (name.casefold(), name))


def checked(content: Mapping[str, Any], source: str) -> tuple[PlantFile, Floats]:
    """The model, and its table of allowable hours, which is empty if it has a room."""
    content = _with_lists(content, source)
    model = validate(PlantFile, content, source)
    if (model.room is None) == (model.allowable_hours is None):
        given = "neither allowable_hours nor" if model.room is None else "both allowable_hours and"
        raise InputError(f"{source}: has {given} room; expected one of them, to say how long the room lasts")
    seen, fuels = set(), {entry.name: entry for entry in model.subsystems if entry.type == "fuel"}
    for index, subsystem in enumerate(model.subsystems):

        def place(*path: str | int, index: int = index) -> str:
            return place_of(source, content, "subsystems", index, *path)

        if subsystem.name in seen:
            raise InputError(f"{place('name')} is used twice; expected a name of its own")
        seen.add(subsystem.name)
        _check_subsystem(subsystem, model, place)
        if (fuel := fuel_of(subsystem)) is not None and fuel not in fuels:
            raise InputError(
                f"{place('engines', 'fuel')} is {fuel!r}, which is not a subsystem of type 'fuel'; "
                f"{suggest(fuel, fuels)}"
            )
    if model.room is not None:
        _check_room(model.room, model, source)
        return model, np.empty(0)
    return model, _table(model, source)


def _with_lists(content: Mapping[str, Any], source: str) -> dict[str, Any]:
    """The content with arrays as lists, each generator as transitions, and a name for each subsystem."""

    def listed(value: Any) -> Any:
        return value.tolist() if isinstance(value, np.ndarray) else value

    def subsystem(index: int, entry: Any) -> Any:
        if not isinstance(entry, dict | Mapping):
            return entry
        entry = {"name": f"subsystem {index + 1}", **entry}
        for key, value in entry.items():
            if isinstance(value, np.ndarray) and key != "generator":
                entry[key] = value.tolist()
        if entry.get("type") == "chain" and isinstance(entry.get("supports"), Mapping):
            entry["supports"] = {key: listed(value) for key, value in entry["supports"].items()}
        if entry.get("type") == "chain" and "generator" in entry:
            place = place_of(source, content, "subsystems", index, "generator")
            if "transitions" in entry:
                raise InputError(f"{place} is given beside transitions; expected one or the other")
            size, *columns = transitions_of(place, entry.pop("generator"))
            entry["transitions"] = list(zip(*(column.tolist() for column in columns), strict=True))
            entry.setdefault("states", [str(state) for state in range(size)])
        return entry

    plain = {key: listed(value) for key, value in content.items()}
    if isinstance(plain.get("subsystems"), list | tuple):
        plain["subsystems"] = [subsystem(index, entry) for index, entry in enumerate(plain["subsystems"])]
    return plain


def _check_subsystem(subsystem: Subsystem, model: PlantFile, place: _Place) -> None:
    if subsystem.type == "fuel":
        _check_resources(subsystem.feeds or (), model, lambda: place("feeds"))
        return
    _check_resources(subsystem.supports, model, lambda: place("supports"))
    if subsystem.type == "power" and subsystem.engines is None and (subsystem.supports or subsystem.boilers):
        raise InputError(f"{place()}: has supports or boilers, which concern engines' heat, but no engines")
    if subsystem.type == "chain":
        _check_chain(subsystem, place)


def _check_resources(names: Iterable[str], model: PlantFile, place: Callable[[], str]) -> None:
    for name in names:
        if name not in model.resources:
            raise InputError(f"{place()}: unknown resource {name!r}; {suggest(name, model.resources)}")


def _check_chain(chain: Transitions, place: _Place) -> None:
    check_size(place(), chain.size)
    for index, (source, target, _) in enumerate(chain.transitions):
        if source == target or max(source, target) >= chain.size:
            raise InputError(
                f"{place('transitions', index)} goes from state {source} to state {target}; "
                f"expected two different states from 0 to {chain.size - 1}"
            )
    for resource, supports in chain.supports.items():
        if len(supports) != chain.size:
            raise InputError(
                f"{place('supports', resource)} has {counted(len(supports), 'entry', 'entries')}; "
                f"expected {chain.size:,}, one for each state from 0 to {chain.size - 1}"
            )


def _check_room(room: Room, model: PlantFile, source: str) -> None:
    _check_resources(room.cooling_kw, model, lambda: f"{source}: room.cooling_kw")
    if missing := [name for name in model.resources if name not in room.cooling_kw]:
        raise InputError(
            f"{source}: room.cooling_kw lacks {listing(missing)}; expected a figure for each resource"
        )


def _table(model: PlantFile, source: str) -> Floats:
    names = resource_names(model)
    hours: list[float] = []

    def take(part: Any, index: tuple[int, ...]) -> None:
        part = part.tolist() if isinstance(part, np.ndarray) else part
        if len(index) == len(names):
            is_time = part is None or (
                isinstance(part, float | Real) and not isinstance(part, bool) and not part < 0
            )
            if not is_time or part != part:
                refuse(
                    index,
                    f"is {_described(part)}",
                    "0 hours or more, or inf (null in JSON) where cooling suffices",
                )
            hours.append(math.inf if part is None or part > 1e300 else float(part))
            return
        name = names[len(index)]
        if not isinstance(part, list | tuple) or len(part) != model.resources[name] + 1:
            shape = " × ".join(str(model.resources[name] + 1) for name in names)
            expected = f"{model.resources[name] + 1} entries, for 0 to {model.resources[name]} of {name!r}"
            refuse(
                index,
                f"is {_described(part)}",
                f"{expected}. The table's shape must be {shape}, by {listing(names)}",
            )
        is_last = len(index) + 1 == len(names)
        if is_last and all(entry is None or (type(entry) is float and entry >= 0) for entry in part):
            hours.extend([math.inf if entry is None or entry > 1e300 else entry for entry in part])
            return
        for position, entry in enumerate(part):
            take(entry, (*index, position))

    def refuse(index: tuple[int, ...], given: str, expected: str) -> None:
        raise InputError(
            f"{source}: allowable_hours{''.join(f'[{i}]' for i in index)} {given}; expected {expected}"
        )

    take(model.allowable_hours, ())
    return np.array(hours).reshape([model.resources[name] + 1 for name in names])


def _described(value: Any) -> str:
    return f"a list of {len(value)}" if isinstance(value, list | tuple) else repr(value)
