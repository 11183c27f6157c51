"""Text as it was meant, whatever keyboard or program it came through."""

import functools
import re
import unicodedata
from collections.abc import Callable

import polars as pl

# What a spreadsheet shows for a formula that failed, or that was never worked out.
UNCALCULATED = "#UNCALCULATED"
SPREADSHEET_ERRORS = (
    *("#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#NAME?", "#NULL!", "#SPILL!", "#CALC!"),
    *("#FIELD!", "#BLOCKED!", "#CONNECT!", "#BUSY!", "#UNKNOWN!", "#PYTHON!", "#GETTING_DATA", "#ERROR!"),
    UNCALCULATED,
)
DASHES = ("-", "--", "---", "‐", "‑", "‒", "–", "—", "―", "−", "ー", "─")
# Ways of writing "the same as above".
DITTOS = ("〃", "同上", "″", '"', "ditto", "Ditto", "DITTO")
# Ways of writing "nothing here", as `folded` gives them.
PLACEHOLDERS = (*DASHES, "n/a", "na", "null", "none", "なし", "無し")

YES = (
    "1",
    "1.0",
    "1,0",
    "true",
    "t",
    "yes",
    "y",
    "はい",
    "有",
    "有り",
    "あり",
    "wahr",
    "vrai",
    "ja",
    "oui",
    "sí",
    "是",
)
NO = (
    "0",
    "0.0",
    "0,0",
    "false",
    "f",
    "no",
    "n",
    "いいえ",
    "無",
    "無し",
    "なし",
    "falsch",
    "faux",
    "nein",
    "non",
    "nee",
)

_OTHER_WIDTH = re.compile("[\uff01-\uff9f]+")
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\ufe0e\ufe0f]")
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@])")
# Whatever `tidy` might change, in the syntax of Polars.
_UNTIDY = r"^[ ']| $|  |[\p{C}\p{M}\uff01-\uff9f\u1100-\u11ff\u2126\u212a\u212b\uf900-\ufaff]|[\s&&[^ ]]"


def tidy(text: str) -> str:
    """Without stray spaces or invisible characters, with letters, digits and kana at their usual width."""
    text = _OTHER_WIDTH.sub(lambda run: unicodedata.normalize("NFKC", run[0]), _INVISIBLE.sub("", text))
    return _FORMULA_GUARD.sub("", " ".join(unicodedata.normalize("NFC", text).split()))


@functools.lru_cache(4096)
def folded(text: str) -> str:
    """The form in which two names are compared: tidy, and without letter case."""
    return tidy(text).casefold()


@functools.lru_cache(4096)
def keyword(text: str) -> str:
    """The form in which headers and set words are looked up: ``Door No.`` is ``door_no`` is ``DoorNo``."""
    text = unicodedata.normalize("NFKC", folded(text)).casefold()
    return re.sub(r"[\s_.:!*・-]+", "", text) or text


def tidy_column(values: pl.Series) -> pl.Series:
    """`tidy` on each value, null where nothing is left."""
    return mended(values, values.str.contains(_UNTIDY), tidy).replace("", None)


def one_spelling(labels: pl.Series) -> pl.Series:
    """Labels that differ only in letter case, all spelt in the commonest way."""
    spellings = labels.unique()
    if spellings.str.to_lowercase().n_unique() == len(spellings):
        return labels
    frame = pl.DataFrame({"label": labels, "folded": labels.str.to_lowercase()})
    commonest = pl.col("label").mode().max().over("folded")
    return frame.select(commonest.alias(labels.name)).to_series()


def mended(values: pl.Series, chosen: pl.Series, mend: Callable[[str], str | None]) -> pl.Series:
    """The text with `mend` applied where `chosen`, once to each distinct value."""
    if not chosen.any():
        return values
    old = values.filter(chosen).unique()
    return values.replace(old, pl.Series([mend(value) for value in old], dtype=pl.String))
