"""The building file. Each key is declared here once; its schema, range, default and column follow."""

import functools
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pydantic import ConfigDict, Field

from ..._base.checks import SHARE, Range
from ..._base.defaults import DEFAULT_DEFERRED_SHARE
from ...files._shared import Model

# Far above any real figure, and low enough that no loss overflows.
_HUGE = 1e30

OPEN = "open"
SPEED = "speed_m_per_min"

_Id = Annotated[str, Field(min_length=1)]


def _number(allowed: Range) -> Any:
    low = Field(ge=allowed.low) if allowed.low_allowed else Field(gt=allowed.low)
    return Annotated[float, low, Field(le=allowed.high), allowed]


if TYPE_CHECKING:
    _Share = float
    _Positive = float
    _Amount = float
    _Coordinate = float
else:
    _Share = _number(SHARE)
    _Positive = _number(Range("a number above 0, up to 1e30", 0, _HUGE, low_allowed=False, high_allowed=True))
    _Amount = _number(Range("a number of 0 or more, up to 1e30", 0, _HUGE, high_allowed=True))
    _Coordinate = _number(Range("a number from -1e30 to 1e30", -_HUGE, _HUGE, high_allowed=True))
_Position = Annotated[
    tuple[_Coordinate, _Coordinate] | None, Field(description="[x, y] on its level's plan.")
]


class _Part(Model):
    model_config = ConfigDict(coerce_numbers_to_str=True, str_strip_whitespace=True)


class Kind(_Part):
    """A kind of door: closed_share, or mtbf_days with interval_days or age_days."""

    closed_share: _Share | None = Field(None, description="The share of the time that it stands closed.")
    mtbf_days: _Positive | None = Field(None, description="The mean time between failures to close.")
    interval_days: _Positive | None = Field(None, description="The time between inspections.")
    age_days: _Amount | None = Field(None, description="Its age, if it is never inspected.")
    deferred_share: _Share = Field(
        DEFAULT_DEFERRED_SHARE, description="The share of repairs left to mid-interval."
    )
    performance: _Share = Field(1.0, description="The probability that it holds the fire once closed.")
    obstructed_share: _Share = Field(0.0, description="The share of the time that something blocks it.")
    inspection_cost: _Amount | None = Field(None, description="Per device and visit, in the losses' money.")


class Compartment(_Part):
    """A space that is lost as a whole once fire reaches it. A stair is one compartment per level."""

    id: _Id
    level: _Coordinate = Field(description="Fire goes up between levels, never down.")
    area_m2: _Positive
    ignition_per_m2: _Amount = Field(1.0, description="Fires per m² and year, or a ratio to offices.")
    value_per_m2: _Amount = Field(1.0, description="Money per m², or a ratio.")
    suppression: _Share = Field(0.0, description="The share of fires starting here that are put out here.")
    speed_m_per_min: _Positive | None = Field(None, description="In place of the building's.")
    position_m: _Position = None


class _Place(_Part):
    id: _Id
    between: tuple[_Id, _Id] = Field(description="Two compartment ids.")
    kind: _Id = Field(description="A name from kinds, or 'open' for a passage, stair or shaft.")
    distance_m: tuple[_Amount, _Amount] | None = Field(None, description="From inside each compartment.")
    position_m: _Position = None


class Opening(Kind, _Place):
    """A way between two compartments. Any key of a kind displaces the kind's, and its alternatives."""


class Crossing(_Part):
    """The distance across a compartment from one opening to another."""

    compartment: _Id
    between: tuple[_Id, _Id] = Field(description="Two opening ids.")
    length_m: _Amount


class BuildingFile(_Part):
    """A building for bosai's fire spread."""

    model_config = ConfigDict(title="bosai building")

    format: Literal[1] = 1
    name: str | None = Field(None, description="As the inspection log's building column has it.")
    speed_m_per_min: _Positive = Field(0.402, description="How fast fire travels.")
    compartments: list[Compartment] = Field(min_length=1)
    openings: list[Opening] = Field([])
    crossings: list[Crossing] = Field([])
    kinds: dict[_Id, Kind] = Field({})


class Number(NamedTuple):
    allowed: Range
    default: float | None


@functools.cache
def numbers_of(part: type[Model]) -> dict[str, Number]:
    """The keys of a part that hold one number."""
    numbers = {}
    for key, field in part.model_fields.items():
        optional = (getattr(one, "__metadata__", ()) for one in get_args(field.annotation)[:1])
        for allowed in (*field.metadata, *next(optional, ())):
            if isinstance(allowed, Range) and get_origin(field.annotation) is not tuple:
                numbers[key] = Number(allowed, None if field.is_required() else field.default)
    return numbers


def schema() -> dict[str, Any]:
    """The JSON Schema of a building file."""
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **BuildingFile.model_json_schema()}
