"""What fastexcel does not tell of a sheet: failed formulas, merged cells, percentages and durations."""

import datetime
import re
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation

import polars as pl

from ..._base.errors import InputError
from ..._base.language import tr
from .. import _limits
from ._headers import ROWS_SEARCHED

# A column and a row, from 0.
Cell = tuple[int, int]
PERCENTAGE, DURATION = "percentage", "duration"

_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].')
_BUILT_IN_FORMATS = {9: PERCENTAGE, 10: PERCENTAGE, 46: DURATION}
_ZERO, _ZERO_1904 = datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)
# Spreadsheets count a 29 February 1900, which never was.
_AFTER_FALSE_LEAP_DAY = datetime.datetime(1900, 3, 1)


def sort_of_format(number: int, code: str | None) -> str | None:
    """Whether a number format, built in or written out, shows a percentage or a duration."""
    if code is None:
        return _BUILT_IN_FORMATS.get(number)
    code = _LITERALS.sub("", code).lower()
    return PERCENTAGE if "%" in code else DURATION if re.search(r"\[(h+|m+|s+)\]", code) else None


@dataclass
class Survey:
    """fastexcel loads the whole rectangle that the cells span, and gives a failed formula as a blank."""

    rows: int = 0
    columns: int = 0
    shown: dict[Cell, str] = field(default_factory=dict)
    """Text that takes the place of a cell's value."""
    formats: dict[Cell, str] = field(default_factory=dict)
    merged: set[tuple[int, int, int]] = field(default_factory=set)
    """A column, its first row, and the row after its last."""

    def check_extent(self, name: str) -> None:
        if self.rows * self.columns > _limits.SHEET_CELLS:
            raise InputError(
                tr(
                    "{file}: spans {rows:,} rows and {columns:,} columns; the limit is {limit:,} "
                    "cells. Look for a stray cell far from the table",
                    file=name,
                    rows=self.rows,
                    columns=self.columns,
                    limit=_limits.SHEET_CELLS,
                )
            )

    def mend(self, columns: dict[int, pl.Series], *, from_1904: bool) -> None:
        """Show cells as the sheet does, and repeat a merged cell's value in each of its rows."""
        touched = {key[0] for key in (*self.shown, *self.formats, *self.merged)} & columns.keys()
        changed: dict[int, list[str | None]] = {position: columns[position].to_list() for position in touched}
        # Elsewhere the bare share says the same.
        says_percent = {p for p in touched if columns[p].head(ROWS_SEARCHED).str.contains("[%％]").any()}
        for (position, row), sort in self.formats.items():
            if 0 <= row < len(changed.get(position, ())) and (text := changed[position][row]):
                if sort == DURATION:
                    changed[position][row] = _as_duration(text, from_1904)
                elif position in says_percent:
                    changed[position][row] = _as_percentage(text)
        for (position, row), text in self.shown.items():
            if 0 <= row < len(changed.get(position, ())):
                changed[position][row] = text
        done: Cell = (-1, 0)
        for position, top, end in sorted(self.merged):
            if (position, top) >= done and 0 <= top < (end := min(end, len(changed.get(position, ())))):
                changed[position][top:end] = [changed[position][top]] * (end - top)
                done = position, end
        columns.update({position: pl.Series(values, dtype=pl.String) for position, values in changed.items()})
        no_day = "1904-01-01 " if from_1904 else "1899-12-31 "
        columns.update({position: column.str.strip_prefix(no_day) for position, column in columns.items()})


def _as_percentage(text: str) -> str:
    try:
        return f"{Decimal(text).scaleb(2):f}%" if len(text) < 30 and "e" not in text.lower() else text
    except InvalidOperation:
        return text


def _as_duration(text: str, from_1904: bool) -> str:
    try:
        moment = datetime.datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        return text
    zero = _ZERO_1904 if from_1904 else _ZERO + datetime.timedelta(moment < _AFTER_FALSE_LEAP_DAY)
    return clock_text((moment - zero).total_seconds())


def clock_text(seconds: float) -> str:
    whole = round(abs(seconds))
    return f"{'-' * (seconds < 0)}{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"
