"""``bosai life``: the commands that read life data."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.defaults import DEFAULT_CONFIDENCE
from .._base.errors import InputError
from . import _door_life
from ._command import command, group
from ._life_formulas import Ages, FailedShares, add_commands, asked
from ._options import Confidence, pairs, words

if TYPE_CHECKING:
    from .._results.result import Result
    from ..files import TableOptions

app = group("Life data: Weibull and other fits, survival curves, MTBF and renewal.")

File = Annotated[Path, typer.Argument(help="A table with time and failed, or lower and upper.")]
Terms = Annotated[
    str | None,
    typer.Option(
        metavar="TERMS", help="Regress on x, log(x), arrhenius(x) in °C, or category(x), with commas."
    ),
]


@command(app)
def fit(
    file: File,
    distribution: Annotated[str, typer.Option(help="weibull, exponential, lognormal or normal.")] = "weibull",
    method: Annotated[
        str, typer.Option(help="likelihood, hazard-paper, probability-paper, one-step or frequency.")
    ] = "likelihood",
    shape: Annotated[float | None, typer.Option(help="Fix the Weibull shape.")] = None,
    bin_width: Annotated[float | None, typer.Option(help="The frequency method's bin width.")] = None,
    by: Annotated[str | None, typer.Option(metavar="COLUMNS", help="Fit each group of rows.")] = None,
    covariates: Terms = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Predict at this stress. May be repeated."),
    ] = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    bounds: Annotated[str, typer.Option(help="wald, or profile, which is better for few failures.")] = "wald",
    failed_shares: FailedShares = None,
    ages: Ages = None,
    chart: Annotated[
        str | None,
        typer.Option(
            help="What --out draws: probability-paper, hazard-paper, histogram, hazard or survival."
        ),
    ] = None,
    *,
    reading: "TableOptions",
) -> "Result":
    """Fit a life distribution: to all rows, to each group, or as a function of stress."""
    from .. import life
    from .._base import checks
    from ..life._shared import CHARTS

    common: dict[str, Any] = {"distribution": distribution, "shape": shape, "confidence": confidence}
    method_options: dict[str, Any] = {"method": method, "bin_width": bin_width, "bounds": bounds}
    listed = asked(failed_shares, ages)
    if covariates is not None:
        changed = {
            name: value for name, value in method_options.items() if value not in ("likelihood", "wald")
        }
        _refuse("with --covariates", by=by, chart=chart, **changed)
        if not at:
            _refuse("without --at", **listed)
        return life.regress(
            life.read(file, **reading), covariates, at=pairs("--at", at) or None, **common, **listed
        )
    _refuse("without --covariates", at=at or None)
    if by is not None:
        _refuse("with --by", chart=chart, **listed)
        return life.fit_groups(life.read(file, **reading), by=words(by), **common, **method_options)
    fitted = life.fit(life.read(file, **reading), **common, **method_options, **listed)
    return fitted if chart is None else replace(fitted, _chart=checks.choice("--chart", chart, CHARTS))


def _refuse(when: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            shown = f" {value}" if isinstance(value, str) else ""
            raise InputError(f"--{name.replace('_', '-')}{shown} cannot be used {when}")


@command(app)
def compare(file: File, *, reading: "TableOptions") -> "Result":
    """Rank the Weibull, exponential, lognormal and normal fits by AIC."""
    from .. import life

    return life.compare(life.read(file, **reading))


@command(app)
def hazard(
    file: File,
    ties: Annotated[
        str, typer.Option(help="together adds d/n; split adds 1/n + 1/(n − 1) + ….")
    ] = "together",
    confidence: Confidence = DEFAULT_CONFIDENCE,
    *,
    reading: "TableOptions",
) -> "Result":
    """The cumulative hazard at each failure time, with bounds."""
    from .. import life

    options: dict[str, Any] = {"ties": ties, "confidence": confidence}
    return life.cumulative_hazard(life.read(file, **reading), **options)


@command(app)
def survival(file: File, confidence: Confidence = DEFAULT_CONFIDENCE, *, reading: "TableOptions") -> "Result":
    """The survival curve with bounds: Kaplan–Meier's, or Turnbull's if failures lie within intervals."""
    from .. import life

    data = life.read(file, **reading)
    has_intervals = (data.lower < data.upper)[data.failed].any()
    return (life.turnbull if has_intervals else life.kaplan_meier)(data, confidence=confidence)


add_commands(app)
app.add_typer(_door_life.app)
