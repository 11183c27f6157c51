"""Opening a table from any source."""

import dataclasses
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base import checks
from ..._base.errors import InputError, listing, note, suggest, warn
from ..._base.text import counted
from .._sources import read_bytes
from .._words import DITTOS, tidy_column
from . import _dates
from ._cells import Cells, data_rows, with_second_header_row
from ._columns import Table
from ._delimited import read_delimited
from ._frames import as_text, read_frame, read_parquet
from ._headers import ColumnNames
from ._workbooks import is_workbook, read_sheet

__all__ = ["Table", "TableOptions", "TableSource", "named_table", "read_table"]

# A path, or a pandas, Polars or Arrow table.
TableSource = Any

_MOST_ROWS_TYPED_BY_HAND = 100_000
# The first bytes of gzip, bzip2, xz, Zstandard, 7-Zip and RAR.
_COMPRESSED = (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a")


class TableOptions(TypedDict, total=False):
    """The keywords that every reader of tables takes. Each is worked out from the file if left out."""

    columns: Mapping[str, str] | None
    """bosai's name for a column, to the file's: ``{"device": "Property"}``. ``""`` leaves a column unread."""
    sheet: str | int | None
    """A workbook's sheet, by name or by number from 1."""
    encoding: str | None
    decimal: Literal[".", ","] | None
    date_order: Literal["day-first", "month-first", "year-first"] | None


def read_table(
    source: TableSource,
    known: Mapping[str, Sequence[str]],
    *,
    spill: str | None = None,
    **options: Unpack[TableOptions],
) -> Table:
    """Open a table. `known` gives bosai's name for each column that the reader uses, with its other names.

    Of two headers for one column, the earlier in `known` wins. `spill` names a column that holds lists: if it
    is a text file's last, it takes the surplus cells of a row that did not quote its list.
    """
    for key in options.keys() - TableOptions.__annotations__.keys():
        raise InputError(f"there is no option {key!r}; {suggest(key, TableOptions.__annotations__)}")
    decimal, date_order = options.get("decimal"), options.get("date_order")
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    if date_order is not None:
        checks.choice("date_order", date_order, _dates.ORDERS)
    names = ColumnNames(known, options.get("columns"))
    cells = with_second_header_row(_open(source, names, spill, options), names)
    table = named_table(cells, data_rows(cells), names)
    if table.frame.is_empty():
        raise InputError(f"{cells.name}: there are no rows below the header {listing(cells.headers)}")
    return dataclasses.replace(table, frame=_without_dittos(table), decimal=decimal, date_order=date_order)


def _without_dittos(table: Table) -> pl.DataFrame:
    """Each ditto mark replaced by the cell above it. One below a blank stays, and is refused if read."""
    frame = table.frame
    if frame.height > _MOST_ROWS_TYPED_BY_HAND:
        return frame
    for column in frame.select(pl.selectors.string()):
        if (is_ditto := column.str.strip_chars().is_in(DITTOS).fill_null(False)).any():
            source_rows = np.maximum.accumulate(np.where(is_ditto, 0, np.arange(frame.height)))
            above = column.gather(source_rows)
            frame = frame.with_columns(above.zip_with(above.is_not_null(), column))
            note(f"{table.name}: in {column.name}, took each ditto mark as the value above it")
    return frame


def named_table(cells: Cells, is_data: NDArray[np.bool_], names: ColumnNames) -> Table:
    """The rows that are data, under the reader's names."""
    rows = None if is_data.all() else np.flatnonzero(is_data).astype(np.uint32)
    body = cells.body if rows is None else cells.body[rows]
    if cells.first_row > 2:
        note(f"{cells.name}: took row {cells.first_row - 1} as the header")
    positions = _named_columns(cells, body, names)
    return Table(
        name=cells.name,
        frame=pl.DataFrame(
            [body.to_series(position).alias(column) for column, position in positions.items()]
        ),
        headers={column: cells.headers[position] for column, position in positions.items()},
        known=tuple(names.known),
        first_row=cells.first_row,
        rows=rows,
        separator=cells.separator,
    )


def _open(source: TableSource, names: ColumnNames, spill: str | None, options: TableOptions) -> Cells:
    """The form of a file is told by its content, since exports often carry the wrong suffix."""
    if not isinstance(source, str | os.PathLike):
        return read_frame(source, names)
    name, content = os.fspath(source), read_bytes(source)
    if is_workbook(content):
        return read_sheet(content, name, names, options.get("sheet"))
    if content.startswith(_COMPRESSED):
        raise InputError(f"{name}: the file is compressed; unpack it first")
    if options.get("sheet") is not None:
        warn(f"{name}: this is no workbook, so --sheet has no effect")
    if content.startswith(b"PAR1\x15") or (content.startswith(b"PAR1") and content.endswith(b"PAR1")):
        return read_parquet(content, name, names)
    return read_delimited(content, name, names, options.get("encoding"), spill)


def _named_columns(cells: Cells, body: pl.DataFrame, names: ColumnNames) -> dict[str, int]:
    """Each column's name and position, in the file's order. Those with neither header nor values are gone."""
    positions = names.assign(cells.headers, cells.name)
    taken, headless = set(positions.values()), []
    for position, header in enumerate(cells.headers):
        if position in taken:
            continue
        if not header:
            if not tidy_column(as_text(body.to_series(position))).count():
                continue
            headless.append(position + 1)
        column = header or f"column {position + 1}"
        # Polars would take a name such as ^a$ or * for a pattern.
        while column in positions or column in names.known or re.fullmatch(r"\^.*\$|\*", column):
            column = f"{column} ({position + 1})"
        positions[column] = position
    if headless:
        note(
            f"{cells.name}: {counted(len(headless), 'column', 'columns')} with values but no header: "
            f"{listing(headless)}"
        )
    return dict(sorted(positions.items(), key=lambda item: item[1]))
