"""Columns that a log's headers do not name, found by what they hold."""

import dataclasses
import re

import polars as pl

from ..._base.errors import note, quoted
from ..._base.language import tr
from ...files._shared import PLACEHOLDERS, ColumnNames, Table, folded, keyword, looks_like_date
from . import _grid
from ._findings import columns_of_results, plain_meaning
from ._headers import LAST_RESORTS, OTHER_DATES
from ._ticks import Meanings, spellings
from ._vocabulary import KINDS

_ROWS_SAMPLED = 10_000
_DATES_SAMPLED = 5
_PARTS_OF_A_DATE = (("year", "年"), ("month", "月"), ("day", "日"))


def with_kind_found(table: Table, names: ColumnNames) -> Table:
    """A column that holds only words such as door and shutter is the kind, whatever its header."""
    if table.has("kind") or "kind" in names.chosen:
        return table
    for column in table.others():
        words = table.frame[column].head(_ROWS_SAMPLED).drop_nulls().unique().head(len(KINDS))
        if {KINDS.get(keyword(str(word))) for word in words} in ({"door", "shutter"}, {"shutter"}):
            return table.renamed(column, "kind")
    return table


def with_last_resort(table: Table, names: ColumnNames, column: str) -> Table:
    """A header such as Ref or Findings, where the table has nothing surer."""
    if table.has(column) or column in names.chosen:
        return table
    by_header = {keyword(table.header(other)): other for other in table.others()}
    found = next(filter(None, (by_header.get(keyword(word)) for word in LAST_RESORTS[column])), None)
    first = table.frame.columns[0]
    if column == "device" and not table.headers.get(first) and _grid.dates_in_headers(table):
        found = found or first
    return table.renamed(found, column) if found else table


def holds_dates(table: Table, column: str) -> bool:
    """Whether it could be the dates of inspections. Codes such as 2.2.13 and bare numbers are not."""
    if re.search(OTHER_DATES, folded(table.header(column))):
        return False
    cells = table.frame[column].head(_ROWS_SAMPLED).drop_nulls().head(_DATES_SAMPLED).cast(pl.String)
    texts = [text for cell in cells if (text := folded(cell)) and text not in PLACEHOLDERS]
    return bool(texts) and all(
        re.search(r"(19|20)\d\d|/|[^\W\d]", text) and not text.isdigit() and looks_like_date(text)
        for text in texts
    )


def with_date_found(table: Table, names: ColumnNames) -> Table:
    """The only column of dates, or else columns of year, month and day."""
    if table.has("date") or "date" in names.chosen or _grid.dates_in_headers(table):
        return table
    if len(dated := [column for column in table.others() if holds_dates(table, column)]) == 1:
        return table.renamed(dated[0], "date")
    by_header = {keyword(table.header(column)): column for column in table.others()}
    year, month, day = (next(filter(None, map(by_header.get, words)), None) for words in _PARTS_OF_A_DATE)
    if dated or not (year and month):
        return table
    parts = [year, month, *filter(None, [day])]
    texts = pl.DataFrame([table.text(part, allow_blank=True) for part in parts])
    joined = table.without(*parts).with_columns(
        texts.select(date=pl.concat_str(pl.all(), separator="-")).to_series()
    )
    return dataclasses.replace(
        joined, headers={**table.headers, "date": " + ".join(map(table.header, parts))}
    )


def without_false_result(table: Table, names: ColumnNames, meanings: Meanings) -> Table:
    """A Status with no result in it, where other columns have some, is the job's or the asset's."""
    if (
        not table.has("result")
        or "result" in names.chosen
        or keyword(header := table.header("result")) != "status"
    ):
        return table
    if any(plain_meaning(word, meanings) for word in spellings(table, "result")) or table.has(header):
        return table
    is_headed = any(plain_meaning(table.header(c), meanings) for c in table.others())
    return table.renamed("result", header) if is_headed or columns_of_results(table, meanings) else table


def with_device_stated(table: Table) -> Table:
    """A card for one device has its id above the header."""
    if table.has("device") or not (device := table.stated.get("device")):
        return table
    note(tr("{file}: took {text} as the device of every row", file=table.name, text=quoted(device)))
    return table.with_value("device", device)
