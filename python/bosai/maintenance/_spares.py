"""How well a number of spares and crews keep units in service, and how many spares a target needs.

Source: Reliability of communication equipment (Hitachi), part 2, table 4.
"""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from .._base import checks
from .._base.checks import DEFAULT_SEED, OPEN_SHARE, POSITIVE
from .._base.defaults import DEFAULT_SPARES_ERROR
from .._base.errors import InputError, warn
from .._base.fork import uses_polars
from .._base.text import counted, figure, percent
from .._results.result import Result, result
from ..life import Distribution, Exponential
from ._interval import distribution_of
from ._pool import MOST_UNITS, RUNS, Pool, Solution, solve
from ._search import Sampling, doubt, fewest_spares

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDEST_RATIO = 1e30
_NEIGHBOURS = 4


@result
class Spares(Result):
    """How a pool of units, spares and crews does in the long run.

    Attributes
    ----------
    spares
        The number given, or the fewest that meet `target`.
    shortage_probability, standard_error
        The share of time with fewer than `units` in service, and its error, which is 0 when exact.
    mean_shortage_length, shortage_rate
        How long a shortage lasts, and how many begin in a unit of time.
    mean_failed, mean_working, mean_in_stock
        The units awaiting or in repair, in service, and on the shelf. They add up to `units` + `spares`.
    all_working_share, none_failed_share, none_working_share
        The share of time with all `units` in service, with the shelf full too, and with every unit failed.
    mean_wait, mean_turnaround
        From a failure to the start of its repair, and to the end.
    mean_busy_crews
        The repairs under way, or the orders outstanding.
    downtime_index
        The mean repair time over the mean life: Hitachi's λ / μ.
    standard_errors
        Of each of the figures from `shortage_probability` to `mean_busy_crews`, by name.
    options
        The shortage probability with other numbers of spares.
    states
        The share of time with each number of units failed.
    method
        ``"chain"`` or ``"simulation"``, which recorded `samples` failures.
    """

    spares: int
    shortage_probability: float
    standard_error: float
    mean_shortage_length: float
    shortage_rate: float
    mean_failed: float
    mean_working: float
    mean_in_stock: float
    all_working_share: float
    none_failed_share: float
    none_working_share: float
    mean_wait: float
    mean_turnaround: float
    mean_busy_crews: float
    downtime_index: float
    standard_errors: Mapping[str, float]
    options: pl.DataFrame
    states: pl.DataFrame
    method: str
    units: int
    crews: int | None
    mean_life: float
    mean_repair: float
    target: float | None
    samples: int
    relative_error: float
    seed: int

    def _sentence(self) -> str:
        keep = (
            f"Keep {counted(self.spares, 'spare', 'spares')} to be short at most {percent(self.target or 0)}"
        )
        resupply = f"a resupply time of {figure(self.mean_repair)}"
        crews = resupply if self.crews is None else counted(self.crews, "crew", "crews")
        error = f" (simulated, ± {percent(self.standard_error, 2)})" if self.samples else ""
        length = f", for {figure(self.mean_shortage_length)} on average"
        return (
            f"{keep + ' of the time. ' if self.target else ''}With {counted(self.units, 'unit', 'units')} "
            f"in service, {counted(self.spares, 'spare', 'spares')} and {crews}, there is a shortage "
            f"{percent(self.shortage_probability)} of the time{error}"
            f"{length if math.isfinite(self.mean_shortage_length) else ''}."
        )

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        figures = pl.DataFrame(
            {
                "quantity": [name.replace("_", " ") for name in self.standard_errors],
                "value": [getattr(self, name) for name in self.standard_errors],
                "standard_error": list(self.standard_errors.values()),
            }
        )
        tables = {"in the long run": figures}
        if self.options.height > 1:
            tables["by number of spares"] = self.options
        return tables if self.samples else {name: t.drop("standard_error") for name, t in tables.items()}

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The shortage probability against the number of spares, or else the time in each state."""
        from ._charts import spares_chart, states_chart

        options = self.options.filter(pl.col("shortage_probability") > 0)
        if options.height > 1:
            return spares_chart(ax, options, (self.spares, self.shortage_probability), self.target)
        return states_chart(ax, self.states, self.spares)


@uses_polars
def spares(
    *,
    units: int,
    spares: int | None = None,
    target: float | None = None,
    mtbf: float | None = None,
    life: object = None,
    mttr: float | None = None,
    repair: object = None,
    resupply_time: float | None = None,
    crews: int | None = None,
    samples: int | None = None,
    relative_error: float = DEFAULT_SPARES_ERROR,
    seed: int = DEFAULT_SEED,
) -> Spares:
    """How often units run short, given their spares and crews; or the fewest spares that meet a target.

    The answer is exact if lives are exponential and repairs either are too or never wait. Otherwise it is
    simulated. Spares do not age on the shelf, and a repaired unit is as good as new.

    Parameters
    ----------
    units
        How many are in service when all is well.
    spares, target
        One of the two: the number of spares, or the highest shortage probability that is acceptable.
    mtbf, life
        One of the two: the mean of an exponential life, or a distribution or fit from `bosai.life`.
    mttr, repair, resupply_time
        One of the three: the mean of an exponential repair time, a distribution or fit, or a fixed time.
    crews
        How many units can be in repair at once. If left out, 1; with `resupply_time`, any number.
    samples
        Simulate, with this many failures.
    relative_error
        Otherwise a simulation runs until the standard error is this share of the shortage probability.

    Raises
    ------
    NoSolutionError
        If the crews cannot keep up, so that no number of spares meets the target.

    Examples
    --------
    >>> from bosai import maintenance
    >>> pumps = maintenance.spares(units=2, spares=1, crews=1, mtbf=100, mttr=10)
    >>> round(pumps.shortage_probability, 4), round(pumps.mean_shortage_length, 4)
    (0.0354, 11.0)
    >>> maintenance.spares(units=2, target=0.001, crews=1, mtbf=100, mttr=10).spares
    4
    """
    _only_one(spares=spares, target=target)
    _only_one(mtbf=mtbf, life=life)
    _only_one(mttr=mttr, repair=repair, resupply_time=resupply_time)
    pool = Pool(
        checks.whole("units", units, 1, MOST_UNITS),
        checks.whole("crews", crews, 1) if crews is not None else 1 if resupply_time is None else None,
        _time("mtbf", mtbf, "life", life),
        _time("mttr", mttr, "repair", repair)
        if resupply_time is None
        else checks.number("resupply_time", resupply_time, POSITIVE),
    )
    if not 1 / _WIDEST_RATIO < pool.mean_repair / pool.life.mean < _WIDEST_RATIO:
        raise InputError("the mean life and repair time are more than 1e30 apart; expected them in one unit")
    sampling = Sampling(
        None if samples is None else checks.whole("samples", samples, 10 * RUNS, 10**12),
        checks.number("relative_error", relative_error, OPEN_SHARE),
        checks.seed(seed),
    )
    exact = pool.is_chain and samples is None
    tried: dict[int, Solution] = {}
    if target is None:
        count = checks.whole("spares", spares, 0, MOST_UNITS)
    else:
        if (target := checks.number("target", target, OPEN_SHARE)) > 0.5:
            warn(f"the target allows a shortage {percent(target)} of the time; did you mean {1 - target:g}?")
        count, tried = fewest_spares(pool, target, None if exact else sampling)
    if exact:
        for other in range(max(0, count - _NEIGHBOURS), count + _NEIGHBOURS + 1):
            tried[other] = tried.get(other) or solve(pool, other)
    else:
        tried[count] = sampling.run(pool, count)
        doubt(pool, tried, count, target, sampling)
    near = [tried[other] for other in sorted(tried) if abs(other - count) <= _NEIGHBOURS]
    best = tried[count]
    return Spares(
        spares=count,
        **best.figures,
        standard_error=best.error,
        downtime_index=pool.mean_repair / pool.life.mean,
        standard_errors=best.errors,
        options=pl.DataFrame(
            [
                {"spares": s.spares, "shortage_probability": s.shortage, "standard_error": s.error}
                for s in near
            ]
        ),
        states=pl.DataFrame(
            {"failed": np.arange(len(best.probabilities)), "probability": best.probabilities}
        ),
        method="chain" if exact else "simulation",
        units=pool.units,
        crews=pool.crews,
        mean_life=pool.life.mean,
        mean_repair=pool.mean_repair,
        target=target,
        samples=best.samples,
        relative_error=sampling.relative_error,
        seed=sampling.seed,
    )


def _only_one(**arguments: object) -> None:
    given = [name for name, value in arguments.items() if value is not None]
    if len(given) != 1:
        raise InputError(
            f"give one of {', '.join(arguments)}" + (f", not {' and '.join(given)}" if given else "")
        )


def _time(mean_name: str, mean: float | None, name: str, given: object) -> Distribution:
    if mean is not None:
        return Exponential(checks.number(mean_name, mean, POSITIVE))
    model = distribution_of(name, given)
    if (negative := model.failure_probability(0)) > 0.001:
        warn(f"{percent(negative)} of the {name} distribution lies below 0, and is taken as 0")
    return model
