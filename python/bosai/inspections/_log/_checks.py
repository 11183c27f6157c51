"""A checklist, with a column for each thing checked."""

import dataclasses
import re
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from ..._base.errors import InputError, doubt, listing, note, quoted
from ..._base.language import tr
from ...files._shared import NO, PLACEHOLDERS, YES, ColumnNames, Table, folded, keyword
from ._answers import holds_answers, is_yes_bad, marks_faults
from ._findings import columns_of_results, plain_meaning
from ._headers import (
    ASKS_NO_CHECK,
    COLUMNS,
)
from ._ticks import Meanings, lowered, spellings
from ._unread import doubt_other_results, doubt_unread_checks
from ._vocabulary import CROSSES, NO_INSPECTION, RESULTS, TICKS

_PLAIN_HEADERS = {keyword(word) for word in ("result", *COLUMNS["result"])}


def with_modes_joined(table: Table, names: ColumnNames) -> Table:
    """Columns Defect 1, Defect 2 and so on, as one."""
    numbered = [
        column
        for column in table.others()
        if (stem := re.fullmatch(r"(.*\D)(?:\d\d?|[①-⑳])", table.header(column)))
        and names.meaning(stem[1]) == "modes"
        and not holds_answers(table, column)
    ]
    if not numbered or names.chosen.get("modes") == "":
        return table
    parts = ["modes"] * table.has("modes") + numbered
    texts = pl.DataFrame([table.text(part, allow_blank=True) for part in parts])
    modes = texts.select(modes=pl.concat_str(pl.all(), separator=";", ignore_nulls=True).replace("", None))
    headers = {**table.headers, "modes": " + ".join(map(table.header, parts))}
    return dataclasses.replace(table.with_columns(modes.to_series()).without(*numbered), headers=headers)


def with_checks_read(table: Table, meanings: Meanings, chosen: Sequence[str]) -> Table:
    """A checklist as a result and modes. `chosen` are the headers that the user gave as results."""
    named = [
        column
        for header in chosen
        for column in table.frame.columns
        if keyword(table.header(column)) == keyword(header)
    ]
    is_question = (
        table.has("result")
        and keyword(table.header("result")) not in _PLAIN_HEADERS
        and holds_answers(table, "result")
    )
    if not chosen and is_one_of_several(table, meanings):
        named = [*likely_checks(table, meanings), "result"]
    if table.has("result") and len(named) < 2 and not is_question:
        doubt_other_results(table, meanings)
        return table
    checks = named or (
        ["result"] if is_question else _without_odd_questions(table, likely_checks(table, meanings))
    )
    if not checks or (len(checks) == 1 and table.has("modes") and not is_question):
        return table
    results = {column: _results(table, column, meanings) for column in checks}
    if blank := meanings.get("blank"):
        results = {column: cells.fill_null(blank) for column, cells in results.items()}
    _doubt_blanks(table, results)
    if not named:
        doubt_unread_checks(table, checks, likely_checks(table, meanings))
    if len(checks) == 1:
        note(
            tr(
                "{file}: took {columns}",
                file=table.name,
                columns=tr("{header} as {column}", header=quoted(table.header(checks[0])), column="result"),
            )
        )
        return table.without(*checks).with_columns(results[checks[0]].alias("result"))
    note(
        tr(
            "{file}: read as a checklist, in which each failed check is a mode: {columns}. To choose the "
            "checks, repeat --column result=NAME",
            file=table.name,
            columns=listing(table.header(column) for column in checks),
        )
    )
    names = {column: re.sub(r"\s*[;,、|]\s*", " ", table.header(column)) for column in checks}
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


def is_one_of_several(table: Table, meanings: Meanings) -> bool:
    """Beside other checks, Condition or Result (closer) is one more and not the verdict."""
    if not table.has("result"):
        return False
    stem, bracket, _ = table.header("result").partition("(")
    is_vague = keyword(stem) == "condition" or (
        bool(bracket) and any(table.header(c).startswith(stem + bracket) for c in table.others())
    )
    return is_vague and bool(likely_checks(table, meanings))


def likely_checks(table: Table, meanings: Meanings) -> list[str]:
    asked = [c for c in table.others() if holds_answers(table, c)]
    worded = [c for c in columns_of_results(table, meanings) if c not in asked]
    asked = [c for c in asked if not re.search(ASKS_NO_CHECK, folded(table.header(c)))]
    # Yes or no under a header that asks nothing is no check, unless the checks are all answered so.
    telling = [c for c in asked if is_yes_bad(table, c) is not None]
    asked = telling if worded or len(asked) < 2 or table.has("modes") else asked
    return [column for column in table.frame.columns if column in (*worded, *asked)]


def _without_odd_questions(table: Table, checks: list[str]) -> list[str]:
    """A question that is mostly answered no, and does not ask after a fault, is taken for no check."""
    odd = [
        column
        for column in checks
        if holds_answers(table, column)
        and is_yes_bad(table, column) is None
        and 2 * (cells := lowered(table, column)).is_in(NO).sum() > cells.count()
    ]
    if not odd or len(odd) == len(checks):
        return checks
    doubt(
        tr(
            "{file}: did not count {columns}, where the usual answer is no. To choose the checks, repeat "
            "--column result=NAME; if yes is the failure, add 'fault' to the header",
            file=table.name,
            columns=listing(map(table.header, odd)),
        )
    )
    return [column for column in checks if column not in odd]


def _results(table: Table, column: str, meanings: Meanings) -> pl.Series:
    """Each cell's meaning, or else its own text."""
    text, found = table.text(column, allow_blank=True), spellings(table, column)
    said = {word: plain_meaning(word, meanings) or word for word in text.drop_nulls().unique()}
    fields = {"file": table.name, "column": quoted(table.header(column))}
    is_told = any(meanings.get(word) != RESULTS.get(word) for word in found)
    if not is_told and found - {*PLACEHOLDERS} and marks_faults(table, column):
        note(tr("{file}: took a mark under {column} as a failure, and a blank as a pass", **fields))
        marked = lowered(table, column).is_in([*CROSSES, *TICKS, *YES]).fill_null(False)
        return marked.replace_strict({True: "deferred", False: "ok"})
    if not is_told and is_yes_bad(table, column) and found <= {*TICKS, *CROSSES}:
        cells = lowered(table, column)
        if 2 * cells.is_in(CROSSES).sum() > cells.count():
            doubt(
                tr(
                    "{file}: took a cross under {column} as a failure, yet it is the usual mark; if it means "
                    "no, write no and yes in place of the marks",
                    **fields,
                )
            )
    if is_told or not holds_answers(table, column):
        return text.replace_strict(said, default=None, return_dtype=pl.String)
    yes_is_bad = is_yes_bad(table, column)
    on_yes, on_no = ("deferred", "ok") if yes_is_bad else ("ok", "deferred")
    said |= {word: on_yes for word in said if word.lower() in YES}
    said |= {word: on_no for word in said if word.lower() in NO}
    results = text.replace_strict(said, default=None, return_dtype=pl.String)
    failures = (results == "deferred").sum()
    if yes_is_bad and 2 * failures > results.count():
        doubt(
            tr(
                "{file}: took yes under {column} as a failure, yet it is the usual answer; if yes is good, "
                "reword the header, as in 'Closer OK?'",
                **fields,
            )
        )
    elif yes_is_bad:
        note(tr("{file}: took yes under {column} as a failure", **fields))
    elif 3 * failures > results.count():
        doubt(
            tr(
                "{file}: took no under {column} as a failure, yet it is a common answer; if that is no "
                "check, name those that are by repeating --column result=NAME",
                **fields,
            )
        )
    elif failures:
        note(tr("{file}: took no under {column} as a failure", **fields))
    return results


def _doubt_blanks(table: Table, results: Mapping[str, pl.Series]) -> None:
    """Where there are only ticks, the failures lie in what is not ticked, or in which column is."""
    if len(results) < 2 or not all(spellings(table, c) <= {*TICKS, "o"} for c in results):
        return
    if not all((cells == "ok").all() for cells in results.values()):
        return
    ticks = np.sum([cells.is_not_null().to_numpy() for cells in results.values()], axis=0)
    headers = [table.header(column) for column in results]
    if ticks.max() == 1:
        raise InputError(
            tr(
                "{file}: each row has a tick under one of {names}, and bosai does not know "
                "these words. Give each its meaning, as in --result-word '{header}=ok', with "
                "ok, repaired, deferred or {no_inspection}",
                file=table.name,
                names=listing(headers),
                header=headers[0],
                no_inspection=NO_INSPECTION,
            )
        )
    if (lacking := np.flatnonzero(ticks < len(results))).size:
        doubt(
            tr(
                "{place}: a check is not ticked, which is taken as not checked, so no failure is found; if "
                "it means that the check failed, give --result-word blank=deferred",
                place=table.place(lacking[0]),
            )
        )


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
