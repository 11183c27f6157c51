"""Reading the sheets of a workbook as grids of text."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.parsers.expat import ExpatError

import polars as pl

from ..._base.errors import InputError, doubt
from ..._base.language import tr
from .. import _limits
from .._words import UNCALCULATED
from ._formats import Format, Ods, Xls, Xlsx
from ._frames import as_text
from ._survey import Survey

# The first bytes of a zip archive (.xlsx, .ods), and of the older .xls.
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_DAMAGE = (zipfile.BadZipFile, zlib.error, ExpatError, EOFError, KeyError, RuntimeError, ValueError, OSError)
_OLD_ERRORS = {"#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#NAME?", "#NULL!", UNCALCULATED}
_COBIE_SHEETS = {"facility", "floor", "space", "type", "component"}


def is_workbook(content: bytes) -> bool:
    return content.startswith(SIGNATURES)


class Workbook:
    """An .xlsx, .xls or .ods file."""

    def __init__(self, content: bytes, name: str) -> None:
        import fastexcel

        self.name = name
        with self._reading():
            archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
            if archive:
                _check_archive(archive, name)
            self._format = _format_of(content, archive)
            self._reader = fastexcel.read_excel(content)
            self.sheets: list[str] = self._reader.sheet_names
        self.from_1904 = bool(self._format and self._format.from_1904)
        if self._format is None:
            doubt(
                tr(
                    "{file}: in this workbook's format, error cells and the lower rows of merged cells look "
                    "blank to bosai; if it has any, save it as .xlsx",
                    file=name,
                )
            )

    def refuse_cobie(self) -> None:
        if _COBIE_SHEETS.issubset(title.lower() for title in self.sheets):
            raise InputError(
                tr(
                    "{file}: this is a COBie workbook, which lists a building's assets, but neither "
                    "what inspections found nor which rooms a door joins. For a building, give the "
                    "IFC model behind it to bosai fire import; to read one of its sheets as a "
                    "table, give --sheet",
                    file=self.name,
                )
            )

    @contextmanager
    def _reading(self) -> Iterator[None]:
        import fastexcel

        try:
            yield
        except InputError as error:
            raise InputError(str(error).replace("a sheet:", f"{self.name}:", 1)) from None
        except BaseException as error:
            panicked = type(error).__name__ == "PanicException"
            if not (panicked or isinstance(error, (fastexcel.FastExcelError, *_DAMAGE))):
                raise
            cause = str(error).partition("\n")[0]
            raise InputError(
                tr(
                    "{file}: not a readable workbook; it may be damaged or have a password ({cause})",
                    file=self.name,
                    cause=cause,
                )
            ) from None

    def grid(self, sheet: str) -> tuple[pl.DataFrame, bool]:
        """The sheet's cells as text, from its first row and column on, and whether the sheet is visible."""
        import fastexcel

        with self._reading():
            survey = self._format.survey(sheet) if self._format else Survey()
            survey.check_extent(tr("{file}, sheet {sheet!r}", file=self.name, sheet=sheet))
            reader = self._reader
            if isinstance(self._format, Xlsx) and not _OLD_ERRORS.issuperset(survey.shown.values()):
                reader = fastexcel.read_excel(self._format.with_old_errors(sheet))
            texts, numbers = (
                reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=kind)
                for kind in ("string", "float")
            )
            columns = {
                info.absolute_index: _exact(text, number)
                for info, text, number in zip(
                    texts.selected_columns, texts.to_polars(), numbers.to_polars(), strict=True
                )
            }
        survey.mend(columns, from_1904=self.from_1904)
        grid = pl.DataFrame([column.alias(str(position)) for position, column in columns.items()])
        return grid, texts.visible == "visible"


def _format_of(content: bytes, archive: zipfile.ZipFile | None) -> Format | None:
    if archive:
        members = archive.namelist()
        return (
            Xlsx(archive)
            if "xl/workbook.xml" in members
            else Ods(archive)
            if "content.xml" in members
            else None
        )
    try:
        return Xls(content)
    except Exception:  # xlrd raises errors of many types, on files that fastexcel may yet read.
        return None


def _check_archive(archive: zipfile.ZipFile, name: str) -> None:
    size = sum(member.file_size for member in archive.infolist())
    if size > _limits.UNZIPPED_BYTES:
        raise InputError(
            tr(
                "{file}: unpacks to {size:,.0f} MB; the limit is {limit:,g} MB",
                file=name,
                size=size / 1e6,
                limit=_limits.UNZIPPED_BYTES / 1e6,
            )
        )
    if not {"[Content_Types].xml", "xl/workbook.xml", "content.xml"} & set(archive.namelist()):
        raise InputError(tr("{file}: this is a zip archive, not a workbook; unpack it first", file=name))
    # A member that holds more than it states fails its checksum.
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(f"{damaged} fails its checksum")


def _exact(text: pl.Series, number: pl.Series) -> pl.Series:
    """fastexcel rounds a number to nine decimals when it gives it as text."""
    rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
    return as_text(number).zip_with(rounded, text) if rounded.any() else text
