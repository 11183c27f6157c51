"""Results that are spread over several columns: ticks under Pass and Fail, and checklists."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from ..._base.errors import InputError, doubt, listing, note
from ..._base.language import tr
from ...files._shared import NO, PLACEHOLDERS, YES, Table, folded, keyword
from ._catalogue import sort_of, usual_kind
from ._findings import columns_of_results, plain_meaning
from ._vocabulary import (
    ASKS_FOR_FAULT,
    ASKS_IF_SOUND,
    COLUMNS,
    DENIES_FAULT,
    LAWFUL_WHEN_BUILT,
    MARKS,
    NO_INSPECTION,
    NO_TICKS,
    TICKS,
    TWO_TICKS,
)

Meanings = Mapping[str, str]

_CROSSES = (*MARKS["deferred"], "x", "û")
_TICK_CELLS = {*TICKS, *NO_TICKS, *_CROSSES, *YES, *NO, *PLACEHOLDERS, "△"}
_ROWS_SAMPLED = 2000
_MOST_SPELLINGS = 12
_PLAIN_HEADERS = {keyword(word) for word in ("result", *COLUMNS["result"])}


def _header(table: Table, column: str) -> str:
    return table.headers.get(column) or column


def _cells(table: Table, column: str) -> pl.Series:
    return table.text(column, allow_blank=True).str.to_lowercase()


def _spellings(table: Table, column: str) -> set[str]:
    """A column's distinct values, or enough of them to show that it is no column of ticks or answers."""
    values = table.frame[column]
    for some in (values.head(_ROWS_SAMPLED), values):
        found = {folded(str(value)) for value in some.drop_nulls().unique().head(_MOST_SPELLINGS + 1)} - {""}
        if not found <= _TICK_CELLS:
            break
    return found


def _answers(table: Table, column: str) -> bool:
    found = _spellings(table, column)
    return bool(found - {*PLACEHOLDERS} or found & {*NO}) and found <= {*YES, *NO, *PLACEHOLDERS}


def with_ticks_read(table: Table, meanings: Meanings) -> Table:
    """Each set of columns headed by result words, with a tick under one, becomes a column of those words."""
    sets: dict[str, dict[str, str]] = defaultdict(dict)
    for column in (*table.others(), *["result"] * table.has("result")):
        meaning = plain_meaning(re.sub(r"[?？]|\s*\(.*\)$", "", _header(table, column)), meanings)
        if meaning and _spellings(table, column) <= _TICK_CELLS:
            sets[table.captions.get(column, "")][column] = meaning
    sets = {caption: one for caption, one in sets.items() if {"ok", "deferred"} & set(one.values())}
    if not sets or (table.has("result") and not any("result" in one for one in sets.values())):
        return table
    words = []
    for caption, columns in sets.items():
        if len(columns) > len({_header(table, column) for column in columns}):
            raise InputError(
                f"{table.name}: {listing(_header(table, c) for c in columns)} repeat; name the check or the "
                "date of each set in the row above"
            )
        words.append(_ticked(table, columns).alias(caption if len(sets) > 1 and caption else "result"))
    used = [column for one in sets.values() for column in one]
    note(
        tr(
            "{file}: took a tick under {columns} as that result",
            file=table.name,
            columns=listing(dict.fromkeys(_header(table, c) for c in used)),
        )
    )
    table = table.without(*used).with_columns(*words)
    return dataclasses.replace(table, headers={**table.headers, **{w.name: w.name for w in words}})


def _ticked(table: Table, columns: Mapping[str, str]) -> pl.Series:
    cells = {column: _cells(table, column) for column in columns}
    ticked, denied = {}, {}
    for column, text in cells.items():
        has_ticks = text.is_in([*TICKS, *YES]).any()
        # Beside ticks a cross says no; alone it is the tick.
        ticked[column] = text.is_in([*TICKS, *YES, "△", *(() if has_ticks else _CROSSES)]).fill_null(False)
        denied[column] = text.is_in([*NO, *NO_TICKS, *_CROSSES]).fill_null(False) & ~ticked[column]

    def under(meaning: str, marks: Mapping[str, pl.Series]) -> pl.Series:
        chosen = [
            marks[c] for c in columns if columns[c] == meaning and LAWFUL_WHEN_BUILT not in _header(table, c)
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
    lawful = [ticked[column] for column in columns if LAWFUL_WHEN_BUILT in _header(table, column)]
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


def with_answers_read(table: Table) -> Table:
    """A column of defects that says only yes or no is a result, and names no mode."""
    if not (table.has("modes") and _answers(table, "modes")):
        return table
    found = _spellings(table, "modes")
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
    header, is_yes = _header(table, "modes"), _cells(table, "modes").is_in(YES).fill_null(False)
    note(
        tr(
            "{file}: took yes under {column} as a failure of unknown mode",
            file=table.name,
            column=repr(header),
        )
    )
    words = pl.select(pl.when(is_yes).then(pl.lit("fail")).otherwise(pl.lit("ok"))).to_series()
    if table.has("result"):
        table = table.without("modes").with_columns(words.alias(name := f"{header} "))
        return dataclasses.replace(table, headers={**table.headers, name: header})
    return table.without("modes").with_columns(words.alias("result"))


def with_checks_read(table: Table, meanings: Meanings, chosen: Sequence[str]) -> Table:
    """A checklist as a result and modes. `chosen` are the headers that the user gave as results."""
    named = [
        column
        for header in chosen
        for column in table.frame.columns
        if keyword(_header(table, column)) == keyword(header)
    ]
    is_question = (
        table.has("result")
        and keyword(_header(table, "result")) not in _PLAIN_HEADERS
        and _answers(table, "result")
    )
    if table.has("result") and len(named) < 2 and not is_question:
        _doubt_other_results(table, meanings)
        return table
    checks = named or (["result"] if is_question else _likely_checks(table, meanings))
    if not checks or (len(checks) == 1 and table.has("modes") and not is_question):
        return table
    results = {column: _results(table, column, meanings) for column in checks}
    if len(checks) == 1:
        note(
            tr(
                "{file}: took {columns}",
                file=table.name,
                columns=tr("{header} as {column}", header=repr(_header(table, checks[0])), column="result"),
            )
        )
        return table.without(*checks).with_columns(results[checks[0]].alias("result"))
    note(
        tr(
            "{file}: read as a checklist, in which each failed check is a mode: {columns}. To choose the "
            "checks, repeat --column result=NAME",
            file=table.name,
            columns=listing(_header(table, column) for column in checks),
        )
    )
    names = {column: re.sub(r"\s*[;,、|]\s*", " ", _header(table, column)) for column in checks}
    if len(set(names.values())) < len(names):
        names = {
            column: f"{table.captions.get(column, at)} {name}"
            for at, (column, name) in enumerate(names.items(), 1)
        }
    return _as_modes(
        table.without(*checks),
        pl.DataFrame([results[c].alias(str(at)) for at, c in enumerate(checks)]),
        list(names.values()),
    )


def _likely_checks(table: Table, meanings: Meanings) -> list[str]:
    worded = columns_of_results(table, meanings)
    asked = [c for c in table.others() if c not in worded and _answers(table, c)]
    # A question such as "Photo taken?" is no check, unless the checks are all questions.
    telling = [c for c in asked if _yes_is_bad(_header(table, c)) is not None]
    asked = telling if worded or len(asked) < 2 or table.has("modes") else asked
    return [column for column in table.frame.columns if column in (*worded, *asked)]


def _yes_is_bad(header: str) -> bool | None:
    text = folded(header)
    if re.search(ASKS_FOR_FAULT, text):
        return not re.search(DENIES_FAULT, text)
    return False if re.search(ASKS_IF_SOUND, text) else None


def _results(table: Table, column: str, meanings: Meanings) -> pl.Series:
    """Each cell's meaning, or else its own text."""
    text, header, found = (
        table.text(column, allow_blank=True),
        _header(table, column),
        _spellings(table, column),
    )
    said = {word: plain_meaning(word, meanings) or word for word in text.drop_nulls().unique()}
    yes_is_bad, is_question = _yes_is_bad(header), _answers(table, column)
    only_ticks = (
        bool(yes_is_bad) and found <= {*TICKS, *NO_TICKS, *PLACEHOLDERS} - {*"○〇◯◎"} and text.has_nulls()
    )
    if not (is_question or only_ticks) or found & meanings.keys() & {*YES, *NO}:
        return text.replace_strict(said, default=None, return_dtype=pl.String)
    on_yes, on_no = ("deferred", "ok") if yes_is_bad else ("ok", "deferred")
    said |= {word: on_yes for word in said if word.lower() in (*YES, *TICKS)}
    said |= {word: on_no for word in said if word.lower() in (*NO, *NO_TICKS)}
    results = text.replace_strict(said, default=on_no if only_ticks else None, return_dtype=pl.String)
    fields = {"file": table.name, "column": repr(header)}
    if yes_is_bad:
        note(tr("{file}: took yes under {column} as a failure", **fields))
    elif 3 * (results == "deferred").sum() > results.count():
        doubt(
            tr(
                "{file}: took no under {column} as a failure, yet it is a common answer; if that is no "
                "check, name those that are by repeating --column result=NAME",
                **fields,
            )
        )
    elif (results == "deferred").any():
        note(tr("{file}: took no under {column} as a failure", **fields))
    return results


def _as_modes(table: Table, results: pl.DataFrame, names: list[str]) -> Table:
    """A row for each inspection, and one more where some checks were repaired and others deferred."""

    def modes(meaning: str) -> pl.Series:
        failed = (pl.when(pl.nth(at) == meaning).then(pl.lit(name)) for at, name in enumerate(names))
        return results.select(
            pl.concat_str(failed, separator=";", ignore_nulls=True).replace("", None)
        ).to_series()

    left, mended = modes("deferred"), modes("repaired")
    cell = pl.all()
    unknown = pl.coalesce(pl.when(~cell.is_in(["ok", "repaired", "deferred", NO_INSPECTION])).then(cell))
    result = results.select(
        result=pl.coalesce(
            unknown,
            pl.when(left.is_not_null()).then(pl.lit("fail")),
            pl.when(mended.is_not_null()).then(pl.lit("repaired")),
            pl.when(pl.any_horizontal(cell == "ok")).then(pl.lit("ok")),
            pl.coalesce(cell),
        )
    ).to_series()
    listed = left.fill_null(mended).alias("modes")
    if table.has("modes"):
        listed = listed.fill_null(table.text("modes", allow_blank=True))
    table = table.with_columns(result, listed)
    if not len(both := (left.is_not_null() & mended.is_not_null()).arg_true()):
        return table
    rows = np.concatenate([np.arange(table.frame.height, dtype=np.uint32), both.to_numpy()])
    return table.take(rows).with_columns(
        pl.concat([result, pl.repeat("repaired", len(both), eager=True)]),
        pl.concat([listed, mended.gather(both)]),
    )


def _doubt_other_results(table: Table, meanings: Meanings) -> None:
    """Failures in another column, where the one that is read has none."""
    others = columns_of_results(table, meanings)
    if not others:
        return

    def rows_with(column: str, meaning: str) -> pl.Series:
        text = table.frame[column].cast(pl.String)
        words = [word for word in text.drop_nulls().unique() if plain_meaning(word, meanings) == meaning]
        return text.is_in(words).fill_null(False)

    passed = rows_with("result", "ok")
    if missed := {c: rows for c in others if len(rows := (passed & rows_with(c, "deferred")).arg_true())}:
        doubt(
            tr(
                "{place}: {column} says ok, but there are failures under {others}, which are not counted; to "
                "count them, give --column result=NAME once for each of these columns",
                place=table.place(min(rows[0] for rows in missed.values())),
                column=repr(_header(table, "result")),
                others=listing(_header(table, column) for column in missed),
            )
        )
