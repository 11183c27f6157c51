"""Rows that hold several visits side by side, each with its own date and results."""

import dataclasses
import itertools
import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import polars as pl

from ..._base.errors import InputError, listing, note
from ..._base.language import tr, trn
from ...files._shared import ColumnNames, Table, filled_rows, keyword
from . import _grid
from ._findings import columns_of_results, plain_meaning
from ._found import holds_dates
from ._headers import REPEATABLE
from ._ticks import Meanings

# What tells one visit's columns from the next's: Date 2, 2nd result, 第2回点検日, or a library's Date.1.
_ORDINAL = re.compile(
    r"(?i)_duplicated_\d+|(?:\b(?:inspection|visit|round|year|no\.?|fy|q|h|r) ?|第|令和|平成|#|\()?"
    r"\d+(?:[/-]\d+)?(?:st|nd|rd|th|回目?|年度?|月)?\)?|"
    r"\b(?:first|second|third|fourth|fifth|sixth|previous|last|latest|current|spring|summer|autumn|winter)\b|"
    r"[①-⑳]|前回|今回|[上下前後]期"
)
# The name that each column of one visit takes, and the table's column.
_Visit = dict[str, str]


def in_each_row(table: Table, names: ColumnNames, meanings: Meanings) -> list[Table]:
    """A table for each visit, or none if a row holds only one."""
    by_header, by_place = _by_header(table, names), _by_place(table, names, meanings)
    if not (visits := by_place if len(by_place) > len(by_header) else by_header):
        return _below_dates(table, names) or _beside_dates(table, names)
    used = {column for visit in visits for column in visit.values()}
    if lone := [
        column
        for column in table.frame.columns
        if column not in used and _role(table, column, names) in REPEATABLE and table.frame[column].count()
    ]:
        raise InputError(
            tr(
                "{file}: {names} could belong to any of {count} dates; give each date its own, or remove it",
                file=table.name,
                names=listing(map(table.header, lone)),
                count=len(visits),
            )
        )
    note(
        trn(
            "{file}: read {count} date in each row, with its own results",
            "{file}: read {count} dates in each row, each with its own results",
            len(visits),
            file=table.name,
            count=len(visits),
        )
    )
    shared = table.without(*used, *REPEATABLE)
    return [_visit(table, shared, visit) for visit in visits]


def _stem(table: Table, column: str) -> str:
    return _ORDINAL.sub(" ", table.headers.get(column, column)).strip(" ._-")


def _role(table: Table, column: str, names: ColumnNames) -> str | None:
    if column in table.known:
        return column
    is_lone_status = keyword(column) == "status" and not table.has("result")
    return None if is_lone_status else names.meaning(_stem(table, column))


def _by_header(table: Table, names: ColumnNames) -> list[_Visit]:
    """Headers that repeat, but for a number or the like."""
    stems: dict[str, list[str]] = defaultdict(list)
    shown: dict[str, str] = {}
    for column in table.frame.columns:
        stem, role = _stem(table, column), _role(table, column, names)
        key = role if role in REPEATABLE else keyword(stem) if stem and column != role else f" {column}"
        stems[key].append(column)
        shown.setdefault(key, key if key in REPEATABLE else stem)
    count = len(stems.get("date", ()))
    repeated = {key: columns for key, columns in stems.items() if len(columns) == count}
    if count < 2 or len(repeated) < 2:
        return []
    dated = list(map(table.header, repeated["date"]))
    if len(set(dated)) == count and not any(map(_ORDINAL.search, dated)):
        # Such as "Date" and "Timestamp", which are no series.
        return []
    if uneven := [key for key in ("result", "modes") if 1 < len(stems.get(key, ())) != count]:
        raise InputError(
            tr(
                "{file}: {count} columns of dates have {found} of {header} among them; expected "
                "one for each date",
                file=table.name,
                count=count,
                found=len(stems[uneven[0]]),
                header=uneven[0],
            )
        )
    if stems.keys() & {"result", "modes"} and not repeated.keys() & {"result", "modes"}:
        return []

    def label(column: str) -> str:
        return keyword("".join(_ORDINAL.findall(table.header(column))))

    order = {label(column): at for at, column in enumerate(repeated["date"])}
    for columns in repeated.values():
        if len(order) == count and set(map(label, columns)) == order.keys():
            columns.sort(key=lambda column: order[label(column)])
    return [{shown[key]: columns[at] for key, columns in repeated.items()} for at in range(count)]


def _by_place(table: Table, names: ColumnNames, meanings: Meanings) -> list[_Visit]:
    """Whatever the headers: columns of dates, each followed in the same way by columns of results."""
    if "date" in names.chosen or "result" in names.chosen or len(table.others()) < 2:
        return []
    judged = {*columns_of_results(table, meanings), *filter(table.has, ["result"])}
    columns = [c for c in table.frame.columns if c in REPEATABLE or c not in table.known]
    if len(judged) < 2:
        return []
    starts = [at for at, column in enumerate(columns) if column not in judged and holds_dates(table, column)]
    if len(starts) < 2:
        return []
    width = min(end - start for start, end in itertools.pairwise([*starts, len(columns)]))
    blocks = [columns[start : start + width] for start in starts]
    places = {at for block in blocks for at, column in enumerate(block) if column in judged}
    if not judged <= {c for block in blocks for c in block} or any(judged.isdisjoint(b) for b in blocks):
        return []
    roles = ["date"]
    for at, column in enumerate(blocks[0][1:], start=1):
        stem, role = _stem(table, column) or column, _role(table, column, names)
        is_result = places == {at} and not plain_meaning(stem, meanings)
        roles.append("result" if is_result else role if role in REPEATABLE[1:] else stem)
    if len(set(roles)) < width:
        return []
    return [dict(zip(roles, block, strict=True)) for block in blocks]


def _below_dates(table: Table, names: ColumnNames) -> list[Table]:
    """Each date stands above a set of columns, such as Pass and Fail."""
    sets: dict[str, list[str]] = defaultdict(list)
    for column, caption in table.captions.items():
        if (
            table.has(column)
            and column not in ("building", "kind", "device")
            and (text := _grid.date_in(caption))
        ):
            sets[text].append(column)
    if table.has("date") or not sets or _grid.dates_in_headers(table):
        return []
    shared = table.without(*(column for columns in sets.values() for column in columns))
    visits = {}
    for text, columns in sets.items():
        headers = list(map(table.header, columns))
        if len(columns) > 1 and not any(_stem(table, column) for column in columns):
            raise InputError(
                tr(
                    "{file}: {names} below {text} seem to be separate visits; head each with its "
                    "date or month",
                    file=table.name,
                    names=listing(headers),
                    text=text,
                )
            )
        roles = [meaning if (meaning := names.meaning(h)) in REPEATABLE else h for h in headers]
        if len(set(roles)) < len(roles) or set(roles) & {*shared.frame.columns}:
            raise InputError(
                tr(
                    "{file}: the headers {names} below {text} repeat; make them differ",
                    file=table.name,
                    names=listing(roles),
                    text=text,
                )
            )
        visits[text] = dict(zip(roles, columns, strict=True))
    return _dated(table, shared, visits)


def _beside_dates(table: Table, names: ColumnNames) -> list[Table]:
    """A grid in which each date's column of marks is followed by one of modes."""
    dated = _grid.dates_in_headers(table)
    visits = {
        dated[column]: {"result": column, "modes": following}
        for column, following in itertools.pairwise(table.frame.columns)
        if column in dated and _role(table, following, names) == "modes"
    }
    if table.has("date") or len(visits) < max(len(dated), 2):
        return []
    return _dated(
        table, table.without("result", *(c for one in visits.values() for c in one.values())), visits
    )


def _dated(table: Table, shared: Table, visits: Mapping[str, _Visit]) -> list[Table]:
    _grid.tell(table, len(visits))
    dates = _grid.header_dates(table, list(visits))
    return [
        _visit(table, shared, visit).with_value("date", date)
        for date, visit in zip(dates, visits.values(), strict=True)
    ]


def _visit(table: Table, shared: Table, columns: _Visit) -> Table:
    """The rows in which any of these columns is filled, under their new names."""
    own = [table.frame[column].alias(name) for name, column in columns.items()]
    headers = {
        name: table.header(column) if name in table.known else name for name, column in columns.items()
    }
    visit = dataclasses.replace(
        shared.with_columns(*own),
        headers={**{c: table.headers.get(c, c) for c in shared.frame.columns}, **headers},
        captions={},
    )
    return visit.take(np.flatnonzero(filled_rows(pl.DataFrame(own))).astype(np.uint32))
