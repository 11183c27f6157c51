"""The systems that doors and compartments share, such as control panels and sprinklers."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._base.checks import Floats
from ..._base.language import joined, tr
from ._doors import DoorColumns, Parameters, overlaid
from ._schema import System, numbers_of

_DEFAULTS = {key: number.default for key, number in numbers_of(System).items() if number.default is not None}
_SOUND = {"performance": 1.0, "obstructed_share": 0.0}
_NONE = np.empty(0)


def _renamed(parameters: Parameters, old: str, new: str) -> dict[str, float]:
    return {new if key == old else key: value for key, value in parameters.items() if key != "effectiveness"}


@dataclass(frozen=True)
class Systems:
    """Each system's parameters as given, by name."""

    given: Mapping[str, Parameters]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.given)

    @functools.cached_property
    def filled(self) -> dict[str, Parameters]:
        """With their defaults, as a kind of door has its own."""
        return {name: {**_DEFAULTS, **given} for name, given in self.given.items()}

    @functools.cached_property
    def as_doors(self) -> DoorColumns:
        """To the core a system is two doors: one leaks while it is down, the other when it is ineffective.

        All of the first come before all of the second.
        """
        filled = self.filled.values()
        kinds: list[Parameters] = [_SOUND | _renamed(one, "availability", "closed_share") for one in filled]
        kinds += [_SOUND | {"closed_share": one["effectiveness"]} for one in filled]
        return DoorColumns(self.names * 2, kinds, np.arange(len(kinds), dtype=np.uint32), {})

    @property
    def leaks(self) -> Floats:
        return self.as_doors.parameters["leak"] if self.given else _NONE

    @property
    def downtime_ratio(self) -> Floats:
        return self.leaks[: len(self.given)]

    @property
    def controlling(self) -> Floats:
        """The probability that each controls a fire that it protects against."""
        down, ineffective = self.leaks.reshape(2, -1)
        return np.asarray((1 - down) * (1 - ineffective))

    def column(self, key: str) -> Floats:
        return np.array([filled.get(key, math.nan) for filled in self.filled.values()])

    def rows(self) -> list[dict[str, Any]]:
        """Each system's figures in force; ``None`` for what it lacks."""
        return [
            {"system": name, **dict.fromkeys(numbers_of(System)), **filled}
            | {"availability": 1 - down, "downtime_ratio": down}
            for (name, filled), down in zip(self.filled.items(), self.downtime_ratio.tolist(), strict=True)
        ]

    def changed(self, changes: Mapping[str, Parameters]) -> Self:
        """A key displaces its alternatives."""
        given = dict(self.given)
        for name, new in changes.items():
            kept = overlaid(*(_renamed(one, "availability", "closed_share") for one in (given[name], new)))
            effectiveness = {
                key: value for key, value in {**given[name], **new}.items() if key == "effectiveness"
            }
            given[name] = _renamed(kept, "closed_share", "availability") | effectiveness
        return dataclasses.replace(self, given=given)

    def first_fault(self) -> tuple[str, str] | None:
        """The first system whose parameters do not say how often it works, and why."""
        for name, given in self.given.items():
            keys = [key for key in ("availability", "mtbf_days", "interval_days", "age_days") if key in given]
            if keys not in (["availability"], ["mtbf_days", "interval_days"], ["mtbf_days", "age_days"]):
                return name, tr(
                    "has {given}; expected availability, or mtbf_days with interval_days or age_days",
                    given=joined(keys, tr(" and ")) or tr("no figure for how often it works"),
                )
        return None
