"""Calling the likelihood routines, and wording their refusals."""

import math
from typing import NoReturn

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import NoSolutionError
from ..._base.text import figure, percent
from ..._core import life as core
from .._distributions import Family
from .._model import Sample
from ._bounds import Estimate
from ._labels import Runs

NO_FAILURES, FAILURE_AT_ZERO, NONE_SEEN_WORKING, NO_SPREAD, ENDLESS_SPREAD, FLAT, OUT_OF_RANGE = range(1, 8)

_FIX_THE_SHAPE = "use a Weibull of fixed shape (shape=, or --shape)"
REFUSALS = (
    None,
    "there are no failures, so the likelihood has no maximum; use the one-sided lower bound on the MTBF "
    "(life.mtbf, or bosai life mtbf)",
    "a failure at age 0 leaves the likelihood with no finite maximum; give it as an interval from 0, or use "
    "a fixed shape of 1",
    "every unit had failed before it was first looked at, so the likelihood has no maximum, even with a "
    "fixed shape; the life is shorter than this data can measure, so look sooner",
    "a single age would explain every unit under watch by then, so the likelihood has no finite "
    f"maximum as the spread shrinks and a Weibull's shape grows; {_FIX_THE_SHAPE}",
    "failures grow too little with age, so the likelihood has no maximum as the spread widens and a "
    f"Weibull's shape falls to 0; {_FIX_THE_SHAPE}",
    f"the likelihood has no clear maximum, as many fits explain the data equally well; {_FIX_THE_SHAPE} "
    "near the true one, or narrower intervals",
    f"the likelihood's maximum is at a scale beyond the range of numbers; {_FIX_THE_SHAPE} nearer to 1",
)


def maximum_likelihood(
    data: Sample, family: Family, confidence: float
) -> tuple[Estimate, float, float, float]:
    """The estimate, its log-likelihood, and the numbers of units and of failures."""
    refusal, units, failures, mu, sigma, log_likelihood, *covariance = core.fit(
        data.columns(), family.core_name, family.fixed_shape
    )
    if refusal or out_of_range(family, mu):
        refuse(int(refusal) or OUT_OF_RANGE, data, confidence, family.fixed_shape)
    return Estimate(family, mu, sigma, confidence, covariance), log_likelihood, units, failures


def likelihood_fits(data: Sample, runs: Runs, family: Family) -> Floats:
    """Refusal, units, failures, μ, σ, log-likelihood and three covariances, with a column per group."""
    flat = core.fit_groups(
        data.columns(), (runs.edges, runs.groups), runs.keys.height, family.core_name, family.fixed_shape
    )
    by_group = flat.reshape(9, -1)
    if (beyond := out_of_range(family, by_group[3])).any():
        by_group[0, beyond], by_group[3:, beyond] = OUT_OF_RANGE, math.nan
    return by_group


def out_of_range(family: Family, mu: Floats | float) -> np.ndarray:
    return np.asarray((np.abs(mu) > 708) & (family.name != "normal"))


def without_failures(data: Sample, confidence: float, shape: float | None) -> str:
    """Why there is no fit, with the bound that the survivors do give.

    At a known shape m the failures are Poisson with mean Σ(t / scale)^m, which bounds the scale (Nelson
    1985).
    """
    oldest, power = float(data.lower.max(where=data.count > 0, initial=0)), shape or 1.0
    ends = (np.minimum(ages / (oldest or 1), 1) ** power for ages in (data.lower, data.entry))
    if not (watched := float(data.count @ (next(ends) - next(ends)))) > 0:
        return str(REFUSALS[NO_FAILURES])
    with np.errstate(over="ignore"):
        bound = oldest * float(np.power(watched / -math.log1p(-confidence), 1 / power))
    if power != 1:
        return (
            f"there are no failures, so the likelihood has no maximum; with a shape of {figure(power)}, the "
            f"survivors show that the scale is at least {figure(bound, 5)}, one-sided at "
            f"{percent(confidence)}"
        )
    other = "" if shape else "; a fixed shape (shape=, or --shape) gives the bound on a Weibull's scale"
    return (
        f"{REFUSALS[NO_FAILURES]}: at a constant rate, {figure(oldest * watched)} in all gives at least "
        f"{figure(bound)} at {percent(confidence)}{other}"
    )


def refuse(refusal: int, data: Sample, confidence: float, shape: float | None) -> NoReturn:
    message = without_failures(data, confidence, shape) if refusal == NO_FAILURES else str(REFUSALS[refusal])
    if refusal == FAILURE_AT_ZERO:
        message = f"{data.place(int(np.argmax((data.upper == 0) & (data.count > 0))))}: {message}"
    raise NoSolutionError(message)


def row_terms(data: Sample, family: Family, axis: tuple[float, float], a: Floats, b: Floats) -> Floats:
    """Each row's log-likelihood and its derivatives in a, b, aa, ab and bb, where the score is b·y − a.

    `b` has one entry, or one for each row.
    """
    return core.row_terms(data.columns(), family.core_name, axis, a, b).reshape(-1, 6).T


def weibull_terms(data: Sample, log_scale: float, shape: float) -> Floats:
    """Their sums for one Weibull, with times divided by its scale, so that a is ln t₀."""
    terms = row_terms(
        data, Family("weibull"), (log_scale, 1.0), np.zeros(len(data)), np.array([shape], float)
    )
    return np.asarray(terms.sum(axis=1))
