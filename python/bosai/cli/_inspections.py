"""``bosai inspections`` and ``bosai timeline``."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.defaults import DEFAULT_CONFIDENCE, DEFAULT_DEFERRED_SHARE
from ._command import bundle, command, group, merged, table_reading
from ._options import Confidence, Example, file_or_bundled, pairs, words

if TYPE_CHECKING:
    from .._results.result import Result
    from ..inspections import Log

app = group("From an inspection log to failure rates and downtime.")

_PANEL = "Reading a log"
LogFile = Annotated[
    Path | None,
    typer.Argument(metavar="LOG", help="A log, an inspector's grid or totals: CSV, Excel or Parquet."),
]
_FailureModes = Annotated[
    str | None,
    typer.Option(
        metavar="A,B,2.2.3*",
        help="The modes that are failures; the rest are anomalies.",
        rich_help_panel=_PANEL,
    ),
]
_Catalogue = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A table of your own modes and their classes.", rich_help_panel=_PANEL),
]
_ResultWord = Annotated[
    list[str] | None,
    typer.Option(
        metavar="WORD=MEANING",
        help="A result word of your own, as ok, repaired, deferred or skip. May be repeated.",
        rich_help_panel=_PANEL,
    ),
]


def _log_options(
    failure_modes: _FailureModes = None, catalogue: _Catalogue = None, result_word: _ResultWord = None
) -> dict[str, Any]:
    meanings = pairs("--result-word", result_word)
    return {"failure_modes": failure_modes, "catalogue": catalogue, "result_words": meanings}


# All the options of `inspections.read`.
log_reading = merged(bundle(_log_options), table_reading)


def read_log(path: Path | None, example: bool, reading: dict[str, Any]) -> "Log":
    from ..inspections import read

    return read(file_or_bundled("a log", path, example, "inspection-log.csv"), **reading)


@command(app, "inspections", reading=log_reading)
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


@command(app, reading=log_reading)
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
