"""Saying which column became what."""

from collections.abc import Sequence

from ..._base.errors import listing, note, quoted
from ..._base.language import joined, tr
from .._words import keyword
from ._columns import Table
from ._stacking import name_of_all


def tell_columns(tables: Sequence[Table]) -> None:
    """One note for all the tables that have the same headers. A header that is bosai's own needs none."""
    alike: dict[tuple[tuple[tuple[str, str], ...], tuple[str, ...]], list[str]] = {}
    for table in tables:
        known = (
            (table.headers.get(column, column), column)
            for column in table.frame.columns
            if column in table.known
        )
        renamed = tuple((header, column) for header, column in known if keyword(header) != keyword(column))
        alike.setdefault((renamed, tuple(table.others() if table.known else ())), []).append(table.name)
    for (renamed, unused), names in alike.items():
        name = names[0] if len(names) == 1 else name_of_all(names)
        if renamed:
            pairs = (
                tr("{header} as {column}", header=quoted(header), column=column) for header, column in renamed
            )
            note(tr("{file}: took {columns}", file=name, columns=joined(pairs, ", ")))
        if unused:
            note(
                tr(
                    "{file}: left unused, unless named by an option: {columns}",
                    file=name,
                    columns=listing(unused),
                )
            )
