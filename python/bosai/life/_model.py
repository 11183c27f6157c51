"""Life data, checked."""

import math
from collections.abc import Callable
from typing import Any, NoReturn, Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from .._base import checks
from .._base.checks import NON_NEGATIVE, NON_NEGATIVE_OR_INFINITE, Floats, Range
from .._base.errors import InputError, suggest
from .._base.text import counted
from .._core import life as core
from ..files._shared import Table, TableSource, read_table

# Whole numbers are exact in a double up to 9e15.
COUNT = Range("a whole number from 0 to 1e15", 0, 1e15, high_allowed=True)

Flags = NDArray[np.bool_]
Columns = tuple[Floats, NDArray[np.uint8], Floats | None, Floats | None, Floats | None]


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

    _lower: Floats
    _failed: Flags
    # Each is None where it would say nothing: every failure exact, every count 1, every entry 0.
    _upper: Floats | None
    _count: Floats | None
    _entry: Floats | None
    _table: Table | None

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
        self._fill(ages, flags, None, count, entry, _covariates(covariates, len(ages)), _array_row, "time")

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
        return cls.__new__(cls)._fill(starts, ends < math.inf, ends, count, entry, table, _array_row, "lower")

    def _fill(
        self,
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
        state = {"_lower": lower, "_failed": failed, "_upper": upper, "_count": counts, "_entry": entries}
        self.__setstate__({**state, "_table": table})
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)
        self.__dict__.update(state)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("life data cannot be changed")

    def __len__(self) -> int:
        return len(self._lower)

    def __repr__(self) -> str:
        units, failures = counted(self.count.sum(), "unit"), counted(self._failures(), "failure")
        return f"Lifetimes: {units} in {counted(len(self), 'row')}, {failures}"

    @property
    def lower(self) -> Floats:
        """The last age at which each row was known to work."""
        return self._lower

    @property
    def upper(self) -> Floats:
        """The age by which each row had failed; infinite for a survivor."""
        return np.where(self._failed, self._lower, math.inf) if self._upper is None else self._upper

    @property
    def failed(self) -> Flags:
        """Whether each row failed."""
        return self._failed

    @property
    def count(self) -> Floats:
        """How many units each row stands for."""
        return np.broadcast_to(1.0, len(self)) if self._count is None else self._count

    @property
    def entry(self) -> Floats:
        """The age at which each row came under watch."""
        return np.broadcast_to(0.0, len(self)) if self._entry is None else self._entry

    def _failures(self) -> float:
        return float(self.count[self._failed].sum())

    def _first_entry(self) -> float:
        return (
            0.0 if self._entry is None else float(self._entry[self.count > 0].min(initial=self._entry.max()))
        )

    def _columns(self) -> Columns:
        return self._lower, self._failed.view(np.uint8), self._upper, self._count, self._entry

    def _take(self, rows: Any) -> "Lifetimes":
        """Some rows, without covariates."""
        taken = Lifetimes.__new__(Lifetimes)
        state = {
            name: value[rows] if isinstance(value, np.ndarray) else None for name, value in vars(self).items()
        }
        taken.__setstate__(state)
        return taken

    def _place(self, row: int) -> str:
        return _array_row(row) if self._table is None else self._table.place(row)

    def _with_column(self, name: str) -> Table:
        if self._table is None:
            raise InputError(f"the data has no column {name!r}: read it from a table, or give it covariates=")
        if not self._table.has(name):
            raise InputError(
                f"{self._table.name}: no column {name!r}; {suggest(name, self._table.frame.columns)}"
            )
        return self._table

    def _intervals(self) -> Flags:
        return self._failed & (self.upper > self._lower) & (self.count > 0)

    def _require_exact(self, what: str, instead: str) -> None:
        if self._upper is not None and (inexact := self._intervals()).any():
            row = int(inexact.argmax())
            raise InputError(
                f"{self._place(row)}: the failure lies between {self._lower[row]:g} and "
                f"{self._upper[row]:g}; {what} needs exact failure times, so use {instead}"
            )


def check_data(data: object) -> None:
    checks.instance("data", data, Lifetimes, "life.read(path) or life.Lifetimes(time, failed)")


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
    if source is None:
        return None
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
