"""Taking checked columns from a table: text, numbers, flags and dates."""

import bisect
import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.checks import FINITE, Floats, Range
from ..._base.errors import InputError, listing, note
from ..._base.language import tr
from .._words import DITTOS, PLACEHOLDERS, SPREADSHEET_ERRORS, keyword, tidy, tidy_column
from . import _dates, _numbers
from ._frames import as_text
from ._units import time_unit

_YES = ("1", "1.0", "1,0", "true", "t", "yes", "y", "はい", "有", "あり", "wahr", "vrai")
_NO = ("0", "0.0", "0,0", "false", "f", "no", "n", "いいえ", "無", "なし", "falsch", "faux")
_ROWS_OF_EVIDENCE = 20_000


class _Moments(NamedTuple):
    dates: pl.Series
    seconds: pl.Series
    zone_offsets: pl.Series


class Part(NamedTuple):
    """One of the files or sheets of a table. Its `first_row` has the position `start`."""

    name: str
    start: int
    first_row: int


class BadRows(InputError):
    """An error that leaving out rows would cure: those that hold the same values as one of `cells`."""

    def __init__(self, message: str, cells: pl.DataFrame) -> None:
        super().__init__(message)
        self.cells = cells

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        return InputError, (str(self),)


@dataclass(frozen=True)
class Table:
    """A table whose known columns carry bosai's names; the others keep the file's."""

    name: str
    frame: pl.DataFrame
    headers: Mapping[str, str] = field(default_factory=dict)
    """The file's header of each column."""
    known: tuple[str, ...] = ()
    """The columns that the reader asked for, whether present or not."""
    first_row: int = 2
    rows: NDArray[np.uint32] | None = None
    """How far below `first_row` each row stands, unless they follow one another."""
    separator: str | None = None
    decimal: _numbers.Mark | None = None
    date_order: _dates.Order | None = None
    skip_bad_rows: bool = False
    parts: tuple[Part, ...] = ()
    """Where there are several files or sheets, `rows` are positions among them all."""
    label: str | None = None
    """The name of its sheet or file, which may be all that tells its building."""

    def has(self, column: str) -> bool:
        return column in self.frame.columns

    def require(self, *columns: str) -> None:
        for column in columns:
            if not self.has(column):
                raise InputError(
                    f"{self.name}: no column {column!r} among "
                    f"{listing(self.headers.get(other) or other for other in self.frame.columns)}; "
                    f"name it with --column {column}=NAME"
                )

    def find(self, header: str) -> str | None:
        """The column that a user means by a name: bosai's or the file's, in any letter case."""
        if self.has(header):
            return header
        spellings = (
            (name, column) for column in self.frame.columns for name in (column, self.headers.get(column))
        )
        return next((column for name, column in spellings if name and keyword(name) == keyword(header)), None)

    def take(self, rows: NDArray[np.uint32], *columns: str) -> Self:
        """These rows, of the named columns or else of all. Errors still name the rows of the file."""
        frame = self.frame.select(pl.selectors.by_name(columns)) if columns else self.frame
        return dataclasses.replace(
            self, frame=frame[rows], rows=rows if self.rows is None else self.rows[rows]
        )

    def with_columns(self, *columns: pl.Series) -> Self:
        return dataclasses.replace(self, frame=self.frame.with_columns(columns))

    def without(self, *columns: str) -> Self:
        return dataclasses.replace(
            self, frame=self.frame[[c for c in self.frame.columns if c not in columns]]
        )

    def others(self) -> list[str]:
        """The columns that have no meaning to the reader."""
        return [column for column in self.frame.columns if column not in self.known]

    def all_parts(self) -> tuple[Part, ...]:
        return self.parts or (Part(self.name, 0, self.first_row),)

    def positions(self) -> NDArray[np.int64]:
        return np.arange(self.frame.height) if self.rows is None else self.rows.astype(np.int64)

    def part_numbers(self) -> NDArray[np.intp]:
        return np.searchsorted([part.start for part in self.all_parts()], self.positions(), "right") - 1

    def rows_by_part(self, rows: NDArray[np.intp]) -> Iterator[tuple[str, NDArray[np.int64]]]:
        """The name of each file or sheet that holds some of these rows, and their numbers there."""
        parts, numbers, positions = self.all_parts(), self.part_numbers()[rows], self.positions()[rows]
        for number in np.unique(numbers):
            part = parts[number]
            yield part.name, np.unique(positions[numbers == number]) - part.start + part.first_row

    def _origin(self, row: int) -> tuple[str, int]:
        position, parts = int(row if self.rows is None else self.rows[row]), self.all_parts()
        part = parts[bisect.bisect_right(parts, position, key=lambda part: part.start) - 1]
        return part.name, part.first_row + position - part.start

    def row_number(self, row: int) -> int:
        """Where a row of `frame` stands in the file, as a person counts."""
        return self._origin(row)[1]

    def place(self, row: int) -> str:
        name, number = self._origin(row)
        return tr("{file}, row {row}", file=name, row=number)

    def error(self, row: int, column: str, expected: str) -> InputError:
        return BadRows(f"{self._cell(row, column)}; expected {expected}", self.frame.slice(int(row), 1))

    def refuse(self, bad: NDArray[np.bool_] | pl.Series, column: str, expected: str, *beside: str) -> None:
        """An error if any row is `bad`, as told by its cells in `column` and those `beside` it."""
        if bad.any():
            rows = np.flatnonzero(bad.fill_null(False).to_numpy() if isinstance(bad, pl.Series) else bad)
            message = f"{self._cell(rows[0], column)}; expected {expected}"
            raise BadRows(message, self.frame[[column, *beside]][rows])

    def _cell(self, row: int, column: str) -> str:
        value = self.frame[column][int(row)]
        if isinstance(value, str):
            shown = repr(value if len(value) <= 80 else value[:79] + "…") if value.strip() else "blank"
        else:
            shown = "blank" if value is None else str(value)
        return f"{self.place(int(row))}: {column} is {shown}"

    def text(self, column: str, *, allow_blank: bool = False) -> pl.Series:
        """Tidy text, null where blank."""
        self.require(column)
        values = tidy_column(as_text(self.frame[column]))
        self.refuse(values.is_in(SPREADSHEET_ERRORS), column, "a value, not a formula that has none")
        self.refuse(values.is_in(DITTOS), column, "the value written out")
        if not allow_blank:
            self.refuse(values.is_null(), column, "some text")
        return values

    def _filled(self, column: str, allow_blank: bool) -> pl.Series:
        """Text in which, where blanks are allowed, a dash or ``n/a`` is one too."""
        text = self.text(column, allow_blank=True)
        if allow_blank and (empty := text.str.to_lowercase().is_in(PLACEHOLDERS)).any():
            note(f"{self.name}: took {listing(text.filter(empty).unique().sort())} in {column} as blank")
            return text.set(empty, None)
        return text

    def numbers(self, column: str, allowed: Range = FINITE, *, blank: float | None = None) -> Floats:
        """Numbers within `allowed`. A blank cell becomes `blank`, or is an error without it."""
        self.require(column)
        given = self.frame[column]
        parsed = given.cast(pl.Float64) if given.dtype.is_numeric() else self._plain_numbers(given)
        if parsed is None:
            given = self._filled(column, blank is not None)
            parsed = self._written_numbers(column, given, percentages=allowed.high == 1)
        values: Floats = parsed.to_numpy(writable=True)
        excused = given.is_null().to_numpy() & (blank is not None)
        self._check_stated_unit(column, given, is_share=allowed.high == 1)
        self.refuse(~allowed.holds(values) & ~excused, column, allowed.expected)
        values[excused] = blank
        return values

    def _check_stated_unit(self, column: str, given: pl.Series, *, is_share: bool) -> None:
        header = self.headers.get(column, column)
        if column.endswith("_days") and (unit := time_unit(header)) not in (None, "days"):
            raise InputError(f"{self.name}: {header!r} is in {unit}; expected {column} in days")
        if is_share and "%" in tidy(header) and not given.cast(pl.String).str.contains("[%％]").all():
            raise InputError(
                f"{self.name}: under {header!r}, 0.5 could be 0.5% or a half; write % in each cell, or give "
                "shares from 0 to 1 under a header without it"
            )

    def require_one_unit(self, *columns: str) -> None:
        """Refuse columns of times whose headers state different units."""
        headers = [self.headers.get(column, column) for column in columns if self.has(column)]
        stated = {unit: header for header in headers if (unit := time_unit(header))}
        if len(stated) > 1:
            raise InputError(f"{self.name}: {listing(stated.values())} are in different units; expected one")

    def _plain_numbers(self, given: pl.Series) -> pl.Series | None:
        """The quick way, for a column in which no mark can mean anything but a decimal point."""
        if given.dtype != pl.String or self.decimal == "," or self.separator not in (",", None):
            return None
        parsed = given.cast(pl.Float64, strict=False)
        doubtful = (
            self.decimal is None and given.head(_ROWS_OF_EVIDENCE).str.contains(_numbers.AMBIGUOUS).all()
        )
        return parsed if parsed.null_count() == given.null_count() and not doubtful else None

    def _written_numbers(self, column: str, text: pl.Series, *, percentages: bool) -> pl.Series:
        doubtful = text.str.contains(_numbers.AMBIGUOUS)
        mark = self.decimal
        if mark is None and doubtful.any():
            mark = _numbers.decimal_mark(text, list(self._other_texts(column)), self.separator)
            row = doubtful.arg_true()[0]
            if mark is None:
                raise InputError(
                    f"{self._cell(row, column)}, whose mark could set off either thousands or decimals; "
                    "give the decimal mark with --decimal . or --decimal ,"
                )
            if mark == "," or "," in text[row] or self.separator == ";":
                reading = _numbers.parse_number(text[row], mark, percentages=True)
                note(f"{self.name}: read {text[row]!r} in {column} as {reading:g}; if wrong, give --decimal")
        elif mark is None:
            mark = "," if _numbers.proven_marks(text) == {","} else "."
            if mark == ",":
                note(f"{self.name}: {column} has decimal commas")
        if self.separator is None and mark == ",":
            # A workbook's own numbers come with points, whatever the text beside them has.
            own = text.cast(pl.Float64, strict=False)
            return own.fill_null(_numbers.parse_numbers(text, [mark], percentages=percentages))
        marks = [mark] if self.decimal else [mark, _numbers.other_mark(mark)]
        return _numbers.parse_numbers(text, marks, percentages=percentages)

    def _other_texts(self, column: str) -> Iterator[pl.Series]:
        for other in self.frame.head(_ROWS_OF_EVIDENCE):
            if other.name != column and other.name in self.known and other.dtype == pl.String:
                yield tidy_column(other)

    def flags(self, column: str) -> NDArray[np.bool_]:
        """Yes or no, in the usual spellings."""
        text = self.text(column, allow_blank=True).str.to_lowercase()
        yes, no = text.is_in(_YES).fill_null(False), text.is_in(_NO).fill_null(False)
        self.refuse(~yes & ~no, column, "1 or 0, true or false, yes or no")
        return yes.to_numpy()

    def dates(self, column: str, *, allow_blank: bool = False) -> pl.Series:
        """Calendar dates as they were written, whatever their time of day and zone. Null where blank."""
        return self._moments(column, allow_blank).dates

    def datetimes(self, column: str, *, allow_blank: bool = False) -> pl.Series:
        """Dates with their time of day, as `pl.Datetime("us")` with no zone, null where blank.

        Times that carry a zone are given in UTC, so that the time between two of them is right.
        """
        dates, seconds, offsets = self._moments(column, allow_blank)
        if offsets.is_not_null().any():
            self.refuse(offsets.is_null() & dates.is_not_null(), column, "a time zone, as other rows have")
        since_midnight = (
            ((seconds - offsets.fill_null(0)) * 1e6).round().cast(pl.Int64).cast(pl.Duration("us"))
        )
        return dates.cast(pl.Datetime("us")) + since_midnight

    def _moments(self, column: str, allow_blank: bool) -> _Moments:
        text = self._filled(column, allow_blank)
        parts = _dates.split_times(text)
        written = parts["date"].drop_nulls().unique(maintain_order=True)
        try:
            parsed, inferred = _dates.parse_dates(written, self.date_order, lambda: self._other_dates(column))
        except _dates.UnsettledOrder as doubt:
            readings = " or ".join(f"{date} ({order})" for order, date in doubt.readings.items())
            raise InputError(
                f"{self._cell((parts['date'] == doubt.text).arg_true()[0], column)}, "
                f"which could be {readings}; say which with --date-order"
            ) from None
        for order, example in inferred.items():
            note(f"{self.name}: read {column} {order}, so that {example!r} is {parsed[example]}")
        meanings = pl.Series(list(parsed.values()), dtype=pl.Date)
        dates = parts["date"].replace_strict(written, meanings, default=None, return_dtype=pl.Date)
        bad = (dates.is_null() | parts["seconds"].is_nan()) & (text.is_not_null() | (not allow_blank))
        order_used = self.date_order or next(iter(inferred), None)
        like_others = f", {order_used} like the others" if order_used else " such as 2021-04-30"
        self.refuse(bad, column, f"a real date{like_others}")
        return _Moments(dates.alias(column), parts["seconds"], parts["offset"])

    def _other_dates(self, column: str) -> Iterator[str]:
        for text in self._other_texts(column):
            dates = _dates.split_times(text)["date"].drop_nulls()
            # Ids and codes such as 2.2.13 look like dates too, but not with a full year.
            yield from dates.filter(dates.str.contains(r"^[0-9]{1,2}\D[0-9]{1,2}\D(19|20)[0-9]{2}$")).unique()
