"""Choosing which of a workbook's sheets to read."""

import dataclasses
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..._base.errors import InputError, doubt, listing, note, suggest
from ..._base.language import tr
from .._words import folded
from ._cells import Cells, below_header, check_size, with_second_header_row
from ._dates import looks_like_period
from ._headers import ColumnNames
from ._markup import Markup
from ._workbooks import Workbook

# Another sheet with this many of the reader's columns may hold more of the same records.
_COLUMNS_OF_A_RIVAL = 3
# A sheet with such a name may have the form of the records without being one of them.
_ASIDE = re.compile(
    r"\bold\b(?! (hall|house|court|block|building|wing|school|road|street|town|mill|library))|"
    r"\b(backup|copy|draft|example|sample|template|demo|remedials?|repairs|actions)\b|^test$|"
    r"記入例|見本|サンプル|旧(?!.{0,3}[館棟舎])|コピー|是正|修理"
)
_YEAR = re.compile(r"(?:19|20)[0-9]{2}(?:[-/][0-9]{2,4})?|(?:令和|平成|FY ?)[0-9]{1,2}")
_DATES = "dates"
_HEADERS_TRIED_AS_DATES = 30


class _Sheet(NamedTuple):
    cells: Cells
    visible: bool
    columns: frozenset[str]
    """The reader's columns that it has, and whether some are headed by dates."""

    @property
    def fitness(self) -> tuple[int, bool, bool, int]:
        return min(len(self.columns), 2), self.visible, self.cells.body.height > 0, len(self.columns)


def read_sheets(book: Workbook | Markup, names: ColumnNames, chosen: Sequence[str | int]) -> list[Cells]:
    """The chosen sheets. Else the visible one with most of the reader's columns, and any that continue it."""
    if isinstance(book, Workbook) and not chosen:
        book.refuse_cobie()
    titles = list(dict.fromkeys(_title(book, sheet) for sheet in chosen)) or book.sheets
    sheets = {title: sheet for title in titles if (sheet := _opened(book, title, names))}
    if chosen and (empty := [title for title in titles if title not in sheets]):
        raise InputError(tr("{file}: the sheet {empty!r} is empty", file=book.name, empty=empty[0]))
    if not sheets:
        raise InputError(tr("{file}: the workbook is empty", file=book.name))
    taken = titles if chosen else _likeliest(book.name, sheets, names)
    for title in taken:
        check_size(book.name, *sheets[title].cells.body.shape)
    return [sheets[title].cells for title in taken]


def _opened(book: Workbook | Markup, title: str, names: ColumnNames) -> _Sheet | None:
    grid, visible = book.grid(title)
    if not grid.height:
        return None
    cells = below_header(
        tr("{file}, sheet {sheet!r}", file=book.name, sheet=title) if len(book.sheets) > 1 else book.name,
        grid,
        names,
    )
    cells = dataclasses.replace(
        cells, label=title if len(book.sheets) > 1 else None, from_1904=book.from_1904
    )
    headers = with_second_header_row(cells, names).headers
    columns = {column for header in headers if (column := names.meaning(header))}
    if names.defining and columns and any(map(looks_like_period, headers[:_HEADERS_TRIED_AS_DATES])):
        columns.add(_DATES)
    return _Sheet(cells, visible, frozenset(columns))


def _likeliest(name: str, sheets: dict[str, _Sheet], names: ColumnNames) -> list[str]:
    asides = {title for title in sheets if _ASIDE.search(folded(title))}
    if names.sheet_titles and (named := [t for t in sheets if re.search(names.sheet_titles, folded(t))]):
        sheets = {title: sheets[title] for title in named}
    first = max(
        sheets, key=lambda title: (*sheets[title].fitness[:3], title not in asides, sheets[title].fitness)
    )
    best = sheets[first]
    peers = [title for title, sheet in sheets.items() if sheet.fitness[1:3] >= best.fitness[1:3]]
    defining = {*names.defining, _DATES}
    form = best.columns & defining
    taken = (
        [title for title in peers if sheets[title].columns & defining == form] if len(form) > 1 else [first]
    )
    if len(form) == 1 and names.defining:
        taken = [title for title in peers if sheets[title].cells.headers == best.cells.headers]
    if names.defining and _YEAR.search(first):
        # A year's sheet is never passed over for its headers.
        taken = [t for t in peers if t in taken or (sheets[t].columns and _is_twin(t, first))]
    taken = [title for title in taken if title not in asides or _is_twin(title, first)]
    others = [title for title in sheets if title not in taken]
    enough = min(len(form) if len(form) > 1 else len(best.columns), _COLUMNS_OF_A_RIVAL)
    fields = {"file": name, "read": listing(taken)}
    columns = {title: sheets[title].columns for title in others if title in peers}
    if alike := [title for title, own in columns.items() if len(own) >= enough or len(own & form) > 1]:
        doubt(
            tr(
                "{file}: read only the sheet {read}, not {others}; choose with --sheet, which may be "
                "repeated",
                others=listing(alike),
                **fields,
            )
        )
    elif others:
        note(
            tr(
                "{file}: read the sheet {read}, not {others}; choose another with --sheet",
                others=listing(others, 3),
                **fields,
            )
        )
    elif len(taken) > 1:
        note(tr("{file}: read the sheets {read} as one table; choose fewer with --sheet", **fields))
    return taken


def _is_twin(title: str, other: str) -> bool:
    return _YEAR.sub("", title) == _YEAR.sub("", other)


def _title(book: Workbook | Markup, sheet: str | int) -> str:
    by_name = {folded(title): title for title in book.sheets}
    by_number = {str(number): title for number, title in enumerate(book.sheets, start=1)}
    titles = by_number | by_name if isinstance(sheet, str) else by_name | by_number
    if (title := titles.get(folded(str(sheet)))) is None:
        raise InputError(
            tr(
                "{file}: no sheet {sheet!r} (numbers start at 1); {advice}",
                file=book.name,
                sheet=sheet,
                advice=suggest(sheet, book.sheets),
            )
        )
    return title
