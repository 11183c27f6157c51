"""Life data, checked."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn, Self, TypeVar

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from .._base import checks
from .._base.checks import NON_NEGATIVE, NON_NEGATIVE_OR_INFINITE, Floats, Range
from .._base.errors import InputError, suggest
from .._base.fork import uses_polars
from .._base.text import counted
from .._core import life as core
from ..files._shared import Table, TableSource, read_table

# Whole numbers are exact in a double up to 9e15.
COUNT = Range("a whole number from 0 to 1e15", 0, 1e15, high_allowed=True)

Flags = NDArray[np.bool_]
Columns = tuple[Floats, NDArray[np.uint8], Floats | None, Floats | None, Floats | None]


@dataclass(frozen=True, eq=False)
class Sample:
    """The checked columns of `Lifetimes`, on which every question works."""

    lower: Floats
    failed: Flags
    # Each is None where it would say nothing: every failure exact, every count 1, every entry 0.
    uppers: Floats | None
    counts: Floats | None
    entries: Floats | None
    table: Table | None

    @classmethod
    def checked(
        cls,
        lower: Floats,
        failed: Flags,
        upper: Floats | None,
        count: ArrayLike | None,
        entry: ArrayLike | None,
        table: Table | None,
        place: Callable[[int], str],
        lower_name: str,
    ) -> Self:
        """Check the columns against each other, and keep them. `lower` and `upper` become ours."""

        def refuse(bad: Flags, name: str, values: Floats, expected: Callable[[int], str]) -> None:
            if bad.any():
                row = int(bad.argmax())
                raise InputError(f"{place(row)}: {name} is {values[row]:.15g}; expected {expected(row)}")

        if not len(lower):
            raise InputError(f"{table.name if table else lower_name} has no rows; expected at least one")
        exact = failed
        if upper is not None:
            refuse(upper < lower, "upper", upper, lambda row: f"at least lower, {lower[row]:.15g}")
            exact = upper == lower
        counts = entries = None
        if count is not None:
            counts = _column("count", count, COUNT, len(lower))
            refuse(counts != np.floor(counts), "count", counts, lambda _: COUNT.expected)
        if entry is not None and (given := _column("entry", entry, NON_NEGATIVE, len(lower))).any():
            entries, ends = given, np.where(failed, lower, math.inf) if upper is None else upper
            too_late = (given >= ends) & (given > 0)
            refuse(too_late, "entry", given, lambda row: f"an age before the failure at {ends[row]:.15g}")
            too_late = (given > lower) & ((lower > 0) | (upper is None))
            refuse(too_late, "entry", given, lambda row: f"at most {lower_name}, {lower[row]:.15g}")
            np.maximum(lower, given, out=lower)
        if upper is not None and np.count_nonzero(exact) == np.count_nonzero(failed):
            upper = None
        if counts is not None and counts.min() == 1 == counts.max():
            counts = None
        return cls(lower, failed, upper, counts, entries, table)

    def __post_init__(self) -> None:
        self.__setstate__({})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def upper(self) -> Floats:
        return np.where(self.failed, self.lower, math.inf) if self.uppers is None else self.uppers

    @property
    def count(self) -> Floats:
        return np.broadcast_to(1.0, len(self)) if self.counts is None else self.counts

    @property
    def entry(self) -> Floats:
        return np.broadcast_to(0.0, len(self)) if self.entries is None else self.entries

    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    def first_entry(self) -> float:
        return (
            0.0
            if self.entries is None
            else float(self.entries[self.count > 0].min(initial=self.entries.max()))
        )

    def columns(self) -> Columns:
        return self.lower, self.failed.view(np.uint8), self.uppers, self.counts, self.entries

    def take(self, rows: Any) -> "Sample":
        """Some rows, without covariates."""
        optional = [
            None if column is None else column[rows] for column in (self.uppers, self.counts, self.entries)
        ]
        return Sample(self.lower[rows], self.failed[rows], optional[0], optional[1], optional[2], None)

    def place(self, row: int) -> str:
        return _array_row(row) if self.table is None else self.table.place(row)

    def with_column(self, name: str) -> Table:
        if self.table is None:
            raise InputError(f"the data has no column {name!r}: read it from a table, or give it covariates=")
        if (column := self.table.find(name)) is None:
            raise InputError(
                f"{self.table.name}: no column {name!r}; {suggest(name, self.table.frame.columns)}"
            )
        return self.table if column == name else self.table.renamed(column, name)

    def intervals(self) -> Flags:
        return self.failed & (self.upper > self.lower) & (self.count > 0)

    def require_exact(self, what: str, instead: str) -> None:
        if self.uppers is not None and (inexact := self.intervals()).any():
            row = int(inexact.argmax())
            raise InputError(
                f"{self.place(row)}: the failure lies between {self.lower[row]:g} and "
                f"{self.uppers[row]:g}; {what} needs exact failure times, so use {instead}"
            )


class Lifetimes:
    """The ages at which units failed, or were last seen working, in any one unit of time.

    Parameters
    ----------
    time
        The age of each row.
    failed
        True or 1 where the unit failed at that age; false or 0 where it was still working.
    count
        How many units each row stands for. The default is 1.
    entry
        The age at which each row came under watch. A unit that had failed by then would not be in the data.
    covariates
        Other columns by name, or a table, for `regress` and `fit_groups`.

    Examples
    --------
    >>> Lifetimes([120, 340, 900], [True, True, False], count=[1, 1, 8])
    Lifetimes: 10 units in 3 rows, 2 failures
    >>> Lifetimes.between([0, 365, 730], [365, 730, float("inf")])
    Lifetimes: 3 units in 3 rows, 2 failures
    """

    _sample: Sample

    def __init__(
        self,
        time: ArrayLike,
        failed: ArrayLike,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        covariates: TableSource = None,
    ) -> None:
        ages = _column("time", time, NON_NEGATIVE)
        flags = _flags(failed, len(ages))
        vars(self)["_sample"] = Sample.checked(
            ages, flags, None, count, entry, _covariates(covariates, len(ages)), _array_row, "time"
        )

    @classmethod
    def between(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        covariates: TableSource = None,
    ) -> Self:
        """Units that failed after `lower` and by `upper`.

        Equal ends are an exact failure. `upper` is infinite for a survivor. A `lower` of 0 is a failure
        before the first look, and means the entry age where there is one.
        """
        starts = _column("lower", lower, NON_NEGATIVE)
        ends = _column("upper", upper, NON_NEGATIVE_OR_INFINITE, len(starts))
        table = _covariates(covariates, len(starts))
        return holding(
            Sample.checked(starts, ends < math.inf, ends, count, entry, table, _array_row, "lower"), cls
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("life data cannot be changed")

    def __len__(self) -> int:
        return len(self._sample)

    def __repr__(self) -> str:
        units, failures = (
            counted(self.count.sum(), "unit", "units"),
            counted(self._sample.failures(), "failure", "failures"),
        )
        return f"Lifetimes: {units} in {counted(len(self), 'row', 'rows')}, {failures}"

    @property
    def lower(self) -> Floats:
        """The last age at which each row was known to work."""
        return self._sample.lower

    @property
    def upper(self) -> Floats:
        """The age by which each row had failed; infinite for a survivor."""
        return self._sample.upper

    @property
    def failed(self) -> Flags:
        """Whether each row failed."""
        return self._sample.failed

    @property
    def count(self) -> Floats:
        """How many units each row stands for."""
        return self._sample.count

    @property
    def entry(self) -> Floats:
        """The age at which each row came under watch."""
        return self._sample.entry


_Holder = TypeVar("_Holder", bound=Lifetimes)


def holding(sample: Sample, kind: type[_Holder]) -> _Holder:
    data = kind.__new__(kind)
    vars(data)["_sample"] = sample
    return data


def sample_of(data: Lifetimes) -> Sample:
    checks.instance("data", data, Lifetimes, "life.read(path) or life.Lifetimes(time, failed)")
    return data._sample  # noqa: SLF001


def _array_row(row: int) -> str:
    return f"row {row} (counting from 0)"


def _one_dimensional(name: str, values: Any, rows: int | None) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        row = int(np.argmax(values.mask))
        raise InputError(f"{_array_row(row)}: {name} is masked; expected a value")
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} is a ragged list; expected one value for each row") from None
    if array.ndim != 1:
        raise InputError(f"{name} has shape {array.shape}; expected one value for each row")
    if rows is not None:
        check_length(name, len(array), rows)
    return array


def check_length(name: str, length: int, rows: int) -> None:
    if length != rows:
        raise InputError(
            f"{name} has length {length:,}; expected {rows:,}, like the ages: "
            f"{_array_row(min(length, rows))} is incomplete"
        )


def _column(name: str, values: ArrayLike, allowed: Range, rows: int | None = None) -> Floats:
    """A checked copy, so that nothing the caller does later can change a result. `allowed` starts at 0."""
    array = _one_dimensional(name, values, rows)
    if array.dtype.kind in "mMcV":
        raise InputError(f"{name} holds {array.dtype} values; expected plain numbers, such as days")
    try:
        column = np.require(array, np.float64, ["C", "ALIGNED"])
    except (TypeError, ValueError, OverflowError):
        column = np.array([_number_or_nan(value) for value in array.tolist()])
    most = allowed.high if allowed.high_allowed else math.nextafter(allowed.high, 0)
    column, all_within = core.copy_checked(column, most)
    if not all_within:
        row = int(np.argmin(allowed.holds(column)))
        shown = array[row : row + 1].tolist()[0]
        raise InputError(f"{_array_row(row)}: {name} is {shown!r}; expected {allowed.expected}")
    return column


def _number_or_nan(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _flags(values: ArrayLike, rows: int) -> Flags:
    array = _one_dimensional("failed", values, rows)
    if array.dtype == np.bool_:
        return array.copy()
    flag = Range("true or false, 1 or 0", 0, 1, high_allowed=True)
    numbers = array if array.dtype.kind in "iuf" else _column("failed", array, flag)
    flags: Flags = numbers == 1
    if not (known := flags | (numbers == 0)).all():
        row = int(known.argmin())
        raise InputError(f"{_array_row(row)}: failed is {numbers[row]:g}; expected {flag.expected}")
    return flags


def _covariates(source: TableSource, rows: int) -> Table | None:
    return None if source is None else _covariate_table(source, rows)


@uses_polars
def _covariate_table(source: TableSource, rows: int) -> Table:
    if isinstance(source, dict):
        source = pl.DataFrame([series(str(name), values, rows) for name, values in source.items()])
    table = read_table(source, {})
    check_length("covariates", table.frame.height, rows)
    return table


def series(name: str, values: Any, rows: int) -> pl.Series:
    """A column of numbers, text or dates, one for each row."""
    if isinstance(values, pl.Series):
        check_length(name, len(values), rows)
        return values.alias(name)
    array = _one_dimensional(name, values, rows)
    if array.dtype.kind in "biuf":
        return pl.Series(name, array.astype(array.dtype.newbyteorder("=")), nan_to_null=True)
    # A list keeps its own values, since NumPy would turn a NaN among texts into the word.
    listed = (
        values
        if isinstance(values, list | tuple)
        else array.astype(str if array.dtype.kind in "SM" else object)
    )
    known = [None if value is None or str(value) in ("nan", "<NA>", "NaT") else value for value in listed]
    try:
        column = pl.Series(name, known, strict=False)
    except (TypeError, ValueError, OverflowError, pl.exceptions.PolarsError):
        column = pl.Series(name, known, dtype=pl.Object)
    if column.dtype.is_object() or column.dtype.is_nested():
        return pl.Series(name, [None if value is None else str(value) for value in known])
    return column
