"""What a fit gives."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Floats
from .._base.fork import uses_polars
from .._base.language import Text, tr
from .._base.text import counted, figure
from .._results.result import Result, result
from ._distributions import DISTRIBUTIONS, Distribution, DistributionName, Family
from ._fit_curves import hazard_curve, histogram, on_paper, survival_curves
from ._fitting import (
    UNSUITED,
    Bounds,
    Estimate,
    bounded_table,
    fit_p_value,
    listed,
    shares,
)
from ._points import Fitted
from ._shown import Line, bounds_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Method = Literal["likelihood", "hazard-paper", "probability-paper", "one-step", "frequency"]
Chart = Literal["probability-paper", "hazard-paper", "histogram", "hazard", "survival"]
FitName = DistributionName | Literal["bathtub"]
FIT_NAMES: tuple[FitName, ...] = (*DISTRIBUTIONS, "bathtub")
METHODS: tuple[Method, ...] = get_args(Method)
CHARTS: tuple[Chart, ...] = get_args(Chart)

PATTERNS = (None, "early failure", "undecided", "wear-out")
_MEANINGS = {
    "early failure": "The pattern is early failure: burn-in helps, and replacement does not.",
    "undecided": "The shape's interval includes 1, so the data does not rule out random failure.",
    "wear-out": "The pattern is wear-out: the failure rate rises with age.",
}
_FEW_FAILURES = 30
_NEARBY = 1e-5


@result
class Fit(Result):
    """A distribution fitted to life data. Bounds that a method cannot give are NaN.

    Attributes
    ----------
    model : Distribution
        The fitted distribution.
    shape, scale, t0 : float
        For a Weibull, R(t) = exp(−(t / scale)^shape) = exp(−t^shape / t0). For the others they follow
        SciPy: a lognormal's shape is σ and its scale e^μ, and a normal's scale is σ.
    pattern : str or None
        ``"early failure"`` or ``"wear-out"`` if a Weibull shape's interval excludes 1, else ``"undecided"``.
    parameters, covariance
        The model's own parameters, and their covariance in that order.
    """

    distribution: FitName
    method: Method
    fixed_shape: float | None
    bin_width: float | None
    confidence: float
    bounds: Bounds | Literal["bootstrap"] | None
    seed: int | None = None
    units: int
    failures: int
    shape: float
    shape_lower: float
    shape_upper: float
    scale: float
    scale_lower: float
    scale_upper: float
    t0: float
    mean: float
    standard_deviation: float
    pattern: str | None
    log_likelihood: float
    aic: float
    parameters: dict[str, float]
    covariance: Floats | None
    failed_shares: Floats
    ages: Floats
    _fitted: Fitted
    _chart: Chart = "probability-paper"

    @property
    def model(self) -> Distribution:
        """The fitted distribution."""
        return self._fitted.model

    @cached_property
    @uses_polars
    def estimates(self) -> pl.DataFrame:
        """The parameters, mean, σ, B-lives, and survival and residual life at `ages`, each with bounds."""
        return self._fitted.estimate.table(self.failed_shares, self.ages)

    @cached_property
    def fit_p_value(self) -> float:
        """The chance of so bad a fit if this distribution is right.

        NaN for the paper methods, and where the failures are too few or too coarsely timed to tell.
        """
        if self.method != "likelihood":
            return math.nan
        return fit_p_value(self._fitted.sample, self.model, self._fitted.estimate.nearby_models(_NEARBY))

    @uses_polars
    def b_life(self, failed_shares: ArrayLike) -> pl.DataFrame:
        """The age by which each share has failed, with bounds: 0.1 gives the B10 life."""
        asked = shares(failed_shares)
        return bounded_table("failed_share", asked, "life", self._fitted.estimate.b_life(asked))

    @uses_polars
    def survival(self, ages: ArrayLike) -> pl.DataFrame:
        """The share still working at each age, with bounds."""
        asked = listed("ages", ages)
        return bounded_table("age", asked, "survival", self._fitted.estimate.survival(asked))

    @uses_polars
    def residual_life(self, ages: ArrayLike) -> pl.DataFrame:
        """The mean life left at each age, with bounds."""
        asked = listed("ages", ages)
        return bounded_table("age", asked, "residual_life", self._fitted.estimate.residual_life(asked))

    def to_scipy(self) -> Any:
        """The fitted distribution as a frozen `scipy.stats` one."""
        return self.model.to_scipy()

    @uses_polars
    def plot(self, ax: "Axes | None" = None, *, chart: Chart | None = None) -> "Axes":
        """Draw the data, the fit and its bounds.

        `chart` is ``"probability-paper"`` (the default), ``"hazard-paper"``, ``"histogram"``, ``"hazard"``
        (a bathtub's default) or ``"survival"``.
        """
        from . import _charts

        kind, fitted = checks.choice("chart", chart or self._chart, CHARTS), self._fitted
        with np.errstate(all="ignore"):
            if kind == "histogram":
                return _charts.histogram_chart(ax, histogram(fitted))
            if kind == "hazard":
                curve = hazard_curve(fitted)
                return _charts.hazard_chart(ax, curve, *self._hazard_marks(curve.x))
            if kind == "survival":
                return _charts.survival_chart(ax, *survival_curves(fitted))
            is_hazard_paper = kind == "hazard-paper"
            paper = Family("weibull") if is_hazard_paper else fitted.estimate.family
            title = f"{paper.core_name.capitalize()} {kind.replace('-', ' ')}"
            return _charts.paper_chart(
                ax, on_paper(fitted, paper, kind), paper, title, is_hazard_paper=is_hazard_paper
            )

    def _hazard_marks(self, ages: Floats) -> tuple[list[Line], dict[str, tuple[float, ...]]]:
        """The hazards of any parts, and named ages with their bounds."""
        return [], {}

    def _values(self) -> dict[str, Any]:
        return {**super()._values(), "fit_p_value": self.fit_p_value, "estimates": self.estimates}

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        if self.bounds is None:
            return {"estimates": self.estimates.drop("lower", "upper")}
        return {f"estimates with {bounds_name(self.confidence, self.bounds)}": self.estimates}

    def _paragraphs(self) -> list[str]:
        values = ", ".join(f"{name} {figure(value)}" for name, value in self.parameters.items())
        if self.distribution == "weibull":
            values = values.replace(", ", " (fixed), " if self.fixed_shape else ", ", 1)
            values += f", t₀ {figure(self.t0)}"
        lines = [
            f"{self._fitted.estimate.family.title} fit by {self.method} to "
            f"{counted(self.failures, 'failure', 'failures')} "
            f"among {counted(self.units, 'unit', 'units')}: {values}. The mean life is {figure(self.mean)}, "
            f"and the log-likelihood {figure(self.log_likelihood, 6)}."
        ]
        if self.pattern is not None:
            lines.append(_MEANINGS[self.pattern])
        if self.bounds is None:
            lines.append("This method gives no bounds; likelihood does.")
        elif self.bounds == "wald" and self.failures < _FEW_FAILURES:
            lines.append("With so few failures, calibrated bounds are more reliable than these Wald bounds.")
        return lines + misfit(self)


def misfit(fit: Fit) -> list[Text]:
    """A sentence if the distribution does not suit its data, or else none."""
    if not fit.fit_p_value < UNSUITED:
        return []
    if fit.distribution == "bathtub":
        return [
            tr(
                "The failures depart from this fit by more than chance allows, so they may follow no "
                "bathtub: compare distributions (life.compare, or bosai life compare), or fit the units in "
                "groups (--by)."
            )
        ]
    return [
        tr(
            "The failures depart from this fit by more than chance allows: compare distributions "
            '(life.compare, or bosai life compare), or try distribution="bathtub" (--distribution bathtub).'
        )
    ]


def fitted_in(fit: Fit) -> Fitted:
    return fit._fitted  # noqa: SLF001


def aic(parameters: int, log_likelihood: float) -> float:
    return 2 * (parameters - log_likelihood)


def summary(estimate: Estimate) -> dict[str, Any]:
    """The figures that every fit reports, for one fit or an array of them."""
    family, mu, sigma = estimate.family, np.asarray(estimate.mu), np.asarray(estimate.sigma)
    figures = {
        name + end: value
        for name, interval in (("shape", estimate.shape()), ("scale", estimate.scale()))
        for end, value in zip(("", "_lower", "_upper"), interval, strict=True)
    }
    with np.errstate(all="ignore"):
        mean, deviation = family.mean_and_deviation(mu, sigma)
        return figures | {
            "t0": np.exp(mu / sigma) if family.is_weibull else mu * np.nan,
            "mean": mean,
            "standard_deviation": deviation,
        }


def pattern_codes(family: Family, figures: dict[str, Any]) -> Any:
    """Places in `PATTERNS`. An interval that is NaN gives none."""
    lower, upper = np.asarray(figures["shape_lower"]), np.asarray(figures["shape_upper"])
    return (2 + (lower > 1) - (upper < 1)) * (lower <= upper) * family.is_weibull
