"""The tables that maintenance reads: parts to check and screening tests."""

from typing import Unpack

import numpy as np
import polars as pl

from .._base.checks import NON_NEGATIVE, SHARE
from .._base.errors import InputError
from ..files import TableOptions
from ..files._shared import Table, TableSource, checked, read_table


def _listed(names: str) -> list[str]:
    return names.split(", ")


_NAME = _listed("part, item, component, subsystem, unit, test, 名称, 名前, 部品, 部位, 項目, 試験")
_PARTS = {
    "name": _NAME,
    "failure_rate": _listed("rate, lambda, probability, failures, 故障率, 障害発生率, 故障件数"),
    "check_time": _listed(
        "checking time, inspection time, test time, 点検時間, 平均点検時間, 平均所要点検時間, 所要点検時間"
    ),
    "repair_time": _listed("mttr, 修理時間, 修復時間, 平均修理時間, 平均所要修理時間"),
}
_TESTS = {
    "name": _NAME,
    "cost": _listed("test cost, unit cost, cost per item, 費用, 検査費用, コスト"),
    "reject_share": _listed("reject rate, rejection rate, rejects, 不合格率, 不良率"),
}


def read_parts(source: TableSource, **options: Unpack[TableOptions]) -> pl.DataFrame:
    return checked(read_table(source, _PARTS, **options), _parts)


def _parts(table: Table) -> pl.DataFrame:
    table.require_one_unit("check_time", "repair_time")
    numbers = {
        name: table.numbers(name, NON_NEGATIVE) for name in ("failure_rate", "check_time", "repair_time")
    }
    names = _names(table)
    if not numbers["failure_rate"].any():
        raise InputError(f"{table.name}: every failure_rate is 0; expected at least one part that can fail")
    return pl.DataFrame({"name": names, **numbers})


def read_tests(source: TableSource, **options: Unpack[TableOptions]) -> pl.DataFrame:
    return checked(read_table(source, _TESTS, **options), _tests)


def _tests(table: Table) -> pl.DataFrame:
    costs, shares = table.numbers("cost", NON_NEGATIVE), table.numbers("reject_share", SHARE)
    return pl.DataFrame({"name": _names(table), "cost": costs, "reject_share": shares})


def _names(table: Table) -> pl.Series:
    names = table.text("name")
    if not (first := names.is_first_distinct()).all():
        error = table.error(int(np.argmin(first.to_numpy())), "name", "a name that no earlier row has")
        raise InputError(str(error))
    return names
