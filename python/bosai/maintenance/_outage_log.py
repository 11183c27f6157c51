"""Reading a log of outages: each one's start and end, however they are written, and its unit."""

import dataclasses
import datetime
import re
from typing import Unpack

import polars as pl

from .._base.checks import Range
from .._base.errors import InputError, doubt, holding_remarks, listing, note, quoted
from .._base.language import tr
from ..files import TableOptions
from ..files._shared import (
    ColumnNames,
    Table,
    TableSource,
    checked,
    keyword,
    one_spelling,
    read_tables,
    split_times,
    stacked,
    tell_columns,
    time_unit,
    with_saved_options,
    without_repeats,
)


def _listed(names: str) -> list[str]:
    return names.split(", ")


def _moments(events: str) -> list[str]:
    forms = (
        "{}",
        "{} date",
        "{} time",
        "date {}",
        "time {}",
        "{} at",
        "{} on",
        "{} datetime",
        "{} date/time",
    )
    return [form.format(event) for event in _listed(events) for form in forms]


_COLUMNS = {
    "start": [
        *_listed(
            "start date, start time, started, from, reported, failed at, out of service, outage start, "
            "date reported, time reported, reported date, reported time, 開始, 開始日時, 発生日時, "
            "受付日時, 故障日時, 停止日時, 開始日, 開始時刻, 発生日, 発生時刻, 受付日, 受付時刻, 故障日, "
            "故障時刻, 停止日, 停止時刻, 発生年月日, 故障発生日時, date down, time down, down since, date "
            "off, time off, date of failure, time of failure"
        ),
        *_moments("start, started, actual start, outage start, stopped, opened, raised, reported"),
        *_listed(
            "date failed, time failed, failed on, failure date, failure time, fault date, fault time, "
            "failed, 発生"
        ),
    ],
    "end": [
        *_listed(
            "end date, end time, ended, to, restored, repaired at, outage end, finish, finish date, finish "
            "time, completed, date completed, time completed, date restored, time restored, 終了, "
            "終了日時, 復旧日時, 修復日時, 完了日時, 終了日, 終了時刻, 復旧日, 復旧時刻, 完了日, 完了時刻, "
            "修復日, 修復時刻, 復旧年月日, until, date up, time up, date on, time on, 復旧"
        ),
        *_moments(
            "end, ended, actual finish, actual end, finished, restored, repaired, fixed, resolved, back in "
            "service, returned to service, completed, completion, closed"
        ),
    ],
    "duration": _listed(
        "downtime, down time, hours down, duration hours, downtime hours, duration minutes, downtime "
        "minutes, duration days, downtime days, 停止時間, 故障時間, 継続時間, duration hrs, downtime hrs, "
        "duration h, downtime h, duration min, downtime min, duration mins, downtime mins, minutes down, "
        "outage hours, outage duration, hours, minutes"
    ),
    "unit": _listed(
        "unit id, unit no, device, device id, asset id, asset no, asset tag, asset, equipment id, "
        "equipment no, equipment, machine id, machine, elevator, lift, lift id, escalator, 機器番号, "
        "設備番号, 号機, 機器, 設備, 回線, asset number, equipment number, lift no, elevator id, pump, "
        "generator, chiller, boiler, fan, door, unit name, asset name, equipment name, machine name, "
        "設備名, 機器名, 設備名称, 機器名称, 装置名"
    ),
    "symptom": _listed("fault, problem, 症状, 障害種別, 現象"),
    "part": _listed("component, part repaired, 部品, 部位, 修理箇所, 修理個所"),
    "shift": _listed("day or night, 受付区分, 昼夜"),
}
_NAMES = ColumnNames(_COLUMNS, repeatable=("start", "end"), defining=("start", "end", "duration"))
_DAY_HEADERS = ("date", "day", "outagedate", "日付", "年月日")
_CLOCK = r"(?i)^(?:午[前後])? ?[0-9]{1,2}(?:[:時][0-9]{0,2}分?(?::[0-9.]+)? ?(?:[ap]\.?m\.?)?| ?[ap]\.?m\.?)$"
_BARE_CLOCK = r"^(?:[0-9]{1,2}[.h]?[0-9]{2}|0\.[0-9]+)$"
_WORDED = (
    r"(?i)^(?:(?<days>[0-9.]+) ?(?:d|days?|日))?[ ,]*(?:(?<hours>[0-9.]+) ?(?:h|hrs?|hours?|時間))?[ ,]*"
    r"(?:(?<minutes>[0-9.]+) ?(?:m|mins?|minutes?|分))?$"
)
_HOURS_IN = {"seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1, "days": 24, "weeks": 168}
_DURATION = Range("a duration of 0 or more", 0, 1e6)
# Kept while reading: the date of the start, and whether the end has only that.
_START_DAY, _SAME_DAY = "start's date", "ends on start's date"
_SITE = r"(site|building|property|premises|station|address)(name|id)?|(建物|施設|物件|ビル)名?"
_MOST_DISAGREEMENT = 0.25
_ROWS_SAMPLED = 1000
_DAY = datetime.timedelta(days=1)


def read_outages(source: TableSource, **options: Unpack[TableOptions]) -> tuple[Table, pl.DataFrame]:
    """The table, and its checked `start`, `end` (null while open) and `unit` (null if not named).

    Where times carry a zone, they are in UTC, and `zone` is how far ahead of it the start was written.
    """
    tables = read_tables(source, _NAMES, options)
    names = _NAMES.choosing(with_saved_options(options).get("columns"))
    tables = [_with_captions_read(table, names) for table in tables]
    tables = [_with_whole_moment(_with_whole_moment(table, "start", names), "end", names) for table in tables]
    tables = [table.without(_START_DAY) for table in tables]
    tell_columns([table.without(_SAME_DAY) for table in tables])
    table = stacked(tables)
    table, outages = checked(
        without_repeats(table, table.frame.columns), lambda sound: (sound, _outages(sound))
    )
    _doubt_years(table, outages)
    _doubt_durations(table, outages)
    return table.without(_SAME_DAY), _with_sites(table, outages)


def _with_captions_read(table: Table, names: ColumnNames) -> Table:
    """Date and Time below Start, and again below End."""
    for column in table.others():
        role = names.meaning(caption := table.captions.get(column, ""))
        if role in ("start", "end") and not table.has(role):
            table = table.renamed(column, role)
            table = dataclasses.replace(
                table, headers={**table.headers, role: f"{caption} {table.header(role)}"}
            )
    return table


def _with_sites(table: Table, outages: pl.DataFrame) -> pl.DataFrame:
    """Lift 1 of one building is not Lift 1 of another."""
    for column in table.others() if table.has("unit") else ():
        if not re.fullmatch(_SITE, keyword(table.header(column))) or table.frame[column].has_nulls():
            continue
        pairs = outages.select("unit", site=one_spelling(table.text(column, allow_blank=True).fill_null("")))
        if pairs.n_unique() > pairs["unit"].n_unique():
            note(
                tr(
                    "{file}: took units of one name as different where their {column} differs",
                    file=table.name,
                    column=quoted(table.header(column)),
                )
            )
            return outages.with_columns(unit=pairs["site"] + " " + pairs["unit"])
    return outages


def _doubt_durations(table: Table, outages: pl.DataFrame) -> None:
    """A work order may be closed long after its unit was back in service."""
    if not all(map(table.has, ("start", "end", "duration"))) or not re.search(
        "down|outage|停止", keyword(table.header("duration"))
    ):
        return
    try:
        with holding_remarks():
            stated = _durations(table, allow_blank=True)
    except InputError:
        return
    both = pl.DataFrame({"stated": stated, "spanned": outages["end"] - outages["start"]}).drop_nulls()
    own, spanned = (float(column.dt.total_seconds().sum()) / 3600 for column in both)
    if abs(own - spanned) > _MOST_DISAGREEMENT * max(own, spanned):
        doubt(
            tr(
                "{file}: from start to end the outages last {spanned} hours, but {column} adds up to "
                "{stated}; to go by that, give --column end=",
                file=table.name,
                spanned=f"{spanned:,.0f}",
                column=quoted(table.header("duration")),
                stated=f"{own:,.0f}",
            )
        )


def _holds_clock_times(table: Table, column: str) -> bool:
    text = table.frame[column].head(_ROWS_SAMPLED).cast(pl.String).str.strip_chars().drop_nulls()
    return 2 * text.str.contains(_CLOCK).sum() > len(text)


def _with_colons(table: Table, column: str) -> Table:
    """Under a header of time, 0930 and 9.30 are times of day, and so is a workbook's share of a day."""
    if not re.search("time|時刻", keyword(table.header(column))) or table.frame[column].dtype != pl.String:
        return table
    if not table.frame[column].head(_ROWS_SAMPLED).str.contains(_BARE_CLOCK).any():
        return table
    text = table.text(column, allow_blank=True)
    shares = text.cast(pl.Float64, strict=False)
    if table.separator is None and shares.count() == text.count() and shares.is_between(0, 1, "left").all():
        clock = ((shares * 86_400).round().clip(0, 86_399) * 1e9).cast(pl.Int64).cast(pl.Time)
        return table.with_columns(clock.dt.strftime("%H:%M:%S"))
    return table.with_columns(text.str.replace(r"^([0-9]{1,2})[.h]?([0-5][0-9])$", "$1:$2"))


def _with_whole_moment(table: Table, column: str, names: ColumnNames) -> Table:
    """A date in one column and its time of day in another, as one."""
    day: str | None
    if column == "start" and not (table.has("start") or table.has("end")) and table.has("duration"):
        day = next((c for c in table.others() if keyword(table.headers[c]) in _DAY_HEADERS), None)
        table = table.renamed(day, "start") if day else table
    if not table.has(column):
        return table
    usual = ColumnNames(_COLUMNS)
    rivals = [c for c in table.others() if usual.meaning(table.headers[c]) == column]
    following = table.frame.columns[table.frame.get_column_index(column) + 1 :][:1]
    beside = [
        c
        for c in following
        if c in table.others()
        and re.search(
            "time|時刻|^hour$|^時間$" if table.has("end") else "time|時刻", keyword(table.headers[c])
        )
        and not usual.meaning(table.headers[c])
    ]
    for other in (column, *rivals, *beside):
        table = _with_colons(table, other)
    clock: str | None
    if _holds_clock_times(table, column):
        days = [c for c in table.others() if c in rivals or keyword(table.headers[c]) in _DAY_HEADERS]
        clock, day = column, next((c for c in (*rivals, *days) if not _holds_clock_times(table, c)), None)
        day = day or (_START_DAY if table.has(_START_DAY) else None)
    else:
        day, clock = column, next((c for c in (*rivals, *beside) if _holds_clock_times(table, c)), None)
    if day is None or clock is None:
        names.report_rivals(table.name, column, table.headers[column], [table.headers[c] for c in rivals])
        return table
    dates, times = (table.text(c, allow_blank=True) for c in (day, clock))
    dates = dates.str.replace(r"[ T]00:00(:00(\.0+)?)?$", "")
    # A date with no time would silently mean midnight.
    whole = (
        (dates + " " + times).fill_null(dates + " (no time)" if day != _START_DAY else times).fill_null(times)
    )
    header = " + ".join(table.headers[c] for c in (day, clock))
    joined = table.without(*({day, clock} - {column})).with_columns(whole.alias(column))
    if column == "start":
        joined = joined.with_columns(dates.alias(_START_DAY))
    elif day == _START_DAY:
        joined = joined.with_columns(times.is_not_null().alias(_SAME_DAY))
    return dataclasses.replace(
        joined, headers={**table.headers, column: header, _START_DAY: table.headers[day], _SAME_DAY: ""}
    )


def _outages(table: Table) -> pl.DataFrame:
    if table.has("duration") and table.has("start") and table.has("end") and _lacks_times(table):
        note(
            tr(
                "{file}: the dates have no times, so each outage lasts as long as its duration says",
                file=table.name,
            )
        )
        table = table.without("end")
    if table.has("duration") and table.has("start") != table.has("end"):
        given = "start" if table.has("start") else "end"
        moment, length = table.datetimes(given), _durations(table, allow_blank=given == "start")
        start, end = (moment, moment + length) if given == "start" else (moment - length, moment)
        zone = zones(table, given)
    else:
        start, end, zone = (
            table.datetimes("start"),
            table.datetimes("end", allow_blank=True),
            zones(table, "start"),
        )
        mixed = end.is_not_null() & (zones(table, "end").is_null() != zone.is_null())
        table.refuse(mixed, "end", "a time zone on both the start and the end, or on neither", "start")
        if (
            table.has(_SAME_DAY)
            and (overnight := (table.frame[_SAME_DAY] & (end < start)).fill_null(False)).any()
        ):
            note(
                tr(
                    "{place}: took an end before its start as on the next day",
                    place=table.place(overnight.arg_true()[0]),
                )
            )
            end = (end + _DAY).zip_with(overnight, end)
        if len(backward := (end < start).arg_true()):
            written = table.text("start")[backward[0]]
            table.refuse(end < start, "end", f"a time at or after the outage's start, {written}", "start")
    unit = one_spelling(table.text("unit")) if table.has("unit") else pl.lit(None, pl.String)
    return pl.DataFrame({"start": start, "end": end, "zone": zone}).with_columns(unit=unit)


def _lacks_times(table: Table) -> bool:
    header = table.header("duration")
    if not (time_unit(header) or re.search("(?i)(down|duration).*(h|min)|(hours|minutes) down", header)):
        return False
    moments = pl.concat([table.datetimes(c, allow_blank=True) for c in ("start", "end")])
    is_stated = table.frame["duration"].count() >= table.frame["end"].count()
    return is_stated and bool((moments == moments.dt.truncate("1d")).all())


def _durations(table: Table, *, allow_blank: bool) -> pl.Series:
    header, text = table.headers["duration"], table.text("duration", allow_blank=True)
    if text.count() and text.str.contains(_WORDED).all():
        parts = text.str.extract_groups(_WORDED).struct.unnest().cast(pl.Float64, strict=False)
        worded = pl.DataFrame([part * _HOURS_IN[part.name] for part in parts])
        if (
            is_read := worded.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
        ).sum() == text.count():
            table = table.with_columns(worded.sum_horizontal().set(~is_read, None).alias("duration"))
            table, header = (
                dataclasses.replace(table, headers={**table.headers, "duration": "hours"}),
                "hours",
            )
    unit = time_unit(header) or next(
        filter(None, (time_unit(f"({word})") for word in re.split(r"[\s_]+", header))), None
    )
    if text.str.contains(":").any():
        unit = unit or "hours"
    if unit not in _HOURS_IN:
        raise InputError(
            f"{table.name}: {header!r} has no unit; add one of {listing(_HOURS_IN)} in brackets, as in "
            f"'{header} (hours)'"
        )
    hours = (
        table.numbers("duration", _DURATION, blank=float("nan") if allow_blank else None) * _HOURS_IN[unit]
    )
    return (pl.Series(hours, nan_to_null=True) * 3.6e9).round().cast(pl.Int64).cast(pl.Duration("us"))


def zones(table: Table, column: str) -> pl.Series:
    """How far ahead of UTC each time is written, or null if it does not say."""
    seconds = split_times(table.text(column, allow_blank=True))["offset"]
    return (seconds * 1e6).cast(pl.Int64).cast(pl.Duration("us"))


def _doubt_years(table: Table, outages: pl.DataFrame) -> None:
    """One mistyped year can outweigh all the rest of a log."""
    days = (outages["end"] - outages["start"]).dt.total_seconds() / 86_400
    usual = days.quantile(0.99, "lower") if days.count() > 1 else 0
    is_long = (days > max(300, 20 * (usual or 0))) | (
        days > max(3650, 100 * (days.quantile(0.5, "lower") or 0))
    )
    if len(rows := is_long.arg_true()):
        doubt(
            tr(
                "{place}: this outage lasts {days} days, from {start} to {end}, far longer than the others; "
                "check its years, as all that time counts as down",
                place=table.place(rows[0]),
                days=f"{days[rows[0]]:,.0f}",
                start=outages["start"][rows[0]].date(),
                end=outages["end"][rows[0]].date(),
            )
        )
        return
    starts = outages["start"].sort()
    if len(starts) < 4:
        return
    for lone, near, far in ((0, 1, -1), (-1, -2, 0)):
        if abs(starts[lone] - starts[near]) > max(5 * 365 * _DAY, 3 * abs(starts[near] - starts[far])):
            doubt(
                tr(
                    "{place}: this outage, on {date}, lies years from all the others; check its year, as a "
                    "period taken from the log counts all the time between as up",
                    place=table.place((outages["start"] == starts[lone]).arg_true()[0]),
                    date=starts[lone].date(),
                )
            )
