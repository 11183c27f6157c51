"""Names of buildings, kinds and devices: numbering them, unifying their spellings, and ordering them."""

import numpy as np
import polars as pl

from ..._base.errors import doubt, listing, note, quoted
from ..._base.language import joined, tr
from ..._core import inspections as core
from ...files._shared import Table, mended, one_spelling
from ._catalogue import usual_kind
from ._model import Indices
from ._vocabulary import DEFAULT_KIND


def number_rows(frame: pl.DataFrame) -> tuple[Indices, Indices]:
    """A number per row, the same for equal rows, and the first row with each number.

    Rows are told apart by a 64-bit hash. Among a million distinct ones, two collide once in 30 million logs.
    """
    return core.number_distinct(frame.hash_rows().to_numpy())


def distinct(table: Table, *columns: str) -> tuple[Indices, Table]:
    """A table of the distinct rows of those of `columns` that are there, and each row's position in it."""
    present = [column for column in columns if table.has(column)]
    numbers, first_rows = number_rows(table.frame[present])
    return numbers, table.take(first_rows, *present)


def labels_of(table: Table, column: str, *, allow_blank: bool = False) -> pl.Series:
    given = table.text(column, allow_blank=allow_blank)
    labels = one_spelling(given)
    note_respelling(table, given, labels)
    return labels


def note_respelling(table: Table, given: pl.Series, labels: pl.Series) -> None:
    changed = pl.DataFrame({"old": given, "new": labels}).filter(pl.col("old") != pl.col("new"))
    if changed.height:
        pairs = changed.unique(maintain_order=True)
        each = (
            tr("{header} as {column}", header=quoted(old), column=quoted(new))
            for old, new in pairs.head(4).iter_rows()
        )
        shown = joined([*each, "…" * (pairs.height > 4)], ", ")
        note(tr("{file}: in {column}, took {spellings}", file=table.name, column=given.name, spellings=shown))


def buildings_of(table: Table) -> pl.Series:
    if table.has("building"):
        return labels_of(table, "building")
    return pl.repeat(None, table.frame.height, dtype=pl.String, eager=True).alias("building")


def usual_kinds(table: Table) -> pl.Series:
    """Null where blank."""
    given = table.text("kind", allow_blank=True)
    return mended(given, given.is_not_null(), usual_kind)


def kinds_of(table: Table, *, quietly: bool = False) -> pl.Series:
    if not table.has("kind"):
        return pl.repeat(DEFAULT_KIND, table.frame.height, eager=True).alias("kind")
    given = table.text("kind", allow_blank=True)
    kinds = one_spelling(usual_kinds(table))
    if not quietly:
        note_respelling(table, given, kinds)
        if given.has_nulls():
            others = listing(kinds.drop_nulls().unique().sort())
            place = table.place(given.is_null().arg_true()[0])
            doubt(
                tr(
                    "{place}: kind is blank; took it, and any other blank among {kinds}, as {kind}",
                    place=place,
                    kinds=others,
                    kind=quoted(DEFAULT_KIND),
                )
            )
    return kinds.fill_null(DEFAULT_KIND)


def natural_order(labels: pl.DataFrame) -> Indices:
    """The rows in the order that people expect, with 2 before 10."""
    keys = []
    for column in labels:
        zeros = column.str.to_lowercase().str.replace_all("[0-9]+", "0" * 15 + "$0")
        keys += [zeros.str.replace_all("0*([0-9]{16})", "$1"), column]
    named = pl.DataFrame({str(position): key for position, key in enumerate(keys)})
    return named.select(pl.arg_sort_by(named.columns, nulls_last=True)).to_series().to_numpy()


def number_groups(labels: pl.DataFrame) -> tuple[Indices, pl.DataFrame]:
    """Each row's group, and the groups' labels, in their natural order."""
    numbers, first_rows = number_rows(labels)
    order = natural_order(labels[first_rows])
    return np.argsort(order).astype(np.uint32)[numbers], labels[first_rows[order]]
