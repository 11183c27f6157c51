"""Calling the likelihood routines, and wording their refusals."""

from typing import NoReturn

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import NoSolutionError
from ..._base.text import figure, percent
from ..._core import life as core
from .._constant_rate import one_sided_mtbf
from .._distributions import Family
from .._model import Sample
from ._bounds import Estimate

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
        refuse(int(refusal) or OUT_OF_RANGE, data, confidence)
    return Estimate(family, mu, sigma, confidence, covariance), log_likelihood, units, failures


def out_of_range(family: Family, mu: Floats | float) -> np.ndarray:
    return np.asarray((np.abs(mu) > 708) & (family.name != "normal"))


def refuse(refusal: int, data: Sample, confidence: float) -> NoReturn:
    message = str(REFUSALS[refusal])
    if refusal == NO_FAILURES and (watched := float(data.count @ (data.lower - data.entry))) > 0:
        bound = figure(one_sided_mtbf(watched, 0, confidence))
        message += (
            f": at a constant rate, {figure(watched)} in all gives at least {bound} at {percent(confidence)}"
        )
    if refusal == FAILURE_AT_ZERO:
        message = f"{data.place(int(np.argmax((data.upper == 0) & (data.count > 0))))}: {message}"
    raise NoSolutionError(message)


def row_terms(data: Sample, family: Family, axis: tuple[float, float], a: Floats, b: float) -> Floats:
    """Each row's log-likelihood and its derivatives in a, b, aa, ab and bb, where the score is b·y − a."""
    return core.row_terms(data.columns(), family.core_name, axis, a, b).reshape(-1, 6).T


def weibull_terms(data: Sample, log_scale: float, shape: float) -> Floats:
    """Their sums for one Weibull, with times divided by its scale, so that a is ln t₀."""
    terms = row_terms(data, Family("weibull"), (log_scale, 1.0), np.zeros(len(data)), shape)
    return np.asarray(terms.sum(axis=1))
