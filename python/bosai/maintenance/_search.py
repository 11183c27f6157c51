"""How long to simulate a pool, and the search for the fewest spares."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from .._base.errors import NoSolutionError, warn
from .._base.progress import report_progress
from .._base.text import counted, figure, percent
from ._pool import MOST_SETTLING, RUNS, Pool, Solution, simulate, solve

_FIRST_SAMPLES = 1 << 16
_MOST_SAMPLES = 1 << 25
# Near the target, a search would otherwise spend the most on each of many numbers of spares.
_MOST_TO_COMPARE = 1 << 22
_FEW_SHORTAGES = 30
# A simulated probability this many standard errors from a target is clearly on its side of it.
_CLEAR = 4


@dataclass(frozen=True)
class Sampling:
    samples: int | None
    relative_error: float
    seed: int

    def run(self, pool: Pool, spares: int, target: float | None = None) -> Solution:
        """Ever longer runs until the error is small enough, or until it is clear whether `target` is met."""
        if self.samples is not None:
            return simulate(pool, spares, self.samples, self.seed)
        samples = math.ceil(min(max(_FIRST_SAMPLES, RUNS * pool.settling(spares) / 2), _MOST_SAMPLES))
        while True:
            report_progress(f"Simulating {counted(spares, 'spare', 'spares')}", samples, _MOST_SAMPLES)
            solution = simulate(pool, spares, samples, self.seed)
            comparing = target is not None and solution.shortages_seen >= _FEW_SHORTAGES
            most = _MOST_TO_COMPARE if comparing else _MOST_SAMPLES
            if samples >= most or self.is_precise(solution) or _is_clear(pool, solution, target):
                return solution
            needed = (
                (solution.error / solution.shortage / self.relative_error) ** 2 if solution.shortage else 16
            )
            samples = min(math.ceil(samples * min(max(1.3 * needed, 2), 16)), most)

    def is_precise(self, solution: Solution) -> bool:
        seen = solution.shortages_seen >= _FEW_SHORTAGES or solution.shortage > 0.5
        return seen and solution.error <= self.relative_error * solution.shortage


def _is_clear(pool: Pool, solution: Solution, target: float | None) -> bool:
    if target is None:
        return False
    if solution.shortages_seen >= _FEW_SHORTAGES or solution.shortage > 0.5:
        return abs(solution.shortage - target) > _CLEAR * solution.error
    return _at_most(pool, solution) < target


def _at_most(pool: Pool, solution: Solution) -> float:
    """A generous bound on a rare shortage: many more than were seen, each as long as a whole turnaround."""
    # Behind busy crews, shortages come in clusters.
    unseen = max(_FEW_SHORTAGES * solution.figures["mean_failed"], pool.queue_memory(solution.spares))
    return solution.shortage + unseen / solution.samples


def fewest_spares(pool: Pool, target: float, sampling: Sampling | None) -> tuple[int, dict[int, Solution]]:
    """That number, and every number tried. More spares never make a shortage likelier."""
    _refuse_if_overloaded(pool, target)
    tried: dict[int, Solution] = {}
    most = pool.most_useful_spares

    def exactly(spares: int) -> bool:
        tried[spares] = solve(pool, spares)
        return tried[spares].shortage <= target

    fewest = _first(exactly, 0, most)
    # Times less varied than the exponential may meet a target that the chain cannot.
    if sampling is not None:

        def by_sampling(spares: int) -> bool:
            solution = tried[spares] = sampling.run(pool, spares, target)
            if solution.shortages_seen < _FEW_SHORTAGES and solution.shortage <= target < _at_most(
                pool, solution
            ):
                raise NoSolutionError(
                    f"a shortage probability of {figure(target)} is too rare to check by simulating "
                    f"{solution.samples:,} failures; give more samples, a higher target, or exponential times"
                )
            return solution.shortage <= target

        tried.clear()
        fewest = _first(by_sampling, fewest or 0, most)
    if fewest is None:
        raise NoSolutionError(
            f"the target of {percent(target)} cannot be met: even {most:,} spares leave a shortage "
            f"{percent(tried[most].shortage)} of the time; add a crew, repair faster, or raise the target"
        )
    return fewest, tried


def _refuse_if_overloaded(pool: Pool, target: float) -> None:
    """With endless spares the crews never rest, so they set the mean number in service."""
    if pool.crews is None or pool.load <= pool.crews:
        return
    least = 1 - pool.crews / pool.load
    if least >= target:
        raise NoSolutionError(
            f"the target of {percent(target)} cannot be met with any number of spares: the units make "
            f"work for {figure(pool.load, 3)} crews, so with {counted(pool.crews, 'crew', 'crews')} they "
            "are short "
            f"at least {percent(least)} of the time; "
            f"use {math.floor(pool.load) + 1:,} crews or more, or repair faster"
        )


def _first(is_enough: Callable[[int], bool], guess: int, most: int) -> int | None:
    """The least count that is enough, in widening steps from a guess, and then by halving."""
    short, enough, step = -1, None, 1
    count = guess
    while enough is None or enough - short > 1:
        if is_enough(count):
            enough = count
        elif count == most:
            return None
        else:
            short = count
        count = min(short + step, most) if enough is None else max(enough - step, (short + enough) // 2)
        step *= 2
    return enough


def doubt(
    pool: Pool, tried: dict[int, Solution], spares: int, target: float | None, sampling: Sampling
) -> None:
    """Warn where a simulation leaves its answer open."""
    solution = tried[spares]
    if pool.settling(spares) > 2 * MOST_SETTLING:
        warn("this pool settles too slowly to simulate well, so shortages may be more common than shown")
    if solution.shortages_seen < _FEW_SHORTAGES and solution.shortage <= 0.5:
        warn(
            f"only {counted(solution.shortages_seen, 'shortage', 'shortages')} came in {solution.samples:,} "
            "failures, so the "
            "shortage figures are rough; the probability is below about "
            f"{figure(_at_most(pool, solution), 1)}"
        )
    elif sampling.samples is None and not sampling.is_precise(solution):
        warn(
            f"after {solution.samples:,} failures the standard error is still "
            f"{percent(solution.error / solution.shortage, 2)} of the shortage probability; give more samples"
        )
    fewer = tried.get(spares - 1)
    if target is not None and (
        solution.shortage + 2 * solution.error > target
        or (fewer and fewer.shortage - 2 * fewer.error < target)
    ):
        warn(
            f"near {counted(spares, 'spare', 'spares')} the shortage probability is within sampling error "
            "of the "
            "target, so the true answer may be a little higher or lower; give more samples"
        )
