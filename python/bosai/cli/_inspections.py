"""``bosai inspections``, ``bosai forecast`` and ``bosai timeline``."""

import dataclasses
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.defaults import DEFAULT_CONFIDENCE, DEFAULT_DEFERRED_SHARE, DEFAULT_SEED
from ._command import command, group
from ._log_reading import LogFile, log_reading, read_log
from ._options import Confidence, Example, Seed, words

if TYPE_CHECKING:
    from .._results.result import Result

app = group("From an inspection log to failure rates and downtime.")

Covariates = Annotated[
    str | None, typer.Option(metavar="COLUMNS", help="Columns of the log that may bear on a device's rate.")
]
RepairDays = Annotated[
    float | None, typer.Option(help="The mean wait of a deferred repair, in place of what the log shows.")
]


@command(app, "inspections", is_translated=True, reading=log_reading)
def summarize(
    log: LogFile = None,
    by: Annotated[
        str | None,
        typer.Option(metavar="COLUMNS", help="Group by these, not by building and kind; '' makes one group."),
    ] = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    target: Annotated[
        float | None, typer.Option(help="Find the longest interval that keeps downtime under this share.")
    ] = None,
    deferred_share: Annotated[
        float, typer.Option(help="The share of repairs deferred, in predictions.")
    ] = DEFAULT_DEFERRED_SHARE,
    chart: Annotated[str, typer.Option(help="The chart that --out draws: mtbf, modes or downtime.")] = "mtbf",
    example: Example = False,
    *,
    reading: dict[str, Any],
) -> "Result":
    """Failure rates and downtime from an inspection log."""
    from .. import inspections
    from .._base import checks
    from ..inspections._shared import CHARTS

    drawn = checks.choice("--chart", chart, CHARTS)
    summary = inspections.summarize(
        read_log(log, example, reading),
        by=words(by),
        confidence=confidence,
        deferred_share=deferred_share,
        target=target,
    )
    return dataclasses.replace(summary, _chart=drawn)


@command(app, is_translated=True, reading=log_reading)
def forecast(
    log: LogFile = None,
    horizon_days: Annotated[float, typer.Option(help="How far ahead to look.")] = 365,
    covariates: Covariates = None,
    repair_days: RepairDays = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    seed: Seed = DEFAULT_SEED,
    chart: Annotated[
        str, typer.Option(help="The chart that --out draws: mtbf, devices, downtime or calibration.")
    ] = "mtbf",
    example: Example = False,
    *,
    reading: dict[str, Any],
) -> "Result":
    """Which devices will fail next, with bounds, and how well that did on the log's latest rounds."""
    from .. import inspections
    from .._base import checks
    from ..inspections._shared import FORECAST_CHARTS

    drawn = checks.choice("--chart", chart, FORECAST_CHARTS)
    ahead = inspections.forecast(
        read_log(log, example, reading),
        horizon_days=horizon_days,
        covariates=covariates,
        repair_days=repair_days,
        confidence=confidence,
        seed=seed,
    )
    return dataclasses.replace(ahead, _chart=drawn)


@command(app, is_translated=True, reading=log_reading)
def timeline(
    log: LogFile = None,
    building: Annotated[str | None, typer.Option(help="Only this building.")] = None,
    devices: Annotated[str | None, typer.Option(metavar="IDS", help="Only these devices.")] = None,
    example: Example = False,
    *,
    reading: dict[str, Any],
) -> "Result":
    """Each device's inspections in order, as bosai understood them."""
    from .. import inspections

    read = read_log(log, example, reading)
    return inspections.timeline(read, building=building, devices=words(devices))
