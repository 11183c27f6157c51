"""Fire spread against SciPy's all-pairs Dijkstra, which knows no time limit and so does less."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from harness import agree, at_most, best_time, duration, faster, peak_megabytes
from scipy.sparse import csgraph, csr_array
from towers import tower

from bosai import fire

TOWER_72 = Path(__file__).parent.parent / "tests" / "cases" / "tower-72.toml"


def scipy_loss(building: fire.Building) -> Callable[[], float]:
    """The graph is made beforehand, and not timed."""
    rooms = building.compartments
    index, level = {name: i for i, name in enumerate(rooms["id"])}, rooms["level"].to_list()
    shut: dict[tuple[int, int], float] = {}
    for a, b, leak in building.openings.select("side_a", "side_b", "open_probability").iter_rows():
        for i, j in ((index[a], index[b]), (index[b], index[a])):
            if level[j] >= level[i]:
                shut[i, j] = shut.get((i, j), 1.0) * (1 - leak)
    weights = np.maximum(-np.log1p(-np.array(list(shut.values()))), 1e-300)
    graph = csr_array((weights, tuple(np.array(list(shut), dtype=np.int32).T)), shape=(len(index),) * 2)
    fires, worth = ((rooms["area_m2"] * rooms[key]).to_numpy() for key in ("ignition_per_m2", "value_per_m2"))
    return lambda: float(fires @ np.exp(-csgraph.dijkstra(graph)) @ worth - fires @ worth)


def large_tower() -> None:
    content = tower(100, 10, 7)
    building = fire.read(content)
    first, _ = best_time(lambda: fire.spread(building), most_runs=1)
    theirs, expected = best_time(scipy_loss(building))
    ours, limited = best_time(lambda: fire.spread(building, tmax_min=60), budget_seconds=0.5)
    faster("Best-route, 10,200 compartments, Tmax 60", ours, "SciPy", theirs, 100)
    faster("  the first call, which also works out the distances", first, "SciPy", theirs)
    ours, unlimited = best_time(lambda: fire.spread(building, tmax_min=math.inf), budget_seconds=1)
    agree(unlimited.spread_loss, expected, 1e-9)
    agree(limited.spread_loss, expected, 0.05)
    faster("Best-route, 10,200 compartments, no time limit", ours, "SciPy", theirs, 8)


def small_tower() -> None:
    building = fire.read(TOWER_72)
    theirs, _ = best_time(scipy_loss(building), budget_seconds=0.3)
    content = building.to_dict()
    content["openings"].append({"id": "S", "between": ["1-office0", "1-office2"], "kind": "shutter"})
    axes = {
        "door.interval_days": np.linspace(30, 1825, 100),
        "shutter.interval_days": np.linspace(30, 1825, 100),
        "closed.closed_share": np.linspace(0.5, 1, 100),
    }
    for work, grid in {
        "Best-route sweep, 1e6 scenarios, per scenario": axes,
        "  with 100 values of Tmax as one axis": {
            **dict(list(axes.items())[::2]),
            "tmax_min": np.linspace(10, 180, 100),
        },
    }.items():
        ours, swept = best_time(lambda grid=grid: fire.sweep(fire.read(content), grid), budget_seconds=0.5)
        cell = swept.table.row(123_456, named=True)
        alone = fire.read(content).replace({key: cell[key] for key in grid if "." in key})
        agree(cell["spread_loss"], fire.spread(alone, tmax_min=cell.get("tmax_min", 60)).spread_loss, 1e-12)
        faster(work, ours / 1e6, "SciPy", theirs, 1000)
    ours, sampled = best_time(
        lambda: fire.spread(building, method="all-routes", samples=1_000_000), budget_seconds=1
    )
    agree(sampled.spread_loss, fire.spread(building, method="all-routes").spread_loss, 2e-3)
    faster("All-routes, 1e6 samples, per sample", ours / 1e6, "SciPy", theirs, 500)


def door_ranking() -> None:
    building = fire.read(tower(20, 4, 9))
    for name, options in {
        "best-route": {},
        "all-routes": {"method": "all-routes"},
        "all-routes on 10,000 samples": {"method": "all-routes", "samples": 10_000},
    }.items():
        once, spread = best_time(lambda options=options: fire.spread(building, **options), budget_seconds=0.4)
        ranking, doors = best_time(
            lambda options=options: fire.doors(building, **options), budget_seconds=0.6
        )
        agree(doors.spread_loss, spread.spread_loss, 1e-9)
        detail = f"{duration(ranking)}; one spread {duration(once)}"
        at_most(f"All doors of 1,000 compartments, {name}", ranking / once, 50, "× spread", detail)


def memory() -> None:
    for method in ("best-route", "all-routes"):
        code = f"import bosai, towers; bosai.fire.spread(towers.tower(100, 100, 7), method='{method}')"
        at_most(f"Peak memory, 100,200 compartments, Tmax 60, {method}", peak_megabytes(code), 1000, " MB")


if __name__ == "__main__":
    large_tower()
    small_tower()
    door_ranking()
    memory()
