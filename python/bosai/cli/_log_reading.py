"""The arguments and options of every command that reads an inspection log."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.language import tr
from ._command import bundle, merged, table_reading
from ._options import file_or_example, pairs

if TYPE_CHECKING:
    from ..inspections import Log

_PANEL = "Reading a log"
LogFile = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="LOG...", help="Logs, inspectors' grids or totals: CSV, Excel, Parquet, gzip or zip."
    ),
]
LogOption = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE", help="An inspection log, or its totals, to take MTBFs from. May be repeated."
    ),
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
_Register = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="A table of all the devices, with any columns.", rich_help_panel=_PANEL
    ),
]
_Rounds = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="The dates on which all devices were inspected, for a log that holds only defects.",
        rich_help_panel=_PANEL,
    ),
]


def _log_options(
    failure_modes: _FailureModes = None,
    catalogue: _Catalogue = None,
    result_word: _ResultWord = None,
    register: _Register = None,
    rounds: _Rounds = None,
) -> dict[str, Any]:
    meanings = pairs("--result-word", result_word)
    return {
        "failure_modes": failure_modes,
        "catalogue": catalogue,
        "result_words": meanings,
        "register": register,
        "rounds": rounds,
    }


# All the options of `inspections.read`.
log_reading = merged(bundle(_log_options), table_reading)


def read_log(paths: list[Path] | None, example: bool, reading: dict[str, Any]) -> "Log":
    from ..files._shared import bundled
    from ..inspections import read

    file_or_example(tr("a log"), bool(paths), example)
    return read(paths or bundled("inspection-log.csv"), **reading)
