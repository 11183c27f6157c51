"""Each kind of subsystem against hand-worked chains, and against simulations of the machines themselves."""

import math
import random
from collections import Counter

import numpy as np
import pytest

from bosai import plant
from tests.plant.reference import INF, UNREAL, one_resource, units

pytestmark = UNREAL

BATCHES = 20


def test_the_transitions_of_a_group_follow_the_table():
    found = plant.chain(units(duty=2, spare=1, crews=2, start_failure=0.1, restart_hours=0.5))
    counts = found.states.select("running", "restarting", "in_repair").rows()
    rates = {(counts[source], counts[target]): rate for source, target, rate in found.transitions.rows()}
    assert len(counts) == 9
    expected = {
        ((2, 0, 0), (2, 0, 1)): 0.002 * 0.9,
        ((2, 0, 0), (1, 1, 1)): 0.002 * 0.1,
        ((2, 0, 1), (1, 0, 2)): 0.002,
        ((0, 2, 1), (1, 1, 1)): 4,
        ((1, 1, 1), (1, 1, 0)): 0.1,
        ((0, 0, 3), (1, 0, 2)): 0.2,
    }
    assert {pair: rates[pair] for pair in expected} == pytest.approx(expected)


def test_hot_spares_fail_independently():
    down = 10 / 1010
    expected = [math.comb(5, failed) * down**failed * (1 - down) ** (5 - failed) for failed in range(6)]
    np.testing.assert_allclose(
        plant.chain(units(duty=2, spare=3, standby="hot")).probabilities, expected, rtol=1e-13
    )


def test_supports_allow_for_rounding():
    assert plant.chain(units(duty=3, supports={"a": 4 / 3})).states["supports_a"].to_list() == [4, 2, 1, 0]
    assert plant.chain(units(duty=49, supports={"a": 1 / 49})).states["supports_a"][0] == 1


def test_a_group_of_a_hundred_thousand():
    found = plant.chain(units(duty=100_000))
    assert found.probabilities @ found.states["in_repair"].to_numpy() == pytest.approx(
        100_000 / 101, rel=1e-10
    )


class Machines:
    """Units that each keep their own clock."""

    def __init__(self, keys, count, rng):
        self.keys, self.rng = keys, rng
        self.doing, self.due = ["idle"] * count, [INF] * count

    def begin(self, unit, doing, now):
        key = {"running": "mtbf_hours", "restarting": "restart_hours", "in repair": "mttr_hours"}.get(doing)
        self.doing[unit], self.due[unit] = (
            doing,
            now + self.rng.expovariate(1 / self.keys[key]) if key else INF,
        )

    def call(self, unit, now):
        self.begin(unit, "restarting" if self.rng.random() < self.keys["start_failure"] else "running", now)

    def step(self, now, wanted):
        unit = self.due.index(now)
        was = self.doing[unit]
        if was == "running":
            self.begin(unit, "queued", now)
            if "idle" in self.doing:
                self.call(self.doing.index("idle"), now)
        else:
            needed = (
                was == "restarting" or self.doing.count("running") + self.doing.count("restarting") < wanted
            )
            self.begin(unit, "running" if needed else "idle", now)
        if "queued" in self.doing and self.doing.count("in repair") < self.keys.get("crews", INF):
            self.begin(self.doing.index("queued"), "in repair", now)


def simulate_power(power, hours, rng):
    """The share of time with each number of air handlers, and with packaged units on or off."""
    duty, utility = power["engines"]["duty"], power["utility"]
    engines = Machines(power["engines"], duty + power["engines"]["spare"], rng)
    turbines = Machines(power["turbines"], power["turbines"]["count"], rng)
    for unit in range(duty):
        engines.begin(unit, "running", 0)
    shares, now, up, switch = Counter(), 0, True, rng.expovariate(1 / utility["mtbf_hours"])
    while now < hours:
        running = engines.doing.count("running")
        output = (
            running * power["engines"]["power_kw"]
            + turbines.doing.count("running") * power["turbines"]["power_kw"]
        )
        handlers = int((duty if power["boilers"] else running) * power["supports"]["ahu"])
        then, now = now, min(switch, *engines.due, *turbines.due)
        shares[(handlers, None) if up or output >= power["required_kw"] else (0, 0)] += (now - then) / hours
        if now in engines.due:
            engines.step(now, duty)
        elif now in turbines.due:
            turbines.step(now, 0 if up else INF)
        else:
            up = not up
            switch = now + rng.expovariate(1 / utility["mtbf_hours" if up else "mttr_hours"])
            for unit, doing in enumerate(turbines.doing):
                if up and doing in ("running", "restarting"):
                    turbines.begin(unit, "idle", now)
                elif not up and doing == "idle":
                    turbines.call(unit, now)
    return shares


def assert_agrees(exact, batches):
    assert abs(np.mean(batches) - exact) < 4 * np.std(batches, ddof=1) / math.sqrt(len(batches))
    assert np.mean(batches) == pytest.approx(exact, rel=0.06)


@pytest.mark.parametrize("boilers", [False, True])
def test_power_matches_a_simulation_of_its_machines(boilers):
    starting = {"start_failure": 0.3, "restart_hours": 2}
    power = {
        "type": "power",
        "required_kw": 500,
        "boilers": boilers,
        "supports": {"ahu": 1.5},
        "utility": {"mtbf_hours": 12, "mttr_hours": 6},
        "engines": {
            "duty": 2,
            "spare": 1,
            "crews": 1,
            "mtbf_hours": 20,
            "mttr_hours": 9,
            "power_kw": 200,
            **starting,
        },
        "turbines": {"count": 2, "mtbf_hours": 10, "mttr_hours": 14, "power_kw": 150, **starting},
    }
    site = plant.read(
        {"resources": {"ahu": 3, "pac": 1}, "allowable_hours": [[1, INF]] * 4, "subsystems": [power]}
    )
    exact = Counter()
    for ahu, pac, p in plant.chain(site).states.select("supports_ahu", "supports_pac", "probability").rows():
        exact[ahu, pac] += p
    rng = random.Random(boilers)
    batches = [simulate_power(power, 25_000, rng) for _ in range(BATCHES)]
    assert set(exact) == set().union(*batches)
    for supports, probability in exact.items():
        assert_agrees(probability, [shares[supports] for shares in batches])


def test_a_utility_alone():
    power = {"type": "power", "required_kw": 1, "utility": {"mtbf_hours": 995, "mttr_hours": 5}}
    assert plant.outage(plant.read(one_resource([0, INF], power))).unavailability == pytest.approx(0.005)


@pytest.mark.parametrize(("lpg_hours", "stages"), [(20, 8), (20, 1), (0, 8), (3, 50)])
def test_fuel_matches_a_simulation_with_a_fixed_store(lpg_hours, stages):
    fuel = {"type": "fuel", "mtbf_hours": 50, "mttr_hours": 8, "lpg_hours": lpg_hours, "stages": stages}
    found = plant.outage(plant.read(one_resource([2, INF], fuel)), method="carried-heat")
    rng = np.random.default_rng(stages)
    up, down = rng.exponential(50, (BATCHES, 50_000)), rng.exponential(8, (BATCHES, 50_000))
    hours = (up + down).sum(axis=1)
    assert_agrees(found.unavailability_no_ride_through, np.maximum(down - lpg_hours, 0).sum(axis=1) / hours)
    assert_agrees(found.unavailability, np.maximum(down - lpg_hours - 2, 0).sum(axis=1) / hours)
    assert_agrees(found.outages_per_hour, (down > lpg_hours + 2).sum(axis=1) / hours)


def test_twenty_hours_of_lpg_run_out_in_8_percent_of_outages():
    found = plant.chain({"type": "fuel", "mtbf_hours": 1e5, "mttr_hours": 8, "lpg_hours": 20})
    assert found.probabilities[-1] / found.probabilities[1:].sum() == pytest.approx(math.exp(-2.5), rel=1e-12)
    assert "8.21% of mains outages" in repr(found)


def test_fuel_stops_only_what_it_feeds():
    assert [key for key in plant.chain(plant.example(), "gas").states.columns if "supports" in key] == [
        "supports_ahu"
    ]


def test_a_thousand_on_duty_that_may_fail_to_start():
    keys = units(duty=1000, spare=100, mtbf_hours=2000, mttr_hours=24, start_failure=0.01, restart_hours=0.5)
    states = plant.chain(keys).states
    running, restarting, in_repair = (states["probability"].dot(states[key]) for key in states.columns[4:7])
    # Little's law: the spares never run out, so each failure is a repair and 1% of them a restart.
    assert running + restarting == pytest.approx(1000, rel=1e-12)
    assert [restarting, in_repair] == pytest.approx(
        [running / 2000 * 0.01 * 0.5, running / 2000 * 24], rel=1e-11
    )
