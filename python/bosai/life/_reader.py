"""Reading a table of lifetimes."""

import math
import re
from collections.abc import Collection
from typing import Unpack

from .._base.checks import NON_NEGATIVE, NON_NEGATIVE_OR_INFINITE
from .._base.errors import InputError, doubt, listing, note
from .._base.fork import uses_polars
from .._base.language import tr
from ..files import TableOptions
from ..files._shared import (
    ColumnNames,
    Table,
    TableSource,
    checked,
    keyword,
    read_tables,
    stacked,
    tell_columns,
    with_saved_options,
)
from ._model import COUNT, Lifetimes, Sample, holding

# "status" and "censored" are left out: programs disagree on which of their values is a failure.
_COLUMNS = {
    "lower": ("lower end", "lower bound", "last seen working", "下限", "区間下限"),
    "upper": ("upper end", "upper bound", "found failed", "上限", "区間上限"),
    "time": (
        "life",
        "lifetime",
        "duration",
        "time to failure",
        "時間",
        "寿命",
        "故障時間",
        "故障間時間",
        "動作回数",
    ),
    "failed": ("failure", "event", "故障", "故障有無"),
    "count": (
        "counts",
        "number of units",
        "unit count",
        "quantity",
        "qty",
        "個数",
        "台数",
        "件数",
        "度数",
        "故障件数",
    ),
    "entry": ("entry age", "entry time", "観測開始", "観測開始時間"),
}
# These may just as well be covariates.
_MAY_MEAN = {
    "count": ("n", "number", "units", "freq", "frequency", "weight", "weights", "数"),
    "entry": ("start", "start age", "start time", "truncation", "left truncation"),
}


@uses_polars
def read(source: TableSource, **options: Unpack[TableOptions]) -> Lifetimes:
    """Read lifetimes from a file, or from a pandas, Polars or Arrow table.

    The table has `lower` and `upper` (blank for a survivor), or `time` and `failed`. It may have `count`,
    `entry`, and other columns to group by or to regress on.

    Examples
    --------
    >>> import polars as pl
    >>> read(pl.DataFrame({"lower": [0, 365, 730], "upper": [365, 730, None], "count": [2, 5, 33]}))
    Lifetimes: 40 units in 3 rows, 7 failures
    """
    return read_for_terms(source, "", options)


@uses_polars
def read_for_terms(source: TableSource, terms: str, options: TableOptions) -> Lifetimes:
    """`terms` names the columns to group by or to regress on, which are then not reported as unused."""
    tables = read_tables(source, ColumnNames(_COLUMNS), options)
    tell_columns([table.without(*_named_in(terms, table.others())) for table in tables])
    chosen = with_saved_options(options).get("columns") or {}
    return checked(stacked(tables), lambda sound: _lifetimes(sound, chosen))


def _named_in(terms: str, columns: list[str]) -> list[str]:
    return [name for name in columns if re.search(rf"(^|[,*:(])\s*{re.escape(name)}\s*($|[,*:)])", terms)]


def _lifetimes(table: Table, chosen: Collection[str]) -> Lifetimes:
    table.require_one_unit("lower", "upper", "time", "entry")
    for column, words in _MAY_MEAN.items():
        if not (table.has(column) or column in chosen):
            for header in (other for other in table.frame.columns if keyword(other) in map(keyword, words)):
                doubt(
                    tr(
                        "{file}: {quoted} is not taken as the {column}; if it is, give --column "
                        "{column}={header}, and if not, --column {column}=",
                        file=table.name,
                        quoted=repr(header),
                        column=column,
                        header=header,
                    )
                )
    has_times, has_ends = table.has("time") and table.has("failed"), table.has("lower") and table.has("upper")
    if has_ends or (not has_times and (table.has("lower") or table.has("upper"))):
        name, lower = "lower", table.numbers("lower", NON_NEGATIVE)
        upper = table.numbers("upper", NON_NEGATIVE_OR_INFINITE, blank=math.inf)
        failed = upper < math.inf
        if table.has("failed"):
            expected = "it to agree with upper, which is blank for a survivor"
            table.refuse(table.flags("failed") != failed, "failed", expected, "upper")
        if table.skip_bad_rows:
            table.refuse(upper < lower, "upper", "an age no less than lower", "lower")
        if table.has("time"):
            note(tr("{file}: the ages are taken from lower and upper, not from time", file=table.name))
    elif table.has("time") or table.has("failed"):
        name, lower, upper, failed = "time", table.numbers("time", NON_NEGATIVE), None, table.flags("failed")
    else:
        raise InputError(
            f"{table.name}: the columns are {listing(table.frame.columns)}; expected 'time' and 'failed', "
            "or 'lower' and 'upper'. Name them with --column time=NAME --column failed=NAME"
        )
    count = table.numbers("count", COUNT) if table.has("count") else None
    entry = table.numbers("entry", NON_NEGATIVE, blank=0.0) if table.has("entry") else None
    if entry is not None and table.skip_bad_rows:
        table.refuse(entry > lower, "entry", f"an age no greater than {name}", name)
    return holding(Sample.checked(lower, failed, upper, count, entry, table, table.place, name), Lifetimes)
