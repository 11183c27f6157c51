"""Fitting the outages of a log into a period: those that overlap, cross its ends or are still open."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from .._base import checks
from .._base.errors import InputError, doubt, note
from .._base.language import tr, trn
from ..files import TableOptions
from ..files._shared import Table, folded, read_table, with_saved_options
from ._outage_log import zones

Moment = str | datetime.date

_MOST_OVERLAPPING_SHARE = 0.1
# In a longer log, a column with no value twice numbers the outages, not the units.
_FEWEST_TO_REPEAT = 20
_NAMES_A_UNIT = r"\b(unit|asset|equipment|machine|plant|lift|pump|tag|serial)s?\b|設備|機器|号機|装置"
_NAMES_A_PERIOD = r"(19|20)\d\d|sheet|table|[年月期]|\b(q\d|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_HOUR = datetime.timedelta(hours=1)


@dataclass(frozen=True)
class Period:
    """`outages` are those that touch it, with their own `hours` and the `down_hours` that they add to it."""

    outages: pl.DataFrame
    start: datetime.datetime
    end: datetime.datetime
    units: int
    overlapping: int
    cut: int
    outside: int

    @property
    def unit_hours(self) -> float:
        return self.units * ((self.end - self.start) / _HOUR)


def account_for(
    table: Table,
    outages: pl.DataFrame,
    units: int | None,
    period_start: Moment | None,
    period_end: Moment | None,
    options: TableOptions,
) -> Period:
    # A log with zones is put on the clock of its earliest outage.
    zone = outages["zone"][outages["start"].arg_min() or 0]
    if zone is not None:
        outages = outages.with_columns(pl.col("start", "end") + zone)
        note(
            tr(
                "{file}: the period is in the zone of the first outage, {zone}",
                file=table.name,
                zone=str(datetime.timezone(zone)),
            )
        )
    first, last = _span(table, outages, period_start, period_end, zone, options)
    start, end = pl.col("start"), pl.col("end")
    touches = ((start < last) | (start == last) & (period_end is None)) & (
        end.is_null() | (end > first) | (start >= first)
    )
    inside = outages.with_row_index("row").filter(touches)
    if inside.is_empty():
        raise InputError(f"{table.name}: no outage lies in the period from {first} to {last}")
    count = _units(table, outages, units)
    # Ties are settled by content, so that the order of rows does not matter.
    inside = inside.with_columns(
        open=end.is_null(), since=start.clip(first, last), until=end.fill_null(last).clip(first, last)
    ).sort("start", "until", "labels")
    is_by_unit = table.has("unit") or count == 1
    if is_by_unit:
        covered = pl.col("until").cum_max().shift().over("unit")
    else:
        _refuse_more_down_than_units(table, inside, count)
        covered = pl.lit(None, pl.Datetime("us"))
    inside = inside.with_columns(
        hours=_hours(end.fill_null(last) - start),
        down_hours=_hours(pl.col("until") - pl.max_horizontal("since", covered)).clip(0),
        overlaps=(covered > pl.col("since")).fill_null(False),
    )
    if units is None and not table.has("unit"):
        _ask_for_unit(table, inside)
    if is_by_unit:
        _doubt_forgotten_ends(table, inside)
    cut = inside.filter((start < first) | (end > last)).height
    return Period(
        inside, first, last, count, int(inside["overlaps"].sum()), cut, outages.height - inside.height
    )


def _hours(span: pl.Expr) -> pl.Expr:
    return span.dt.total_microseconds() / 3.6e9


def _span(
    table: Table,
    outages: pl.DataFrame,
    start: Moment | None,
    end: Moment | None,
    zone: datetime.timedelta | None,
    options: TableOptions,
) -> tuple[datetime.datetime, datetime.datetime]:
    times: Any = pl.concat([outages["start"], outages["end"]])
    first = times.min() if start is None else _moment("period_start", start, zone, options)
    last = times.max() if end is None else _moment("period_end", end, zone, options)
    if end is not None and _is_whole_day(end, last):
        last += datetime.timedelta(days=last.date() < datetime.date.max)
    if last <= first:
        raise InputError(
            f"{table.name}: the period runs from {first} to {last}; expected it to end after it starts. "
            "Give --period-start and --period-end"
        )
    if start is None or end is None:
        note(
            tr(
                "the period is taken from the log, {first} to {last}, which leaves out sound time at its "
                "ends; --period-start and --period-end give the true one",
                first=f"{first:%Y-%m-%d %H:%M}",
                last=f"{last:%Y-%m-%d %H:%M}",
            )
        )
    return first, last


def _moment(
    name: str, given: Moment, zone: datetime.timedelta | None, options: TableOptions
) -> datetime.datetime:
    """Read as a cell of the log would be, so that it takes the same forms."""
    if isinstance(given, str | datetime.date):
        try:
            cell = read_table(
                pl.DataFrame({name: [given]}),
                {name: ()},
                date_order=with_saved_options(options).get("date_order"),
            )
            moment: datetime.datetime = cell.datetimes(name)[0]
        except InputError:
            pass
        else:
            if zones(cell, name)[0] is None:
                return moment
            if zone is None:
                raise InputError(f"{name} is {given!r}; expected no time zone, as the log has none")
            return moment + zone
    raise InputError(f"{name} is {given!r}; expected a date such as 2024-04-01, with a time of day if needed")


def _is_whole_day(given: Moment, moment: datetime.datetime) -> bool:
    if isinstance(given, str):
        return moment.time() == datetime.time() and not any(mark in given for mark in ":：時")
    return not isinstance(given, datetime.datetime)


def _units(table: Table, outages: pl.DataFrame, units: int | None) -> int:
    named = outages["unit"].n_unique()
    if units is None:
        which = trn(
            "the {count} unit that it names", "the {count} units that it names", named, count=f"{named:,}"
        )
        note(
            tr(
                "{file}: taken to cover {units}; if more were in service, give --units",
                file=table.name,
                units=which if table.has("unit") else tr("one unit"),
            )
        )
        return named
    if (count := checks.whole("units", units, 1)) < named:
        raise InputError(f"units is {count:,}; expected at least the {named:,} that {table.name} names")
    return count


def _refuse_more_down_than_units(table: Table, outages: pl.DataFrame, units: int) -> None:
    """With no unit named, outages at the same time are taken to be of different units."""
    since, until = outages["since"].to_numpy(), np.sort(outages["until"].to_numpy())
    down = np.arange(1, len(since) + 1) - np.searchsorted(until, since, side="right")
    if down.max() > units:
        raise InputError(
            f"{table.place(outages['row'][int(down.argmax())])}: {down.max():,} outages are under way at "
            f"once, but there are only {units:,} units; add a unit column, so that overlaps can be merged"
        )


def _ask_for_unit(table: Table, outages: pl.DataFrame) -> None:
    """One unit cannot often fail while it is down."""
    outages = outages.filter(~pl.col("open"))
    overlaps = int((outages["until"].cum_max().shift() > outages["since"]).sum())
    if overlaps < max(2, _MOST_OVERLAPPING_SHARE * outages.height):
        _doubt_one_unit(table)
        return

    def overlaps_within(column: str) -> int:
        labelled = outages.select("since", "until", label=table.frame[column].gather(outages["row"]))
        if not 1 < labelled["label"].n_unique() < outages.height + (outages.height < _FEWEST_TO_REPEAT):
            return overlaps
        return int(
            labelled.select((pl.col("until").cum_max().shift().over("label") > pl.col("since")).sum()).item()
        )

    remaining = {column: overlaps_within(column) for column in table.others()}
    likely = [column for column in remaining if 2 * remaining[column] < overlaps]
    if likely:
        header = table.headers[
            min(likely, key=lambda column: table.frame[column].n_unique() * (1 + remaining[column]))
        ]
        raise InputError(
            f"{table.name}: {overlaps:,} of {outages.height:,} outages overlap, so they are of several "
            "units. Name "
            f'the column that tells which, perhaps with --column "unit={header}", or give '
            "their number with --units"
        )
    doubt(
        tr(
            "{file}: {count} of {outages} outages overlap, yet all are taken as of one unit; name the column "
            "of units with --column unit=NAME, or give their number with --units",
            file=table.name,
            count=f"{overlaps:,}",
            outages=f"{outages.height:,}",
        )
    )


def _doubt_one_unit(table: Table) -> None:
    """Units that seldom fail seldom overlap, but a header or the names of sheets may show them."""
    headers = [
        table.header(column)
        for column in table.others()
        if re.search(_NAMES_A_UNIT, folded(table.header(column)))
        and table.frame[column].drop_nulls().n_unique() > 1
    ]
    sheets = {part.name.partition(", sheet ")[2] for part in table.parts}
    if len(sheets) > 1 and not any(re.search(_NAMES_A_PERIOD, folded(sheet)) for sheet in sheets):
        headers.append("sheet")
    if headers:
        doubt(
            tr(
                "{file}: all the outages are taken as of one unit. If there are several, give --column "
                '"unit={header}"; if not, give --units 1',
                file=table.name,
                header=headers[0],
            )
        )


def _doubt_forgotten_ends(table: Table, outages: pl.DataFrame) -> None:
    followed = outages.filter(pl.col("open") & (pl.col("start") < pl.col("start").max().over("unit")))
    if followed.height:
        doubt(
            tr(
                "{place}: this outage has no end, though its unit fails again later; it counts as down to "
                "the end of the period. Was the end left out?",
                place=table.place(followed["row"][0]),
            )
        )
