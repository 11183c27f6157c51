"""Times, shares and speeds that no real door, system or fire has, and the slip that explains each."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import listing, quoted
from ..._base.language import Text, tr
from ..._base.text import figure
from ._building import BuildingModel
from ._schema import SPEED


class _Slip(NamedTuple):
    """Values above `low` and up to `high` are doubted."""

    low: float
    high: float
    advice: Callable[[float], Text]


_Slips = Mapping[str, tuple[_Slip, ...]]
_Found = tuple[str, _Slip, float, str]

_YEAR = 365.25
# A figure beyond this is the user's way of saying "never".
_NEVER = 1e7
_SWAPPED = 2


def _years(value: float) -> Text:
    return tr("If that is in years, write {days}.", days=figure(value * _YEAR))


def _hours(value: float) -> Text:
    return tr("If that is in hours, write {days}.", days=figure(value / 24))


def _months_or_years(value: float) -> Text:
    return tr(
        "If that is in months, write {months}; if in years, {years}; if it is the visits a year, {visits}.",
        months=figure(value * _YEAR / 12),
        years=figure(value * _YEAR),
        visits=figure(_YEAR / value),
    )


def _rating_in_hours(value: float) -> Text:
    return tr("If that is in hours, write {minutes}.", minutes=figure(value * 60))


def _rating_in_seconds(value: float) -> Text:
    return tr("If that is in seconds, write {minutes}.", minutes=figure(value / 60))


def _divided_twice(value: float) -> Text:
    return tr(
        "A share runs from 0 to 1, so for {percent}% write {share}.",
        percent=figure(value * 1e4),
        share=figure(value * 100),
    )


def _opposite(value: float) -> Text:
    return tr("If that is the share that fails, write {share}.", share=figure(1 - value, 6))


def _percent(value: float) -> Text:
    return tr("If that is a percentage, write {share}.", share=figure(value / 100))


def _interval(value: float) -> Text:
    return tr("If that is the days between visits, write {visits}.", visits=figure(_YEAR / value, 3))


def _too_slow(value: float) -> Text:
    return tr(
        "Fire travels about 0.4 m a minute. If that is in m/s, write {speed}.", speed=figure(value * 60)
    )


def _too_fast(value: float) -> Text:
    return tr(
        "Fire travels about 0.4 m a minute. If that is in mm/s, write {mm}; if in m/h, {hourly}; "
        "if in cm/min, {cm}.",
        mm=figure(value * 0.06),
        hourly=figure(value / 60),
        cm=figure(value / 100),
    )


def _ratio(_: float) -> Text:
    return tr("It displaces the use's value, which is thousands per m²; give it in money too.")


# The 1984 survey's MTBFs are thousands of days, its inspections twice a year, and ratings 15 to 360 minutes.
_INSPECTED: _Slips = {
    "age_days": (_Slip(0, 50, _years), _Slip(40_000, _NEVER, _hours)),
    "repair_days": (_Slip(700, _NEVER, _hours),),
}
_OF_DOORS: _Slips = {
    **_INSPECTED,
    "mtbf_days": (_Slip(0, 60, _years), _Slip(60_000, _NEVER, _hours)),
    "interval_days": (
        _Slip(0, 6, _months_or_years),
        _Slip(11.99, 12, _months_or_years),
        _Slip(4000, _NEVER, _hours),
    ),
    "min_per_year": (_Slip(60, math.inf, _interval),),
    "rating_min": (_Slip(0, 4, _rating_in_hours), _Slip(480, 50_000, _rating_in_seconds)),
    "closed_share": (_Slip(0.001, 0.01, _divided_twice),),
    "performance": (_Slip(0, 0.1, _opposite),),
}
# One door may be always blocked, but not a whole kind.
_OF_KINDS: _Slips = {**_OF_DOORS, "obstructed_share": (_Slip(0.99, 1, _percent),)}
# Valves and panels may be checked daily, and may fail very rarely.
_OF_SYSTEMS: _Slips = {
    **_INSPECTED,
    "mtbf_days": (_Slip(0, 60, _years), _Slip(200_000, _NEVER, _hours)),
    "interval_days": (_Slip(0, 0.99, _years), _Slip(4000, _NEVER, _hours)),
    "availability": (_Slip(0, 0.2, _opposite),),
    "effectiveness": (_Slip(0, 0.1, _opposite),),
}
_OF_FIRE: _Slips = {SPEED: (_Slip(0, 0.025, _too_slow), _Slip(6, 1e4, _too_fast))}
_WITH_A_USE: _Slips = {"value_per_m2": (_Slip(0, 20, _ratio),)}


def doubts_of_figures(building: BuildingModel) -> Iterator[Text]:
    arrays, doors = building.arrays, building.doors
    found = [
        *_in_entries({building.title: {SPEED: arrays.speed_m_per_min}}, _OF_FIRE),
        *_in_entries(doors.named_kinds, _OF_KINDS),
        *_in_entries(building.systems.given, _OF_SYSTEMS),
        *_in_columns(doors.own, _OF_DOORS, arrays.opening_index_of),
    ]
    if SPEED in arrays.stated:
        found += _in_columns({SPEED: arrays.compartments.speed_m_per_min}, _OF_FIRE, arrays.index_of)
    if arrays.has_dollar_values and "value_per_m2" in arrays.stated:
        values = np.where(arrays.unset["value_per_m2"], math.nan, arrays.compartments.value_per_m2)
        found += _in_columns({"value_per_m2": values}, _WITH_A_USE, arrays.index_of)
    alike: dict[tuple[str, _Slip], tuple[float, list[str]]] = {}
    for key, slip, value, name in found:
        alike.setdefault((key, slip), (value, []))[1].append(name)
    for (key, slip), (value, names) in alike.items():
        fields = {"key": key, "value": figure(value), "name": quoted(names[0]), "advice": slip.advice(value)}
        if len(names) == 1:
            yield tr("the {key} of {name} is {value}, which is unlikely. {advice}", **fields)
        else:
            yield tr(
                "the {key} of {name} is {value}, which is unlikely. {advice} The same goes for {others}.",
                others=listing(names[1:], 3),
                **fields,
            )
    if not any(key in ("mtbf_days", "interval_days") for key, _ in alike):
        yield from _swapped(building)


def _in_entries(entries: Mapping[str, Mapping[str, float]], slips: _Slips) -> Iterator[_Found]:
    for name, entry in entries.items():
        for key, value in entry.items():
            for slip in slips.get(key, ()):
                if slip.low < value <= slip.high:
                    yield key, slip, value, name


def _in_columns(columns: Mapping[str, Floats], slips: _Slips, ids: Iterable[str]) -> Iterator[_Found]:
    for key, values in columns.items():
        for slip in slips.get(key, ()):
            if (rows := ((values > slip.low) & (values <= slip.high)).nonzero()[0]).size:
                names = list(ids)
                yield from ((key, slip, float(values[row]), names[row]) for row in rows)


def _swapped(building: BuildingModel) -> Iterator[Text]:
    doors = building.doors
    found = [
        (name, entry["mtbf_days"], entry["interval_days"])
        for entries in (doors.named_kinds, building.systems.given)
        for name, entry in entries.items()
        if _NEVER > entry.get("interval_days", 0) > _SWAPPED * entry.get("mtbf_days", math.inf)
    ]
    if not found and ("mtbf_days" in doors.own or "interval_days" in doors.own):
        mtbf, interval = doors.parameters["mtbf_days"], doors.parameters["interval_days"]
        if (rows := (interval > _SWAPPED * mtbf).nonzero()[0]).size:
            names = list(building.arrays.opening_index_of)
            found = [(names[row], mtbf[row], interval[row]) for row in rows if interval[row] < _NEVER]
    if found:
        yield tr(
            "for {names}, interval_days ({interval}) is far above mtbf_days ({mtbf}), which means failed "
            "most of the time. Are the two swapped?",
            names=listing((name for name, _, _ in found), 3),
            mtbf=figure(found[0][1]),
            interval=figure(found[0][2]),
        )
