"""Fire ratings, in the notations of the countries that models come from."""

import re
from dataclasses import dataclass

from ._words import folded


@dataclass(frozen=True)
class Rating:
    """`minutes` is ``None`` for an element that is said to resist fire, but not for how long."""

    is_rated: bool
    minutes: float | None = None
    self_closing: bool = False


UNRATED = Rating(is_rated=False)

_LONGEST_TEXT = 300
_MOST_HOURS = 6
_MOST_MINUTES = 480
_PERIODS = "15|20|30|45|60|90|120|150|180|240|360"
_FRACTIONS = str.maketrans({"½": " 1/2", "¼": " 1/4", "¾": " 3/4", "⅓": " 1/3", "⁄": "/", "–": "-", "—": "-"})
_IN_WORDS = {
    r"(one|1) and a half": "1.5",
    r"half( an)?|une demi|demi|halbe": "0.5",
    r"one|une|eine|一": "1",
    r"two|deux|zwei|二": "2",
    r"three|三": "3",
    r"four": "4",
}
_HOUR = r"(?:(?:h|hrs?|hours?|std|stunden?|heures?|horas?|or[ae]|uur|ч|час\w*)(?![a-z])|時間|小时|小時|시간)"
_MINUTE = r"(?:(?:m|mn|mins?|minut\w*|мин\w*)(?![a-z])|分|분|')"
_START = r"(?<![\d.])"
# 1 1/2, 3/4 or 1.5
_AMOUNT = rf"{_START}(?:(?:(\d)[ -]+)?([123])/([234])|(\d(?:\.\d+)?))"

# EN 13501-2 (REI 90, EI2 30-C5, whose subscript is often run into the period), DIN 4102 (T30, F90-A),
# BS 476 (FD30S), and the older Nordic, Spanish and French classes (A60, BD-30, RF-60, CF 30).
_CLASS = re.compile(
    r"(?<![a-z])(?:r?e[ -]?i[ -]?\(?(?:1(?!20)|2)\)?|r?e?i?[wsm]{0,2}|fd|frr?|rf|[cps]f|b[ds]|[abfgt])"
    rf"(?<=[a-z12)])(?<!(?<![a-z])[sm])[ -]?({_PERIODS})(?![\d.]\d|\d)"
)
# AS 1530.4: structural adequacy, integrity and insulation.
_THREE_PERIODS = re.compile(r"(?<!\d)(-|\d{1,3}) ?/ ?(-|\d{1,3}) ?/ ?(-|\d{1,3})(?!\d)")
_HOURS = re.compile(rf"{_AMOUNT}[ -]?{_HOUR}(?: ?(1/2|15|30|45)(?!\d)(?: ?{_MINUTE})?)?")
_MINUTES = re.compile(rf"{_START}(\d{{1,3}})(?:\.0+)?[ -]?{_MINUTE}")
_SECONDS = re.compile(r"([1-9]\d{1,2}00)(?:\.0+)? ?(?:s|secs?|seconds?)?")
# Alone, after the French coupe-feu and pare-flammes, or as a class of GB 12955 (A1.50).
_BARE_HOURS = re.compile(rf"(?:[cps]f ?|frr? ?|[abc](?=\d\.\d\d))?{_AMOUNT}")
_BARE_PERIOD = re.compile(rf"{_START}({_PERIODS})(?!\d|\.\d*[1-9])")
# The first that matches counts. Where a class allows several periods, it has the least.
_NAMED = {
    re.compile(pattern): minutes
    for pattern, minutes in {
        r"hochfeuerhemmend|^hfh$": 60.0,
        r"feuerhemmend|^fh$": 30.0,
        r"feuerbesta?e?ndig|brandwand|^fb$": 90.0,
        r"特定防火|特防|甲種|갑종": 60.0,
        r"防火設備|防火戸|乙種|^防$": 20.0,
        r"準耐火": 45.0,
        r"甲[级級]|fm ?甲": 90.0,
        r"乙[级級]|fm ?乙": 60.0,
        r"丙[级級]|fm ?丙|을종": 30.0,
        r"^(label )?a([ -]label)?$": 180.0,
        r"^(label )?b([ -]label)?$": 60.0,
        r"^(label )?c([ -]label)?$|^e[ -]label$": 45.0,
        r"^d[ -]label$": 90.0,
        r"^(true|yes|y|ja|oui|si|(fire.?)?rated|fire door|有り?|あり|○)$|耐火": None,
    }.items()
}
_NONE = re.compile(
    r"[-/0. ]*(min|hr?)?|(f|t|fd|r?ei?) ?0+|false|no|none|nil|nr|nfr|n/?a|nein|keine?|ohne|non|aucune?|geen|"
    r"(un|non.?|not? )(fire.?)?(rated|rating)|keine anforderung(en)?|なし|無し?|无"
)
_UNSETTLED = re.compile(r"\btb[acd]\b|なし|無|非(?!耐力)")
# What is denied, and figures that are no period: a type's number, sizes, sound and smoke classes.
_BESIDE_THE_POINT = re.compile(
    r"\b(not?|non|nicht|kein\w*|type?)\b[ .:-]*((r?ei?|fd|[tf]) ?\d+|[^\s,;]+)|"
    r"\d+ ?[x×] ?\d+|\d+ ?(db|mm|cm)\b|\brw ?\d+|s ?200"
)
# The C of EN 13501-2. Doors of DIN 4102-5 close by themselves by definition.
_CLOSES = re.compile(r"\d[ -]*(s[am]?(200)?[ -]*)?c[0-5]?(s[am]?(200)?)?\b|^t ?\d|\bsc\b|self.?clos")


def rating_of(value: object) -> Rating | None:
    """What a value such as EI 30 or 2 HR says. ``None`` for a placeholder or other text."""
    whole = re.sub(r"(?<=\d),(?=\d)", ".", folded(str(value)[:_LONGEST_TEXT].translate(_FRACTIONS)))
    if _NONE.fullmatch(whole):
        return UNRATED
    if _UNSETTLED.search(whole):
        return None
    text = _BESIDE_THE_POINT.sub(" ", whole).strip(" ,;")
    for words, figure in _IN_WORDS.items():
        text = re.sub(rf"(?<![a-z])(?:{words})(?=[ -]?{_HOUR})", figure, text)
    closes = bool(_CLOSES.search(text))
    if periods := [period for period in _periods(text) if 0 < period <= _MOST_MINUTES]:
        return Rating(is_rated=True, minutes=min(periods), self_closing=closes)
    for pattern, minutes in _NAMED.items():
        # "Type A" and "not fire rated" would leave a label behind.
        if pattern.search(text) and (text == whole or not pattern.fullmatch(text) or len(text) > 5):
            return Rating(is_rated=True, minutes=minutes, self_closing=closes)
    return None


def _periods(text: str) -> list[float]:
    if three := _THREE_PERIODS.search(text):
        return [float(period) for period in (three[2], three[1], three[3]) if period.strip("-0")][:1]
    stated = [
        float(period) for pattern in (_CLASS, _MINUTES) for period in pattern.findall(_HOURS.sub(" ", text))
    ]
    for match in _HOURS.finditer(text):
        stated.append(_minutes_in(match) + float((match[5] or "0").replace("1/2", "30")))
    if stated:
        return stated
    if hours := _BARE_HOURS.fullmatch(text):
        return [minutes] if (minutes := _minutes_in(hours)) <= 60 * _MOST_HOURS else []
    if seconds := _SECONDS.fullmatch(text):
        return [minutes] if _BARE_PERIOD.fullmatch(f"{(minutes := float(seconds[1]) / 60):g}") else []
    return [float(period) for period in _BARE_PERIOD.findall(text)]


def _minutes_in(hours: re.Match[str]) -> float:
    whole, above, below, decimal = hours.groups()[:4]
    return float(round(60 * (float(decimal) if decimal else int(whole or 0) + int(above) / int(below))))
