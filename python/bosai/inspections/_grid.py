"""The inspector's grid: a row per device, a column per date, and a mark in each cell."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import polars as pl

from .._errors import InputError, note
from .._text import counted
from ..files._dates import looks_like_date
from ..files._tables import Table
from ..files._words import keyword
from ._model import OUTCOMES
from ._vocabulary import MARKS


def date_columns(table: Table) -> list[str]:
    others = (column for column in table.frame.columns if column not in table.known)
    return [column for column in others if looks_like_date(table.headers[column])]


def unfolded(table: Table, dated: list[str], meanings: Mapping[str, str]) -> Table:
    """The same inspections as a log, with a row per cell that is not blank."""
    note(f"{table.name}: read as a grid of {counted(len(dated), 'date')}; a blank cell is no inspection")
    kept = [column for column in table.frame.columns if column not in (*dated, "result", "modes")]
    for column in kept:
        if column not in table.known and _holds_marks(table, column, meanings):
            raise InputError(
                f"{table.name}: the column {column!r} holds results, but its header is no date; "
                "give it one such as 2021-04-30, or remove it"
            )
    header_row = dataclasses.replace(
        table,
        frame=pl.DataFrame({"date": [table.headers[column] for column in dated]}),
        first_row=max(table.first_row - 1, 1),
        rows=np.zeros(len(dated), dtype=np.uint32),
    )
    cells = pl.concat([table.text(column, allow_blank=True).alias("result") for column in dated])
    date_of_cell, row_of_cell = np.divmod(cells.is_not_null().arg_true().to_numpy(), table.frame.height)
    log = table.take(row_of_cell.astype(np.uint32), *kept)
    dates = header_row.dates("date").gather(date_of_cell)
    return dataclasses.replace(log, frame=log.frame.with_columns(dates, cells.drop_nulls()))


def _holds_marks(table: Table, column: str, meanings: Mapping[str, str]) -> bool:
    marks = tuple("".join(MARKS.values()))
    cells = table.frame[column].drop_nulls().head(200).cast(pl.String).str.strip_chars()
    results = sum(cell.startswith(marks) or meanings.get(keyword(cell)) in OUTCOMES for cell in cells)
    return 2 * results > len(cells) and any(character.isdigit() for character in column)
