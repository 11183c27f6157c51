import json
import math

import numpy as np
import pytest

import bosai
from bosai import fire
from tests.fire.protected import Protected, protected_building
from tests.fire.reference import grid_building

# Random buildings are not sensible ones.
pytestmark = pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")


def frequencies(escape):
    stairs = {row["stair"]: (row["per_year"], row["standard_error"]) for row in escape.stairs.to_dicts()}
    return stairs | {
        "any": (escape.any_stair_per_year, escape.any_stair_standard_error),
        "every": (escape.every_stair_per_year, escape.every_stair_standard_error),
    }


def test_the_protected_building_gives_its_expected_frequencies(cases, bosai_command):
    expected = json.loads((cases / "protected-building.expected.json").read_text())["escape"]
    answer = json.loads(bosai_command("fire", "escape", cases / "protected-building.toml", "--json").out)
    assert {key: answer[key] for key in expected} == pytest.approx(expected, rel=1e-9)
    assert "not a smoke or evacuation model" in repr(fire.escape(cases / "protected-building.toml"))


@pytest.mark.parametrize("seed", range(40))
def test_exact_and_steered_frequencies_equal_brute_force(seed):
    building = protected_building(seed, 6, 7)
    expected = Protected(building).escape()
    exact, sampled = fire.escape(building), fire.escape(building, samples=8000)
    assert {key: value for key, (value, _) in frequencies(exact).items()} == pytest.approx(expected, rel=1e-9)
    for key, (value, error) in frequencies(sampled).items():
        assert abs(value - expected[key]) <= 4.5 * error + 1e-12 * value
    for name, key in (("openings", "id"), ("systems", "system")):
        ours, theirs = (getattr(one, name).sort(key) for one in (sampled, exact))
        for column in ("saving_if_perfect", "every_stair_saving_if_perfect"):
            allowed = 5 * ours[f"{column}_standard_error"] + 2e-3 * expected["any"]
            assert (
                (ours[column].fill_null(0) - theirs[column]).abs()
                <= allowed.fill_null(2e-3 * expected["any"])
            ).all()


@pytest.mark.parametrize("seed", range(8))
def test_the_effects_of_doors_and_systems_equal_redoing_the_building(seed):
    building = protected_building(seed, 4, 5)
    escape = fire.escape(building)
    for row in [*escape.openings.to_dicts(), *escape.systems.rename({"system": "id"}).to_dicts()]:
        perfect, failed = (Protected(building, {row["id"]: leak}).escape() for leak in (0, 1))
        rise = row.get("cost_if_wedged", row.get("cost_if_down"))
        assert escape.any_stair_per_year - row["saving_if_perfect"] == pytest.approx(
            perfect["any"], abs=1e-13
        )
        assert escape.any_stair_per_year + rise == pytest.approx(failed["any"], abs=1e-13)
        every = escape.every_stair_per_year - row["every_stair_saving_if_perfect"]
        assert every == pytest.approx(perfect["every"], abs=1e-13)


@pytest.mark.parametrize("panel_down", [0, 1e-9])
def test_steering_finds_what_is_far_too_rare_to_draw(panel_down):
    building = grid_building(4, 0.999)
    building["systems"], building["kinds"]["closed"]["needs"] = (
        {"panel": {"availability": 1 - panel_down}},
        "panel",
    )
    for room in building["compartments"]:
        room["ignition_per_m2"] = 1e-4 * (room["id"] == "(0, 0)")
    building["compartments"][3]["stair"], building["compartments"][15]["stair"] = "A", "B"
    exact = frequencies(fire.escape(building))
    assert 0 < exact["every"][0] < 1e-11
    scores = [
        (value - exact[key][0]) / error
        for seed in range(10)
        for key, (value, error) in frequencies(fire.escape(building, samples=4096, seed=seed)).items()
        if error < 0.1 * value
    ]
    assert len(scores) == 40
    assert math.sqrt(np.mean(np.square(scores))) < 1.5


def test_a_building_with_no_stair_is_told_how_to_name_one():
    with pytest.raises(bosai.InputError, match='such as stair = "east"'):
        fire.escape(grid_building(2))
