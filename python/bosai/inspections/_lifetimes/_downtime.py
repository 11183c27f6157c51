"""The downtime that any life distribution and an inspection interval lead to."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import NON_NEGATIVE_OR_INFINITE, OPEN_SHARE, Floats

if TYPE_CHECKING:
    from ...life import Distribution

# So many inspections are summed one by one. Beyond them R is smooth over an interval.
_TERMS = 2048
# The sum skips the first inspections, at which less than this share has failed, but no more than so many.
_NEGLIGIBLE = 1e-15
_MOST_SKIPPED = 1e6
_INTERVALS_AT_ONCE = 256
# The search for the longest interval tries this many at each of a few magnifications.
_TRIALS = 256
_MAGNIFICATIONS = 5
_SEARCH_STEP = 1.002


def predict_life_downtime_ratio(interval_days: ArrayLike, model: "Distribution") -> Any:
    """The share of time that a part of any life distribution lies failed, if it is renewed when found.

    It is 1 − MTTF / (T · Σ R(nT)), which for a constant rate is `predict_downtime_ratio` with no repair
    deferred.

    Parameters
    ----------
    interval_days : float or array
        The time between inspections.
    model : bosai.life.Distribution
        The life in days, such as a fit's ``model``.

    Examples
    --------
    >>> from bosai import inspections, life
    >>> round(inspections.predict_life_downtime_ratio(182.5, life.Exponential(3000)), 6)
    0.029809
    >>> inspections.predict_life_downtime_ratio([182.5, 365], life.Weibull(1.41, 6832)).round(4)
    array([0.0145, 0.0285])
    """
    _check_model(model)
    intervals = checks.numbers("interval_days", interval_days, NON_NEGATIVE_OR_INFINITE)
    flat = intervals.ravel()
    pieces = np.split(flat, range(_INTERVALS_AT_ONCE, flat.size, _INTERVALS_AT_ONCE))
    ratios = np.concatenate([_ratios(piece, model) for piece in pieces])
    return ratios.reshape(intervals.shape) if intervals.ndim else float(ratios[0])


def longest_life_interval(target: ArrayLike, model: "Distribution") -> Any:
    """The longest interval, in days, up to which `predict_life_downtime_ratio` stays at or under `target`.

    With a very regular life the ratio dips again where inspections happen to follow each failure closely.
    Such longer intervals are passed over.

    Examples
    --------
    >>> from bosai import inspections, life
    >>> round(inspections.longest_life_interval(0.02, life.Weibull(1.41, 6832)))
    254
    """
    _check_model(model)
    targets = checks.numbers("target", target, OPEN_SHARE)
    days = np.vectorize(lambda share: _first_crossing(share, model), otypes=[float])(targets)
    return days if targets.ndim else float(days)


def _check_model(model: object) -> None:
    from ...life._shared import check_distribution

    check_distribution("model", model)


def _ratios(intervals: Floats, model: "Distribution") -> Floats:
    """Down time in one cycle is T · Σ R(nT) − ∫R. The far terms come from the Euler–Maclaurin formula."""
    up = model.restricted_mean(math.inf)
    is_usual = (intervals > 0) & (intervals < math.inf)
    step = np.where(is_usual, intervals, 1.0)
    with np.errstate(all="ignore"):
        skipped = np.floor(model.quantile(_NEGLIGIBLE) / step).clip(0, _MOST_SKIPPED)
        survival = model.survival((skipped[:, None] + np.arange(_TERMS + 1)) * step[:, None])
        end = (skipped + _TERMS) * step
        summed = skipped + survival[:, :-1].sum(axis=1) + survival[:, -1] / 2 + step * model.density(end) / 12
        down = np.maximum(summed - model.restricted_mean(end) / step, 0)
        return np.where(is_usual, down / (down + up / step), intervals > 0)


def _first_crossing(target: float, model: "Distribution") -> float:
    # Down time in a cycle is at most one interval, so this interval is short enough.
    fits = float(model.restricted_mean(math.inf)) * target / (1 - target)
    if not 0 < fits < math.inf:
        return fits
    with np.errstate(over="ignore"):
        trials = fits * _SEARCH_STEP ** np.arange(_TRIALS)
        while not (too_long := _ratios(trials, model) > target).any():
            trials = trials[-1] * _SEARCH_STEP ** np.arange(_TRIALS)
    for _ in range(_MAGNIFICATIONS):
        at = max(int(too_long.argmax()), 1)
        if trials[at] == math.inf:
            break
        trials = np.linspace(trials[at - 1], trials[at], _TRIALS)
        too_long = np.append(_ratios(trials[:-1], model) > target, True)
    return float(trials[max(int(too_long.argmax()), 1) - 1])
