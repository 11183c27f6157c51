"""Units that headers state. They are never converted, so one that does not fit is an error."""

import re
import unicodedata

from .._words import tidy

BRACKETED = re.compile(r"\s*[(\[【〔]([^()\[\]【〔]{0,80})[)\]】〕]\s*$")
_SPELLINGS = {
    "seconds": "s sec secs second 秒",
    "minutes": "min mins minute 分",
    "hours": "h hr hrs hour 時間",
    "days": "d day 日 日数",
    "weeks": "wk week 週",
    "months": "month 月 ヶ月 か月",
    "years": "y yr yrs year 年",
}
_TIME_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}


def time_unit(header: str) -> str | None:
    """``hours`` for ``Repair time (h)``."""
    stated = BRACKETED.search(tidy(header))
    return _TIME_UNITS.get(stated[1].strip().lower()) if stated else None


_OTHER_SPELLINGS = {
    "m": "m metre metres meter meters メートル",
    "m2": "m2 sqm 平米",
    "mm": "mm millimetre millimetres millimeter millimeters ミリ",
    "cm": "cm centimetres centimeters",
    "km": "km",
    "mm2": "mm2",
    "cm2": "cm2",
    "feet": "ft feet foot ft2 sqft sf",
    "inches": "inch inches in2",
    "yards": "yd yards yd2",
    "tsubo": "tsubo 坪",
    "kw": "kw",
    "mw": "mw",
    "w": "w",
}
_UNITS = _TIME_UNITS | {word: unit for unit, words in _OTHER_SPELLINGS.items() for word in words.split()}


def foreign_unit(header: str, key: str) -> str | None:
    """The unit that a header states, if it is not the one in the name of its key: ``length_m (mm)``."""
    own = {_UNITS.get(word) for word in key.split("_")[1:] if word not in ("y", "s", "d")} - {None}
    if not own or not (stated := BRACKETED.search(tidy(header))):
        return None
    text = unicodedata.normalize("NFKC", stated[1]).lower().replace("^", "").strip()
    text = re.sub(r"\bsq(?:uare|\.)? ?m(?:etres?|eters?)?\b", "m2", "inch" if text == "in" else text)
    units = (_UNITS.get(word) for word in re.findall(r"\w+", text))
    return next((unit for unit in units if unit and unit not in own), None)
