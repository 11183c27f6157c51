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

from bosai import BosaiWarning, maintenance, plant

sys.path.append(str(Path(__file__).parents[1]))
from tests.maintenance.test_proof_test import integrated
from tests.plant.standby_reference import group_moves, periodic_shares, simulate_power, simulate_units
from tests.plant.test_standby import GAS, POWER

STANDBY = {"standby_mtbf_hours": 20_000, "test_interval_hours": 2190, "common_cause": 0.02}
STARTS = {"start_failure": 0.01, "restart_hours": 0.5}
COUNTS = ["running", "restarting", "in_repair", "failed_unseen"]
RUNS = 24


def with_standby(content: dict, interval: float) -> dict:
    content, keys = copy.deepcopy(content), STANDBY | {"test_interval_hours": interval}
    for entry in content["subsystems"]:
        if entry["type"] == "units":
            entry |= keys
        elif entry["type"] == "power":
            entry["engines"] |= keys | {"fuel": "gas"}
            entry["turbines"] |= keys
    return content


def speed() -> None:
    groups, restarting, mixed = made_up_plant(8), made_up_plant(8), made_up_plant(6)
    for group in restarting["subsystems"]:
        group |= STARTS | {"spare": 3}
    mixed["subsystems"] += plant.example().to_dict()["subsystems"][:2]
    plants = {
        "8 groups with the standby keys, over the time without": (groups, 2190),
        "  with 3 spares each, which may fail to start": (restarting, 2190),
        "  the same, tested weekly": (restarting, 168),
        "  6 groups, and engines and turbines joined to their gas": (mixed, 2190),
    }
    for work, (content, interval) in plants.items():
        plain, standby = (
            best_time(lambda content=content: plant.outage(plant.read(content)), budget_seconds=1)[0]
            for content in (content, with_standby(content, interval))
        )
        at_most(work, standby / plain, 10, "×", f"{duration(standby)}; without {duration(plain)}")


def shares_of_time() -> None:
    worst = {"units": 0.0, "turbines": 0.0, "per-state": 0.0}
    for spare, interval, beta, mtbf, starts in itertools.product(
        (1, 2, 3), (168, 730, 2190, 8760), (0, 0.02), (1000, 20_000), ({}, STARTS)
    ):
        keys = {"mtbf_hours": 8000, "mttr_hours": 24, "standby_mtbf_hours": mtbf, **starts}
        keys |= {"test_interval_hours": interval, "common_cause": beta}
        power = {"type": "power", "required_kw": 1, "utility": {"mtbf_hours": 6000, "mttr_hours": 6}}
        power["turbines"] = keys | {"count": 1 + spare, "power_kw": 1}
        errors = [("turbines", worst_share(power, [*(f"turbines_{key}" for key in COUNTS), "utility_up"]))]
        for duty, standby in itertools.product((1, 3), ("cold", "hot")):
            group = keys | {"type": "units", "duty": duty, "spare": spare, "standby": standby}
            errors += [("units", worst_share(group, COUNTS)), ("per-state", per_state_error(group))]
        for kind, error in errors:
            worst[kind] = max(worst[kind], error)
    for kind, error in worst.items():
        at_most(f"Against the periodic chain, worst error: {kind}", 100 * error, 2, "%", f"{error:.1e}")


def worst_share(keys: dict, counts: list[str]) -> float:
    exact, rows = periodic_shares(keys), plant.chain(keys).states.select(*counts, "probability").rows()
    return max(abs(row[-1] / exact[row[:-1]] - 1) for row in rows if row[-1] > 1e-13)


def per_state_error(group: dict) -> float:
    hours = [1, 2, 4][: group["duty"]]
    exact = sum(
        share * np.exp(-hours[state[0]] * sum(rate for _, rate in group_moves(group, state)))
        for state, share in periodic_shares(group).items()
        if state[0] < group["duty"]
    )
    return abs(plant.outage(cooled_by([*hours, np.inf], group)).unavailability / exact - 1)


def cooled_by(hours: list[float], limiting: dict, *others: dict) -> plant.Plant:
    subsystems = [limiting | {"supports": {"pac": 1}}, *others]
    return plant.read(
        {"resources": {"pac": len(hours) - 1}, "allowable_hours": hours, "subsystems": subsystems}
    )


def carried_heat() -> None:
    """Failures are far commoner than in any real plant, so that a plain simulation sees enough outages."""
    hours = [4, 20, np.inf]
    for spare, interval, mtbf in ((1, 168, 400), (2, 730, 400), (3, 2190, 600), (3, 8760, 3000)):
        keys = {"type": "units", "duty": 2, "spare": spare, "mtbf_hours": 2 * mtbf, "mttr_hours": 60}
        keys |= {"standby_mtbf_hours": mtbf / 2, "test_interval_hours": interval, "common_cause": 0.02}
        keys |= {"start_failure": 0.1, "restart_hours": 8}
        runs = [simulate_units(keys, hours, 1e4 * mtbf, seed) for seed in range(RUNS)]
        against_runs(f"{spare} spare, tested every {interval:,} hours", cooled_by(hours, keys), runs)
    runs = [simulate_power(POWER, GAS, hours, 1e6, seed) for seed in range(RUNS)]
    against_runs("engines, turbines and gas", cooled_by(hours, POWER, GAS), runs)


def against_runs(work: str, site: plant.Plant, runs: list[float]) -> None:
    error = abs(plant.outage(site, method="carried-heat").unavailability / np.mean(runs) - 1)
    noise = np.std(runs, ddof=1) / np.sqrt(len(runs)) / np.mean(runs)
    at_most(f"Carried heat, simulated: {work}", 100 * error, 2, "%", f"its error {noise:.2%}")


def proof_tests() -> None:
    worst = 0.0
    for (needed, units), mtbf, beta, coverage in itertools.product(
        ((1, 1), (1, 2), (2, 3), (1, 4), (18, 20)), (0.05, 1, 20, 1e4), (0, 0.1), (0.6, 1)
    ):
        group = {"needed": needed, "units": units, "mtbf": mtbf, "common_cause": beta, "coverage": coverage}
        group |= {"renewal_interval": 7.5}
        found = maintenance.proof_test(**group, interval=1).downtime_ratio
        worst = max(worst, abs(found / integrated(**group) - 1))
    at_most("proof-test, worst error against direct integration", 1e6 * worst, 1, "e-6", f"{worst:.1e}")


def large_chains() -> None:
    group = {"type": "units", "duty": 1000, "spare": 100, "mtbf_hours": 2000, "mttr_hours": 24, **STARTS}
    at_most(
        "1,000 on duty and 100 spare, with start failures", best_time(lambda: plant.chain(group))[0], 5, " s"
    )
    at_most("  and the standby keys", best_time(lambda: plant.chain(group | STANDBY))[0], 10, " s")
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
    proof_tests()
    large_chains()


if __name__ == "__main__":
    main()
