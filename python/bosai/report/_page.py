"""Choosing a result's page, and filling it."""

import functools
from typing import TYPE_CHECKING, Any

from .._base import checks, text
from .._base.errors import NoSolutionError
from .._base.fork import uses_polars
from .._base.language import Text, translated
from .._core import __version__
from .._results.result import Result
from .._results.view import View
from ..files._shared import PathLike, write_text

if TYPE_CHECKING:
    import jinja2

_MOST_ROWS = 200
_MOST_BUILDINGS = 5000


@uses_polars
def to_html(result: Result) -> str:
    """The page of any result. It needs no network, and the same result always gives the same text.

    An `Assessment` gets the full report, for which its doors, plan and bad cases are worked out.
    """
    checks.instance("result", result, Result, "one of bosai's functions")
    return _filled("result.html", _any_result(result))


@uses_polars
def write(result: Result, path: PathLike) -> None:
    """Write the page of any result. A failed write leaves the old file."""
    write_text(path, to_html(result))


@functools.cache
def _templates() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bosai.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: text.printable(translated(value)) if type(value) in (str, Text) else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": text.figure, "percent": text.percent, "counted": text.counted}
    return environment


def _filled(template: str, contents: dict[str, Any]) -> str:
    return _templates().get_template(template).render(version=__version__, **contents)


def _any_result(result: Result) -> dict[str, Any]:
    from ._parts import chart, heading, table

    view, charts = View(result), {}
    for title, (plot, inches) in view.charts().items():
        try:
            charts[title] = chart(plot, title or "The result", inches)
        except NoSolutionError:
            continue
    topic = type(result).__module__.split(".")[1]
    values = view.values().items()
    return {
        "title": f"{topic.capitalize()}: {heading(type(result).__name__).lower()}",
        "paragraphs": view.paragraphs(),
        "charts": charts,
        "tables": {heading(name): table(rows, _MOST_ROWS) for name, rows in view.tables().items()},
        "notes": view.notes(),
        "figures": {name: text.cell(value) for name, value in values if isinstance(value, str | int | float)},
    }
