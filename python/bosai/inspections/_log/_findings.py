"""Turning a log's result words and modes into findings."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np
import polars as pl

from ..._base.errors import InputError, doubt, listing, note, quoted, warn
from ..._base.language import joined, tr, trn
from ..._base.text import counted
from ...files._shared import BadRows, Table, folded, keyword, tidy
from ._catalogue import FAILURE, MODE_CLASSES, Catalogue, Mode
from ._headers import NAMES_A_PERSON
from ._labels import distinct, kinds_of
from ._model import OUTCOMES, UNKNOWN_MODE, Finding, Indices
from ._vocabulary import (
    BY_MODES,
    DEFECT_STATES,
    FAILURE_WORDS,
    GRADES,
    LAWFUL_WHEN_BUILT,
    MARKS,
    NO_DEFECT,
    NO_INSPECTION,
    NO_MODES,
    RESULTS,
    TWO_TICKS,
)

_BLANK = "blank"
_MARK_MEANINGS = {mark: meaning for meaning, marks in MARKS.items() for mark in marks}
_BRACKETS = " :,;()[]-–→"
_REMARK = re.compile(r"[(:,]| [-–] |(?<=(?i:ail|led)) (?=to |on )|(?<=[ぁ-龥]) ")
_LONGEST_WORD = 30
_FEWEST_EXCUSED = 3
_LOOSE_DIVIDERS = (
    re.compile(r"""(?i) and | - |\.(?: |$)|[/+&・:"\[\]]"""),
    re.compile(r"\s+(?=[A-Za-z]{0,3}[0-9])"),
)
_ROWS_SAMPLED = 100_000
_CODE = re.compile(r"[A-Za-z]{0,3}-?[0-9][\w.()-]*")


def result_meanings(own: Mapping[str, str] | None, *, only_defects: bool = False) -> dict[str, str]:
    """The usual result words and the user's own, by `keyword`."""
    if not isinstance(own, Mapping | None):
        raise InputError(f"result_words is {own!r}; expected a dict such as {{'advisory': 'ok'}}")
    meanings = RESULTS | (
        {keyword(word): meaning for word, meaning in DEFECT_STATES.items()} if only_defects else {}
    )
    for word, meaning in (own or {}).items():
        if keyword(str(meaning)) not in RESULTS:
            raise InputError(
                tr(
                    "--result-word {word}={meaning}: expected the meaning ok, repaired, deferred or "
                    "{no_inspection}",
                    word=word,
                    meaning=meaning,
                    no_inspection=NO_INSPECTION,
                )
            )
        meanings[keyword(str(word))] = RESULTS[keyword(str(meaning))]
    return meanings


def plain_meaning(text: str, meanings: Mapping[str, str]) -> str | None:
    """That of a result word or mark, whatever remark follows it."""
    text = tidy(text)
    word = _REMARK.split(text)[0]
    return meanings.get(keyword(text)) or _MARK_MEANINGS.get(text[:1]) or meanings.get(keyword(word))


def columns_of_results(table: Table, meanings: Mapping[str, str]) -> list[str]:
    """Of the columns that have no meaning yet, those that mostly hold result words or marks."""

    def holds_results(column: pl.Series) -> bool:
        cells = Counter(filter(str.strip, column.head(_ROWS_SAMPLED).drop_nulls().head(200)))
        said = [
            meaning
            for cell, count in cells.items()
            for meaning in [plain_meaning(cell, meanings) or (keyword(cell) in GRADES or None)] * count
        ]
        return sum(meaning in (*OUTCOMES, True) for meaning in said) >= max(said.count(None), 1)

    others = (c for c in table.others() if not re.search(NAMES_A_PERSON, folded(table.header(c))))
    return [c for c in others if table.frame[c].dtype == pl.String and holds_results(table.frame[c])]


def unread_results(table: Table, meanings: Mapping[str, str]) -> list[str]:
    """Those that are worth a warning. A lone X or F may as well be the name of a firm or a wing."""

    def is_telling(column: pl.Series) -> bool:
        sample = column.head(_ROWS_SAMPLED)
        said = {tidy(cell): plain_meaning(cell, meanings) for cell in sample.drop_nulls().unique().head(200)}
        if any(meaning and not re.fullmatch("[A-Za-z]", cell) for cell, meaning in said.items()):
            return True
        return all(said.values()) and (sample.has_nulls() or len(set(said.values())) > 1)

    return [column for column in columns_of_results(table, meanings) if is_telling(table.frame[column])]


class FindingReader:
    """Reads each distinct combination of kind, result and modes once."""

    def __init__(self, catalogue: Catalogue, meanings: Mapping[str, str]) -> None:
        self._catalogue, self._meanings = catalogue, meanings
        self._numbers: dict[tuple[str, str], int] = {}
        self._unlisted: set[int] = set()
        self.modes = [UNKNOWN_MODE]

    def read(self, table: Table) -> tuple[Indices, list[Finding | None]]:
        """Each row's position among the findings, and those. ``None`` stands for no inspection."""
        numbers, entries = distinct(table, "kind", "result", "modes")
        if table.has("modes") and entries.frame["modes"].dtype == pl.String:
            entries = entries.with_columns(
                entries.frame["modes"].str.strip_chars().str.replace_all(r"\s*\n\s*", ";")
            )
        blanks = [None] * entries.frame.height
        texts = (entries.text(c, allow_blank=True) if table.has(c) else blanks for c in ("result", "modes"))
        findings: list[Finding | None] = []
        unknown_words, overruled, excused = {}, [], {}
        for at, (kind, result, listed) in enumerate(
            zip(kinds_of(entries, quietly=True), *texts, strict=True)
        ):
            names = self._names(kind, listed or "")
            meaning, more = (
                self._result(kind, result)
                if table.has("result") and result != BY_MODES
                else self._implied(listed, names)
            )
            if meaning is None:
                unknown_words[at] = result or _BLANK
            elif meaning == NO_INSPECTION:
                if names and table.has("result") and self._meanings.get(keyword(listed)) != NO_INSPECTION:
                    warn(
                        tr(
                            "{place}: {result} means no inspection, so {modes} is not counted",
                            place=entries.place(at),
                            result=quoted(result),
                            modes=quoted(listed),
                        )
                    )
                findings.append(None)
            else:
                named = {self._number(kind, name) for name in (*names, *more)}
                findings.append(finding := self._finding(meaning, named))
                by_code = {folded(self.modes[mode].code) for mode in named} & {*map(folded, (*names, *more))}
                if meaning != "ok" and not finding.found and by_code:
                    excused[at] = keyword(re.split("[(:]", result or "")[0]) in FAILURE_WORDS
                if meaning == "ok" and any(self.modes[mode].mode_class == FAILURE for mode in named):
                    overruled.append(at)
        if unknown_words:
            # Where nothing else has failed, the blanks may be the failures.
            has_failures = any(finding and finding.outcome for finding in findings)
            raise _unknown_words(entries, unknown_words, np.bincount(numbers).tolist(), has_failures)
        self._doubt_codes(entries, findings, excused, numbers)
        if overruled:
            count = int(np.bincount(numbers)[overruled].sum())
            doubt(
                trn(
                    "{place}: the result is ok but a failure mode is named; {count} such row kept as ok",
                    "{place}: the result is ok but a failure mode is named; {count} such rows kept as ok",
                    count,
                    place=entries.place(overruled[0]),
                    count=f"{count:,}",
                )
            )
        if not table.has("result"):
            assumed = tr(
                "{file}: no result column, so a row with a mode is deferred and one without is ok",
                file=table.name,
            )
            if likely := unread_results(table, self._meanings):
                doubt(
                    tr(
                        "{assumed}; if {column} holds the results, give --column result=NAME",
                        assumed=assumed,
                        column=quoted(likely[0]),
                    )
                )
            else:
                note(assumed)
        self._warn_about_modes(table.name)
        return numbers, findings

    def _doubt_codes(
        self, entries: Table, findings: list[Finding | None], excused: Mapping[int, bool], numbers: Indices
    ) -> None:
        """A site's own letters may be taken for the built-in ones, which would turn failures into anomalies.

        `excused` are not ok yet name no failure; each has whether its result says outright that it failed.
        """
        if not (excused and self._catalogue.is_built_in):
            return
        has_failures = any(finding and finding.found for finding in findings)
        has_own_letters = any(len(self.modes[number].code) == 1 for number in self._unlisted)
        is_odd = has_own_letters or (
            not has_failures
            and (not entries.has("result") or np.bincount(numbers)[list(excused)].sum() >= _FEWEST_EXCUSED)
        )
        suspects = [at for at, failed in excused.items() if failed or is_odd]
        if not suspects:
            return
        noted = (findings[at] for at in suspects)
        named = {mode for one in noted if one for mode in (*one.anomalies, *one.obstructions)}
        if modes := sorted(
            {
                tr("{code} ({description})", code=m.code, description=m.description)
                for n in named
                if (m := self.modes[n]).code != LAWFUL_WHEN_BUILT
            }
        ):
            doubt(
                tr(
                    "{place}: the result is not ok, yet counts as no failure, since bosai's catalogue has "
                    "{modes} as not stopping the device. If these codes are your own, name your failures "
                    "with --failure-modes ('*' for all), or give --catalogue",
                    place=entries.place(suspects[0]),
                    modes=joined(modes, ", "),
                )
            )

    def _implied(self, listed: str | None, names: list[str]) -> tuple[str | None, list[str]]:
        if names and self._meanings.get(keyword(listed or "")) == NO_INSPECTION:
            return NO_INSPECTION, []
        return "deferred" if names else "ok", []

    def _result(self, kind: str, text: str | None) -> tuple[str | None, list[str]]:
        """The meaning of a result, and any modes written after it, as in ``×A;H`` or ``fail (A)``."""
        if meaning := self._meanings.get(keyword(text or _BLANK)):
            return meaning, []
        text = text or ""
        if (
            len(text) > 4
            and NO_DEFECT.fullmatch(keyword(text))
            and not re.match("noaction|none$|noremed|norepair", keyword(text))
        ):
            return "ok", []
        for cut in range(min(len(text) - 1, _LONGEST_WORD), 0, -1):
            word, rest = text[:cut].rstrip(), text[cut:].lstrip(_BRACKETS)
            meaning = self._meanings.get(keyword(word))
            if meaning not in OUTCOMES:
                continue
            rest = (
                rest[:-1]
                if text[cut:].lstrip().startswith(("(", "[")) and rest.endswith((")", "]"))
                else rest
            )
            is_mark, names = word in _MARK_MEANINGS, self._names(kind, rest)
            if names and all(self._catalogue.has(kind, name) for name in names):
                # Without a gap, "fails" would be a failure of mode S, and "on" an ok of mode N.
                if is_mark or text[cut] in _BRACKETS or not word.isascii() or word in "xX":
                    return meaning, names
            elif (is_mark or text[cut] in _BRACKETS) and (said := self._meanings.get(keyword(rest))):
                return (said if said == meaning or (meaning, said) == ("deferred", "repaired") else None), []
            elif is_mark and names and not _MARK_MEANINGS.keys() & set(rest):
                return meaning, names
        return self._before_remark(text), []

    def _before_remark(self, text: str) -> str | None:
        """That of the word in ``Fail - closer leaks``, unless the remark could overturn it."""
        word, *remark = _REMARK.split(re.sub(r"^[0-9]{1,2} ?[-.:)] ?", "", text), maxsplit=1)
        meaning = self._meanings.get(keyword(word))
        said = {
            self._meanings.get(keyword(" ".join(words[at : at + count])))
            for words in [re.findall(r"\w\w+", " ".join(remark))]
            for at in range(len(words))
            for count in (1, 2)
        }
        return meaning if meaning in OUTCOMES and said <= {None, meaning} else None

    def _names(self, kind: str, text: str) -> list[str]:
        """The modes in a cell. Semicolons, commas and bars divide them; a slash or space, only codes."""
        names = []
        for part in filter(None, map(str.strip, text.split(";"))):
            for name in (
                [part] if self._catalogue.has(kind, part) else map(str.strip, re.split("[,、|]", part))
            ):
                pieces = re.split("(?: and |[ /+&・])+", name)
                if self._catalogue.has(kind, name):
                    names.append(name)
                elif name and not self._denies_defect(name):
                    are_codes = all(self._catalogue.has(kind, p) or _CODE.fullmatch(p) for p in pieces)
                    names += pieces if are_codes else self._with_failures_apart(kind, name)
        return names

    def _denies_defect(self, text: str) -> bool:
        word = keyword(text)
        is_own = self._meanings.get(word) == "ok" != RESULTS.get(word)
        clauses = map(keyword, re.split(r" [-–] |\. ", text))
        return is_own or word in NO_MODES or all(c in NO_MODES or NO_DEFECT.fullmatch(c) for c in clauses)

    def _with_failures_apart(self, kind: str, name: str) -> list[str]:
        """A looser list, as ``7.2 seal / 4.1 closer``, is divided where that shows a named failure mode."""

        def is_failure(text: str) -> bool:
            return bool(self._catalogue.patterns_matching(Mode(kind, text, FAILURE)))

        if self._catalogue.failure_patterns and not is_failure(name):
            for divider in _LOOSE_DIVIDERS:
                pieces = list(filter(None, map(str.strip, divider.split(name))))
                if any(map(is_failure, pieces)):
                    return pieces
        return [name]

    def _number(self, kind: str, name: str) -> int:
        listed = self._catalogue.mode(kind, name)
        mode = listed or Mode(kind, name, FAILURE)
        number = self._numbers.setdefault((folded(kind), folded(mode.code)), len(self.modes))
        if number == len(self.modes):
            self.modes.append(mode)
        # Whichever spelling comes first in the file, the same one is shown.
        self.modes[number] = min(self.modes[number], mode, key=lambda spelt: spelt.code)
        if listed is None:
            self._unlisted.add(number)
        return number

    def _finding(self, meaning: str, named: set[int]) -> Finding:
        failures, anomalies, obstructions = (
            tuple(sorted(mode for mode in named if self.modes[mode].mode_class == mode_class))
            for mode_class in MODE_CLASSES
        )
        found = () if meaning == "ok" else failures if named else (self.modes.index(UNKNOWN_MODE),)
        left = found if meaning == "deferred" else ()
        return Finding(OUTCOMES.index(meaning), found, left, anomalies, obstructions)

    def _warn_about_modes(self, name: str) -> None:
        if unlisted := sorted({self.modes[number].code for number in self._unlisted}):
            doubt(
                trn(
                    "{file}: {count} mode not in the catalogue, and so taken as failures: {modes}; classify "
                    "them with --catalogue or --failure-modes",
                    "{file}: {count} modes not in the catalogue, and so taken as failures: {modes}; classify "
                    "them with --catalogue or --failure-modes",
                    len(unlisted),
                    file=name,
                    count=f"{len(unlisted):,}",
                    modes=listing(unlisted),
                )
            )
        if patterns := self._catalogue.failure_patterns:
            used = {text for mode in self.modes[1:] for text in self._catalogue.patterns_matching(mode)}
            if unused := [text for text in patterns if text not in used]:
                say = note if used else doubt
                say(
                    tr(
                        "{file}: no mode in the log matches the failure modes {modes}",
                        file=name,
                        modes=listing(unused),
                    )
                )


def _unknown_words(
    entries: Table, words: Mapping[int, str], counts: list[int], has_failures: bool
) -> InputError:
    rows: Counter[str] = Counter()
    for at, word in words.items():
        rows[word[:60]] += counts[at]
    commonest = rows.most_common(12)
    shown = joined(
        (tr("{word!r} ({rows})", word=word, rows=counted(count, "row", "rows")) for word, count in commonest),
        ", ",
    )
    if len(rows) > 12:
        shown = tr("{names} and {count} more", names=shown, count=f"{len(rows) - 12:,}")
    first = min(words)
    cells = entries.frame[["result"]][list(words)]
    if words[first] == TWO_TICKS:
        return BadRows(
            tr(
                "{place}: the inspection is ticked as both passed and failed; expected one tick",
                place=entries.place(first),
            ),
            cells.head(1),
        )
    return BadRows(
        tr(
            "{place}: unknown result {shown}; expected a word such as ok, repaired or "
            "deferred. Give each its meaning with --result-word '{words}=MEANING', where "
            "MEANING is ok, repaired, deferred, or {no_inspection} for no inspection",
            place=entries.place(first),
            shown=shown,
            words=words[first][:60],
            no_inspection=NO_INSPECTION,
        ),
        cells,
        # A word that is not known may well be a failure, so leaving it out is no remedy to offer.
        offers_skip=set(rows) == {_BLANK} and (has_failures or rows[_BLANK] == 1),
    )
