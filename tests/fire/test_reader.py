import json
import math
import pickle

import jsonschema
import numpy as np
import pytest

import bosai
from bosai import fire
from bosai.fire._shared import model_of
from tests.fire.reference import NOT_SENSIBLE, random_building

pytestmark = NOT_SENSIBLE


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
        fire.read({"compartments": rooms, "openings": [{"id": "way", "between": ["a", "b"], "kind": "open"}]})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('needs = "panel"', 'needs = ["pannel"]', "kinds.door.needs names 'pannel'.*did you mean 'panel'"),
        ('needs = "panel"', "needs = { a = 1 }", "kinds.door.needs is"),
        ('by = "sprinklers"', 'by = "sprinkler"', r"\('store'\): protected_by.*did you mean 'sprinklers'"),
        ('use = "office"', 'use = "offices"', "use names 'offices'.*did you mean 'office'"),
        ('use = "shop"', 'use = "shops"', r"\('cafe'\): use.*did you mean 'shop'"),
        ('to_kind = "door"', 'to_kind = "dor"', "to_kind names 'dor'.*did you mean 'door'"),
        ("availability = 0.92, ", "", "systems.sprinklers has no figure for how often it works"),
        ("[systems]", "[uses]\nofice = { value_per_m2 = 1 }\n[systems]", "needs a.*did you mean 'office'"),
        ("area_m2 = 260", "area_m2 = 260, outline_m = [[0, 0], [1, 1]]", "at least 3 entries"),
    ],
)
def test_a_name_that_points_nowhere_gets_a_suggestion(cases, tmp_path, old, new, message):
    path = tmp_path / "faulty.toml"
    path.write_text((cases / "protected-building.toml").read_text().replace(old, new))
    with pytest.raises(bosai.InputError, match=message):
        fire.read(path)


@pytest.mark.parametrize("suffix", [".toml", ".json", ".xlsx"])
def test_every_key_of_protection_is_saved(cases, tmp_path, suffix):
    content = fire.read(cases / "protected-building.toml").to_dict()
    content |= {"currency": "USD", "ratings": "ignored", "uses": {"lab": {"a": 1e-5, "value_per_m2": 9e3}}}
    content["systems"]["a; b"] = {"availability": 0.99, "min_per_year": 2}
    content["compartments"][0] |= {"outline_m": [[0, 0], [10, 0], [10, 8.5], [0, 8]], "use": "lab"}
    for opening, needs in zip(content["openings"], (["panel", "a; b"], ["a; b"], "panel", []), strict=False):
        opening["needs"] = needs
    fire.read(content).save(tmp_path / f"b{suffix}")
    assert fire.read(tmp_path / f"b{suffix}").to_dict() == content


def test_a_use_shares_out_the_fires_of_its_whole_area():
    rooms = [
        {"id": "a", "level": 1, "area_m2": 300},
        {"id": "b", "level": 1, "area_m2": 100, "ignition_weight": 3, "value_per_m2": 7000},
    ]
    way = {"id": "way", "between": ["a", "b"], "kind": "open"}
    content = {"use": "office", "compartments": rooms, "openings": [way]}
    spread, fires = fire.spread(content), 0.1 * 5.9e-5 * 400**0.9
    assert spread.own_loss == pytest.approx(fires / 2 * (300 * 4401 + 100 * 7000))
    assert (spread.burnt_m2_per_year, spread.spreading_fires_per_year) == pytest.approx((400 * fires, fires))
    assert fire.spread(content | {"use": "Office"}).own_loss == spread.own_loss
    assert "1,300 USD a year" in repr(spread)
    assert "one spreading fire in 770 years" in repr(spread)
    with pytest.warns(bosai.BosaiWarning, match="US dollars and are not converted"):
        fire.read(content | {"currency": "JPY"})
    assert (
        fire.spread(content | {"currency": "JPY", "uses": {"office": {"value_per_m2": 6e5}}}).currency
        == "JPY"
    )


def test_a_closer_keeps_its_closed_share_under_figures_of_its_own(cases):
    model = model_of(cases / "protected-building.toml")
    days = np.where(model.doors.is_door, 100.0, np.nan)
    shares = model.doors.parameters["closed_share"]
    for doors in (
        model.doors.with_own("interval_days", days),
        model.doors.with_reliability(mtbf_days=20 * days),
    ):
        np.testing.assert_array_equal(doors.parameters["closed_share"], shares)
        np.testing.assert_array_equal(
            model_of(model.with_doors(doors).to_dict()).leaks, doors.parameters["leak"]
        )
    plain = model_of(cases / "small-building.toml")
    days = np.where(plain.doors.is_door, 100.0, np.nan)
    doors = plain.doors.with_reliability(mtbf_days=20 * days, interval_days=days)
    np.testing.assert_array_equal(doors.parameters["closed_share"], plain.doors.parameters["closed_share"])
