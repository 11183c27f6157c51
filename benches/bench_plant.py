"""The plant's speed: ``python benches/bench_plant.py``. Peers that are not installed are left out."""

import copy
import importlib.util
import warnings

import numpy as np
from harness import agree, at_most, best_time, duration, faster, peak_megabytes
from plant_baselines import enumerated, made_up_plant, storm_shortfall

from bosai import BosaiWarning, plant


def first_outage(content: dict, runs: int = 200, *, tables: bool = False) -> tuple[float, plant.Outage]:
    """Each run has a plant of its own, since a plant remembers whether its figure is in doubt."""
    fresh = [plant.read(content) for _ in range(runs)]
    unused = iter(fresh)

    def work() -> plant.Outage:
        found = plant.outage(next(unused))
        if tables:
            found.subsystems, found.states  # noqa: B018
        return found

    return best_time(work, most_runs=runs)


def against_enumeration() -> None:
    content = made_up_plant(8)
    theirs, expected = best_time(lambda: enumerated(content))
    ours, found = first_outage(content)
    agree(found.unavailability, expected, 1e-11)
    faster("8 subsystems of 7 states (5.8 million states)", ours, "NumPy enumeration", theirs, 2000)
    ours, _ = first_outage(content, tables=True)
    faster("  with its tables of savings and states", ours, "NumPy enumeration", theirs)
    ours, _ = best_time(lambda: plant.outage(plant.read(content)))
    faster("  with the reading of the plant", ours, "NumPy enumeration", theirs)


def against_storm() -> None:
    content = made_up_plant(5)
    theirs, expected = best_time(lambda: storm_shortfall(content), most_runs=1)
    ours, found = best_time(lambda: plant.outage(plant.read(content)))
    agree(found.unavailability_no_ride_through, expected, 1e-5)
    faster("5 subsystems of 7 states, read and solved", ours, "Storm, with no ride-through,", theirs)


def many_subsystems() -> None:
    def times(subsystems: int) -> tuple[float, float]:
        """Of a plant's first outage, and of a later one, which needs no check for a warning."""
        content = made_up_plant(subsystems)
        site = plant.read(content)
        return first_outage(content, 10)[0], best_time(lambda: plant.outage(site), budget_seconds=0.5)[0]

    works = "1,000 subsystems (1e845 states), over the time of 100", "  the fold alone"
    for work, hundred, thousand in zip(works, times(100), times(1000), strict=True):
        at_most(work, thousand / hundred, 15, "×", f"{duration(thousand)}; 100 take {duration(hundred)}")
    code = (
        "from bosai import plant; from plant_baselines import made_up_plant; import warnings\n"
        "warnings.simplefilter('ignore'); plant.outage(plant.read(made_up_plant(1000))).to_dict()"
    )
    at_most("1,000 subsystems, peak memory of the process", peak_megabytes(code), 200, " MB")


def sweeps() -> None:
    site = plant.example()
    content = site.to_dict()

    def variant(mtbf_hours: float) -> dict:
        edited = copy.deepcopy(content)
        edited["subsystems"][1]["engines"]["mtbf_hours"] = mtbf_hours
        return edited

    mtbfs = np.geomspace(500, 5000, 100)
    variants = [variant(hours) for hours in mtbfs.tolist()]
    theirs, expected = best_time(lambda: [plant.outage(plant.read(one)).unavailability for one in variants])
    key = "power.engines.mtbf_hours"
    grid = {key: mtbfs, "gas.lpg_hours": np.arange(20, 60), "chillers.mttr_hours": np.arange(24, 49)}
    ours, swept = best_time(lambda: plant.sweep(site, grid))
    agree(swept.unavailability[:, 0, 0], expected, 0)
    faster(
        "A sweep of 1e5 variants on three axes, per variant", ours / 1e5, "read and outage", theirs / 100, 20
    )
    ours, swept = best_time(lambda: plant.sweep(site, {key: np.geomspace(500, 5000, 100_000)}))
    agree(swept.unavailability[[0, -1]], [expected[0], expected[-1]], 0)
    faster(
        "  on one axis, so that each has a new power chain", ours / 1e5, "read and outage", theirs / 100, 20
    )


def gth() -> None:
    from quantecon import gth_solve

    rates = 10 ** np.random.default_rng(0).uniform(-6, 0, (1000, 1000))
    np.fill_diagonal(rates, 0)
    generator = rates - np.diag(rates.sum(axis=1))
    gth_solve(generator[:2, :2].copy())
    theirs, expected = best_time(lambda: gth_solve(generator))
    ours, found = best_time(lambda: plant.stationary(generator, method="gth"))
    agree(found.probabilities, expected, 1e-11)
    faster("GTH on 1,000 states, dense", ours, "quantecon.gth_solve", theirs, 3)


def main() -> None:
    warnings.simplefilter("ignore", BosaiWarning)
    against_enumeration()
    many_subsystems()
    sweeps()
    for peer, benchmark in (("quantecon", gth), ("stormpy", against_storm)):
        if importlib.util.find_spec(peer):
            benchmark()
        else:
            print(f"{peer} is not installed, so its comparison is left out")


if __name__ == "__main__":
    main()
