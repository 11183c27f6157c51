"""A date, a site or an id that is written once for a block of rows."""

import polars as pl

from ..._base.errors import note
from ..._base.language import tr
from ...files._shared import Table

# From the widest block to the narrowest.
_COLUMNS = ("building", "kind", "device", "date")
_ROWS_SAMPLED = 1000
# Fewer blanks than this are slips.
_LEAST_BLANK_SHARE = 1 / 3


def with_blocks_filled(table: Table) -> Table:
    """Each blank of such a column takes the value above it."""
    height = table.frame.height
    for column in filter(table.has, _COLUMNS):
        cells = table.frame[column]
        if cells.dtype == pl.String and (cells.head(_ROWS_SAMPLED).str.strip_chars() == "").any():
            table = table.with_columns(cells.str.strip_chars().replace("", None))
    sparse = [
        c for c in _COLUMNS if table.has(c) and table.frame[c].null_count() >= _LEAST_BLANK_SHARE * height
    ]
    given = table
    for column in sparse:
        values = given.frame[column]
        # A value on two rows running is no block's, unless a wider block starts there.
        starts = [given.frame[other].is_not_null() for other in sparse[: sparse.index(column)]]
        again = (values == values.shift()).fill_null(False)
        if values[0] is None or (again & ~starts[0] if starts else again).any():
            continue
        if column == "kind" and values.n_unique() < 3:
            continue
        filled = table.with_columns(values.forward_fill())
        if column in ("device", "date") and _merges_visits(given, filled, column):
            continue
        note(
            tr(
                "{file}: {column} is written once for each block of rows; took each blank as the value above "
                "it",
                file=table.name,
                column=column,
            )
        )
        table = filled
    return table


def _merges_visits(given: Table, filled: Table, column: str) -> bool:
    """Whether a row that has the other of device and date would get both of an earlier row."""
    other = "date" if column == "device" else "device"
    if not given.has(other):
        return column == "device"
    keys = filled.frame[[c for c in _COLUMNS if filled.has(c)]]
    is_own = given.frame[column].is_null() & given.frame[other].is_not_null()
    repeats = (is_own & ~keys.hash_rows().is_first_distinct()).sum()
    return bool(2 * repeats > max(is_own.sum(), 1))
