"""What the terminal and the pages may show of a result. Only this module calls its private hooks."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import polars as pl

from .._base.language import translated
from .result import Result

if TYPE_CHECKING:
    from .chart import Plot


@dataclass(frozen=True)
class View:
    """Its words are in the language in force."""

    result: Result

    def speaking(self) -> AbstractContextManager[str]:
        """English, for a result that has no translation."""
        return self.result._speaking()

    def paragraphs(self) -> list[str]:
        return [translated(paragraph) for paragraph in self.result._paragraphs()]

    def tables(self) -> dict[str, pl.DataFrame]:
        return self.result._tables_in_language()

    def notes(self) -> list[str]:
        return [translated(note) for note in self.result._notes()]

    def charts(self) -> dict[str, tuple["Plot", tuple[float, float] | None]]:
        """Each chart with its size, by title. The main one has no title."""
        plot = None if self.result._charts_replace_plot else getattr(self.result, "plot", None)
        main = {"": (plot, self.result._chart_inches())} if plot else {}
        return main | {translated(title): (plot, None) for title, plot in self.result._charts().items()}

    def values(self) -> dict[str, Any]:
        return self.result._values()

    def json(self) -> Iterator[str]:
        return self.result._json()

    def out_hint(self) -> str | None:
        return self.result._out_hint and translated(self.result._out_hint)

    def left_out(self) -> str | None:
        return self.result._left_out()
