import itertools
import json
import random

import pytest

import bosai
from bosai import fire
from tests.fire.protected import changed, protected_building
from tests.fire.reference import grid_building

# Random buildings are not sensible ones.
pytestmark = pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")


def figure(building, protect):
    if protect == "escape":
        return fire.escape(building).any_stair_per_year
    return fire.spread(building, method="all-routes").spread_loss


def with_measures(building, seed):
    rng = random.Random(seed)
    building["kinds"]["strong"] = {**building["kinds"]["closed"], "rating_min": 120}
    changes = [("closed", "door"), ("closed", "strong"), ("old", "closed"), ("door", "wall")]
    measures = [
        {"name": f"{old} to {new}", "from_kind": old, "to_kind": new, "cost": rng.choice([0, 3, 4, 5, 7])}
        for old, new in changes
    ]
    return building | {"measures": measures}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("protect", ["property", "escape"])
def test_the_set_is_the_best_of_all_and_each_row_is_true(seed, protect):
    building, budget = with_measures(protected_building(seed, 5, 6), seed), 5 + seed
    choices = [
        [None, *((o["id"], m) for m in building["measures"] if m["from_kind"] == o["kind"])]
        for o in building["openings"]
    ]
    sets = (dict(filter(None, chosen)) for chosen in itertools.product(*choices))
    least = min(
        figure(changed(building, {door: m["to_kind"] for door, m in chosen.items()}), protect)
        for chosen in sets
        if sum(m["cost"] for m in chosen.values()) <= budget
    )
    best = fire.actions(building, budget=budget, protect=protect)
    after = best.any_stair_per_year_after if protect == "escape" else best.spread_loss_after
    assert after == pytest.approx(least, rel=1e-9, abs=1e-15)
    assert best.is_proven_best
    assert best.cost == best.actions["cost"].sum() <= budget
    done = {}
    for row in best.actions.to_dicts():
        done[row["opening"]] = row["to_kind"]
        assert row["loss_after"] == pytest.approx(
            figure(changed(building, done), protect), rel=1e-9, abs=1e-15
        )
    assert best.spread_loss_after == pytest.approx(figure(changed(building, done), "property"), rel=1e-9)


def test_two_walls_that_save_only_together_are_both_bought():
    rooms = [
        {"id": name, "level": 1, "area_m2": 16, "ignition_per_m2": (name == "a" and 1) or 0}
        for name in "abcd"
    ]
    ways = [("a", "b", "open"), ("a", "c", "open"), ("b", "d", "weak"), ("c", "d", "weak")]
    building = {
        "compartments": rooms,
        "openings": [{"id": a + b, "between": [a, b], "kind": kind} for a, b, kind in ways],
        "kinds": {
            "weak": {"closed_share": 1, "rating_min": 30},
            "strong": {"closed_share": 1, "rating_min": 90},
        },
        "measures": [{"name": "Line it", "from_kind": "weak", "to_kind": "strong", "cost": 10}],
    }
    assert fire.actions(building, budget=19).actions.is_empty()
    assert fire.actions(building, budget=20).actions["loss_after"].to_list() == [3 * 256, 2 * 256]


@pytest.mark.parametrize("protect", ["property", "escape"])
@pytest.mark.parametrize("needs", [[], ["panel"]])
def test_a_search_on_samples_is_near_the_best_and_its_bound_holds(protect, needs):
    building = grid_building(4, 0.7)
    building["compartments"][0]["stair"] = "A"
    building["systems"] = {"panel": {"availability": 0.95}}
    building["kinds"]["door"] = {"closed_share": 0.97, "needs": needs}
    building["measures"] = [{"name": "Hold-open", "from_kind": "closed", "to_kind": "door", "cost": 1}]
    building |= {"speed_m_per_min": 0.15}
    exact, sampled = (fire.actions(building, budget=3, protect=protect, samples=n) for n in (None, 16_384))
    doors = dict.fromkeys(sampled.actions["opening"], "door")
    saving = figure(building, protect) - figure(changed(building, doors), protect)
    assert saving >= 0.95 * exact.saving
    assert sampled.saving == pytest.approx(saving, rel=0.06)
    assert sampled.saving_at_most >= 0.95 * exact.saving
    assert not sampled.is_proven_best


def test_the_command_gives_the_fixed_keys_and_names_what_is_missing(cases, bosai_command):
    path = cases / "protected-building.toml"
    answer = json.loads(bosai_command("fire", "actions", path, "--budget", 800, "--tmax", 30, "--json").out)
    assert answer["spread_loss_after"] == answer["actions"][-1]["loss_after"] < answer["spread_loss"]
    assert {"measure", "opening", "cost"} <= answer["actions"][0].keys()
    with pytest.raises(bosai.InputError, match="no measures"):
        fire.actions(cases / "small-building.toml", budget=1)


def test_a_pair_and_a_lost_rating_are_pointed_out(cases, bosai_command):
    outcome = bosai_command("fire", "actions", cases / "protected-building.toml", "--budget", 800)
    assert "do both or neither" in outcome.out
    assert "'door' has no rating_min" in outcome.err
