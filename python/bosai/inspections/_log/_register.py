"""Joining a log to a register of devices, and a list of defects to the rounds on which they passed."""

import dataclasses

import numpy as np
import polars as pl

from ..._base.errors import InputError, doubt, listing, note, worded
from ..._base.language import tr, trn
from ...files._shared import Table, limits, stacked
from ._devices import plain_forms
from ._headers import COLUMNS
from ._labels import note_respelling, usual_kinds

# A round of a large building takes days, so a defect dated this near to one was found on it.
_DAYS_OF_A_ROUND = 14
_KEY, _DAY = "key", "day"


def _keys(table: Table, columns: list[str]) -> pl.Series:
    if not columns:
        return pl.zeros(table.frame.height, pl.UInt64, eager=True).alias(_KEY)
    texts = [usual_kinds(table) if c == "kind" else table.text(c) for c in columns]
    return pl.DataFrame([text.str.to_lowercase() for text in texts]).hash_rows().alias(_KEY)


def _shared_keys(log: Table, register: Table) -> list[str]:
    """The columns that tell which device a row means. The kind is one of them only if it must be."""
    columns = [c for c in ("building", "device") if log.has(c) and register.has(c)]
    distinct = register.frame.hash_rows().is_first_distinct()
    if (
        log.has("kind")
        and register.has("kind")
        and _keys(register, columns).filter(distinct).is_duplicated().any()
    ):
        columns.append("kind")
    if len(twice := (distinct & ~_keys(register, columns).is_first_distinct()).arg_true()):
        lacking = [c for c in ("building", "kind") if register.has(c) and not log.has(c)]
        advice = (
            tr(", or a column {column!r} in {file} to tell them apart", column=lacking[0], file=log.name)
            if lacking
            else ""
        )
        raise InputError(
            worded(
                register.error(twice[0], "device", tr("each device to be listed once{advice}", advice=advice))
            )
        )
    return columns


def _spelt_as_listed(log: Table, register: Table) -> Table:
    """An id that is not listed, as ``FD-1``, is the only listed one of its form, as ``FD01``."""
    given, listed = log.text("device"), register.text("device").unique()
    spellings = given.unique()
    unlisted = spellings.filter(~spellings.str.to_lowercase().is_in(listed.str.to_lowercase().implode()))
    if unlisted.is_empty():
        return log
    forms = pl.DataFrame({"new": listed, "form": plain_forms(listed)}).unique("form", keep="none")
    pairs = pl.DataFrame({"old": unlisted, "form": plain_forms(unlisted)}).join(forms, on="form")
    if pairs.is_empty():
        return log
    note_respelling(log, given, ids := given.replace(pairs["old"], pairs["new"]))
    return log.with_columns(ids)


def with_register(log: Table, register: Table, *, must_be_listed: bool) -> Table:
    """The log with the register's columns. Where both have one, the register says what a device is."""
    columns = _shared_keys(log, register)
    log = _spelt_as_listed(log, register)
    listed = _keys(register, columns).to_frame().with_row_index("row").unique(_KEY, keep="first")
    rows = _keys(log, columns).to_frame().join(listed, on=_KEY, how="left", maintain_order="left")["row"]
    if must_be_listed:
        log.refuse(
            rows.is_null(),
            "device",
            tr("one that {file} lists", file=register.name),
            *(c for c in columns if c != "device"),
        )
    elif len(unlisted := rows.is_null().arg_true()):
        doubt(
            tr(
                "{place}: {register} does not list {devices}; check their spelling",
                place=log.place(unlisted[0]),
                register=register.name,
                devices=listing(log.text("device").gather(unlisted).unique(maintain_order=True), 5),
            )
        )
    if (
        not must_be_listed
        and (unseen := listed.filter(~pl.col("row").is_in(rows.implode()))["row"].sort()).len()
    ):
        doubt(
            tr(
                "{register} lists devices that the log never mentions: {devices}. If the log holds only "
                "defects, give the dates of the inspections with --rounds",
                register=register.name,
                devices=listing(register.frame["device"].gather(unseen), 5),
            )
        )
    added = []
    for column in register.frame:
        values = column.gather(rows)
        if log.has(column.name):
            values = values.cast(pl.String).fill_null(log.frame[column.name].cast(pl.String))
        if column.name != "removed":
            added.append(values)
    return dataclasses.replace(log.with_columns(*added), headers={**register.headers, **log.headers})


def with_rounds(log: Table, register: Table | None, rounds: Table) -> Table:
    """The log, and a row for each device on each round of its building that the log does not mention."""
    log = log.with_columns(log.dates("date", coarsest="month"))
    if log.has("repaired_on"):
        log = log.with_columns(log.dates("repaired_on", allow_blank=True))
    own = [c for c in ("building", "kind", "device") if log.has(c)]
    if register is None:
        doubt(
            tr(
                "{file}: with no --register, devices that never had a defect are unknown, so the failure "
                "rate is too high",
                file=log.name,
            )
        )
        devices = log.take(
            _keys(log, own).arg_unique().to_numpy(), *own, *(["installed"] * log.has("installed"))
        )
        if devices.has("installed"):
            devices = devices.with_columns(devices.dates("installed", allow_blank=True, coarsest="year"))
    else:
        devices = register.take(register.frame.hash_rows().arg_unique().to_numpy())
    identity = [c for c in own if devices.has(c)]
    devices = devices.with_columns(*(_as_logged(log, devices, identity, c) for c in own if c not in identity))
    visits = _visits(devices, rounds)
    visits = visits.with_columns(_keys(devices, identity).gather(visits["device"]))
    defects = pl.DataFrame([_keys(log, identity), log.frame["date"].to_physical().alias(_DAY)])
    defects = defects.with_row_index("row").sort(_DAY)
    on_round = defects.join_asof(
        visits.select(_KEY, _DAY, round=_DAY),
        on=_DAY,
        by=_KEY,
        strategy="nearest",
        tolerance=_DAYS_OF_A_ROUND,
        check_sortedness=False,
    )
    _doubt_other_dates(log, rounds, on_round.filter(pl.col("round").is_null())["row"].sort())
    silent = visits.join(
        on_round.select(_KEY, day="round"), on=[_KEY, _DAY], how="anti", maintain_order="left"
    )
    tables = [log]
    if log.has("repaired_on"):
        _doubt_open_defects(log, defects, silent)
        still_there, silent = _still_there(log, defects, silent)
        tables.append(still_there)
    passed = devices.take(silent["device"].to_numpy()).without("removed")
    passed = passed.with_columns(
        silent[_DAY].cast(pl.Date).alias("date"), pl.repeat("ok", silent.height, eager=True).alias("result")
    )
    note(
        trn(
            "{file}: took {count} inspection on the rounds of {rounds} as ok, since it lists no defect",
            "{file}: took {count} inspections on the rounds of {rounds} as ok, since they list no defect",
            silent.height,
            file=log.name,
            count=f"{silent.height:,}",
            rounds=rounds.name,
        )
    )
    whole = stacked([*tables, dataclasses.replace(passed, known=tuple(COLUMNS))])
    return dataclasses.replace(whole, name=log.name)


def _as_logged(log: Table, devices: Table, identity: list[str], column: str) -> pl.Series:
    """The building or kind of each device, where only the list of defects gives it."""
    values = usual_kinds(log) if column == "kind" else log.text(column)
    if values.str.to_lowercase().n_unique() == 1:
        return values.new_from_index(0, devices.frame.height)
    raise InputError(
        tr(
            "{register}: has no column {column!r}, though {file} has; add one, or leave that unread with "
            "--column {column}=",
            register=devices.name,
            column=column,
            file=log.name,
        )
    )


def _visits(devices: Table, rounds: Table) -> pl.DataFrame:
    """The position of a `device` and a `day`, in order, for each round that it was in. A blank means all."""
    days = rounds.frame["date"].to_physical().alias(_DAY)
    if (
        rounds.has("building")
        and not devices.has("building")
        and rounds.text("building", allow_blank=True).str.to_lowercase().n_unique() > 1
    ):
        raise InputError(
            tr(
                "{file}: names several buildings, but {other} has no column 'building'",
                file=rounds.name,
                other=devices.name,
            )
        )
    scopes = [c for c in ("building", "kind") if rounds.has(c) and devices.has(c)]

    def labels(table: Table) -> list[pl.Series]:
        texts = (usual_kinds(table) if c == "kind" else table.text(c, allow_blank=True) for c in scopes)
        return [text.str.to_lowercase() for text in texts]

    dated = pl.DataFrame([days, *labels(rounds)]).unique().sort(_DAY, *scopes)
    listed = pl.DataFrame(
        [pl.Series("device", np.arange(devices.frame.height, dtype=np.uint32)), *labels(devices)]
    )
    pieces, size = [], 0
    for _, alike in dated.group_by(pl.lit(0), *(pl.col(c).is_null().alias(f"no {c}") for c in scopes)):
        on = [c for c in scopes if alike[c][0] is not None]
        left, right = listed.select("device", *on, all=0), alike.select(_DAY, *on, all=0)
        counts = left.group_by("all", *on).len().join(right.group_by("all", *on).len(), on=["all", *on])
        if (size := size + int((counts["len"].cast(pl.Int64) * counts["len_right"]).sum())) > limits.ROWS:
            raise InputError(
                tr(
                    "{file}: makes {size:,} inspections; the limit is {limit:,}",
                    file=rounds.name,
                    size=size,
                    limit=limits.ROWS,
                )
            )
        pieces.append(right.join(left, on=["all", *on], maintain_order="left_right").select("device", _DAY))
    visits = pieces[0] if len(pieces) == 1 else pl.concat(pieces).unique().sort(_DAY, "device")
    if len(missed := (~listed["device"].is_in(visits["device"].unique().implode())).arg_true()):
        names = devices.text(scopes[0], allow_blank=True).gather(missed).unique(maintain_order=True)
        raise InputError(
            tr(
                "{file}: has no round of {names}; add their dates, or check the spelling",
                file=rounds.name,
                names=listing(names, 5),
            )
        )
    if "building" in scopes:
        _doubt_other_buildings(rounds, devices)
    for column, is_there in (("installed", pl.Series.le), ("removed", pl.Series.gt)):
        if devices.has(column):
            since = devices.frame[column].to_physical().gather(visits["device"])
            visits = visits.filter(is_there(since, visits[_DAY]).fill_null(True))
    return visits


def _doubt_other_buildings(rounds: Table, devices: Table) -> None:
    """A misspelt name loses a round. An estate's diary may well name buildings that are not studied."""
    names, listed = rounds.text("building", allow_blank=True), devices.text("building").str.to_lowercase()
    if len(rows := (~names.str.to_lowercase().is_in(listed.unique().implode())).arg_true()):
        doubt(
            tr(
                "{place}: {register} has no device in {names}, so those rounds are not counted; check the "
                "spelling",
                place=rounds.place(rows[0]),
                register=devices.name,
                names=listing(names.gather(rows).unique(maintain_order=True), 5),
            )
        )


def _still_there(log: Table, defects: pl.DataFrame, silent: pl.DataFrame) -> tuple[Table, pl.DataFrame]:
    """A defect is listed once, but is there on every round until its dated repair. And the other rounds."""
    ends = defects.with_columns(
        end=log.frame["repaired_on"].to_physical().gather(defects["row"])
    ).drop_nulls()
    lasting = ends.filter(pl.col("end") == pl.col("end").cum_max().over(_KEY))
    latest = silent.join_asof(lasting, on=_DAY, by=_KEY, check_sortedness=False)
    is_open = (latest["end"] > latest[_DAY]).fill_null(False)
    repeats = latest.filter(is_open)
    table = log.take(repeats["row"].to_numpy()).with_columns(repeats[_DAY].cast(pl.Date).alias("date"))
    return table, silent.filter(~is_open)


def _doubt_open_defects(log: Table, defects: pl.DataFrame, silent: pl.DataFrame) -> None:
    """Where most repairs are dated, a defect with no date may never have been repaired."""
    is_undated = log.frame["repaired_on"].is_null()
    last = silent.group_by(_KEY).agg(last=pl.col(_DAY).max())
    followed = defects.filter(is_undated.gather(defects["row"])).join(last, on=_KEY)
    rows = followed.filter(pl.col("last") > pl.col(_DAY) + _DAYS_OF_A_ROUND)["row"].sort()
    if len(rows) and 2 * is_undated.sum() <= len(is_undated):
        doubt(
            trn(
                "{place}: {count} defect has no repair date, yet is taken as gone by the next round; if it "
                "was still there, list it again for each round",
                "{place}: {count} defects have no repair date, yet are taken as gone by the next round; if "
                "they were still there, list them again for each round",
                len(rows),
                place=log.place(rows[0]),
                count=f"{len(rows):,}",
            )
        )


def _doubt_other_dates(log: Table, rounds: Table, rows: pl.Series) -> None:
    if len(rows):
        doubt(
            trn(
                "{place}: {count} defect is dated more than {days} days from any round in {rounds}, and "
                "counts as an inspection of its device alone; if a round is missing there, add it",
                "{place}: {count} defects are dated more than {days} days from any round in {rounds}, and "
                "each counts as an inspection of its device alone; if a round is missing there, add it",
                len(rows),
                place=log.place(rows[0]),
                count=f"{len(rows):,}",
                days=_DAYS_OF_A_ROUND,
                rounds=rounds.name,
            )
        )
