"""The best age at which to replace a unit that is also replaced when it fails.

Source: Barlow and Proschan (1965).
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.checks import NON_NEGATIVE, POSITIVE
from .._base.fork import uses_polars
from .._base.text import figure, percent
from .._results.result import Result, result
from ..life import Distribution, Weibull
from . import _interval
from ._closed_form import availability_from

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A smaller saving lies at an age that almost no unit reaches.
_LEAST_SAVING = 1e-9


@result
class Replacement(Result):
    """The best age for planned replacement.

    Attributes
    ----------
    interval
        That age. Infinite, and null in JSON, where it is best to run to failure.
    availability
        At that age, if times were given.
    cost_rate
        The cost for each unit of running time at that age, if costs were given.
    saving_share
        How much less the downtime or cost is than when running to failure.
    failed_share
        The share of units that fail before that age.
    near_best
        The lowest and highest ages whose downtime or cost is within 5% of the least.
    objective
        ``"cost"`` if costs were given, else ``"availability"``.
    """

    interval: float
    availability: float | None
    cost_rate: float | None
    saving_share: float
    failed_share: float
    near_best: tuple[float, float] | None
    objective: str
    distribution: str
    shape: float | None
    scale: float | None
    replacement_time: float | None
    failure_time: float | None
    replacement_cost: float | None
    failure_cost: float | None
    _life: Distribution

    def _loss(self, age: Any) -> Any:
        if self.objective == "cost":
            return _loss(self._life, age, self.replacement_cost, self.failure_cost)
        return _loss(self._life, age, self.replacement_time, self.failure_time)

    def _sentence(self) -> str:
        figures = _interval.outcome(self.cost_rate, self.availability)
        if self.interval == math.inf:
            return f"Never replace early: no age does better than running to failure, which gives {figures}."
        return (
            f"Replace at age {figure(self.interval)}, for {figures}. That saves {percent(self.saving_share)} "
            f"of the {'cost' if self.objective == 'cost' else 'downtime'} of running to failure, and "
            f"{percent(self.failed_share)} of units still fail first."
            f"{_interval.flatness(self.near_best, self.objective)}"
        )

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Availability or cost against the age, with the span that is nearly as good as the best."""
        from ._charts import interval_chart

        curve = _interval.curve(self._life, self._loss, self.objective, self.interval, self._loss(math.inf))
        return interval_chart(ax, curve, "Age at planned replacement")


@uses_polars
def replacement(
    life: object = None,
    *,
    shape: float | None = None,
    scale: float | None = None,
    replacement_time: float | None = None,
    failure_time: float | None = None,
    replacement_cost: float | None = None,
    failure_cost: float | None = None,
) -> Replacement:
    """The best age at which to replace a unit, when a failure renews it too.

    Parameters
    ----------
    life
        A distribution or a fit from `bosai.life`, also a bathtub.
    shape, scale
        A Weibull life, in place of `life`.
    replacement_time, failure_time
        The whole downtime of a planned replacement, and of one after a failure.
    replacement_cost, failure_cost
        The whole cost of each. If these are given, the age is the cheapest, and not the most available.

    Examples
    --------
    >>> from bosai import life, maintenance
    >>> best = maintenance.replacement(life.Weibull(2.5, 1000), replacement_cost=1, failure_cost=5)
    >>> round(best.interval), round(best.cost_rate, 5)
    (493, 0.00346)
    """
    _interval.one_life(life, shape, scale)
    times: dict[str, Any] = {"replacement_time": replacement_time, "failure_time": failure_time}
    costs: dict[str, Any] = {"replacement_cost": replacement_cost, "failure_cost": failure_cost}
    objective = _interval.objective_of(times, costs)
    for pair in (times, costs):
        for name, allowed in zip(pair, (POSITIVE, NON_NEGATIVE), strict=True):
            pair[name] = None if pair[name] is None else checks.number(name, pair[name], allowed)
    model = _interval.distribution_of(
        "life", life if shape is None or scale is None else Weibull(shape, scale)
    )
    planned, failure = (costs if objective == "cost" else times).values()

    def loss(age: Any) -> Any:
        return _loss(model, age, planned, failure)

    def slope(age: Any) -> Any:
        wear = model.hazard(age) * model.restricted_mean(age) - model.failure_probability(age)
        return (failure - planned) * wear - planned

    age = _interval.lowest_dip(model, loss, slope) if failure > planned else math.inf
    if not loss(age) < loss(math.inf) * (1 - _LEAST_SAVING):
        age = math.inf
    _interval.doubt_the_wear(life)
    return Replacement(
        interval=age,
        availability=None
        if replacement_time is None
        else availability_from(_loss(model, age, *times.values())),
        cost_rate=None if replacement_cost is None else float(_loss(model, age, *costs.values())),
        saving_share=float(1 - loss(age) / loss(math.inf)) if age < math.inf else 0.0,
        failed_share=float(model.failure_probability(age)),
        near_best=_interval.near_best(model, loss, age),
        objective=objective,
        distribution=getattr(life, "distribution", model.name),
        shape=getattr(model, "shape", None),
        scale=getattr(model, "scale", None),
        **times,
        **costs,
        _life=model,
    )


def _loss(life: Distribution, age: Any, planned: Any, failure: Any) -> Any:
    """The time or money of one cycle over its mean running time."""
    with np.errstate(all="ignore"):
        return (
            planned * life.survival(age) + failure * life.failure_probability(age)
        ) / life.restricted_mean(age)
