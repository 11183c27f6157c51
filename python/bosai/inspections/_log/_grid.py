"""The inspector's grid: a row per device, a column per date, and a mark in each cell."""

import dataclasses
import datetime
import itertools
import re
from collections.abc import Mapping

import numpy as np
import polars as pl

from ..._base.errors import InputError, doubt, listing, note, quoted, worded
from ..._base.language import tr, trn
from ...files._shared import BadRows, Table, looks_like_period, middle_of
from ._findings import columns_of_results, plain_meaning
from ._headers import OTHER_DATES
from ._vocabulary import NO_INSPECTION

_MODES = tr("In a grid, modes follow the mark in its cell, as in ×A;H")
# What may stand beside the date in a header.
_CAPTION = re.compile(
    r"(?i)\(?(?:第\d+回|(?:定期)?(?:点検|検査)(?:結果|日)?|判定|結果|inspect(?:ion|ed)|results?|"
    r"\b(?:annual|visit|check|survey|test|audit|service)\b)\)?:?"
)
_YEAR = re.compile(r"(?<![0-9])(?:(?:19|20)[0-9]{2}(?![0-9])(?:年度?)?|(?:令和|平成)(?:元|[0-9]{1,2})年度?)")
_DATE = re.compile(
    r"(?<![0-9])(?:[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}|(?:19|20)[0-9]{2}(?:[0-9]{4}|-[0-9]{2})|"
    r"(?:[0-9]{1,2}(?:st|nd|rd|th)? )?[^\W\d]{3,10} (?:[0-9]{1,2}, )?[0-9]{4}(?![-/.][0-9]|年)|"
    r"(?:令和|平成)?[0-9元]{1,4}年[0-9]{1,2}月(?:[0-9]{1,2}日)?)(?![0-9])"
)
_DATE_IN_A_CELL = r"\(?((?:19|20)\d\d[-/.年]\d\d?[-/.月]\d\d?日?|\d\d?[-/.]\d\d?[-/.](?:19|20)\d\d)\)?"
_CELLS_SAMPLED = 10_000
_LONGEST_TITLE = 1000


def dates_in_headers(table: Table) -> dict[str, str]:
    """The columns that are headed by a date, each with that date as it is written."""
    others = (column for column in table.frame.columns if column not in table.known)
    return {column: text for column in others if (text := date_in(table.headers.get(column, "")))}


def date_in(header: str) -> str | None:
    text = _CAPTION.sub("", header).strip()
    return text if looks_like_period(text) else None


def tell(table: Table, dates: int) -> None:
    note(
        trn(
            "{file}: read as a grid of {count} date; a blank cell is no inspection",
            "{file}: read as a grid of {count} dates; a blank cell is no inspection",
            dates,
            file=table.name,
            count=f"{dates:,}",
        )
    )


def date_within(text: str) -> str | None:
    """The one whole date or month in a title or a name."""
    found = {
        date for date in _DATE.findall(text[:_LONGEST_TITLE].replace("_", " ")) if looks_like_period(date)
    }
    return found.pop() if len(found) == 1 and not re.search(OTHER_DATES, text.lower()) else None


def year_of(table: Table) -> str | None:
    """The one year in the name of its sheet, above its header, or in the name of its file."""
    years = (_YEAR.findall(text or "") for text in (table.sheet, table.title, table.file_label))
    return next((found[0] for found in years if len(set(found)) == 1), None)


def with_whole_headers(table: Table) -> Table:
    """Months and quarters take their year from the header above, or from the sheet's or the file's name."""
    if table.has("date"):
        return table
    headers, captions = dict(table.headers), dict(table.captions)
    own_year = year_of(table)
    before, ahead = ("", datetime.date.min), 0
    for column in table.others():
        caption = _YEAR.search(table.captions.get(column, ""))
        year, part = caption[0] if caption else own_year, table.header(column)
        if not year or part.isdigit() or looks_like_period(part):
            continue
        text = (
            f"{year}{'年' * year.isdigit()}{part}"
            if not part.isascii() and part[-1] in "月期"
            else f"{part} {year}"
        )
        if not (middle := middle_of(text, years=False)):
            continue
        # A year that runs from April to March ends in the next.
        ahead = 0 if year != before[0] else ahead + (middle < before[1])
        before = year, middle
        headers[column] = middle.replace(year=middle.year + 1).strftime("%Y-%m") if ahead else text
        captions.pop(column, None)
    return dataclasses.replace(table, headers=headers, captions=captions)


def with_devices_unfolded(table: Table, meanings: Mapping[str, str]) -> Table:
    """A grid the other way round: a row per date and a column per device."""
    if table.has("device") or table.has("result") or not table.has("date"):
        return table
    ids = columns_of_results(table, meanings)
    if len(ids) < 2 or not all(re.search("[0-9]", table.headers.get(column, "")) for column in ids):
        return table
    note(
        tr(
            "{file}: read as a grid with a column for each device: {devices}; a blank cell is no inspection",
            file=table.name,
            devices=listing(map(table.header, ids), 5),
        )
    )
    kept = [column for column in table.frame.columns if column not in (*ids, "modes")]
    return _by_cell(table, ids, kept, pl.Series("device", list(map(table.header, ids))), meanings)


def unfolded(table: Table, dated: Mapping[str, str], meanings: Mapping[str, str]) -> Table:
    """The same inspections as a log, with a row per cell that is not blank."""
    tell(table, len(dated))
    kept = [column for column in table.frame.columns if column not in (*dated, "result", "modes")]
    _check_undated_columns(table, kept, meanings)
    log = _by_cell(table, list(dated), kept, header_dates(table, list(dated.values())), meanings)
    log = _with_cell_dates(log)
    marks = log.frame["result"].unique()
    if 0 < log.frame.height < len(dated) * table.frame.height and all(
        plain_meaning(mark, meanings) in ("deferred", "repaired") for mark in marks
    ):
        doubt(
            tr(
                "{file}: the grid marks only failures, yet a blank cell is taken as no inspection; if it "
                "is a pass, give --result-word blank=ok",
                file=table.name,
            )
        )
    return log


def _with_cell_dates(log: Table) -> Table:
    """A cell such as ``Pass (13/04/2021)`` dates its visit better than the year above it."""
    cells = log.frame["result"]
    if not cells.head(_CELLS_SAMPLED).str.contains(_DATE_IN_A_CELL).any():
        return log
    dates = cells.str.extract(_DATE_IN_A_CELL).fill_null(log.frame["date"].cast(pl.String))
    return log.with_columns(
        dates.alias("date"), cells.str.replace(_DATE_IN_A_CELL, " ").str.strip_chars(" -:")
    )


def _by_cell(
    table: Table, columns: list[str], kept: list[str], labels: pl.Series, meanings: Mapping[str, str]
) -> Table:
    """A row for each filled cell of these columns, with the `kept` ones and its own column's label."""
    cells = pl.concat([table.text(column, allow_blank=True).alias("result") for column in columns])
    if meanings.get("blank", NO_INSPECTION) != NO_INSPECTION:
        cells = cells.fill_null("blank")
    column_of_cell, row_of_cell = np.divmod(cells.is_not_null().arg_true().to_numpy(), table.frame.height)
    log = table.take(row_of_cell.astype(np.uint32), *kept)
    return log.with_columns(labels.gather(column_of_cell), cells.drop_nulls())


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
        raise InputError(worded(error)) from None


def _check_undated_columns(table: Table, kept: list[str], meanings: Mapping[str, str]) -> None:
    for before, column in itertools.pairwise(table.frame.columns):
        if before not in kept and not table.headers.get(column, column):
            raise InputError(
                tr(
                    "{file}: {column} has values but no header; give it one, or remove it. {modes}",
                    file=table.name,
                    column=column,
                    modes=_MODES,
                )
            )
    for column in columns_of_results(table, meanings):
        if column in kept:
            if any(character.isdigit() for character in column):
                raise InputError(
                    tr(
                        "{file}: the column {column!r} holds results, but its header is no date; give "
                        "it one such as 2021-04-30, or remove it",
                        file=table.name,
                        column=column,
                    )
                )
            doubt(
                tr(
                    "{file}: the column {column} holds results, but its header is no date, so it is not "
                    "counted",
                    file=table.name,
                    column=quoted(column),
                )
            )
    for column in ("result", "modes"):
        if table.has(column) and table.frame[column].count():
            doubt(
                tr(
                    "{file}: the column {column} is not read, as it has no date. {advice}",
                    file=table.name,
                    column=quoted(table.headers.get(column, column)),
                    advice=_MODES,
                )
            )
