"""Finding the header among a file's first rows, and what each of its cells names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..._base.errors import InputError, doubt, listing, quoted, suggest
from ..._base.language import tr
from .._words import keyword, tidy
from ._units import BRACKETED

ROWS_SEARCHED = 100

Row = Sequence[str | None]

_LONGEST_HEADER = 500


@dataclass
class ColumnNames:
    """A reader's names for its columns, and the user's choice of header for any of them."""

    others: Mapping[str, Sequence[str]]
    """Each of the reader's columns, with its other names."""
    choices: Mapping[str, Any] | None = None
    spill: str | None = None
    """A column of lists: as a text file's last, it takes the surplus cells of a row."""
    lenient: bool = False
    """Whether a chosen header may be absent, as it was chosen for another table."""
    repeatable: Sequence[str] = ()
    """Columns that a table may have several of. The first takes the name; the reader sees to the rest."""
    defining: Sequence[str] = ()
    """Sheets that have the same ones of these columns are read as one table."""
    vague: Sequence[str] = ()
    """Headers that raise no doubt when a surer one is taken in their place."""
    sheet_titles: str = ""
    """A pattern for the names of the sheets to prefer."""

    def __post_init__(self) -> None:
        known, chosen = self.others, self.choices
        if not isinstance(chosen, Mapping | None):
            raise InputError(f"columns is {chosen!r}; expected a dict from bosai's names to the file's")
        own = {keyword(column): column for column in known}
        self.chosen: dict[str, str] = {}
        self.several: dict[str, list[str]] = {}
        for column, header in (chosen or {}).items():
            if keyword(str(column)) not in own:
                advice = suggest(column, known)
                if keyword(str(header)) in own:
                    advice = tr(
                        "bosai's name comes first: --column {header}={column}", header=header, column=column
                    )
                raise InputError(
                    tr(
                        "--column {column}={header}: there is no column {column!r} to fill; {advice}",
                        column=column,
                        header=header,
                        advice=advice,
                    )
                )
            name = own[keyword(str(column))]
            headers = list(map(str, header if isinstance(header, list | tuple) else [header])) or [""]
            if len(headers) > 1:
                if name != "result":
                    raise InputError(tr("--column gives {column!r} twice", column=column))
                self.several[name] = headers
            self.chosen[name] = headers[0]
        # Of two headers for one column, the one earlier in the reader's list wins.
        self._ranked: dict[str, tuple[str, int]] = {key: (column, 0) for key, column in own.items()}
        for column, others in known.items():
            for rank, other in enumerate(others, start=1):
                self._ranked.setdefault(keyword(other), (column, rank))
        self._chosen_keys = {keyword(header): column for column, header in self.chosen.items() if header}
        self.known = list(known)

    def choosing(self, chosen: Mapping[str, Any] | None) -> "ColumnNames":
        return replace(self, choices=chosen)

    def _usual(self, header: str) -> tuple[str, int] | None:
        """The column that a header usually stands for, with or without a unit in brackets after it."""
        if matching := self._ranked.get(keyword(header)):
            return matching
        matching = self._ranked.get(keyword(BRACKETED.sub("", tidy(header))))
        return matching and (matching[0], matching[1] + len(self._ranked))

    def meaning(self, header: str) -> str | None:
        if len(header) > _LONGEST_HEADER:
            return None
        usual = self._usual(header)
        return self._chosen_keys.get(keyword(header), usual[0] if usual else None)

    def count_in(self, row: Row) -> int:
        """How many of the reader's columns this row names. A label such as ``Building:`` names none."""
        cells = [cell for cell in row if cell and not cell.rstrip().endswith((":", "："))]
        return len(set(map(self.meaning, cells)) - {None})

    def find_header(self, rows: Sequence[Row]) -> int:
        """Of the rows about as wide as the table, the index of the one that names most columns."""
        widths = [sum(bool(cell and cell.strip()) for cell in row) for row in rows]
        counts = [self.count_in(row) for row in rows]
        widest = max(widths)
        wide = [index for index, width in enumerate(widths) if 2 * width > widest or counts[index] > 2]
        if not wide:
            return 0
        best = max(wide, key=lambda index: (counts[index], widths[index]))
        if counts[best] > 1:
            return best
        # One cell of data, such as "door", can look like a header by chance. "Door No" cannot.
        if any(
            cell and re.search(r"(?i)\w (no|id|ref|number|date)\b|番号", cell) and self.count_in([cell])
            for cell in rows[best]
        ):
            return best
        return next(index for index in wide if widths[index] >= widths[best] - (not counts[best]))

    def assign(self, headers: Sequence[str], name: str) -> dict[str, int]:
        """The position of each of the reader's columns that the headers have."""
        present = set(map(keyword, headers))
        chosen = {
            c: h for c, h in self.chosen.items() if not (self.lenient and h and keyword(h) not in present)
        }
        positions = {
            column: _position_of(header, headers, f"{name}: --column {column}={header}")
            for column, header in chosen.items()
            if header
        }
        rivals: dict[str, list[tuple[int, int]]] = {}
        for position, header in enumerate(headers):
            matching = self._usual(header)
            if matching and matching[0] not in chosen and position not in positions.values():
                rivals.setdefault(matching[0], []).append((matching[1], position))
        for header in self.several.get("result", ()):
            _position_of(header, headers, f"{name}: --column result={header}")
        for column, ranked in rivals.items():
            (_, position), *others = sorted(ranked)
            positions[column] = position
            if others and column not in self.repeatable:
                self.report_rivals(name, column, headers[position], [headers[other] for _, other in others])
        return positions

    def report_rivals(
        self, name: str, column: str, taken: str, others: Sequence[str], *, even_own: bool = False
    ) -> None:
        """Other headers that could stand for a column. bosai's own name has none, unless `even_own`."""
        usual = self._usual(taken)
        if column in self.chosen or usual is None:
            return
        if twin := next((other for other in others if self._usual(other) == usual), None):
            raise InputError(
                tr(
                    "{file}: two columns could be {column}: {names}; rename or remove one",
                    file=name,
                    column=column,
                    names=listing([taken, twin]),
                )
            )
        if (usual[1] or even_own) and (
            others := [other for other in others if keyword(other) not in self.vague]
        ):
            doubt(
                tr(
                    "{file}: took {header} as {column}, not {others}; choose with --column {column}=NAME",
                    file=name,
                    header=quoted(taken),
                    column=column,
                    others=listing(others),
                )
            )


def _position_of(header: str, headers: Sequence[str], place: str) -> int:
    for form in (tidy, keyword):
        matching = [position for position, other in enumerate(headers) if form(other) == form(header)]
        if len(matching) == 1:
            return matching[0]
        if matching:
            raise InputError(
                tr(
                    "{place}: {count} columns have that header; rename or remove the others",
                    place=place,
                    count=len(matching),
                )
            )
    raise InputError(
        tr(
            "{place}: no column has that header; {advice}",
            place=place,
            advice=suggest(header, filter(None, headers)),
        )
    )
