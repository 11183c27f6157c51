"""Opening a table, and taking checked columns from it."""

import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._checks import FINITE, Floats, Range
from .._errors import InputError, listing
from ._sources import read_text

# A path, or a pandas, Polars or Arrow table.
TableSource = Any


class TableOptions(TypedDict, total=False):
    """The keywords that every reader of tables takes. Each is worked out from the file if left out."""

    columns: Mapping[str, str] | None
    """bosai's name for a column, to the file's: ``{"device": "Property"}``."""
    sheet: str | int | None
    encoding: str | None
    decimal: Literal[".", ","] | None
    date_order: Literal["day-first", "month-first", "year-first"] | None


@dataclass(frozen=True)
class Table:
    """A table whose known columns carry bosai's names; the others keep the file's."""

    name: str
    frame: pl.DataFrame

    def has(self, column: str) -> bool:
        return column in self.frame.columns

    def require(self, *columns: str) -> None:
        for column in columns:
            if not self.has(column):
                raise InputError(
                    f"{self.name}: no column {column!r} among {listing(self.frame.columns)}; "
                    f"name it with --column {column}=NAME"
                )

    def place(self, row: int) -> str:
        """Where a row of `frame` stands in the file, as a person counts."""
        return f"{self.name}, row {row + 2}"

    def error(self, row: int, column: str, expected: str) -> InputError:
        value = self.frame[column][int(row)]
        shown = "blank" if value is None else repr(value)
        return InputError(f"{self.place(int(row))}: {column} is {shown}; expected {expected}")

    def text(self, column: str, *, allow_blank: bool = False) -> pl.Series:
        """Trimmed text, null where blank."""
        self.require(column)
        values = self.frame[column].cast(pl.String).str.strip_chars().replace("", None)
        if not allow_blank:
            self._refuse(values.is_null().to_numpy(), column, "some text")
        return values

    def numbers(self, column: str, allowed: Range = FINITE, *, blank: float | None = None) -> Floats:
        """Numbers within `allowed`. A blank cell becomes `blank`, or is an error without it."""
        text = self.text(column, allow_blank=True)
        values: Floats = text.cast(pl.Float64, strict=False).to_numpy(writable=True)
        excused = text.is_null().to_numpy() & (blank is not None)
        self._refuse(~allowed.holds(values) & ~excused, column, allowed.expected)
        values[excused] = blank
        return values

    def flags(self, column: str) -> NDArray[np.bool_]:
        """Yes or no, in the usual spellings."""
        text = self.text(column).str.to_lowercase()
        yes, no = text.is_in(["1", "true", "yes"]), text.is_in(["0", "false", "no"])
        self._refuse((~yes & ~no).to_numpy(), column, "1 or 0, true or false, yes or no")
        return yes.to_numpy()

    def datetimes(self, column: str, *, allow_blank: bool = False) -> pl.Series:
        """Dates with their time of day, as `pl.Datetime("us")` with no zone, null where blank."""
        text = self.text(column, allow_blank=allow_blank)
        forms = ("%Y-%m-%d", "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M:%S%.f")
        values = pl.select(
            pl.coalesce(text.str.to_datetime(form, strict=False) for form in forms)
        ).to_series()
        self._refuse((values.is_null() & text.is_not_null()).to_numpy(), column, "a real date")
        return values

    def dates(self, column: str, *, allow_blank: bool = False) -> pl.Series:
        return self.datetimes(column, allow_blank=allow_blank).dt.date()

    def _refuse(self, bad: NDArray[np.bool_], column: str, expected: str) -> None:
        if bad.any():
            raise self.error(int(bad.argmax()), column, expected)


def read_table(
    source: TableSource, known: Mapping[str, Sequence[str]], **options: Unpack[TableOptions]
) -> Table:
    """Open a table. `known` gives bosai's name for each column that the reader uses, with its other names."""
    if isinstance(source, str | os.PathLike):
        text = read_text(source, options.get("encoding"))
        name, frame = os.fspath(source), pl.read_csv(io.StringIO(text), infer_schema=False)
    else:
        name, frame = "the table", pl.DataFrame(source)
    names = {other.lower(): column for column, others in known.items() for other in (column, *others)}
    names |= {other.lower(): column for column, other in (options.get("columns") or {}).items()}
    return Table(name, frame.rename(lambda header: names.get(header.strip().lower(), header)))
