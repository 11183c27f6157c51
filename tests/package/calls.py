"""One call of each sort from each topic, for tests that run them in other processes."""

import math
import warnings
from pathlib import Path

import numpy as np

import bosai
from bosai import fire, inspections, life, maintenance, plant

CASES = Path(__file__).parent.parent / "cases"


def results():
    rng = np.random.default_rng(3)
    ages, failed = 100 * rng.weibull(1.5, 200_000), rng.random(200_000) < 0.6
    tower, lifetimes = fire.read(CASES / "tower-72.toml"), life.Lifetimes(ages, failed)
    few = life.Lifetimes(ages[:300], failed[:300])
    with warnings.catch_warnings(action="ignore", category=bosai.BosaiWarning):
        log = inspections.read(CASES / "small-log.csv")
        return {
            "models": [tower, log, few, plant.example()],
            "assess": bosai.assess(CASES / "small-building.toml", CASES / "survey-1984.csv"),
            "summary": inspections.summarize(log),
            "spread": fire.spread(tower, tmax_min=math.inf),
            "sampled": fire.spread(tower, method="all-routes", samples=50_000),
            "doors": fire.doors(tower, method="all-routes", samples=10_000),
            "one fire": fire.one_fire(tower, samples=10_000),
            "fire sweep": fire.sweep(tower, {"door.interval_days": [90, 365], "tmax_min": [30, 60]}),
            "fit": life.fit(lifetimes),
            "groups": life.fit_groups(lifetimes, np.arange(200_000) % 50),
            "hazard": life.cumulative_hazard(few),
            "outage": plant.outage(plant.example()),
            "heat": plant.outage(
                plant.read(CASES / "small-plant.toml"), method="carried-heat", samples=20_000
            ),
            "plant sweep": plant.sweep(plant.example(), {"chillers.spare": [0, 1, 2]}),
            "overhaul": maintenance.overhaul(
                life.Weibull(shape=2, scale=1000), overhaul_time=8, repair_time=2
            ),
        }


def figures():
    found = results()
    return {"models": repr(found.pop("models"))} | {name: [r.to_dict(), repr(r)] for name, r in found.items()}
