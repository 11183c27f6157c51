"""Columns that answer yes or no, and which answer is the failure."""

import dataclasses
import re

import polars as pl

from ..._base.errors import note, quoted
from ..._base.language import tr
from ...files._shared import NO, PLACEHOLDERS, YES, Table, folded
from ._catalogue import sort_of, usual_kind
from ._headers import (
    ASKS_FOR_FAULT,
    ASKS_IF_SOUND,
    DENIES_FAULT,
    DENIES_SOUND,
)
from ._ticks import lowered, spellings
from ._vocabulary import CROSSES, NO_TICKS, TICKS


def holds_answers(table: Table, column: str) -> bool:
    found = spellings(table, column)
    # With no T beside it, F is for fail.
    return (
        found - {*PLACEHOLDERS} != {"f"}
        and bool(found - {*PLACEHOLDERS} or found & {*NO})
        and found <= {*YES, *NO, *PLACEHOLDERS}
    )


def is_yes_bad(table: Table, column: str) -> bool | None:
    if column == "modes":
        return True
    header = folded(table.header(column))
    for text in (header, folded(table.captions.get(column, ""))):
        if re.search(ASKS_FOR_FAULT, text) and not re.search(r"pass ?(/|or) ?fail", text):
            return not re.search(DENIES_FAULT, text)
    return bool(re.search(DENIES_SOUND, header)) if re.search(ASKS_IF_SOUND, header) else None


def marks_faults(table: Table, column: str) -> bool:
    """Whether a column is blank but for a few marks, each of which can only mean that something is wrong."""
    found = spellings(table, column) - {*PLACEHOLDERS, *NO_TICKS}
    marks = {*CROSSES, *TICKS, *YES} if is_yes_bad(table, column) else {*CROSSES}
    return found <= marks and 2 * lowered(table, column).is_in(list(found)).sum() <= table.frame.height


def with_answers_read(table: Table) -> Table:
    """A column of defects that says only yes or no is a result, and names no mode."""
    if not table.has("modes"):
        return table
    found = spellings(table, "modes")
    if not (holds_answers(table, "modes") or (set() < found <= {*TICKS} and marks_faults(table, "modes"))):
        return table
    # F, T and 1 may be codes of modes. So are Y and N, of shutters, but those stand among blanks.
    if found & {"f", "t"} or ("1" in found and "0" not in found):
        return table
    if (
        found - {*PLACEHOLDERS} <= {"y", "n"}
        and table.has("kind")
        and (table.frame["modes"].has_nulls() or len(found) == 1)
    ):
        kinds = table.frame["kind"].drop_nulls().unique()
        if any(sort_of(usual_kind(str(kind))) == "shutter" for kind in kinds):
            return table
    header, is_yes = table.header("modes"), lowered(table, "modes").is_in([*YES, *TICKS]).fill_null(False)
    note(
        tr(
            "{file}: took yes under {column} as a failure of unknown mode",
            file=table.name,
            column=quoted(header),
        )
    )
    words = pl.select(pl.when(is_yes).then(pl.lit("fail")).otherwise(pl.lit("ok"))).to_series()
    if table.has("result"):
        table = table.without("modes").with_columns(words.alias(name := f"{header} "))
        return dataclasses.replace(table, headers={**table.headers, name: header})
    return table.without("modes").with_columns(words.alias("result"))
