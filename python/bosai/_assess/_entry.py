"""`assess`, for one building or many."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, TypedDict, Unpack, overload

from .._base import checks
from .._base.defaults import DEFAULT_CONFIDENCE, DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.errors import InputError, recording_remarks
from .._base.fork import uses_polars
from ..files._shared import TableSource
from ..fire._shared import ALL_ROUTES, PER_YEAR, BuildingSource, SpreadOptions
from ..inspections._shared import LogOptions
from ._assessment import Assessment, assess_one
from ._inputs import AssessOptions, Input, read_log
from ._portfolio import Portfolio, assess_many


class _Options(TypedDict, total=False):
    tmax_min: float
    min_per_year: float | None
    confidence: float
    samples: int | None
    relative_error: float
    seed: int
    log_options: Mapping[str, Any] | None
    encoding: str | None
    executor: Executor | None


@overload
def assess(
    building: BuildingSource, log: TableSource | None = None, **options: Unpack[_Options]
) -> Assessment: ...


@overload
def assess(
    building: list[Any] | tuple[Any, ...], log: TableSource | None = None, **options: Unpack[_Options]
) -> Portfolio: ...


@uses_polars
def assess(
    building: BuildingSource | list[Any] | tuple[Any, ...],
    log: TableSource | None = None,
    *,
    tmax_min: float = DEFAULT_TMAX_MIN,
    min_per_year: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    samples: int | None = None,
    relative_error: float = DEFAULT_FIRE_ERROR,
    seed: int = DEFAULT_SEED,
    log_options: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    executor: Executor | None = None,
) -> Assessment | Portfolio:
    """Say how often to inspect a building's doors, or rank a list of buildings.

    Parameters
    ----------
    building
        What `bosai.fire.read` takes or gives. A list of them gives a `Portfolio`, in which a bad one is
        reported and does not stop the others.
    log
        What `bosai.inspections.read` takes or gives. Each kind with an MTBF takes it from the log's rows of
        that kind: those with this building's ``name`` if there are any, else all.
    min_per_year
        Never recommend inspecting less often.
    confidence
        That of the two-sided bounds.
    log_options, encoding
        The options of `bosai.inspections.read`, and the encoding of the building files.
    executor
        Spreads a portfolio's buildings, for instance over a Dask cluster. The result is the same.

    The other options are those of `bosai.fire.spread`.

    Examples
    --------
    >>> import bosai
    >>> bosai.assess("office.toml", "survey-1984.csv").inspections_per_year
    2.0
    """
    spreading = SpreadOptions.checked(tmax_min, ALL_ROUTES, samples, relative_error, seed)
    if min_per_year is not None:
        min_per_year = checks.number("min_per_year", min_per_year, PER_YEAR)
    confidence = checks.number("confidence", confidence, checks.OPEN_SHARE)
    if isinstance(building, list | tuple) and not building:
        raise InputError("the list of buildings is empty")
    reading = LogOptions.checked(log_options or {})
    log_inputs: tuple[Input, ...]
    with recording_remarks() as remarks:
        rates, log_inputs = (None, ()) if log is None else read_log(log, reading, confidence)
    options = AssessOptions(spreading, min_per_year, confidence, encoding, rates, reading, log_inputs)
    if isinstance(building, list | tuple):
        return assess_many(building, options, tuple(remarks), executor)
    return assess_one(building, options, tuple(remarks))
