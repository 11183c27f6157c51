"""Fitting one distribution to life data."""

import contextlib
import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import DEFAULT_CONFIDENCE, OPEN_SHARE, POSITIVE, Floats
from .._base.errors import InputError, NoSolutionError, warn
from .._base.fork import uses_polars
from .._base.text import counted, figure, percent
from .._results.result import Result, result
from ._distributions import Distribution, DistributionName, Family, parameters_of
from ._fit_curves import hazard_curve, histogram, on_paper, survival_curves
from ._fitting import (
    BOUNDS,
    OUT_OF_RANGE,
    Bounds,
    Estimate,
    bounded_table,
    listed,
    maximum_likelihood,
    out_of_range,
    paper_fit,
    refuse,
    shares,
    weibull_terms,
)
from ._model import Lifetimes, Sample, sample_of
from ._points import Fitted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Method = Literal["likelihood", "hazard-paper", "probability-paper", "one-step", "frequency"]
Chart = Literal["probability-paper", "hazard-paper", "histogram", "hazard", "survival"]
METHODS: tuple[Method, ...] = get_args(Method)
CHARTS: tuple[Chart, ...] = get_args(Chart)

PATTERNS = (None, "early failure", "undecided", "wear-out")
_MEANINGS = {
    "early failure": "The pattern is early failure: burn-in helps, and replacement does not.",
    "undecided": "The shape's interval includes 1, so the data does not rule out random failure.",
    "wear-out": "The pattern is wear-out: the failure rate rises with age.",
}
# A log-likelihood this far below the maximum, and one more for each failure, is no fit at all.
_FAR_BELOW = 10
_FEW_FAILURES = 30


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

    distribution: DistributionName
    method: Method
    fixed_shape: float | None
    bin_width: float | None
    confidence: float
    bounds: Bounds | None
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
        return bounded_table(
            "age", asked, "residual_life", self._fitted.estimate.of_model("mean_residual_life", asked)
        )

    def to_scipy(self) -> Any:
        """The fitted distribution as a frozen `scipy.stats` one."""
        return self.model.to_scipy()

    @uses_polars
    def plot(self, ax: "Axes | None" = None, *, chart: Chart | None = None) -> "Axes":
        """Draw the data, the fit and its bounds.

        `chart` is ``"probability-paper"`` (the default), ``"hazard-paper"``, ``"histogram"``, ``"hazard"``
        or ``"survival"``.
        """
        from . import _charts

        kind, fitted = checks.choice("chart", chart or self._chart, CHARTS), self._fitted
        with np.errstate(all="ignore"):
            if kind == "histogram":
                return _charts.histogram_chart(ax, histogram(fitted))
            if kind == "hazard":
                return _charts.hazard_chart(ax, hazard_curve(fitted))
            if kind == "survival":
                return _charts.survival_chart(ax, *survival_curves(fitted))
            is_hazard_paper = kind == "hazard-paper"
            paper = Family("weibull") if is_hazard_paper else fitted.estimate.family
            title = f"{paper.core_name.capitalize()} {kind.replace('-', ' ')}"
            return _charts.paper_chart(
                ax, on_paper(fitted, paper, kind), paper, title, is_hazard_paper=is_hazard_paper
            )

    def _values(self) -> dict[str, Any]:
        return {**super()._values(), "estimates": self.estimates}

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        if self.bounds is None:
            return {"estimates": self.estimates.drop("lower", "upper")}
        kind = "Wald" if self.bounds == "wald" else "profile"
        return {f"estimates with {percent(self.confidence)} {kind} bounds": self.estimates}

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
            lines.append("With so few failures, profile bounds are more reliable than these Wald bounds.")
        return lines


def fitted_in(fit: Fit) -> Fitted:
    return fit._fitted  # noqa: SLF001


@dataclass(frozen=True)
class Options:
    """How to fit, checked."""

    family: Family
    method: Method
    bin_width: float | None
    confidence: float
    bounds: Bounds | None

    @classmethod
    def checked(
        cls,
        distribution: object,
        method: object,
        shape: object,
        bin_width: object,
        confidence: object,
        bounds: object,
    ) -> "Options":
        family, chosen = Family.checked(distribution, shape), checks.choice("method", method, METHODS)
        kind = checks.choice("bounds", bounds, BOUNDS)
        if chosen != "likelihood" and not family.is_weibull:
            raise InputError(f"method {chosen!r} fits only a Weibull; use 'likelihood' for the {family.name}")
        if chosen != "likelihood" and kind == "profile":
            raise InputError(f"method {chosen!r} gives no bounds; use 'likelihood' for profile bounds")
        if chosen == "frequency" and bin_width is None:
            raise InputError(
                "method 'frequency' needs bin_width (--bin-width) in the data's unit, such as 100 days"
            )
        if chosen != "frequency" and bin_width is not None:
            raise InputError(f"bin_width is {bin_width!r}, but only method 'frequency' has bins")
        width = None if bin_width is None else checks.number("bin_width", bin_width, POSITIVE)
        level = checks.number("confidence", confidence, OPEN_SHARE)
        return cls(family, chosen, width, level, kind if chosen == "likelihood" else None)

    def echo(self) -> dict[str, Any]:
        return {
            "distribution": self.family.name,
            "method": self.method,
            "fixed_shape": self.family.fixed_shape,
            "bin_width": self.bin_width,
            "confidence": self.confidence,
            "bounds": self.bounds,
        }

    def estimate(self, data: Sample) -> tuple[Estimate, float, float, float]:
        """The estimate, its log-likelihood, and the numbers of units and of failures."""
        if self.method == "likelihood":
            estimate, log_likelihood, *counts = maximum_likelihood(data, self.family, self.confidence)
            if self.bounds == "profile":
                estimate = estimate.profiled(data, log_likelihood)
            return estimate, log_likelihood, counts[0], counts[1]
        log_scale, shape = paper_fit(
            data, self.method, self.family.fixed_shape, self.bin_width, self.confidence
        )
        if out_of_range(self.family, log_scale):
            refuse(OUT_OF_RANGE, data, self.confidence)
        log_likelihood = float(weibull_terms(data, log_scale, shape)[0])
        estimate = Estimate(self.family, log_scale, 1 / shape, self.confidence)
        return estimate, log_likelihood, data.count.sum(), data.failures()


@uses_polars
def fit(
    data: Lifetimes,
    *,
    distribution: DistributionName = "weibull",
    method: Method = "likelihood",
    shape: float | None = None,
    bin_width: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    bounds: Bounds = "wald",
    failed_shares: ArrayLike = (0.1, 0.5),
    ages: ArrayLike = (),
) -> Fit:
    """Fit a life distribution.

    Parameters
    ----------
    distribution
        ``"weibull"``, ``"exponential"``, ``"lognormal"`` or ``"normal"``.
    method
        ``"likelihood"`` takes any rows and gives bounds. ``"hazard-paper"``, ``"probability-paper"``,
        ``"one-step"`` and ``"frequency"`` fit a Weibull to exact failures and survivors.
    shape
        Fixes a Weibull's shape, so that only the scale is fitted.
    bin_width
        The width to which ``"frequency"`` rounds the times.
    confidence, bounds
        The confidence of two-sided bounds, and their kind. ``"profile"`` holds its confidence better than
        ``"wald"`` when failures are few, and takes longer.
    failed_shares, ages
        The B-lives, and the ages for survival and residual life, that `Fit.estimates` lists.

    Raises
    ------
    NoSolutionError
        If the likelihood has no finite maximum. A fit is returned only at a verified one.

    Examples
    --------
    >>> found = fit(Lifetimes([120, 340, 560, 800, 900], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 2]))
    >>> round(found.shape, 3), round(found.scale), found.pattern
    (1.421, 846, 'undecided')
    """
    sample = sample_of(data)
    options = Options.checked(distribution, method, shape, bin_width, confidence, bounds)
    asked = {"failed_shares": shares(failed_shares), "ages": listed("ages", ages)}
    estimate, log_likelihood, units, failures = options.estimate(sample)
    if options.method != "likelihood":
        _doubt_paper_fit(sample, options, log_likelihood, failures)
    figures: dict[str, Any] = {name: float(value) for name, value in summary(estimate).items()}
    return Fit(
        **options.echo(),
        **figures,
        **asked,  # type: ignore[arg-type]
        units=int(units),
        failures=int(failures),
        pattern=PATTERNS[int(pattern_codes(options.family, figures))],
        log_likelihood=log_likelihood,
        aic=aic(options.family.free_parameters, log_likelihood) if options.bounds else math.nan,
        parameters=parameters_of(options.family.model(estimate.mu, estimate.sigma)),
        covariance=_covariance(estimate),
        _fitted=Fitted(sample, estimate, options.method, options.bin_width, options.bounds),
    )


def _doubt_paper_fit(data: Sample, options: Options, log_likelihood: float, failures: float) -> None:
    """A line through the failures alone can be far from what the survivors show."""
    with contextlib.suppress(NoSolutionError):
        best = maximum_likelihood(data, options.family, options.confidence)[1]
        if not best - log_likelihood < _FAR_BELOW + failures:
            warn(
                f"the {options.method} fit explains this data badly: its log-likelihood is "
                f"{figure(log_likelihood)}, where method 'likelihood' reaches {figure(best)}"
            )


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
        return figures | {
            "t0": np.exp(mu / sigma) if family.is_weibull else mu * np.nan,
            "mean": family.age(family.mean_on_axis(mu, sigma)),
            "standard_deviation": np.exp(family.log_standard_deviation(mu, sigma)),
        }


def pattern_codes(family: Family, figures: dict[str, Any]) -> Any:
    """Places in `PATTERNS`. An interval that is NaN gives none."""
    lower, upper = np.asarray(figures["shape_lower"]), np.asarray(figures["shape_upper"])
    return (2 + (lower > 1) - (upper < 1)) * (lower <= upper) * family.is_weibull


def _covariance(estimate: Estimate) -> Floats | None:
    if estimate.covariance is None:
        return None
    family, sigma, (first, both, second) = estimate.family, estimate.sigma, estimate.covariance
    with np.errstate(all="ignore"):
        if family.is_weibull:
            first, second = second, first
        slopes = np.array([-1 / sigma, sigma * np.exp(estimate.mu)] if family.is_weibull else [sigma, sigma])
        matrix: Floats = np.array([[first, both], [both, second]]) * slopes * slopes[:, None]
    return matrix[1:, 1:] if family.name == "exponential" else matrix
