"""``bosai life``: the commands that read life data."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.defaults import DEFAULT_CONFIDENCE, DEFAULT_SEED
from .._base.errors import InputError
from . import _door_life
from ._command import command, group
from ._life_formulas import Ages, FailedShares, add_commands, asked
from ._options import Confidence, Example, Seed, file_or_bundled, pairs, words

if TYPE_CHECKING:
    from .._results.result import Result
    from ..files import TableOptions
    from ..life import Lifetimes

app = group("Life data: Weibull and other fits, survival curves, MTBF and renewal.")

File = Annotated[
    Path | None, typer.Argument(help="A table with time and failed, or lower and upper.", show_default=False)
]
Terms = Annotated[
    str | None,
    typer.Option(
        metavar="TERMS", help="Regress on x, log(x), arrhenius(x) in °C, category(x) or a*b, with commas."
    ),
]


def _read(
    file: Path | None,
    example: bool,
    reading: "TableOptions",
    bundled: str = "closer-lives.csv",
    terms: str = "",
) -> "Lifetimes":
    from ..life._shared import read_for_terms

    return read_for_terms(file_or_bundled("a file of life data", file, example, bundled), terms, reading)


@command(app)
def fit(
    file: File = None,
    distribution: Annotated[
        str, typer.Option(help="weibull, exponential, lognormal, normal or bathtub.")
    ] = "weibull",
    method: Annotated[
        str, typer.Option(help="likelihood, hazard-paper, probability-paper, one-step or frequency.")
    ] = "likelihood",
    shape: Annotated[float | None, typer.Option(help="Fix the Weibull shape.")] = None,
    bin_width: Annotated[float | None, typer.Option(help="The frequency method's bin width.")] = None,
    by: Annotated[str | None, typer.Option(metavar="COLUMNS", help="Fit each group of rows.")] = None,
    covariates: Terms = None,
    shape_covariates: Annotated[
        str | None, typer.Option(metavar="TERMS", help="Let the shape depend on these terms too.")
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Predict at this stress. May be repeated."),
    ] = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    bounds: Annotated[
        str | None,
        typer.Option(help="wald (the default), profile, or calibrated, which holds with few failures."),
    ] = None,
    failed_shares: FailedShares = None,
    ages: Ages = None,
    chart: Annotated[
        str | None,
        typer.Option(
            help="What --out draws: probability-paper, hazard-paper, histogram, hazard or survival. "
            "With --by: scales, or either paper."
        ),
    ] = None,
    seed: Seed = DEFAULT_SEED,
    example: Example = False,
    *,
    reading: "TableOptions",
) -> "Result":
    """Fit a life distribution: to all rows, to each group, or as a function of stress."""
    from .. import life
    from .._base import checks
    from ..life._shared import CHARTS, GROUP_CHARTS

    common: dict[str, Any] = {
        "distribution": distribution,
        "shape": shape,
        "confidence": confidence,
        "seed": seed,
    }
    common |= {} if bounds is None else {"bounds": bounds}
    method_options: dict[str, Any] = {"method": method, "bin_width": bin_width}
    listed = asked(failed_shares, ages)
    if covariates is not None:
        changed = {name: value for name, value in method_options.items() if value != "likelihood"}
        _refuse(
            "with --covariates", by=by, chart=chart, bounds=bounds if bounds == "profile" else None, **changed
        )
        if not at:
            _refuse("without --at", **listed)
        data = _read(file, example, reading, "detector-test.csv", f"{covariates},{shape_covariates or ''}")
        stress = pairs("--at", at) or None
        return life.regress(
            data, covariates, shape_covariates=shape_covariates, at=stress, **common, **listed
        )
    _refuse("without --covariates", at=at or None, shape_covariates=shape_covariates)
    if by is not None:
        _refuse("with --by", **listed)
        drawn = checks.choice("--chart with --by", chart or "scales", GROUP_CHARTS)
        data = _read(file, example, reading, terms=by)
        groups = life.fit_groups(data, by=words(by), **common, **method_options)
        return replace(groups, _chart=drawn)
    data = _read(
        file, example, reading, "release-lives.csv" if distribution == "bathtub" else "closer-lives.csv"
    )
    fitted = life.fit(data, **common, **method_options, **listed)
    return fitted if chart is None else replace(fitted, _chart=checks.choice("--chart", chart, CHARTS))


def _refuse(when: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            shown = f" {value}" if isinstance(value, str) else ""
            raise InputError(f"--{name.replace('_', '-')}{shown} cannot be used {when}")


@command(app)
def compare(
    file: File = None,
    distributions: Annotated[
        str, typer.Option(metavar="NAMES", help="The candidates, which may include bathtub.")
    ] = "weibull,exponential,lognormal,normal",
    example: Example = False,
    *,
    reading: "TableOptions",
) -> "Result":
    """Rank the Weibull, exponential, lognormal and normal fits by AIC, and check that one suits the data."""
    from .. import life

    names: Any = words(distributions)
    return life.compare(_read(file, example, reading), distributions=names)


@command(app)
def hazard(
    file: File = None,
    ties: Annotated[
        str, typer.Option(help="together adds d/n; split adds 1/n + 1/(n − 1) + ….")
    ] = "together",
    confidence: Confidence = DEFAULT_CONFIDENCE,
    example: Example = False,
    *,
    reading: "TableOptions",
) -> "Result":
    """The cumulative hazard at each failure time, with bounds."""
    from .. import life

    options: dict[str, Any] = {"ties": ties, "confidence": confidence}
    return life.cumulative_hazard(_read(file, example, reading), **options)


@command(app)
def survival(
    file: File = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    example: Example = False,
    *,
    reading: "TableOptions",
) -> "Result":
    """The survival curve with bounds: Kaplan–Meier's, or Turnbull's if failures lie within intervals."""
    from .. import life

    data = _read(file, example, reading)
    has_intervals = (data.lower < data.upper)[data.failed].any()
    return (life.turnbull if has_intervals else life.kaplan_meier)(data, confidence=confidence)


add_commands(app)
app.add_typer(_door_life.app)
