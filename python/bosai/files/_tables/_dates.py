"""Dates as people write them, and the order of day, month and year in a column."""

import datetime
import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import polars as pl

Order = Literal["day-first", "month-first", "year-first"]
Date = datetime.date

# Where the year, the month and the day stand in each order.
ORDERS: dict[Order, tuple[int, int, int]] = {
    "day-first": (2, 1, 0),
    "month-first": (2, 0, 1),
    "year-first": (0, 1, 2),
}
# Spreadsheets show an empty date as the turn of 1900.
YEARS = range(1901, 2201)
SERIAL_ZERO = Date(1899, 12, 30)
# Smaller serial numbers could be years or counts.
_SERIALS = range(10_000, 73_051)

# The year before each era's first, and its last. Forms printed in advance ran on past the end of Heisei.
_ERAS = {
    name: span
    for names, span in {
        ("令和", "令", "r"): (2018, 99),
        ("平成", "平", "h"): (1988, 40),
        ("昭和", "昭", "s"): (1925, 64),
        ("大正", "大", "t"): (1911, 15),
        ("明治", "明", "m"): (1867, 45),
    }.items()
    for name in names
}
_MONTHS = {
    spelling: number
    for number, names in enumerate(
        (
            "january januar janvier enero januari gennaio",
            "february februar février febrero februari febbraio",
            "march märz mars mrz marzo maart mrt",
            "april avril abril aprile",
            "may mai mayo mei maggio",
            "june juni juin junio giugno",
            "july juli juillet julio luglio",
            "august août agosto augustus",
            "september septembre septiembre settembre",
            "october oktober octobre octubre ottobre",
            "november novembre noviembre",
            "december dezember décembre diciembre dicembre",
        ),
        start=1,
    )
    for name in names.split()
    for spelling in (name, name[:4], name[:3])
    if spelling != "jui"
}
_GAP = r" ?[-/. ] ?"
_ERA_DATE = re.compile(
    rf"({'|'.join(_ERAS)})\.? ?(元|\d\d?)(?: ?年 ?|{_GAP})(\d\d?)(?: ?月 ?|{_GAP})(\d\d?)(?: ?日|\.)?",
    re.ASCII,
)
_PACKED_ERA_DATE = re.compile(rf"({'|'.join(_ERAS)})(\d\d)(\d\d)(\d\d)", re.ASCII)
_KANJI_DIGITS = str.maketrans("〇一二三四五六七八九", "0123456789")
_YEAR_FIRST = re.compile(rf"(\d{{4}})(?: ?年 ?|{_GAP})(\d\d?)(?: ?月 ?|{_GAP})(\d\d?)(?: ?日|\.)?", re.ASCII)
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)", re.ASCII)
_THREE_NUMBERS = re.compile(rf"(\d\d?)({_GAP})(\d\d?){_GAP}(\d\d|\d{{4}})\.?", re.ASCII)
_WEEKDAY = re.compile(
    r"\(?[月火水木金土日]曜日?\)?|\([月火水木金土日]\)|"
    r"\(?\b(?:mon|tues?|wed|wednes|thu|thurs?|fri|sat|satur|sun)(?:day)?\b\.?\)?,?"
)
# Hours ahead of UTC. CST and IST each name several zones, so they count as none.
_ZONES = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), "+00"),
    **{"BST": "+01", "CET": "+01", "CEST": "+02", "EET": "+02", "EEST": "+03", "SGT": "+08", "HKT": "+08"},
    **{"JST": "+09", "KST": "+09", "AEST": "+10", "AEDT": "+11", "NZST": "+12", "NZDT": "+13"},
    **{"EDT": "-04", "EST": "-05", "CDT": "-05", "MDT": "-06", "MST": "-07", "PDT": "-07", "PST": "-08"},
    **dict.fromkeys(("CST", "IST")),
}
_TIME = (
    r"(?i)^(?<date>.*?)(?:,? |T| at )(?<before>午前|午後)? ?(?<hour>[0-9]{1,2})[:時](?<minute>[0-9]{1,2})分?"
    r"(?::?(?<second>[0-9]{1,2}(?:[.,][0-9]+)?)秒?)? ?(?<after>[ap]\.?m\.?)? ?"
    rf"(?<zone>{'|'.join(_ZONES)}|[+-][0-9]{{2}}(?::?[0-9]{{2}})?)?$"
)
_HAS_TIME = (
    r"[:時]|(?i:[0-9] ?[ap]\.?m\.?$)|^[0-9]{5}[.,][0-9]+$|"
    r"[0-9]{2,4}[ -][0-9]{1,2}\.[0-9]{2}\.[0-9]{2}|^[0-9]{8}T?[0-9]{4}|"
    r"[0-9]{4} [0-9]{1,2}[.h]?[0-9]{2}( Uhr)?$"
)
_MONTH_OF_YEAR = re.compile(r"(?P<year>\d{4})(?: ?年 ?|[-/.])(?P<month>\d\d?)(?: ?月)?", re.ASCII)
_YEAR_OF_MONTH = re.compile(r"(?P<month>\d\d?)[-/.](?P<year>\d{4})", re.ASCII)
_PACKED_MONTH = re.compile(r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)", re.ASCII)
_PARTS_OF_A_YEAR = {"q1": (2, 15), "q2": (5, 15), "q3": (8, 15), "q4": (11, 15), "h1": (4, 1), "h2": (10, 1)}
_YEAR_AND_PART = re.compile(r"(?P<year>[0-9]{4})[-/ ]*(?P<part>q[1-4]|h[12])")
_PART_AND_YEAR = re.compile(r"(?P<part>q[1-4]|h[12])[-/ ']+(?P<year>[0-9]{4}|(?<=q.[-/ '])[0-9]{2})")
_NAMED_MONTH = re.compile(r"(?P<month>[^\W\d]+)[-/., ']*(?P<year>[0-9]{4}|[0-9]{2})")
_YEAR_AND_NAME = re.compile(r"(?P<year>[0-9]{4})[-/. ]*(?P<month>[^\W\d]+)")
_ERA_YEAR = re.compile(rf"^({'|'.join(_ERAS)})\.? ?(元|[0-9][0-9]?)(?=年|[./-])")
# Unix time, in seconds or milliseconds, from 2001 to 2030.
_SINCE_1970 = r"^(?:/Date\()?(1[0-8][0-9]{8})(?:[0-9]{3})?(?:\)/)?$"
_ISO_MOMENT = (
    r"^[0-9]{4}[-/][0-9]{2}[-/][0-9]{2}[ T]([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9](\.[0-9]+)?)?"
    r"(Z|[+-][0-9]{2}:?[0-9]{2})?$"
)
# Times as databases and people also write them, and how `_TIME` wants them.
_SHORT_TIMES = (
    (r" Uhr$", ""),
    (r"^((?:19|20)[0-9]{6})T?([0-9]{2})([0-9]{2})$", "$1 $2:$3"),
    (r"^([0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{4}) ([0-9]{1,2})[.h]?([0-9]{2})$", "$1 $2:$3"),
    (r"^([0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?i: ?[ap]m)?),? (.{6,})$", "$2 $1"),
    (r" - ([0-9]{1,2}:)", " $1"),
    (r"오전|上午", "午前"),
    (r"오후|下午", "午後"),
    (r" ([0-9:]+) ?(午[前後])$", " $2$1"),
    (r"^([0-9]{8})T?([0-9]{2})([0-9]{2})([0-9]{2})(Z|$)", "$1 $2:$3:$4$5"),
    (r"^(.{6,}?[0-9])[ -]([0-9]{1,2})\.([0-9]{2})\.([0-9]{2})\b", "$1 $2:$3:$4"),
    (r"(?i)^(.{6,}[0-9]) ([0-9]{1,2})\.([0-9]{2}) ?([ap]m)$", "$1 $2:$3$4"),
    (r"^([0-9]{2}[A-Za-z]{3}[0-9]{2,4}):", "$1 "),
    (r"(:[0-9]{2}:[0-9]{2}):([0-9]{3})", "$1.$2"),
    (r"^([A-Za-z ]+[0-9]{1,2}) ([0-9]{1,2}:[0-9:]+(?: [A-Z]{3,4})?) ([0-9]{4})$", "$1 $3 $2"),
    (r"(:.*?) ?(?:\([A-Za-z ]+\)|\[?[A-Za-z]{4,}/[A-Za-z_/]+\]?)$", "$1"),
    (r"(?i)(?:GMT|UTC) ?([+-])", "$1"),
    (r"(:[0-9.]+ ?(?i:[ap]m)? ?[+-])([0-9])(:[0-9]{2})?$", "${1}0$2$3"),
    (r"([日)])(午|[0-9]{1,2}[:時])", "$1 $2"),
    (r"時$", "時0分"),
    (r"(?i) ([0-9]{1,2}) ?([ap]\.?m\.?)$", " $1:00$2"),
)


@dataclass(frozen=True)
class Spelling:
    """What a text could mean: one date, or one for each order that fits. `style` is its separator."""

    certain: Date | None = None
    by_order: tuple[tuple[Order, Date], ...] = ()
    style: str = ""


class UnsettledOrder(Exception):
    """A value that is one date in one order and another in another."""

    def __init__(self, text: str, readings: dict[Order, Date]) -> None:
        self.text, self.readings = text, readings


def spelling_of(text: str, order: Order | None = None) -> Spelling:
    """The possible meanings of a date without its time of day. It has none if it is no real date."""
    text = (
        unicodedata.normalize("NFKC", text[:80]).lower().translate(str.maketrans("‐‑–−년월일", "----年月日"))
    )
    text = _WEEKDAY.sub("", text).strip().strip("#'").translate(_KANJI_DIGITS)
    text = re.sub("([1-9]?)十([1-9]?)", lambda tens: (tens[1] or "1") + (tens[2] or "0"), text)
    if reading := _YEAR_FIRST.fullmatch(text) or _PACKED.fullmatch(text):
        return Spelling(_date(*map(int, reading.groups())))
    if reading := _ERA_DATE.fullmatch(text) or _PACKED_ERA_DATE.fullmatch(text):
        (start, length), year = _ERAS[reading[1]], 1 if reading[2] == "元" else int(reading[2])
        return Spelling(
            _date(start + year, int(reading[3]), int(reading[4])) if 1 <= year <= length else None
        )
    if re.fullmatch(r"[0-9]{5}", text):
        return Spelling(SERIAL_ZERO + datetime.timedelta(int(text)) if int(text) in _SERIALS else None)
    if reading := _THREE_NUMBERS.fullmatch(text):
        return _in_each_order([reading[1], reading[3], reading[4]], reading[2].strip())
    return _with_month_name(text, order)


def _with_month_name(text: str, order: Order | None) -> Spelling:
    words = re.findall(r"[0-9]+|[^\W\d]+", re.sub(r"(?<=[0-9])(?:st|nd|rd|th|er)\b|\b(?:of|de)\b", " ", text))
    numbers = [word for word in words if word.isascii() and word.isdigit()]
    month = next((_MONTHS[word] for word in words if word in _MONTHS), None)
    if len(words) != 3 or len(numbers) != 2 or month is None:
        return Spelling()
    day, year = sorted(numbers[:: -1 if order == "year-first" else 1], key=lambda number: len(number) == 4)
    return Spelling(_date(_full_year(year), month, int(day)))


def _in_each_order(parts: list[str], style: str) -> Spelling:
    readings = []
    for order, positions in ORDERS.items():
        year, month, day = (parts[position] for position in positions)
        if len(day) <= 2 and (date := _date(_full_year(year), int(month), int(day))):
            readings.append((order, date))
    return Spelling(by_order=tuple(readings), style=f"{style}{len(parts[2])}")


def _full_year(digits: str) -> int:
    """Two digits mean the latest such year that is not beyond next year."""
    latest = Date.today().year + 1
    return latest - (latest - int(digits)) % 100 if len(digits) == 2 else int(digits)


def _date(year: int, month: int, day: int) -> Date | None:
    try:
        return Date(year, month, day) if year in YEARS else None
    except (ValueError, OverflowError):
        return None


def parse_dates(
    texts: Iterable[str], order: Order | None, more_texts: Callable[[], Iterable[str]] = tuple
) -> tuple[dict[str, Date | None], dict[Order, str]]:
    """Each text's date, and an example of each order that was inferred.

    Values that share a separator share an order. Where they cannot settle it, the rest of the column may,
    and then `more_texts`, the table's other dates.
    """
    spellings = {text: spelling_of(text, order) for text in texts}
    dates = {text: spelling.certain for text, spelling in spellings.items()}
    by_style: dict[str, dict[str, dict[Order, Date]]] = defaultdict(dict)
    for text, spelling in spellings.items():
        if spelling.by_order:
            by_style[spelling.style][text] = dict(spelling.by_order)
    inferred: dict[Order, str] = {}
    for style, readings in by_style.items():
        applies = order is not None and (order != "year-first" or style.endswith("2"))
        orders = [order] if order and applies else _likeliest(list(readings.values()))
        if _disagreement(readings, orders):
            pool = [dict(s.by_order) for s in (*spellings.values(), *map(spelling_of, more_texts()))]
            # A date that ends in a full year is no evidence against year-first in those that do not.
            fitting = [
                o for o in orders if o == "year-first" or all(o in reading for reading in pool if reading)
            ]
            orders = fitting or orders
        if doubtful := _disagreement(readings, orders):
            raise UnsettledOrder(doubtful, {order: readings[doubtful][order] for order in orders})
        dates |= {text: reading.get(orders[0]) for text, reading in readings.items()}
        if not applies:
            inferred.setdefault(orders[0], next(text for text in readings if dates[text]))
    return dates, inferred


def _disagreement(readings: dict[str, dict[Order, Date]], orders: list[Order]) -> str | None:
    """A text that these orders read differently, if all of them fit every text."""
    if any(order not in reading for reading in readings.values() for order in orders):
        return None
    return next((text for text, reading in readings.items() if len({reading[o] for o in orders}) > 1), None)


def _likeliest(readings: list[dict[Order, Date]]) -> list[Order]:
    """The orders that fit most values. Any value that they do not fit is then an error."""
    counts = {order: sum(order in reading for reading in readings) for order in ORDERS}
    orders = [order for order in ORDERS if counts[order] == max(counts.values())]
    if "year-first" in orders and len(orders) > 1:
        year_last, year_first = (
            sorted(reading[order].toordinal() for reading in readings if order in reading)
            for order in (orders[0], "year-first")
        )
        if _is_scattered(year_first, year_last):
            orders.remove("year-first")
    return orders


def _is_scattered(days: list[int], others: list[int]) -> bool:
    """Whether one reading of some dates is plainly worse than another. Both are sorted.

    25/04/21 can be read from either end, but days taken for years leave gaps of years, or span decades.
    """
    span, other_span = days[-1] - days[0], others[-1] - others[0]
    if not 60 < other_span <= span:
        return False
    gap, other_gap = (max(b - a for a, b in itertools.pairwise(some)) for some in (days, others))
    return gap > max(1.5 * other_gap, 2 * 365) or span > max(2 * other_span, 20 * 365)


def split_times(text: pl.Series) -> pl.DataFrame:
    """Each value's `date` text, its `seconds` into the day (NaN if impossible) and its zone's `offset`."""
    if text.head(1000).str.contains(_SINCE_1970).any():
        text = (
            pl.from_epoch(text.str.extract(_SINCE_1970).cast(pl.Int64))
            .dt.strftime("%Y-%m-%d %H:%M:%SZ")
            .fill_null(text)
        )
    if not text.str.contains(_HAS_TIME).any():
        return pl.DataFrame({"date": text}).with_columns(seconds=0.0, offset=pl.lit(None, pl.Float64))
    regular = text
    for short, full in () if text.str.contains(_ISO_MOMENT).all() else _SHORT_TIMES:
        regular = regular.str.replace(short, full)
    parts = regular.str.extract_groups(_TIME).struct.unnest().with_columns(text=text)
    serial = pl.col("text").str.extract_groups(r"^(?<day>[0-9]{5})[.,](?<fraction>[0-9]+)$").struct
    hour, minute = pl.col("hour").cast(pl.Float64), pl.col("minute").cast(pl.Float64)
    second = pl.col("second").str.replace(",", ".").cast(pl.Float64).fill_null(0)
    half = pl.coalesce("before", "after").str.to_lowercase()
    on_clock = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * half.str.contains("p|後"))
    possible = (hour <= pl.when(half.is_null()).then(24).otherwise(12)) & (minute < 60) & (second < 61)
    seconds = 3600 * on_clock + 60 * minute + second
    zone = pl.col("zone").str.to_uppercase().replace(_ZONES)
    digits = zone.str.replace(":", "").str.pad_end(5, "0")
    offset = 3600 * digits.str.slice(1, 2).cast(pl.Float64) + 60 * digits.str.slice(3).cast(pl.Float64)
    return parts.select(
        date=pl.coalesce("date", serial["day"], "text"),
        seconds=pl.when(hour.is_null())
        .then((("0." + serial["fraction"]).cast(pl.Float64) * 86_400).round().fill_null(0))
        .when(possible & (seconds <= 86_400))
        .then(seconds)
        .otherwise(float("nan")),
        offset=pl.when(zone.str.starts_with("-")).then(-offset).otherwise(offset),
    )


def without_plain_times(values: pl.Series) -> pl.Series:
    """ISO times of day cut off, which leaves a long column of timestamps few distinct values to parse."""
    if values.dtype == pl.Datetime:
        return values.dt.date()
    if values.dtype != pl.String or not values.head(1000).str.contains(_ISO_MOMENT).any():
        return values
    cell = pl.col(values.name)
    cut = pl.when(cell.str.contains(_ISO_MOMENT)).then(cell.str.head(10)).otherwise(cell)
    return values.to_frame().select(cut).to_series()


def looks_like_date(text: str) -> bool:
    """Whether a header is meant as a date, be it a real one or not."""
    has_time = re.search(r"[:時]|[ap]\.?m|\d\.\d", text, re.IGNORECASE)
    written = split_times(pl.Series([text], dtype=pl.String))["date"][0] if has_time else text
    return spelling_of(written) != Spelling() or bool(re.fullmatch(r"\D{0,3}\d+\D\d+\D\d+\D?", written))


def middle_of(text: str, *, years: bool) -> Date | None:
    """The middle of a month, such as ``Mar-22``, ``2022年4月`` or ``1974.5``; with `years`, of a year."""
    text = unicodedata.normalize("NFKC", text[:80]).lower().strip()
    if era := _ERA_YEAR.match(text):
        text = str(_ERAS[era[1]][0] + (1 if era[2] == "元" else int(era[2]))) + text[era.end() :]
    if years and (year := re.fullmatch(r"(?:fy ?)?([0-9]{4})(年|年度)?", text)):
        # Japan's fiscal year starts in April.
        return _date(int(year[1]), 10 if year[2] == "年度" else 7, 1)
    if (
        years
        and (span := re.fullmatch(r"(?:fy ?)?([0-9]{4})[-/](?:[0-9]{2})?([0-9]{2})", text))
        and 12 < int(span[2]) == (int(span[1]) + 1) % 100
    ):
        return _date(int(span[1]), 10, 1)
    if part := _YEAR_AND_PART.fullmatch(text) or _PART_AND_YEAR.fullmatch(text):
        return _date(_full_year(part["year"]), *_PARTS_OF_A_YEAR[part["part"]])
    if half := re.fullmatch(r"([0-9]{4})(?:年度?)? ?([上前下後])半?期", text):
        return _date(int(half[1]), *((7, 1) if half[2] in "上前" else (12, 31)))
    if fiscal := re.fullmatch(r"([0-9]{4})年度 ?([0-9]{1,2})月", text):
        return _date(int(fiscal[1]) + (int(fiscal[2]) < 4), int(fiscal[2]), 15)
    for form in (_PACKED_MONTH, _MONTH_OF_YEAR, _YEAR_OF_MONTH, _NAMED_MONTH, _YEAR_AND_NAME):
        if reading := form.fullmatch(text):
            month = (
                int(reading["month"]) if reading["month"].isdecimal() else _MONTHS.get(reading["month"], 0)
            )
            return _date(_full_year(reading["year"]), month, 15)
    return None


def looks_like_period(text: str) -> bool:
    """Whether a header is meant as a date, a month or a year."""
    return bool(re.search("[0-9〇一二三四五六七八九十元]", text)) and (
        middle_of(text, years=True) is not None or looks_like_date(text)
    )


def swapped_by_spreadsheet(text: pl.Series, written: pl.Series) -> pl.Series | None:
    """The values whose day and month a spreadsheet seems to have swapped, of those `written` without a time.

    Set to the other order, it makes a date of whatever has both under 13, and leaves the rest as text.
    """
    is_typed = text.str.contains(r"^[0-9]{4}-[0-9]{2}-[0-9]{2} [0-9:.]{8,}$")
    if not is_typed.any() or is_typed.all():
        return None
    typed, left = written.filter(is_typed).unique(), written.filter(~is_typed).unique()
    parts = left.str.extract_groups(r"^([0-9]{1,2})[-/.]([0-9]{1,2})[-/.](?:[0-9]{2}){1,2}$").struct.unnest()
    larger = parts.drop_nulls().cast(pl.Int32).max_horizontal()
    if larger.is_empty() or (larger <= 12).any() or (typed.str.slice(8) > "12").any():
        return None
    swapped = typed.filter(typed.str.slice(8) != typed.str.slice(5, 2)).sort()
    return swapped if len(swapped) else None
