"""Signs of failures in columns that were not read as results."""

import re

import numpy as np
import polars as pl

from ..._base.errors import doubt, listing, quoted
from ..._base.language import tr
from ...files._shared import NO, PLACEHOLDERS, YES, Table, folded, keyword
from ._answers import holds_answers, is_yes_bad
from ._findings import plain_meaning, unread_results
from ._headers import (
    ASKS_NO_CHECK,
    NAMES_A_PERSON,
    NAMES_A_REMARK,
)
from ._model import DEVICE_KEYS
from ._ticks import Meanings, lowered, spellings
from ._vocabulary import FAILURE_WORDS, NO_INSPECTION, RESULTS, TICKS

_ROWS_JUDGED = 100_000
_EARLIER = r"\b(previous|last|prior)\b|前回"


def doubt_unread_checks(table: Table, checks: list[str], judged: list[str]) -> None:
    """Columns that may hold failures in other words: text among the checks, a stray Fail or no."""
    columns = table.frame.columns
    among = columns[columns.index(checks[0]) : columns.index(checks[-1])]

    def is_suspect(column: str) -> bool:
        header = folded(table.header(column))
        if any(re.search(pattern, header) for pattern in (ASKS_NO_CHECK, NAMES_A_PERSON, NAMES_A_REMARK)):
            return False
        if holds_answers(table, column):
            cells = lowered(table, column)
            is_worded = not spellings(table, column) <= {"0", "1"}
            is_no = cells.is_in(NO).fill_null(False)
            is_check = column in among or (is_worded and _changes(table, is_no) is not False)
            return is_check and 0 < 2 * is_no.sum() <= cells.count()
        words = spellings(table, column) - {*PLACEHOLDERS}
        if column not in among:
            return any(keyword(word) in FAILURE_WORDS and len(word) > 2 for word in words)
        return any(
            re.match(r"[^\W\d]", word) and RESULTS.get(keyword(word)) != NO_INSPECTION for word in words
        )

    if unread := [column for column in table.others() if column not in judged and is_suspect(column)]:
        doubt(
            tr(
                "{file}: did not count {columns}, beside the checks. If failures are recorded there, name "
                "all the checks by repeating --column result=NAME",
                file=table.name,
                columns=listing(map(table.header, unread)),
            )
        )


def doubt_other_results(table: Table, meanings: Meanings) -> None:
    """Failures in another column, where the one that is read has none."""

    def rows_with(column: str, meaning: str) -> pl.Series:
        text = table.frame[column].cast(pl.String)
        words = [word for word in text.drop_nulls().unique() if plain_meaning(word, meanings) == meaning]
        return text.is_in(words).fill_null(False)

    others = {c: rows_with(c, "deferred") for c in unread_results(table, meanings)}
    others |= {c: rows for c in table.others() if (rows := _bad_answers(table, c)) is not None}
    others = {c: rows for c, rows in others.items() if not re.search(_EARLIER, folded(table.header(c)))}
    if not others:
        return
    passed = rows_with("result", "ok")
    if missed := {c: rows for c in others if len(rows := (passed & others[c]).arg_true())}:
        doubt(
            tr(
                "{place}: {column} says ok, but there are failures under {others}, which are not counted; to "
                "count them, give --column result=NAME once for each of these columns",
                place=table.place(min(rows[0] for rows in missed.values())),
                column=quoted(table.header("result")),
                others=listing(table.header(column) for column in missed),
            )
        )


def _bad_answers(table: Table, column: str) -> pl.Series | None:
    """The few rows of a check that answer against the device."""
    if table.frame.height > _ROWS_JUDGED:
        head = table.take(np.arange(_ROWS_JUDGED, dtype=np.uint32), column, *filter(table.has, DEVICE_KEYS))
        rows = _bad_answers(head, column)
        return rows if rows is None else rows.extend_constant(False, table.frame.height - _ROWS_JUDGED)
    header, found = folded(table.header(column)), spellings(table, column)
    yes_is_bad = is_yes_bad(table, column)
    if re.search(ASKS_NO_CHECK, header) or (yes_is_bad is None and found <= {"0", "1"}):
        return None
    if not (holds_answers(table, column) or (yes_is_bad and set() < found <= {*TICKS})):
        return None
    is_bad = lowered(table, column).is_in([*YES, *TICKS] if yes_is_bad else NO).fill_null(False)
    changes = _changes(table, is_bad)
    is_check = changes or (changes is None and yes_is_bad is not None)
    return is_bad if is_check and 3 * is_bad.sum() <= len(is_bad) else None


def _changes(table: Table, flags: pl.Series) -> bool | None:
    """Whether they differ between one device's rows; ``None`` if each has one. If not, they describe it."""
    devices = table.frame[list(filter(table.has, DEVICE_KEYS))].hash_rows()
    if devices.is_unique().all():
        return None
    return devices.filter(flags).is_in(devices.filter(~flags).implode()).any()
