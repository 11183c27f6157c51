"""`assess`, for one building or many."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, TypedDict, Unpack, overload

from .._base import checks
from .._base.defaults import (
    DEFAULT_CONFIDENCE,
    DEFAULT_FIRE_ERROR,
    DEFAULT_SEED,
    DEFAULT_TARGET,
    DEFAULT_TMAX_MIN,
)
from .._base.errors import InputError
from .._base.fork import uses_polars
from .._base.language import tr
from ..files._shared import TableSource
from ..fire._shared import ALL_ROUTES, DAYS_PER_YEAR, PER_YEAR, BuildingSource, SpreadOptions
from ..inspections._shared import ForecastOptions, LogOptions
from ._assessment import Assessment, assess_log, assess_one
from ._inputs import Evidence
from ._options import FORECAST, PAPER, RATES, RULES, TARGET_RULE, AssessOptions
from ._portfolio import Portfolio, assess_many


class _Options(TypedDict, total=False):
    target: float
    rule: str | None
    rates: str
    covariates: Sequence[str] | str | None
    repair_days: float | None
    budget: float | None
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
    building: BuildingSource | None = None, log: TableSource | None = None, **options: Unpack[_Options]
) -> Assessment: ...


@overload
def assess(
    building: list[Any] | tuple[Any, ...], log: TableSource | None = None, **options: Unpack[_Options]
) -> Portfolio: ...


@uses_polars
def assess(
    building: BuildingSource | list[Any] | tuple[Any, ...] | None = None,
    log: TableSource | None = None,
    *,
    target: float = DEFAULT_TARGET,
    rule: str | None = None,
    rates: str = FORECAST,
    covariates: Sequence[str] | str | None = None,
    repair_days: float | None = None,
    budget: float | None = None,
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
    """Say how often to inspect, how soon to repair and what to do first: from a log, a building, or both.

    Parameters
    ----------
    building
        What `bosai.fire.read` takes or gives. A list of them gives a `Portfolio`, in which a bad one is
        reported and does not stop the others.
    log
        What `bosai.inspections.read` takes or gives. An opening whose id is a device of this building takes
        that device's forecast. Others take their kind's here, or else the spread of the log's buildings.
    target
        The share of time that a device may be down, at the upper bound of the forecast.
    rule
        ``"target"``; or, with a building, ``"least-cost"``, which is the default where every door has an
        ``inspection_cost``, or ``"most-of-the-gain"``.
    rates
        ``"forecast"``, or ``"paper"`` for up time over failures.
    covariates, repair_days
        Those of `bosai.inspections.forecast`.
    budget
        The most to spend on the buildings' ``measures``, in all.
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
    >>> advice = bosai.assess(log="survey-1984.csv")
    >>> advice.inspections_per_year, advice.repair_within_days, advice.meets_target
    (1.0, 90.0, True)
    """
    options = AssessOptions(
        SpreadOptions.checked(tmax_min, ALL_ROUTES, samples, relative_error, seed),
        ForecastOptions.checked(DAYS_PER_YEAR, covariates, repair_days, confidence, seed),
        LogOptions.checked(log_options or {}),
        checks.number("target", target, checks.OPEN_SHARE),
        None if rule is None else checks.choice("rule", rule, RULES),
        checks.choice("rates", rates, RATES),
        None if min_per_year is None else checks.number("min_per_year", min_per_year, PER_YEAR),
        None if budget is None else checks.number("budget", budget, checks.NON_NEGATIVE),
        encoding,
    )
    _check_they_go_together(options, building, log)
    evidence = None if log is None else Evidence.read(log, options)
    if isinstance(building, list | tuple):
        return assess_many(building, evidence, options, executor)
    if building is None and evidence:
        return assess_log(evidence, options)
    return assess_one(building, evidence, options)


def _check_they_go_together(options: AssessOptions, building: object, log: object) -> None:
    if building is None and log is None:
        raise InputError(tr("give a log, a building, or both"))
    if isinstance(building, list | tuple) and not building:
        raise InputError("the list of buildings is empty")
    if options.target > 0.5:
        raise InputError(
            tr(
                "target is {target:g}; it is the share of time that a device may be down, so "
                "for working {value:g}% of the time give {other:.3g}",
                target=options.target,
                value=100 * options.target,
                other=1 - options.target,
            )
        )
    if building is None and options.rule not in (None, TARGET_RULE):
        raise InputError(tr("the rule {rule!r} weighs losses, so it needs a building", rule=options.rule))
    if building is None and options.budget is not None:
        raise InputError(tr("a budget buys a building file's measures, so it needs a building"))
    for name in ("covariates", "repair_days"):
        if getattr(options.forecast, name) in ((), None):
            continue
        if log is None:
            raise InputError(tr("{name} is for the forecast of a log, and no log is given", name=name))
        if options.rates == PAPER:
            raise InputError(tr("{name} is for the forecast, and the paper's rates do not use it", name=name))
