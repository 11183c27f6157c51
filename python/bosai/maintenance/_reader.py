"""The tables that maintenance reads: parts to check, screening tests and outages."""

from typing import Unpack

import numpy as np
import polars as pl

from .._base.checks import NON_NEGATIVE, SHARE
from .._base.errors import InputError
from ..files import TableOptions
from ..files._shared import Table, TableSource, read_table, split_times


def _listed(names: str) -> list[str]:
    return names.split(", ")


_NAME = _listed("part, item, component, subsystem, unit, test, 名称, 名前, 部品, 部位, 項目, 試験")
_PARTS = {
    "name": _NAME,
    "failure_rate": _listed("rate, lambda, probability, failures, 故障率, 障害発生率"),
    "check_time": _listed("checking time, inspection time, test time, 点検時間, 平均点検時間"),
    "repair_time": _listed("mttr, 修理時間, 修復時間, 平均修理時間"),
}
_TESTS = {
    "name": _NAME,
    "cost": _listed("test cost, unit cost, cost per item, 費用, 検査費用, コスト"),
    "reject_share": _listed("reject rate, rejection rate, rejects, 不合格率, 不良率"),
}
_OUTAGES = {
    "start": _listed(
        "start time, start date, started, from, reported, failed at, 開始, 開始日時, 発生日時, 受付日時"
    ),
    "end": _listed(
        "end time, end date, ended, to, restored, repaired at, 終了, 終了日時, 復旧日時, 完了日時"
    ),
    "unit": _listed("device, asset id, asset, equipment, machine, 機器番号, 機器, 設備, 回線"),
    "symptom": _listed("fault, problem, 症状, 障害種別, 現象"),
    "part": _listed("component, part repaired, 部品, 部位, 修理箇所, 修理個所"),
    "shift": _listed("day or night, 受付区分, 昼夜"),
}


def read_parts(source: TableSource, **options: Unpack[TableOptions]) -> pl.DataFrame:
    table = read_table(source, _PARTS, **options)
    table.require_one_unit("check_time", "repair_time")
    numbers = {
        name: table.numbers(name, NON_NEGATIVE) for name in ("failure_rate", "check_time", "repair_time")
    }
    names = _names(table)
    if not numbers["failure_rate"].any():
        raise InputError(f"{table.name}: every failure_rate is 0; expected at least one part that can fail")
    return pl.DataFrame({"name": names, **numbers})


def read_tests(source: TableSource, **options: Unpack[TableOptions]) -> pl.DataFrame:
    table = read_table(source, _TESTS, **options)
    costs, shares = table.numbers("cost", NON_NEGATIVE), table.numbers("reject_share", SHARE)
    return pl.DataFrame({"name": _names(table), "cost": costs, "reject_share": shares})


def _names(table: Table) -> pl.Series:
    names = table.text("name")
    if not (first := names.is_first_distinct()).all():
        raise table.error(int(np.argmin(first.to_numpy())), "name", "a name that no earlier row has")
    return names


def read_outages(source: TableSource, **options: Unpack[TableOptions]) -> tuple[Table, pl.DataFrame]:
    """The table, and its checked `start`, `end` (null while open) and `unit` (null if not named).

    Where times carry a zone, they are in UTC, and `zone` is how far ahead of it the start was written.
    """
    table = read_table(source, _OUTAGES, **options)
    start, end = table.datetimes("start"), table.datetimes("end", allow_blank=True)
    zone = zones(table, "start")
    if len(mixed := (end.is_not_null() & (zones(table, "end").is_null() != zone.is_null())).arg_true()):
        raise table.error(mixed[0], "end", "a time zone on both the start and the end, or on neither")
    if len(backward := (end < start).arg_true()):
        written = table.text("start")[backward[0]]
        raise table.error(backward[0], "end", f"a time at or after the outage's start, {written}")
    unit = table.text("unit") if table.has("unit") else pl.lit(None, pl.String)
    return table, pl.DataFrame({"start": start, "end": end, "zone": zone}).with_columns(unit=unit)


def zones(table: Table, column: str) -> pl.Series:
    """How far ahead of UTC each time is written, or null if it does not say."""
    seconds = split_times(table.text(column, allow_blank=True))["offset"]
    return (seconds * 1e6).cast(pl.Int64).cast(pl.Duration("us"))
