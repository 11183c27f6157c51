"""Opening a table from any source."""

import dataclasses
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base import checks
from ..._base.errors import InputError, listing, note, suggest, warn
from ..._base.language import tr, trn
from .. import _limits
from .._archives import unpacked
from .._options_file import with_saved_options
from .._sources import Loaded, PathLike, read_bytes
from .._words import DITTOS, tidy, tidy_column
from . import _dates
from ._account import tell_columns
from ._cells import Cells, data_rows, stated_above, with_origin, with_second_header_row
from ._columns import Table
from ._delimited import read_delimited
from ._frames import as_text, read_frame, read_parquet
from ._headers import ColumnNames
from ._markup import Markup, is_markup
from ._sheets import read_sheets
from ._stacking import stacked
from ._workbooks import Workbook, is_workbook

__all__ = ["Table", "TableOptions", "TableSource", "named_table", "read_table", "read_tables"]

# A path, or a pandas, Polars or Arrow table.
TableSource = Any

_MOST_ROWS_TYPED_BY_HAND = 100_000
_SUFFIXES = re.compile(r"(?i)(?<=.)\.(?:csv|tsv|txt|xls.?|ods|parquet|html?|xml)?(?:\.?gz)?$")


class TableOptions(TypedDict, total=False):
    """The keywords that every reader of tables takes. Each is worked out from the file if left out."""

    columns: Mapping[str, str | Sequence[str]] | None
    """bosai's name for a column, to the file's: ``{"device": "Property"}``. ``""`` leaves a column unread."""
    sheet: str | int | Sequence[str | int] | None
    """A workbook's sheet, by name or by number from 1, or a list of them."""
    encoding: str | None
    decimal: Literal[".", ","] | None
    date_order: Literal["day-first", "month-first", "year-first"] | None
    skip_bad_rows: bool | None
    """Leave out the rows that cannot be read, and list them in a warning."""
    options: PathLike | None
    """A TOML file that holds any of these. Those given beside it win."""


def read_table(
    source: TableSource, known: Mapping[str, Sequence[str]], **options: Unpack[TableOptions]
) -> Table:
    """Open a table. `known` gives bosai's name for each column that the reader uses, with its other names.

    Of two headers for one column, the earlier in `known` wins. Several files or sheets are stacked.
    """
    tables = read_tables(source, ColumnNames(known), options)
    tell_columns(tables)
    return stacked(tables)


def read_tables(source: TableSource, names: ColumnNames, given: TableOptions) -> list[Table]:
    """A table for each file and sheet of a source, or of a list of them."""
    for key in given.keys() - TableOptions.__annotations__.keys():
        raise InputError(f"there is no option {key!r}; {suggest(key, TableOptions.__annotations__)}")
    options = with_saved_options(given)
    decimal, date_order = options.get("decimal"), options.get("date_order")
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    if date_order is not None:
        checks.choice("date_order", date_order, _dates.ORDERS)
    if not isinstance(skips := options.get("skip_bad_rows", False), bool):
        raise InputError(f"skip_bad_rows is {skips!r}; expected True or False")
    names = names.choosing(options.get("columns"))
    found = [cells for one in sources_in(source) for cells in _open(one, names, options)]
    tables = []
    for cells in _with_folders(found):
        cells = with_origin(with_second_header_row(cells, names), names)
        table = named_table(cells, data_rows(cells), names)
        if table.frame.height:
            frame = _without_dittos(table)
            tables.append(
                dataclasses.replace(
                    table, frame=frame, decimal=decimal, date_order=date_order, skip_bad_rows=skips
                )
            )
        elif len(found) > 1:
            note(tr("{file}: there are no rows below the header", file=cells.name))
    if not tables:
        raise InputError(
            tr(
                "{file}: there are no rows below the header {names}",
                file=found[0].name,
                names=listing(found[0].headers),
            )
        )
    return tables


def _with_folders(found: list[Cells]) -> list[Cells]:
    """Files of one name are told apart by their folders."""
    paths = [PurePath(cells.name.partition(", sheet '")[0]) for cells in found]
    if len({path.name for path in paths}) == len(set(paths)):
        return found
    return [
        dataclasses.replace(
            cells, file_label=cells.file_label and f"{path.parent.name} {cells.file_label}".strip()
        )
        for cells, path in zip(found, paths, strict=True)
    ]


def sources_in(source: TableSource) -> list[TableSource]:
    """A list of dicts is one table, of rows, unless they hold columns."""

    def is_row(item: object) -> bool:
        return isinstance(item, Mapping) and not (item and all(isinstance(v, list) for v in item.values()))

    if not isinstance(source, list | tuple) or all(map(is_row, source)):
        return [source]
    if len(source) > _limits.TABLES:
        raise InputError(
            tr("there are {count:,} tables; the limit is {limit:,}", count=len(source), limit=_limits.TABLES)
        )
    return list(source)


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
            note(
                tr(
                    "{file}: in {column}, took each ditto mark as the value above it",
                    file=table.name,
                    column=column.name,
                )
            )
    return frame


def named_table(cells: Cells, is_data: NDArray[np.bool_], names: ColumnNames) -> Table:
    """The rows that are data, under the reader's names."""
    rows = None if is_data.all() else np.flatnonzero(is_data).astype(np.uint32)
    body = cells.body if rows is None else cells.body[rows]
    if cells.first_row > 2:
        note(tr("{file}: took row {row} as the header", file=cells.name, row=cells.first_row - 1))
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
        sheet=cells.label,
        file_label=cells.file_label,
        from_1904=cells.from_1904,
        captions={column: cells.captions[at] for column, at in positions.items() if at in cells.captions},
        stated=stated_above(cells, names),
        title=tidy(" ".join(cell for row in cells.above for cell in row if cell)),
    )


def _open(source: TableSource, names: ColumnNames, options: Mapping[str, Any]) -> list[Cells]:
    if not isinstance(source, str | os.PathLike):
        return [read_frame(source, names)]
    files = unpacked(Loaded(os.fspath(source), read_bytes(source)))
    return [cells for file in files for cells in _open_file(file.content, file.path, names, options)]


def _open_file(content: bytes, name: str, names: ColumnNames, options: Mapping[str, Any]) -> list[Cells]:
    """The form of a file is told by its content, since exports often carry the wrong suffix."""
    sheet, label = options.get("sheet"), _SUFFIXES.sub("", PurePath(name).name)
    chosen = sheet if isinstance(sheet, list | tuple) else [] if sheet is None else [sheet]
    if not content or content.isspace():
        raise InputError(tr("{file}: the file is empty", file=name))
    if content.startswith(b"MIME-Version:"):
        raise InputError(
            tr(
                "{file}: this is a web archive, whatever its suffix; open it in Excel and save it as .xlsx",
                file=name,
            )
        )
    if is_workbook(content) or is_markup(content):
        book = (
            Workbook(content, name)
            if is_workbook(content)
            else Markup(content, name, options.get("encoding"))
        )
        return [dataclasses.replace(cells, file_label=label) for cells in read_sheets(book, names, chosen)]
    if chosen:
        warn(tr("{file}: this is no workbook, so --sheet has no effect", file=name))
    if content.startswith(b"PAR1\x15") or (content.startswith(b"PAR1") and content.endswith(b"PAR1")):
        cells = read_parquet(content, name, names)
    else:
        cells = read_delimited(
            content, name, names, options.get("encoding"), bool(options.get("skip_bad_rows"))
        )
    return [dataclasses.replace(cells, file_label=label)]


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
            trn(
                "{file}: {count} column with values but no header: {columns}",
                "{file}: {count} columns with values but no header: {columns}",
                len(headless),
                file=cells.name,
                count=len(headless),
                columns=listing(headless),
            )
        )
    return dict(sorted(positions.items(), key=lambda item: item[1]))
