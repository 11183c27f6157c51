"""A model as a workbook: a sheet of keys and values, and a sheet for each list or mapping of parts.

A pydantic model gives the layout. Its parts may hold text, numbers, tuples with a column per place, and
lists, which stand in one cell as they do in JSON. A list of names may also be written ``a; b``.
"""

import difflib
import json
import math
import re
import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pydantic

from ..._base.errors import InputError, listing, quoted, suggest, warn
from ..._base.language import tr
from .._sources import PathLike
from .._tables import ColumnNames, Table, Workbook, below_header, filled_rows, named_table
from .._words import keyword
from .._writing import Sheet, write_workbook
from . import _annotations
from ._errors import SheetRow, nearest_key

Layout = type[pydantic.BaseModel]

_GENERAL = "general"
# The column of a mapping's keys.
_NAME = "name"
_SHARE = re.compile("share|performance|suppression|availability|effectiveness|coverage|common_cause")
_REMARKS = ("description", "note", "notes", "comment", "comments", "remarks", "備考")


@dataclass(frozen=True)
class _Field:
    key: str
    headers: tuple[str, ...]
    """One, or one for each place of a tuple."""
    is_text: bool
    is_tuple: bool = False
    is_list: bool = False


def _field(key: str, annotation: Any) -> _Field:
    kind, *others = _annotations.alternatives(annotation)
    if any(typing.get_origin(one) is list for one in (kind, *others)):
        return _Field(key, (key,), is_text=True, is_list=True)
    if typing.get_origin(kind) is not tuple:
        is_word = typing.get_origin(kind) is typing.Literal and isinstance(typing.get_args(kind)[0], str)
        return _Field(key, (key,), kind is str or is_word)
    places = typing.get_args(kind)
    suffixes = "xyz" if key.startswith("position") else "123456789"
    headers = tuple(f"{key}_{suffix}" for suffix in suffixes[: len(places)])
    return _Field(key, headers, _annotations.alternatives(places[0])[0] is str, is_tuple=True)


@dataclass(frozen=True)
class _Part:
    """What one sheet holds."""

    fields: list[_Field]
    is_mapping: bool

    @property
    def headers(self) -> list[str]:
        return [header for field in self.fields for header in field.headers]


def _plan(layout: Layout) -> tuple[dict[str, _Field], dict[str, _Part]]:
    """The plain keys at the top, and the parts that take a sheet."""
    plain, parts = {}, {}
    for key, annotation in _annotations.fields(layout).items():
        entry = _annotations.inside(annotation, 0)
        if not _annotations.is_model(entry):
            plain[key] = _field(key, annotation)
            continue
        is_mapping = _annotations.is_mapping(annotation)
        fields = [_field(*item) for item in _annotations.fields(entry).items()]
        parts[key] = _Part([_field(_NAME, str), *fields] if is_mapping else fields, is_mapping)
    return plain, parts


def write_model_workbook(path: PathLike, content: Mapping[str, Any], layout: Layout, comment: str) -> None:
    """Every key has its row or column, used or not, so that the workbook also serves as a template."""
    plain, parts = _plan(layout)
    general = [(key, content.get(key), layout.model_fields[key].description) for key in plain]
    remarks = [(None, None, line) for line in comment.splitlines()]
    sheets: dict[str, Sheet] = {_GENERAL: (("key", "value", "description"), [*general, *remarks])}
    for key, part in parts.items():
        entries = content.get(key) or {}
        if part.is_mapping:
            entries = [{_NAME: name, **entry} for name, entry in entries.items()]
        sheets[key] = (part.headers, [list(_cells_of(entry, part)) for entry in entries])
    texts = [field for part in parts.values() for field in part.fields if field.is_text]
    write_workbook(path, sheets, text_columns={header for field in texts for header in field.headers})


def _cells_of(entry: Mapping[str, Any], part: _Part) -> Iterator[object]:
    for field in part.fields:
        value = entry.get(field.key)
        if field.is_list and value is not None:
            value = _list_as_cell(value)
        yield from value if field.is_tuple and value is not None else [value] * len(field.headers)


def _list_as_cell(value: object) -> str:
    if isinstance(value, str) and ";" not in value and not value.startswith("["):
        return value
    return json.dumps([value] if isinstance(value, str) else value, ensure_ascii=False)


def _list_in_cell(table: Table, row: int, header: str, cell: str) -> object:
    if not cell.startswith("["):
        return [name.strip() for name in cell.split(";") if name.strip()] if ";" in cell else cell
    try:
        return json.loads(cell)
    except (ValueError, RecursionError):
        raise table.error(row, header, tr('a list such as [[0, 0], [4, 0], [4, 3]] or ["a", "b"]')) from None


def read_model_workbook(data: bytes, name: str, layout: Layout) -> dict[str, Any]:
    """The content, whose entries remember their sheet and row. Blank cells and empty sheets give no key."""
    plain, parts = _plan(layout)
    book = Workbook(data, name)
    book.refuse_cobie()
    content: dict[str, Any] = {}
    for key, title in _sheet_titles(book, [_GENERAL, *parts]).items():
        if key == _GENERAL:
            if table := _open(book, title, ["key", "value"]):
                content |= _read_general(table, plain)
        elif table := _open(book, title, parts[key].headers):
            content[key] = _read_part(table, title, parts[key])
    if not content:
        raise InputError(
            tr(
                "{file}: nothing is filled in on the sheets {names}",
                file=name,
                names=listing([_GENERAL, *parts]),
            )
        )
    return content


def _sheet_titles(book: Workbook, keys: list[str]) -> dict[str, str]:
    by_keyword = {keyword(key): key for key in keys}
    titles: dict[str, str] = {}
    for title in sorted(book.sheets, key=lambda title: keyword(title) not in by_keyword):
        if (key := by_keyword.get(keyword(title))) and key not in titles:
            titles[key] = title
        elif meant := difflib.get_close_matches(title.lower(), set(keys) - set(titles), n=1, cutoff=0.8):
            raise InputError(
                tr(
                    "{file}: unknown sheet {title!r}; did you mean {meant!r}?",
                    file=book.name,
                    title=title,
                    meant=meant[0],
                )
            )
        elif keyword(title) not in _REMARKS and book.grid(title)[0].height:
            warn(
                tr(
                    "{file}: the sheet {sheet} is not read; only {known} are",
                    file=book.name,
                    sheet=quoted(title),
                    known=listing(keys),
                )
            )
    return titles


def _open(book: Workbook, title: str, headers: list[str]) -> Table | None:
    grid, _ = book.grid(title)
    if grid.is_empty():
        return None
    names = ColumnNames(dict.fromkeys(headers, ()))
    cells = below_header(tr("{file}, sheet {sheet!r}", file=book.name, sheet=title), grid, names)
    table = named_table(cells, filled_rows(cells.body), names)
    for column in table.frame:
        header = table.headers[column.name]
        if column.name not in headers and header and keyword(header) not in _REMARKS and column.count():
            meant = nearest_key(header, headers)
            advice = (
                tr("did you mean {meant!r}?", meant=meant)
                if meant
                else tr("{advice}, or 'notes'", advice=suggest(header, headers))
            )
            raise InputError(
                tr(
                    "{file}: unknown column {header!r}; {advice}",
                    file=table.name,
                    header=header,
                    advice=advice,
                )
            )
    used = table.frame.select(column for column in headers if table.has(column))
    if used.is_empty() or not (rows := np.flatnonzero(filled_rows(used))).size:
        return None
    return table.take(rows.astype(np.uint32))


def _values(table: Table, header: str, *, is_text: bool) -> list[Any]:
    if not table.has(header):
        return [None] * table.frame.height
    if is_text:
        # Ids keep their spelling, as they do in TOML.
        filled = table.text(header, allow_blank=True).is_not_null()
        return table.frame[header].str.strip_chars().set(~filled, None).to_list()
    numbers = table.numbers(header, blank=math.nan, is_share=bool(_SHARE.search(header))).tolist()
    return [None if math.isnan(x) else int(x) if x.is_integer() and abs(x) < 2**53 else x for x in numbers]


def _read_general(table: Table, plain: Mapping[str, _Field]) -> dict[str, Any]:
    table.require("key", "value")
    by_keyword = {keyword(key): key for key in plain}
    content: dict[str, Any] = {}
    for row, given in enumerate(table.text("key")):
        if (key := by_keyword.get(keyword(given))) is None:
            advice = suggest(nearest_key(given, list(plain)) or given, plain)
            raise InputError(
                tr(
                    "{place}: unknown key {key!r}; {advice}",
                    place=table.place(row),
                    key=given,
                    advice=advice,
                )
            )
        if key in content:
            raise InputError(tr("{place}: the key {key!r} is given twice", place=table.place(row), key=key))
        cell = table.take(np.array([row], dtype=np.uint32), "value")
        content[key] = _values(cell, "value", is_text=plain[key].is_text)[0]
    return {key: value for key, value in content.items() if value is not None}


def _read_part(table: Table, title: str, part: _Part) -> list[SheetRow] | dict[str, SheetRow]:
    entries = [
        SheetRow({}, tr("sheet {sheet!r}, row {row}", sheet=title, row=table.row_number(row)))
        for row in range(table.frame.height)
    ]
    for field in part.fields:
        columns = [_values(table, header, is_text=field.is_text) for header in field.headers]
        for row, values in enumerate(zip(*columns, strict=True)):
            if field.is_list and values[0] is not None:
                entries[row][field.key] = _list_in_cell(table, row, field.key, values[0])
            elif None not in values:
                entries[row][field.key] = list(values) if field.is_tuple else values[0]
            elif values.count(None) < len(values):
                blank = field.headers[values.index(None)]
                raise InputError(
                    tr(
                        "{place}: {blank} is blank; expected all of {names}",
                        place=table.place(row),
                        blank=blank,
                        names=listing(field.headers),
                    )
                )
    if not part.is_mapping:
        return entries
    table.require(_NAME)
    by_name: dict[str, SheetRow] = {}
    for row, entry in enumerate(entries):
        if _NAME not in entry or by_name.setdefault(entry.pop(_NAME), entry) is not entry:
            raise table.error(row, _NAME, tr("a name that no other row has"))
    return by_name
