"""Writing files so that a failure leaves the old one whole."""

import datetime
import io
import math
import os
import re
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl

from .._base import checks
from .._base.errors import InputError
from .._base.fork import uses_polars
from .._base.language import tr
from . import _limits
from ._sources import PathLike
from ._tables import cell_text

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
_SHEET_ROWS = 1_048_576

# A header, and rows.
Sheet = tuple[Sequence[str], Iterable[Sequence[object]]]


def check_writable(path: PathLike) -> None:
    """Refuse a place that cannot take a file, before any work is spent on its content."""
    target = Path(os.path.realpath(path))
    try:
        if not target.parent.is_dir():
            cause: str = tr("its folder does not exist")
        elif target.exists() and not target.is_file():
            cause = tr("it is not a plain file")
        # A rename would replace it all the same, and so would a superuser.
        elif target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
            cause = tr("it is read-only")
        elif not os.access(target.parent, os.W_OK):
            cause = tr("its folder is read-only")
        else:
            return
    except OSError as error:
        cause = error.strerror or str(error)
    raise InputError(tr("{file}: cannot be written: {cause}", file=path, cause=cause))


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Gives a temporary path beside `path`, which replaces it only if the block succeeds."""
    target = Path(os.path.realpath(path))
    check_writable(path)
    temporary = target.with_name(f".bosai-{secrets.token_hex(6)}{target.suffix}")
    try:
        temporary.touch(exist_ok=False)
        try:
            yield temporary
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            tr("{file}: cannot be written: {cause}", file=path, cause=error.strerror or str(error))
        ) from None


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def write_new(path: PathLike, content: bytes) -> bool:
    """Write a file only if nothing has its name, and say whether it was written."""
    if os.path.lexists(path):
        return False
    with replacing(path) as temporary:
        temporary.write_bytes(content)
    return True


@uses_polars
def write_table(table: pl.DataFrame, path: PathLike) -> None:
    """Save a table as CSV, TSV, Excel or Parquet, by the file's suffix.

    No text becomes a formula when a spreadsheet opens the file, and a failed write leaves the old file whole.

    Parameters
    ----------
    table : polars.DataFrame
        Any table, such as one of a result's.
    path : str or path
        Ends in ``.csv``, ``.tsv``, ``.xlsx`` or ``.parquet``.

    Examples
    --------
    >>> import polars as pl
    >>> from bosai import files
    >>> files.write_table(pl.DataFrame({"device": ["007"], "failures": [2]}), "doors.xlsx")
    """
    checks.instance("table", table, pl.DataFrame, "Polars or a result")
    write_tables(path, {"table": table})


def write_tables(path: PathLike, tables: Mapping[str, pl.DataFrame]) -> None:
    """A workbook takes every table, a sheet each; the other forms take the first."""
    suffix = Path(path).suffix.lower()
    if suffix not in TABLE_SUFFIXES:
        raise InputError(f"{path}: a table can be saved as {', '.join(TABLE_SUFFIXES)}, not {suffix!r}")
    if suffix == ".xlsx":
        for table in tables.values():
            _check_fits_sheet(path, table.height, table.width)
        write_workbook(path, {title: (t.columns, _flat(t).iter_rows()) for title, t in tables.items()})
        return
    first = next(iter(tables.values()))
    with replacing(path) as temporary, temporary.open("wb") as file:
        try:
            if suffix == ".parquet":
                first.write_parquet(file)
            else:
                _write_delimited(_flat(first), file, "," if suffix == ".csv" else "\t")
        except pl.exceptions.PolarsError as error:
            raise InputError(
                tr("{file}: cannot be written: {cause}", file=path, cause=str(error).splitlines()[0])
            ) from None


def _flat(table: pl.DataFrame) -> pl.DataFrame:
    """Lists become text with semicolons, and categories plain text."""

    def flat(column: pl.Series) -> pl.Series:
        if column.dtype.is_nested():
            texts = [None if value is None else cell_text(value) for value in column.to_list()]
            return pl.Series(column.name, texts, dtype=pl.String)
        return column.cast(pl.String) if isinstance(column.dtype, pl.Categorical | pl.Enum) else column

    return pl.DataFrame([flat(column) for column in table])


def _write_delimited(table: pl.DataFrame, file: BinaryIO, separator: str) -> None:
    header = pl.Series(table.columns, dtype=pl.String)
    texts = [header, *(column for column in table if column.dtype == pl.String)]
    guarded = pl.DataFrame(
        (_guarded(column) if column.dtype == pl.String else column).alias(name)
        for column, name in zip(table, _guarded(header), strict=True)
    )
    # Without the mark, Excel reads UTF-8 in the local code page.
    needs_mark = any(text.str.contains(r"[^\x00-\x7f]").any() for text in texts)
    guarded.write_csv(file, separator=separator, include_bom=needs_mark)


def _guarded(text: pl.Series) -> pl.Series:
    """An apostrophe before whatever a spreadsheet would take for a formula. bosai's readers take it off."""
    risky = text.str.contains(r"^(\s*[=+\-@＝＋－＠]|[\t\r])") & ~text.str.contains(r"^-[0-9.]*$")
    return ("'" + text).zip_with(risky.fill_null(False), text)


def _check_fits_sheet(path: PathLike, rows: int, columns: int) -> None:
    if rows >= _SHEET_ROWS or columns > _limits.COLUMNS:
        raise InputError(
            tr(
                "{file}: {rows:,} rows of {columns:,} columns do not fit on an Excel sheet; "
                "save as .csv or .parquet",
                file=path,
                rows=rows,
                columns=columns,
            )
        )


class _AllDigits(float):
    """XlsxWriter formats a number to 16 digits, and some need 17 to read back the same."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self)


def write_workbook(
    path: PathLike, sheets: Mapping[str, Sheet], *, text_columns: Collection[str] = ()
) -> None:
    """Save sheets of a header and rows. Excel will keep as text what is later typed into `text_columns`."""
    import xlsxwriter

    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"in_memory": True, "use_zip64": True, "remove_timezone": True})
    styles = {"text": "@", "date": "yyyy-mm-dd", "datetime": "yyyy-mm-dd hh:mm:ss"}
    formats = {name: book.add_format({"num_format": code}) for name, code in styles.items()}
    bold = book.add_format({"bold": True, "bottom": 1})
    for title, (header, rows) in zip(_sheet_titles(sheets), sheets.values(), strict=True):
        sheet = book.add_worksheet(title)
        sheet.freeze_panes(1, 0)
        widths = [len(name) for name in header]
        for position, name in enumerate(header):
            sheet.write_string(0, position, name, bold)
        for number, row in enumerate(rows, start=1):
            _check_fits_sheet(path, number, len(header))
            for position, value in enumerate(row):
                if _write_cell(sheet, number, position, value, formats):
                    raise InputError(
                        tr(
                            "{file}: the text in row {number} of {title!r} is too long for Excel",
                            file=path,
                            number=number + 1,
                            title=title,
                        )
                    )
                if number <= 200 and isinstance(value, str):
                    widths[position] = max(widths[position], len(value.encode("cp932", "replace")))
        for position, (name, width) in enumerate(zip(header, widths, strict=True)):
            style = formats["text"] if name in text_columns else None
            sheet.set_column(position, position, min(max(width, 10), 50) + 2, style)
    book.close()
    with replacing(path) as temporary:
        temporary.write_bytes(buffer.getvalue())


def _write_cell(sheet: Any, row: int, column: int, value: object, formats: Mapping[str, Any]) -> Any:
    """Gives XlsxWriter's status, which is 0 for success."""
    if value is None or value != value:
        return 0
    if isinstance(value, bool):
        return sheet.write_boolean(row, column, value)
    if isinstance(value, int | float) and abs(value) < (2**53 if isinstance(value, int) else math.inf):
        return sheet.write_number(row, column, value if isinstance(value, int) else _AllDigits(value))
    if isinstance(value, datetime.date):
        return sheet.write_datetime(row, column, value, formats[type(value).__name__])
    text = str(value)
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for ready-made markup.
        return sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    return sheet.write_string(row, column, text)


def _sheet_titles(names: Iterable[str]) -> list[str]:
    titles: list[str] = []
    for name in names:
        title = re.sub(r"[\[\]:*?/\\']", " ", name).strip()[:31] or "table"
        if title.lower() in map(str.lower, titles):
            title = f"{title[:26]} {len(titles) + 1}"
        titles.append(title)
    return titles
