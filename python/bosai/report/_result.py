"""The contents of the page that any result has: its words, its Matplotlib charts and its tables."""

import re
from typing import Any

from markupsafe import Markup

from .._base.errors import NoSolutionError
from .._base.language import tr, translated
from .._base.text import cell
from .._results.chart import SIZE_INCHES, Plot, render
from .._results.own_words import own_word
from .._results.result import Result
from .._results.view import View
from ._tables import Table, column

_MOST_ROWS = 200
_PIXELS_PER_INCH = 104


def contents(result: Result) -> dict[str, Any]:
    view, charts = View(result), {}
    for title, (plot, inches) in view.charts().items():
        try:
            charts[title] = _chart(plot, title or translated(tr("The result")), inches or SIZE_INCHES)
        except NoSolutionError:
            continue
    topic = type(result).__module__.split(".")[1]
    tables = {
        _heading(name): Table(
            [column(_heading(values.name), values) for values in rows.head(_MOST_ROWS)],
            most_rows=_MOST_ROWS,
            rows_not_given=max(rows.height - _MOST_ROWS, 0),
        )
        for name, rows in view.tables().items()
    }
    values = view.values().items()
    return {
        "title": own_word("page title", f"{topic.capitalize()}: {_heading(type(result).__name__).lower()}"),
        "paragraphs": view.paragraphs(),
        "charts": charts,
        "tables": tables,
        "notes": view.notes(),
        "figures": {name: cell(value) for name, value in values if isinstance(value, str | int | float)},
    }


def _chart(plot: Plot, description: str, size_inches: tuple[float, float]) -> Markup:
    """Inline SVG. Matplotlib escapes its text, and `description` keeps its ids apart from other charts'."""
    svg = render(plot, "svg", size_inches, name=description).decode()
    opening = re.search(r'<svg [^>]*?(viewBox="[^"]*")[^>]*>', svg)
    assert opening is not None
    body = re.sub(r'<g id="[^"]*"', "<g", svg[opening.end() :])
    start = Markup('<svg role="img" aria-label="{}" style="max-width:{}px" {}>')
    width = round(size_inches[0] * _PIXELS_PER_INCH)
    return start.format(description, width, Markup(opening[1])) + Markup(body)


def _heading(name: str) -> str:
    """``loss_caused`` or ``LossCaused`` as words."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).replace("_", " ")
    return re.sub(r"(?i)\bmtbf", "MTBF", words[:1].upper() + words[1:])
