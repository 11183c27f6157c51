"""Turning labels into numbered groups."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.errors import InputError
from ..._core import life as core
from ...files._shared import Table, one_spelling
from .._model import Sample, check_length, series


@dataclass(frozen=True)
class Runs:
    """Rows `edges[i]` up to `edges[i + 1]` belong to row `groups[i]` of `keys`, which is sorted."""

    keys: pl.DataFrame
    edges: NDArray[np.uintp]
    groups: NDArray[np.uintp]

    @classmethod
    def of(cls, labels: pl.DataFrame, edges: NDArray[np.intp] | None = None) -> "Runs":
        """From a label for each row, or for each run if `edges` are given."""
        if edges is None:
            edges = np.arange(labels.height + 1)
        first = labels.to_series()
        numbers = first.to_numpy() if labels.width == 1 and first.dtype.is_integer() else None
        if numbers is not None and (numbers[1:] > numbers[:-1]).all():
            keys, groups = labels, np.arange(len(numbers))
        elif numbers is not None and _is_compact(numbers):
            offsets = np.subtract(numbers, numbers.min(), dtype=np.intp, casting="unsafe")
            example = np.full(offsets.max() + 1, -1)
            example[offsets] = np.arange(len(offsets))
            keys, groups = labels[example[example >= 0]], ((example >= 0).cumsum() - 1)[offsets]
        else:
            plain = labels.rename({name: str(place) for place, name in enumerate(labels.columns)})
            keys = plain.unique().sort(plain.columns)
            numbered = plain.join(keys.with_row_index(), on=plain.columns, how="left", maintain_order="left")
            groups = numbered["index"].to_numpy().astype(np.intp)
            keys.columns = labels.columns
        return cls(keys, edges.view(np.uintp), groups.view(np.uintp))

    def of_each_row(self) -> NDArray[np.intp]:
        return np.repeat(self.groups.view(np.intp), np.diff(self.edges).astype(np.intp))

    def rows_of_each(self) -> list[NDArray[np.intp]]:
        groups = self.of_each_row()
        return np.split(np.argsort(groups, kind="stable"), np.bincount(groups).cumsum()[:-1])


def _is_compact(numbers: NDArray[Any]) -> bool:
    return int(numbers.max()) - int(numbers.min()) < 4 * len(numbers)


def _edges_of_runs(labels: NDArray[Any]) -> NDArray[np.intp] | None:
    """None where the runs are too short to be of use."""
    if labels.itemsize == 8 and labels.flags.c_contiguous and labels.flags.aligned and len(labels):
        edges = core.run_edges(labels.view(np.uint64))
        return None if edges is None else edges.view(np.intp)
    changes = np.ones(len(labels) + 1, dtype=bool)
    np.not_equal(labels[1:], labels[:-1], out=changes[1:-1])
    return np.flatnonzero(changes) if 2 * np.count_nonzero(changes) < len(labels) else None


def runs_of_labels(labels: Any, rows: int) -> Runs:
    edges = None
    if type(labels) is np.ndarray and labels.ndim == 1 and labels.dtype.kind in "biufUS":
        # Most data comes group by group, and then only the first label of each run needs a look.
        check_length("labels", len(labels), rows)
        if (edges := _edges_of_runs(labels)) is not None:
            labels = labels[edges[:-1]]
    column = series("labels", labels, rows if edges is None else len(edges) - 1)
    if (known := column.fill_nan(None) if column.dtype.is_float() else column).has_nulls():
        first = int(known.is_null().to_numpy().argmax())
        row = first if edges is None else edges[first]
        raise InputError(f"row {row} (counting from 0): the label is missing; expected a number or a text")
    return Runs.of(column.to_frame("label"), edges)


def runs_by_columns(data: Sample, by: str | Sequence[str]) -> Runs:
    names = [by] if isinstance(by, str) else list(dict.fromkeys(by)) if isinstance(by, Sequence) else []
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"by is {by!r}; expected the names of one or more columns")
    return Runs.of(pl.DataFrame([column_labels(data.with_column(name), name) for name in names]))


def column_labels(table: Table, name: str) -> pl.Series:
    """A column's labels: numbers if all are plain numbers, so that 9 sorts before 10, else text."""
    text = one_spelling(table.text(name)).alias(name)
    for kind in (pl.Int64, pl.Float64):
        numbers = text.cast(kind, strict=False)
        plain = (numbers.cast(pl.String).str.strip_suffix(".0") == text.str.strip_suffix(".0")).fill_null(
            False
        )
        if plain.all() and numbers.is_finite().all():
            return numbers
    return text
