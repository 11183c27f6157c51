"""The choice of method, with its options and its warnings, shared by everything that reports an outage."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal, get_args

from .._base import checks
from .._base.errors import InputError, warn
from .._base.text import figure, percent
from ._model import Plant, parts_of

MethodName = Literal["per-state", "carried-heat"]

_METHODS: tuple[MethodName, ...] = get_args(MethodName)
_MOST_SAMPLES = 10**12
_UNTRUSTWORTHY = 0.3


@dataclass(frozen=True)
class Method:
    name: MethodName
    samples: int | None
    relative_error: float
    seed: int

    @classmethod
    def checked(cls, name: object, samples: object, relative_error: object, seed: object) -> "Method":
        method = cls(
            checks.choice("method", name, _METHODS),
            None if samples is None else checks.whole("samples", samples, 2, _MOST_SAMPLES),
            checks.number("relative_error", relative_error, checks.OPEN_SHARE),
            checks.seed(seed),
        )
        if method.samples is not None and method.name == "per-state":
            raise InputError(
                "samples is given, but the per-state method never samples; use method 'carried-heat'"
            )
        return method

    @property
    def sampling(self) -> tuple[int | None, float, int] | None:
        """As Rust takes it; nothing for the per-state method."""
        return None if self.name == "per-state" else (self.samples, self.relative_error, self.seed)

    @property
    def echo(self) -> dict[str, Any]:
        """The fields with which a result echoes it."""
        return {
            "method": self.name,
            "samples": self.samples,
            "relative_error": self.relative_error,
            "seed": self.seed,
        }


def doubts(
    plant: Plant, method: Method, unavailability: float, standard_error: float, shortfall: float
) -> dict[str, str]:
    """What a reader of this figure must be told, by kind."""
    messages = {}
    if method.name == "per-state":
        if unavailability not in parts_of(plant).verdicts:
            parts_of(plant).verdicts[unavailability] = parts_of(plant).solved.doubt(unavailability, shortfall)
        never_enough, far_off, rough = parts_of(plant).verdicts[unavailability]
    else:
        # A per-state figure of 1 is never too low, so this asks only whether cooling ever suffices.
        never_enough, far_off, rough = parts_of(plant).solved.doubt(1.0, shortfall)
    if never_enough:
        messages["never enough"] = (
            "the plant is short of cooling even with everything running, so the room is always out"
            + (
                ", whatever the per-state figure says: see method 'carried-heat'"
                if method.name == "per-state"
                else ""
            )
            + ". Check the resources, what each subsystem supports, and the allowable times"
        )
    if far_off:
        messages["far off"] = (
            f"the per-state unavailability of {figure(unavailability, 3)} may be far too low, as it forgets "
            "the room's heat at every transition"
            + ("" if rough is None else f"; with the heat carried over it is roughly {figure(rough, 2)}")
            + ". Use method 'carried-heat'"
        )
    if method.name == "per-state" and parts_of(plant).model.recovery_hours:
        messages["recovery"] = (
            "the per-state method ignores recovery_hours, and may be too low. Use method 'carried-heat'"
        )
    if (
        method.name != "per-state"
        and parts_of(plant).model.recovery_hours
        and not parts_of(plant).table.all()
    ):
        messages["no allowable time"] = (
            "where the allowable time is 0, heat goes only to 1, so the room is back as soon as cooling is, "
            "whatever recovery_hours says. A small allowable time in its place gives a higher, safer figure"
        )
    if standard_error and not unavailability:
        messages["unseen"] = (
            "the simulation saw no outage, so the unavailability is too small for it to measure"
        )
    elif standard_error > _UNTRUSTWORTHY * unavailability:
        messages["few episodes"] = (
            f"the standard error is {percent(standard_error / unavailability)} of the unavailability; with "
            "so few telling episodes, both may be far too low. Give more samples"
        )
    elif method.samples is None and standard_error > 1.5 * method.relative_error * unavailability:
        messages["imprecise"] = (
            "sampling stopped at its limit of work with a standard error of "
            f"{percent(standard_error / unavailability)}, above the {percent(method.relative_error)} asked "
            "for; give samples to run longer"
        )
    return messages


def raise_doubts(plant: Plant, messages: Collection[str]) -> tuple[str, ...]:
    """Warn of each, and return them for the result to keep, with those that reading the plant raised."""
    for message in messages:
        warn(message)
    return (*messages, *parts_of(plant).slips)
