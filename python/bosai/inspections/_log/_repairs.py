"""The dates on which a log says that failures were repaired."""

import dataclasses
import datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.errors import doubt, warn
from ..._base.language import tr
from ...files._shared import Table, without_plain_times
from ._labels import number_rows
from ._model import EPOCH, NOT_REPAIRED, Finding, History, Indices


def repair_days(table: Table, day: NDArray[np.int32]) -> NDArray[np.int32]:
    """Each row's ``repaired_on``, which may not come before its own `day`."""
    numbers, first_rows = number_rows(without_plain_times(table.frame["repaired_on"]).to_frame())
    dates = table.take(first_rows).dates("repaired_on", allow_blank=True)
    repaired: NDArray[np.int32] = dates.to_physical().fill_null(NOT_REPAIRED).to_numpy()[numbers]
    table.refuse(repaired < day, "repaired_on", tr("a date on or after that of the inspection"), "date")
    tomorrow = (datetime.date.today() - EPOCH).days + 1
    if day.max() <= tomorrow and (is_planned := (repaired > tomorrow) & (repaired != NOT_REPAIRED)).any():
        warn(
            tr(
                "{place}: the repair is dated in the future, so it is taken as not yet done, like any others",
                place=table.place(int(is_planned.argmax())),
            )
        )
        repaired[is_planned] = NOT_REPAIRED
    return repaired


def with_repairs(
    table: Table, history: History, repaired: NDArray[np.int32], finding: Indices, findings: list[Finding]
) -> History:
    """`repaired` and `finding` are those of the table's rows."""
    none = np.iinfo(np.int32).min
    is_left = np.array([bool(one.left) for one in findings])[finding]
    is_dated = np.array([bool(one.found) for one in findings])[finding] & (repaired != NOT_REPAIRED)
    latest = np.maximum.reduceat(
        np.where(is_left | is_dated, repaired, none)[history.rows], history.row_starts
    )
    repaired_day = np.where(latest == none, NOT_REPAIRED, latest).astype(np.int32)
    follows = np.ones(len(history.day), dtype=np.bool_)
    follows[history.starts[:-1]] = False
    before = np.roll(repaired_day, 1)
    found = np.array([bool(one.found) for one in history.findings])[history.finding]
    again = follows & found & (before < history.day) & ~history.new_failure
    if (late := follows & ~found & (before != NOT_REPAIRED) & (before > history.day)).any():
        at = int(late.argmax())
        doubt(
            tr(
                "{place}: the repair is dated after the device was next found working, on {date}; check both "
                "dates",
                place=table.place(history.rows[history.row_starts[at - 1]]),
                date=pl.Series([history.day[at]]).cast(pl.Date)[0],
            )
        )
    return dataclasses.replace(
        history,
        repaired_day=repaired_day,
        new_failure=history.new_failure | again,
        recurrences=int(again.sum()),
    )
