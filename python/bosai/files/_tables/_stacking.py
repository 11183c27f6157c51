"""Several files or sheets as one table."""

import dataclasses
from collections import Counter
from collections.abc import Sequence

import numpy as np
import polars as pl

from ..._base.errors import InputError, doubt, note
from ..._base.language import tr, trn
from .._words import keyword
from ._bad_rows import checked
from ._cells import check_size
from ._columns import Part, Table
from ._frames import as_text

_DAY_AND_MONTH = r"^([0-9]{1,2})[-/.]([0-9]{1,2})[-/.][0-9]{4}"
_ROWS_SAMPLED = 100_000


def stacked(tables: Sequence[Table]) -> Table:
    """One below the other. A column that some lack is blank there, and errors still name each row's place."""
    if len(tables) == 1:
        return tables[0]
    spellings: dict[str, str] = {}
    headers: dict[str, str] = {}
    frames = []
    for table in tables:
        names: dict[str, str] = {}
        for column in table.frame.columns:
            usual = column if column in table.known else spellings.setdefault(keyword(column), column)
            names[column] = column if usual in table.frame.columns or usual in names.values() else usual
            headers.setdefault(names[column], table.headers.get(column, column))
        frames.append(pl.DataFrame([column.alias(names[column.name]) for column in table.frame]))
    name = name_of_all([table.name for table in tables])
    check_size(name, sum(frame.height for frame in frames), len(headers))
    types = Counter(name for name, _ in {item for frame in frames for item in frame.schema.items()})
    frames = [
        pl.DataFrame([as_text(column) if types[column.name] > 1 else column for column in frame])
        for frame in frames
    ]
    parts, rows, start = [], [], 0
    for table in tables:
        own = table.positions()
        parts += [Part(part.name, start + part.start, part.first_row) for part in table.all_parts()]
        rows.append(own + start)
        start += int(own.max(initial=0)) + 1
    if start > np.iinfo(np.uint32).max:
        raise InputError(tr("{file}: the tables have too many rows", file=name))
    if len({table.from_1904 for table in tables if table.file_label}) > 1:
        doubt(
            tr(
                "{file}: only some of these count days from 1904; format any date that shows as a bare "
                "number as a date",
                file=name,
            )
        )
    separators = {table.separator for table in tables}
    return dataclasses.replace(
        tables[0],
        name=name,
        frame=pl.concat(frames, how="diagonal", rechunk=True),
        headers=headers,
        rows=np.concatenate(rows).astype(np.uint32),
        parts=tuple(parts),
        # Where files differ, no separator may vouch for a decimal mark.
        separator=separators.pop() if len(separators) == 1 else "\t",
    )


def in_own_date_orders(tables: Sequence[Table], *columns: str) -> list[Table]:
    """Where one table is plainly day-first and another month-first, each must settle its own dates."""

    def written(table: Table) -> list[str]:
        return [column for column in columns if table.has(column) and table.frame[column].dtype == pl.String]

    def orders(table: Table, column: str) -> set[bool]:
        parts = table.frame[column].head(_ROWS_SAMPLED).str.extract_groups(_DAY_AND_MONTH).struct.unnest()
        first, second = (bool((part.cast(pl.Int32) > 12).any()) for part in parts)
        return {first} if first != second else set()

    if len(tables) < 2 or len({o for t in tables for c in written(t) for o in orders(t, c)}) < 2:
        return list(tables)

    def settled(table: Table) -> Table:
        return table.with_columns(
            *(
                table.dates(c, allow_blank=True, coarsest="year" if c == "installed" else "month")
                for c in written(table)
            )
        )

    return [checked(table, settled) for table in tables]


def name_of_all(names: Sequence[str]) -> str:
    files = list(dict.fromkeys(name.partition(", sheet '")[0] for name in names))
    return ", ".join(files) if len(files) <= 3 else f"{files[0]} … {files[-1]}"


def without_repeats(table: Table, columns: Sequence[str]) -> Table:
    """Without the rows that an earlier file or sheet has too. Equal rows within one both stay."""
    if len(table.parts) < 2:
        return table
    rows = pl.DataFrame({"key": table.frame[list(columns)].hash_rows(), "part": table.part_numbers()})
    rows = rows.with_columns(turn=pl.int_range(pl.len()).over("key", "part"))
    is_first = rows.select(pl.struct("key", "turn").is_first_distinct()).to_series()
    if not (repeats := len(is_first) - int(is_first.sum())):
        return table
    note(
        trn(
            "{file}: {count} row repeats one of an earlier file or sheet, and counts once",
            "{file}: {count} rows repeat those of an earlier file or sheet, and count once",
            repeats,
            file=table.name,
            count=f"{repeats:,}",
        )
    )
    return table.take(is_first.arg_true().to_numpy())
