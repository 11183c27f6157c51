"""A tick under one of several headers, such as Pass and Fail."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Mapping

import polars as pl

from ..._base.errors import InputError, listing, note
from ..._base.language import tr
from ...files._shared import NO, PLACEHOLDERS, YES, Table, folded, keyword
from ._findings import plain_meaning
from ._headers import ASKS_FOR_FAULT, DENIES_FAULT
from ._vocabulary import CROSSES, LAWFUL_WHEN_BUILT, NO_INSPECTION, NO_TICKS, TICKS, TWO_TICKS

Meanings = Mapping[str, str]

_TICK_CELLS = {*TICKS, *NO_TICKS, *CROSSES, *YES, *NO, *PLACEHOLDERS, "△"}
_ROWS_SAMPLED = 2000
_MOST_SPELLINGS = 12
_LONGEST_TICK = 4
_YES_HEADERS, _NO_HEADERS = (
    ("yes", "y", "はい", "有", "有り", "あり"),
    ("no", "n", "いいえ", "無", "無し", "なし"),
)


def lowered(table: Table, column: str) -> pl.Series:
    return table.text(column, allow_blank=True).str.to_lowercase()


def spellings(table: Table, column: str) -> set[str]:
    """A column's distinct values, or enough of them to show that it is no column of ticks or answers."""
    values = table.frame[column]
    for some in (values.head(_ROWS_SAMPLED), values):
        found = {folded(str(value)) for value in some.drop_nulls().unique().head(_MOST_SPELLINGS + 1)} - {""}
        if not found <= _TICK_CELLS:
            break
    return found


def with_ticks_read(table: Table, meanings: Meanings) -> Table:
    """Each set of columns headed by result words, with a tick under one, becomes a column of those words."""
    table = _with_answers_joined(table)
    sets = _sets(table, meanings)
    if not sets or (table.has("result") and not any("result" in one for one in sets.values())):
        return table
    words = []
    for caption, columns in sets.items():
        if len(columns) > len(set(map(table.header, columns))):
            raise InputError(
                tr(
                    "{file}: {names} repeat; name the check or the date of each set in the row above",
                    file=table.name,
                    names=listing(map(table.header, columns)),
                )
            )
        words.append(_ticked(table, columns).alias(caption if len(sets) > 1 and caption else "result"))
    used = [column for one in sets.values() for column in one]
    if len(words) == 1:
        words = [_with_other_ticks(table.without(*used), words[0])]
    note(
        tr(
            "{file}: took a tick under {columns} as that result",
            file=table.name,
            columns=listing(dict.fromkeys(map(table.header, used))),
        )
    )
    return _replaced(table, used, words)


def _with_other_ticks(table: Table, words: pl.Series) -> pl.Series:
    """A row that is ticked only under an unknown header has that for its result, to be asked about."""
    for column in table.others() if words.has_nulls() else ():
        if spellings(table, column) <= {*TICKS, *CROSSES}:
            is_own = words.is_null() & lowered(table, column).is_not_null()
            words = words.cast(pl.String).set(is_own, table.header(column))
    return words


def _replaced(table: Table, old: list[str], new: list[pl.Series]) -> Table:
    table = table.without(*old).with_columns(*new)
    return dataclasses.replace(table, headers={**table.headers, **{c.name: c.name for c in new}})


def _with_answers_joined(table: Table) -> Table:
    """Ticks under Yes and No, below a question, as a column of answers to it."""
    sets: dict[str, dict[str, str]] = defaultdict(dict)
    for column in table.others():
        word, caption = keyword(table.header(column)), table.captions.get(column, "")
        if caption and word in (*_YES_HEADERS, *_NO_HEADERS, *PLACEHOLDERS):
            sets[caption][column] = (
                "ok" if word in _YES_HEADERS else "deferred" if word in _NO_HEADERS else NO_INSPECTION
            )
    for caption, columns in sets.items():
        if {"ok", "deferred"} <= set(columns.values()):
            answers = _ticked(table, columns).replace({"ok": "yes", "fail": "no", NO_INSPECTION: "n/a"})
            table = _replaced(table, list(columns), [answers.alias(f"{caption.rstrip('?')}?")])
    return table


def _sets(table: Table, meanings: Meanings) -> dict[str, dict[str, str]]:
    """By caption, the meaning of a tick in each of its columns."""
    headed: dict[str, dict[str, str]] = defaultdict(dict)
    for column in (*table.others(), *filter(table.has, ("result", "modes"))):
        header = re.sub(r"[?？]|\s*\(.*\)$", "", table.header(column))
        # A flattened header names both, as in "Closer Pass".
        flat = re.fullmatch(r"(?i)(.+?)[ _:-]+(pass|fail)", header)
        caption, word = flat.groups() if flat else (table.captions.get(column, ""), header)
        if meaning := plain_meaning(word, meanings):
            headed[caption][column] = meaning
    sets = {}
    for caption, columns in headed.items():
        found = {column: spellings(table, column) for column in columns}
        plain = {column: meaning for column, meaning in columns.items() if found[column] <= _TICK_CELLS}
        # Between Pass and Fail, any short scribble is a tick.
        scribbled = {
            column: meaning
            for column, meaning in columns.items()
            if meaning in ("ok", "deferred")
            and table.frame[column].head(_ROWS_SAMPLED).has_nulls()
            and (
                all(len(cell) <= _LONGEST_TICK for cell in found[column])
                # What is wrong is often written in place of the tick.
                or keyword(table.header(column)) in ("fail", "failed", "ng", "要是正", "否")
            )
        }
        # Under Defects it may be a code, unless the other columns have the same.
        if "modes" in scribbled and not any(found[c] == found["modes"] for c in scribbled if c != "modes"):
            del scribbled["modes"]
        if {"ok", "deferred"} <= set((plain | scribbled).values()):
            sets[caption] = {c: meaning for c, meaning in columns.items() if c in plain or c in scribbled}
        elif {"ok", "deferred"} & set(plain.values()) and not any(
            _is_a_check(table, c, meanings) for c in plain
        ):
            sets[caption] = plain
    return sets


def _is_a_check(table: Table, column: str, meanings: Meanings) -> bool:
    """With no opposite beside it, F may be a code, and Damaged or Working one question among several."""
    header = folded(table.header(column))
    if column == "modes" or (len(header) == 1 and header.isascii()):
        return True
    asks = (
        other
        for other in table.others()
        if not plain_meaning(re.sub(r"[?？]", "", table.header(other)), meanings)
        and set() < spellings(table, other) <= _TICK_CELLS
    )
    is_verdict = re.match("pass|fail|ok|ng|compliant|satisfactory|良|否|合|不合格|要是正", header) or (
        re.search(ASKS_FOR_FAULT, header) and re.search(DENIES_FAULT, header)
    )
    return not is_verdict and any(asks)


def _ticked(table: Table, columns: Mapping[str, str]) -> pl.Series:
    cells = {column: lowered(table, column) for column in columns}
    ticked, denied = {}, {}
    for column, text in cells.items():
        denials = [*PLACEHOLDERS, *NO_TICKS, *NO]
        if text.is_in([*TICKS, *YES]).any():
            # Beside ticks a cross or a stroke says no; alone it is the tick.
            denials += [*CROSSES, "/"]
        elif columns[column] == "deferred" and text.has_nulls():
            denials.remove("f")
        ticked[column] = (~text.is_in(denials)).fill_null(False)
        denied[column] = text.is_in([*NO, *NO_TICKS, *CROSSES]).fill_null(False) & ~ticked[column]

    def under(meaning: str, marks: Mapping[str, pl.Series]) -> pl.Series:
        chosen = [
            marks[c] for c in columns if columns[c] == meaning and LAWFUL_WHEN_BUILT not in table.header(c)
        ]
        return (
            pl.DataFrame([pl.repeat(False, table.frame.height, eager=True).alias(""), *chosen])
            .select(pl.any_horizontal(pl.all()))
            .to_series()
        )

    passed, failed = under("ok", ticked), under("deferred", ticked)
    if "deferred" not in columns.values():
        failed = under("ok", denied) & ~passed
    elif "ok" not in columns.values():
        passed = ~failed
    else:
        # A cross beside ticks under Pass, with nothing under Fail.
        crossed = {c: denied[c] & cells[c].is_in(CROSSES).fill_null(False) for c in columns}
        failed |= under("ok", crossed) & ~passed & ~under("deferred", denied) & ~under(NO_INSPECTION, ticked)
    lawful = [ticked[column] for column in columns if LAWFUL_WHEN_BUILT in table.header(column)]
    word = (
        pl.when(passed & failed)
        .then(pl.lit(TWO_TICKS))
        .when(under("repaired", ticked))
        .then(pl.lit("repaired"))
        .when(lawful[0] if lawful else False)
        .then(pl.lit(LAWFUL_WHEN_BUILT))
        .when(under(NO_INSPECTION, ticked) & ~failed)
        .then(pl.lit(NO_INSPECTION))
        .when(failed)
        .then(pl.lit("fail"))
        .when(passed)
        .then(pl.lit("ok"))
    )
    return pl.select(word).to_series()
