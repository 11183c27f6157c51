"""The building file. Each key is declared here once; its schema, range, default and column follow."""

import functools
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pydantic import ConfigDict, Field

from ..._base.checks import SHARE, Range
from ..._base.defaults import DEFAULT_DEFERRED_SHARE
from ..._base.language import tr
from ...files._shared import Model

# Far above any real figure, and low enough that no loss overflows.
_HUGE = 1e30

OPEN = "open"
SPEED = "speed_m_per_min"
PER_YEAR = Range(tr("a number from 0 to 365"), 0, 365, high_allowed=True)
# As text, an outline of this many corners still fits a workbook's cell.
MOST_CORNERS = 500
_MOST_NEEDS = 16

_Id = Annotated[str, Field(min_length=1)]
_Ids = Annotated[list[_Id], Field(max_length=_MOST_NEEDS)]


def _number(allowed: Range) -> Any:
    low = Field(ge=allowed.low) if allowed.low_allowed else Field(gt=allowed.low)
    return Annotated[float, low, Field(le=allowed.high), allowed]


if TYPE_CHECKING:
    _Share = float
    _Positive = float
    _Amount = float
    _Coordinate = float
    _PerYear = float
    _Exponent = float
else:
    _Share = _number(SHARE)
    _Positive = _number(
        Range(tr("a number above 0, up to 1e30"), 0, _HUGE, low_allowed=False, high_allowed=True)
    )
    _Amount = _number(Range(tr("a number of 0 or more, up to 1e30"), 0, _HUGE, high_allowed=True))
    _Coordinate = _number(Range(tr("a number from -1e30 to 1e30"), -_HUGE, _HUGE, high_allowed=True))
    _PerYear = _number(PER_YEAR)
    _Exponent = _number(Range(tr("a number from 0 to 2"), 0, 2, high_allowed=True))
_Outline = Annotated[list[tuple[_Coordinate, _Coordinate]], Field(min_length=3, max_length=MOST_CORNERS)]
_Position = Annotated[
    tuple[_Coordinate, _Coordinate] | None, Field(description="[x, y] on its level's plan.")
]


class _Part(Model):
    model_config = ConfigDict(coerce_numbers_to_str=True, str_strip_whitespace=True)


class _Inspected(_Part):
    mtbf_days: _Positive | None = Field(None, description="The mean time between failures.")
    interval_days: _Positive | None = Field(None, description="The time between inspections.")
    age_days: _Amount | None = Field(None, description="Its age, if it is never inspected.")
    deferred_share: _Share = Field(
        DEFAULT_DEFERRED_SHARE, description="The share of repairs that wait: repair_days, or to mid-interval."
    )
    repair_days: _Amount | None = Field(None, description="The mean wait of a deferred repair.")
    inspection_cost: _Amount | None = Field(None, description="Per device and visit, in the losses' money.")
    min_per_year: _PerYear | None = Field(None, description="The fewest inspections a year that it may have.")


class _Closed(_Part):
    closed_share: _Share | None = Field(None, description="The share of the time that it stands closed.")


class Kind(_Inspected, _Closed):
    """A kind of door, wall or floor: closed_share, or mtbf_days with interval_days or age_days, or both."""

    performance: _Share = Field(1.0, description="The probability that it holds the fire once closed.")
    obstructed_share: _Share = Field(0.0, description="The share of the time that something blocks it.")
    rating_min: _Amount | None = Field(None, description="How long it holds once closed. Default: for ever.")
    needs: _Id | _Ids | None = Field(None, description="A system, or several: it is open while one is down.")


class _Available(_Part):
    availability: _Share | None = Field(None, description="The probability that it works.")


class System(_Inspected, _Available):
    """What many things depend on: availability, or mtbf_days with interval_days or age_days."""

    effectiveness: _Share = Field(1.0, description="The share of fires that it controls while it works.")


class Use(_Part):
    """A use of your own, or other figures for a built-in one. An area A has a × A^b fires a year."""

    a: _Amount | None = Field(None, description="The fires a year in 1 m².")
    b: _Exponent | None = Field(None, description="The power of the area. For a new use, 1 by default.")
    value_per_m2: _Amount | None = Field(None, description="Building and contents, in the file's currency.")
    flashover_share: _Share | None = Field(None, description="The share of fires that grow. Default: 0.1.")


class Measure(_Part):
    """Something that can be bought for any opening of one kind, and makes it another."""

    name: _Id
    from_kind: _Id
    to_kind: _Id
    cost: _Amount = Field(description="For each opening.")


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
    use: _Id | None = Field(None, description="In place of the building's.")
    ignition_weight: _Amount = Field(1.0, description="Its share, per m², of the fires of its use.")
    flashover_share: _Share | None = Field(
        None, description="The share of its fires that grow. Default: 0.1 with a use, and otherwise 1."
    )
    protected_by: _Id | None = Field(None, description="A system that controls the fires that start here.")
    stair: _Id | None = Field(None, description="The name of the escape route that it is part of.")
    outline_m: _Outline | None = Field(None, description="[[x, y], ...] on its level's plan, for drawings.")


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
    use: _Id | None = Field(None, description="Such as office: it supplies ignition and value.")
    currency: _Id | None = Field(None, description="The name of the money that values and costs are in.")
    ratings: Literal["applied", "ignored"] = Field(
        "applied", description="With 'ignored', whatever is closed holds for ever, despite its rating_min."
    )
    compartments: list[Compartment] = Field(min_length=1)
    openings: list[Opening] = Field([])
    crossings: list[Crossing] = Field([])
    kinds: dict[_Id, Kind] = Field({})
    systems: dict[_Id, System] = Field({})
    uses: dict[_Id, Use] = Field({})
    measures: list[Measure] = Field([])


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
