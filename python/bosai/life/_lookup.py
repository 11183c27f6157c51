"""The look-up charts of a reliability handbook.

Source: Reliability of communication equipment (Hitachi), part 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import polars as pl

from .._base import checks
from .._base.checks import Floats
from .._base.fork import uses_polars
from .._base.text import figure, percent
from .._results.result import Result, result
from ._constant_rate import mtbf_bounds
from ._distributions import Exponential, Weibull

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ChartName = Literal["life", "weibull", "exponential", "bounds", "poisson"]


@dataclass(frozen=True)
class Layout:
    title: str
    x_name: str
    y_name: str
    x: Floats
    curves: Callable[[Floats], dict[str, Any]]
    scales: tuple[str, str] = ("log", "linear")
    y_limits: tuple[float, float] = (0, 1)


def _lives(shapes: Floats) -> dict[str, Any]:
    survivals = np.array([0.1, 0.5, 0.8, 0.9, 0.95, 0.99])
    lives = np.array([Weibull(shape, 1).quantile(1 - survivals) for shape in shapes]).T
    return {f"{percent(share)} survive": life for share, life in zip(survivals, lives, strict=True)}


def _weibulls(time: Floats) -> dict[str, Any]:
    return {f"shape {shape}": Weibull(shape, 1).survival(time) for shape in (0.3, 0.5, 1, 1.5, 2, 3, 5)}


def _exponentials(time: Floats) -> dict[str, Any]:
    return {f"rate 1e-{power}": Exponential(10**power).survival(time) for power in range(2, 8)}


def _bound_factors(failures: Floats) -> dict[str, Any]:
    curves: dict[str, Any] = {}
    for confidence in (0.6, 0.8, 0.9, 0.95):
        factors = mtbf_bounds(failures, failures, confidence, stopped_at="failure")
        curves |= {
            f"{percent(confidence)} {side}": one
            for side, one in zip(("lower", "upper"), factors, strict=True)
        }
    return curves


def _poisson(expected: Floats) -> dict[str, Any]:
    from scipy.special import pdtr

    return {f"at most {most}": pdtr(most, expected) for most in (0, 1, 2, 3, 5, 10, 15, 20)}


LAYOUTS = {
    "life": Layout(
        "Life against Weibull shape, for a surviving share",
        "shape",
        "life / scale",
        np.geomspace(0.3, 10, 121),
        _lives,
        ("log", "log"),
        (0.001, 10),
    ),
    "weibull": Layout(
        "Weibull survival",
        "time / scale",
        "survival",
        np.linspace(0, 3, 301),
        _weibulls,
        ("linear", "linear"),
    ),
    "exponential": Layout(
        "Survival at a constant failure rate", "time", "survival", np.logspace(0, 7, 141), _exponentials
    ),
    "bounds": Layout(
        "Two-sided bounds on the MTBF, for a test stopped at a failure",
        "failures",
        "bound / observed MTBF",
        np.arange(1.0, 101),
        _bound_factors,
        ("log", "log"),
        (0.2, 10),
    ),
    "poisson": Layout(
        "Probability of at most so many failures",
        "time / MTBF",
        "probability",
        np.geomspace(0.05, 40, 161),
        _poisson,
    ),
}


@result
class LookupChart(Result):
    """A look-up chart. The first column of `curves` is its horizontal axis, and each other is a curve."""

    name: ChartName
    curves: pl.DataFrame

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the chart."""
        from ._charts import lookup_curves

        layout = LAYOUTS[self.name]
        names = layout.x_name, layout.y_name
        return lookup_curves(ax, self.curves, layout.title, names, layout.scales, layout.y_limits)

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {LAYOUTS[self.name].y_name: self.curves.gather_every(self.curves.height // 15)}

    def _sentence(self) -> str:
        layout = LAYOUTS[self.name]
        return f"{layout.title}, with {layout.x_name} from {figure(layout.x[0])} to {figure(layout.x[-1])}."


@uses_polars
def lookup_chart(name: ChartName) -> LookupChart:
    """One of the look-up charts, as curves to plot or to save.

    Parameters
    ----------
    name
        ``"life"``: life against Weibull shape, for a surviving share. ``"weibull"``: survival for several
        shapes. ``"exponential"``: survival against time for several rates. ``"bounds"``: the factors that
        bound an MTBF, against the failures. ``"poisson"``: the probability of at most so many failures.

    Examples
    --------
    >>> round(lookup_chart("bounds").curves["90% lower"][9], 3)
    0.637
    """
    layout = LAYOUTS[checks.choice("name", name, get_args(ChartName))]
    return LookupChart(name=name, curves=pl.DataFrame({layout.x_name: layout.x, **layout.curves(layout.x)}))
