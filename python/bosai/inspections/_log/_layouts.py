"""Unfolding each layout of a log into one long table, with a date and a result or modes in every row."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..._base.errors import InputError, listing, note
from ..._base.language import tr, trn
from ...files._shared import ColumnNames, Table, filled_rows, keyword, stacked
from . import _checks, _grid
from ._blocks import with_blocks_filled
from ._vocabulary import BY_MODES, KINDS

REPEATABLE = ("date", "result", "modes", "repaired_on")

# What tells one visit's columns from the next's: Date 2, 2nd result, 第2回点検日, or a library's Date.1.
_ORDINAL = re.compile(
    r"(?i)_duplicated_\d+|(?:\b(?:inspection|visit|round|year|no\.?|q|h) ?|第|#|\()?"
    r"\d+(?:st|nd|rd|th|回目?|年度?)?\)?|"
    r"\b(?:first|second|third|fourth|fifth|sixth|previous|last|latest|current|spring|autumn)\b|[①-⑳]|前回|今回"
)
_ROWS_SAMPLED = 10_000


@dataclass(frozen=True)
class Unfolder:
    names: ColumnNames
    meanings: Mapping[str, str]
    only_defects: bool

    def long(self, table: Table) -> tuple[Table, Table]:
        """The long table, and the given one without the columns that its layout used."""
        table.require("device")
        table = with_blocks_filled(table)
        if visits := self._repeated_visits(table) or self._dated_sets(table):
            long = self._joined(table, visits)
        else:
            self._report_rivals(table)
            long = self._of_one_visit(self._with_stated_date(table))
        left = [c for c in table.frame.columns if not long.has(c) and c not in table.known]
        return long, table.without(*left)

    def _of_one_visit(self, table: Table) -> Table:
        if not table.has("date") and (dated := _grid.dates_in_headers(table)):
            table = _grid.unfolded(table, dated, self.meanings)
        elif table.has("date") and not self.only_defects:
            table = _checks.with_answers_read(_checks.with_ticks_read(table, self.meanings))
            table = _checks.with_checks_read(table, self.meanings, self.names.several.get("result", ()))
        elif self.only_defects and not table.has("result"):
            named = table.text("modes", allow_blank=True).is_not_null() if table.has("modes") else None
            results = _filled("result", "deferred", table)
            table = table.with_columns(results if named is None else results.set(named, BY_MODES))
        table.require("date", "modes" if table.has("modes") else "result")
        return table

    def _report_rivals(self, table: Table) -> None:
        for column in filter(table.has, REPEATABLE):
            rivals = [
                h for c in table.others() if self.names.meaning(h := table.headers.get(c, "")) == column
            ]
            self.names.report_rivals(table.name, column, table.headers[column], rivals)

    def _with_stated_date(self, table: Table) -> Table:
        """A form for one visit has its date above the header, or as the name of its sheet."""
        if table.has("date") or _grid.dates_in_headers(table):
            return table
        stated = (_grid.date_in(text or "") for text in (table.stated.get("date"), table.sheet))
        if not (text := next(filter(None, stated), None)):
            return table
        note(tr("{file}: took {text} as the date of every row", file=table.name, text=repr(text)))
        if re.fullmatch(r"\D*\d+\D*", text):
            return table.with_columns(_filled("date", _grid.header_dates(table, [text])[0], table))
        return table.with_columns(_filled("date", text, table))

    def _repeated_visits(self, table: Table) -> list[Table]:
        """A table for each date, where a row holds several, each with its own results."""
        stems: dict[str, list[str]] = defaultdict(list)
        shown: dict[str, str] = {}
        for column in table.frame.columns:
            stem = _ORDINAL.sub(" ", table.headers.get(column, column)).strip(" ._-")
            is_own = column in table.known
            meaning = column if is_own else self.names.meaning(stem) if stem else None
            key = meaning if meaning in REPEATABLE else keyword(stem) if stem and not is_own else f" {column}"
            stems[key].append(column)
            shown.setdefault(key, key if key in REPEATABLE else stem)
        count = len(stems.get("date", ()))
        repeated = {key: columns for key, columns in stems.items() if len(columns) == count}
        if count < 2 or len(repeated) < 2:
            return []
        dated = [table.headers[column] for column in repeated["date"]]
        if len(set(dated)) == count and not any(map(_ORDINAL.search, dated)):
            # Such as "Date" and "Timestamp", which are no series.
            return []
        if uneven := [key for key in ("result", "modes") if 1 < len(stems.get(key, ())) != count]:
            raise InputError(
                f"{table.name}: {count} columns of dates have {len(stems[uneven[0]])} of {uneven[0]} among "
                "them; expected one for each date"
            )
        if any(len(stems.get(key, ())) == 1 for key in ("result", "modes")) and not repeated.keys() & {
            "result",
            "modes",
        }:
            return []
        if lone := [
            c
            for key in REPEATABLE
            if key not in repeated
            for c in stems.get(key, ())
            if table.frame[c].count()
        ]:
            raise InputError(
                f"{table.name}: {listing(table.headers[c] for c in lone)} could belong to any of {count} "
                "dates; give each date its own, or remove it"
            )
        note(
            trn(
                "{file}: read {count} date in each row, with its own results",
                "{file}: read {count} dates in each row, each with its own results",
                count,
                file=table.name,
                count=count,
            )
        )
        shared = table.without(
            *(c for key, columns in stems.items() if key in (*repeated, *REPEATABLE) for c in columns)
        )
        return [
            self._visit(table, shared, {shown[key]: columns[at] for key, columns in repeated.items()})
            for at in range(count)
        ]

    def _dated_sets(self, table: Table) -> list[Table]:
        """A table for each date that stands above a set of columns, such as Pass and Fail."""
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
        note(
            trn(
                "{file}: read as a grid of {count} date; a blank cell is no inspection",
                "{file}: read as a grid of {count} dates; a blank cell is no inspection",
                len(sets),
                file=table.name,
                count=f"{len(sets):,}",
            )
        )
        shared = table.without(*(column for columns in sets.values() for column in columns))
        visits = []
        for date, columns in zip(_grid.header_dates(table, list(sets)), sets.values(), strict=True):
            headers = (table.headers[column] for column in columns)
            names = [meaning if (meaning := self.names.meaning(h)) in REPEATABLE else h for h in headers]
            if len(set(names)) < len(names) or set(names) & {*shared.frame.columns}:
                raise InputError(
                    f"{table.name}: the headers {listing(names)} below {date} repeat; make them differ"
                )
            visit = self._visit(table, shared, dict(zip(names, columns, strict=True)))
            visits.append(visit.with_columns(_filled("date", date, visit)))
        return visits

    @staticmethod
    def _visit(table: Table, shared: Table, columns: Mapping[str, str]) -> Table:
        """The rows in which any of these columns is filled, under their new names."""
        own = [table.frame[column].alias(name) for name, column in columns.items()]
        headers = {
            name: table.headers[column] if name in table.known else name for name, column in columns.items()
        }
        visit = dataclasses.replace(
            shared.with_columns(*own),
            headers={**{c: table.headers.get(c, c) for c in shared.frame.columns}, **headers},
            captions={},
        )
        return visit.take(np.flatnonzero(filled_rows(pl.DataFrame(own))).astype(np.uint32))

    def _joined(self, table: Table, visits: list[Table]) -> Table:
        filled = [visit for visit in visits if visit.frame.height]
        if not filled:
            raise InputError(f"{table.name}: no row holds an inspection")
        longs = [self._of_one_visit(visit) for visit in filled]
        positions = np.concatenate([long.positions() for long in longs]).astype(np.uint32)
        return dataclasses.replace(stacked(with_results(longs)), name=table.name, rows=positions, parts=())


def _filled(column: str, value: object, table: Table) -> pl.Series:
    return pl.Series(column, [value]).new_from_index(0, table.frame.height)


def with_results(tables: list[Table]) -> list[Table]:
    """Long tables that can be stacked, though only some have a column of results."""
    if not any(table.has("result") for table in tables):
        return tables
    return [t if t.has("result") else t.with_columns(_filled("result", BY_MODES, t)) for t in tables]


def with_kind_found(table: Table, names: ColumnNames) -> Table:
    """A column that holds only words such as door and shutter is the kind, whatever its header."""
    if table.has("kind") or "kind" in names.chosen:
        return table
    for column in table.others():
        words = table.frame[column].head(_ROWS_SAMPLED).drop_nulls().unique().head(len(KINDS))
        if {KINDS.get(keyword(str(word))) for word in words} in ({"door", "shutter"}, {"shutter"}):
            return table.renamed(column, "kind")
    return table
