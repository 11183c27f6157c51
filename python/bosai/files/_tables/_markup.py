"""Tables in HTML and in Excel 2003's XML, which many systems export under the name .xls."""

import re
from html.parser import HTMLParser
from xml.parsers import expat

import polars as pl

from ..._base.errors import InputError, worded
from ..._base.language import tr
from .. import _limits
from .._encodings import decode
from ._formats import xml_parser
from ._survey import Survey

_START = re.compile(
    rb"(?i)[^,;\t|\n<]*<(?:br|p|h[1-6]|font|center|title)\b[^\0]*<table|"
    rb"\s*<(?:\?xml|!doctype|!--|html|head|body|table|meta|style|div|(?:\w+:)?workbook)\b"
)
_CHARSET = re.compile(rb"""(?i)(?:charset|encoding)=["']?(shift_jis|euc-jp|gb2312|gbk|big5|windows-125\d)""")
_EXCEL_XML = "urn:schemas-microsoft-com:office:spreadsheet"


def is_markup(content: bytes) -> bool:
    return bool(
        _START.match(
            content[:2000].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"<!-- ", b"<!--x")
        )
    )


class _Grid:
    """Cells that are given one after another, and step aside for those that span rows from above."""

    def __init__(self, name: str) -> None:
        self._name, self._survey = name, Survey()
        self._taken_until: dict[int, int] = {}
        self.row, self.column, self.visible = -1, 0, True
        self.text: list[str] | None = None
        self._cell = (0, 0)

    def start_row(self, row: int | None = None) -> None:
        self.end_cell()
        self.row, self.column = max(self.row + 1, row or 0), 0

    def start_cell(self, rows: int, columns: int) -> None:
        self.end_cell()
        self.row = max(self.row, 0)
        while self._taken_until.get(self.column, 0) > self.row:
            self.column += 1
        self._cell, self.text = (self.column, self.row), []
        self.column += columns
        survey = self._survey
        survey.rows, survey.columns = self.row + 1, max(survey.columns, self.column)
        survey.check_extent(self._name)
        if survey.columns > _limits.COLUMNS:
            raise InputError(
                tr(
                    "{file}: has {columns:,} columns; the limit is {limit:,}",
                    file=self._name,
                    columns=survey.columns,
                    limit=_limits.COLUMNS,
                )
            )
        if rows > 1:
            survey.merged.add((self._cell[0], self.row, self.row + rows))
            self._taken_until |= dict.fromkeys(range(self._cell[0], self.column), self.row + rows)

    def end_cell(self) -> None:
        if self.text and (text := "".join(self.text).strip()):
            self._survey.shown[self._cell] = text
        self.text = None

    def frame(self) -> pl.DataFrame:
        self.end_cell()
        blank = pl.repeat(None, self._survey.rows if self._survey.shown else 0, dtype=pl.String, eager=True)
        columns = dict.fromkeys(range(self._survey.columns), blank)
        self._survey.mend(columns, from_1904=False)
        return pl.DataFrame([column.alias(str(position)) for position, column in columns.items()])


def _count(text: str | None, default: int) -> int:
    return min(int(text), _limits.ROWS) if text and re.fullmatch("[0-9]{1,12}", text) else default


class _Html(HTMLParser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name
        self.grids: dict[str, _Grid] = {}
        self._open: list[_Grid] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self._open.append(self.grids.setdefault(f"table {len(self.grids) + 1}", _Grid(self._name)))
        elif self._open and tag == "tr":
            self._open[-1].start_row()
        elif self._open and tag in ("td", "th"):
            self._open[-1].start_cell(
                *(max(_count(dict(attrs).get(key), 1), 1) for key in ("rowspan", "colspan"))
            )
        elif tag in ("br", "p", "li"):
            self._add("\n")

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag in ("td", "th", "table"):
            (self._open.pop() if tag == "table" else self._open[-1]).end_cell()

    def handle_data(self, data: str) -> None:
        self._add(re.sub(r"\s+", " ", data))

    def _add(self, text: str) -> None:
        if self._open and self._open[-1].text is not None:
            self._open[-1].text.append(text)


class _ExcelXml:
    def __init__(self, name: str) -> None:
        self._name = name
        self.grids: dict[str, _Grid] = {}
        self._grid = _Grid(name)
        self._inside: list[str] = []

    def feed(self, text: str) -> None:
        parser = xml_parser("utf-8")
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._data
        parser.EndElementHandler = lambda _: self._inside.pop()
        parser.Parse(text.lstrip().encode("utf-8", "replace"), True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._inside.append(tag := tag.rpartition(":")[2])
        given = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        index = _count(given.get("Index"), 0) - 1
        if tag == "Worksheet":
            self._grid = self.grids[given.get("Name") or str(len(self.grids) + 1)] = _Grid(self._name)
        elif tag == "Row":
            self._grid.start_row(index)
        elif tag == "Cell":
            self._grid.column = max(self._grid.column, index)
            self._grid.start_cell(*(1 + _count(given.get(key), 0) for key in ("MergeDown", "MergeAcross")))

    def _data(self, text: str) -> None:
        # Within Workbook, Worksheet, Table, Row and Cell; a comment's Data lies deeper.
        if self._inside[5:6] == ["Data"] and self._grid.text is not None:
            self._grid.text.append(re.sub(r"^(\d{4}-\d\d-\d\d)T([\d:]{8})(\.000)?$", r"\1 \2", text))
        elif self._inside[-1:] == ["Visible"] and "Hidden" in text:
            self._grid.visible = False


class Markup:
    """Offers its tables as a `Workbook` offers sheets."""

    from_1904 = False

    def __init__(self, content: bytes, name: str, encoding: str | None) -> None:
        stated = _CHARSET.search(content[:2000])
        text = decode(content, encoding or (stated[1].decode() if stated else None), name)
        parser = (
            _ExcelXml(name)
            if _EXCEL_XML in text[:5000] and "Worksheet " in text and "<td" not in text
            else _Html(name)
        )
        try:
            parser.feed(text)
        except InputError:
            raise
        except (expat.ExpatError, ValueError, AssertionError) as error:
            raise InputError(
                tr(
                    "{file}: not a readable web page or XML workbook ({cause})",
                    file=name,
                    cause=worded(error),
                )
            ) from None
        if not parser.grids:
            raise InputError(
                tr(
                    "{file}: this is a web page or XML with no table in it; save it as .xlsx or .csv",
                    file=name,
                )
            )
        if len(parser.grids) > _limits.TABLES:
            raise InputError(
                tr(
                    "{file}: holds {count:,} tables; the limit is {limit:,}",
                    file=name,
                    count=len(parser.grids),
                    limit=_limits.TABLES,
                )
            )
        self.name, self.sheets, self._grids = name, list(parser.grids), parser.grids

    def grid(self, sheet: str) -> tuple[pl.DataFrame, bool]:
        return self._grids[sheet].frame(), self._grids[sheet].visible
