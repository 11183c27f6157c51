"""Systems, ratings, escape and actions, each against the plain question on a tower of 30 storeys."""

import warnings
from typing import Any

from harness import at_most, best_time, duration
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


def protection() -> None:
    for name, plan in PLANS.items():
        plain = tower(30, *plan)
        (ours, spread), (theirs, _) = (
            timed(fire.spread, one, method="all-routes") for one in (protected(plain), plain)
        )
        error = f"; error {spread.standard_error / spread.spread_loss:.2%}"
        compare(f"All-routes, panels, sprinklers and ratings, {name}", ours, 5, "without", theirs, error)


def escape() -> None:
    for name, plan in PLANS.items():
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
    protection()
    escape()
    actions()
