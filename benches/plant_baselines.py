"""What the plant's benchmarks are timed against, and the made-up plants that they use."""

import math
import tempfile
from pathlib import Path

import numpy as np

CAPACITY = 4
NEEDED = 6


def made_up_plant(subsystems: int, *, seed: int = 0) -> dict:
    """Groups of four units on duty and two spares. Six of eight cooling units carry the load."""
    rng = np.random.default_rng(seed)
    running = np.add.outer(range(CAPACITY + 1), range(CAPACITY + 1))
    feeds = (["ahu"], ["pac"], ["ahu", "pac"])
    return {
        "resources": {"ahu": CAPACITY, "pac": CAPACITY},
        "allowable_hours": np.where(
            running < NEEDED, 12 / np.maximum(NEEDED - running, 1), math.inf
        ).tolist(),
        "subsystems": [
            {
                "name": f"group {number}",
                "type": "units",
                "duty": 4,
                "spare": 2,
                "crews": 1,
                "mtbf_hours": rng.uniform(2000, 20000),
                "mttr_hours": rng.uniform(8, 48),
                "supports": dict.fromkeys(feeds[number % 3], 1),
            }
            for number in range(subsystems)
        ],
    }


def group_rates(group: dict) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By number in repair: the units running, the failure rate and the repair rate."""
    in_repair = np.arange(group["duty"] + group["spare"] + 1)
    running = np.minimum(group["duty"], in_repair[::-1])
    return running, running / group["mtbf_hours"], np.minimum(in_repair, group["crews"]) / group["mttr_hours"]


def enumerated(content: dict) -> float:
    """The per-state unavailability, summed over every product state."""
    probability, exit_rate = np.ones(1), np.zeros(1)
    capacity = {name: np.full(1, count, np.int8) for name, count in content["resources"].items()}
    for group in content["subsystems"]:
        running, failure, repair = group_rates(group)
        weights = np.cumprod([1, *(failure[:-1] / repair[1:])])
        probability = np.multiply.outer(weights / weights.sum(), probability).ravel()
        exit_rate = np.add.outer(failure + repair, exit_rate).ravel()
        for name, so_far in capacity.items():
            supports = running if name in group["supports"] else np.full(len(running), CAPACITY)
            capacity[name] = np.minimum.outer(supports.astype(np.int8), so_far).ravel()
    hours = np.ravel(content["allowable_hours"])[capacity["ahu"] * (CAPACITY + 1) + capacity["pac"]]
    exit_rate *= -hours
    return float(probability @ np.exp(exit_rate, out=exit_rate))


def storm_shortfall(content: dict) -> float:
    """The share of time short of cooling, by the Storm model checker, which has no ride-through."""
    import stormpy

    lines, limits = ["ctmc"], {name: [str(CAPACITY)] for name in content["resources"]}
    for number, group in enumerate(content["subsystems"]):
        failed, total = f"k{number}", group["duty"] + group["spare"]
        running = f"min({group['duty']}, {total} - {failed})"
        lines += [
            f"module group{number} {failed} : [0..{total}] init 0;",
            f"[] {failed} < {total} -> {running} / {group['mtbf_hours']} : ({failed}' = {failed} + 1);",
            f"[] {failed} > 0 -> min({failed}, {group['crews']}) / {group['mttr_hours']} : ({failed}' = "
            f"{failed} - 1);",
            "endmodule",
        ]
        for name in group["supports"]:
            limits[name].append(running)
    cooling = " + ".join(f"min({', '.join(terms)})" for terms in limits.values())
    lines.append(f'label "short" = {cooling} < {NEEDED};')
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plant.sm"
        path.write_text("\n".join(lines))
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    properties = stormpy.parse_properties('LRA=? ["short"]', program)
    model = stormpy.build_model(program, properties)
    return stormpy.model_checking(model, properties[0]).get_value(model.initial_states[0])
