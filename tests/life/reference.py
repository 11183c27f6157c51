"""Simulated life data, and likelihoods written straight from their definition in 60 digits."""

import math

import mpmath
import numpy as np

from bosai import life

DISTRIBUTIONS = ("weibull", "exponential", "lognormal", "normal")
KINDS = ("complete", "right", "intervals", "mixed", "late")
mp = mpmath.mp.clone()
mp.dps = 60


def simulated(kind, seed=0, rows=30, shape=1.7, scale=100.0):
    """The columns of Weibull lives, seen in one of the ways of `KINDS`."""
    random = np.random.default_rng(seed)

    def draw():
        return random.exponential(size=rows)

    entered = np.where(random.random(rows) < 0.6, 0.4 * draw(), 0.0) * (kind == "late")
    spent, first_look = entered + draw(), entered + 0.6 * draw()
    last_look = first_look + 1.5 * draw()
    lower, upper = spent, spent
    if kind != "complete":
        lower, upper = np.minimum(spent, last_look), np.where(spent > last_look, math.inf, spent)
    if kind in ("intervals", "mixed", "late"):
        vague = (spent <= last_look) & ((random.random(rows) < 0.6) | (kind == "intervals"))
        early = spent <= first_look
        lower = np.where(vague, np.where(early, 0.0, first_look), lower)
        upper = np.where(vague, np.where(early, first_look, last_look), upper)
    count = random.integers(1, 4, rows) if kind in ("mixed", "late") else np.ones(rows, int)
    lower, upper, entry = (scale * hazard ** (1 / shape) for hazard in (lower, upper, entered))
    return {"lower": lower, "upper": upper, "count": count, "entry": entry}


def data_of(columns):
    return life.Lifetimes.between(**columns)


def from_rows(rows):
    """From rows of lower, upper (None for a survivor), and perhaps count and entry."""
    lower, upper, count, entry = zip(*((*row, *(1, 0)[len(row) - 2 :]) for row in rows), strict=True)
    upper = [math.inf if end is None else end for end in upper]
    return life.Lifetimes.between(lower, upper, count=count, entry=entry)


def location_and_spread(found):
    if found.distribution in ("weibull", "exponential"):
        return math.log(found.scale), 1 / found.shape
    return found.parameters["mu"], found.parameters["sigma"]


def log_likelihood(data, distribution, mu, sigma):
    """`mu` is a number, or one for each row."""
    is_weibull, on_log = distribution in ("weibull", "exponential"), distribution != "normal"
    total = mp.mpf(0)
    places = mu if isinstance(mu, list) else [mu] * len(data)
    rows = (column.tolist() for column in (data.lower, data.upper, data.count, data.entry))
    for lower, upper, count, entry, place in zip(*rows, places, strict=True):

        def score(age, place=place):
            return ((mp.log(age) if on_log else mp.mpf(age)) - place) / sigma

        def survival(age):
            if age in (0, math.inf) or score(age) > 1e4:
                return mp.mpf(age == 0)
            return mp.exp(-mp.exp(score(age))) if is_weibull else mp.ncdf(-score(age))

        if lower == upper:
            z = score(lower)
            chance = (mp.exp(z - mp.exp(z)) if is_weibull else mp.npdf(z)) / sigma / (lower if on_log else 1)
        else:
            chance = survival(lower) - survival(upper)
        total += count * mp.log(chance / survival(entry))
    return total


def newton(function, unknowns):
    """The value at 0, the step from there to the maximum, and the inverse of the information."""
    step, axes = mp.mpf("1e-15"), np.eye(unknowns, dtype=int)

    def at(direction):
        return function(*(step * int(part) for part in direction))

    value, ahead = at(0 * axes[0]), [at(axis) for axis in axes]
    behind = [at(-axis) for axis in axes]
    information = mp.matrix(unknowns, unknowns)
    for i in range(unknowns):
        information[i, i] = (2 * value - ahead[i] - behind[i]) / step**2
        for j in range(i):
            information[i, j] = information[j, i] = (
                ahead[i] + ahead[j] - value - at(axes[i] + axes[j])
            ) / step**2
    slope = mp.matrix([(one - other) / (2 * step) for one, other in zip(ahead, behind, strict=True)])
    inverse = information**-1
    return float(value), np.array(list(inverse * slope), float), np.array(inverse.tolist(), float)


def assert_is_maximum(data, found, tolerance=1e-7):
    """Returns the covariance of μ, in units of σ, and ln σ."""
    mu, sigma = map(mp.mpf, location_and_spread(found))

    def moved(by_mu, by_log_sigma=0):
        return log_likelihood(data, found.distribution, mu + sigma * by_mu, sigma * mp.exp(by_log_sigma))

    value, step, covariance = newton(moved, 1 if found.fixed_shape else 2)
    assert np.linalg.eigvalsh(covariance).min() > 0
    assert abs(step).max() < tolerance
    assert math.isclose(found.log_likelihood, value, rel_tol=1e-9, abs_tol=1e-9)
    return covariance
