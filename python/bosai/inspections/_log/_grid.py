"""The inspector's grid: a row per device, a column per date, and a mark in each cell."""

import dataclasses
import itertools
import re
from collections.abc import Mapping

import numpy as np
import polars as pl

from ..._base.errors import InputError, doubt, note
from ..._base.language import tr, trn
from ...files._shared import BadRows, Table, looks_like_period
from ._findings import columns_of_results

_MODES = tr("In a grid, modes follow the mark in its cell, as in ×A;H")
# What may stand beside the date in a header.
_CAPTION = re.compile(
    r"(?i)\(?(?:第\d+回|(?:定期)?(?:点検|検査)(?:結果|日)?|判定|結果|inspect(?:ion|ed)|results?)\)?:?"
)


def dates_in_headers(table: Table) -> dict[str, str]:
    """The columns that are headed by a date, each with that date as it is written."""
    others = (column for column in table.frame.columns if column not in table.known)
    return {column: text for column in others if (text := date_in(table.headers.get(column, "")))}


def date_in(header: str) -> str | None:
    text = _CAPTION.sub("", header).strip()
    return text if looks_like_period(text) else None


def unfolded(table: Table, dated: Mapping[str, str], meanings: Mapping[str, str]) -> Table:
    """The same inspections as a log, with a row per cell that is not blank."""
    note(
        trn(
            "{file}: read as a grid of {count} date; a blank cell is no inspection",
            "{file}: read as a grid of {count} dates; a blank cell is no inspection",
            len(dated),
            file=table.name,
            count=f"{len(dated):,}",
        )
    )
    kept = [column for column in table.frame.columns if column not in (*dated, "result", "modes")]
    _check_undated_columns(table, kept, meanings)
    cells = pl.concat([table.text(column, allow_blank=True).alias("result") for column in dated])
    date_of_cell, row_of_cell = np.divmod(cells.is_not_null().arg_true().to_numpy(), table.frame.height)
    log = table.take(row_of_cell.astype(np.uint32), *kept)
    dates = header_dates(table, list(dated.values())).gather(date_of_cell)
    return dataclasses.replace(log, frame=log.frame.with_columns(dates, cells.drop_nulls()))


def header_dates(table: Table, texts: list[str]) -> pl.Series:
    header_row = dataclasses.replace(
        table,
        frame=pl.DataFrame({"date": texts}),
        first_row=max(table.first_row - 1, 1),
        rows=np.zeros(len(texts), dtype=np.uint32),
    )
    try:
        return header_row.dates("date", coarsest="year")
    except BadRows as error:
        raise InputError(str(error)) from None


def _check_undated_columns(table: Table, kept: list[str], meanings: Mapping[str, str]) -> None:
    for before, column in itertools.pairwise(table.frame.columns):
        if before not in kept and not table.headers.get(column, column):
            raise InputError(
                f"{table.name}: {column} has values but no header; give it one, or remove it. {_MODES}"
            )
    for column in columns_of_results(table, meanings):
        if column in kept:
            if any(character.isdigit() for character in column):
                raise InputError(
                    f"{table.name}: the column {column!r} holds results, but its header is no date; give it "
                    "one such as 2021-04-30, or remove it"
                )
            doubt(
                tr(
                    "{file}: the column {column} holds results, but its header is no date, so it is not "
                    "counted",
                    file=table.name,
                    column=repr(column),
                )
            )
    for column in ("result", "modes"):
        if table.has(column) and table.frame[column].count():
            doubt(
                tr(
                    "{file}: the column {column} is not read, as it has no date. {advice}",
                    file=table.name,
                    column=repr(table.headers.get(column, column)),
                    advice=_MODES,
                )
            )
