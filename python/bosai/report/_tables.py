"""Tables as a page holds them.

A column keeps each distinct text once, in the order of its values, and a code per row. So the script sorts
by code and shows the texts as they are: it formats and calculates nothing.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from .._base.text import cell
from ._said import said

BLANK = "–"
# Where a column shows: always; on all but a narrow screen; only in the panel of a row that is chosen.
ALWAYS, WIDE, DETAIL = "always", "wide", "detail"
# Texts up to this long are kept on one line.
_SHORT = 22


def naturally(name: str) -> pl.Expr:
    """A key that sorts D9 before D10."""
    padded = pl.col(name).str.to_lowercase().str.replace_all("[0-9]+", "0" * 12 + "${0}")
    return padded.str.replace_all("0*([0-9]{12,})", "${1}")


class Column(NamedTuple):
    """Code 0 is for a row with no value."""

    header: str
    texts: list[str]
    codes: list[int]
    is_number: bool
    shows: str
    part: str = ""
    """The heading that it comes under in the panel."""

    @property
    def is_short(self) -> bool:
        return all(len(text) <= _SHORT for text in self.texts)

    @property
    def is_empty(self) -> bool:
        return len(self.texts) == 1

    def text(self, row: int) -> str:
        return self.texts[self.codes[row]]


def column(
    header: str,
    values: pl.Series,
    show: Callable[[Any], str] = cell,
    shows: str = ALWAYS,
    *,
    digits: int | None = None,
    blank: str = BLANK,
    is_number: bool | None = None,
) -> Column:
    """`show` is called once for each distinct value, after rounding to `digits`."""
    if values.dtype.is_nested():
        values = pl.Series(list(map(show, values.to_list())), dtype=pl.String)
    values = (values.cast(pl.Float64).round_sig_figs(digits) if digits else values).rename("value")
    distinct = values.drop_nulls().unique().to_frame().sort("value")
    if values.dtype == pl.String:
        distinct = distinct.sort(naturally("value"), maintain_order=True)
    coded = values.to_frame().join(distinct.with_row_index("code", 1), "value", "left", maintain_order="left")
    return Column(
        said(header),
        [said(blank), *(said(show(value)) for value in distinct["value"].to_list())],
        coded["code"].fill_null(0).to_list(),
        values.dtype.is_numeric() if is_number is None else is_number,
        shows,
    )


def worded(header: str, texts: Sequence[str | None], shows: str = ALWAYS) -> Column:
    return column(header, pl.Series([text and said(text) for text in texts], dtype=pl.String), str, shows)


def under(heading: str, *columns: Column) -> list[Column]:
    return [one._replace(part=said(heading)) for one in columns]


class Related(NamedTuple):
    """For each ``row`` of one table, some ``other`` rows of `table`, in order, each with a note."""

    title: str
    table: str
    pairs: pl.DataFrame
    notes: Column | None = None
    """By pair. With none, each takes the `summary` of its table."""
    totals: list[int] | None = None
    """By row, if `pairs` has only the first few."""
    shades: list[int] | None = None
    """By pair, for the plans. With these the pairs are in the order of their rows."""

    def data(self, rows: int) -> dict[str, Any]:
        order = self.pairs["row"].to_numpy().argsort(kind="stable")
        return {
            "title": said(self.title),
            "table": self.table,
            "totals": self.totals,
            "shades": self.shades,
            "counts": np.bincount(self.pairs["row"].to_numpy(), minlength=rows).tolist(),
            "others": self.pairs["other"].gather(order).to_list(),
            "notes": self.notes
            and {"texts": self.notes.texts, "codes": np.take(self.notes.codes, order).tolist()},
        }


@dataclass
class Table:
    """With a `name`, the script can sort and filter it, and open a row by its `key` column.

    The page itself holds the first `most_rows`, for print and for readers without scripts.
    """

    columns: list[Column]
    name: str | None = None
    key: Column | None = None
    summary: Column | None = None
    beneath: Column | None = None
    """Its text goes under the key's."""
    most_rows: int = 100
    rows_not_given: int = 0
    order: list[int] | None = None
    marked_row: int | None = None
    links: dict[int, str] = field(default_factory=dict)
    """The ids of the sections to which some rows lead."""
    related: list[Related] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.count = len(self.columns[0].codes) if self.columns else 0
        self.columns = [one for one in self.columns if one is self.key or not one.is_empty]
        self.shown = [one for one in self.columns if one.shows != DETAIL]
        self.classes = [
            " ".join(["number"] * one.is_number + ["wide"] * (one.shows == WIDE) + ["tight"] * one.is_short)
            for one in self.shown
        ]

    @property
    def rows_left_out(self) -> int:
        return max(self.count - self.most_rows, 0) + self.rows_not_given

    def first_rows(self) -> Iterator[int]:
        return iter((self.order or range(self.count))[: self.most_rows])

    def data(self) -> dict[str, Any]:
        def place(wanted: Column | None) -> int | None:
            return next((at for at, one in enumerate(self.columns) if one is wanted), None)

        return {
            "count": self.count,
            "columns": [one._asdict() for one in self.columns],
            "key": place(self.key),
            "summary": place(self.summary),
            "beneath": place(self.beneath),
            "order": self.order,
            "links": self.links,
            "related": [one.data(self.count) for one in self.related if one.pairs.height],
        }
