"""The numbers of a plant that can be swept or replaced, each under a dotted key."""

import functools
import operator
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base import checks
from .._base.checks import (
    NON_NEGATIVE,
    NON_NEGATIVE_OR_INFINITE,
    POSITIVE,
    POSITIVE_OR_INFINITE,
    SHARE,
    Range,
)
from ..files._shared import Model
from ._schema import MOST_UNITS, Fuel, PlantFile, Subsystem, Transitions
from ._validation import resource_names

_RANGES = {
    **dict.fromkeys(
        ("mtbf_hours", "mttr_hours", "restart_hours", "power_kw", "required_kw", "load_kw"), POSITIVE
    ),
    **dict.fromkeys(
        ("lpg_hours", "heat_capacity_kwh_per_k", "allowed_rise_k", "recovery_hours"), NON_NEGATIVE
    ),
    **dict.fromkeys(("start_failure", "common_cause"), SHARE),
    **dict.fromkeys(("standby_mtbf_hours", "test_interval_hours"), POSITIVE_OR_INFINITE),
}
_LEAST_COUNTS = {"duty": 1, "crews": 1, "stages": 1, "spare": 0, "count": 0}


class _Whole(Range):
    pass


def _whole(least: int, most: int = MOST_UNITS, why: str = "") -> _Whole:
    return _Whole(f"a whole number from {least} to {most:,}{why}", least, most, high_allowed=True)


@dataclass(frozen=True)
class Number:
    """Where a number is: `path` in the file's content, and `knob` in the Rust model."""

    allowed: Range
    path: tuple[str | int, ...]
    knob: tuple[int | None, str, int, int]

    def check(self, key: str, value: object) -> float:
        """The value, as an int if the number is a count."""
        as_float = checks.number(key, value, self.allowed)
        if isinstance(self.allowed, _Whole):
            return checks.whole(key, value, int(self.allowed.low), int(self.allowed.high))
        return as_float

    def check_all(self, key: str, values: checks.Floats) -> None:
        """Values that are in range may still not be whole."""
        if isinstance(self.allowed, _Whole):
            self.check(key, values[np.argmax(values % 1 != 0)])

    @property
    def is_count(self) -> bool:
        return isinstance(self.allowed, _Whole)

    def set_in(self, content: dict[str, Any], key: str, value: object) -> None:
        number = self.check(key, value)
        functools.reduce(operator.getitem, self.path[:-1], content)[self.path[-1]] = number  # type: ignore[index, arg-type]


def numbers_of(model: PlantFile, wanted: Iterable[object]) -> dict[str, Number]:
    """Every number by its key. A list's entries, which may be many, come only if one of them is wanted."""
    keys = [str(key) for key in wanted]
    names = resource_names(model)
    numbers = dict(_own_numbers(model, names, any(key.startswith("allowable_hours") for key in keys)))
    for index, subsystem in enumerate(model.subsystems):
        if isinstance(subsystem, Transitions):
            own_numbers = (
                _chain_numbers(subsystem, index, names)
                if any(key.startswith(subsystem.name) for key in keys)
                else ()
            )
        else:
            own_numbers = _subsystem_numbers(subsystem, index, names)
        numbers.update((f"{subsystem.name}.{key}", number) for key, number in own_numbers)
    return numbers


def _fields(kind: type[Model]) -> Iterator[tuple[str, Range]]:
    for field in kind.model_fields:
        if field in _RANGES or field in _LEAST_COUNTS:
            yield field, _RANGES.get(field) or _whole(_LEAST_COUNTS[field])


def _own_numbers(model: PlantFile, names: list[str], with_table: bool) -> Iterator[tuple[str, Number]]:
    yield "recovery_hours", Number(NON_NEGATIVE, ("recovery_hours",), (None, "recovery_hours", 0, 0))
    for resource, name in enumerate(names):
        counts = _whole(0) if model.room else _whole(0, model.resources[name], ", the end of allowable_hours")
        yield f"resources.{name}", Number(counts, ("resources", name), (None, "resources", resource, 0))
        if model.room:
            knob = (None, "cooling_kw", resource, 0)
            yield f"room.cooling_kw.{name}", Number(NON_NEGATIVE, ("room", "cooling_kw", name), knob)
    if model.room:
        for field, allowed in _fields(type(model.room)):
            yield f"room.{field}", Number(allowed, ("room", field), (None, field, 0, 0))
    elif with_table:
        for entry, index in enumerate(np.ndindex(*(model.resources[name] + 1 for name in names))):
            path = ("allowable_hours", *index)
            yield (
                ".".join(map(str, path)),
                Number(NON_NEGATIVE_OR_INFINITE, path, (None, "allowable_hours", 0, entry)),
            )


def _subsystem_numbers(subsystem: Subsystem, index: int, names: list[str]) -> Iterator[tuple[str, Number]]:
    parts: dict[tuple[str, ...], Model] = {(): subsystem}
    parts |= {(key,): value for key, value in subsystem if isinstance(value, Model)}
    for within, part in parts.items():
        for field, allowed in _fields(type(part)):
            key = ".".join((*within, field))
            yield key, Number(allowed, ("subsystems", index, *within, field), (index, key, 0, 0))
    for name in () if isinstance(subsystem, Fuel) else subsystem.supports:
        path = ("subsystems", index, "supports", name)
        yield f"supports.{name}", Number(NON_NEGATIVE, path, (index, "supports", names.index(name), 0))


def _chain_numbers(chain: Transitions, index: int, names: list[str]) -> Iterator[tuple[str, Number]]:
    """A transition's key holds its two states. A pair that is listed again gets a third number, from 2."""
    seen: Counter[tuple[int, int]] = Counter()
    for entry, (source, target, _) in enumerate(chain.transitions):
        seen[source, target] += 1
        key = f"transitions.{source}.{target}" + (
            f".{seen[source, target]}" if seen[source, target] > 1 else ""
        )
        yield (
            key,
            Number(
                NON_NEGATIVE, ("subsystems", index, "transitions", entry, 2), (index, "transitions", 0, entry)
            ),
        )
    for name in chain.supports:
        for state in range(chain.size):
            path = ("subsystems", index, "supports", name, state)
            yield (
                f"supports.{name}.{state}",
                Number(_whole(0), path, (index, "supports", names.index(name), state)),
            )
