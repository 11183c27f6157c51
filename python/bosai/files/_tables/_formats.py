"""Surveying the sheets of each format of workbook."""

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Protocol
from xml.parsers import expat

from .._words import UNCALCULATED
from ._survey import PERCENTAGE, Survey, clock_text, sort_of_format

_PIECE_BYTES = 1 << 24
_FAR_CELL = re.compile(rb' r="([A-Z]{2,9})\d+"[^<>/]*>')
_LOW_CELL = re.compile(rb' r="[A-Z]*(\d{5,12})"[^<>/]*>')
_ERROR_CELL = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^<>]* t="e"[^<>]*>'
    rb"(?:<(?:\w+:)?f[^<]*(?:</(?:\w+:)?f>)?)?<(?:\w+:)?v>([^<]*)"
)
_EMPTY_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?(?: t="n")?><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_ERROR_VALUE = re.compile(rb"(?<=v>)#[A-Z_]+[!?]?(?=</)")
_ODS_DURATION = re.compile(r"PT(\d{1,9})H(\d\d?)M(\d\d?(?:\.\d+)?)S")


class Format(Protocol):
    from_1904: bool
    """Whether serial numbers count days from 1904, as old Macs did."""

    def survey(self, sheet: str) -> Survey: ...


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        book = self._text("xl/workbook.xml")
        self.from_1904 = any(p.get("date1904") in ("1", "true") for p in _elements(book, "workbookPr"))
        links = _elements(self._text("xl/_rels/workbook.xml.rels"), "Relationship")
        targets = {
            link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:] for link in links
        }
        self._members = {
            sheet["name"]: targets.get(sheet.get("id", "")) for sheet in _elements(book, "sheet")
        }
        styles = self._text("xl/styles.xml")
        head, _, rest = styles.partition("cellXfs")
        codes = {found.get("numFmtId"): found.get("formatCode") for found in _elements(head, "numFmt")}
        numbers = (style.get("numFmtId", "0") for style in _elements(rest.partition("cellXfs")[0], "xf"))
        sorts = (sort_of_format(int(number), codes.get(number)) for number in numbers)
        self._sorts = {b"%d" % style: sort for style, sort in enumerate(sorts) if sort}

    def _text(self, member: str) -> str:
        there = member in self._archive.namelist()
        return self._archive.read(member).decode("utf-8", "replace") if there else ""

    def survey(self, sheet: str) -> Survey:
        survey = Survey(rows=9_999, columns=26)
        if member := self._members.get(sheet):
            with self._archive.open(member) as stream:
                tail = b""
                while piece := stream.read(_PIECE_BYTES):
                    self._scan(tail + piece, survey)
                    tail = piece[-4096:]
        return survey

    def _scan(self, xml: bytes, survey: Survey) -> None:
        survey.rows = max([survey.rows, *map(int, set(_LOW_CELL.findall(xml)))])
        survey.columns = max([survey.columns, *(_column(name) + 1 for name in set(_FAR_CELL.findall(xml)))])
        if b't="e"' in xml:
            for name, row, error in _ERROR_CELL.findall(xml):
                survey.shown[_column(name), int(row) - 1] = error.decode("utf-8", "replace")
        if b"</f>" in xml:
            for name, row in _EMPTY_FORMULA.findall(xml):
                survey.shown[_column(name), int(row) - 1] = UNCALCULATED
        if self._sorts:
            styled = rb' r="([A-Z]+)(\d+)"[^<>]* s="(%s)"' % b"|".join(self._sorts)
            for name, row, style in re.findall(styled, xml):
                survey.formats[_column(name), int(row) - 1] = self._sorts[style]
        survey.merged.update(
            (_column(name), int(top) - 1, int(end)) for name, top, end in _MERGED.findall(xml)
        )

    def with_old_errors(self, sheet: str) -> bytes:
        """The workbook with each of a sheet's errors as #N/A, since fastexcel stops at one like #SPILL!."""
        copy, others = io.BytesIO(), set(self._members.values()) - {self._members.get(sheet)}
        with zipfile.ZipFile(copy, "w") as archive:
            for name in set(self._archive.namelist()) - others:
                content = self._archive.read(name)
                archive.writestr(
                    name, _ERROR_VALUE.sub(b"#N/A", content) if name == self._members[sheet] else content
                )
        return copy.getvalue()


def _elements(xml: str, tag: str) -> Iterator[dict[str, str]]:
    for element in re.findall(rf"<(?:\w+:)?{tag}[\s/][^<]*", xml):
        pairs = re.findall(r"""(\w+)=(["'])(.*?)\2""", element[:4096])
        yield {key: html.unescape(value) for key, _, value in pairs}


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


class Xls:
    def __init__(self, content: bytes) -> None:
        import xlrd

        self._book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.from_1904 = bool(self._book.datemode)
        codes = {number: found.format_str for number, found in self._book.format_map.items()}
        self._sorts = [sort_of_format(xf.format_key, codes.get(xf.format_key)) for xf in self._book.xf_list]

    def survey(self, sheet: str) -> Survey:
        import xlrd

        if sheet not in self._book.sheet_names():
            return Survey()
        cells = self._book.sheet_by_name(sheet)
        survey = Survey(merged={(left, top, end) for top, end, left, _ in cells.merged_cells})
        for row in range(cells.nrows):
            for column, cell in enumerate(cells.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    survey.shown[column, row] = xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif 0 <= cell.xf_index < len(self._sorts) and (sort := self._sorts[cell.xf_index]):
                    survey.formats[column, row] = sort
        return survey


class Ods:
    from_1904 = False

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._surveys: dict[str, Survey] = {}
        self._survey = Survey()
        self._row = self._rows = self._column = 0
        parser = xml_parser()
        parser.StartElementHandler = self._start
        with archive.open("content.xml") as stream:
            parser.ParseFile(stream)

    def survey(self, sheet: str) -> Survey:
        return self._surveys.get(sheet, Survey())

    def _start(self, tag: str, given: dict[str, str]) -> None:
        if tag == "table:table":
            self._survey = self._surveys[given.get("table:name", "")] = Survey()
            self._row = self._rows = 0
        elif tag == "table:table-row":
            self._row, self._column = self._row + self._rows, 0
            self._rows = int(given.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            columns = int(given.get("table:number-columns-repeated", 1))
            if "office:value-type" in given or "table:formula" in given:
                self._cell(given, columns)
            self._column += columns

    def _cell(self, given: dict[str, str], columns: int) -> None:
        survey, kind = self._survey, given.get("office:value-type")
        survey.rows, survey.columns = self._row + self._rows, max(survey.columns, self._column + columns)
        survey.check_extent("a sheet")
        spanned = int(given.get("table:number-rows-spanned", 1))
        shown = (
            UNCALCULATED if kind is None else "#N/A" if given.get("calcext:value-type") == "error" else None
        )
        if duration := _ODS_DURATION.fullmatch(given.get("office:time-value", "")):
            shown = clock_text(3600 * int(duration[1]) + 60 * int(duration[2]) + float(duration[3]))
        if not (shown or spanned > 1 or kind == PERCENTAGE):
            return
        for column in range(self._column, self._column + columns):
            survey.merged.add((column, self._row, self._row + spanned))
            for row in range(self._row, self._row + self._rows):
                if shown:
                    survey.shown[column, row] = shown
                elif kind == PERCENTAGE:
                    survey.formats[column, row] = PERCENTAGE


def xml_parser(encoding: str | None = None) -> expat.XMLParserType:
    """One that refuses entities, by which a small file could grow without limit."""

    def refuse(*_: object) -> None:
        raise ValueError("it declares an XML entity")

    parser = expat.ParserCreate(encoding)
    parser.EntityDeclHandler = refuse
    return parser
