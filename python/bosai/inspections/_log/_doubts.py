"""Signs, once a log is in order, that it does not mean what it was taken to mean."""

import numpy as np
import polars as pl

from ..._base.errors import doubt, listing, note, warn
from ..._base.language import tr, trn
from ...files._shared import Table, keyword
from ._model import History
from ._vocabulary import CHECK_HEADERS, KINDS, PLACE_HEADERS, SITE_HEADERS, VAGUE_KIND_HEADERS

_LONGEST_LIKELY_YEARS = 20
_MOST_VISITS_SAMPLED = 50_000
_FEWEST_TO_JUDGE = 3
_FEWEST_FAILURES_ALONE = 8


def report_doubts(table: Table, history: History) -> None:
    devices = history.devices.with_columns(
        first=history.day[history.starts[:-1]], last=history.day[history.starts[1:] - 1]
    )
    _merged_rows(table, history)
    if not (
        _split_devices(table, history)
        or _relabelled(table, devices, "kind")
        or _relabelled(table, devices, "building")
    ):
        _renumbered(table.name, devices)
    _joined_devices(table, history)
    _long_gaps(table, history)
    _installed_late(table.name, devices)
    _only_failures(table.name, history)


def _merged_rows(table: Table, history: History) -> None:
    if not (merged := len(history.rows) - len(history.day)):
        return
    if column := _column_that_parts(table, history):
        doubt(
            tr(
                "{file}: rows with the same device and date differ in {column}, yet are taken as one "
                "inspection. If that tells devices apart, give --column {role}={header}, or the failure rate "
                "will be too high",
                file=table.name,
                column=repr(table.headers.get(column, column)),
                role="kind" if table.has("building") and not table.has("kind") else "building",
                header=_as_typed(table.headers.get(column, column)),
            )
        )
        return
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


def _as_typed(header: str) -> str:
    return header if header.isalnum() else f'"{header}"'


def _column_that_parts(table: Table, history: History) -> str | None:
    """One that differs between most rows of one device and date, in the same way from visit to visit."""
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
    keys = pl.DataFrame({"visit": np.repeat(visits, sizes), "device": np.repeat(device, sizes)})
    is_repeated = len(np.unique(device)) < len(device)
    fewest, best = np.inf, None
    for column in table.others():
        if keyword(table.headers.get(column, column)) in map(keyword, (*CHECK_HEADERS, *PLACE_HEADERS)):
            continue
        cells = keys.with_columns(value=table.frame[column].gather(rows)).drop_nulls().unique()
        parted = cells.filter(pl.len().over("visit") > 1)
        recurs = parted.select("device", "value").n_unique() <= (0.7 if is_repeated else 1) * parted.height
        if (
            2 * parted["visit"].n_unique() > len(visits)
            and recurs
            and (count := parted["value"].n_unique()) < fewest
        ):
            fewest, best = count, column
    return best


def _split_devices(table: Table, history: History) -> bool:
    """A column headed "Type" may hold the type of visit, which would cut each device's history apart."""
    if not table.has("kind") or keyword(header := table.headers.get("kind", "")) not in VAGUE_KIND_HEADERS:
        return False
    unusual = history.devices.filter(~pl.col("kind").is_in(list(KINDS.values())))
    split = unusual.filter(pl.len().over("building", "device") > 1)
    if split.height:
        device = split["device"][0]
        doubt(
            tr(
                "{file}: took {header} as the kind of device, so {device} is a different device under each "
                "of {kinds}; if it is not, leave that column unread with --column kind=",
                file=table.name,
                header=repr(header),
                device=repr(device),
                kinds=listing(split.filter(device=device)["kind"].unique().sort()),
            )
        )
    return bool(split.height)


def _relabelled(table: Table, devices: pl.DataFrame, column: str) -> bool:
    """An id whose rows under one kind or building all come before, or between, its rows under another."""
    if not table.has(column) or devices[column].n_unique() < 2:
        return False
    if column == "building":
        # Many buildings use the same ids, so only a whole one that ends where its twin begins is suspect.
        spans = devices.group_by("building").agg(
            pl.col("first").min(),
            pl.col("last").max(),
            pl.col("device").min(),
            ids=pl.col("device").hash().sum(),
            count=pl.len(),
        )
        same = ["ids"]
        spans = pl.concat(
            [
                spans,
                spans.with_columns(
                    ids=pl.col("building").str.to_lowercase().str.replace_all(r"\W", "").hash()
                ),
            ]
        )
    else:
        spans, same = devices, ["building", "device"]
        spans = spans.filter(spans[same].hash_rows().is_duplicated())
    ordered = spans.sort("first", "last", column).with_columns(
        earlier=pl.col(column).shift().over(same), ended=pl.col("last").cum_max().shift().over(same)
    )
    follows = pl.col("ended") < pl.col("first")
    if column == "building":
        is_alike = pl.col("building").str.to_lowercase().str.replace_all(r"\W", "") == pl.col(
            "earlier"
        ).str.to_lowercase().str.replace_all(r"\W", "")
        follows = is_alike | (
            follows
            & (follows.sum().over(same) == pl.len().over(same) - 1)
            & ((pl.col("count") > 1) | (pl.len().over(same) == 2))
        )
    else:
        usual = list(KINDS.values())
        is_odd = pl.col("first") == pl.col("last")
        follows = follows | (
            is_odd
            & (pl.col("first") > pl.col("first").min().over(same))
            & (pl.col("first") < pl.col("ended"))
        )
        follows &= ~(pl.col("kind").is_in(usual) & pl.col("earlier").is_in(usual))
    if (found := ordered.filter(follows)).is_empty():
        return False
    row = found.row(0, named=True)
    doubt(
        tr(
            "{file}: {device} is taken as two devices, as its {column} changes from {old} to {new}, and so "
            "the time and any failure between them is lost. If it is one, spell both alike, or leave that "
            "column unread with --column {column}=",
            file=table.name,
            device=repr(row["device"]),
            column=column,
            old=repr(row["earlier"]),
            new=repr(row[column]),
        )
    )
    return True


def _renumbered(name: str, devices: pl.DataFrame) -> None:
    """All of a building's ids end, and about as many others begin."""
    group = ["building", "kind"]
    if np.max(devices["first"].to_numpy()) <= np.min(devices["last"].to_numpy()):
        return
    before = pl.int_range(pl.len()).over(group)
    after = pl.len().over(group) - before
    ordered = devices.sort("first", maintain_order=True).with_columns(
        earlier=pl.col("device").shift().over(group)
    )
    is_cut = pl.col("last").cum_max().shift().over(group) < pl.col("first")
    cuts = ordered.filter(
        is_cut
        & (before >= _FEWEST_TO_JUDGE)
        & (4 * before >= 3 * after)
        & (4 * after >= 3 * before)
        & (is_cut.sum().over(group) == 1)
    )
    if cuts.height:
        doubt(
            tr(
                "{file}: no id from before {date}, such as {old}, appears again, and as many new ones begin, "
                "such as {new}; if the devices were renumbered, give each one id throughout",
                file=name,
                date=cuts["first"].cast(pl.Date)[0],
                old=repr(cuts["earlier"][0]),
                new=repr(cuts["device"][0]),
            )
        )


def _joined_devices(table: Table, history: History) -> None:
    """Ids that start again on each floor would make one device of several."""
    for column in table.others():
        if keyword(header := table.headers.get(column, column)) not in map(
            keyword, (*PLACE_HEADERS, *SITE_HEADERS)
        ):
            continue
        starts = history.row_starts[history.starts[:-1]].astype(np.intp)
        device = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(history.rows)))
        places = pl.DataFrame({"device": device, "place": table.frame[column].gather(history.rows)}).unique()
        named = places.with_columns(pl.col("place").cast(pl.String).str.strip_chars().str.to_lowercase())
        moved = named.filter(pl.col("place") != "").unique().filter(pl.len().over("device") > 1)
        if moved.height:
            first = moved.filter(pl.col("device") == pl.col("device").min()).sort("place")
            doubt(
                tr(
                    "{file}: {device} is taken as one device, though its {header} is {places}; if ids repeat "
                    "from place to place, make them differ or give --column building={typed}, or the failure "
                    "rate will be wrong",
                    file=table.name,
                    device=repr(history.devices["device"][first["device"][0]]),
                    header=repr(header),
                    places=listing(first["place"], 3),
                    typed=_as_typed(header),
                )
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
        doubt(
            tr(
                "{place}: the device's next inspection, in row {row}, is more than {years} years later; "
                "check both dates, as all that time is counted",
                place=table.place(before),
                row=table.row_number(after),
                years=_LONGEST_LIKELY_YEARS,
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
                device=repr(late["device"][0]),
                date=late["installed"][0],
            )
        )


def _only_failures(name: str, history: History) -> None:
    if len(history.day) >= _FEWEST_FAILURES_ALONE and all(finding.outcome for finding in history.findings):
        doubt(
            tr(
                "{file}: no inspection found a device in order, so this may list only defects, and then the "
                "failure rate is far too high; name all the devices with --register and the dates of "
                "inspection with --rounds",
                file=name,
            )
        )
