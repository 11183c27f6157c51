import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bosai
from bosai import fire
from tests.fire.reference import NOT_SENSIBLE, Reference, grid_building, leak, random_building

pytestmark = NOT_SENSIBLE


@settings(max_examples=100)
@given(
    st.integers(0, 10**9),
    st.sampled_from([20, 45, 80, math.inf]),
    st.sampled_from(["best-route", "all-routes"]),
)
def test_door_figures_equal_brute_force(seed, tmax, method):
    building = random_building(seed, most_openings=7)
    reference = Reference(building, tmax)
    loss = reference.loss(method)
    found = fire.doors(building, tmax_min=tmax, method=method, as_kind="door").openings
    assert set(found["id"]) == {
        opening["id"] for opening in building["openings"] if opening["kind"] != "open"
    }
    for door in found.iter_rows(named=True):
        perfect, wedged, changed = (
            reference.loss(method, {door["id"]: u}) for u in (0, 1, leak(building, {"kind": "door"}))
        )
        assert [
            door["saving_if_perfect"],
            door["cost_if_wedged"],
            door["saving_if_changed"],
        ] == pytest.approx([loss - perfect, wedged - loss, loss - changed], abs=1e-10 * max(wedged, 1))


def test_equal_doors_keep_their_order_in_the_file():
    building = grid_building(4)
    building["compartments"] = [{**room, "area_m2": 17} for room in building["compartments"]]
    order = [opening["id"] for opening in building["openings"]]
    ranked = fire.doors(building, method="all-routes").openings
    expected = sorted(
        ranked.iter_rows(named=True),
        key=lambda door: (-round(door["saving_if_perfect"], 5), order.index(door["id"])),
    )
    assert ranked["saving_if_perfect"].round(5).n_unique() == 4
    assert ranked["id"].to_list() == [door["id"] for door in expected]


def test_doors_that_never_open_do_not_stop_an_exact_answer():
    building = grid_building(8, closed_share=1)
    for opening in building["openings"][:10]:
        opening["closed_share"] = 0.5
    options = {"tmax_min": math.inf, "method": "all-routes"}
    found = fire.doors(building, **options)
    assert found.samples is None
    wedged = fire.what_if(building, {building["openings"][12]["id"]: "open"}, **options)
    cost = found.openings.filter(id=building["openings"][12]["id"])["cost_if_wedged"].item()
    assert cost == pytest.approx(-wedged.saving)


@pytest.mark.parametrize("closed_share", [0.6, 0.1])
def test_sampled_door_figures_fall_within_their_errors(closed_share):
    building = fire.read(grid_building(3, closed_share))
    options = {"tmax_min": 30, "method": "all-routes"}
    exact = fire.doors(building, **options).openings.sort("id")
    scores = []
    for seed in range(100):
        sampled = fire.doors(building, samples=4000, seed=seed, **options).openings.sort("id")
        for name in ("saving_if_perfect", "cost_if_wedged"):
            scores += ((sampled[name] - exact[name]) / sampled[f"{name}_standard_error"]).to_list()
    assert 0.92 < np.mean(np.abs(scores) < 1.96) < 0.975


def test_what_if_changes_doors_together(cases, bosai_command):
    building = fire.read(cases / "small-building.toml").to_dict()
    changes = ["--change", "D1=door", "--change", "D2=door"]
    found = bosai_command("fire", "what-if", cases / "small-building.toml", *changes, "--json").json
    reference, fitted = Reference(building, 60), leak(building, {"kind": "door"})
    after = reference.loss("best-route", {"D1": fitted, "D2": fitted})
    assert found["saving"] == pytest.approx(reference.loss("best-route") - after)


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"D9": "door"}, "no such opening"), ({"D1": "dor"}, "mean 'door'"), ({}, "nothing")],
)
def test_what_if_refuses_what_is_not_there(cases, changes, message):
    with pytest.raises(bosai.InputError, match=message):
        fire.what_if(cases / "small-building.toml", changes)
