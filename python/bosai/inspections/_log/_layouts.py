"""Unfolding each layout of a log into one long table, with a date and a result or modes in every row."""

import dataclasses
import re
from collections.abc import Mapping, Set
from dataclasses import dataclass

import numpy as np

from ..._base.errors import InputError, listing, note, quoted
from ..._base.language import tr
from ...files._shared import ColumnNames, Table, keyword, middle_of, stacked
from . import _checks, _found, _grid, _visits
from ._answers import with_answers_read
from ._blocks import with_blocks_filled, with_headings_read
from ._findings import plain_meaning
from ._headers import REPEATABLE, VAGUE_HEADERS
from ._ticks import with_ticks_read
from ._vocabulary import BY_MODES, ON_THE_SPOT


@dataclass(frozen=True)
class Unfolder:
    names: ColumnNames
    meanings: Mapping[str, str]
    own_words: Set[str]
    """The result words that the user gave a meaning, by `keyword`."""
    only_defects: bool

    def long(self, table: Table) -> tuple[Table, Table]:
        """The long table, and the given one without the columns that its layout used."""
        table = _found.without_false_result(with_headings_read(table, self.names), self.names, self.meanings)
        table = _found.without_row_numbers(_grid.with_whole_headers(table), self.names)
        table = _found.with_last_resort(table, self.names, "device")
        if not table.has("device"):
            given, table = table, _grid.with_devices_unfolded(_found.with_device_stated(table), self.meanings)
            self._require_device(table)
            long = self._of_one_visit(with_blocks_filled(table))
            return long, given.without(*(c for c in given.others() if not long.has(c)))
        table = with_blocks_filled(table)
        if visits := _visits.in_each_row(table, self.names, self.meanings):
            long = self._joined(table, visits)
        else:
            self._report_rivals(table)
            table = _checks.with_modes_joined(table, self.names)
            table = _found.with_date_found(table, self.names) if not self._stated_date(table) else table
            if not (table.has("result") or _grid.dates_in_headers(table) or self._has_results(table)):
                table = _found.with_last_resort(table, self.names, "modes")
            long = self._of_one_visit(self._with_stated_date(_found.with_years_added(table)))
        left = [c for c in table.frame.columns if not long.has(c) and c not in table.known]
        return long, table.without(*left)

    def _has_results(self, table: Table) -> bool:
        found = _found.with_last_resort(table, self.names, "modes")
        return bool(_checks.likely_checks(found.without("modes"), self.meanings))

    def _require_device(self, table: Table) -> None:
        if table.sheet and not table.has("device"):
            raise InputError(
                tr(
                    "{file}: no column 'device' among {names}; name it with --column device=NAME, "
                    "or give --column device=sheet if each sheet is one device's",
                    file=table.name,
                    names=listing(map(table.header, table.frame.columns)),
                )
            )
        table.require("device")

    def _of_one_visit(self, table: Table) -> Table:
        if not table.has("date") and (dated := _grid.dates_in_headers(table)):
            table = _grid.unfolded(table, dated, self.meanings)
        elif table.has("date") and self.only_defects:
            table = self._of_defects(table)
        elif table.has("date"):
            table = with_answers_read(with_ticks_read(table, self.meanings))
            table = _checks.with_checks_read(table, self.meanings, self.names.several.get("result", ()))
        table.require("date")
        if not (table.has("result") or table.has("modes")):
            raise InputError(
                tr(
                    "{file}: no column 'result' among {names}; name it with --column result=NAME, "
                    "once for each check of a checklist, or name a column of defects with --column "
                    "modes=NAME. If every row is a defect, give --register and --rounds",
                    file=table.name,
                    names=listing(map(table.header, table.frame.columns)),
                )
            )
        return table

    def _of_defects(self, table: Table) -> Table:
        """Every row is a defect, however far its Status says that the repair has come."""
        if not table.has("result"):
            results = table.with_value("result", "deferred").frame["result"]
            if table.has("modes"):
                results = results.set(table.text("modes", allow_blank=True).is_not_null(), BY_MODES)
            return table.with_columns(results)
        if keyword(table.header("result")) not in VAGUE_HEADERS:
            return table

        def is_progress(word: str) -> bool:
            """Fixed does not say when."""
            meaning, is_own = plain_meaning(word, self.meanings), keyword(word) in self.own_words
            is_later = meaning == "repaired" and not re.search(ON_THE_SPOT, word.lower())
            return not meaning or (is_later and not is_own)

        states = table.text("result", allow_blank=True)
        later = list(filter(is_progress, states.drop_nulls().unique()))
        return table.with_columns(states.set(states.is_in(later).fill_null(False), "deferred"))

    def _report_rivals(self, table: Table) -> None:
        for column in filter(table.has, REPEATABLE):
            rivals = [
                h for c in table.others() if self.names.meaning(h := table.headers.get(c, "")) == column
            ]
            if column == "date" and keyword(table.header(column)) == "timestamp" and not rivals:
                # A form's timestamp tells when it was filled in.
                rivals = [table.header(c) for c in table.others() if _found.holds_dates(table, c)]
            if column == "result" and _checks.is_one_of_several(table, self.meanings):
                continue
            self.names.report_rivals(
                table.name, column, table.header(column), rivals, even_own=column == "date"
            )

    @staticmethod
    def _stated_date(table: Table) -> str | None:
        return _grid.date_in(table.stated.get("date", ""))

    def _with_stated_date(self, table: Table) -> Table:
        """A form for one visit has its date above the header, or in the name of its sheet or file."""
        if table.has("date") or _grid.dates_in_headers(table):
            return table
        if any(_found.holds_dates(table, column) for column in table.others()) and not self._stated_date(
            table
        ):
            return table
        around = (_grid.date_within(text or "") for text in (table.sheet, table.title, table.file_label))
        named, exact = _grid.date_in(table.sheet or ""), next(filter(None, around), None)
        if named and exact and _lies_within(table, exact, named):
            named = exact
        if not (text := self._stated_date(table) or named or exact):
            return table
        note(tr("{file}: took {text} as the date of every row", file=table.name, text=quoted(text)))
        is_year = re.fullmatch(r"\D*\d+\D*", text)
        return table.with_value("date", _grid.header_dates(table, [text])[0] if is_year else text)

    def _joined(self, table: Table, visits: list[Table]) -> Table:
        filled = [visit for visit in visits if visit.frame.height]
        if not filled:
            raise InputError(tr("{file}: no row holds an inspection", file=table.name))
        longs = [self._of_one_visit(visit) for visit in filled]
        positions = np.concatenate([long.positions() for long in longs]).astype(np.uint32)
        return dataclasses.replace(stacked(with_results(longs)), name=table.name, rows=positions, parts=())


def _lies_within(table: Table, date: str, period: str) -> bool:
    """Whether a title's date falls in the year that a sheet is named for, and so is not the form's own."""
    if not middle_of(period, years=True) or middle_of(period, years=False):
        return False
    exact, middle = _grid.header_dates(table, [date, period])
    return bool(abs((exact - middle).days) <= 183)


def with_results(tables: list[Table]) -> list[Table]:
    """Long tables that can be stacked, though only some have a column of results."""
    if not any(table.has("result") for table in tables):
        return tables
    return [table if table.has("result") else table.with_value("result", BY_MODES) for table in tables]
