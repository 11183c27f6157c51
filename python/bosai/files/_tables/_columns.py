"""Taking checked columns from a table: text, numbers, flags and dates."""

import bisect
import dataclasses
import datetime
import functools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.checks import FINITE, Floats, Range
from ..._base.errors import InputError, doubt, listing, note, quoted, worded
from ..._base.language import joined, tr
from .._words import DITTOS, NO, PLACEHOLDERS, SPREADSHEET_ERRORS, YES, keyword, tidy, tidy_column
from . import _dates, _numbers
from ._frames import as_text
from ._units import foreign_unit, time_unit

_CURRENCY = r"(?i)^(?:US|A|C|NZ|HK|S)?[$£€¥￥] ?|^(?:USD|GBP|EUR|JPY) ?| ?(?:[$£€円]|USD|GBP|EUR|JPY)$"
_CLOCK = r"^(?<hours>[0-9]+):(?<minutes>[0-5][0-9])(?::(?<seconds>[0-5][0-9](?:\.[0-9]+)?))?$"
_SHOWN_AS_TIME = r"^190[0-9]-[0-9]{2}-[0-9]{2} "
_DAYS_FROM_1900_TO_1904 = 1462
# So many dates all fall on the first twelve days of a month by chance once in 300 times.
_SWAPS_BEYOND_DOUBT = 6
_ROWS_OF_EVIDENCE = 20_000
_ORDER_NAMES = {str(name): name for name in (tr("day-first"), tr("month-first"), tr("year-first"))}


_Parsed = dict[str, datetime.date | None]
Grain = Literal["day", "month", "year"]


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

    def __init__(self, message: str, cells: pl.DataFrame, *, offers_skip: bool = True) -> None:
        super().__init__(message)
        self.cells, self.offers_skip = cells, offers_skip

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        return InputError, (worded(self),)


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
    sheet: str | None = None
    """The name of its sheet, if the workbook has several."""
    file_label: str | None = None
    """The name of its file, without folder or suffix."""
    from_1904: bool = False
    captions: Mapping[str, str] = field(default_factory=dict)
    """The upper header of each column that has two."""
    stated: Mapping[str, str] = field(default_factory=dict)
    """The values of known columns that the rows above the header give."""
    title: str = ""
    """All the text above the header."""

    def has(self, column: str) -> bool:
        return column in self._names

    @functools.cached_property
    def _names(self) -> frozenset[str]:
        return frozenset(self.frame.columns)

    def header(self, column: str) -> str:
        return self.headers.get(column) or column

    def require(self, *columns: str) -> None:
        for column in columns:
            if not self.has(column):
                raise InputError(
                    tr(
                        "{file}: no column {column!r} among {names}; name it with --column {column}=NAME",
                        file=self.name,
                        column=column,
                        names=listing(self.headers.get(other) or other for other in self.frame.columns),
                    )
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

    def with_value(self, column: str, value: object) -> Self:
        """With a column that has this in every row."""
        return self.with_columns(pl.Series(column, [value]).new_from_index(0, self.frame.height))

    def without(self, *columns: str) -> Self:
        unwanted = set(columns)
        return dataclasses.replace(
            self, frame=pl.DataFrame([c for c in self.frame if c.name not in unwanted])
        )

    def renamed(self, column: str, name: str) -> Self:
        frame = pl.DataFrame(
            [values.alias(name) if values.name == column else values for values in self.frame]
        )
        return dataclasses.replace(
            self, frame=frame, headers={**self.headers, name: self.headers.get(column, column)}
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
        return BadRows(
            tr("{cell}; expected {expected}", cell=self._cell(row, column), expected=expected),
            self.frame.slice(int(row), 1),
        )

    def refuse(self, bad: NDArray[np.bool_] | pl.Series, column: str, expected: str, *beside: str) -> None:
        """An error if any row is `bad`, as told by its cells in `column` and those `beside` it."""
        if bad.any():
            rows = np.flatnonzero(bad.fill_null(False).to_numpy() if isinstance(bad, pl.Series) else bad)
            message = tr("{cell}; expected {expected}", cell=self._cell(rows[0], column), expected=expected)
            raise BadRows(message, self.frame[[column, *beside]][rows])

    def _cell(self, row: int, column: str) -> str:
        value = self.frame[column][int(row)]
        if isinstance(value, str):
            shown = quoted(value if len(value) <= 80 else value[:79] + "…") if value.strip() else tr("blank")
        else:
            shown = tr("blank") if value is None else str(value)
        return tr("{place}: {column} is {value}", place=self.place(int(row)), column=column, value=shown)

    def text(self, column: str, *, allow_blank: bool = False) -> pl.Series:
        """Tidy text, null where blank."""
        self.require(column)
        values = tidy_column(as_text(self.frame[column]))
        self.refuse(values.is_in(SPREADSHEET_ERRORS), column, tr("a value, not a formula that has none"))
        self.refuse(values.is_in(DITTOS), column, tr("the value written out"))
        if not allow_blank:
            self.refuse(values.is_null(), column, tr("some text"))
        return values

    def _filled(self, column: str, allow_blank: bool) -> pl.Series:
        """Text in which, where blanks are allowed, a dash or ``n/a`` is one too."""
        text = self.text(column, allow_blank=True)
        if allow_blank and (empty := text.str.to_lowercase().is_in(PLACEHOLDERS)).any():
            note(
                tr(
                    "{file}: took {values} in {column} as blank",
                    file=self.name,
                    values=listing(text.filter(empty).unique().sort()),
                    column=column,
                )
            )
            return text.set(empty, None)
        return text

    def numbers(
        self, column: str, allowed: Range = FINITE, *, blank: float | None = None, is_share: bool = False
    ) -> Floats:
        """Numbers within `allowed`. A blank cell becomes `blank`, or is an error without it."""
        is_share = is_share or allowed.high == 1
        self.require(column)
        given = self.frame[column]
        parsed = given.cast(pl.Float64) if given.dtype.is_numeric() else self._plain_numbers(given)
        if parsed is None:
            given = self._filled(column, blank is not None)
            if re.search("cost|value|price|budget", column):
                given = self._without_currency(column, given)
            in_percent = self.separator is None and "%" in tidy(self.headers.get(column, ""))
            parsed = self._hours(column, given)
            if parsed is None:
                parsed = self._written_numbers(column, given, percentages=is_share or in_percent)
        values: Floats = parsed.to_numpy(writable=True)
        excused = given.is_null().to_numpy() & (blank is not None)
        self._check_stated_unit(column, given, is_share=is_share)
        if given.dtype == pl.String and self.separator is None:
            self.refuse(
                given.str.contains(_SHOWN_AS_TIME),
                column,
                tr(
                    "a number, but the cell is formatted as a date or a time of day. Format it as a "
                    "number, or as [h]:mm if it is a duration"
                ),
            )
        self.refuse(~allowed.holds(values) & ~excused, column, allowed.expected)
        values[excused] = blank
        return values

    def _without_currency(self, column: str, text: pl.Series) -> pl.Series:
        if (
            len(
                signs := text.str.extract(_CURRENCY, 0)
                .drop_nulls()
                .str.strip_chars()
                .replace({"円": "¥", "￥": "¥"})
                .unique()
                .sort()
            )
            > 1
        ):
            raise InputError(
                tr(
                    "{file}: {column} is in {names}; expected one currency",
                    file=self.name,
                    column=column,
                    names=listing(signs),
                )
            )
        return text.str.replace(_CURRENCY, "")

    def _hours(self, column: str, text: pl.Series) -> pl.Series | None:
        """Durations such as 100:30:00, if the column holds only those and may be in hours."""
        if not (text.count() and text.str.contains(_CLOCK).all()) or foreign_unit("(h)", column):
            return None
        if time_unit(self.headers.get(column, "")) not in (None, "hours"):
            return None
        parts = text.str.extract_groups(_CLOCK).struct.unnest().cast(pl.Float64)
        hours = parts["hours"] + parts["minutes"] / 60 + parts["seconds"].fill_null(0) / 3600
        note(
            tr(
                "{file}: read {column} in hours, so that {text} is {number}",
                file=self.name,
                column=column,
                text=quoted(text.drop_nulls()[0]),
                number=f"{hours.drop_nulls()[0]:g}",
            )
        )
        return hours

    def _check_stated_unit(self, column: str, given: pl.Series, *, is_share: bool) -> None:
        header = self.headers.get(column, column)
        if unit := foreign_unit(header, column):
            own = tr("days") if column.endswith("_days") else tr("the unit of its name")
            raise InputError(
                tr(
                    "{file}: {header!r} is in {unit}; expected {column} in {own}. Convert the values",
                    file=self.name,
                    header=header,
                    unit=unit,
                    column=column,
                    own=own,
                )
            )
        if is_share and "%" in tidy(header) and not given.cast(pl.String).str.contains("[%％]").all():
            raise InputError(
                tr(
                    "{file}: under {header!r}, 0.5 could be 0.5% or a half; write % in each cell, "
                    "or give shares from 0 to 1 under a header without it",
                    file=self.name,
                    header=header,
                )
            )

    def require_one_unit(self, *columns: str) -> None:
        """Refuse columns of times whose headers state different units."""
        headers = [self.headers.get(column, column) for column in columns if self.has(column)]
        stated = {unit: header for header in headers if (unit := time_unit(header))}
        if len(stated) > 1:
            raise InputError(
                tr(
                    "{file}: {names} are in different units; expected one",
                    file=self.name,
                    names=listing(stated.values()),
                )
            )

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
                    tr(
                        "{cell}, whose mark could set off either thousands or decimals; give the "
                        "decimal mark with --decimal . or --decimal ,",
                        cell=self._cell(row, column),
                    )
                )
            if mark == "," or "," in text[row] or self.separator == ";":
                reading = _numbers.parse_number(text[row], mark, percentages=True)
                note(
                    tr(
                        "{file}: read {text} in {column} as {number}; if wrong, give --decimal",
                        file=self.name,
                        text=quoted(text[row]),
                        column=column,
                        number=f"{reading or 0:g}",
                    )
                )
        elif mark is None:
            mark = "," if _numbers.proven_marks(text) == {","} else "."
            if mark == ",":
                note(tr("{file}: {column} has decimal commas", file=self.name, column=column))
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
        yes, no = text.is_in(YES).fill_null(False), text.is_in(NO).fill_null(False)
        self.refuse(~yes & ~no, column, tr("1 or 0, true or false, yes or no"))
        return yes.to_numpy()

    def dates(self, column: str, *, allow_blank: bool = False, coarsest: Grain = "day") -> pl.Series:
        """Calendar dates as they were written, whatever their time of day and zone. Null where blank.

        Where `coarsest` allows a month or a year, that stands for its middle.
        """
        if (
            self.has(column)
            and (given := self.frame[column]).dtype == pl.Date
            and given.dt.year().is_between(_dates.YEARS[0], _dates.YEARS[-1]).all()
            and (allow_blank or not given.has_nulls())
        ):
            return given
        return self._moments(column, allow_blank, coarsest).dates

    def datetimes(self, column: str, *, allow_blank: bool = False) -> pl.Series:
        """Dates with their time of day, as `pl.Datetime("us")` with no zone, null where blank.

        Times that carry a zone are given in UTC, so that the time between two of them is right.
        """
        dates, seconds, offsets = self._moments(column, allow_blank)
        if offsets.is_not_null().any():
            self.refuse(
                offsets.is_null() & dates.is_not_null(), column, tr("a time zone, as other rows have")
            )
        since_midnight = (
            ((seconds - offsets.fill_null(0)) * 1e6).round().cast(pl.Int64).cast(pl.Duration("us"))
        )
        return dates.cast(pl.Datetime("us")) + since_midnight

    def _moments(self, column: str, allow_blank: bool, coarsest: Grain = "day") -> _Moments:
        text = self._filled(column, allow_blank)
        parts = _dates.split_times(text)
        written = parts["date"].drop_nulls().unique(maintain_order=True)
        try:
            parsed, inferred = _dates.parse_dates(written, self.date_order, lambda: self._other_dates(column))
        except _dates.UnsettledOrder as unsettled:
            readings = joined((f"{date} ({order})" for order, date in unsettled.readings.items()), tr(" or "))
            raise InputError(
                tr(
                    "{cell}, which could be {readings}; say which with --date-order",
                    cell=self._cell((parts["date"] == unsettled.text).arg_true()[0], column),
                    readings=readings,
                )
            ) from None
        for order, example in inferred.items():
            note(
                tr(
                    "{file}: read {column} {order}, so that {text} is {date}",
                    file=self.name,
                    column=column,
                    order=_ORDER_NAMES[order],
                    text=quoted(example),
                    date=parsed[example],
                )
            )
        if coarsest != "day":
            parsed |= self._middles(column, parsed, years=coarsest == "year")
        if self.separator is None:
            parsed |= self._as_before_spreadsheet(column, text, parts["date"], parsed)
        meanings = pl.Series(list(parsed.values()), dtype=pl.Date)
        dates = parts["date"].replace_strict(written, meanings, default=None, return_dtype=pl.Date)
        bad = (dates.is_null() | parts["seconds"].is_nan()) & (text.is_not_null() | (not allow_blank))
        order_used = self.date_order or next(iter(inferred), None)
        expected = tr("a real date such as 2021-04-30")
        if order_used:
            expected = tr("a real date, {order} like the others", order=_ORDER_NAMES[order_used])
        self.refuse(bad, column, expected)
        return _Moments(dates.alias(column), parts["seconds"], parts["offset"])

    def _middles(self, column: str, parsed: _Parsed, *, years: bool) -> _Parsed:
        """A few months among whole dates are likely slips, and stay errors, unless even `years` will do."""
        unread = (text for text, date in parsed.items() if date is None)
        middles: _Parsed = {text: date for text in unread if (date := _dates.middle_of(text, years=years))}
        if not middles or (not years and 2 * len(middles) < len(parsed)):
            return {}
        example = next(iter(middles))
        note(
            tr(
                "{file}: took each month or year in {column} at its middle, so that {text} is {date}",
                file=self.name,
                column=column,
                text=quoted(example),
                date=middles[example],
            )
        )
        return middles

    def _as_before_spreadsheet(
        self, column: str, text: pl.Series, written: pl.Series, parsed: _Parsed
    ) -> _Parsed:
        """The dates that a workbook's settings have moved."""
        moved: _Parsed = {}
        if self.from_1904:
            shift = datetime.timedelta(_DAYS_FROM_1900_TO_1904)
            moved = {
                key: date + shift for key, date in parsed.items() if date and re.fullmatch("[0-9]{5}", key)
            }
        if (swapped := _dates.swapped_by_spreadsheet(text, written)) is None:
            return moved
        dates: _Parsed = {
            key: date.replace(month=date.day, day=date.month) for key in swapped if (date := parsed[key])
        }
        fields = {"file": self.name, "column": column, "date": swapped[0], "other": dates.get(swapped[0])}
        if len(dates) < _SWAPS_BEYOND_DOUBT:
            doubt(
                tr(
                    "{file}: in {column}, only the dates with a day above 12 are text, so the spreadsheet "
                    "may have swapped day and month in the rest: {date} may be {other}. If so, type them "
                    "again as year-month-day, or give bosai the file that they were imported from",
                    **fields,
                )
            )
            return moved
        doubt(
            tr(
                "{file}: in {column}, only the dates with a day above 12 are text, so the spreadsheet "
                "swapped day and month in the rest. Swapped them back, so that {date} is {other}; if that is "
                "wrong, type the text dates as year-month-day",
                **fields,
            )
        )
        return moved | dates

    def _other_dates(self, column: str) -> Iterator[str]:
        for text in self._other_texts(column):
            dates = _dates.split_times(text)["date"].drop_nulls()
            # Ids and codes such as 2.2.13 look like dates too, but not with a full year.
            yield from dates.filter(dates.str.contains(r"^[0-9]{1,2}\D[0-9]{1,2}\D(19|20)[0-9]{2}$")).unique()
