"""Signs, once a log is in order, that it does not mean what it was taken to mean."""

import numpy as np
import polars as pl

from ..._base.errors import listing, note, warn
from ..._base.text import counted
from ...files._shared import Table, keyword
from ._model import History
from ._vocabulary import KINDS, PLACE_HEADERS, VAGUE_KIND_HEADERS

_LONGEST_LIKELY_YEARS = 20


def report_doubts(table: Table, history: History) -> None:
    _merged_rows(table, history)
    _split_devices(table, history)
    _joined_devices(table, history)
    _long_gaps(table, history)
    _installed_late(table.name, history)


def _merged_rows(table: Table, history: History) -> None:
    if merged := len(history.rows) - len(history.day):
        advice = (
            "" if table.has("building") else "; if ids repeat across buildings, give --column building=NAME"
        )
        note(
            f"{table.name}: merged {counted(merged, 'row', 'rows')} with the device and date of "
            f"another{advice}"
        )


def _split_devices(table: Table, history: History) -> None:
    """A column headed "Type" may hold the type of visit, which would cut each device's history apart."""
    if not table.has("kind") or keyword(header := table.headers["kind"]) not in VAGUE_KIND_HEADERS:
        return
    unusual = history.devices.filter(~pl.col("kind").is_in(list(KINDS.values())))
    split = unusual.filter(pl.len().over("building", "device") > 1)
    if split.height:
        device = split["device"][0]
        warn(
            f"{table.name}: took {header!r} as the kind of device, so {device!r} is a different device under "
            f"each of {listing(split.filter(device=device)['kind'].unique().sort())}; "
            "if it is not, leave that column unread with --column kind="
        )


def _joined_devices(table: Table, history: History) -> None:
    """Ids that start again on each floor would make one device of several."""
    for column in table.frame.columns:
        if keyword(header := table.headers.get(column, column)) not in PLACE_HEADERS:
            continue
        starts = history.row_starts[history.starts[:-1]].astype(np.intp)
        device = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(history.rows)))
        places = pl.DataFrame({"device": device, "place": table.frame[column].gather(history.rows)}).unique()
        named = places.with_columns(pl.col("place").cast(pl.String).str.strip_chars().str.to_lowercase())
        moved = named.filter(pl.col("place") != "").unique().filter(pl.len().over("device") > 1)
        if moved.height:
            first = moved.filter(pl.col("device") == pl.col("device").min()).sort("place")
            warn(
                f"{table.name}: {history.devices['device'][first['device'][0]]!r} is taken as one device, "
                f"though its {header!r} is {listing(first['place'], 3)}; if ids repeat from place to place, "
                "make them differ, or the failure rate will be wrong"
            )


def _long_gaps(table: Table, history: History) -> None:
    """One mistyped year can add more up time than all the rest of a small log."""
    longest = _LONGEST_LIKELY_YEARS * 365.25
    if np.ptp(history.day) <= longest:
        return
    is_long = np.diff(history.day) > longest
    is_long[history.starts[1:-1] - 1] = False
    if is_long.any():
        before, after = history.rows[history.row_starts[is_long.argmax() + np.arange(2)]]
        warn(
            f"{table.place(before)}: the device's next inspection, in row {table.row_number(after)}, is more "
            f"than {_LONGEST_LIKELY_YEARS} years later; check both dates, as all that time is counted"
        )


def _installed_late(name: str, history: History) -> None:
    first_days = pl.Series(history.day[history.starts[:-1]]).cast(pl.Date)
    late = history.devices.filter(pl.col("installed") > first_days)
    if late.height:
        warn(
            f"{name}: {counted(late.height, 'device', 'devices')} inspected before being installed, such as "
            f"{late['device'][0]!r}, installed on {late['installed'][0]}"
        )
