import functools
import json
import operator
import pickle
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from scipy import sparse

from bosai import InputError, plant
from tests.plant.reference import INF, chain, one_resource, rate_matrix, units

GONE = object()


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (
            ("subsystems", 4, "transitions", 1, 2),
            -0.125,
            r"'gas'.*transitions entry 2.* is -0\.125; expected a number of 0",
        ),
        (("subsystems", 0, "mtbf_hours"), -5, r"'engines'.*mtbf_hours is -5"),
        (("subsystems", 0, "mtbf_hours"), 1e-320, r"'engines'.*rate of inf"),
        (("subsystems", 0, "duty"), 2.5, "duty is 2.5; expected a whole number"),
        (("subsystems", 0, "start_failure"), 3, "start_failure is 3"),
        (
            ("subsystems", 0, "restart_hours"),
            GONE,
            r"'engines'.*start_failure is 0\.03 but restart_hours is missing",
        ),
        (
            ("subsystems", 1, "supports"),
            {"ahus": 2},
            r"'chillers'.*unknown resource 'ahus'; did you mean 'ahu'",
        ),
        (("subsystems", 1, "duty"), 2_000_000, r"'chillers'.*the limit is 1,000,000"),
        (("subsystems", 1, "name"), "engines", "used twice"),
        (("subsystems", 1, "type"), "unit", "did you mean 'units'"),
        (("subsystems", 4, "transitions"), [[0, 1, 1], [0, 2, 1]], r"'gas'.*2 closed classes.*\{1\}, \{2\}"),
        (("subsystems", 4, "transitions", 0), [0, 10**12, 1], "the limit is 1,000,000"),
        (("subsystems", 4, "transitions", 0), [1, 1, 1], "two different states"),
        (("subsystems", 4, "supports", "ahu"), [4, 0], "has 2 entries; expected 3"),
        (("allowable_hours", 4), GONE, "allowable_hours is a list of 4; expected 5 entries.*5 × 5"),
        (
            ("allowable_hours", 1),
            [1, 2],
            r"allowable_hours\[1\] is a list of 2; expected 5 entries, for 0 to 4 of 'pac'",
        ),
        (("allowable_hours", 1, 1), [3], r"allowable_hours\[1\]\[1\] is a list of 1"),
        (("allowable_hours", 0, 0), -1, r"allowable_hours\[0\]\[0\] is -1"),
        (("allowable_hours", 0, 0), float("nan"), r"allowable_hours\[0\]\[0\] is nan"),
        (("allowable_hours", 2, 1), 1, r"allowable_hours\[2\]\[1\] is 1, below .* never falls"),
        (("allowable_hours",), GONE, "neither allowable_hours nor room"),
        (("format",), 2, "format is 2"),
    ],
)
def test_a_fault_is_named(small_content, path, value, message):
    owner = functools.reduce(operator.getitem, path[:-1], small_content)
    if value is GONE:
        del owner[path[-1]]
    else:
        owner[path[-1]] = value
    with pytest.raises(InputError, match=message):
        plant.read(small_content)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda content: content["room"]["cooling_kw"].pop("pac"), "lacks 'pac'"),
        (lambda content: content["subsystems"][0].update(feeds=["chiller"]), "unknown resource 'chiller'"),
        (lambda content: content["subsystems"][1].pop("engines"), "no engines"),
        (
            lambda content: content["subsystems"][1]["turbines"].pop("restart_hours"),
            "turbines: start_failure",
        ),
        (lambda content: content["subsystems"][1]["turbines"].update(count=10**6), "the limit is 200"),
    ],
)
def test_a_fault_in_the_bundled_plant_is_named(change, message):
    content = plant.example().to_dict()
    change(content)
    with pytest.raises(InputError, match=message):
        plant.read(content)


def test_too_many_combinations_of_capacities_are_refused():
    names = [f"kind {number}" for number in range(40)]
    room = {
        "heat_capacity_kwh_per_k": 1,
        "allowed_rise_k": 1,
        "load_kw": 1,
        "cooling_kw": dict.fromkeys(names, 1),
    }
    subsystems = [units(name, supports={name: 1}) for name in names]
    with pytest.raises(InputError, match="combinations of capacities"):
        plant.read({"resources": dict.fromkeys(names, 1), "room": room, "subsystems": subsystems})


def test_the_table_is_in_alphabetical_order_whatever_the_file_order():
    content = {
        "resources": {"Pac": 1, "ahu": 2},
        "allowable_hours": [[0, 0], [0, 0], [10, INF]],
        "subsystems": [units(mtbf_hours=990, supports={"Pac": 1})],
    }
    assert plant.outage(plant.read(content)).unavailability == pytest.approx(0.01 / np.e)


@pytest.mark.parametrize("form", [np.array, sparse.csc_array, sparse.coo_matrix, np.asfortranarray])
def test_a_chain_from_a_generator(small_content, small, form):
    gas = small_content["subsystems"][4]
    rates = rate_matrix(gas)
    del gas["transitions"]
    gas |= {"generator": form(rates - np.diag(rates.sum(axis=1))), "supports": {"ahu": np.array([4, 4, 0])}}
    small_content["allowable_hours"] = np.array(small_content["allowable_hours"])
    assert plant.outage(plant.read(small_content)).unavailability == plant.outage(small).unavailability


def test_a_state_that_is_only_passed_through_counts_for_nothing():
    site = plant.read(
        one_resource([5, INF], chain("unit", [[0, 1, 1], [1, 2, 0.001], [2, 1, 0.099]], pac=[0, 1, 0]))
    )
    assert plant.chain(site).probabilities == pytest.approx([0, 0.99, 0.01])
    for options in ({}, {"method": "carried-heat"}):
        assert plant.outage(site, **options).unavailability == pytest.approx(0.01 * np.exp(-0.495))


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_a_plant_comes_back_from_its_file(small, tmp_path, suffix):
    for site in (small, plant.example()):
        site.save(tmp_path / f"plant{suffix}")
        assert plant.read(tmp_path / f"plant{suffix}") == site == pickle.loads(pickle.dumps(site))
    assert small != plant.example()


def test_a_plant_is_not_changed_through_its_dicts(small_content):
    site = plant.read(small_content)
    before = site.to_dict()
    small_content["allowable_hours"][0][0] = 0
    site.to_dict()["subsystems"].clear()
    site.replace({"gas.transitions.0.1": 1})
    assert site.to_dict() == before
    with pytest.raises(AttributeError):
        site.name = "other"


def test_the_schema_is_current_and_fits_the_files(small, cases, bosai_command):
    saved = json.loads((Path(__file__).parents[2] / "docs/schemas/plant.schema.json").read_text())
    assert saved == plant.schema() == bosai_command("plant", "schema").json
    for content in (
        small.to_dict(),
        plant.example().to_dict(),
        tomllib.loads((cases / "small-plant.toml").read_text()),
    ):
        jsonschema.validate(content, saved)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(one_resource([1, None], units(mtbf_hours=-1)), saved)
