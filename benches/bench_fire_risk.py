"""Systems, ratings, escape and actions, each against the plain question on a tower of 30 storeys.

To compare plain buildings with another version of bosai, built alike, set BOSAI_EARLIER to the folder that
holds its package.
"""

import itertools
import json
import math
import os
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from harness import agree, at_most, best_time, duration, faster
from towers import protected, tower

import bosai
from bosai import fire

PLANS = {"1 hall": (1, 3), "4 halls": (4, 7)}
HOLD_OPEN = [{"name": "Hold-open", "from_kind": "closed", "to_kind": "door", "cost": 400}]


def timed(question: Any, content: dict[str, Any], **options: Any) -> tuple[float, Any]:
    building = fire.read(content)
    return best_time(lambda: question(building, **options), budget_seconds=0.5)


def compare(work: str, ours: float, limit: float, baseline: str, theirs: float, detail: str = "") -> None:
    at_most(work, ours / theirs, limit, "×", f"{duration(ours)}; {baseline} {duration(theirs)}{detail}")


def plain_times() -> dict[str, tuple[float, float]]:
    """The time and the loss of each question that every version answers."""
    times = {}
    for content in (tower(6, 1, 7), tower(20, 4, 9)):
        building = fire.read(content)
        for name, work in {
            "read and spread": partial(fire.spread, content),
            "best-route": partial(fire.spread, building),
            "no time limit": partial(fire.spread, building, tmax_min=math.inf),
            "all-routes": partial(fire.spread, building, method="all-routes"),
            "10,000 samples": partial(fire.spread, building, method="all-routes", samples=10_000),
            "doors": partial(fire.doors, building),
            "doors, all-routes": partial(fire.doors, building, method="all-routes"),
        }.items():
            seconds, answer = best_time(work, budget_seconds=0.25)
            times[f"{name}, {len(content['compartments']):,} compartments"] = seconds, answer.spread_loss
    return times


def plain_buildings() -> None:
    if not (earlier := os.environ.get("BOSAI_EARLIER")):
        print("Plain buildings: skipped, as BOSAI_EARLIER is not set")
        return
    code = "import bench_fire_risk as b; print(b.json.dumps([b.bosai.__file__, b.plain_times()]))"
    folder = Path(earlier).resolve()
    environment = os.environ | {"PYTHONPATH": str(folder)}
    output = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent, env=environment)
    package, theirs = json.loads(output)
    if not Path(package).is_relative_to(folder):
        sys.exit(f"BOSAI_EARLIER holds no package bosai; {package} was imported instead")
    for name, (ours, loss) in plain_times().items():
        agree(loss, theirs[name][1], 1e-12)
        compare(f"Plain building, {name}", ours, 1, "earlier", theirs[name][0])


def protection() -> None:
    # Within 60 minutes these towers are solved exactly. Within 180 they are sampled.
    for (name, plan), tmax_min in itertools.product(PLANS.items(), (60, 180)):
        plain = tower(30, *plan)
        (ours, spread), (theirs, _) = (
            timed(fire.spread, one, method="all-routes", tmax_min=tmax_min)
            for one in (protected(plain), plain)
        )
        error = f"; error {spread.standard_error / spread.spread_loss:.2%}"
        compare(f"Panels, sprinklers and ratings, {name}, Tmax {tmax_min}", ours, 5, "without", theirs, error)


def escape() -> None:
    # The time grows with the stairs, of which there is one more than halls.
    for name, plan in (PLANS | {"5 small halls": (5, 3)}).items():
        content = protected(tower(30, *plan), panel_mtbf_days=3e7)
        content["kinds"]["door"]["mtbf_days"] = 2e5
        for room in content["compartments"]:
            room["ignition_per_m2"] *= "lobby" not in room["id"]
        (ours, taken), (theirs, _) = (
            timed(fire.escape, content),
            timed(fire.spread, content, method="all-routes"),
        )
        share = taken.any_stair_per_year / taken.fires_per_year
        error = taken.any_stair_standard_error / taken.any_stair_per_year
        detail = f"; {share:.1g} of the fires, error {error:.1%}"
        compare(f"escape, {name}", ours, 20, "spread", theirs, detail)


def few_actions() -> None:
    content = protected(tower(2, 1, 3)) | {"measures": HOLD_OPEN}
    candidates = [opening["id"] for opening in content["openings"] if opening["kind"] == "closed"]
    for opening in content["openings"]:
        opening["kind"] = "shutter" if opening["id"] in candidates[12:] else opening["kind"]
    building = fire.read(content)
    ours, best = timed(fire.actions, content, budget=1600)
    sets = [doors for count in range(1, 5) for doors in itertools.combinations(candidates[:12], count)]
    theirs, least = best_time(
        lambda: min(
            fire.what_if(building, dict.fromkeys(doors, "door"), method="all-routes").spread_loss
            for doors in sets
        ),
        most_runs=1,
    )
    agree(best.spread_loss_after, least, 1e-9)
    faster(f"actions, the best set of {best.candidates} candidates", ours, "trying all", theirs)


def actions() -> None:
    plain = tower(30, 2, 7)
    for name, content in {"plain": plain, "protected": protected(plain)}.items():
        theirs, _ = timed(fire.doors, content, method="all-routes")
        for budget in (20_000, 200_000):
            ours, best = timed(fire.actions, content | {"measures": HOLD_OPEN}, budget=budget)
            detail = f"; the best saves at most {best.saving_at_most / best.saving:.2f} times as much"
            work = f"actions, {best.actions.height} of {best.candidates:,} candidates, {name}"
            compare(work, ours, 10, "doors", theirs, detail)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bosai.BosaiWarning)
    plain_buildings()
    protection()
    escape()
    few_actions()
    actions()
