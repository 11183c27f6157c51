"""How often 90% bounds cover the truth, and how often the checks cry wolf, on made-up data.

python benches/life_coverage.py [fits|slopes|bathtubs|checks] [TRIALS]
"""

import sys
import warnings
from collections import Counter

import numpy as np

from bosai import BosaiWarning, NoSolutionError, life

TRUTH = life.Weibull(1.5, 1.0)
SLOPE = 0.7


def observed(
    random, units, *, stop=np.inf, failures=0, leave=0.0, gap=0.0, latest_entry=0.0, x=None, lives=None
):
    """Lives watched from a random entry, all the time or at looks that are `gap` apart.

    Watching ends at age `stop`, at so many `failures`, or for each unit at a random age up to `leave`.
    """
    entry = random.uniform(0, latest_entry, units)
    if lives is None:
        lives = (entry**TRUTH.shape + random.exponential(size=units)) ** (1 / TRUTH.shape)
    if x is not None:
        lives = lives * np.exp(SLOPE * x)
    if failures:
        stop = np.nextafter(np.sort(lives)[failures - 1], np.inf)
    if leave:
        stop = random.uniform(0, leave, units)
    lower = entry + (lives - entry) // gap * gap if gap else lives
    upper = np.where(lower < stop, lower + gap, np.inf)
    lower = np.minimum(lower, np.nextafter(stop, 0) if failures else stop)
    return life.Lifetimes.between(lower, upper, entry=entry, covariates=None if x is None else {"x": x})


FITS = {
    "5 units, all failed": {"units": 5},
    "10 units, all failed": {"units": 10},
    "20 units, stopped at the 5th failure": {"units": 20, "failures": 5},
    "10 units, stopped at a time, about 6 failures": {"units": 10, "stop": 0.94},
    "100 units, stopped at a time, about 6 failures": {"units": 100, "stop": 0.156},
    "15 units leaving at random, about 6 failures": {"units": 15, "leave": 1.3},
    "12 units, four looks, about 8 failures": {"units": 12, "stop": 1.0, "gap": 0.25},
    "8 units, late entry": {"units": 8, "latest_entry": 0.8},
    "50 units, half censored": {"units": 50, "stop": 0.78},
}
SLOPES = {
    "5 units, all failed": {"units": 5},
    "12 units, stopped at the 6th failure": {"units": 12, "failures": 6},
    "12 units, stopped at a time, about 7 failures": {"units": 12, "stop": 1.3},
    "60 units, stopped at a time, about 8 failures": {"units": 60, "stop": 0.37},
}


def covers(table, truths):
    rows = {row[0]: row[2:4] for row in table.rows()}
    return [rows[name][0] <= truth <= rows[name][1] for name, truth in truths.items()]


def report(name, trials, trial, kinds):
    """Samples with no fit are counted apart."""
    random, covered = np.random.default_rng(1984), []
    for _ in range(trials):
        try:
            covered.append(trial(random))
        except NoSolutionError:
            continue
    shares = [" / ".join(f"{100 * one:.1f}" for one in each) for each in np.mean(covered, axis=0).T]
    print(f"{name} | {trials - len(covered)} | {' | '.join(shares)}   ({kinds})", flush=True)


def fits(trials=2000):
    truths = {"shape": TRUTH.shape, "scale": TRUTH.scale, "mean": TRUTH.mean, "B10 life": TRUTH.quantile(0.1)}
    print(f"Data | No fit | {' | '.join(truths)}")
    for name, scenario in FITS.items():

        def trial(random, scenario=scenario):
            data = observed(random, **scenario)
            return [covers(life.fit(data, bounds=kind).estimates, truths) for kind in ("calibrated", "wald")]

        report(name, trials, trial, "calibrated / Wald")


def slopes(trials=1500):
    truths = {"x": SLOPE, "shape": TRUTH.shape, "B10 life": TRUTH.quantile(0.1)}
    print("Data | No fit | slope | shape | B10 life at the lowest stress")
    for name, scenario in SLOPES.items():

        def trial(random, scenario=scenario):
            data = observed(random, x=np.linspace(0, 1, scenario["units"]), **scenario)
            found = life.regress(data, "x", bounds="calibrated", at={"x": 0})
            return [covers(found.estimates.drop("standard_error").vstack(found.prediction), truths)]

        report(name, trials, trial, "calibrated")


def drawn(random, parts, units):
    return np.min([part.quantile(random.random(units)) for part in parts], axis=0)


def bathtubs(trials=150):
    early, constant, wear = life.Weibull(0.4, 3e5), life.Exponential(10_000), life.Weibull(5, 6500)
    ages = np.geomspace(1, 1e4, 100_000)
    for parts, units in (
        ((early, constant, wear), 300),
        ((early, constant, wear), 2000),
        ((constant, wear), 300),
        ((constant,), 100),
        ((wear,), 100),
    ):
        random, kept, covered, doubted = np.random.default_rng(1984), Counter(), [], 0
        hazard = life.Series(parts).hazard(ages)
        flat = ages[hazard < 2 * hazard.min()][[0, -1]]
        for _ in range(trials):
            data = observed(random, units, stop=7300, lives=drawn(random, parts, units))
            found = life.fit(data, distribution="bathtub")
            kept[", ".join(found.parts["part"])] += 1
            doubted += found.fit_p_value < 0.01
            covered.append(
                [
                    found.early_failure_ends_lower <= flat[0] <= found.early_failure_ends_upper,
                    found.wear_out_begins_lower <= flat[1] <= found.wear_out_begins_upper,
                ]
            )
        shares = [
            f"{share:.1%}" if part in parts[: 3 * (len(parts) > 1)] else "–"
            for part, share in zip((early, wear), np.mean(covered, axis=0), strict=True)
        ]
        print(
            f"{len(parts)} parts, {units} units | ages covered {' and '.join(shares)} | {dict(kept)} | "
            f"said not to suit {doubted}",
            flush=True,
        )


def checks(trials=500):
    print("Data | Share of true Weibulls with a fit p-value under 1%, and under 10%")
    for scenario in (
        {"units": 20},
        {"units": 300, "leave": 2},
        {"units": 200, "gap": 0.25, "stop": 2},
        {"units": 100, "gap": 0.3, "latest_entry": 0.8},
    ):
        random = np.random.default_rng(1984)
        tables = (
            life.compare(observed(random, **scenario), distributions=["weibull"]).distributions
            for _ in range(trials)
        )
        chances = np.array([table["fit_p_value"][0] for table in tables], dtype=float)
        print(f"{scenario} | {np.mean(chances < 0.01):.1%}, {np.mean(chances < 0.1):.1%}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", BosaiWarning)
    for study in (fits, slopes, bathtubs, checks):
        if study.__name__ in sys.argv[1:2] or len(sys.argv) == 1:
            study(*map(int, sys.argv[2:]))
