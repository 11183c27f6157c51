"""Charts and tables, made ready for a template."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl
from markupsafe import Markup

from .._base.text import cell, percent
from .._results.chart import SIZE_INCHES, Plot, render

# On a phone, a chart of this width keeps its text near full size.
NARROW_INCHES = (5.2, 3.3)
_PIXELS_PER_INCH = 104


def chart(plot: Plot, description: str, size_inches: tuple[float, float] | None = None) -> Markup:
    """Inline SVG. Matplotlib escapes its text, and `description` keeps its ids apart from other charts'."""
    size = size_inches or SIZE_INCHES
    svg = render(plot, "svg", size, name=description).decode()
    opening = re.search(r'<svg [^>]*?(viewBox="[^"]*")[^>]*>', svg)
    assert opening is not None
    body = re.sub(r'<g id="[^"]*"', "<g", svg[opening.end() :])
    start = Markup('<svg role="img" aria-label="{}" style="max-width:{}px" {}>')
    return start.format(description, round(size[0] * _PIXELS_PER_INCH), Markup(opening[1])) + Markup(body)


def heading(name: str) -> str:
    """``loss_caused`` or ``LossCaused`` as words."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).replace("_", " ")
    return re.sub(r"(?i)\bmtbf", "MTBF", words[:1].upper() + words[1:])


@dataclass(frozen=True)
class Table:
    headers: list[str]
    is_number: list[bool]
    rows: list[list[str]]
    rows_left_out: int
    marked_row: int | None


def table(
    rows: pl.DataFrame, most_rows: int, *, percentages: tuple[str, ...] = (), marked_row: int | None = None
) -> Table:
    def shown(row: Mapping[str, object]) -> list[str]:
        return [
            percent(value) if name in percentages and isinstance(value, float) else cell(value)
            for name, value in row.items()
        ]

    return Table(
        headers=[heading(name) for name in rows.columns],
        is_number=[dtype.is_numeric() for dtype in rows.dtypes],
        rows=[shown(row) for row in rows.head(most_rows).iter_rows(named=True)],
        rows_left_out=max(rows.height - most_rows, 0),
        marked_row=marked_row,
    )
