"""The closed forms against bare NumPy expressions, which check nothing, and the simulation against Python."""

import heapq
import random

import numpy as np
from harness import agree, at_most, best_time, duration, faster

from bosai import life, maintenance

SIZE = 1_000_000


def closed_forms() -> None:
    generator = np.random.default_rng(1)
    up, down, time = (generator.uniform(low, 10 * low, SIZE) for low in (1000, 1, 2))
    shape, share, rate = generator.uniform(1.1, 4, SIZE), generator.uniform(0.01, 1, SIZE), 1 / up

    def overhaul(shapes=shape):
        return maintenance.overhaul(shape=shapes, scale=up, overhaul_time=time, repair_time=down)

    def bare_interval(shapes=shape):
        return up * (time / (down * (shapes - 1))) ** (1 / shapes)

    def bare_availability():
        interval = bare_interval()
        return interval / (interval + time + down * (interval / up) ** shape)

    def bare_with_never():
        with np.errstate(all="ignore"):
            return np.where(mixed > 1, bare_interval(mixed), np.inf)

    mixed = shape - 0.6
    cases = {
        "Availability": (lambda: maintenance.availability(up, down).availability, lambda: up / (up + down)),
        "Availability, one MDT": (
            lambda: maintenance.availability(up, 4).availability,
            lambda: up / (up + 4),
        ),
        "Maintainability": (
            lambda: maintenance.maintainability(time, down).maintainability,
            lambda: 1 - np.exp(-time / down),
        ),
        "Safety index": (
            lambda: maintenance.safety_index(rate, down, share).safety_index,
            lambda: 1 / (share * rate * down),
        ),
        "Overhaul interval": (lambda: overhaul().interval, bare_interval),
        "Overhaul interval, a sixth of them never": (lambda: overhaul(mixed).interval, bare_with_never),
        "Availability at that interval": (lambda: overhaul().availability, bare_availability),
    }
    for name, (work, bare) in cases.items():
        (ours, found), (theirs, expected) = (best_time(call, budget_seconds=0.7) for call in (work, bare))
        agree(found, expected, 1e-9)
        at_most(f"{name}, 1e6 values", ours / theirs, 2, "×", f"{duration(ours)}; NumPy {duration(theirs)}")


def python_shortage(units: int, spares: int, failures: int) -> float:
    """One crew, Weibull lives and lognormal repairs, event by event."""
    draw = random.Random(1)
    events = sorted((draw.weibullvariate(100, 2), 1) for _ in range(units))
    now = short = failed = 0
    while failures:
        time, change = heapq.heappop(events)
        short += (time - now) * (failed > spares)
        now, failed, failures = time, failed + change, failures - (change > 0)
        if failed <= spares if change > 0 else failed >= spares:
            heapq.heappush(events, (now + draw.weibullvariate(100, 2), 1))
        if failed == 1 if change > 0 else failed > 0:
            heapq.heappush(events, (now + draw.lognormvariate(1.5, 0.5), -1))
    return short / now


def simulation() -> None:
    times = {"life": life.Weibull(2, 100), "repair": life.Lognormal(1.5, 0.5)}
    ours, found = best_time(lambda: maintenance.spares(units=10, spares=2, samples=SIZE, **times))
    theirs, expected = best_time(lambda: python_shortage(10, 2, SIZE), most_runs=1)
    agree(found.shortage_probability, expected, 0.03)
    faster("Spares, 1e6 simulated failures", ours, "Python", theirs)


if __name__ == "__main__":
    closed_forms()
    simulation()
