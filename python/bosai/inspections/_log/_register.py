"""A register of devices, and the rounds on which they passed, for a log that lists only defects."""

import dataclasses

import numpy as np
import polars as pl

from ..._base.errors import InputError, doubt, listing, note, worded
from ..._base.language import tr, trn
from ...files import TableOptions
from ...files._shared import (
    ColumnNames,
    Table,
    TableSource,
    checked,
    limits,
    looks_like_period,
    read_tables,
    stacked,
    tell_columns,
)
from ._found import with_date_found, with_last_resort
from ._headers import COLUMNS, REGISTER_COLUMNS, ROUND_COLUMNS, VAGUE_HEADERS
from ._labels import usual_kinds

# A round of a large building takes days, so a defect dated this near to one was found on it.
_DAYS_OF_A_ROUND = 14
_KEY, _DAY = "key", "day"


def read_side_table(
    source: TableSource, known: dict[str, tuple[str, ...]], sheet_titles: str, options: TableOptions
) -> Table:
    """It takes the log's options where they fit, but for its sheets."""
    chosen = {k: v for k, v in (options.get("columns") or {}).items() if k in known}
    shared: TableOptions = {**options, "sheet": None, "columns": chosen}
    names = ColumnNames(
        known, lenient=True, defining=("device", "date"), vague=VAGUE_HEADERS, sheet_titles=sheet_titles
    )
    tables = [
        with_last_resort(table, names, "device") if "device" in known else _with_dates(table, names)
        for table in read_tables(source, names, shared)
    ]
    tell_columns(tables)
    return stacked(tables)


def _with_dates(table: Table, names: ColumnNames) -> Table:
    """A bare list of dates has its first where the header would be."""
    first = table.header(table.frame.columns[0])
    if table.frame.width > 1 or not looks_like_period(first):
        return with_date_found(table, names)
    dates = pl.concat([pl.Series("date", [first]), table.frame.to_series().cast(pl.String).alias("date")])
    rows = np.concatenate([[0], table.positions() + 1]).astype(np.uint32)
    return dataclasses.replace(
        table, frame=dates.to_frame(), headers={}, rows=rows, first_row=table.first_row - 1
    )


def read_register(source: TableSource, options: TableOptions) -> Table:
    def sound(table: Table) -> Table:
        dated = [
            table.dates(c, allow_blank=True, coarsest="year")
            for c in ("installed", "removed")
            if table.has(c)
        ]
        named = [table.text(c) for c in ("building", "device") if table.has(c)]
        return table.with_columns(*dated, *named)

    table = read_side_table(
        source, REGISTER_COLUMNS, "regist|asset|schedule|inventory|台帳|機器一覧", options
    )
    table = table.without(*(c for c in ("building", "kind") if table.has(c) and not table.frame[c].count()))
    table.require("device")
    return checked(table, sound)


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


def with_register(log: Table, register: Table, *, must_be_listed: bool) -> Table:
    """The log with the register's columns. Where both have one, the register says what a device is."""
    columns = _shared_keys(log, register)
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


def read_rounds(source: TableSource, options: TableOptions) -> Table:
    table = read_side_table(source, ROUND_COLUMNS, "round|visit|dates|巡回|点検日", options)
    table.require("date")
    return checked(table, lambda rounds: rounds.with_columns(rounds.dates("date", coarsest="month")))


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
    visits = _visits(devices, rounds)
    visits = visits.with_columns(_keys(devices, identity).gather(visits["device"])).sort(_DAY)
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


def _visits(devices: Table, rounds: Table) -> pl.DataFrame:
    """The position of a `device` and a `day`, for each round on which it was there. A blank means all."""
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

    dated = pl.DataFrame([days, *labels(rounds)]).unique()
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
        pieces.append(left.join(right, on=["all", *on]).select("device", _DAY))
    visits = pl.concat(pieces).unique().sort("device", _DAY)
    if len(missed := (~listed["device"].is_in(visits["device"].unique().implode())).arg_true()):
        names = devices.text(scopes[0], allow_blank=True).gather(missed).unique(maintain_order=True)
        raise InputError(
            tr(
                "{file}: has no round of {names}; add their dates, or check the spelling",
                file=rounds.name,
                names=listing(names, 5),
            )
        )
    for column, is_there in (("installed", pl.Series.le), ("removed", pl.Series.gt)):
        if devices.has(column):
            since = devices.frame[column].to_physical().gather(visits["device"])
            visits = visits.filter(is_there(since, visits[_DAY]).fill_null(True))
    return visits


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
