"""``bosai assess``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.defaults import (
    DEFAULT_CONFIDENCE,
    DEFAULT_FIRE_ERROR,
    DEFAULT_SEED,
    DEFAULT_TARGET,
    DEFAULT_TMAX_MIN,
)
from .._base.errors import note
from .._base.language import tr
from ._command import command, group
from ._fire import Files
from ._inspections import Covariates, RepairDays
from ._log_reading import LogOption, log_reading
from ._options import (
    BuildingEncoding,
    Confidence,
    Example,
    MinPerYear,
    RelativeError,
    Samples,
    Seed,
    Tmax,
    file_or_example,
)
from ._scheduler import Scheduler, executor_at

if TYPE_CHECKING:
    from collections.abc import Sequence

    from .._results.result import Result
    from ..files._shared import PathLike

app = group("From an inspection log and buildings to what to do.")

_RULE_HELP = (
    "target, least-cost or most-of-the-gain. By default target, or least-cost if every door has a price."
)


@command(app, more_suffixes=(".ics",), is_translated=True, reading=log_reading)
def assess(
    files: Files = None,
    log: LogOption = None,
    target: Annotated[
        float, typer.Option(help="The share of time that a device may be down.")
    ] = DEFAULT_TARGET,
    min_per_year: MinPerYear = None,
    budget: Annotated[
        float | None, typer.Option(help="The most to spend on the building's measures.")
    ] = None,
    repair_days: RepairDays = None,
    covariates: Covariates = None,
    rule: Annotated[str | None, typer.Option(metavar="RULE", help=_RULE_HELP)] = None,
    rates: Annotated[
        str, typer.Option(metavar="forecast|paper", help="The forecast, or up time over failures.")
    ] = "forecast",
    tmax: Tmax = DEFAULT_TMAX_MIN,
    example: Example = False,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    samples: Samples = None,
    relative_error: RelativeError = DEFAULT_FIRE_ERROR,
    seed: Seed = DEFAULT_SEED,
    scheduler: Scheduler = None,
    building_encoding: BuildingEncoding = None,
    *,
    reading: dict[str, Any],
) -> "Result":
    """How often to inspect, how soon to repair and what to do first: from a log, buildings, or both.

    --out plan.xlsx gives the work list and calendar, and --out visits.ics the calendar.
    """
    from .._assess import assess

    if example or not log:
        file_or_example(tr("--log with an inspection log, a building file"), bool(files), example)
    buildings, logs = (
        _example(log, is_first_rule=rule == "most-of-the-gain") if example else (files or [], log or [])
    )
    with executor_at(scheduler) as executor:
        return assess(
            list(buildings) if len(buildings) > 1 else buildings[0] if buildings else None,
            list(logs) or None,
            target=target,
            rule=rule,
            rates=rates,
            covariates=covariates,
            repair_days=repair_days,
            budget=budget,
            tmax_min=tmax,
            min_per_year=min_per_year,
            confidence=confidence,
            samples=samples,
            relative_error=relative_error,
            seed=seed,
            log_options=reading if logs else None,
            encoding=building_encoding or (None if logs else reading["encoding"]),
            executor=executor,
        )


def _example(
    log: list[Path] | None, *, is_first_rule: bool
) -> tuple["Sequence[PathLike]", "Sequence[PathLike]"]:
    """The estate's office goes only with its own log. The paper's office takes any."""
    from ..files._shared import bundled

    if log:
        note(tr("the example is a made-up office"))
        return [bundled("office.toml")], log
    if is_first_rule:
        note(tr("the example is a made-up office, with the real totals of a survey of 1984"))
        return [bundled("office.toml")], [bundled("survey-1984.csv")]
    note(tr("the example is a made-up office, with the made-up log of its estate"))
    return [bundled("harbour-house.toml")], [bundled("estate-log.csv")]
