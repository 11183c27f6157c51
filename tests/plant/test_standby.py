"""Unseen failures, tests, common causes and shared fuel. All the plants are made up."""

import copy
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bosai import InputError, plant
from bosai.files._shared import bundled
from tests.plant.reference import INF, one_resource, quiet_outage, units
from tests.plant.standby_reference import periodic_shares, simulate_power, simulate_units

pytestmark = pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")

PAIR = units(spare=1, mtbf_hours=8000, mttr_hours=24, standby_mtbf_hours=20_000, supports={"pac": 1})
GAS = {"name": "gas", "type": "fuel", "mtbf_hours": 300, "mttr_hours": 20, "lpg_hours": 5, "feeds": []}
HIDING = {"standby_mtbf_hours": 400, "test_interval_hours": 168, "common_cause": 0.05, "mttr_hours": 15}
POWER = {
    "name": "power",
    "type": "power",
    "required_kw": 400,
    "supports": {"pac": 1},
    "utility": {"mtbf_hours": 100, "mttr_hours": 10},
    "engines": {"duty": 2, "spare": 1, "mtbf_hours": 300, "power_kw": 100, "fuel": "gas", **HIDING},
    "turbines": {"count": 2, "mtbf_hours": 100, "power_kw": 200, **HIDING},
}


def none_running(keys):
    return plant.chain(keys).states.filter(running=0)["probability"].sum()


def assert_within_error(exact, runs):
    assert abs(exact - np.mean(runs)) < 4 * np.std(runs, ddof=1) / math.sqrt(len(runs)) < 0.1 * exact


@pytest.mark.parametrize(
    ("spare", "interval", "beta", "share"),
    [(1, 730, 0, 3.22749e-5), (2, 2190, 0, 3.58995e-6), (2, 2190, 0.02, 2.35404e-5)],
)
def test_values_from_separate_reference_code(spare, interval, beta, share):
    keys = PAIR | {"spare": spare, "test_interval_hours": interval, "common_cause": beta}
    assert none_running(keys) == pytest.approx(share, rel=5e-5)


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6))
def test_every_share_of_time_matches_the_periodic_chain(seed):
    rng = np.random.default_rng(seed)
    keys = units(
        **{key: int(rng.integers(1, 4)) for key in ("duty", "spare", "crews")},
        **{key: 10 ** rng.uniform(2, 5) for key in ("mtbf_hours", "standby_mtbf_hours")},
        **{key: float(rng.choice([0, 0.05])) for key in ("start_failure", "common_cause")},
        mttr_hours=10 ** rng.uniform(0, 2.5),
        restart_hours=0.5,
        standby=str(rng.choice(["cold", "hot"])),
        test_interval_hours=10 ** rng.uniform(0, 4.3) if seed % 5 else None,
    )
    exact, states = periodic_shares(keys), plant.chain(keys).states
    assert states.height == len(exact)
    for *counts, share in states.select(
        "running", "restarting", "in_repair", "failed_unseen", "probability"
    ).rows():
        assert share == pytest.approx(exact[tuple(counts)], rel=1e-3, abs=1e-15)


@pytest.mark.parametrize(("count", "interval", "repair"), [(1, 8760, 24), (2, 730, 24), (4, 168, 700)])
def test_turbines_match_the_periodic_chain(count, interval, repair):
    turbines = POWER["turbines"] | {"count": count, "start_failure": 0.1, "restart_hours": 2}
    turbines |= {"standby_mtbf_hours": 3000, "test_interval_hours": interval, "mttr_hours": repair}
    utility = {"mtbf_hours": 6000, "mttr_hours": 6}
    keys = {"type": "power", "required_kw": 400, "utility": utility, "turbines": turbines}
    counts = (f"turbines_{key}" for key in ("running", "restarting", "in_repair", "failed_unseen"))
    rows = plant.chain(keys).states.select(*counts, "utility_up", "probability").rows()
    assert {row[:5]: row[5] for row in rows} == pytest.approx(periodic_shares(keys), rel=1e-3, abs=1e-15)


def test_a_large_group_leaves_out_only_restarts_that_are_never_seen():
    keys = units(duty=300, spare=30, mtbf_hours=2000, mttr_hours=24, start_failure=0.01, restart_hours=0.5)
    states = plant.chain(keys | {"standby_mtbf_hours": 20_000, "test_interval_hours": 730}).states
    # Spares hardly ever run out, so each of 300 units runs for 2,000 hours and then restarts for 0.005.
    restarting = 0.005 / 2000.005
    for count in range(4):
        exact = math.comb(300, count) * restarting**count * (1 - restarting) ** (300 - count)
        found = states.filter(restarting=count)["probability"].sum()
        assert found == pytest.approx(exact, rel=1e-6, abs=0)


def test_a_pair_of_states_has_one_transition():
    moves = plant.chain(PAIR | {"common_cause": 0.25}).transitions
    assert moves.select("from", "to").is_unique().all()
    assert moves.filter(**{"from": 1, "to": 3})["rate_per_hour"].item() == pytest.approx(1 / 8000)


def test_a_file_may_say_never_with_inf():
    never = plant.read(one_resource([0, INF], PAIR | {"test_interval_hours": INF}))
    assert never == plant.read(one_resource([0, INF], PAIR))
    chart = plant.sweep(never, {"units.test_interval_hours": [168, 730, INF]}).plot()
    assert chart.get_ylim()[1] > plant.outage(never).unavailability


def test_the_limits_of_testing_always_and_never():
    assert none_running(PAIR | {"test_interval_hours": 1e12}) == pytest.approx(none_running(PAIR), rel=1e-4)
    watched = PAIR | {"standby_mtbf_hours": 8000, "test_interval_hours": 1e-4}
    hot = PAIR | {"standby_mtbf_hours": None, "standby": "hot"}
    assert none_running(watched) == pytest.approx(none_running(hot), rel=1e-4)


def test_a_common_cause_by_hand():
    # With β = 1 the pair fails only together, and is back after the first of two repairs.
    found = plant.chain(units(spare=1, common_cause=1, mtbf_hours=100, mttr_hours=10))
    shares = dict(found.states.select("in_repair", "probability").rows())
    assert [shares[1] / shares[0], shares[2] / shares[0]] == pytest.approx([0.1, 0.055])


def test_the_calendar_does_not_restart_the_rooms_clock(small_content):
    before = quiet_outage(small_content)
    for entry in small_content["subsystems"][:4]:
        entry |= {"standby_mtbf_hours": 1e13, "test_interval_hours": 1}
    after = quiet_outage(small_content)
    assert after.unavailability == pytest.approx(before.unavailability, rel=1e-7)
    assert after.outages_per_hour == pytest.approx(before.outages_per_hour, rel=1e-7)


def test_carried_heat_matches_a_simulation_of_the_machines_and_the_calendar():
    keys = units(
        duty=2, spare=2, mtbf_hours=150, start_failure=0.2, restart_hours=8, supports={"pac": 1}, **HIDING
    )
    site = plant.read(one_resource([3, 10, INF], keys))
    exact = plant.outage(site, method="carried-heat").unavailability
    assert_within_error(exact, [simulate_units(keys, [3, 10, INF], 8e5, seed) for seed in range(16)])
    sampled = plant.outage(site, method="carried-heat", samples=20_000)
    assert sampled.unavailability == pytest.approx(exact, abs=4 * sampled.standard_error)


def test_engines_turbines_and_gas_match_a_simulation():
    exact = quiet_outage(one_resource([3, 10, INF], GAS, POWER), method="carried-heat").unavailability
    assert_within_error(exact, [simulate_power(POWER, GAS, [3, 10, INF], 3e5, seed) for seed in range(16)])


@pytest.mark.parametrize("boilers", [False, True])
def test_engines_that_never_fail_are_out_when_their_gas_is(boilers):
    engines = {"duty": 1, "mtbf_hours": 1e15, "mttr_hours": 1, "power_kw": 400, "fuel": "gas"}
    power = POWER | {"engines": engines, "turbines": None, "boilers": boilers}
    dry = 20 / 320 * math.exp(-5 / 20)
    assert quiet_outage(one_resource([0, INF], power, GAS)).unavailability == pytest.approx(dry)
    unheated = power | {"supports": {}, "boilers": False}
    assert quiet_outage(one_resource([0, INF], unheated, GAS)).unavailability == pytest.approx(dry * 10 / 110)


def test_two_power_subsystems_lose_one_gas_together():
    engines = {"duty": 1, "mtbf_hours": 990, "mttr_hours": 10, "power_kw": 400, "fuel": "gas"}
    first = POWER | {"engines": engines, "turbines": None}
    found = quiet_outage(one_resource([0, INF], first, GAS | {"lpg_hours": 0}, first | {"name": "second"}))
    assert found.unavailability == pytest.approx(1 - 0.99**2 * 300 / 320)
    perfect = dict(found.subsystems.select("subsystem", "unavailability_if_perfect").rows())
    with_one = 1 - 0.99 * 300 / 320
    assert perfect == pytest.approx({"gas": 1 - 0.99**2, "power": with_one, "second": with_one})
    assert found.states["state"][0].startswith("gas: no gas")


def test_the_joint_chain_is_shown_and_bracketed():
    site = plant.read(one_resource([3, 10, INF], GAS, units(supports={"pac": 2}), POWER))
    states = plant.chain(site, "power").states
    assert states["probability"].sum() == pytest.approx(1)
    assert states.filter(mains_up=0, stages_left=0)["supports_pac"].max() == 0
    assert "1 turbine failed unseen, no gas" in states["name"]
    found = plant.bracket(site)
    assert set(found.steps["restored"]) == {None, "units", "power and gas"}
    assert found.lower == pytest.approx(found.unavailability) == found.upper


@pytest.mark.parametrize("method", ["per-state", "carried-heat"])
def test_a_sweep_of_the_new_keys_matches_editing_the_file(method):
    content = one_resource([3, 10, INF], GAS, POWER, PAIR | {"supports": {"pac": 2}})
    axes = {
        "power.turbines.test_interval_hours": [100, INF],
        "gas.lpg_hours": [0, 9],
        "units.common_cause": [0, 0.1],
    }
    swept = plant.sweep(plant.read(content), axes, method=method).unavailability
    for index in np.ndindex(swept.shape):
        edited = copy.deepcopy(content)
        edited["subsystems"][1]["turbines"]["test_interval_hours"] = [100, None][index[0]]
        edited["subsystems"][0]["lpg_hours"] = [0, 9][index[1]]
        edited["subsystems"][2]["common_cause"] = [0, 0.1][index[2]]
        assert swept[index] == quiet_outage(edited, method=method).unavailability


@pytest.mark.parametrize(
    ("test_price", "years", "choice"), [(1, 1, (1, 168)), (1, 10, (2, 2190)), (50, 1, (2, 2190))]
)
def test_design_trades_a_spare_against_tests(test_price, years, choice):
    site = plant.read(one_resource([0, INF], PAIR))
    axes = {"units": [1, 2], "units.test_interval_hours": [168, 2190, INF]}
    prices = {"units": 100, "units.test_interval_hours": test_price}
    found = plant.design(site, axes, prices=prices, target=2e-5, years=years)
    assert tuple(found.choice.values()) == choice
    assert found.cost == pytest.approx(100 * choice[0] + test_price * years * 8760 / choice[1])
    assert found.front.row(0)[:3] == (1, INF, 100)
    assert plant.outage(found.plant).unavailability == found.unavailability


def test_the_second_example_is_saved_and_pickled_whole(tmp_path):
    site = plant.read(bundled("standby-plant.toml"))
    site.save(tmp_path / "again.toml")
    assert plant.read(tmp_path / "again.toml") == site == pickle.loads(pickle.dumps(site))
    untested = site.replace({"pumps.test_interval_hours": INF})
    assert "test_interval_hours" not in untested.to_dict()["subsystems"][3]
    assert plant.outage(untested).unavailability > 3 * plant.outage(site).unavailability


@pytest.mark.parametrize(
    ("subsystems", "message"),
    [
        ([POWER, GAS | {"name": "Gas"}], r"engines.fuel is 'gas'.*did you mean 'Gas'"),
        ([POWER, units("gas")], "not a subsystem of type 'fuel'"),
        ([PAIR | {"common_cause": 2}], "common_cause is 2"),
        ([PAIR | {"test_interval_hours": 0}], "test_interval_hours is 0"),
        ([PAIR | {"test_interval_hours": 1e-200}], "rate of"),
        ([PAIR | {"spare": 201}], "the limit is 200"),
        ([GAS, *(POWER | {"name": name} for name in "abcd")], "'gas' together with the engines.*limit"),
    ],
)
def test_bad_standby_keys_are_explained(subsystems, message):
    with pytest.raises(InputError, match=message):
        plant.read(one_resource([1, 2, INF], *subsystems))


def test_tests_that_can_find_nothing_are_not_swept(small):
    with pytest.raises(InputError, match="chillers has no standby_mtbf_hours"):
        plant.sweep(small, {"chillers.test_interval_hours": [168, 730]})
