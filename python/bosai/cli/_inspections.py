"""``bosai inspections`` and ``bosai timeline``."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .._defaults import DEFAULT_CONFIDENCE, DEFAULT_DEFERRED_SHARE
from ._command import command, group
from ._options import Confidence, Example, file_or_example, pairs, words

if TYPE_CHECKING:
    from .._result import Result
    from ..files import TableOptions
    from ..inspections import Log

app = group("From an inspection log to failure rates and downtime.")

_PANEL = "Reading a log"
LogFile = Annotated[
    Path | None,
    typer.Argument(metavar="LOG", help="A log, an inspector's grid or totals: CSV, Excel or Parquet."),
]
FailureModes = Annotated[
    str | None,
    typer.Option(
        metavar="A,B,2.2.3*",
        help="The modes that are failures; the rest are anomalies.",
        rich_help_panel=_PANEL,
    ),
]
Catalogue = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A table of your own modes and their classes.", rich_help_panel=_PANEL),
]
ResultWord = Annotated[
    list[str] | None,
    typer.Option(
        metavar="WORD=MEANING",
        help="A result word of your own, as ok, repaired, deferred or skip. May be repeated.",
        rich_help_panel=_PANEL,
    ),
]


def read_log(
    path: Path,
    failure_modes: str | None,
    catalogue: Path | None,
    result_word: list[str] | None,
    reading: "TableOptions",
) -> "Log":
    """A log, read as the options above say."""
    from ..inspections import read

    meanings = pairs("--result-word", result_word)
    return read(path, failure_modes=failure_modes, catalogue=catalogue, result_words=meanings, **reading)


def log_or_example(path: Path | None, example: bool) -> Path:
    file_or_example("a log", path is not None, example)
    return path or Path(__file__).parent.parent / "examples" / "inspection-log.csv"


@command(app, "inspections")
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
    failure_modes: FailureModes = None,
    catalogue: Catalogue = None,
    result_word: ResultWord = None,
    example: Example = False,
    *,
    reading: "TableOptions",
) -> "Result":
    """Failure rates and downtime from an inspection log."""
    from .. import _checks, inspections
    from ..inspections._summary import CHARTS

    drawn = _checks.choice("--chart", chart, CHARTS)
    summary = inspections.summarize(
        read_log(log_or_example(log, example), failure_modes, catalogue, result_word, reading),
        by=words(by),
        confidence=confidence,
        deferred_share=deferred_share,
        target=target,
    )
    return dataclasses.replace(summary, _chart=drawn)


@command(app)
def timeline(
    log: LogFile = None,
    building: Annotated[str | None, typer.Option(help="Only this building.")] = None,
    devices: Annotated[str | None, typer.Option(metavar="IDS", help="Only these devices.")] = None,
    failure_modes: FailureModes = None,
    catalogue: Catalogue = None,
    result_word: ResultWord = None,
    example: Example = False,
    *,
    reading: "TableOptions",
) -> "Result":
    """Each device's inspections in order, as bosai understood them."""
    from .. import inspections

    read = read_log(log_or_example(log, example), failure_modes, catalogue, result_word, reading)
    return inspections.timeline(read, building=building, devices=words(devices))
