"""``bosai maintenance``."""

import dataclasses
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from .._base.defaults import DEFAULT_SEED, DEFAULT_SPARES_ERROR
from .._base.errors import NoSolutionError
from ._command import command, group
from ._life_formulas import distribution_from
from ._options import Example, RelativeError, Seed, file_or_bundled, numbers, words

if TYPE_CHECKING:
    from .._results.result import Result
    from ..files import TableOptions

app = group("Availability, the order of checks, when to overhaul, and how many spares to keep.")


def _number(help: str) -> Any:
    return typer.Option(help=help, show_default=False)


def _file(help: str, metavar: str = "FILE") -> Any:
    return typer.Argument(metavar=metavar, help=help, show_default=False)


_Mdt = Annotated[float, _number("The mean downtime of one failure.")]
_Shape = Annotated[float | None, _number("The Weibull shape.")]
_Scale = Annotated[float | None, _number("The Weibull scale.")]
_Life = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE|NAME:NUMBERS",
        help="A file of life data to fit, or a distribution such as weibull:2.5,1000, weibull:m=2.5,x0=3e7 "
        "or lognormal:6.5,0.4.",
    ),
]
_Distribution = Annotated[
    Literal["weibull", "exponential", "lognormal", "normal", "bathtub"],
    typer.Option(help="What to fit to a file of life data."),
]


def _distribution(flag: str, given: Path | None, fitted: Any, reading: "TableOptions") -> object:
    from .. import life

    if given is None:
        return None
    if re.fullmatch(r"\s*[A-Za-z-]{2,}\s*:[^/\\]*", str(given)):
        return distribution_from(flag, str(given))
    data = life.read(given, **reading)
    try:
        return life.fit(data, distribution=fitted, bounds="calibrated")
    except NoSolutionError:
        # The bounds only decide a warning, so their lack must not cost the answer.
        return life.fit(data, distribution=fitted)


@command(app)
def availability(mttf: Annotated[float, _number("The mean time to failure.")], mdt: _Mdt) -> "Result":
    """The share of time that equipment works, from its MTTF and MDT."""
    from .. import maintenance

    return maintenance.availability(mttf, mdt)


@command(app)
def maintainability(time: Annotated[float, _number("The time allowed for a repair.")], mdt: _Mdt) -> "Result":
    """The share of repairs done within a time."""
    from .. import maintenance

    return maintenance.maintainability(time, mdt)


@command(app)
def downtime(
    log: Annotated[
        Path | None, _file("Outages: start, end, and perhaps unit, symptom and part.", "LOG")
    ] = None,
    units: Annotated[int | None, _number("How many units were in service, with or without outages.")] = None,
    period_start: Annotated[str | None, typer.Option(metavar="DATE", help="When the log begins.")] = None,
    period_end: Annotated[str | None, typer.Option(metavar="DATE", help="Its last day, or moment.")] = None,
    by: Annotated[
        str, typer.Option(help="Also group by these columns together, such as part,shift.")
    ] = "shift",
    day_hours: Annotated[str, typer.Option(metavar="FROM,TO", help="The hours that count as day.")] = "8,18",
    bound: Annotated[
        Literal["auto", "normal", "chebyshev"], typer.Option(help="The upper bound on one outage's length.")
    ] = "auto",
    chart: Annotated[
        Literal["groups", "histogram"],
        typer.Option(help="What --out draws: each group's range, or lengths by shift."),
    ] = "groups",
    example: Example = False,
    *,
    reading: "TableOptions",
) -> "Result":
    """Downtime by symptom, part, and day or night, and availability, from a log of outages."""
    from .. import maintenance

    found = maintenance.downtime(
        file_or_bundled("a log", log, example, "outage-log.csv"),
        units=units,
        period_start=period_start,
        period_end=period_end,
        by=words(by) or [],
        day_hours=numbers("--day-hours", day_hours),
        bound=bound,
        **reading,
    )
    return dataclasses.replace(found, _chart=chart)


@command(app)
def check_order(
    file: Annotated[Path | None, _file("Parts: name, failure_rate, check_time, repair_time.")] = None,
    example: Example = False,
    *,
    reading: "TableOptions",
) -> "Result":
    """The order in which to check parts to find a fault soonest."""
    from .. import maintenance

    return maintenance.check_order(file_or_bundled("a file", file, example, "parts-to-check.csv"), **reading)


@command(app)
def screen_order(
    file: Annotated[Path | None, _file("Tests: name, cost, reject_share.")] = None,
    example: Example = False,
    *,
    reading: "TableOptions",
) -> "Result":
    """The cheapest order in which to run screening tests."""
    from .. import maintenance

    return maintenance.screen_order(
        file_or_bundled("a file", file, example, "screening-tests.csv"), **reading
    )


@command(app)
def overhaul(
    shape: _Shape = None,
    scale: _Scale = None,
    overhaul_time: Annotated[float | None, _number("How long an overhaul takes.")] = None,
    repair_time: Annotated[float | None, _number("How long a repair in between takes.")] = None,
    overhaul_cost: Annotated[float | None, _number("What an overhaul costs. Costs decide if given.")] = None,
    repair_cost: Annotated[float | None, _number("What a repair in between costs.")] = None,
    life: _Life = None,
    distribution: _Distribution = "weibull",
    *,
    reading: "TableOptions",
) -> "Result":
    """The best interval between overhauls, when repairs in between leave the wear as it was."""
    from .. import maintenance

    return maintenance.overhaul(
        _distribution("--life", life, distribution, reading),
        shape=shape,
        scale=scale,
        overhaul_time=overhaul_time,
        repair_time=repair_time,
        overhaul_cost=overhaul_cost,
        repair_cost=repair_cost,
    )


@command(app)
def replacement(
    shape: _Shape = None,
    scale: _Scale = None,
    replacement_time: Annotated[float | None, _number("The downtime of a planned replacement.")] = None,
    failure_time: Annotated[float | None, _number("The whole downtime of one after a failure.")] = None,
    replacement_cost: Annotated[
        float | None, _number("The cost of a planned one. Costs decide if given.")
    ] = None,
    failure_cost: Annotated[float | None, _number("The whole cost of one after a failure.")] = None,
    life: _Life = None,
    distribution: _Distribution = "weibull",
    *,
    reading: "TableOptions",
) -> "Result":
    """The best age at which to replace a unit that is also replaced when it fails."""
    from .. import maintenance

    return maintenance.replacement(
        _distribution("--life", life, distribution, reading),
        shape=shape,
        scale=scale,
        replacement_time=replacement_time,
        failure_time=failure_time,
        replacement_cost=replacement_cost,
        failure_cost=failure_cost,
    )


@command(app)
def spares(
    units: Annotated[int, _number("How many units are in service when all is well.")],
    spares: Annotated[int | None, _number("How many spares there are.")] = None,
    target: Annotated[float | None, _number("Or find the fewest for this shortage probability.")] = None,
    crews: Annotated[int | None, _number("Repairs at once: 1, or with --resupply-time any number.")] = None,
    mtbf: Annotated[float | None, _number("The mean of an exponential life.")] = None,
    mttr: Annotated[float | None, _number("The mean of an exponential repair time.")] = None,
    resupply_time: Annotated[float | None, _number("Or a fixed time to get a unit back.")] = None,
    life: _Life = None,
    repair: Annotated[
        Path | None, typer.Option(metavar="FILE|NAME:NUMBERS", help="Repair times, given as for --life.")
    ] = None,
    distribution: _Distribution = "weibull",
    samples: Annotated[int | None, _number("Simulate, with this many failures.")] = None,
    relative_error: RelativeError = DEFAULT_SPARES_ERROR,
    seed: Seed = DEFAULT_SEED,
    *,
    reading: "TableOptions",
) -> "Result":
    """How often units run short, given their spares and crews; or the fewest spares for a target."""
    from .. import maintenance

    return maintenance.spares(
        units=units,
        spares=spares,
        target=target,
        crews=crews,
        mtbf=mtbf,
        mttr=mttr,
        resupply_time=resupply_time,
        life=_distribution("--life", life, distribution, reading),
        repair=_distribution("--repair", repair, distribution, reading),
        samples=samples,
        relative_error=relative_error,
        seed=seed,
    )


@command(app)
def safety_index(
    failure_rate: Annotated[float, _number("Failures per unit of time.")],
    mdt: _Mdt,
    dangerous_share: Annotated[float, _number("The share of failures that are dangerous.")],
) -> "Result":
    """The time in service for each unit of time in a dangerous failure."""
    from .. import maintenance

    return maintenance.safety_index(failure_rate, mdt, dangerous_share)
