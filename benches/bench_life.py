"""Life data against SurPyval, lifelines and tuned NumPy, from raw arrays."""

import warnings
from functools import partial
from time import perf_counter

import numpy as np
from harness import agree, at_most, best_time, duration, faster, peak_megabytes
from life_numpy import cumulative_hazard, weibull, weibull_batches

from bosai import BosaiWarning, life

GROUPS, GROUP_ROWS = 20_000, 50


def right_censored(rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Made-up lives, of which about 30% outlast a random time under watch."""
    random = np.random.default_rng(1984)
    time, failed = np.empty(rows), np.empty(rows, bool)
    for part, flags in zip(np.split(time, 100), np.split(failed, 100), strict=True):
        lives, watched = 6000 * random.weibull(1.5, len(part)), random.uniform(0, 18_000, len(part))
        part[:], flags[:] = np.minimum(lives, watched), lives <= watched
    return time, failed


def our_hazard(time: np.ndarray, failed: np.ndarray) -> life.CumulativeHazard:
    return life.cumulative_hazard(life.Lifetimes(time, failed))


def our_fit(time: np.ndarray, failed: np.ndarray) -> life.Fit:
    return life.fit(life.Lifetimes(time, failed))


def typical_time(work, *arguments) -> float:
    times = []
    for _ in range(21):
        start = perf_counter()
        work(*arguments)
        times.append(perf_counter() - start)
    return float(np.median(times))


def hazard() -> None:
    import lifelines
    import surpyval

    work, (time, failed) = "Cumulative hazard, 1e6 rows", right_censored(10**6)
    ours, found = best_time(lambda: our_hazard(time, failed), budget_seconds=1)
    theirs, model = best_time(lambda: surpyval.NelsonAalen.fit(time, c=~failed * 1))
    agree(found.hazard[::999], model.Hf(found.time[::999]), 1e-8)
    faster(work, ours, "SurPyval", theirs, 20)
    theirs, model = best_time(lambda: lifelines.NelsonAalenFitter(0.1, False).fit(time, failed))
    agree(found.hazard[::999], model.predict(found.time[::999]), 1e-8)
    faster(work, ours, "lifelines", theirs)
    theirs, expected = best_time(lambda: cumulative_hazard(time, failed), budget_seconds=1)
    agree((found.time, found.hazard), expected, 1e-10)
    faster(work, ours, "NumPy", theirs, 2.5)
    ours, theirs = (typical_time(one, time, failed) for one in (our_hazard, cumulative_hazard))
    faster(f"{work}, the median call", ours, "NumPy", theirs, 2.5)
    for how, ages in (("in whole days", np.ceil(time)), ("stopped at one age", np.where(failed, time, 18e3))):
        found = our_hazard(ages, failed)
        agree((found.time, found.hazard), cumulative_hazard(ages, failed), 1e-10)
        ours, theirs = (typical_time(one, ages, failed) for one in (our_hazard, cumulative_hazard))
        faster(f"{work} {how}, the median call", ours, "NumPy", theirs)


def right_censored_fit() -> None:
    import lifelines
    import surpyval

    work, (time, failed) = "Weibull fit, 1e6 rows, right-censored", right_censored(10**6)
    ours, found = best_time(lambda: our_fit(time, failed), budget_seconds=1)
    theirs, model = best_time(lambda: surpyval.Weibull.fit(time, c=~failed * 1))
    agree((found.scale, found.shape), model.params, 1e-4)
    faster(work, ours, "SurPyval", theirs, 150)
    theirs, model = best_time(lambda: lifelines.WeibullFitter().fit(time, failed))
    agree((found.scale, found.shape), model.params_, 1e-3)
    faster(work, ours, "lifelines", theirs)
    theirs, (shape, scale, covariance) = best_time(lambda: weibull(time, failed), budget_seconds=1)
    agree((found.shape, found.scale), (shape, scale), 1e-8)
    agree(found.covariance, covariance, 1e-3)
    faster(work, ours, "NumPy", theirs, 2.5)


def interval_fit(work: str, lower: np.ndarray, upper: np.ndarray) -> None:
    import lifelines
    import surpyval

    ours, found = best_time(lambda: life.fit(life.Lifetimes.between(lower, upper)), budget_seconds=0.5)
    ends = np.column_stack([np.where(lower > 0, lower, upper), upper])
    kinds = np.where(lower > 0, 2, -1)
    theirs, model = best_time(lambda: surpyval.Weibull.fit(ends, c=kinds))
    agree((found.scale, found.shape), model.params, 1e-4)
    faster(work, ours, "SurPyval", theirs, 50)
    theirs, model = best_time(lambda: lifelines.WeibullFitter().fit_interval_censoring(lower, upper))
    agree((found.scale, found.shape), model.params_, 1e-3)
    faster(work, ours, "lifelines", theirs)


def interval_fits() -> None:
    random = np.random.default_rng(1984)
    lives = 6000 * random.weibull(1.5, 10**5)
    for how, gap in (("all distinct", random.uniform(100, 700, len(lives))), ("yearly looks", 365.0)):
        lower = lives // gap * gap
        interval_fit(f"Weibull fit, 1e5 intervals, {how}", lower, lower + gap)


def group_fits() -> None:
    import lifelines
    import surpyval

    work, (time, failed) = "20,000 groups of 50 rows, per fit", right_censored(GROUPS * GROUP_ROWS)
    labels = np.arange(len(time)) // GROUP_ROWS
    ours, found = best_time(lambda: life.fit_groups(life.Lifetimes(time, failed), labels).groups)
    expected = found.select("scale", "shape").to_numpy()
    groups = list(zip(np.split(time, GROUPS), np.split(failed, GROUPS), strict=True))
    for name, fit, count, tolerance, goal in (
        ("SurPyval", lambda ages, flags: surpyval.Weibull.fit(ages, c=~flags * 1).params, 40, 1e-3, 4000),
        ("lifelines", lambda *group: lifelines.WeibullFitter().fit(*group).params_, 10, 1e-2, None),
        ("NumPy, a group at a time", lambda *group: weibull(*group)[1::-1], 2000, 1e-8, 10),
    ):
        theirs, fits = best_time(lambda: [fit(*group) for group in groups[:count]], budget_seconds=1)  # noqa: B023
        agree(expected[:count], fits, tolerance)
        faster(work, ours / GROUPS, name, theirs / count, goal)
    theirs, (shape, scale, _) = best_time(lambda: weibull_batches(time, failed, GROUP_ROWS), budget_seconds=1)
    agree(expected.T, (scale, shape), 1e-8)
    faster(work, ours / GROUPS, "NumPy, equal groups as a matrix", theirs / GROUPS, 5)


def calibrated_fits() -> None:
    import surpyval

    time, failed = right_censored(20_000)
    samples = [
        one for one in zip(np.split(time, 2000), np.split(failed, 2000), strict=True) if one[1].sum() >= 5
    ]
    ours, found = best_time(
        lambda: [life.fit(life.Lifetimes(*one), bounds="calibrated") for one in samples[:1000]]
    )
    theirs, fits = best_time(
        lambda: [surpyval.Weibull.fit(ages, c=~flags * 1) for ages, flags in samples[:50]]
    )
    agree([(one.scale, one.shape) for one in found[:50]], [one.params for one in fits], 1e-3)
    faster("Calibrated fits of 10 rows, per fit", ours / 1000, "SurPyval's plain fit", theirs / 50, 1)


def scaling() -> None:
    small, large = right_censored(10**6), right_censored(10**7)
    size = sum(column.nbytes for column in large) / 1e6
    for work, ours in (("Cumulative hazard", our_hazard), ("Weibull fit", our_fit)):
        # In a virtual machine the first calls wait for the host to supply memory, so each size gets 12.
        few, many = (
            best_time(partial(ours, *data), budget_seconds=10, most_runs=12)[0] for data in (small, large)
        )
        detail = f"{duration(many)} and {duration(few)}"
        at_most(f"{work}, time per row at 1e7 over 1e6", many / few / 10, 1.5, "×", detail)
        peak = peak_megabytes(f"from bench_life import *; {ours.__name__}(*right_censored(10**7))")
        detail = f"{peak:.0f} MB with Python and the input's {size:.0f} MB"
        at_most(f"{work}, peak memory at 1e7 over the input's", peak / size, 6, "×", detail)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "Wald bounds", BosaiWarning)
    for benchmark in (hazard, right_censored_fit, interval_fits, group_fits, calibrated_fits, scaling):
        benchmark()
