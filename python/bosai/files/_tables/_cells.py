"""A table's cells as any source gives them, and the rows among them that hold no data."""

import dataclasses
import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.errors import InputError, listing, note, warn
from .. import _limits
from .._words import PLACEHOLDERS, folded, keyword, tidy
from ._dates import looks_like_date
from ._headers import ROWS_SEARCHED, ColumnNames

TOTAL_WORDS = ("total", "totals", "grand total", "subtotal", "sum", "合計", "小計", "総計", "総合計", "計")
_TOTAL_SPELLINGS = [form(word) for word in TOTAL_WORDS for form in (str, str.upper, str.title)]
_UNIT = re.compile(
    r"[(\[].{1,20}[)\]]|h|hrs?|hours?|d|days?|min|minutes|s|years?|cycles|km|%|[1/]+h|°c|v|kv|日|時間|分|年|回|台"
)
_HEADER_AGAIN = "the header again"
_MOST_SUSPECTS = 100_000
_MOST_FOOTNOTE_ROWS = 20
_SPACES = " \t\r\n\x00\xa0\u3000\u200b\ufeff"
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
    label: str | None = None
    """The name of the sheet, or else of the file."""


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


def with_second_header_row(cells: Cells, names: ColumnNames) -> Cells:
    """Where a caption spans several columns, the dates or known names below it become their headers."""
    if cells.body.is_empty() or all(cells.headers):
        return cells
    upper, lower = cells.headers, [tidy(str(value or "")) for value in cells.body.row(0)]
    new = [at for at, cell in enumerate(lower) if cell and cell != upper[at]]
    spanned = {at + step for at in new if not upper[at] for step in (-1, 0)}
    keeps_a_known_name = any(names.meaning(cell) for at, cell in enumerate(upper) if at not in new)
    if not (new and keeps_a_known_name and spanned.issuperset(new)):
        return cells
    if not all(names.meaning(lower[at]) or looks_like_date(lower[at]) for at in new):
        return cells
    headers = [below or above for above, below in zip(upper, lower, strict=True)]
    return dataclasses.replace(
        cells, headers=headers, body=cells.body.slice(1), first_row=cells.first_row + 1
    )


def data_rows(cells: Cells) -> NDArray[np.bool_]:
    """Which rows hold data. Repeated headers, units, totals and footnotes do not, and are reported."""
    is_data = filled_rows(cells.body)
    lead = _leading_column(cells.body)
    if lead.dtype != pl.String or not is_data.any():
        return is_data
    header = cells.headers[cells.body.get_column_index(lead.name)]
    first, last = int(is_data.argmax()), len(is_data) - 1 - int(is_data[::-1].argmax())
    suspects = {first, last, *lead.is_in([header, *_TOTAL_SPELLINGS]).arg_true().head(_MOST_SUSPECTS)}
    by_reason = defaultdict(list)
    if footnotes := _footnotes(cells.body, is_data, first, last):
        by_reason["only remarks below the table"] = footnotes
        is_data[footnotes] = False
    for row in sorted(suspects):
        if is_data[row] and (reason := _why_not_data(cells, row, row == first)):
            by_reason[reason].append(row)
    for reason, rows in by_reason.items():
        is_data[rows] = False
        say = note if reason == _HEADER_AGAIN else warn
        numbers = listing([cells.first_row + row for row in rows], 5)
        say(f"{cells.name}: left out row{'s' * (len(rows) > 1)} {numbers}, holding {reason}")
    return is_data


def _footnotes(body: pl.DataFrame, filled: NDArray[np.bool_], first: int, last: int) -> list[int]:
    """The last rows of a wide table, if a blank row sets them off and each is one cell of several words."""
    row_numbers: list[int] = []
    below_a_gap: list[int] = []
    for row in range(last, max(first, last - _MOST_FOOTNOTE_ROWS) if body.width > 2 else last, -1):
        texts = [text for value in body.row(row) if value is not None and (text := tidy(str(value)))]
        if not filled[row]:
            below_a_gap = row_numbers[::-1]
        elif len(texts) == 1 and (" " in texts[0] or len(texts[0]) > 8) and not _NUMBER.fullmatch(texts[0]):
            row_numbers.append(row)
        else:
            break
    return below_a_gap


def _leading_column(body: pl.DataFrame) -> pl.Series:
    return next((column for column in body if column.count()), body.to_series())


def _may_be_blank(column: pl.Series) -> pl.Series:
    """A quick test: text that starts with a visible ASCII character is not."""
    if column.dtype != pl.String:
        return column.is_null()
    return (
        column.to_frame("cell")
        .select(~pl.col("cell").is_between(pl.lit("!"), pl.lit("~")))
        .to_series()
        .fill_null(True)
    )


def filled_rows(body: pl.DataFrame) -> NDArray[np.bool_]:
    """Each column is looked at only in the rows that are blank so far, which in a clean file is none."""
    fullest = min(body, key=lambda column: _may_be_blank(column.head(ROWS_SEARCHED)).sum())
    rows = _may_be_blank(fullest).arg_true()
    for column in body:
        if rows.is_empty():
            break
        values = column.gather(rows)
        if column.dtype == pl.String:
            values = values.str.strip_chars_start(_SPACES).replace("", None)
        rows = rows.filter(values.is_null())
    filled = np.ones(body.height, dtype=np.bool_)
    filled[rows.to_numpy()] = False
    return filled


def _why_not_data(cells: Cells, row: int, is_first: bool) -> str | None:
    values = ["" if value is None else str(value) for value in cells.body.row(row)]
    if list(map(keyword, values)) == list(map(keyword, cells.headers)):
        return _HEADER_AGAIN
    first, *rest = [folded(value) for value in values if tidy(value)] or [""]
    rest = [value for value in rest if value not in PLACEHOLDERS]
    if first.rstrip(": ") in TOTAL_WORDS and all(map(_NUMBER.fullmatch, rest)):
        return "the totals of other rows"
    units = [first, *rest] if first not in PLACEHOLDERS else rest
    if is_first and not units:
        return "only dashes or other fillers"
    if is_first and all(map(_UNIT.fullmatch, units)):
        return f"units ({listing(units, 4)}), which are not converted"
    return None
