"""The arguments and options of every command that reads an inspection log."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ._command import bundle, merged, table_reading
from ._options import file_or_bundled, pairs

if TYPE_CHECKING:
    from ..inspections import Log

_PANEL = "Reading a log"
LogFile = Annotated[
    Path | None,
    typer.Argument(metavar="LOG", help="A log, an inspector's grid or totals: CSV, Excel or Parquet."),
]
LogOption = Annotated[Path | None, typer.Option(help="An inspection log, or its totals, to take MTBFs from.")]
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
