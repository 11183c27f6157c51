"""Closed forms that the distributions and their fits share. All but `exp` take numbers or arrays."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from ..._core import life as core

_ZETA_2, _ZETA_3, _ZETA_4 = math.pi**2 / 6, 1.2020569031595942, math.pi**4 / 90


def exp(value: float) -> float:
    """e^value, infinite where `math.exp` would raise."""
    return math.exp(value) if not value > 709.78 else math.inf


def two_sided_score(confidence: float) -> float:
    """How many standard errors two-sided bounds lie from the estimate."""
    return -NormalDist().inv_cdf((1 - confidence) / 2)


def _log_factorial(x: Any) -> Any:
    """ln Γ(1 + x). SciPy's takes longer to load than a million rows take to fit."""
    if np.ndim(x) == 0 and x < 1e300:
        return math.lgamma(1 + x)
    return core.log_factorials(np.ascontiguousarray(x, float).ravel()).reshape(np.shape(x))[()]


def weibull_log_mean(log_scale: Any, shape: Any) -> Any:
    return log_scale + _log_factorial(1 / shape)


def lognormal_log_mean(mu: Any, sigma: Any) -> Any:
    return mu + sigma * sigma / 2


def weibull_variation(shape: Any, log_mean_over_scale: Any = None) -> Any:
    """σ over the mean, for a number or an array. The second argument spares working it out again."""
    x = 1 / np.asarray(shape)
    once = _log_factorial(x) if log_mean_over_scale is None else log_mean_over_scale
    with np.errstate(all="ignore"):
        # For steep shapes the two logarithms cancel, so their series is used.
        steep = x * x * (_ZETA_2 - x * (2 * _ZETA_3 - 3.5 * _ZETA_4 * x))
        return np.sqrt(np.expm1(np.where(x < 1e-3, steep, _log_factorial(2 * x) - 2 * once)))


def lognormal_variation(sigma: Any) -> Any:
    with np.errstate(over="ignore"):
        return np.sqrt(np.expm1(np.square(sigma)))


def normal_hazard(z: Any) -> Any:
    from scipy.special import erfcx

    return math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2))


def normal_cumulative_hazard(z: Any) -> Any:
    from scipy.special import log_ndtr

    return 0.0 - log_ndtr(-z)


def normal_score_at(cumulative_hazard: Any) -> Any:
    from scipy.special import ndtri_exp

    return -ndtri_exp(-cumulative_hazard)


def reciprocal_sum(top: Any, terms: Any, power: int = 1) -> Any:
    """1/top^p + 1/(top − 1)^p + … to so many terms, for p of 1 or 2, in full precision at any size."""
    from scipy.special import digamma, zeta

    top, terms = np.broadcast_arrays(top, terms)
    low, high = top - terms + 0.5, top + 0.5
    # The midpoint rule's integral, with Euler and Maclaurin's corrections.
    if power == 1:
        total = np.log1p(terms / low) - (low**-2 - high**-2) / 24 + (low**-4 - high**-4) * 7 / 960
    else:
        total = terms / (low * high) - (low**-3 - high**-3) / 12 + (low**-5 - high**-5) * 7 / 240
    low, high = low[few := low < 200] + 0.5, high[few] + 0.5
    total[few] = digamma(high) - digamma(low) if power == 1 else zeta(2, low) - zeta(2, high)
    return total
