"""Units that headers state. They are never converted, so one that does not fit is an error."""

import re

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
