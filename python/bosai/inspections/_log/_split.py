"""Signs that one device's history was cut in two, as its id, kind or building was spelt another way."""

import difflib
import itertools
import re

import numpy as np
import polars as pl

from ..._base.errors import doubt, listing, quoted
from ..._base.language import tr
from ...files._shared import Table, keyword
from ._headers import VAGUE_KIND_HEADERS
from ._model import History
from ._vocabulary import KINDS

_FEWEST_TO_JUDGE = 3
_MOST_PAIRS_TRIED = 5000
_ALIKE = 0.75


def doubt_split_devices(table: Table, history: History, devices: pl.DataFrame) -> None:
    """`devices` have the `first` and `last` day on which each was inspected."""
    if (
        _split_devices(table, history)
        or _relabelled(table, devices, "kind")
        or _relabelled(table, devices, "building")
    ):
        return
    is_cut = np.max(devices["first"].to_numpy()) > np.min(devices["last"].to_numpy())
    has_strays = len(history.day) > len(devices) and (devices["first"] == devices["last"]).any()
    if (is_cut or has_strays) and not (
        _respelt_building(table, history, devices) or _renumbered(table.name, devices)
    ):
        _respelt_id(table.name, history, devices)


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
                header=quoted(header),
                device=quoted(device),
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
    _doubt_label(table, row["device"], column, row["earlier"], row[column])
    return True


def _doubt_label(table: Table, device: str, column: str, old: str, new: str) -> None:
    doubt(
        tr(
            "{file}: {device} is taken as two devices, as its {column} changes from {old} to {new}, and so "
            "the time and any failure between them is lost. If it is one, spell both alike, or leave that "
            "column unread with --column {column}=",
            file=table.name,
            device=quoted(device),
            column=column,
            old=quoted(old),
            new=quoted(new),
        )
    )


def _renumbered(name: str, devices: pl.DataFrame) -> bool:
    """All of a building's ids end, and about as many others begin."""
    group = ["building", "kind"]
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
                old=quoted(cuts["earlier"][0]),
                new=quoted(cuts["device"][0]),
            )
        )
    return bool(cuts.height)


def _days_of(history: History, device: int) -> set[int]:
    return set(history.day[history.starts[device] : history.starts[device + 1]].tolist())


def _respelt_building(table: Table, history: History, devices: pl.DataFrame) -> bool:
    """Two names that are much alike, with mostly the same ids, where one takes over from the other."""
    if not table.has("building"):
        return False
    sites = (
        devices.with_row_index("number")
        .group_by("building")
        .agg(pl.col("first").min(), pl.col("last").max(), "number", "device")
        .sort("first", "building")
    )
    digits = pl.col("building").str.extract_all(r"[0-9]+|\b\w\b").list.join(" ").str.to_lowercase()
    # Block A and Block B are alike, but differ where it counts.
    groups = sites.with_columns(key=digits).filter(pl.col("key").is_duplicated()).partition_by("key")
    pairs = (pair for group in groups for pair in itertools.combinations(group.iter_rows(named=True), 2))
    for old, new in itertools.islice(pairs, _MOST_PAIRS_TRIED):
        if not (old["last"] < new["first"] or new["first"] == new["last"] or old["first"] == old["last"]):
            continue
        if not _are_alike(old["building"], new["building"]):
            continue
        old_ids, new_ids = (dict(zip(site["device"], site["number"], strict=True)) for site in (old, new))
        shared = sorted(old_ids.keys() & new_ids.keys())
        if 2 * len(shared) > min(len(old_ids), len(new_ids)) and all(
            _is_continued(history, old_ids[device], new_ids[device]) for device in shared
        ):
            _doubt_label(table, shared[0], "building", old["building"], new["building"])
            return True
    return False


def _are_alike(one: str, other: str) -> bool:
    """Whether two names differ only by a slip, an abbreviation or an added word. North is not South."""
    first, second = (re.findall(r"\w+", name.lower()) for name in (one, other))
    own = ("".join(w for w in words if w not in rest) for words, rest in ((first, second), (second, first)))
    short, long = sorted(own, key=len)
    is_shortened = long.startswith(short[:1]) and _abbreviates(short, long)
    return is_shortened or difflib.SequenceMatcher(None, short, long).ratio() >= _ALIKE


def _abbreviates(short: str, long: str) -> bool:
    letters = iter(long)
    return all(letter in letters for letter in short)


def _is_continued(history: History, first: int, second: int) -> bool:
    """Whether two devices' inspections could be one's: they share no date, and one has a history."""
    one, other = _days_of(history, first), _days_of(history, second)
    return one.isdisjoint(other) and len(one) + len(other) > 2


def _respelt_id(name: str, history: History, devices: pl.DataFrame) -> None:
    """Ids with the same numbers, such as D1 and FD01 (hall), where one takes over from the other."""
    ids = devices["device"].unique()
    plain = ids.str.to_lowercase().str.replace_all(r"o([0-9])", "0$1").str.replace_all(r"([0-9])o\b", "${1}0")
    numbers = plain.str.extract_all("[1-9][0-9]*").list.join(" ").replace("", None)
    if numbers.drop_nulls().is_unique().all():
        return
    keyed = devices.with_row_index("number").with_columns(
        key=devices["device"].replace_strict(ids, numbers), plain=devices["device"].replace_strict(ids, plain)
    )
    same = ["building", "kind", "key"]
    ordered = keyed.drop_nulls("key").sort("first", "last", "device")
    pairs = ordered.with_columns(
        pl.col("number", "device", "plain", "last").shift().over(same).name.prefix("old_")
    )
    follows = (pl.col("old_last") < pl.col("first")) | (pl.col("first") == pl.col("last"))
    for pair in pairs.drop_nulls("old_number").filter(follows).head(_MOST_PAIRS_TRIED).iter_rows(named=True):
        short, long = sorted((re.sub(r"[\W\d_]", "", pair[key]) for key in ("old_plain", "plain")), key=len)
        if _abbreviates(short, long) and _is_continued(history, pair["old_number"], pair["number"]):
            doubt(
                tr(
                    "{file}: {old} and {new} are taken as two devices, though they were never inspected on "
                    "one date; if they are one, spell both alike, or the time and any failure between them "
                    "is lost",
                    file=name,
                    old=quoted(pair["old_device"]),
                    new=quoted(pair["device"]),
                )
            )
            return
