"""Signs, once a log is in order, that it does not mean what it was taken to mean."""

import numpy as np
import polars as pl

from ..._base.errors import doubt, quoted, warn
from ..._base.language import tr, trn
from ...files._shared import Table
from ._merged import doubt_merged_devices
from ._model import History
from ._split import doubt_split_devices

_LONGEST_LIKELY_YEARS = 20
_FEWEST_FAILURES_ALONE = 8
_FEWEST_DEFECTS_ALONE = 3
_FEWEST_AROUND_A_STRAY = 8
_STRAY_DAYS = 3 * 365


def report_doubts(table: Table, history: History) -> None:
    devices = history.devices.with_columns(
        first=history.day[history.starts[:-1]], last=history.day[history.starts[1:] - 1]
    )
    doubt_merged_devices(table, history)
    doubt_split_devices(table, history, devices)
    if not _long_gaps(table, history):
        _stray_date(table, history)
    _installed_late(table.name, devices)
    if not _only_failures(table, history):
        _seen_once(table, history)


def _long_gaps(table: Table, history: History) -> bool:
    """One mistyped year can add more up time than all the rest of a small log."""
    longest = _LONGEST_LIKELY_YEARS * 365.25
    if np.ptp(history.day) <= longest:
        return False
    is_long = np.diff(history.day) > longest
    is_long[history.starts[1:-1] - 1] = False
    if is_long.any():
        before, after = history.rows[history.row_starts[is_long.argmax() + np.arange(2)]]
        doubt(
            tr(
                "{place}: the device's next inspection, in row {row}, is more than {years} years later; "
                "check both dates, as all that time is counted",
                place=table.place(before),
                row=table.row_number(after),
                years=_LONGEST_LIKELY_YEARS,
            )
        )
    return bool(is_long.any())


def _stray_date(table: Table, history: History) -> None:
    """One inspection that lies further before the rest than they span. A late one lies in the future."""
    if len(history.day) < _FEWEST_AROUND_A_STRAY or len(history.devices) < 3:
        return
    at = int(history.day.argmin())
    second = min(part.min() for part in (history.day[:at], history.day[at + 1 :]) if part.size)
    if second - history.day[at] > max(_STRAY_DAYS, history.day.max() - second):
        doubt(
            tr(
                "{place}: the inspection of {date} lies years before all the others; check its year, as all "
                "the time between is counted",
                place=table.place(history.rows[history.row_starts[at]]),
                date=pl.Series([history.day[at]]).cast(pl.Date)[0],
            )
        )


def _installed_late(name: str, devices: pl.DataFrame) -> None:
    if not devices["installed"].count():
        return
    installed, first = pl.col("installed"), pl.col("first").cast(pl.Date)
    # A month or a year of installation stands at its middle.
    is_vague = (installed.dt.year() == first.dt.year()) & (
        ((installed.dt.day() == 15) & (installed.dt.month() == first.dt.month()))
        | (installed.dt.strftime("%m%d") == "0701")
    )
    late = devices.filter(installed > first).filter(~is_vague)
    if late.height:
        warn(
            trn(
                "{file}: {count} device inspected before being installed, such as {device}, installed on "
                "{date}",
                "{file}: {count} devices inspected before being installed, such as {device}, installed on "
                "{date}",
                late.height,
                file=name,
                count=f"{late.height:,}",
                device=quoted(late["device"][0]),
                date=late["installed"][0],
            )
        )


def _seen_once(table: Table, history: History) -> None:
    """A column that numbers the rows makes a new device of each inspection."""
    if len(history.day) == len(history.devices) >= _FEWEST_AROUND_A_STRAY and np.ptp(history.day) > 300:
        doubt(
            tr(
                "{file}: no value of {header} appears on two dates, so it may number the rows; name the "
                "column that tells the devices apart with --column device=NAME",
                file=table.name,
                header=quoted(table.header("device")),
            )
        )


def _only_failures(table: Table, history: History) -> bool:
    is_long = len(history.day) >= _FEWEST_FAILURES_ALONE or (
        table.has("modes") and len(history.devices) >= _FEWEST_DEFECTS_ALONE
    )
    if found := is_long and all(finding.outcome for finding in history.findings):
        doubt(
            tr(
                "{file}: no inspection found a device in order, so this may list only defects, and then "
                "the failure rate is far too high; name all the devices with --register and the dates of "
                "inspection with --rounds. If a word among the modes means no defect, give --result-word "
                "WORD=ok",
                file=table.name,
            )
        )
    return found
