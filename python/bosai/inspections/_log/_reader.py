"""Reading an inspection log, an inspector's grid or a table of totals."""

import dataclasses
import datetime
import math
from collections.abc import Mapping, Sequence
from typing import Any, Unpack, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.checks import Range
from ..._base.errors import InputError, doubt, holding_remarks, note, recording_remarks
from ..._base.fork import uses_polars
from ..._base.language import tr, trn
from ..._core import inspections as core
from ...files import TableOptions
from ...files._shared import (
    TOTAL_WORDS,
    ColumnNames,
    Table,
    TableSource,
    checked,
    in_own_date_orders,
    keyword,
    read_tables,
    stacked,
    tell_columns,
    with_saved_options,
    without_plain_times,
    without_repeats,
)
from ._catalogue import Catalogue
from ._devices import devices_of
from ._doubts import report_doubts
from ._findings import FindingReader, result_meanings
from ._found import with_kind_found
from ._headers import COLUMNS, REPEATABLE, VAGUE_HEADERS
from ._labels import buildings_of, kinds_of, number_rows
from ._layouts import Unfolder, with_results
from ._model import Finding, History, Indices, Log, LogContent, content_of
from ._register import with_register, with_rounds
from ._repairs import repair_days, with_repairs
from ._side_tables import in_terms_of, read_register, read_rounds
from ._sites import with_origins, with_site_found

_DAYS = Range(tr("a number of days from 0 to 1e15"), 0, 1e15, high_allowed=True)
_INTERVAL = Range(tr("a number of days above 0"), 1e-9, 1e15, high_allowed=True)
_COUNT = Range(tr("a whole number of 0 or more"), 0, 1e11, high_allowed=True)
_TOTALS = {
    "up_days": _DAYS,
    "failures": _COUNT,
    "down_days": _DAYS,
    "devices": _COUNT,
    "inspections": _COUNT,
    "mean_interval_days": _INTERVAL,
}
_DEFINING = ("device", "date", "result", "up_days")


@uses_polars
def read(
    source: TableSource,
    *,
    failure_modes: Sequence[str] | str | None = None,
    catalogue: TableSource | None = None,
    result_words: Mapping[str, str] | None = None,
    register: TableSource | None = None,
    rounds: TableSource | None = None,
    **options: Unpack[TableOptions],
) -> Log:
    """Read an inspection log, an inspector's grid of devices and dates, or a table of totals.

    A log has the columns ``device``, ``date`` and ``result``, and may have ``building``, ``kind``, ``modes``,
    ``installed``, ``repaired_on`` and any others to group by. Its rows may come in any order. Totals have
    ``up_days`` and ``failures``.

    Parameters
    ----------
    source : path or table, or a list of them
        A CSV, TSV, Excel or Parquet file, which may be packed by gzip or zip, or a pandas, Polars or Arrow
        table. Several are read as one log, and rows that they repeat count once.
    failure_modes : list of str, optional
        The modes that are failures, with ``*`` for any text. All others are then anomalies.
    catalogue : path or table, optional
        Your own modes, with the columns of `mode_catalogue`. They replace the built-in ones of their kind.
    result_words : dict, optional
        Your own result words, each with its meaning: ``"ok"``, ``"repaired"``, ``"deferred"``, or ``"skip"``
        for no inspection. The word ``"blank"`` stands for an empty cell.
    register : path or table, optional
        A row per ``device``, with its ``building``, ``kind``, ``installed``, ``removed`` and any others.
    rounds : path or table, optional
        For a log that holds only defects: each ``date`` on which a whole ``building`` was inspected.
    **options
        ``columns``, ``sheet``, ``encoding``, ``decimal``, ``date_order``, ``skip_bad_rows`` and ``options``:
        see `bosai.files.TableOptions`.

    Examples
    --------
    >>> import polars as pl
    >>> from bosai import inspections
    >>> table = pl.DataFrame({"Door No.": ["D1"], "2023-04-01": ["○"], "2023-10-01": ["×A;H"]})
    >>> inspections.read(table)
    Log: 2 inspections of 1 device, from the table
    """
    own = {"failure_modes": failure_modes, "catalogue": catalogue, "result_words": result_words}
    with recording_remarks() as remarks:
        log = _read(source, **with_saved_options({**own, "register": register, "rounds": rounds, **options}))
    content = dataclasses.replace(content_of(log), remarks=tuple(dict.fromkeys(remarks)))
    return Log(log.name, log.columns, content)


def _read(source: TableSource, **options: Any) -> Log:
    register, rounds = options.pop("register", None), options.pop("rounds", None)
    own_words = options.pop("result_words", None)
    meanings = result_meanings(own_words, only_defects=rounds is not None)
    modes = Catalogue(options.pop("catalogue", None), options.pop("failure_modes", None))
    reading = cast(TableOptions, options)
    names = ColumnNames(
        COLUMNS,
        spill="modes",
        repeatable=REPEATABLE,
        defining=_DEFINING,
        vague=VAGUE_HEADERS,
        lenient=register is not None or rounds is not None,
    )
    tables = read_tables(source, names, reading)
    names = names.choosing(reading.get("columns"))
    tables = [with_site_found(with_kind_found(_without_empty_labels(t), names), names) for t in tables]
    if any(map(_is_totals, tables)):
        tell_columns(tables)
        if not all(map(_is_totals, tables)) or register is not None or rounds is not None:
            totals = next(filter(_is_totals, tables))
            raise InputError(
                tr("{file}: a table of totals cannot be joined with inspections or devices", file=totals.name)
            )
        table = stacked(tables)
        table = without_repeats(table, table.frame.columns)
        return checked(table, lambda sound: _log_of(sound, _totals(sound), tuple(_TOTALS)))
    unfolder = Unfolder(
        names, meanings, {keyword(str(word)) for word in own_words or ()}, only_defects=rounds is not None
    )
    try:
        with holding_remarks() as remarks:
            longs, tables = map(list, zip(*(checked(table, unfolder.long) for table in tables), strict=True))
    finally:
        tell_columns(tables)
        for remark in remarks:
            remark.make()
    table = stacked(
        with_origins(
            with_results(in_own_date_orders(longs, "date", "repaired_on", "installed")), names, meanings
        )
    )
    table = without_repeats(table, table.frame.columns)
    devices = None if register is None else read_register(register, reading, table)
    if devices is not None:
        table = in_terms_of(devices, table, names)
    visits = None if rounds is None else read_rounds(rounds, reading, devices or table)

    def log_of(table: Table) -> Log:
        if devices is not None:
            table = with_register(table, devices, must_be_listed=visits is not None)
        if visits is not None:
            table = with_rounds(table, devices, visits)
        return _inspections(table, FindingReader(modes, meanings))

    return checked(table, log_of)


def _is_totals(table: Table) -> bool:
    is_log = table.has("date") and (table.has("result") or table.has("modes"))
    return not is_log and (table.has("up_days") or (table.has("failures") and not table.has("date")))


def _inspections(table: Table, reader: FindingReader) -> Log:
    table, finding, findings = _inspected_rows(table, *reader.read(table))
    day = _days(table)
    device, devices = devices_of(table, day)
    arrays = core.order_rows(device, day, finding, devices.height, findings)
    merged = tuple(Finding(outcome, *map(tuple, named)) for outcome, *named in arrays.pop("findings"))
    history = History(devices=devices, findings=merged, modes=tuple(reader.modes), **arrays)
    if table.has("repaired_on"):
        history = with_repairs(table, history, repair_days(table, day), finding, findings)
    report_doubts(table, history)
    return _log_of(table, history, ("device", "date", "result", "modes", "installed", "repaired_on"))


def _log_of(table: Table, records: History | pl.DataFrame, used: tuple[str, ...]) -> Log:
    labels = [column for column in ("building", "kind") if table.has(column)]
    others = [column for column in table.frame.columns if column not in (*labels, *used)]
    columns = (*labels, *(["device"] if "device" in used else []), *others)
    return Log(
        table.name, columns, LogContent(records, dataclasses.replace(table, frame=table.frame[others]))
    )


def _without_empty_labels(table: Table) -> Table:
    """A template's optional column that was never filled in is as good as absent."""
    empty = [c for c in ("building", "kind") if table.has(c) and not table.frame[c].count()]
    return dataclasses.replace(table, frame=table.frame.drop(empty))


def _totals(table: Table) -> pl.DataFrame:
    table.require("up_days", "failures")
    columns = [buildings_of(table), kinds_of(table)]
    for labels in columns:
        if len(labels) > 1 and len(sums := labels.str.to_lowercase().is_in(TOTAL_WORDS).arg_true()):
            raise table.error(sums[0], labels.name, tr("no row that adds up others, as it would count twice"))
    for column, allowed in _TOTALS.items():
        values = np.full(table.frame.height, math.nan)
        if table.has(column):
            values = table.numbers(
                column, allowed, blank=None if column in ("up_days", "failures") else math.nan
            )
        if allowed is _COUNT and (broken := np.flatnonzero(values % 1 > 0)).size:
            raise table.error(broken[0], column, allowed.expected)
        series = pl.Series(column, values, nan_to_null=True)
        columns.append(series.cast(pl.Int64) if allowed is _COUNT else series)
    totals = pl.DataFrame(columns)
    if len(impossible := ((totals["up_days"] == 0) & (totals["failures"] > 0)).arg_true()):
        raise table.error(impossible[0], "up_days", tr("some up time in a row that has failures"))
    return totals


def _inspected_rows(
    table: Table, finding: Indices, findings: list[Finding | None]
) -> tuple[Table, Indices, list[Finding]]:
    inspected = np.array([one is not None for one in findings], dtype=np.bool_)
    if not inspected.any():
        raise InputError(tr("{file}: no row holds an inspection", file=table.name))
    if not inspected.all():
        kept = inspected[finding]
        skipped = np.flatnonzero(~kept)
        note(
            trn(
                "{place}: no inspection took place; left out {count} such entry",
                "{place}: no inspection took place; left out {count} such entries",
                skipped.size,
                place=table.place(skipped[0]),
                count=f"{skipped.size:,}",
            )
        )
        table = table.take(np.flatnonzero(kept).astype(np.uint32))
        finding = (np.cumsum(inspected) - 1).astype(np.uint32)[finding[kept]]
    return table, finding, [one for one in findings if one is not None]


def _days(table: Table) -> NDArray[np.int32]:
    # The other columns come along because they may settle the order of day and month.
    numbers, first_rows = number_rows(without_plain_times(table.frame["date"]).to_frame())
    written = table.take(first_rows)
    dates = written.dates("date", coarsest="month")
    if len(late := (dates > datetime.date.today() + datetime.timedelta(1)).arg_true()):
        doubt(
            tr(
                "{place}: the inspection of {date} lies in the future, yet is counted",
                place=written.place(late[0]),
                date=dates[late[0]],
            )
        )
    return dates.to_physical().gather(numbers).to_numpy()
