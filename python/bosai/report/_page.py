"""Choosing a result's page, and filling it."""

import functools
from typing import TYPE_CHECKING, Any

from .._assess import Assessment, Portfolio
from .._base import checks, text
from .._base.errors import NoSolutionError
from .._core import __version__
from .._results.result import Result
from ..files._shared import PathLike, write_text

if TYPE_CHECKING:
    import jinja2

_MOST_ROWS = 200
_MOST_BUILDINGS = 5000


def to_html(result: Result) -> str:
    """The page of any result. It needs no network, and the same result always gives the same text.

    An `Assessment` gets the full report, for which its doors, plan and bad cases are worked out.
    """
    checks.instance("result", result, Result, "one of bosai's functions")
    if isinstance(result, Assessment):
        from ._assessment import contents

        return _filled("assessment.html", contents(result))
    if isinstance(result, Portfolio):
        return _filled("portfolio.html", _portfolio(result))
    return _filled("result.html", _any_result(result))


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
        finalize=lambda value: text.printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": text.figure, "percent": text.percent, "counted": text.counted}
    return environment


def _filled(template: str, contents: dict[str, Any]) -> str:
    return _templates().get_template(template).render(version=__version__, **contents)


def _any_result(result: Result) -> dict[str, Any]:
    from ._parts import chart, heading, table

    plots = {"": plot} if (plot := getattr(result, "plot", None)) and not result._charts_replace_plot else {}
    charts = {}
    for title, plot in {**plots, **result._charts()}.items():
        try:
            charts[title] = chart(plot, title or "The result", None if title else result._chart_inches())
        except NoSolutionError:
            continue
    topic = type(result).__module__.split(".")[1]
    values = result._values().items()
    return {
        "title": f"{topic.capitalize()}: {heading(type(result).__name__).lower()}",
        "paragraphs": result._sentence().splitlines(),
        "charts": charts,
        "tables": {heading(name): table(rows, _MOST_ROWS) for name, rows in result._shown_tables().items()},
        "notes": result._notes(),
        "figures": {name: text.cell(value) for name, value in values if isinstance(value, str | int | float)},
    }


def _portfolio(portfolio: Portfolio) -> dict[str, Any]:
    from ._parts import chart, table
    from ._repeat import checksums, command

    answer, _, _ = portfolio._sentence().partition("\n")
    buildings = portfolio.buildings
    return {
        "found": portfolio,
        "title": f"Fire spread and inspection in {text.counted(buildings.height, 'building')}",
        "answer": answer,
        "cautions": portfolio._cautions(),
        "chart": chart(portfolio.plot, "The losses of the buildings most at risk"),
        "ranking": table(portfolio._shown_tables()["buildings"], _MOST_BUILDINGS),
        "failed": portfolio.failed.to_dicts(),
        "checksums": checksums(portfolio.inputs)
        + checksums(buildings.sort("position").head(_MOST_BUILDINGS)),
        "command": command(portfolio),
    }
