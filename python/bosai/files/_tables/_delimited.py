"""Reading CSV and TSV. Polars reads a regular file; Python's reader takes over on an irregular one."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from ..._base.errors import InputError, doubt, note, worded
from ..._base.language import tr, trn
from .. import _limits
from .._encodings import decode
from .._words import tidy
from ._bad_rows import spans
from ._cells import Cells, check_size
from ._headers import ROWS_SEARCHED, ColumnNames

_SEPARATORS = {
    ",": tr("commas"),
    ";": tr("semicolons"),
    "\t": tr("tabs"),
    "|": tr("bars"),
    "，": tr("full-width commas"),
}
_HEAD_BYTES = 1 << 20
_ROWS_PER_BATCH = 50_000
_SEPARATOR_LINE = re.compile(r'"?sep=([,;\t|])"?[,;\t]*\r?\n', re.IGNORECASE)
_CODE_FENCE = re.compile(rb"\n```\s*$")


def read_delimited(
    content: bytes, name: str, names: ColumnNames, encoding: str | None, skips: bool = False
) -> Cells:
    """`skips` leaves out the rows that have more cells than the header."""
    content = _as_utf8(content, name, encoding)
    head = content[:_HEAD_BYTES].decode("utf-8", "ignore")
    if not head.strip():
        raise InputError(tr("{file}: the file is empty", file=name))
    declared = _SEPARATOR_LINE.match(head)
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _fitness(head, mark, names))
    rows = _first_rows(head, separator)
    if not rows:
        raise InputError(
            tr("{file}, row 1: a cell is too long, or its quotation mark is never closed", file=name)
        )
    if declared:
        rows[0] = []
    at = names.find_header(rows)
    headers = [tidy(cell) for cell in rows[at]] or [""]
    # Counting lines takes time, so it is left out where the file is too short to pass a limit.
    if len(content) > min(_limits.ROWS, _limits.CELLS // len(headers)) or len(headers) > _limits.COLUMNS:
        check_size(name, _count_lines(content) - at - 1, len(headers))
    body = _read_regular(content, separator, at, len(headers))
    if body is None and not _is_utf8(content):
        return read_delimited(
            decode(content, None, name).encode("utf-8", "replace"), name, names, None, skips
        )
    if separator not in ",\t" and separator in head:
        note(tr("{file}: columns are separated by {marks}", file=name, marks=_SEPARATORS[separator]))
    if body is None:
        spills = names.spill is not None and names.meaning(headers[-1]) == names.spill
        body = _read_irregular(content, name, separator, at, len(headers), spills, skips)
    return Cells(name, headers, body, at + 2, separator, above=rows[:at])


def _as_utf8(content: bytes, name: str, encoding: str | None) -> bytes:
    """A long file that starts as UTF-8 is not decoded here, since Polars checks the rest as it reads."""
    start = content[: content.rfind(b"\n", 0, _HEAD_BYTES) + 1]
    starts_as_utf8 = start and b"\x00" not in start and _is_utf8(start)
    if encoding is not None or len(content) <= _HEAD_BYTES or not starts_as_utf8:
        content = decode(content, encoding, name).encode("utf-8", "replace")
    content = content.removeprefix(codecs.BOM_UTF8)
    if content.count(b"\r", 0, _HEAD_BYTES) > content.count(b"\r\n", 0, _HEAD_BYTES + 1):
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if content.startswith(b"```"):
        content = _CODE_FENCE.sub(b"\n", content)
    return content.removesuffix(b"\x1a")


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode("utf-8")
    except UnicodeError:
        return False
    return True


def _count_lines(content: bytes) -> int:
    codes = np.frombuffer(content, dtype=np.uint8)
    pieces = (codes[start : start + _HEAD_BYTES] for start in range(0, len(codes), _HEAD_BYTES))
    return sum(int(np.count_nonzero(piece == ord("\n"))) for piece in pieces) + (not content.endswith(b"\n"))


def _records(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict
    )


def _first_rows(head: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        rows.extend(itertools.islice(_records(head, separator, strict=False), ROWS_SEARCHED))
    except csv.Error:
        # A cell that is too long; reading the whole file will name its row.
        return rows
    return rows


def _fitness(head: str, separator: str, names: ColumnNames) -> tuple[int, bool, bool, int]:
    """The right separator reveals known columns, and cuts no row into more cells than the header."""
    rows = _first_rows(head, separator) or [[]]
    header, *body = rows[names.find_header(rows) :]
    fits = all(len(row) <= len(header) for row in body)
    return names.count_in(header), len(header) > 1, fits, len(header)


def _read_regular(content: bytes, separator: str, header_at: int, width: int) -> pl.DataFrame | None:
    """``None`` unless each line is one row, no wider than the header, with its quotation marks in place."""
    quoted = b'"' in content
    padded = quoted and re.search(rb' "(?![\r\n"]|%s)' % re.escape(separator.encode()), content)
    if padded or not separator.isascii() or _looks_packed(content):
        return None
    try:
        body = pl.read_csv(
            content,
            has_header=False,
            separator=separator,
            skip_lines=header_at,
            schema={str(position): pl.String for position in range(width)},
        ).slice(1)
    except pl.exceptions.PolarsError:
        return None
    return None if quoted and body.height != _count_lines(content) - header_at - 1 else body


def _looks_packed(content: bytes) -> bool:
    """Polars would try to unpack text that happens to start as a zlib stream does."""
    return content.startswith((b"x^", b"x\x01", b"x\xda"))


def _read_irregular(
    content: bytes, name: str, separator: str, header_at: int, width: int, spills: bool, skips: bool
) -> pl.DataFrame:
    text = re.sub(rf'" +(?=[{separator}\r\n]|\Z)', '"', content.decode("utf-8"))
    schema = {str(position): pl.String for position in range(width)}
    batches, batch, skipped, number = [], [], [], 0
    try:
        for number, row in enumerate(_records(text, separator, strict=True), start=1):
            if number <= header_at + 1:
                continue
            if surplus := [cell for cell in row[width:] if cell.strip()]:
                if skips and not spills:
                    skipped.append(number)
                    row.clear()
                elif not spills:
                    raise InputError(
                        tr(
                            "{file}, row {number}: {count} cells, the last {surplus!r}, under a header of "
                            "{width}; put quotation marks around any value that holds {separator!r}, or "
                            "give --skip-bad-rows",
                            file=name,
                            number=number,
                            count=len(row),
                            surplus=surplus[-1][:40],
                            width=width,
                            separator=separator,
                        )
                    )
                else:
                    row[width - 1] = ";".join([row[width - 1], *surplus])
            batch.append(row[:width] + [""] * (width - len(row)))
            if len(batch) == _ROWS_PER_BATCH:
                batches.append(pl.DataFrame(batch, schema, orient="row"))
                batch = []
    except csv.Error as error:
        raise InputError(
            tr(
                "{file}, row {number}: a quotation mark is out of place or never closed ({cause})",
                file=name,
                number=number + 1,
                cause=worded(error),
            )
        ) from None
    if skipped:
        doubt(
            trn(
                "{file}: left out row {rows}, which has more cells than the header",
                "{file}: left out rows {rows}, which have more cells than the header",
                len(skipped),
                file=name,
                rows=spans(np.array(skipped)),
            )
        )
    body = pl.concat([*batches, pl.DataFrame(batch, schema, orient="row")])
    return body.select(pl.all().replace("", None))
