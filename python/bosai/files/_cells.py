"""A table's cells as any source gives them, and the rows among them that hold no data."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._errors import InputError, listing, note, warn
from . import _limits
from ._headers import ROWS_SEARCHED, ColumnNames
from ._words import PLACEHOLDERS, folded, keyword, tidy, tidy_column

_TOTAL_WORDS = ("total", "totals", "grand total", "subtotal", "sum", "合計", "小計", "総計", "総合計", "計")
_TOTAL_SPELLINGS = [form(word) for word in _TOTAL_WORDS for form in (str, str.upper, str.title)]
_UNIT = re.compile(
    r"[(\[].{1,20}[)\]]|h|hrs?|hours?|d|days?|min|minutes|s|years?|cycles|km|%|[1/]+h|°c|v|kv|日|時間|分|年|回|台"
)
_NUMBER = re.compile(r"[-+\d.,%' ]+")


@dataclass(frozen=True)
class Cells:
    """A header, and the rows below it in columns of the same order."""

    name: str
    headers: list[str]
    body: pl.DataFrame
    first_row: int
    """The number by which a person knows the first row of `body`."""
    separator: str | None = None
    """That of a text file."""


def check_size(name: str, rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, _limits.ROWS, "rows"),
        (columns, _limits.COLUMNS, "columns"),
        (rows * columns, _limits.CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{name}: the table has {count:,} {what}; the limit is {limit:,}")


def below_header(name: str, grid: pl.DataFrame, names: ColumnNames, *, first_row: int = 1) -> Cells:
    """Cut a grid of text, whose first row has the number `first_row`, at its header."""
    at = names.find_header(grid.head(ROWS_SEARCHED).rows())
    headers = [tidy(cell or "") for cell in grid.row(at)]
    return Cells(name, headers, grid.slice(at + 1), first_row + at + 1)


def data_rows(cells: Cells) -> NDArray[np.uint32] | None:
    """The rows of the body that hold data, or ``None`` if all do.

    Blank rows go without a word. Repeated headers, a row of units and rows of totals go with one.
    """
    body = cells.body
    lead = body.to_series(next((i for i, column in enumerate(body) if column.null_count() < body.height), 0))
    blank = _blank_rows(body, lead)
    skipped = set()
    if lead.dtype == pl.String:
        header = cells.headers[body.get_column_index(lead.name)]
        suspects = lead.is_in([header, *_TOTAL_SPELLINGS]).arg_true().head(10_000).to_list()
        filled = np.flatnonzero(~blank) if blank.any() else range(body.height)
        ends = [int(row) for row in (*filled[:1], *filled[-1:])]
        reasons = {row: _why_not_data(cells, row, row in ends[:1]) for row in {*suspects, *ends}}
        for reason in dict.fromkeys(filter(None, reasons.values())):
            rows = sorted(row for row, found in reasons.items() if found == reason)
            skipped.update(rows)
            say = note if reason == "the header again" else warn
            numbers = listing([cells.first_row + row for row in rows], 5)
            say(f"{cells.name}: left out row{'s' * (len(rows) > 1)} {numbers}, holding {reason}")
    blank[list(skipped)] = True
    return np.flatnonzero(~blank).astype(np.uint32) if blank.any() else None


def _blank_rows(body: pl.DataFrame, lead: pl.Series) -> NDArray[np.bool_]:
    """Each column is looked at only in the rows that are blank so far, which in a clean file is none."""
    maybe = lead.is_null()
    if lead.dtype == pl.String:
        maybe |= (lead < "!") | (lead > "~")
    rows = maybe.arg_true()
    for column in body:
        values = column.gather(rows)
        if column.dtype == pl.String:
            values = values.str.strip_chars()
            values = tidy_column(values) if len(rows) < 10_000 else values.replace("", None)
        if (rows := rows.filter(values.is_null())).is_empty():
            break
    blank = np.zeros(body.height, dtype=np.bool_)
    blank[rows.to_numpy()] = True
    return blank


def _why_not_data(cells: Cells, row: int, is_first: bool) -> str | None:
    values = ["" if value is None else str(value) for value in cells.body.row(row)]
    if list(map(keyword, values)) == list(map(keyword, cells.headers)):
        return "the header again"
    first, *rest = [folded(value) for value in values if tidy(value)] or [""]
    rest = [value for value in rest if value not in PLACEHOLDERS]
    if first.rstrip(": ") in _TOTAL_WORDS and all(map(_NUMBER.fullmatch, rest)):
        return "the totals of other rows"
    units = [first, *rest] if first not in PLACEHOLDERS else rest
    if is_first and units and all(map(_UNIT.fullmatch, units)):
        return f"units ({listing(units, 4)}), which are not converted"
    return None
