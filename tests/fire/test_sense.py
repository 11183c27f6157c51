"""The doubts about a building that is well formed, but unlikely."""

import logging
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bosai import fire
from bosai.fire._building._sense_links import _parts

CASES = Path(__file__).parents[1] / "cases"


def doubts(source):
    with warnings.catch_warnings(record=True, action="always") as caught:
        fire.read(source)
    return [str(warning.message) for warning in caught]


def says(content, pattern):
    found = doubts(content)
    assert len(found) == 1, found
    assert re.search(pattern, found[0]), found[0]


def house():
    """Made up: two floors, with no positions."""
    rooms = {
        "kitchen": (1, 40),
        "hall": (1, 120),
        "stair 1": (1, 15),
        "stair 2": (2, 15),
        "offices": (2, 130),
    }
    rooms["archive"] = (2, 30)
    names = list(rooms)
    return {
        "compartments": [
            {"id": name, "level": level, "area_m2": area} for name, (level, area) in rooms.items()
        ],
        "openings": [
            {
                "id": f"D{number}",
                "between": names[number : number + 2],
                "kind": "open" if number == 2 else "door",
            }
            for number in range(5)
        ],
        "kinds": {
            "door": {"mtbf_days": 3000, "interval_days": 365, "needs": ["panel", "valve"]},
            "closed": {"closed_share": 0.8},
        },
        "systems": {"panel": {"mtbf_days": 100_000, "interval_days": 1}, "valve": {"availability": 0.92}},
    }


def drawn():
    """Two rooms of 20 m² side by side, in the coordinates of a national grid."""
    x, y = 500_000, 6_000_000
    return {
        "compartments": [
            {
                "id": name,
                "level": 0,
                "area_m2": 20,
                "outline_m": [[at, y], [at + 4, y], [at + 4, y + 5], [at, y + 5]],
            }
            for name, at in (("a", x), ("b", x + 4))
        ],
        "openings": [{"id": "D", "between": ["a", "b"], "kind": "open", "position_m": [x + 4, y + 2]}],
    }


def scaled(content, key, factor):
    for entry in (entry for part in ("compartments", "openings") for entry in content[part] if key in entry):
        entry[key] = (np.array(entry[key]) * factor).tolist()
    return content


def without(content, opening):
    return content | {"openings": [entry for entry in content["openings"] if entry["id"] != opening]}


def test_sound_buildings_raise_no_doubt():
    cases = [*CASES.glob("*building.toml"), CASES / "tower-72.toml"]
    assert [doubts(source) for source in (house(), drawn(), fire.example().to_dict(), *cases)] == [[]] * (
        3 + len(cases)
    )


def test_the_public_building_raises_none_until_its_areas_are_in_square_feet(public_data):
    assert doubts(public_data / "digital-hub.toml") == []
    says(scaled(fire.read(public_data / "digital-hub.toml").to_dict(), "area_m2", 10.764), "ft²")


@pytest.mark.parametrize(
    ("part", "name", "figures", "advice"),
    [
        ("kinds", "door", {"mtbf_days": 8.2}, "mtbf_days of 'door' is 8.2.* in years, write 2,995"),
        ("kinds", "door", {"mtbf_days": 72_000}, "in hours, write 3,000"),
        ("kinds", "door", {"mtbf_days": 365, "interval_days": 3000}, "swapped"),
        ("kinds", "door", {"interval_days": 0.5}, "in years, 182.6"),
        ("kinds", "door", {"interval_days": 6}, "in months, write 182.6"),
        ("kinds", "door", {"interval_days": 2}, "visits a year, 182.6"),
        ("kinds", "door", {"interval_days": 8760}, "in hours, write 365"),
        ("kinds", "door", {"repair_days": 720}, "in hours, write 30"),
        ("kinds", "door", {"rating_min": 1.5}, "in hours, write 90"),
        ("kinds", "door", {"rating_min": 1800}, "in seconds, write 30"),
        ("kinds", "door", {"min_per_year": 182.6}, "days between visits, write 2"),
        ("kinds", "door", {"performance": 0.05}, "share that fails, write 0.95"),
        ("kinds", "door", {"obstructed_share": 1}, "percentage, write 0.01"),
        ("kinds", "closed", {"closed_share": 0.008}, "for 80% write 0.8"),
        ("systems", "panel", {"mtbf_days": 25}, "'panel' is 25.* in years"),
        ("systems", "panel", {"mtbf_days": 365, "interval_days": 10_000}, "interval_days.*'panel'|swapped"),
        ("systems", "valve", {"availability": 0.08}, "write 0.92"),
        ("openings", 1, {"mtbf_days": 10}, "mtbf_days of 'D1'.* in years"),
        ("openings", 1, {"mtbf_days": 100}, "for 'D1'.*swapped"),
        ("openings", 1, {"age_days": 12}, "age_days of 'D1'.* in years"),
        ("openings", 0, {"distance_m": [4500, 3000]}, "4,500 does not fit in 40 m².* in mm, write 4.5"),
        ("openings", 0, {"distance_m": [2, 450]}, "'hall'.* in cm, 4.5"),
        ("compartments", 0, {"area_m2": 40e6}, "'kitchen'.* in mm², write 40"),
        ("compartments", 0, {"speed_m_per_min": 0.0067}, "'kitchen'.* m/s, write 0.402"),
    ],
)
def test_a_slip_is_named_once_with_the_figure_that_was_meant(part, name, figures, advice):
    content = house()
    content[part][name] |= figures
    says(content, advice)


@pytest.mark.parametrize(
    "figures",
    [
        {"closed_share": 0},
        {"obstructed_share": 1},
        {"interval_days": 7},
        {"mtbf_days": 1e9},
        {"rating_min": 0},
    ],
)
def test_a_door_that_is_wedged_or_perfect_is_no_slip(figures):
    content = house()
    content["openings"][0] |= figures
    assert doubts(content) == []


def test_slips_of_the_whole_building():
    says(house() | {"speed_m_per_min": 24}, "m/h, 0.4")
    says(scaled(house(), "area_m2", 10.764), "smallest stair.*ft²")
    says(scaled(house(), "area_m2", 1e-4), "hectares")
    says(
        house() | {"crossings": [{"compartment": "hall", "between": ["D0", "D1"], "length_m": 9000}]},
        "length_m",
    )
    content = house() | {"use": "office"}
    content["compartments"][5]["value_per_m2"] = 5
    says(content, "value_per_m2 of 'archive'.*in money")


@pytest.mark.parametrize(
    ("key", "factor", "advice"),
    [
        ("position_m", 1000, "mm or cm"),
        ("position_m", 100, "mm or cm"),
        ("area_m2", 10.764, "ft²"),
        ("area_m2", 1e6, "mm²"),
    ],
)
def test_the_example_in_other_units(key, factor, advice):
    says(scaled(fire.example().to_dict(), key, factor), advice)


@pytest.mark.parametrize(
    ("key", "factor", "advice"),
    [
        ("outline_m", 1000, "outline in mm"),
        ("outline_m", 1 / 0.3048, "outline in feet"),
        ("area_m2", 10.764, "area in ft²"),
        ("position_m", 0, "'D' is far from the outline_m"),
    ],
)
def test_outlines_at_odds_with_the_rest(key, factor, advice):
    says(scaled(drawn(), key, factor), advice)


def test_a_forgotten_door_and_the_remedy_if_there_is_none():
    content = without(house(), "D4")
    says(content, "joins 'archive' to the rest.*door missing")
    content["openings"].append(
        {"id": "wall", "between": ["offices", "archive"], "kind": "closed", "closed_share": 1}
    )
    assert doubts(content) == []


@pytest.mark.parametrize("room", [{"id": "Attic", "area_m2": 70}, {"id": "R12", "area_m2": 1}])
def test_an_attic_or_a_duct_may_have_no_door(room):
    content = house()
    content["compartments"].append({"level": 2, **room})
    assert doubts(content) == []


@pytest.mark.parametrize("named", [False, True])
def test_any_flight_that_is_forgotten_is_missed(named):
    says(without(house(), "D2"), "flight of stairs missing")
    content = fire.example().to_dict()
    for room in content["compartments"]:
        if named and "stair" in room["id"]:
            room["stair"] = room["id"][-4:]
    for flight in (opening for opening in content["openings"] if "flight" in opening["id"]):
        says(without(content, flight["id"]), "joins '{}' to '{}' above".format(*flight["between"]))


def test_the_only_flight_of_a_second_stair_is_missed():
    content = house()
    for level, room in ((1, "hall"), (2, "offices")):
        content["compartments"].append({"id": f"back stair {level}", "level": level, "area_m2": 12})
        content["openings"].append(
            {"id": f"B{level}", "between": [room, f"back stair {level}"], "kind": "door"}
        )
    says(content, "'back stair 1' to 'back stair 2' above")


def test_ignored_ratings_are_noted(caplog):
    with caplog.at_level(logging.INFO, "bosai"):
        assert doubts(house() | {"ratings": "ignored"}) == []
    assert "ratings are ignored" in caplog.text


@given(st.integers(1, 300), st.integers(0, 2**32), st.booleans())
def test_parts_agree_with_scipy(count, seed, is_chain):
    generator = np.random.default_rng(seed)
    first, second = generator.integers(count, size=(2, generator.integers(2 * count)))
    if is_chain:
        first, second = np.arange(count - 1), np.arange(1, count)
    labels = connected_components(coo_array((np.ones(len(first)), (first, second)), (count, count)))[1]
    assert _parts(count, first, second).tolist() == np.unique(labels, return_index=True)[1][labels].tolist()


@pytest.mark.parametrize(("inside", "outside"), [("Yes", None), ("east", "no"), ("east", "-")])
def test_a_yes_or_no_for_a_stair_is_doubted(inside, outside):
    content = house()
    for room in content["compartments"]:
        room["stair"] = inside if "stair" in room["id"] else outside
    says(content, "but it is a name")


def test_a_stair_that_is_spelt_two_ways_is_one_or_is_doubted():
    content = house()
    content["compartments"][2]["stair"], content["compartments"][3]["stair"] = "West", "west"
    assert fire.escape(content).stairs["stair"].to_list() == ["West"]
    content["compartments"][3]["stair"] = "wset"
    says(content, "'West' is one compartment, and joins the stair 'wset'")


@pytest.mark.parametrize(
    ("part", "name", "figures", "pattern"),
    [
        ("systems", "sprinklers", {"availability": 0.9}, "nothing depends on 'sprinklers'"),
        ("systems", "valve", {"effectiveness": 0.9}, "effectiveness of 'valve' is not used"),
        ("systems", "valve", {"repair_days": 20}, "repair_days of 'valve' is not used"),
        ("kinds", "closed", {"repair_days": 20}, "repair_days of 'closed' is not used"),
    ],
)
def test_what_bears_on_nothing_is_doubted(part, name, figures, pattern):
    content = house()
    content[part].setdefault(name, {}).update(figures)
    says(content, pattern)
