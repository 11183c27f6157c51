"""What overhaul and age replacement share: a life, two times or costs, and a curve with a lowest point."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Floats
from .._base.errors import InputError, warn
from .._base.text import figure, percent
from ..life import Distribution, Fit, Weibull
from ..life._shared import check_distribution, doubt_the_fit
from ._closed_form import availability_from, nines

Curve = Callable[[Any], Any]

NEAR_BEST = 0.05
_FAILED_SHARES = np.concatenate([np.geomspace(1e-15, 0.5, 200), 1 - np.geomspace(0.5, 1e-15, 200)])
_TIMES_THE_MEAN = np.geomspace(1e-30, 1e9, 800)


def distribution_of(name: str, life: object) -> Distribution:
    """A distribution, or the one in a fit."""
    model: Any = getattr(life, "model", life)
    check_distribution(name, model)
    if not 0 < model.mean < math.inf:
        raise InputError(f"{name} has the mean {model.mean:g}; expected a finite one above 0")
    return model  # type: ignore[no-any-return]


def one_life(life: object, shape: object, scale: object) -> None:
    if (life is None) == (shape is None and scale is None) or (shape is None) != (scale is None):
        raise InputError("give either a life distribution or fit, or else a Weibull shape and scale")


def doubt_the_wear(life: object) -> None:
    """A fitted shape above 1 may be chance, and a distribution that does not suit may hide wear-out."""
    # A bathtub was checked when it was fitted.
    if isinstance(life, Fit) and life.distribution != "bathtub":
        doubt_the_fit(life)
    lower, shape = getattr(life, "shape_lower", None), getattr(life, "shape", None)
    is_weibull = isinstance(getattr(life, "model", None), Weibull)
    if is_weibull and lower is not None and shape is not None and lower <= 1 < shape:
        warn(
            f"the fitted shape is {figure(shape, 3)}, but its lower bound is {figure(lower, 3)}: the data do "
            "not show that the units wear out, so planned work may gain nothing"
        )


def objective_of(times: dict[str, object], costs: dict[str, object]) -> str:
    """Costs decide if they are given. Each pair is given whole or not at all."""
    for pair in (times, costs):
        if len(missing := [name for name, value in pair.items() if value is None]) == 1:
            raise InputError(f"{missing[0]} is missing; expected both {' and '.join(pair)}")
    if all(value is None for value in (*times.values(), *costs.values())):
        raise InputError(f"give {' and '.join(times)} for availability, or {' and '.join(costs)} for cost")
    return "availability" if any(value is None for value in costs.values()) else "cost"


def lowest_dip(life: Distribution, loss: Curve, slope: Curve) -> float:
    """The age at the lowest of a curve's local minima, or infinity if it has none. `slope` has its sign."""
    ages = _ages(life)
    with np.errstate(all="ignore"):
        rising = slope(ages) > 0
        turns = np.flatnonzero(~rising[:-1] & rising[1:])
        dips = [_root(slope, ages[turn], ages[turn + 1]) for turn in turns]
        return min(dips, key=loss, default=math.inf)


def near_best(life: Distribution, loss: Curve, best: float) -> tuple[float, float] | None:
    """The ages either side of `best` at which the loss is `NEAR_BEST` higher."""
    if not 0 < best < math.inf:
        return None
    ages = np.union1d(_ages(life), best * np.geomspace(1e-6, 1e6, 25))
    with np.errstate(all="ignore"):
        limit = (1 + NEAR_BEST) * loss(best)
        worse = ages[loss(ages) > limit]
        below, above = worse[worse < best], worse[worse > best]
        low = _root(lambda age: limit - loss(age), below[-1], best) if len(below) else 0.0
        high = _root(lambda age: loss(age) - limit, best, above[0]) if len(above) else math.inf
    return low, high


class IntervalCurve(NamedTuple):
    """Cost or availability against the interval, with its best point and its value for no planned work."""

    is_cost: bool
    ages: Floats
    values: Floats
    last_age: float
    best: tuple[float, float]
    near_best: tuple[float, float] | None
    never: float | None


def curve(
    life: Distribution | None, loss: Curve, objective: str, best: float, never: float | None = None
) -> IntervalCurve:
    shown: Curve = np.asarray if objective == "cost" else availability_from
    ages = np.linspace(0.02, 3, 400) * min(
        best if best < math.inf else life.quantile(0.63) if life else 1.0, 1e300
    )
    with np.errstate(all="ignore"):
        losses = loss(ages)
    # Both ends of the curve may soar, which would flatten the part that matters.
    kept = losses <= max(2.5 * losses.min(), 1.15 * (never or 0))
    span = near_best(life, loss, best) if life else None
    at_best = float(shown(loss(best))) if span else math.nan
    return IntervalCurve(
        objective == "cost",
        ages[kept],
        shown(losses[kept]),
        float(ages[-1]),
        (best, at_best),
        span,
        None if never is None else float(shown(never)),
    )


def outcome(cost_rate: float | None, availability: float | None) -> str:
    cost = [] if cost_rate is None else [f"a cost of {figure(cost_rate)} per unit of running time"]
    return " and ".join(
        cost + ([] if availability is None else [f"an availability of {nines(availability)}"])
    )


def flatness(span: tuple[float, float] | None, objective: str) -> str:
    if span is None:
        return ""
    ages = f"from {figure(span[0], 3)} " + (f"to {figure(span[1], 3)}" if span[1] < math.inf else "up")
    what = "cost" if objective == "cost" else "downtime"
    return f" Any interval {ages} keeps {what} within {percent(NEAR_BEST)} of its least."


def _ages(life: Distribution) -> Floats:
    with np.errstate(all="ignore"):
        ages = np.union1d(life.quantile(_FAILED_SHARES), life.mean * _TIMES_THE_MEAN)
    return ages[(ages > 0) & np.isfinite(ages)]


def _root(rising: Curve, low: float, high: float) -> float:
    """Where a curve that is not above 0 at `low` and is at `high` crosses, to the last digit."""
    while high > low * (1 + 1e-15):
        ages = np.geomspace(low, high, 65).clip(low, high)
        above = max(1, int(np.argmax(np.append(rising(ages[:-1]) > 0, True))))
        if (ages[above - 1], ages[above]) == (low, high):
            break
        low, high = ages[above - 1], ages[above]
    return float(high)
