import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csgraph

import bosai
from bosai import fire
from tests.fire.reference import NOT_SENSIBLE, Reference, grid_building, random_building

pytestmark = NOT_SENSIBLE

METHODS = ["best-route", "all-routes"]
seeds = st.integers(0, 10**9)
times = st.sampled_from([8, 20, 35, 60, 90, math.inf])


def test_the_small_building_matches_its_expected_file(cases, bosai_command):
    for expected in json.loads((cases / "small-building.expected.json").read_text()):
        options = ["--tmax", expected["tmax_min"], "--method", expected["method"], "--json"]
        spread = bosai_command("fire", "spread", cases / "small-building.toml", *options).json
        assert spread["spread_loss"] == pytest.approx(expected["spread_loss"], rel=1e-9)
        assert spread["standard_error"] == 0
        doors = bosai_command("fire", "doors", cases / "small-building.toml", *options).json
        rows = zip(
            spread["compartments"] + doors["openings"],
            expected["compartments"] + expected["openings"],
            strict=True,
        )
        for found, wanted in rows:
            assert found["id"] == wanted.pop("id")
            assert {key: found[key] for key in wanted} == pytest.approx(wanted, rel=1e-9, abs=1e-9)


def assert_matches(path):
    building = fire.read(path)
    for expected in json.loads(path.with_suffix(".expected.json").read_text()):
        found = fire.spread(building, tmax_min=expected["tmax_min"], method=expected["method"])
        assert found.spread_loss == pytest.approx(expected["spread_loss"], rel=1e-9)


def test_the_tower_matches_its_expected_file(cases):
    assert_matches(cases / "tower-72.toml")


def test_a_real_office_matches_its_expected_file(public_data):
    assert_matches(public_data / "digital-hub.toml")


@pytest.mark.parametrize(("tmax", "missed"), [(60, 0.20), (180, 0.25)])
def test_best_route_misses_a_fifth_to_a_quarter_of_the_towers_loss(cases, tmax, missed):
    best, every = (fire.spread(cases / "tower-72.toml", tmax_min=tmax, method=method) for method in METHODS)
    assert 1 - best.spread_loss / every.spread_loss == pytest.approx(missed, abs=0.01)


@settings(max_examples=200)
@given(seeds, times, st.sampled_from(METHODS))
def test_losses_equal_brute_force(seed, tmax, method):
    building = random_building(seed)
    reference = Reference(building, tmax)
    losses = reference.pair_losses(method)
    found = fire.spread(building, tmax_min=tmax, method=method)
    assert found.spread_loss == pytest.approx(sum(losses.values()), rel=1e-10)
    for room in found.compartments.iter_rows(named=True):
        for side, name in enumerate(["loss_caused", "loss_received"]):
            expected = sum(loss for pair, loss in losses.items() if pair[side] == room["id"])
            assert room[name] == pytest.approx(expected, rel=1e-10, abs=1e-10)
    pairs = fire.reach(building, tmax_min=tmax, method=method).pairs
    expected = {pair: p for pair, p in reference.probabilities(method).items() if p}
    assert {(i, j): p for i, j, p, _ in pairs.iter_rows()} == pytest.approx(expected)


@given(seeds, times)
def test_all_routes_is_at_least_best_route_and_rises_with_time_and_leaks(seed, tmax):
    building = fire.read(random_building(seed, 12, 20))
    every = fire.spread(building, tmax_min=tmax, method="all-routes")
    loss = every.spread_loss * (1 - 1e-12)
    assert fire.spread(building, tmax_min=tmax).spread_loss * (1 - 1e-12) <= every.spread_loss
    assert fire.spread(building, tmax_min=1.5 * tmax, method="all-routes").spread_loss >= loss
    assert (
        fire.spread(
            building.replace({"door.interval_days": 900}), tmax_min=tmax, method="all-routes"
        ).spread_loss
        >= loss
    )
    assert every.compartments["loss_received"].sum() == pytest.approx(every.compartments["loss_caused"].sum())


@given(seeds, times)
def test_the_methods_agree_on_a_tree(seed, tmax):
    building = random_building(seed, 30, tree=True)
    best, every = (fire.spread(building, tmax_min=tmax, method=method) for method in METHODS)
    assert every.spread_loss == pytest.approx(best.spread_loss, rel=1e-12)


@pytest.mark.parametrize("ways_up", [2, 70])
def test_no_time_limit_equals_dijkstra(ways_up):
    rng = np.random.default_rng(ways_up)
    ends = [
        (80 * level + a, 80 * level + b)
        for level in range(3)
        for a, b in rng.integers(0, 80, (600, 2))
        if a < b
    ]
    ends = sorted({*ends, *((a, a + 80) for a in [*range(ways_up), *range(80, 80 + ways_up)]), (5, 200)})
    leaks = rng.uniform(0.05, 0.9, len(ends))
    weights = np.zeros((240, 240))
    for (a, b), leak in zip(ends, leaks, strict=True):
        weights[a, b] = -math.log(leak)
        weights[b, a] = weights[a, b] * (a // 80 == b // 80)
    building = {
        "compartments": [{"id": str(i), "level": i // 80, "area_m2": 1} for i in range(240)],
        "openings": [
            {"id": f"{a}-{b}", "between": [str(a), str(b)], "kind": "open", "closed_share": 1 - leak}
            for (a, b), leak in zip(ends, leaks, strict=True)
        ],
    }
    received = np.exp(-csgraph.dijkstra(weights)).sum(axis=0) - 1
    found = fire.spread(building, tmax_min=math.inf).compartments["loss_received"]
    np.testing.assert_allclose(found, received, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("tmax", [70, math.inf])
def test_twenty_uncertain_links_are_exact_however_tangled(tmax):
    rng = np.random.default_rng(1)
    building = {
        "compartments": [{"id": str(i), "level": 1, "area_m2": 9} for i in range(7)],
        "openings": [
            {
                "id": f"{a}{b}",
                "between": [str(a), str(b)],
                "kind": "k",
                "position_m": rng.uniform(0, 9, 2).tolist(),
            }
            for a, b in list(itertools.combinations(range(7), 2))[:20]
        ],
        "kinds": {"k": {"closed_share": 0.7}},
    }
    exact, sampled = (
        fire.spread(building, tmax_min=tmax, method="all-routes", samples=n) for n in (None, 50_000)
    )
    assert exact.samples is None
    assert abs(exact.spread_loss - sampled.spread_loss) < 4 * sampled.standard_error


@pytest.mark.parametrize("samples", [300, 5000])
def test_samples_fall_within_their_error_as_often_as_they_should(cases, samples):
    tower = fire.read(cases / "tower-72.toml")
    exact = fire.spread(tower, method="all-routes")
    assert exact.standard_error == 0
    runs = [fire.spread(tower, method="all-routes", samples=samples, seed=seed) for seed in range(400)]
    scores = np.array([(run.spread_loss - exact.spread_loss) / run.standard_error for run in runs])
    assert 0.61 < np.mean(abs(scores) < 1) < 0.75
    assert 0.91 < np.mean(abs(scores) < 1.96) < 0.98
    assert abs(scores.mean()) < 0.2


def test_a_tangled_building_is_sampled_to_the_error_asked_for():
    building = fire.read(grid_building(9, 0.6))
    rough, fine = (
        fire.spread(building, tmax_min=math.inf, method="all-routes", relative_error=e) for e in (0.02, 0.002)
    )
    assert 0 < fine.standard_error <= 0.002 * fine.spread_loss
    assert fine.samples > rough.samples
    assert abs(fine.spread_loss - rough.spread_loss) < 4 * rough.standard_error
    assert fine.compartments["loss_received"].sum() == pytest.approx(fine.spread_loss)


def test_samples_that_see_nothing_do_not_claim_to_be_exact():
    found = fire.spread(grid_building(2, 1 - 1e-9), method="all-routes", samples=100)
    assert found.spread_loss == pytest.approx(fire.spread(grid_building(2, 1 - 1e-9)).spread_loss)
    assert found.standard_error > 0


def test_a_route_that_takes_exactly_tmax_counts():
    rooms = [{"id": name, "level": 1, "area_m2": 1, "ignition_per_m2": int(name == "a")} for name in "abc"]
    ways = [
        {"id": a + b, "between": [a, b], "kind": "open", "distance_m": [0.1, 0.1]} for a, b in ("ab", "bc")
    ]
    building = {"speed_m_per_min": 1, "compartments": rooms, "openings": ways}
    assert [fire.spread(building, tmax_min=tmax).spread_loss for tmax in (0.2999, 0.3)] == [1, 2]


def test_one_fire_against_a_case_worked_by_hand():
    # A fire in a: 100 with probability 0.5 + 0.5 × 0.94, else 400. Fires in b, a quarter of all: 300 or 400.
    building = {
        "compartments": [
            {"id": "a", "level": 1, "area_m2": 100, "ignition_per_m2": 3, "suppression": 0.5},
            {"id": "b", "level": 1, "area_m2": 100, "value_per_m2": 3},
        ],
        "openings": [{"id": "d", "between": ["a", "b"], "kind": "open", "closed_share": 0.94}],
    }
    found = fire.one_fire(building, samples=400_000)
    assert found.exceedance["loss"].to_list() == [100, 300, 400]
    assert found.exceedance["probability"].to_list() == pytest.approx([0.2725, 0.0375, 0], abs=0.001)
    assert (found.loss_95, found.loss_99) == (300, 400)
    assert found.mean_loss == pytest.approx(0.75 * 109 + 0.25 * 306, rel=0.002)
    assert found.origins["id"].to_list() == ["b", "a"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tmax_min": -1}, "tmax_min is -1"),
        ({"tmax_min": math.nan}, "tmax_min is nan"),
        ({"method": "all_routes"}, "did you mean 'all-routes'"),
        ({"method": "all-routes", "samples": 0}, "samples is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"relative_error": 0}, "relative_error is 0"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bosai.InputError, match=message):
        fire.spread(grid_building(2), **options)
