"""Signs that what was taken as one device is several, as when two sites use the same ids."""

import re

import numpy as np
import polars as pl

from ..._base.errors import doubt, listing, note, quoted
from ..._base.language import tr, trn
from ...files._shared import Table, folded, keyword, mended
from ._findings import plain_meaning
from ._headers import (
    CHECK_HEADERS,
    NAMES_A_PLACE,
    NAMES_A_VISIT,
    NAMES_AN_EXPORT,
    PLACE_HEADERS,
    SITE_HEADERS,
)
from ._model import History
from ._vocabulary import RESULTS

_MOST_VISITS_SAMPLED = 50_000
_FEWEST_TO_JUDGE = 3


def doubt_merged_devices(table: Table, history: History) -> None:
    if not (_joined_devices(table, history) | _merged_rows(table, history)):
        _taking_turns(table, history)


def _values(table: Table, column: str) -> pl.Series:
    """A place may be written once for a block of rows."""
    values = table.frame[column]
    is_block = values.null_count() > len(values) / 2 and values[0] is not None
    return values.forward_fill() if is_block and _names_a_place(table, column) else values


def _names_a_place(table: Table, column: str) -> bool:
    return bool(re.search(NAMES_A_PLACE, folded(table.header(column))))


def _merged_rows(table: Table, history: History) -> bool:
    if not (merged := len(history.rows) - len(history.day)):
        return False
    doubled = _doubled_visits(history)
    if doubled is not None and (column := _column_that_parts(table, doubled)):
        doubt(
            tr(
                "{file}: rows with the same device and date differ in {column}, yet are taken as one "
                "inspection. If that tells devices apart, give --column {role}={header}, or the failure rate "
                "will be too high",
                file=table.name,
                column=quoted(table.headers.get(column, column)),
                role="kind" if table.has("building") and not table.has("kind") else "building",
                header=_as_typed(table.headers.get(column, column)),
            )
        )
        return True
    if doubled is not None and (row := _disagreeing_row(table, history, doubled)) is not None:
        doubt(
            tr(
                "{place}: many devices have two rows for one date, with different results, and each pair is "
                "taken as one inspection. If they are of different buildings or leaves, add a column that "
                "says which, or the failure rate will be too high",
                place=table.place(row),
            )
        )
        return True
    told = trn(
        "{file}: merged {count} row with the device and date of another",
        "{file}: merged {count} rows with the device and date of another",
        merged,
        file=table.name,
        count=f"{merged:,}",
    )
    note(
        told
        if table.has("building")
        else tr("{merged}; if ids repeat across buildings, give --column building=NAME", merged=told)
    )
    return False


def _as_typed(header: str) -> str:
    return header if header.isalnum() else f'"{header}"'


def _doubled_visits(history: History) -> pl.DataFrame | None:
    """The `row`, `visit` and `device` of rows that share a device and date, if that is suspect."""
    sizes = np.diff(history.row_starts, append=len(history.rows)).astype(np.int64)
    visits = np.flatnonzero(sizes > 1)[:_MOST_VISITS_SAMPLED]
    sizes = sizes[visits]
    rows = history.rows[
        np.repeat(history.row_starts[visits] - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
    ]
    device = np.searchsorted(history.starts, visits, "right")
    passed = np.array([not (one.found or one.anomalies or one.obstructions) for one in history.findings])[
        history.finding[visits]
    ]
    # Several rows for one visit are usual where each holds a defect.
    if passed.sum() < min(_FEWEST_TO_JUDGE, len(history.devices)):
        return None
    return pl.DataFrame({"row": rows, "visit": np.repeat(visits, sizes), "device": np.repeat(device, sizes)})


def _disagreeing_row(table: Table, history: History, doubled: pl.DataFrame) -> int | None:
    is_by_check = any(keyword(table.header(c)) in map(keyword, CHECK_HEADERS) for c in table.others())
    if (
        is_by_check
        or not table.has("result")
        or 3 * (len(history.rows) - len(history.day)) < len(history.day)
    ):
        return None
    words = table.frame["result"].gather(doubled["row"]).cast(pl.String)
    found = mended(words, words.is_not_null(), lambda word: plain_meaning(word, RESULTS) or folded(word))
    differing = doubled.with_columns(found=found).filter(pl.col("found").n_unique().over("visit") > 1)
    # A row for each thing checked explains itself by a column that differs in every visit.
    visits = doubled["visit"].n_unique()
    for column in table.others():
        cells = doubled.select("visit", value=table.frame[column].gather(doubled["row"])).unique()
        if cells.height >= 2 * visits and 4 * cells["value"].n_unique() <= doubled.height:
            return None
    return int(differing["row"][0]) if differing.height else None


def _column_that_parts(table: Table, doubled: pl.DataFrame) -> str | None:
    """One that differs between most rows of one device and date, in the same way from visit to visit."""
    keys, rows, visits = doubled["visit", "device"], doubled["row"], doubled["visit"].n_unique()
    is_repeated = doubled["device"].n_unique() < visits
    fewest, best = np.inf, None
    for column in table.others():
        if keyword(table.headers.get(column, column)) in map(keyword, (*CHECK_HEADERS, *PLACE_HEADERS)):
            continue
        if re.search(NAMES_AN_EXPORT, folded(table.header(column))):
            continue
        cells = keys.with_columns(value=_values(table, column).gather(rows)).drop_nulls().unique()
        parted = cells.filter(pl.len().over("visit") > 1)
        recurs = parted.select("device", "value").n_unique() <= (0.7 if is_repeated else 1) * parted.height
        if (
            2 * parted["visit"].n_unique() > visits
            and recurs
            and (count := parted["value"].n_unique()) < fewest
        ):
            fewest, best = count, column
    return best


def _joined_devices(table: Table, history: History) -> bool:
    """Ids that start again on each floor would make one device of several."""
    for column in table.others():
        if keyword(table.header(column)) not in map(keyword, (*PLACE_HEADERS, *SITE_HEADERS)):
            continue
        starts = history.row_starts[history.starts[:-1]].astype(np.intp)
        cells = table.frame[column].hash().to_numpy()[history.rows]
        changes = cells[1:] != cells[:-1]
        changes[starts[1:] - 1] = False
        if not changes.any():
            continue
        device = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(history.rows)))
        places = pl.DataFrame({"device": device, "place": table.frame[column].gather(history.rows)}).unique()
        named = places.with_columns(pl.col("place").cast(pl.String).str.strip_chars().str.to_lowercase())
        moved = named.filter(pl.col("place") != "").unique().filter(pl.len().over("device") > 1)
        if moved.height:
            first = moved.filter(pl.col("device") == pl.col("device").min()).sort("place")
            _doubt_places(table, history, column, first["device"][0], first["place"])
            return True
    return False


def _doubt_places(table: Table, history: History, column: str, device: int, places: pl.Series) -> None:
    doubt(
        tr(
            "{file}: {device} is taken as one device, though its {header} is {places}; if ids repeat "
            "from place to place, make them differ or give --column building={typed}, or the failure "
            "rate will be wrong",
            file=table.name,
            device=quoted(history.devices["device"][device]),
            header=quoted(table.header(column)),
            places=listing(places, 3),
            typed=_as_typed(table.header(column)),
        )
    )


def _taking_turns(table: Table, history: History) -> None:
    """Two sites that are visited on different days take turns in each id's history."""
    ends = history.starts[history.starts <= _MOST_VISITS_SAMPLED].astype(np.int64)
    if len(ends) < 3:
        return
    device = np.repeat(np.arange(len(ends) - 1), np.diff(ends))
    rows = history.rows[history.row_starts[: ends[-1]]]
    for column in table.others():
        is_place = _names_a_place(table, column)
        if not is_place and re.search(NAMES_A_VISIT, folded(table.header(column))):
            continue
        written = _values(table, column).gather(rows)
        changes = written.ne_missing(written.shift()).to_numpy()[1:] & (np.diff(device) == 0)
        if np.count_nonzero(changes) < len(ends) - 1:
            continue
        text = written.cast(pl.String).str.to_lowercase()
        visits = pl.DataFrame({"device": device, "value": text.str.replace_all(r"\W", "")}).drop_nulls()
        value, kinds = pl.col("value"), pl.col("value").n_unique()
        each = visits.group_by("device", maintain_order=True).agg(
            visits=pl.len(), kinds=kinds, changes=(value != value.shift()).sum(), values=value.unique().sort()
        )
        # A place that comes back is enough. Anything else must change at every visit, in a short cycle.
        comes_back = pl.col("changes") > pl.col("kinds")
        cycles = (pl.col("changes") == pl.col("visits") - 1) & (pl.col("visits") >= 3 * pl.col("kinds"))
        found = each.filter(comes_back if is_place else comes_back & cycles)
        if 2 * found.height >= len(ends) - 1 and not RESULTS.keys() & set(found["values"][0]):
            values = _values(table, column).gather(rows[device == found["device"][0]])
            _doubt_places(table, history, column, found["device"][0], values.drop_nulls().unique().sort())
            return
