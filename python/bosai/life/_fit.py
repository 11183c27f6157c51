"""Fitting one distribution to life data."""

import contextlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import DEFAULT_CONFIDENCE, DEFAULT_SEED, OPEN_SHARE, POSITIVE, Floats
from .._base.errors import InputError, NoSolutionError, warn
from .._base.fork import uses_polars
from .._base.language import trn
from .._base.text import figure
from ._bathtub import fit_bathtub
from ._distributions import Family, parameters_of
from ._fit_result import (
    FIT_NAMES,
    METHODS,
    PATTERNS,
    Fit,
    FitName,
    Method,
    aic,
    misfit,
    pattern_codes,
    summary,
)
from ._fitting import (
    BOUNDS,
    OUT_OF_RANGE,
    Bounds,
    Estimate,
    calibrated,
    listed,
    maximum_likelihood,
    out_of_range,
    paper_fit,
    refuse,
    shares,
    weibull_terms,
)
from ._gaps import doubt_line_across_gaps
from ._model import Lifetimes, Sample, sample_of
from ._points import Fitted

# Below these, Wald bounds of 90% cover less than about 87% of the time, or lean far to one side.
_FEW_FOR_WALD, _FEW_FOR_FIXED_SHAPE = 20, 5
# A log-likelihood this far below the maximum, and one more for each failure, is no fit at all.
_FAR_BELOW = 10


@dataclass(frozen=True)
class Options:
    """How to fit, checked."""

    family: Family
    method: Method
    bin_width: float | None
    confidence: float
    bounds: Bounds | None
    seed: int

    @classmethod
    def checked(
        cls,
        distribution: object,
        method: object,
        shape: object,
        bin_width: object,
        confidence: object,
        bounds: object,
        seed: object,
    ) -> "Options":
        family, chosen = Family.checked(distribution, shape), checks.choice("method", method, METHODS)
        kind = checks.choice("bounds", bounds, BOUNDS)
        if chosen != "likelihood" and not family.is_weibull:
            raise InputError(f"method {chosen!r} fits only a Weibull; use 'likelihood' for the {family.name}")
        if chosen != "likelihood" and kind != "wald":
            raise InputError(f"method {chosen!r} gives no bounds; use 'likelihood' for {kind} bounds")
        if chosen == "frequency" and bin_width is None:
            raise InputError(
                "method 'frequency' needs bin_width (--bin-width) in the data's unit, such as 100 days"
            )
        if chosen != "frequency" and bin_width is not None:
            raise InputError(f"bin_width is {bin_width!r}, but only method 'frequency' has bins")
        width = None if bin_width is None else checks.number("bin_width", bin_width, POSITIVE)
        level = checks.number("confidence", confidence, OPEN_SHARE)
        return cls(family, chosen, width, level, kind if chosen == "likelihood" else None, checks.seed(seed))

    def echo(self) -> dict[str, Any]:
        return {
            "distribution": self.family.name,
            "method": self.method,
            "fixed_shape": self.family.fixed_shape,
            "bin_width": self.bin_width,
            "confidence": self.confidence,
            "bounds": self.bounds,
            "seed": self.seed if self.bounds == "calibrated" else None,
        }

    def estimate(self, data: Sample) -> tuple[Estimate, float, float, float]:
        """The estimate, its log-likelihood, and the numbers of units and of failures."""
        if self.method == "likelihood":
            estimate, log_likelihood, *counts = maximum_likelihood(data, self.family, self.confidence)
            if self.bounds == "profile":
                estimate = estimate.profiled(data, log_likelihood)
            elif self.bounds == "calibrated":
                estimate = calibrated(estimate, data, log_likelihood, self.seed)
            return estimate, log_likelihood, counts[0], counts[1]
        log_scale, shape = paper_fit(
            data, self.method, self.family.fixed_shape, self.bin_width, self.confidence
        )
        if out_of_range(self.family, log_scale):
            refuse(OUT_OF_RANGE, data, self.confidence, self.family.fixed_shape)
        log_likelihood = float(weibull_terms(data, log_scale, shape)[0])
        estimate = Estimate(self.family, log_scale, 1 / shape, self.confidence)
        return estimate, log_likelihood, data.count.sum(), data.failures()


@uses_polars
def fit(
    data: Lifetimes,
    *,
    distribution: FitName = "weibull",
    method: Method = "likelihood",
    shape: float | None = None,
    bin_width: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    bounds: Bounds = "wald",
    failed_shares: ArrayLike = (0.1, 0.5),
    ages: ArrayLike = (),
    seed: int = DEFAULT_SEED,
) -> Fit:
    """Fit a life distribution.

    Parameters
    ----------
    distribution
        ``"weibull"``, ``"exponential"``, ``"lognormal"`` or ``"normal"``; or ``"bathtub"``, which gives a
        `BathtubFit` and has bounds of its own kind.
    method
        ``"likelihood"`` takes any rows and gives bounds. ``"hazard-paper"``, ``"probability-paper"``,
        ``"one-step"`` and ``"frequency"`` fit a Weibull to exact failures and survivors.
        ``"probability-paper"`` also takes counts for each interval.
    shape
        Fixes a Weibull's shape, so that only the scale is fitted.
    bin_width
        The width to which ``"frequency"`` rounds the times.
    confidence, bounds
        The confidence of two-sided bounds, and their kind. ``"calibrated"`` holds its confidence however few
        the failures, ``"profile"`` nearly so, and ``"wald"`` from about 20 failures up; with fewer it warns.
    failed_shares, ages
        The B-lives, and the ages for survival and residual life, that `Fit.estimates` lists.
    seed
        For the draws behind calibrated bounds and a bathtub's.

    Raises
    ------
    NoSolutionError
        If the likelihood has no finite maximum. A fit is returned only at a verified one.

    Examples
    --------
    >>> data = Lifetimes([120, 340, 560, 800, 900], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 2])
    >>> found = fit(data, bounds="calibrated")
    >>> round(found.shape, 3), round(found.scale), found.pattern
    (1.421, 846, 'undecided')
    """
    sample = sample_of(data)
    asked = {"failed_shares": shares(failed_shares), "ages": listed("ages", ages)}
    if checks.choice("distribution", distribution, FIT_NAMES) == "bathtub":
        options = Options.checked("weibull", method, shape, bin_width, confidence, bounds, seed)
        if options.bounds not in ("wald", "calibrated") or shape is not None:
            raise InputError(
                "a bathtub is fitted by likelihood, with free shapes and bounds from refits; leave out "
                "the method, the shape and profile bounds"
            )
        bathtub = fit_bathtub(sample, options.confidence, options.seed, asked)
        doubt_the_fit(bathtub)
        return bathtub
    options = Options.checked(distribution, method, shape, bin_width, confidence, bounds, seed)
    found = fit_with(sample, options, asked)
    if options.bounds == "wald" and found.failures < few_for_wald(options.family):
        doubt_wald(found.failures)
    if options.method != "likelihood":
        doubt_line_across_gaps(sample, options.method)
    return found


def fit_plainly(
    data: Lifetimes,
    distribution: str = "weibull",
    *,
    method: str = "likelihood",
    shape: float | None = None,
    bin_width: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    bounds: Bounds = "wald",
) -> Fit:
    """As `fit`, for a caller that has its own word on few failures, gaps and what suits the data."""
    asked = {"failed_shares": np.array([0.1, 0.5]), "ages": np.empty(0)}
    if distribution == "bathtub":
        return fit_bathtub(sample_of(data), confidence, DEFAULT_SEED, asked)
    options = Options.checked(distribution, method, shape, bin_width, confidence, bounds, DEFAULT_SEED)
    return fit_with(sample_of(data), options, asked)


def doubt_the_fit(found: Fit) -> None:
    for sentence in misfit(found):
        warn(sentence)


def few_for_wald(family: Family) -> int:
    return _FEW_FOR_FIXED_SHAPE if family.fixed_shape else _FEW_FOR_WALD


def doubt_wald(failures: int) -> None:
    warn(
        trn(
            'Wald bounds from only {count} failure cannot be trusted; use bounds="calibrated" '
            "(--bounds calibrated)",
            'Wald bounds from only {count} failures are too narrow; use bounds="calibrated" '
            "(--bounds calibrated)",
            failures,
            count=f"{failures:,}",
        )
    )


def fit_with(sample: Sample, options: Options, asked: dict[str, Any]) -> Fit:
    estimate, log_likelihood, units, failures = options.estimate(sample)
    if options.method != "likelihood":
        _doubt_paper_fit(sample, options, log_likelihood, failures)
    figures: dict[str, Any] = {name: float(value) for name, value in summary(estimate).items()}
    return Fit(
        **options.echo(),
        **figures,
        **asked,
        units=int(units),
        failures=int(failures),
        pattern=PATTERNS[int(pattern_codes(options.family, figures))],
        log_likelihood=log_likelihood,
        aic=aic(options.family.free_parameters, log_likelihood) if options.bounds else math.nan,
        parameters=parameters_of(estimate.model()),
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
