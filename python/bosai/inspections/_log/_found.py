"""Columns that a log's headers do not name, found by what they hold."""

import dataclasses
import re

import polars as pl

from ..._base.errors import note, quoted
from ..._base.language import tr
from ...files._shared import (
    PLACEHOLDERS,
    ColumnNames,
    Table,
    folded,
    keyword,
    looks_like_date,
    mended,
    middle_of,
)
from . import _grid
from ._checks import likely_checks
from ._findings import plain_meaning
from ._headers import LAST_RESORTS, OTHER_DATES
from ._ticks import Meanings, spellings
from ._vocabulary import JOB_STATES, KINDS

_ROWS_SAMPLED = 10_000
_DATES_SAMPLED = 5
_DAY_AND_MONTH = r"^(\d\d?月\d\d?日|\d\d?/\d\d?|\d\d?(st|nd|rd|th)?[ -][A-Za-z]{3,9})$"
_SPANS_YEARS = r"(?i)fy ?[0-9]|[0-9]{4}[-/_][0-9]{2}"
_PARTS_OF_A_DATE = (("year", "年"), ("month", "月"), ("day", "日"))


def with_kind_found(table: Table, names: ColumnNames) -> Table:
    """A column that holds only words such as door and shutter is the kind, whatever its header."""
    if table.has("kind") or "kind" in names.chosen:
        return table
    if table.has("device") and "device" not in names.chosen and _kinds_in(table, "device"):
        # Under Equipment or Asset, with the id in a column such as Ref.
        found = with_last_resort(table.renamed("device", "kind"), names, "device")
        return found if found.has("device") else table
    for column in table.others():
        if "shutter" in _kinds_in(table, column):
            return table.renamed(column, "kind")
    return table


def _kinds_in(table: Table, column: str) -> set[str]:
    """None, unless the column holds nothing else."""
    words = table.frame[column].head(_ROWS_SAMPLED).drop_nulls().unique().head(len(KINDS))
    kinds = {KINDS.get(keyword(str(word)), "") for word in words}
    return set() if "" in kinds else kinds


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


def without_row_numbers(table: Table, names: ColumnNames) -> Table:
    """An ID that differs in every row numbers the rows, if a column such as Ref has values that recur."""
    if (
        not table.has("device")
        or "device" in names.chosen
        or keyword(header := table.header("device")) != "id"
    ):
        return table
    if table.has(header) or not table.frame["device"].head(_ROWS_SAMPLED).is_unique().all():
        return table
    other = with_last_resort(table.renamed("device", header), names, "device")
    if not other.has("device") or 2 * other.frame["device"].n_unique() > table.frame["device"].n_unique():
        return table
    return other if table.frame["device"].is_unique().all() else table


def with_years_added(table: Table) -> Table:
    """Dates such as 4月13日 or 13 Apr take the year that the sheet or file is named for."""
    if not table.has("date") or (cells := table.frame["date"]).dtype != pl.String:
        return table
    if not cells.head(_ROWS_SAMPLED).str.contains(_DAY_AND_MONTH).any() or not (year := _grid.year_of(table)):
        return table
    # Where a year may start in April or in October, the name does not tell a date's own.
    if not (middle := middle_of(year, years=True)) or re.search(
        _SPANS_YEARS, f"{table.sheet} {table.title} {table.file_label}"
    ):
        return table

    def whole(text: str) -> str:
        month = re.match(r"(\d+)[月/]", text)
        number = middle.year + bool(year.endswith("度") and month and int(month[1]) < 4)
        if "月" in text or not year.isascii():
            return f"{number}/{text}"
        return f"{text}{'/' if '/' in text else ' '}{number}"

    note(tr("{file}: took {year} as the year of dates that have none", file=table.name, year=quoted(year)))
    texts = table.text("date", allow_blank=True)
    return table.with_columns(mended(texts, texts.str.contains(_DAY_AND_MONTH), whole))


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
    if table.has("modes") and {keyword(word) for word in spellings(table, "result")} <= JOB_STATES:
        return table.renamed("result", header)
    is_headed = any(plain_meaning(table.header(c), meanings) for c in table.others())
    return table.renamed("result", header) if is_headed or likely_checks(table, meanings) else table


def with_device_stated(table: Table) -> Table:
    """A card for one device has its id above the header."""
    if table.has("device") or not (device := table.stated.get("device")):
        return table
    note(tr("{file}: took {text} as the device of every row", file=table.name, text=quoted(device)))
    return table.with_value("device", device)
