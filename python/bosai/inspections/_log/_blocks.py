"""A date, a site or an id that is written once for a block of rows."""

import re

import numpy as np
import polars as pl

from ..._base.errors import note, quoted
from ..._base.language import tr
from ...files._shared import ColumnNames, Table, filled_rows, looks_like_date, tidy

# From the widest block to the narrowest.
_COLUMNS = ("building", "kind", "device", "date")
_HEADING = "heading"
_MOST_ROWS_TYPED_BY_HAND = 100_000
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
    if table is given:
        return table
    # A row that holds only the block's value is its heading.
    rest = given.without(*(c for c in sparse if c != "device"))
    is_heading = ~filled_rows(rest.frame)
    return table.take(np.flatnonzero(~is_heading).astype(np.uint32)) if is_heading.any() else table


def with_headings_read(table: Table, names: ColumnNames) -> Table:
    """Rows such as ``Site: Elm House``, or a lone name or date, give their value to the rows below them."""
    if (
        table.frame.height > _MOST_ROWS_TYPED_BY_HAND
        or table.frame.width < 2
        or table.frame.dtypes[0] != pl.String
    ):
        return table
    is_short = (
        ~filled_rows(table.frame[:, 2:]) if table.frame.width > 2 else np.ones(table.frame.height, bool)
    )
    is_lone = ~filled_rows(table.frame[:, 1:])
    has_colon = table.frame[:, 0].str.contains("[:：]").fill_null(False).to_numpy()
    headings: dict[str, dict[int, str]] = {}
    for row in np.flatnonzero(is_lone | (is_short & has_colon)).tolist():
        lead, second = (tidy(str(cell or "")) for cell in table.frame[row, :2].row(0))
        label, colon, value = lead.partition(":")
        if colon and (column := names.meaning(label)) in _COLUMNS:
            headings.setdefault(column, {})[row] = value.strip() or second
        elif is_lone[row] and lead and table.frame.columns[0] not in ("building", "kind"):
            headings.setdefault("date" if looks_like_date(lead) else _HEADING, {})[row] = lead
    is_kept = np.ones(table.frame.height, np.bool_)
    for column, values in headings.items():
        first = table.stated.get(column) or (table.title if _heads_tables(table, values) else "")
        if table.has(column) or not (first or _opens_table(values)):
            continue
        cells = pl.Series(column, [None], pl.String).new_from_index(0, table.frame.height)
        cells = cells.scatter(list(values), list(values.values())).forward_fill()
        table = table.with_columns(cells.fill_null(first) if first else cells)
        is_kept[list(values)] = False
        note(
            tr(
                "{file}: took rows such as {text} as headings, each for the rows below it",
                file=table.name,
                text=quoted(next(iter(values.values()))),
            )
        )
    if is_kept.all() or not is_kept.any():
        return table
    table = table.take(np.flatnonzero(is_kept).astype(np.uint32))
    if (
        table.has(_HEADING)
        and table.has("device")
        and not (table.has("building") or "building" in names.chosen)
    ):
        places = table.frame["device", _HEADING].unique()
        if 2 * places["device"].is_duplicated().sum() >= places.height and not any(
            re.search("(19|20)[0-9]{2}", text) for text in places[_HEADING].unique()
        ):
            return table.renamed(_HEADING, "building")
    return table


def _heads_tables(table: Table, rows: dict[int, str]) -> bool:
    """Each stands below a gap and above the header again, as the title stands above the first."""
    at = table.positions()
    return all(
        0 < row < len(at) - 1 and min(at[row] - at[row - 1], at[row + 1] - at[row]) > 1 for row in rows
    )


def _opens_table(rows: dict[int, str]) -> bool:
    """Headings start at the top, and each has rows below it. Otherwise these are unfinished records."""
    return 0 in rows and len(set(rows.values())) > 1 and not any(row + 1 in rows for row in rows)


def _merges_visits(given: Table, filled: Table, column: str) -> bool:
    """Whether a row that has the other of device and date would get both of an earlier row."""
    other = "date" if column == "device" else "device"
    if not given.has(other):
        return column == "device"
    keys = filled.frame[[c for c in _COLUMNS if filled.has(c)]]
    is_own = given.frame[column].is_null() & given.frame[other].is_not_null()
    repeats = (is_own & ~keys.hash_rows().is_first_distinct()).sum()
    return bool(2 * repeats > max(is_own.sum(), 1))
