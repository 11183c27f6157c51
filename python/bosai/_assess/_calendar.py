"""The plan as a contractor takes it: a work list, and a calendar of visits."""

import datetime
import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from .._base.language import tr, translated
from .._base.text import counted, printable
from ..fire._shared import DAYS_PER_YEAR
from ..inspections._shared import EPOCH
from ._actions import TEST_MORE, Action
from ._sites import Row
from ._target import stricter
from ._words import how_often

_CALENDAR = {
    "date": pl.Date,
    "building": pl.String,
    "kind": pl.String,
    "devices": pl.Int64,
    "inspections_per_year": pl.Float64,
    "repair_within_days": pl.Float64,
}


def work_list(actions: pl.DataFrame, devices: pl.DataFrame) -> pl.DataFrame:
    """A row for each device of each action."""
    each = pl.col("cost") / pl.col("devices").list.len().clip(1)
    rows = actions.select("rank", "action", "description", "building", "kind", device="devices", cost=each)
    keys = ["building", "device"]
    seen = devices.select(*keys, "last_inspected").unique(keys, keep="none")
    rows = rows.explode("device", empty_as_null=True)
    rows = rows.join(seen, keys, how="left", nulls_equal=True, maintain_order="left")
    return rows.with_columns(done_on=pl.lit(None, pl.Date))


def _weekday(day: float, today: int) -> datetime.date:
    """Friday for a weekend, which is never late; Monday if that Friday is past."""
    date = np.datetime64(round(day), "D")
    earliest = np.busday_offset(np.datetime64(today, "D"), 0, roll="forward")
    chosen = max(np.busday_offset(date, 0, roll="backward"), earliest)
    return EPOCH + datetime.timedelta(int(chosen.astype(np.int64)))


def _by_minimum(group: Row) -> list[Row]:
    """Doors with a stricter minimum of their own have visits of their own."""
    if not (own := stricter(group)):
        return [group]
    rest = group | {"devices": group["devices"] and group["devices"] - sum(own.values())}
    return [
        rest,
        *(group | {"inspections_per_year": least, "devices": count} for least, count in own.items()),
    ]


def calendar(groups: list[Row], start: datetime.date) -> pl.DataFrame:
    """The year from `start`, or the next visit if later. A building's visits share dates where they can."""
    today, by_building, rows = (start - EPOCH).days, defaultdict(list), []
    for group in (part for whole in groups for part in _by_minimum(whole)):
        if group["inspections_per_year"] and group["devices"] != 0:
            by_building[group["building"]].append(group)

    def due(group: Row) -> float:
        last = group.get("round_day") or math.nan
        return float(np.fmax(today, last + DAYS_PER_YEAR / group["inspections_per_year"]))

    for own in by_building.values():
        anchor, step = min(map(due, own)), DAYS_PER_YEAR / max(group["inspections_per_year"] for group in own)
        for group in own:
            first = anchor + step * math.floor((due(group) - anchor) / step + 1e-9)
            days = np.arange(
                first,
                max(today + DAYS_PER_YEAR - 0.5, first + 0.5),
                DAYS_PER_YEAR / group["inspections_per_year"],
            )
            rows += [
                (_weekday(day, today), *(group[key] for key in list(_CALENDAR)[1:])) for day in days.tolist()
            ]
    return pl.DataFrame(rows, schema=_CALENDAR, orient="row").sort("date", maintain_order=True)


def with_tests(groups: list[Row], actions: list[Action]) -> list[Row]:
    """With shared systems tested as often as the work list says."""
    tests = {(one.building, one.kind): one for one in actions if one.action == TEST_MORE}

    def tested(group: Row) -> Row:
        test = tests.get(group.get("system", (None, None)))
        if test is None or test.value is None:
            return group
        return group | {
            "inspections_per_year": max(DAYS_PER_YEAR / test.value, group["inspections_per_year"])
        }

    return list(map(tested, groups))


def tiers_as_groups(groups: list[Row], devices: pl.DataFrame) -> list[Row]:
    counts = devices.group_by("building", "kind", "tier_per_year", maintain_order=True).len()
    by_name = {(group["building"], group["kind"]): group for group in groups}
    return [
        by_name[building, kind] | {"inspections_per_year": per_year, "devices": count, "own_minimums": {}}
        for building, kind, per_year, count in counts.iter_rows()
    ]


def _events(visits: pl.DataFrame) -> Iterator[tuple[datetime.date, str | None, list[str]]]:
    for (date, building), own in visits.group_by("date", "building", maintain_order=True):
        lines = []
        for row in own.iter_rows(named=True):
            fields = {"kind": row["kind"], "how_often": how_often(row["inspections_per_year"])}
            what = tr("{kind}, {how_often}.", **fields)
            if row["devices"] is not None:
                what = tr("{kind} ({count}), {how_often}.", count=row["devices"], **fields)
            if within := row["repair_within_days"]:
                what = tr("{what} Repair within {days}.", what=what, days=counted(within, "day", "days"))
            lines.append(printable(translated(what)))
        yield date, building, lines


def as_icalendar(visits: pl.DataFrame, start: datetime.date) -> str:
    """An all-day event for each building and date. Its id is stable, so importing again updates it."""
    import icalendar

    whole = icalendar.Calendar()
    whole.add("prodid", "-//bosai//inspection visits//EN")
    whole.add("version", "2.0")
    for date, building, lines in _events(visits):
        event = icalendar.Event()
        title = tr("Inspection") if building is None else tr("Inspection: {building}", building=building)
        event.add("uid", hashlib.sha256(f"{date} {building}".encode()).hexdigest()[:32] + "@bosai")
        event.add("dtstamp", datetime.datetime.combine(start, datetime.time(), datetime.UTC))
        event.add("dtstart", date)
        event.add("dtend", date + datetime.timedelta(1))
        event.add("summary", printable(translated(title)))
        event.add("description", "\n".join(lines))
        whole.add_component(event)
    return str(whole.to_ical().decode())
