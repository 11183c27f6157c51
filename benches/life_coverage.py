"""How often 90% bounds on a Weibull fit cover the truth, on made-up data."""

import numpy as np

from bosai import NoSolutionError, life

TRIALS = 2000
TRUTH = life.Weibull(1.5, 1.0)
TRUE_VALUES = {
    "shape": TRUTH.shape,
    "scale": TRUTH.scale,
    "mean": TRUTH.mean,
    "B10 life": TRUTH.quantile(0.1),
}


def observed(random, units: int, *, stop=np.inf, gap=0.0, latest_entry=0.0) -> life.Lifetimes:
    """Lives watched from a random entry up to age `stop`, all the time or at looks that are `gap` apart."""
    entry = random.uniform(0, latest_entry, units)
    lives = (entry**TRUTH.shape + random.exponential(size=units)) ** (1 / TRUTH.shape)
    lower = entry + (lives - entry) // gap * gap if gap else lives
    upper = np.where(lower < stop, lower + gap, np.inf)
    return life.Lifetimes.between(np.minimum(lower, stop), upper, entry=entry)


SCENARIOS = {
    "10 units, all failed": {"units": 10},
    "50 units, all failed": {"units": 50},
    "50 units, half censored": {"units": 50, "stop": 0.78},
    "100 units, 90% censored": {"units": 100, "stop": 0.223},
    "50 units, four looks": {"units": 50, "stop": 1.0, "gap": 0.25},
    "50 units, intervals, late entry": {"units": 50, "gap": 0.25, "latest_entry": 0.8},
}


def main() -> None:
    print(f"Data | No fit | {' | '.join(TRUE_VALUES)}   (profile, with Wald in brackets)")
    for name, scenario in SCENARIOS.items():
        random, covered = np.random.default_rng(1984), []
        for _ in range(TRIALS):
            data = observed(random, **scenario)
            try:
                tables = [life.fit(data, bounds=bounds).estimates for bounds in ("profile", "wald")]
            except NoSolutionError:
                continue
            covered.append(
                [
                    [
                        low <= TRUE_VALUES[key] <= high
                        for key, _, low, high in table.rows()
                        if key in TRUE_VALUES
                    ]
                    for table in tables
                ]
            )
        shares = " | ".join(f"{profile:.1%} ({wald:.1%})" for profile, wald in np.mean(covered, axis=0).T)
        print(f"{name} | {TRIALS - len(covered)} | {shares}", flush=True)


if __name__ == "__main__":
    main()
