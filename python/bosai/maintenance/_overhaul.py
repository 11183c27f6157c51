"""The best interval between overhauls, when the repairs in between leave the wear as it was.

Source: Reliability of communication equipment (Hitachi), part 2.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import NON_NEGATIVE, POSITIVE, Floats
from .._base.errors import InputError, warn
from .._base.fork import uses_polars
from .._base.text import figure
from .._results.result import result
from ..life import Distribution, Exponential, Weibull
from . import _interval
from ._closed_form import ClosedForm, availability_from, evaluate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result
class Overhaul(ClosedForm):
    """The best running time between overhauls. Each number is a float, or an array if arrays were given.

    Attributes
    ----------
    interval
        Infinite, and null in JSON, for "never overhaul". The other figures are then long-run limits.
    availability
        At that interval, if times were given.
    cost_rate
        The cost for each unit of running time at that interval, if costs were given.
    near_best
        The shortest and longest intervals whose downtime or cost is within 5% of the least, for one case.
    objective
        ``"cost"`` if costs were given, else ``"availability"``.
    """

    _MAIN = "interval"
    _DERIVED = ("interval", "availability", "cost_rate", "near_best")

    interval: Any
    objective: str
    distribution: str
    shape: Any
    scale: Any
    overhaul_time: Any
    repair_time: Any
    overhaul_cost: Any
    repair_cost: Any
    _life: Distribution | None
    # The time lost, and the money spent, for each unit of running time.
    _downtime: Any
    _cost: Any

    @property
    def availability(self) -> Any:
        return None if self._downtime is None else availability_from(self._downtime)

    @property
    def cost_rate(self) -> Any:
        return self._cost

    @property
    def near_best(self) -> tuple[float, float] | None:
        return _interval.near_best(self._life, self._loss, self.interval) if self._life else None

    def _loss(self, interval: Any) -> Any:
        if self.objective == "cost":
            return _loss(self._life, interval, self.overhaul_cost, self.repair_cost)
        return _loss(self._life, interval, self.overhaul_time, self.repair_time)

    def _sentence(self) -> str:
        if not self._is_single:
            return self._range_sentence("The overhaul interval", "interval")
        figures = _interval.outcome(self.cost_rate, self.availability)
        if self.interval < math.inf:
            flatness = _interval.flatness(self.near_best, self.objective)
            return f"Overhaul after every {figure(self.interval)} of running, for {figures}.{flatness}"
        if self.shape is not None and self.shape <= 1:
            why = f"with a shape of {figure(self.shape)}, failures do not come faster with age"
        else:
            why = "the repairs that it would prevent never make up for it"
        return f"Never overhaul: {why}. In the long run that tends to {figures}."

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Availability or cost against the interval, with the span that is nearly as good as the best."""
        from ._charts import interval_chart

        self._refuse_to_plot_arrays()
        return interval_chart(
            ax,
            _interval.curve(self._life, self._loss, self.objective, self.interval),
            "Running time between overhauls",
        )


@uses_polars
def overhaul(
    life: object = None,
    *,
    shape: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    overhaul_time: ArrayLike | None = None,
    repair_time: ArrayLike | None = None,
    overhaul_cost: ArrayLike | None = None,
    repair_cost: ArrayLike | None = None,
) -> Overhaul:
    """The best interval between overhauls, under minimal repair. For a Weibull life it broadcasts.

    Parameters
    ----------
    life
        A distribution or a fit from `bosai.life`.
    shape, scale
        A Weibull life, in place of `life`.
    overhaul_time, repair_time
        How long an overhaul takes, which renews, and a repair, which leaves the hazard as it was.
    overhaul_cost, repair_cost
        What they cost. If these are given, the interval is the cheapest, and not the most available.

    Examples
    --------
    >>> from bosai import life, maintenance
    >>> best = maintenance.overhaul(life.Weibull(2.5, 1000), overhaul_time=8, repair_time=2)
    >>> round(best.interval, 2), round(best.availability, 6)
    (1480.43, 0.991074)
    """
    _interval.one_life(life, shape, scale)
    times: dict[str, Any] = {"overhaul_time": overhaul_time, "repair_time": repair_time}
    costs: dict[str, Any] = {"overhaul_cost": overhaul_cost, "repair_cost": repair_cost}
    objective = _interval.objective_of(times, costs)
    model = None if life is None else _interval.distribution_of("life", life)
    if isinstance(model, Weibull | Exponential):
        shape, scale = getattr(model, "shape", 1.0), model.scale
    # The pair that decides comes first.
    arguments = {"shape": shape, "scale": scale, **costs, **times}
    ranged = {
        k: (v, NON_NEGATIVE if "repair" in k else POSITIVE) for k, v in arguments.items() if v is not None
    }
    formula = _in_closed_form if model is None or shape is not None else partial(_searched, model)
    costs_and_times = overhaul_time is not None and overhaul_cost is not None
    (interval, *losses), given = evaluate(formula, 3 if costs_and_times else 2, **ranged)
    _interval.doubt_the_wear(life)
    if model is None and np.ndim(interval) == 0:
        model = Weibull(given["shape"], given["scale"])
    return Overhaul(
        interval=interval,
        objective=objective,
        distribution=Weibull.name if model is None else getattr(life, "distribution", model.name),
        **{name: given.get(name) for name in arguments},
        _life=None if np.ndim(interval) else model,
        _downtime=None if overhaul_time is None else losses[-1],
        _cost=None if overhaul_cost is None else losses[0],
    )


def _loss(life: Any, interval: Any, planned: Any, repair: Any) -> Any:
    """The time or money for each unit of running time. H(T) repairs are expected in each interval."""
    return (planned + repair * life.cumulative_hazard(interval)) / interval


def _in_closed_form(outputs: list[Floats], shape: Floats, scale: Floats, *efforts: Floats) -> None:
    """Fill in the interval, then the loss at it for each pair of `efforts`: an overhaul's and a repair's."""
    (interval, *losses), (planned, repair) = outputs, efforts[:2]
    wears = shape.min(initial=math.inf) > 1
    # A negative base would make the power slow.
    repairs = planned / (repair * (shape - 1 if wears else np.abs(shape - 1)))
    np.multiply(scale, repairs ** (1 / shape), out=interval)
    for loss, (first, second) in zip(losses, _pairs(efforts), strict=True):
        np.divide(first + second * repairs, interval, out=loss)
    if wears and interval.max(initial=0) < math.inf:
        return
    never = np.flatnonzero((shape <= 1) | (interval == math.inf))
    shape, scale, *each_repair = (
        np.broadcast_to(array, interval.shape).take(never) for array in (shape, scale, *efforts[1::2])
    )
    hazard_limit = np.where(shape > 1, math.inf, (shape == 1) / scale)
    interval.put(never, math.inf)
    for loss, second in zip(losses, each_repair, strict=True):
        loss.put(never, _times(second, hazard_limit))


def _searched(life: Distribution, outputs: list[Floats], *efforts: Floats) -> None:
    """As `_in_closed_form`, for any life."""
    if any(value.ndim for value in efforts):
        raise InputError(f"arrays need a Weibull life; for a {life.name} one, give single numbers")
    planned, repair = efforts[:2]
    interval = _interval.lowest_dip(
        life,
        lambda age: _loss(life, age, planned, repair),
        lambda age: repair * (age * life.hazard(age) - life.cumulative_hazard(age)) - planned,
    )
    hazard_limit = life.hazard(math.inf)
    if interval == math.inf:
        losses = [_times(second, hazard_limit) for _, second in _pairs(efforts)]
    else:
        losses = [_loss(life, interval, *pair) for pair in _pairs(efforts)]
    if _times(repair, hazard_limit) < losses[0]:
        warn(
            f"the {life.name} hazard falls again at great ages, where the model would favour never "
            "overhauling; the interval given is the best one before that"
        )
    for output, value in zip(outputs, [interval, *losses], strict=True):
        output.fill(value)


def _pairs(efforts: tuple[Floats, ...]) -> Iterator[tuple[Floats, Floats]]:
    return zip(efforts[::2], efforts[1::2], strict=True)


def _times(repair: Floats, hazard: Any) -> Any:
    """Free repairs stay free however often they come, so 0 × ∞ is 0."""
    return np.fmax(repair * hazard, 0.0)
