"""Taking a table that is already typed: a pandas, Polars or Arrow table, or a Parquet file."""

import datetime
import io
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import polars as pl

from ..._base.errors import InputError
from ..._base.language import tr
from .._words import tidy
from ._cells import Cells, below_header, check_size
from ._headers import ColumnNames
from ._survey import clock_text

_NAME = "the table"
_BLANKS = ("nan", "NaT", "<NA>")
_PLAIN_TYPES = (pl.String, pl.Boolean, pl.Date, pl.Datetime, pl.Null)


def read_parquet(content: bytes, name: str, names: ColumnNames) -> Cells:
    try:
        scan = pl.scan_parquet(io.BytesIO(content))
        check_size(name, scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
        frame = scan.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(
            tr("{file}: not a readable Parquet file: {cause}", file=name, cause=str(error).splitlines()[0])
        ) from None
    return _cells(name, frame.columns, frame.get_columns(), names)


def read_frame(source: Any, names: ColumnNames) -> Cells:
    try:
        if type(source).__module__.partition(".")[0] == "pandas" and hasattr(source, "columns"):
            return _cells(_NAME, *_from_pandas(source), names)
        if isinstance(source, pl.LazyFrame):
            source = source.collect()
        if isinstance(source, list) and all(isinstance(row, Mapping) for row in source):
            keys = dict.fromkeys(key for row in source for key in row)
            source = {key: [row.get(key) for row in source] for key in keys}
        if hasattr(source, "to_pydict") and re.search(r"tz=[+-]", str(source.schema)):
            source = source.to_pydict()
        if isinstance(source, Mapping):
            source = {str(header): _of_one_type(values) for header, values in source.items()}
        if isinstance(source, Mapping) or hasattr(source, "__arrow_c_stream__"):
            frame = pl.DataFrame(source, strict=False, infer_schema_length=None)
            return _cells(_NAME, frame.columns, frame.get_columns(), names)
    except InputError:
        raise
    except (pl.exceptions.PolarsError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{_NAME} cannot be read: {error}") from None
    raise InputError(
        f"{_NAME} is a {type(source).__name__}; expected the path of a file, or a pandas, "
        "Polars or Arrow table"
    )


def _of_one_type(values: Any) -> Any:
    """Polars would take a number among dates for days since 1970, and would move times to UTC."""
    if not isinstance(values, list | tuple):
        return values
    types = set(map(type, values)) - {type(None)}
    is_zoned = datetime.datetime in types and any(getattr(value, "tzinfo", None) for value in values)
    if is_zoned or (len(types) > 1 and (bool in types or not all(issubclass(one, Real) for one in types))):
        texts = [None if value is None or str(value) in _BLANKS else cell_text(value) for value in values]
        return pl.Series(texts, dtype=pl.String)
    return values


def _from_pandas(frame: Any) -> tuple[list[str], list[pl.Series]]:
    """Column by column, since a column may mix types, headers may repeat, and Arrow may be absent."""
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    headers = [*levels, *frame.columns]
    columns = [*map(frame.index.get_level_values, levels), *(column for _, column in frame.items())]
    return [str(header) for header in headers], [_from_pandas_column(column) for column in columns]


def _from_pandas_column(column: Any) -> pl.Series:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufM":
        values = column.to_numpy()
        return pl.Series(values.astype("M8[us]") if values.dtype.kind == "M" else values, nan_to_null=True)
    if column.dtype != object and getattr(column.dtype, "tz", None) is None:
        try:
            return pl.Series(column)
        except (ImportError, TypeError, ValueError):
            pass
    missing = np.asarray(column.isna()).tolist()
    cells = zip(column.tolist(), missing, strict=True)
    return pl.Series([None if blank else cell_text(value) for value, blank in cells], dtype=pl.String)


def cell_text(value: object) -> str:
    """A whole number has no decimal point, so that an id is the same in a column of floats."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    if isinstance(value, datetime.timedelta):
        return clock_text(value.total_seconds())
    return ";".join(map(cell_text, value)) if isinstance(value, list | tuple) else str(value)


def as_text(values: pl.Series) -> pl.Series:
    if not values.dtype.is_float():
        return values.cast(pl.String)
    return values.fill_nan(None).cast(pl.String).str.strip_suffix(".0")


def _cells(name: str, headers: list[str], columns: list[pl.Series], names: ColumnNames) -> Cells:
    if not columns:
        raise InputError(tr("{file}: there are no columns", file=name))
    check_size(name, len(columns[0]), len(columns))
    body = pl.DataFrame([_plain(column).alias(str(position)) for position, column in enumerate(columns)])
    if names.count_in(headers) == 0 and body.height:
        # A sheet with a title, read by another library, has its header among the rows.
        headed = below_header(name, pl.DataFrame([as_text(column) for column in body]), names)
        if names.count_in(headed.headers) > 1:
            return headed
    return Cells(name, [tidy(header) for header in headers], body, 1)


def _plain(column: pl.Series) -> pl.Series:
    """Numbers, flags and dates keep their type; all else becomes text."""
    if column.dtype.is_float():
        return column.fill_nan(None)
    if column.dtype.is_numeric() or isinstance(column.dtype, _PLAIN_TYPES):
        return column
    if isinstance(column.dtype, pl.Categorical | pl.Enum):
        return column.cast(pl.String)
    if column.dtype == pl.List(pl.String):
        return column.list.join(";")
    texts = [None if value is None else cell_text(value) for value in column.to_list()]
    return pl.Series(texts, dtype=pl.String)
