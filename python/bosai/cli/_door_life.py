"""``bosai life log`` and ``bosai life runs``: life data from an inspection log."""

import dataclasses
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.defaults import DEFAULT_BIN_DAYS, DEFAULT_CONFIDENCE
from ._command import bundle, command, group
from ._log_reading import LogFile, log_reading, read_log
from ._options import Confidence, Example, flag

if TYPE_CHECKING:
    from .._results.result import Result

app = group("Life data from an inspection log.")


@bundle
def _selection(
    by: Annotated[str, typer.Option(metavar="unit|mode|device", help="What a repair renews.")] = "unit",
    anomalies: Annotated[bool, flag("--anomalies", "Take each anomaly as a part too.")] = False,
    kind: Annotated[str | None, typer.Option(help="Only this kind of device.")] = None,
    building: Annotated[str | None, typer.Option(help="Only this building.")] = None,
    cut_off_days: Annotated[
        float | None, typer.Option(help="Stop watching each device at this age; Ishikawa used 2800.")
    ] = None,
    survivors: Annotated[
        str, typer.Option(help="all, or never-failed: Ishikawa's selection, which shortens life.")
    ] = "all",
    logged_since: Annotated[
        str, typer.Option(help="Since when the log is complete: installation, first-inspection or auto.")
    ] = "auto",
) -> dict[str, Any]:
    return dict(locals())


@command(app, selection=_selection, reading=log_reading)
def log(
    log: LogFile = None,
    *,
    selection: dict[str, Any],
    bin_width_days: Annotated[float, typer.Option(help="The frequency method's bins.")] = DEFAULT_BIN_DAYS,
    interval_days: Annotated[
        float | None, typer.Option(help="The inspection interval for downtime, if not the log's mean.")
    ] = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    chart: Annotated[
        str, typer.Option(help="The chart that --out draws: hazard-paper, mtbf, survival or downtime.")
    ] = "hazard-paper",
    example: Example = False,
    reading: dict[str, Any],
) -> "Result":
    """From an inspection log to each unit's shape, scale, MTBF and σ, and the whole device's MTBF."""
    from .. import inspections
    from .._base import checks
    from ..inspections._shared import LIFETIME_CHARTS

    drawn = checks.choice("--chart", chart, LIFETIME_CHARTS)
    table = inspections.fit_lifetimes(
        read_log(log, example, reading),
        bin_width_days=bin_width_days,
        interval_days=interval_days,
        confidence=confidence,
        **selection,
    )
    return dataclasses.replace(table, _chart=drawn)


@command(app, selection=_selection, reading=log_reading)
def runs(
    log: LogFile = None,
    *,
    selection: dict[str, Any],
    form: Annotated[
        Any, typer.Option(parser=str, metavar="interval|midpoint", help="Where a failure is placed.")
    ] = "interval",
    example: Example = False,
    reading: dict[str, Any],
) -> "Result":
    """The lifetimes in an inspection log. --out writes them as a table that the other commands read."""
    from .. import inspections

    read = read_log(log, example, reading)
    return inspections.lifetimes(read, form=form, **selection)
