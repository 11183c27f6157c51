"""Numbers as people write them: decimal commas, thousands marks, percentages."""

import re
from collections.abc import Iterable
from typing import Literal

import polars as pl

from .._words import mended

Mark = Literal[".", ","]

# 1,234 and 1.234: a thousand and more, or one and a bit?
AMBIGUOUS = r"^[+\-−]?[1-9][0-9]{0,2}[.,][0-9]{3} ?%?$"


def _form(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '’])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(
        rf"(?P<sign>[+-]?) ?(?=[{mark}]?\d)(?P<whole>{grouped}|\d*)(?:[{mark}](?P<part>\d*))?"
        r"(?P<power>[eE][+-]?\d+)? ?(?P<percent>%)?",
        re.ASCII,
    )


_FORMS: dict[Mark, re.Pattern[str]] = {".": _form(".", ","), ",": _form(",", ".")}


def other_mark(mark: Mark) -> Mark:
    return "," if mark == "." else "."


def parse_number(text: str, mark: Mark, *, percentages: bool = False) -> float | None:
    """The number that tidy text spells with this decimal mark, if it spells one."""
    text = text.replace("−", "-")
    if text.lower().removeprefix("+") in ("∞", "inf", "infinity"):
        return float("inf")
    match = _FORMS[mark].fullmatch(text)
    if match is None or (match["percent"] and not percentages):
        return None
    whole = re.sub(r"\D", "", match["whole"])
    value = float(f"{match['sign']}{whole or 0}.{match['part'] or 0}{match['power'] or ''}")
    return value / 100 if match["percent"] else value


def parse_numbers(text: pl.Series, marks: Iterable[Mark], *, percentages: bool) -> pl.Series:
    """Each value read with the first of `marks` that fits it; null where none does."""
    marks = list(marks)

    def respell(value: str) -> str | None:
        readings = (parse_number(value, mark, percentages=percentages) for mark in marks)
        return next((repr(number) for number in readings if number is not None), None)

    plain = r"^[+-]?[0-9]+(\.[0-9]*)?([eE][+-]?[0-9]+)?$" if marks[0] == "." else r"^[+-]?[0-9]+(,[0-9]*)?$"
    spelt = mended(text, ~text.str.contains(plain), respell)
    return spelt.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def proven_marks(text: pl.Series) -> set[Mark]:
    """The decimal marks that some value cannot do without, such as that of 0,5 or 1,234,567."""
    marked = text.filter(text.str.contains(r"^[^A-Za-z]*[.,]") & ~text.str.contains(AMBIGUOUS))
    proven: set[Mark] = set()
    for value in marked.head(2000):
        fitting = [mark for mark in _FORMS if parse_number(value, mark, percentages=True) is not None]
        proven.update(fitting if len(fitting) == 1 else ())
    return proven


def decimal_mark(text: pl.Series, others: list[pl.Series], separator: str | None) -> Mark | None:
    """The decimal mark of a column with `AMBIGUOUS` values, or ``None`` if nothing settles it.

    `others` are the table's other columns, and `separator` is that of a text file.
    """
    doubtful = text.filter(text.str.contains(AMBIGUOUS))
    used = {mark for mark in _FORMS if doubtful.str.contains(mark, literal=True).any()}
    if separator is None and used == {"."}:
        return "."
    # A workbook's own numbers come with points, which say nothing of the text beside them.
    columns = [c.filter(c.str.contains(",")) if separator is None else c for c in (text, *others)]
    proven = proven_marks(columns[0]) or {mark for column in columns[1:] for mark in proven_marks(column)}
    if proven:
        return proven.pop() if len(proven) == 1 else None
    if separator == "," or (used == {"."} and separator != ";" and not _looks_grouped(text, others)):
        return "."
    # Files with semicolons come from where the comma is the decimal mark.
    if len(used) == 1 and (used, separator) != ({","}, ";") and _looks_grouped(text, others):
        return None if used == {"."} and separator != ";" else other_mark(used.pop())
    return None


def _looks_grouped(text: pl.Series, others: list[pl.Series]) -> bool:
    """Several values with a mark, and in the same columns only whole numbers that are too small for one."""
    marked = pl.concat([c for c in (text, *others) if c.str.contains(AMBIGUOUS).any()]).drop_nulls().unique()
    doubtful, small = marked.str.contains(AMBIGUOUS), marked.str.contains(r"^[+-]?[0-9]{1,3}$")
    return bool(doubtful.sum() >= 5 and small.any() and (doubtful | small).all())
