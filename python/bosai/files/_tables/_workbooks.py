"""Reading the sheets of a workbook as grids of text."""

import html
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import polars as pl

from ..._base.errors import InputError, listing, note, suggest, warn
from .. import _limits
from .._words import UNCALCULATED, folded
from ._cells import Cells, below_header, check_size
from ._frames import as_text
from ._headers import ColumnNames

# The first bytes of a zip archive (.xlsx, .ods), and of the older .xls.
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

# Another sheet with this many of the reader's columns may hold more of the same records.
_COLUMNS_OF_A_RIVAL = 3
_PIECE_BYTES = 1 << 24
_FAR_CELL = re.compile(rb' r="([A-Z]{2,9})\d+"[^<>/]*>')
_LOW_CELL = re.compile(rb' r="[A-Z]*(\d{5,12})"[^<>/]*>')
_ERROR_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^<>]* t="e"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_EMPTY_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?(?: t="n")?><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')


def is_workbook(content: bytes) -> bool:
    return content.startswith(SIGNATURES)


class Workbook:
    """An .xlsx, .xls or .ods file."""

    def __init__(self, content: bytes, name: str) -> None:
        import fastexcel

        self.name = name
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
            if self._archive:
                _check_archive(self._archive, name)
            self._reader = fastexcel.read_excel(content)
            self.sheets: list[str] = self._reader.sheet_names

    @contextmanager
    def _reading(self) -> Iterator[None]:
        import fastexcel

        damage = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError, OSError)
        try:
            yield
        except InputError:
            raise
        except BaseException as error:
            panicked = type(error).__name__ == "PanicException"
            if not (panicked or isinstance(error, (fastexcel.FastExcelError, *damage))):
                raise
            cause = str(error).partition("\n")[0]
            raise InputError(
                f"{self.name}: not a readable workbook; it may be damaged or have a password ({cause})"
            ) from None

    def grid(self, sheet: str) -> tuple[pl.DataFrame, bool]:
        """The sheet's cells as text, from its first row and column on, and whether the sheet is visible."""
        with self._reading():
            survey = self._survey(sheet)
            texts, numbers = (
                self._reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=kind)
                for kind in ("string", "float")
            )
            columns = {
                info.absolute_index: _exact(text, number)
                for info, text, number in zip(
                    texts.selected_columns, texts.to_polars(), numbers.to_polars(), strict=True
                )
            }
        survey.mend(columns)
        grid = pl.DataFrame([column.alias(str(position)) for position, column in columns.items()])
        return grid, texts.visible == "visible"

    def _survey(self, sheet: str) -> "_Survey":
        survey = _Survey()
        if self._archive and (member := _member_of(self._archive, sheet)):
            with self._archive.open(member) as stream:
                tail = b""
                while piece := stream.read(_PIECE_BYTES):
                    survey.scan(tail + piece)
                    tail = piece[-4096:]
        if survey.rows * survey.columns > _limits.SHEET_CELLS:
            raise InputError(
                f"{self.name}, sheet {sheet!r}: spans {survey.rows:,} rows and {survey.columns:,} "
                f"columns; the limit is {_limits.SHEET_CELLS:,} cells. Look for a stray cell far from the "
                "table"
            )
        return survey


def _check_archive(archive: zipfile.ZipFile, name: str) -> None:
    size = sum(member.file_size for member in archive.infolist())
    if size > _limits.UNZIPPED_BYTES:
        raise InputError(
            f"{name}: unpacks to {size / 1e6:,.0f} MB; the limit is {_limits.UNZIPPED_BYTES / 1e6:,g} MB"
        )
    if not {"[Content_Types].xml", "xl/workbook.xml", "content.xml"} & set(archive.namelist()):
        raise InputError(f"{name}: this is a zip archive, not a workbook; unpack it first")
    # A member that holds more than it states fails its checksum.
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(f"{damaged} fails its checksum")


def _exact(text: pl.Series, number: pl.Series) -> pl.Series:
    """fastexcel rounds a number to nine decimals when it gives it as text."""
    rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
    return as_text(number).zip_with(rounded, text) if rounded.any() else text


def _member_of(archive: zipfile.ZipFile, sheet: str) -> str | None:
    """Where in an .xlsx archive a sheet is."""
    if "xl/workbook.xml" not in archive.namelist():
        return None

    def elements(member: str, tag: str) -> Iterator[dict[str, str]]:
        for element in re.findall(
            rf"<(?:\w+:)?{tag}\s[^<]*", archive.read(member).decode("utf-8", "replace")
        ):
            pairs = re.findall(r"""(\w+)=(["'])(.*?)\2""", element[:4096])
            yield {key: html.unescape(value) for key, _, value in pairs}

    link = next(
        (found["id"] for found in elements("xl/workbook.xml", "sheet") if found["name"] == sheet), None
    )
    links = elements("xl/_rels/workbook.xml.rels", "Relationship")
    target = next((found["Target"] for found in links if found["Id"] == link), None)
    return target and posixpath.normpath(posixpath.join("/xl", target))[1:]


@dataclass
class _Survey:
    """What fastexcel does not tell of a sheet: its extent before it is loaded, failed formulas, merged cells.

    It loads the whole rectangle that the cells span, and gives a failed formula as a blank.
    """

    rows: int = 9_999
    columns: int = 26
    failures: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: set[tuple[int, int, int]] = field(default_factory=set)

    def scan(self, xml: bytes) -> None:
        self.rows = max([self.rows, *map(int, set(_LOW_CELL.findall(xml)))])
        self.columns = max([self.columns, *(_column(name) + 1 for name in set(_FAR_CELL.findall(xml)))])
        if b't="e"' in xml:
            for name, row, error in _ERROR_CELL.findall(xml):
                self.failures[_column(name), int(row) - 1] = error.decode("utf-8", "replace")
        if b"</f>" in xml:
            for name, row in _EMPTY_FORMULA.findall(xml):
                self.failures[_column(name), int(row) - 1] = UNCALCULATED
        self.merged.update((_column(name), int(top) - 1, int(end)) for name, top, end in _MERGED.findall(xml))

    def mend(self, columns: dict[int, pl.Series]) -> None:
        """Show failed formulas, and repeat a merged cell's value in each of its rows."""
        changed: dict[int, list[str | None]] = {}
        for position in {key[0] for key in (*self.failures, *self.merged)} & columns.keys():
            changed[position] = columns[position].to_list()
        for (position, row), error in self.failures.items():
            if 0 <= row < len(changed.get(position, ())):
                changed[position][row] = error
        for position, top, end in self.merged:
            if 0 <= top < (end := min(end, len(changed.get(position, ())))):
                changed[position][top:end] = [changed[position][top]] * (end - top)
        columns.update({position: pl.Series(values, dtype=pl.String) for position, values in changed.items()})


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def read_sheet(content: bytes, name: str, names: ColumnNames, sheet: str | int | None) -> Cells:
    """The chosen sheet, or else the first of those that have most of the reader's columns."""
    book = Workbook(content, name)
    best, fitness = None, {}
    for title in book.sheets if sheet is None else [_chosen(book, sheet)]:
        grid, visible = book.grid(title)
        if grid.height:
            cells = below_header(f"{name}, sheet {title!r}" if len(book.sheets) > 1 else name, grid, names)
            fitness[title] = (names.count_in(cells.headers), visible, cells.body.height > 0)
            if max(fitness, key=fitness.__getitem__) == title:
                best = cells
    if best is None:
        raise InputError(f"{name}: the {'workbook' if sheet is None else f'sheet {sheet!r}'} is empty")
    check_size(name, *best.body.shape)
    taken = max(fitness, key=fitness.__getitem__)
    others = [title for title in fitness if title != taken]
    enough = min(fitness[taken][0], _COLUMNS_OF_A_RIVAL)
    alike = [
        title for title in others if fitness[title][0] >= enough and fitness[title][1:] >= fitness[taken][1:]
    ]
    if alike:
        warn(f"{name}: read only the sheet {taken!r}, not {listing(alike)}; choose with --sheet")
    elif others:
        note(f"{name}: read the sheet {taken!r}, not {listing(others, 3)}; choose another with --sheet")
    return best


def _chosen(book: Workbook, sheet: str | int) -> str:
    by_name = {folded(title): title for title in book.sheets} if isinstance(sheet, str) else {}
    by_number = {str(number): title for number, title in enumerate(book.sheets, start=1)}
    if (title := (by_number | by_name).get(folded(str(sheet)))) is None:
        raise InputError(
            f"{book.name}: no sheet {sheet!r} (numbers start at 1); {suggest(sheet, book.sheets)}"
        )
    return title
