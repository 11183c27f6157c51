"""Finding the header among a file's first rows, and what each of its cells names."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..._base.errors import InputError, listing, note, suggest, warn
from .._words import keyword, tidy
from ._units import BRACKETED

ROWS_SEARCHED = 100

Row = Sequence[str | None]

_LONGEST_HEADER = 500


class ColumnNames:
    """A reader's names for its columns, and the user's choice of header for any of them."""

    def __init__(
        self,
        known: Mapping[str, Sequence[str]],
        chosen: Mapping[str, Any] | None = None,
        *,
        spill: str | None = None,
        lenient: bool = False,
    ) -> None:
        """`spill` holds lists: as a text file's last column, it takes the surplus cells of a row."""
        self._known, self.spill, self._lenient = known, spill, lenient
        if not isinstance(chosen, Mapping | None):
            raise InputError(f"columns is {chosen!r}; expected a dict from bosai's names to the file's")
        own = {keyword(column): column for column in known}
        self.chosen: dict[str, str] = {}
        for column, header in (chosen or {}).items():
            if keyword(str(column)) not in own:
                advice = suggest(column, known)
                if keyword(str(header)) in own:
                    advice = f"bosai's name comes first: --column {header}={column}"
                raise InputError(
                    f"--column {column}={header}: there is no column {column!r} to fill; {advice}"
                )
            self.chosen[own[keyword(str(column))]] = str(header)
        # Of two headers for one column, the one earlier in the reader's list wins.
        self._ranked: dict[str, tuple[str, int]] = {key: (column, 0) for key, column in own.items()}
        for column, others in known.items():
            for rank, other in enumerate(others, start=1):
                self._ranked.setdefault(keyword(other), (column, rank))
        self._chosen_keys = {keyword(header): column for column, header in self.chosen.items() if header}
        self.known = list(known)

    def choosing(self, chosen: Mapping[str, Any] | None) -> "ColumnNames":
        return ColumnNames(self._known, chosen, spill=self.spill, lenient=self._lenient)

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
        # One cell of data, such as "door", can look like a header by chance.
        return next(index for index in wide if widths[index] >= widths[best] - (not counts[best]))

    def assign(self, headers: Sequence[str], name: str) -> dict[str, int]:
        """The position of each of the reader's columns that the headers have."""
        present = set(map(keyword, headers))
        chosen = {
            c: h for c, h in self.chosen.items() if not (self._lenient and h and keyword(h) not in present)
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
        renamed = []
        for column, ranked in rivals.items():
            (rank, position), *others = sorted(ranked)
            positions[column] = position
            if others and others[0][0] == rank:
                both = listing([headers[position], headers[others[0][1]]])
                raise InputError(f"{name}: two columns could be {column}: {both}; rename or remove one")
            if others and rank:
                warn(
                    f"{name}: took {headers[position]!r} as {column}, not "
                    f"{listing(headers[other] for _, other in others)}; choose with --column {column}=NAME"
                )
            elif rank:
                renamed.append(f"{headers[position]!r} as {column}")
        if renamed:
            note(f"{name}: took {', '.join(renamed)}")
        return positions


def _position_of(header: str, headers: Sequence[str], place: str) -> int:
    for form in (tidy, keyword):
        matching = [position for position, other in enumerate(headers) if form(other) == form(header)]
        if len(matching) == 1:
            return matching[0]
        if matching:
            raise InputError(
                f"{place}: {len(matching)} columns have that header; rename or remove the others"
            )
    raise InputError(f"{place}: no column has that header; {suggest(header, filter(None, headers))}")
