import json
import math
import pickle

import jsonschema
import pytest

import bosai
from bosai import fire
from tests.fire.reference import random_building

# Random buildings are not sensible ones.
pytestmark = pytest.mark.filterwarnings("ignore:.*(no opening joins|positions span only)")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '["east", "hall"]',
            '["east", "hal"]',
            r"openings entry 3 \('D3'\): between names 'hal'.*did you mean 'hall'",
        ),
        ('["east", "hall"]', '["east", "east"]', "names 'east' twice"),
        ('id = "D2"', 'id = "D1"', "openings entry 2.*repeats that of entry 1"),
        ('id = "east"', 'id = "west"', "compartments entry 2.*repeats"),
        ("closed_share = 0.8", "closed_share = 80", "closed_share is 80"),
        ("area_m2 = 60", "area_m2 = nan", r"\('hall'\): area_m2 is nan"),
        ("area_m2 = 60", "area_m2 = true", "area_m2"),
        ("area_m2 = 60", "aera_m2 = 60", "did you mean 'area_m2'"),
        ('kind = "shutter"', 'kind = "shuter"', "did you mean 'shutter'"),
        ('kind = "shutter"', 'kind = "closed", interval_days = 9', r"\('S1'\).*has interval_days; expected"),
        ("closed_share = 0.8", "closed_share = 0.8, mtbf_days = 9", "closed.*has closed_share and mtbf_days"),
        ("closed = {", "open = { closed_share = 1 }\nclosed = {", "built in"),
        ("format = 1", "format = 2", "reads format 1"),
        (
            "format = 1",
            'crossings = [{ compartment = "hall", between = ["D1", "S1"], length_m = 1 }]',
            "'S1', which is not an opening of 'hall'",
        ),
    ],
)
def test_a_fault_is_named_with_its_place(cases, tmp_path, old, new, message):
    path = tmp_path / "faulty.toml"
    path.write_text((cases / "small-building.toml").read_text().replace(old, new))
    with pytest.raises(bosai.InputError, match=f"faulty.toml.*{message}"):
        fire.read(path)


def test_the_command_refuses_an_empty_file(bosai_command, tmp_path):
    (tmp_path / "empty.toml").touch()
    outcome = bosai_command("fire", "spread", tmp_path / "empty.toml", "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert "empty.toml: the file is empty" in outcome.err


@pytest.mark.parametrize(
    ("kind", "own", "leak"),
    [
        ("door", {}, 0.0509553406),
        ("door", {"deferred_share": 0}, 0.0298091515),
        ("door", {"closed_share": 0.9}, 0.1),
        ("door", {"age_days": 3000}, 1 - math.exp(-1)),
        ("closed", {"mtbf_days": 3000, "interval_days": 182.5}, 0.0509553406),
        ("closed", {"performance": 0.5, "obstructed_share": 0.25}, 0.7),
        ("open", {}, 1),
    ],
)
def test_an_openings_own_keys_displace_its_kinds(cases, kind, own, leak):
    content = fire.read(cases / "small-building.toml").to_dict()
    content["openings"][0] |= {"kind": kind, **own}
    assert fire.read(content).openings["open_probability"][0] == pytest.approx(leak, abs=1e-10)


@pytest.mark.parametrize("suffix", [".toml", ".json", ".xlsx"])
@pytest.mark.parametrize("seed", range(3))
def test_a_saved_building_reads_back_whole(tmp_path, suffix, seed):
    building = fire.read(random_building(seed))
    building.save(tmp_path / f"b{suffix}")
    again = pickle.loads(pickle.dumps(fire.read(tmp_path / f"b{suffix}")))
    assert again.compartments["id"].equals(building.compartments["id"])
    assert fire.spread(again).spread_loss == pytest.approx(fire.spread(building).spread_loss, rel=1e-13)


def test_the_published_schema_is_current_and_fits_the_example(cases):
    schema = json.loads((cases.parent.parent / "docs/schemas/building.schema.json").read_text())
    assert schema == fire.schema()
    jsonschema.validate(fire.example().to_dict(), schema)


def test_a_long_list_is_read_whole_and_its_fault_has_its_true_place():
    rooms = [{"id": f"r{number}", "level": 1, "area_m2": number + 1} for number in range(12_000)]
    assert fire.read({"compartments": rooms}).to_dict()["compartments"] == rooms
    rooms[11_000]["area_m2"] = -1
    with pytest.raises(bosai.InputError, match=r"11,?001.*area_m2 is -1"):
        fire.read({"compartments": rooms})


@pytest.mark.parametrize(("key", "usual"), [("value_per_m2", 3000), ("ignition_per_m2", 1e-5)])
def test_a_default_of_one_among_real_figures_is_doubted(key, usual):
    rooms = [{"id": "a", "level": 1, "area_m2": 9, key: usual}, {"id": "b", "level": 1, "area_m2": 9}]
    with pytest.warns(bosai.BosaiWarning, match=f"{key} is taken as 1 for 'b'"):
        fire.read({"compartments": rooms})
