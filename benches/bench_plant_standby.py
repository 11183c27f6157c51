"""Speed and accuracy on made-up standby plant: ``python benches/bench_plant_standby.py``."""

import copy
import itertools
import sys
import warnings
from pathlib import Path

import numpy as np
from harness import agree, at_most, best_time, duration
from plant_baselines import made_up_plant
from scipy import sparse

from bosai import BosaiWarning, plant

sys.path.append(str(Path(__file__).parents[1]))
from tests.plant.standby_reference import periodic_shares, simulate_units

STANDBY = {"standby_mtbf_hours": 20_000, "test_interval_hours": 2190, "common_cause": 0.02}
STARTS = {"start_failure": 0.01, "restart_hours": 0.5}


def with_standby(content: dict) -> dict:
    content = copy.deepcopy(content)
    for entry in content["subsystems"]:
        if entry["type"] == "units":
            entry |= STANDBY
        elif entry["type"] == "power":
            entry["engines"] |= STANDBY | {"fuel": "gas"}
            entry["turbines"] |= STANDBY
    return content


def speed() -> None:
    groups, restarting, mixed = made_up_plant(8), made_up_plant(8), made_up_plant(6)
    for group in restarting["subsystems"]:
        group |= STARTS | {"spare": 3}
    mixed["subsystems"] += plant.example().to_dict()["subsystems"][:2]
    plants = {
        "8 groups with the standby keys, over the time without": groups,
        "  with 3 spares each, which may fail to start": restarting,
        "  6 groups, and engines and turbines joined to their gas": mixed,
    }
    for work, content in plants.items():
        plain, standby = (
            best_time(lambda content=content: plant.outage(plant.read(content)), budget_seconds=1)[0]
            for content in (content, with_standby(content))
        )
        at_most(work, standby / plain, 10, "×", f"{duration(standby)}; without {duration(plain)}")


def shares_of_time() -> None:
    worst = 0.0
    for duty, spare, interval, beta in itertools.product(
        (1, 3), (1, 2, 3), (168, 730, 2190, 8760), (0, 0.02)
    ):
        keys = {"type": "units", "duty": duty, "spare": spare, "mtbf_hours": 8000, "mttr_hours": 24}
        keys |= STANDBY | {"test_interval_hours": interval, "common_cause": beta}
        exact = periodic_shares(keys)
        states = plant.chain(keys).states.select(
            "running", "restarting", "in_repair", "failed_unseen", "probability"
        )
        worst = max(worst, *(abs(row[4] / exact[row[:4]] - 1) for row in states.rows() if row[4] > 1e-13))
    at_most("Shares of time, worst error against the periodic chain", 100 * worst, 2, "%", f"{worst:.1e}")


def carried_heat() -> None:
    keys = {"name": "units", "type": "units", "duty": 2, "spare": 2, "mtbf_hours": 400, "mttr_hours": 40}
    keys |= {
        "standby_mtbf_hours": 500,
        "test_interval_hours": 336,
        "common_cause": 0.02,
        "supports": {"pac": 1},
    }
    hours = [4, 20, np.inf]
    site = plant.read({"resources": {"pac": 2}, "allowable_hours": hours, "subsystems": [keys]})
    runs = [simulate_units(keys, hours, 1e7, seed) for seed in range(80)]
    error = abs(plant.outage(site, method="carried-heat").unavailability / np.mean(runs) - 1)
    noise = np.std(runs, ddof=1) / np.sqrt(len(runs)) / np.mean(runs)
    at_most(
        "Carried heat, against a simulation of the calendar", 100 * error, 2, "%", f"its error {noise:.2%}"
    )


def large_chains() -> None:
    group = {"type": "units", "duty": 1000, "spare": 100, "mtbf_hours": 2000, "mttr_hours": 24, **STARTS}
    at_most(
        "1,000 on duty and 100 spare, with start failures", best_time(lambda: plant.chain(group))[0], 5, " s"
    )
    generator = sparse.csr_array((1, 1))
    for failure, repair in [(1e-3, 0.1)] * 13 + [(1e-6, 1e-5)]:
        generator = sparse.kronsum(sparse.csr_array([[-failure, failure], [repair, -repair]]), generator)
    seconds, found = best_time(lambda: plant.stationary(generator))
    agree(found.probabilities[0], 0.7987841811567538, 1e-11)
    at_most("13 fast parts and a slow one, as one matrix", seconds, 5, " s")


def main() -> None:
    warnings.simplefilter("ignore", BosaiWarning)
    speed()
    shares_of_time()
    carried_heat()
    large_chains()


if __name__ == "__main__":
    main()
