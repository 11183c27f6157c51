"""A table's cells as any source gives them, and the rows among them that hold no data."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.errors import InputError, listing, note, warn
from ..._base.language import tr, trn
from .. import _limits
from .._words import PLACEHOLDERS, folded, keyword, tidy
from ._dates import looks_like_period, middle_of
from ._headers import ROWS_SEARCHED, ColumnNames, Row

TOTAL_WORDS = ("total", "totals", "grand total", "subtotal", "sum", "合計", "小計", "総計", "総合計", "計")
_TOTAL_SPELLINGS = [form(word) for word in TOTAL_WORDS for form in (str, str.upper, str.title)]
_TOTAL = re.compile(
    rf"(?:{'|'.join(TOTAL_WORDS)})(?: (?:doors|devices|pass(?:ed|es)?|fail(?:ed|s|ures)?|defects))?[: ]*"
)
_TALLY = re.compile(r"[\d,]+ ?(?:doors?|devices?|pass(?:ed|es)?|fail(?:ed|s|ures?)?|件|枚|台|箇所)")
_UNIT = re.compile(
    r"[(\[].{1,20}[)\]]|h|hrs?|hours?|d|days?|min|minutes|s|years?|cycles|km|%|[1/]+h|°c|v|kv|日|時間|分|年|"
    r"回|台"
)
_HEADER_AGAIN = tr("the header again")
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
    """The name of the sheet, if it is one of several."""
    file_label: str | None = None
    from_1904: bool = False
    above: Sequence[Row] = ()
    """The rows above the header."""
    captions: Mapping[int, str] = dataclasses.field(default_factory=dict)
    """By position, the upper of two headers, which may span several columns."""


def check_size(name: str, rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, _limits.ROWS, tr("rows")),
        (columns, _limits.COLUMNS, tr("columns")),
        (rows * columns, _limits.CELLS, tr("cells")),
    ):
        if count > limit:
            raise InputError(
                tr(
                    "{file}: the table has {count:,} {what}; the limit is {limit:,}",
                    file=name,
                    count=count,
                    what=what,
                    limit=limit,
                )
            )


def below_header(name: str, grid: pl.DataFrame, names: ColumnNames, *, first_row: int = 1) -> Cells:
    """Cut a grid of text, whose first row has the number `first_row`, at its header."""
    at = names.find_header(grid.head(ROWS_SEARCHED).rows())
    headers = [tidy(cell or "") for cell in grid.row(at)]
    return Cells(name, headers, grid.slice(at + 1), first_row + at + 1, above=grid.head(at).rows())


def with_second_header_row(cells: Cells, names: ColumnNames) -> Cells:
    """Where captions span several columns, the cells below them become the headers."""
    while cells.body.height:
        gap = int(filled_rows(cells.body.head(3)).argmax())
        lower = [tidy("" if value is None else str(value)) for value in cells.body.row(gap)]
        if _translates_header(cells.headers, lower, names) or _holds_dates(cells.headers, lower, names):
            # The known headers stand.
            lower = [
                "" if names.meaning(above) else below
                for above, below in zip(cells.headers, lower, strict=True)
            ]
            headers = [
                below if looks_like_period(below) else above
                for above, below in zip(cells.headers, lower, strict=True)
            ]
            return dataclasses.replace(
                cells, headers=headers, body=cells.body.slice(gap + 1), first_row=cells.first_row + gap + 1
            )
        if not (_continues_header(cells.headers, lower, names) or _ends_header(cells, lower, names)):
            break
        cells = dataclasses.replace(
            cells,
            headers=[below or above for above, below in zip(cells.headers, lower, strict=True)],
            body=cells.body.slice(gap + 1),
            first_row=cells.first_row + gap + 1,
            captions=_captions(cells.headers, lower) | _kept_captions(cells, lower),
        )
    upper = [tidy(cell or "") for cell in cells.above[-1]] if cells.above and not cells.captions else []
    if sum(map(bool, upper)) < 2 or any(cell.endswith(":") for cell in upper):
        return cells
    upper = (upper + [""] * len(cells.headers))[: len(cells.headers)]
    headers = [below or above for above, below in zip(upper, cells.headers, strict=True)]
    return dataclasses.replace(cells, headers=headers, captions=_captions(upper, cells.headers))


def _translates_header(upper: list[str], lower: list[str], names: ColumnNames) -> bool:
    """The same headers again, in another language."""
    known = [
        (meaning, below)
        for above, below in zip(upper, lower, strict=True)
        if (meaning := names.meaning(above))
    ]
    return (
        upper != lower and len(known) > 1 and all(names.meaning(below) == meaning for meaning, below in known)
    )


def _holds_dates(upper: list[str], lower: list[str], names: ColumnNames) -> bool:
    """A row that is labelled Date, and gives one for each of Visit 1, Visit 2 and so on."""
    label, *dates = [at for at, cell in enumerate(lower) if cell] or [0]
    return (
        len(dates) > 1
        and names.meaning(lower[label]) == "date"
        and all(looks_like_period(lower[at]) and not names.meaning(upper[at]) for at in dates)
    )


def _continues_header(upper: list[str], lower: list[str], names: ColumnNames) -> bool:
    """A second row of headers leaves some known column blank, and no record would."""
    new = [at for at, cell in enumerate(lower) if cell and cell != upper[at]]
    spanned = {at + step for at in new if at and upper[at] in ("", upper[at - 1]) for step in (-1, 0)}
    kept = [cell for at, cell in enumerate(upper) if not lower[at] or lower[at] == cell]
    if not (spanned and any(map(names.meaning, kept))):
        return False
    if spanned.issuperset(new) and all(
        names.meaning(lower[at]) or looks_like_period(lower[at]) for at in new
    ):
        return True
    is_wordy = all(re.search(r"[^\W\d]", lower[at]) and not looks_like_period(lower[at]) for at in new)
    return (
        is_wordy
        and len(spanned.intersection(new)) > 1
        and not any(names.meaning(upper[at]) for at in set(new) - spanned)
    )


def _ends_header(cells: Cells, lower: list[str], names: ColumnNames) -> bool:
    """A row of months below years, or of words below a second row of headers, with no known column filled."""
    new = [at for at, cell in enumerate(lower) if cell and cell != cells.headers[at]]
    if not new or any(names.meaning(cells.headers[at]) for at in new) or not names.count_in(cells.headers):
        return False
    if all(looks_like_period(cells.headers[at]) for at in new):
        return all(middle_of(f"2000{'年' * (not lower[at].isascii())}{lower[at]}", years=False) for at in new)
    return (
        all(at in cells.captions or not cells.headers[at] for at in new)
        and bool(cells.captions)
        and all(re.fullmatch(r"[^\W\d]{3}\D*", lower[at]) for at in new)
        and len(new) < len(cells.captions)
    )


def _kept_captions(cells: Cells, lower: list[str]) -> dict[int, str]:
    """A top caption also spans a column that has a header only in the third row."""
    captions = dict(cells.captions)
    for at, cell in enumerate(lower):
        if cell and not cells.headers[at] and at - 1 in captions:
            captions[at] = captions[at - 1]
    return captions


def _captions(upper: list[str], lower: list[str]) -> dict[int, str]:
    captions, caption = {}, ""
    for at, (above, below) in enumerate(zip(upper, lower, strict=True)):
        caption = (above or caption) if below and below != above else ""
        if caption:
            captions[at] = caption
    return captions


def with_origin(cells: Cells, names: ColumnNames) -> Cells:
    """``--column building=sheet`` or ``=file`` takes that name, unless a column has the header."""
    for word, label in (("sheet", cells.label), ("file", cells.file_label)):
        if label and word in map(keyword, names.chosen.values()) and word not in map(keyword, cells.headers):
            column = pl.repeat(label, cells.body.height, eager=True).set(
                pl.Series(~data_rows(cells, quietly=True)), None
            )
            body = cells.body.with_columns(column.alias(word))
            cells = dataclasses.replace(cells, headers=[*cells.headers, word], body=body)
    return cells


def stated_above(cells: Cells, names: ColumnNames) -> dict[str, str]:
    """What a form says of all its rows, as in ``Date: 2024-04-01``, in one cell or in two."""
    stated: dict[str, str] = {}
    for row in cells.above:
        texts = [text for cell in row if (text := tidy(cell or ""))]
        for text, following in zip(texts, [*texts[1:], ""], strict=False):
            label, _, value = text.partition(":")
            if (
                (column := names.meaning(label))
                and (value := value.strip() or following)
                and not names.meaning(value)
            ):
                stated.setdefault(column, value)
    return stated


def data_rows(cells: Cells, *, quietly: bool = False) -> NDArray[np.bool_]:
    """Which rows hold data. Repeated headers, units, totals and footnotes do not, and are reported."""
    is_data = filled_rows(cells.body)
    lead = _leading_column(cells.body)
    if lead.dtype != pl.String or not is_data.any():
        return is_data
    header = cells.headers[cells.body.get_column_index(lead.name)]
    first, last = int(is_data.argmax()), len(is_data) - 1 - int(is_data[::-1].argmax())
    suspects = {
        first,
        *range(max(first, last - 3), last + 1),
        *lead.is_in([header, *_TOTAL_SPELLINGS]).arg_true().head(_MOST_SUSPECTS),
    }
    by_reason: dict[str, list[int]] = defaultdict(list)
    if footnotes := _footnotes(cells.body, is_data, first, last):
        by_reason[tr("only remarks below the table")] = footnotes
        is_data[footnotes] = False
    for row in sorted(suspects):
        if is_data[row] and (reason := _why_not_data(cells, row, row == first)):
            by_reason[reason].append(row)
    for reason, rows in by_reason.items():
        is_data[rows] = False
        say = note if reason == _HEADER_AGAIN else warn
        numbers = listing([cells.first_row + row for row in rows], 5)
        if not quietly:
            say(
                trn(
                    "{file}: left out row {rows}, holding {what}",
                    "{file}: left out rows {rows}, holding {what}",
                    len(rows),
                    file=cells.name,
                    rows=numbers,
                    what=reason,
                )
            )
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
    return column.is_null() | (column < "!") | (column > "~")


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
    if _TOTAL.fullmatch(first) and all(_NUMBER.fullmatch(value) or _TALLY.fullmatch(value) for value in rest):
        return tr("the totals of other rows")
    units = [first, *rest] if first not in PLACEHOLDERS else rest
    if is_first and not units:
        return tr("only dashes or other fillers")
    if is_first and all(map(_UNIT.fullmatch, units)):
        return tr("units ({units}), which are not converted", units=listing(units, 4))
    return None
