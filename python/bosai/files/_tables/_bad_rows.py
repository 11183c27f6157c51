"""Rows that cannot be read, and leaving them out when the user asks for that."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
import polars as pl

from ..._base.errors import InputError, doubt, holding_remarks, worded
from ..._base.language import joined, tr, trn
from ._columns import BadRows, Table

Content = TypeVar("Content")

_MOST_PASSES = 200
_MOST_RANGES_LISTED = 1000


def checked(table: Table, read: Callable[[Table], Content]) -> Content:
    """What `read` makes of a table: with ``skip_bad_rows``, of its sound rows. Else the error offers that."""
    left_out: list[str] = []
    for _ in range(_MOST_PASSES):
        try:
            with holding_remarks() as remarks:
                content = read(table)
        except BadRows as error:
            is_bad = _rows_like(table, error.cells)
            if table.skip_bad_rows and is_bad.any() and not is_bad.all():
                left_out.append(_listed(table, is_bad, error))
                table = table.take(np.flatnonzero(~is_bad).astype(np.uint32))
                remarks.clear()
                continue
            count = int(is_bad.sum())
            if not (error.offers_skip and 0 < 2 * count <= len(is_bad)):
                raise InputError(worded(error)) from None
            rows = trn("this row", "the {count:,} rows like this", count, count=count)
            raise InputError(
                tr("{cause}. To leave out {rows}, give --skip-bad-rows", cause=worded(error), rows=rows)
            ) from None
        finally:
            for remark in remarks:
                remark.make()
        for message in left_out:
            doubt(message)
        return content
    raise InputError(
        tr(
            "{file}: more than {limit} different rows are bad; mend the file",
            file=table.name,
            limit=_MOST_PASSES,
        )
    )


def _rows_like(table: Table, cells: pl.DataFrame) -> np.ndarray:
    """A reader may have looked at each distinct value once, so its bad cells stand for all that are equal."""
    if any(table.frame.schema.get(name) != dtype for name, dtype in cells.schema.items()):
        return np.zeros(table.frame.height, dtype=np.bool_)
    return table.frame[cells.columns].hash_rows().is_in(cells.hash_rows().implode()).to_numpy()


def _listed(table: Table, is_bad: np.ndarray, error: BadRows) -> str:
    rows = np.flatnonzero(is_bad)
    lists = [
        trn(
            "{file}: left out row {rows}.",
            "{file}: left out rows {rows}.",
            len(numbers),
            file=name,
            rows=spans(numbers),
        )
        for name, numbers in table.rows_by_part(rows)
    ]
    return joined([*lists, tr("The first fault: {fault}", fault=worded(error))])


def spans(numbers: np.ndarray) -> str:
    """Sorted row numbers, as ``3, 7-9``."""

    def each() -> Iterator[str]:
        runs = np.flatnonzero(np.diff(numbers, prepend=-2) > 1)
        for first, end in zip(runs[:_MOST_RANGES_LISTED], [*runs[1:], len(numbers)], strict=False):
            yield str(numbers[first]) if end == first + 1 else f"{numbers[first]}-{numbers[end - 1]}"
        if len(runs) > _MOST_RANGES_LISTED:
            yield f"… (+{len(numbers) - runs[_MOST_RANGES_LISTED]:,})"

    return ", ".join(each())
