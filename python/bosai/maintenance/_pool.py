"""Units in service, spares and crews as a queue: solved as a chain, or simulated."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from .. import plant
from .._base.checks import Floats
from .._base.errors import InputError
from .._core import maintenance as core
from ..life import Distribution, Exponential, Series
from ..life._shared import parameters_of

MOST_UNITS = 100_000
RUNS = 32
MOST_SETTLING = 1 << 20


@dataclass(frozen=True)
class Pool:
    """`repair` is a distribution or a fixed time, and `crews` is ``None`` if nothing ever waits."""

    units: int
    crews: int | None
    life: Distribution
    repair: Distribution | float

    @property
    def mean_repair(self) -> float:
        return self.repair.mean if isinstance(self.repair, Distribution) else self.repair

    @property
    def is_chain(self) -> bool:
        """Where nothing waits for a crew, only the mean of the repair time matters."""
        return _is_exponential(self.life) and (self.crews is None or _is_exponential(self.repair))

    @property
    def load(self) -> float:
        """How many crews all the units in service would keep busy."""
        return self.units * self.mean_repair / self.life.mean

    @functools.cached_property
    def _variations(self) -> tuple[float, float]:
        """The squared coefficients of variation of a life and of a repair: 1 if exponential."""
        life, repair = (
            min(time.standard_deviation / time.mean, 1e6) ** 2 if isinstance(time, Distribution) else 0.0
            for time in (self.life, self.repair)
        )
        return life, repair

    def queue_memory(self, spares: int) -> float:
        """For how many failures the queue for a crew remembers its length, taking it as a random walk."""
        if self.crews is None or self.crews >= self.units + spares:
            return 0.0
        spread = max(sum(self._variations) / 2, 0.01)
        drift = max(abs(self.load - self.crews) / max(self.load, self.crews), 1e-9)
        filling = spares / drift if self.load > self.crews else 0.0
        return min(spares**2 / spread, filling + 4 * spread / drift**2)

    def settling(self, spares: int) -> float:
        """How many failures a simulation needs to forget that it began with a full shelf."""
        in_repair = min(self.load, self.crews_for(spares)) * self._variations[1]
        return 8 * (self.units + spares + in_repair) + 3 * self.queue_memory(spares)

    @property
    def most_useful_spares(self) -> int:
        """Where crews cannot keep up, more spares than this only lengthen their queue."""
        if self.crews is None or self.load <= self.crews * (1 + 1e-9):
            return MOST_UNITS
        reach = 40 * max(1, *self._variations) / math.log(self.load / self.crews)
        return min(self.crews + math.ceil(reach), MOST_UNITS)

    def in_service(self, spares: int) -> Floats:
        """With 0, 1, 2 … units failed."""
        return np.arange(self.units + spares, -1, -1, dtype=np.float64).clip(max=self.units)

    def crews_for(self, spares: int) -> int:
        return min(self.crews or self.units + spares, self.units + spares)


@dataclass(frozen=True)
class Solution:
    """A pool with some number of spares. `errors` are all 0, and `samples` is, if it is exact."""

    spares: int
    probabilities: Floats
    figures: dict[str, float]
    errors: dict[str, float]
    samples: int = 0
    shortages_seen: int = 0

    @property
    def shortage(self) -> float:
        return self.figures["shortage_probability"]

    @property
    def error(self) -> float:
        return self.errors["shortage_probability"]


def solve(pool: Pool, spares: int) -> Solution:
    # In units of the mean life, so that no unit of time can pass the chain's limits on rates.
    times = {"mtbf_hours": 1.0, "mttr_hours": pool.mean_repair / pool.life.mean}
    group = {"type": "units", "duty": pool.units, "spare": spares, "crews": pool.crews_for(spares), **times}
    # With no restarts, a state's number is its count of failed units.
    probabilities = plant.chain(group).probabilities
    failure_rates = pool.in_service(spares) * probabilities / pool.life.mean
    solution = _figures(pool, spares, probabilities, failure_rates.sum(), failure_rates[spares])
    return Solution(
        spares, probabilities, {k: float(v) for k, v in solution.items()}, dict.fromkeys(solution, 0.0)
    )


def simulate(pool: Pool, spares: int, samples: int, seed: int) -> Solution:
    """`samples` failures, shared among independent runs, whose jackknife gives the standard errors."""
    each = -(-samples // RUNS)
    sizes = pool.units, spares, pool.crews_for(spares)
    lengths = math.ceil(min(pool.settling(spares), MOST_SETTLING)) + each // 4, each
    flat, shortages = core.simulate(sizes, _parts(pool.life), _parts(pool.repair), RUNS, lengths, seed)
    times = flat.reshape(RUNS, -1)
    total = times.sum(axis=0)
    if not total.any():
        raise InputError("no time passes in the simulation; expected lives longer than 0")
    solution = _figures(pool, spares, total, each * RUNS, shortages.sum())
    without_one = _figures(pool, spares, total - times, each * (RUNS - 1), shortages.sum() - shortages)
    errors = {name: float(np.std(values) * math.sqrt(RUNS - 1)) for name, values in without_one.items()}
    figures = {name: float(value) for name, value in solution.items()}
    return Solution(spares, total / total.sum(), figures, errors, each * RUNS, int(shortages.sum()))


def _figures(pool: Pool, spares: int, times: Floats, failures: float, shortages: Floats) -> dict[str, Floats]:
    """From the time with each number failed, along the last axis, and the events in all that time."""
    failed = np.arange(pool.units + spares + 1, dtype=np.float64)
    crews = pool.crews_for(spares)
    span, short = times.sum(axis=-1), times[..., spares + 1 :].sum(axis=-1)

    def total(counts: Floats) -> Floats:
        return np.asarray((times * counts).sum(axis=-1))

    with np.errstate(all="ignore"):
        return {
            "shortage_probability": short / span,
            "mean_shortage_length": short / shortages,
            "shortage_rate": shortages / span,
            "mean_failed": total(failed) / span,
            "mean_working": total(pool.in_service(spares)) / span,
            "mean_in_stock": total(np.maximum(spares - failed, 0)) / span,
            "all_working_share": times[..., : spares + 1].sum(axis=-1) / span,
            "none_failed_share": times[..., 0] / span,
            "none_working_share": times[..., -1] / span,
            # Little's law: the time that units spend in a state, over the number that pass through it.
            "mean_wait": total(np.maximum(failed - crews, 0)) / failures,
            "mean_turnaround": total(failed) / failures,
            "mean_busy_crews": total(np.minimum(failed, crews)) / span,
        }


def _is_exponential(time: Distribution | float) -> bool:
    if isinstance(time, Series):
        return all(map(_is_exponential, time.parts))
    return isinstance(time, Exponential) or getattr(time, "shape", None) == 1


def _parts(time: Distribution | float) -> list[tuple[str, float, float]]:
    if not isinstance(time, Distribution):
        return [("fixed", time, 0.0)]
    if isinstance(time, Series):
        return [part for inner in time.parts for part in _parts(inner)]
    first, second, *_ = (*parameters_of(time).values(), 0.0)
    return [(time.name, first, second)]
