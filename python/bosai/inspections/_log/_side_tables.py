"""Reading a register of devices and the dates of rounds, in the terms of the log that they go with."""

import dataclasses
import datetime
import re

import numpy as np
import polars as pl

from ..._base.errors import doubt, listing, note
from ..._base.language import tr, trn
from ...files import TableOptions
from ...files._shared import (
    PLACEHOLDERS,
    ColumnNames,
    Table,
    TableSource,
    checked,
    folded,
    keyword,
    looks_like_period,
    read_tables,
    stacked,
    tell_columns,
)
from ._blocks import with_blocks_filled
from ._found import holds_dates, with_date_found, with_kind_found, with_last_resort
from ._headers import REGISTER_COLUMNS, ROUND_COLUMNS, VAGUE_HEADERS, VAGUE_KIND_HEADERS
from ._labels import usual_kinds
from ._sites import with_site_found
from ._vocabulary import KINDS

_NOT_HELD = (
    r"(?i)^(cancell?ed|postponed|missed|aborted|planned|scheduled|booked|not (done|held|completed?)|"
    r"no access|中止|延期|予定|未実施)$"
)
_NUMBERED = r"(?:round|visit|inspection|date|第|点検日?|回目?|st|nd|rd|th|q|h|年度?|[0-9])+"
_STARTS = r"start|^from$|開始"


def _tables(
    source: TableSource, known: dict[str, tuple[str, ...]], sheet_titles: str, options: TableOptions
) -> tuple[list[Table], ColumnNames]:
    """They take the log's options where these fit, but for its sheets."""
    chosen = {k: v for k, v in (options.get("columns") or {}).items() if k in known}
    names = ColumnNames(
        known, lenient=True, defining=("device", "date"), vague=VAGUE_HEADERS, sheet_titles=sheet_titles
    )
    shared: TableOptions = {**options, "sheet": None, "columns": chosen}
    unread = {column: header for column, header in chosen.items() if not header}
    return read_tables(source, names, shared), names.choosing(unread)


def read_register(source: TableSource, options: TableOptions, log: Table) -> Table:
    def sound(table: Table) -> Table:
        dated = [
            table.dates(c, allow_blank=True, coarsest="year")
            for c in ("installed", "removed")
            if table.has(c)
        ]
        named = [table.text(c) for c in ("building", "device") if table.has(c)]
        return table.with_columns(*dated, *named)

    def tidied(table: Table) -> Table:
        table = table.without(
            *(c for c in ("building", "kind") if table.has(c) and not table.frame[c].count())
        )
        table = with_kind_found(with_last_resort(table, names, "device"), names)
        table.require("device")
        return with_blocks_filled(with_site_found(with_buildings_of(log, table, names), names))

    tables, names = _tables(
        source, REGISTER_COLUMNS, "regist|asset|schedule|inventory|台帳|機器一覧", options
    )
    tables = _named_for_buildings([tidied(table) for table in tables], log)
    tell_columns(tables)
    return checked(stacked(tables), sound)


def in_terms_of(register: Table, log: Table, names: ColumnNames) -> Table:
    """A list of defects has too few rows to show its buildings, and its Type is usually the defect's."""
    if log.has("kind") and not register.has("kind") and "kind" not in names.chosen:
        header = log.header("kind")
        if keyword(header) in VAGUE_KIND_HEADERS and not usual_kinds(log).is_in([*KINDS.values()]).any():
            log = log.renamed("kind", header)
    return with_buildings_of(register, log, names)


def _buildings(table: Table, column: str = "building") -> set[str]:
    return {folded(str(name)) for name in table.frame[column].drop_nulls().unique()} - {""}


def with_buildings_of(other: Table, table: Table, names: ColumnNames) -> Table:
    """A column that holds the other table's buildings is this one's, whatever its header."""
    if table.has("building") or not other.has("building") or names.chosen.get("building") == "":
        return table
    known = _buildings(other)
    for column in table.others():
        is_alike = keyword(table.header(column)) == keyword(other.header("building"))
        # Numbers may as well be floors or rounds.
        named = {name for name in _buildings(table, column) & known if not name.isdigit()}
        if is_alike or 2 * len(named) > len(known):
            return table.renamed(column, "building")
    return table


def _named_for_buildings(tables: list[Table], other: Table) -> list[Table]:
    """A sheet or file for each of the other table's buildings."""
    if not other.has("building") or any(table.has("building") for table in tables):
        return tables
    labels = [table.sheet or table.file_label or "" for table in tables]
    if len(tables) < 2 or _buildings(other).isdisjoint(map(folded, labels)):
        return tables
    note(tr("{file}: took the name of each sheet or file as its building", file=stacked(tables).name))
    return [table.with_value("building", label) for table, label in zip(tables, labels, strict=True)]


def read_rounds(source: TableSource, options: TableOptions, devices: Table) -> Table:
    """`devices` is the register, or else the log."""
    tables, names = _tables(source, ROUND_COLUMNS, "round|visit|dates|巡回|点検日", options)
    tables = [_with_dates(with_buildings_of(devices, table, names), names) for table in tables]
    tables = _named_for_buildings([with_blocks_filled(table) for table in tables], devices)
    tell_columns(tables)
    table = stacked(tables)
    table.require("date")
    return _held(checked(table, lambda rounds: rounds.with_columns(rounds.dates("date", coarsest="month"))))


def _with_dates(table: Table, names: ColumnNames) -> Table:
    """A bare list has its first date where the header would be; a diary has a column for each round."""
    first = table.header(table.frame.columns[0])
    if table.frame.width == 1 and looks_like_period(first):
        dates = pl.concat([pl.Series("date", [first]), table.frame.to_series().cast(pl.String).alias("date")])
        rows = np.concatenate([[0], table.positions() + 1]).astype(np.uint32)
        return dataclasses.replace(
            table, frame=dates.to_frame(), headers={}, rows=rows, first_row=table.first_row - 1
        )
    dated = [column for column in table.others() if holds_dates(table, column)]
    series = [c for c in dated if re.fullmatch(_NUMBERED, keyword(table.header(c)))]
    if len(series := ["date"] * table.has("date") + series) > 1:
        note(
            tr(
                "{file}: took each date under {columns} as a round",
                file=table.name,
                columns=listing(map(table.header, series)),
            )
        )
        cells = pl.concat([table.text(column, allow_blank=True).alias("date") for column in series])
        is_filled = ~cells.str.to_lowercase().is_in(PLACEHOLDERS).fill_null(True)
        rows = (is_filled.arg_true().to_numpy() % table.frame.height).astype(np.uint32)
        return table.take(rows).with_columns(cells.filter(is_filled)).without(*set(series) - {"date"})
    starts = [column for column in dated if re.search(_STARTS, folded(table.header(column)))]
    if len(starts) == 1 and not table.has("date"):
        return table.renamed(starts[0], "date")
    return with_date_found(table, names)


def _held(rounds: Table) -> Table:
    """A round that is to come, or was called off, would pass every device."""
    is_off = rounds.frame["date"] > datetime.date.today()
    for column in rounds.others():
        if re.search(
            "status|state|result|outcome|note|comment|remark|状況|状態|備考", folded(rounds.header(column))
        ):
            is_off |= (
                rounds.frame[column]
                .cast(pl.String)
                .str.strip_chars()
                .str.contains(_NOT_HELD)
                .fill_null(False)
            )
    if is_off.all() or not len(rows := is_off.arg_true()):
        return rounds
    doubt(
        trn(
            "{place}: left out {count} round that lies in the future or is marked as not held",
            "{place}: left out {count} rounds that lie in the future or are marked as not held",
            len(rows),
            place=rounds.place(rows[0]),
            count=f"{len(rows):,}",
        )
    )
    return rounds.take((~is_off).arg_true().to_numpy())
