"""The keys of a plant file. The descriptions go into its JSON Schema."""

import functools
import math
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from ..files._shared import Model

MOST_STATES = 1_000_000
MOST_UNITS = 1_000_000_000

_Name = Annotated[str, Field(min_length=1)]
_Count = Annotated[int, Field(ge=0, le=MOST_UNITS)]
_CountFromOne = Annotated[int, Field(ge=1, le=MOST_UNITS)]
_State = Annotated[int, Field(ge=0)]
_Positive = Annotated[float, Field(gt=0)]
_NonNegative = Annotated[float, Field(ge=0)]
_PositiveOrNever = Annotated[
    _Positive | None, BeforeValidator(lambda hours: None if _is_inf(hours) else hours)
]


def _is_inf(value: object) -> bool:
    return isinstance(value, float) and value == math.inf


class Repairable(Model):
    """Anything that fails and is repaired."""

    mtbf_hours: _Positive = Field(description="The mean running time to a failure.")
    mttr_hours: _Positive = Field(description="The mean time that one repair takes.")


class Machines(Repairable):
    """What units, engines and turbines share."""

    crews: _CountFromOne | None = Field(None, description="Repairs at a time. By default, one for each unit.")
    start_failure: float = Field(
        0, ge=0, le=1, description="The chance that a unit does not start when called."
    )
    restart_hours: _Positive | None = Field(None, description="The mean time to start it after that.")
    standby_mtbf_hours: _PositiveOrNever = Field(
        None, description="The mean idle time to a failure that nobody sees. By default there are none."
    )
    test_interval_hours: _PositiveOrNever = Field(
        None,
        description="All idle units are tested this often. By default only a demand finds their failures.",
    )
    common_cause: float = Field(
        0,
        ge=0,
        le=1,
        description="The share of the failure rate that sends the whole group to repair at once.",
    )


class _Group(Machines):
    duty: _CountFromOne = Field(description="How many units run when all is well.")
    spare: _Count = Field(0, description="How many more stand by.")
    standby: Literal["cold", "hot"] = Field("cold", description="Hot spares fail as often as running units.")


class Units(_Group):
    """Identical units, some on duty and the rest standing by."""

    name: _Name
    type: Literal["units"]
    supports: dict[str, _NonNegative] = Field(
        {}, description="What one running unit supports of each resource."
    )


class Engines(_Group):
    """Co-generation engines, which run all the time."""

    power_kw: _Positive = Field(description="The electric output of one engine.")
    fuel: _Name | None = Field(
        None, description="The fuel subsystem without which they give no power or heat."
    )


class Turbines(Machines):
    """Standby generators, which all start when the utility fails and stop when it returns."""

    spare: ClassVar[int] = 0
    standby: ClassVar[str] = "cold"

    count: _Count
    power_kw: _Positive = Field(description="The electric output of one generator.")

    @property
    def duty(self) -> int:
        return self.count


class Power(Model):
    """Electricity from the utility, engines and standby turbines, and the engines' waste heat."""

    name: _Name
    type: Literal["power"]
    required_kw: _Positive = Field(
        description="With the utility down and less power than this, nothing runs."
    )
    utility: Repairable
    engines: Engines | None = None
    turbines: Turbines | None = None
    boilers: bool = Field(
        False, description="Whether each engine has a boiler, which gives its heat when it stops."
    )
    supports: dict[str, _NonNegative] = Field(
        {}, description="What one engine's heat supports of each resource."
    )


class Fuel(Repairable):
    """Mains gas, with an optional store of LPG."""

    name: _Name
    type: Literal["fuel"]
    lpg_hours: _NonNegative = Field(0, description="How long the store lasts.")
    stages: _CountFromOne = Field(8, description="The Erlang stages that stand for that fixed time.")
    feeds: list[str] | None = Field(None, description="The resources that stop without gas. By default, all.")


class Transitions(Model):
    """Any continuous-time Markov chain, with its states numbered from 0."""

    name: _Name
    type: Literal["chain"]
    transitions: list[tuple[_State, _State, _NonNegative]] = Field(
        description="Each is from, to, rate per hour."
    )
    states: list[str] | None = Field(None, description="A name for each state.")
    supports: dict[str, list[_Count]] = Field({}, description="What each state supports of each resource.")

    @functools.cached_property
    def size(self) -> int:
        return len(self.states or ()) or 1 + max((max(move[:2]) for move in self.transitions), default=0)


Subsystem = Units | Power | Fuel | Transitions


def machines_of(subsystem: Subsystem) -> dict[str, Machines]:
    """Its groups of machines, by their key in it. Units are their own group, under no key."""
    if subsystem.type == "power":
        groups = {"engines": subsystem.engines, "turbines": subsystem.turbines}
        return {key: group for key, group in groups.items() if group is not None}
    return {"": subsystem} if subsystem.type == "units" else {}


def fuel_of(subsystem: Subsystem) -> str | None:
    return subsystem.engines.fuel if subsystem.type == "power" and subsystem.engines else None


class Room(Model):
    """Gives the allowable time as heat capacity × allowed rise / (load − cooling)."""

    heat_capacity_kwh_per_k: _NonNegative
    allowed_rise_k: _NonNegative
    load_kw: _Positive
    cooling_kw: dict[str, _NonNegative] = Field(description="The cooling of one unit of each resource.")


class PlantFile(Model):
    """A cooling plant made of independent subsystems. Times are in hours."""

    format: Literal[1] = 1
    name: str = "Plant"
    resources: dict[_Name, _Count] = Field(
        min_length=1, description="How many of each kind of unit can run at once."
    )
    allowable_hours: list[Any] | None = Field(
        None,
        description="How long the room lasts, nested in the alphabetical order of the resources, "
        "from 0 units up. inf, or null in JSON, where cooling suffices. Give this or room.",
    )
    room: Room | None = None
    recovery_hours: _NonNegative = Field(
        0, description="How long the room takes to cool once cooling suffices."
    )
    subsystems: list[Annotated[Subsystem, Field(discriminator="type")]] = Field(min_length=1)
