import math
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bosai import BosaiWarning, plant
from bosai._base.progress import listener
from tests.plant import reference
from tests.plant.reference import INF, UNREAL, chain, one_resource, random_plant, units

pytestmark = UNREAL


def carried(content, **options):
    return plant.outage(plant.read(content), method="carried-heat", **options)


def errors_off(simulated, exact):
    """How many standard errors each figure is from the exact one."""
    return [
        (simulated.unavailability - exact.unavailability) / simulated.standard_error,
        (simulated.outages_per_hour - exact.outages_per_hour) / simulated.outages_standard_error,
    ]


@given(seed=st.integers(0, 10**6))
def test_the_closed_form_matches_the_matrix_exponential(seed):
    content = random_plant(seed, most_subsystems=3)
    found = carried(content)
    np.testing.assert_allclose(
        [found.unavailability, found.outages_per_hour], reference.carried_heat(content), rtol=1e-8, atol=1e-19
    )
    assert (found.samples, found.standard_error) == (0, 0)
    assert found.unavailability <= found.unavailability_no_ride_through * (1 + 1e-12)


@pytest.mark.parametrize("hours", [0, 1, 50, 600])
@pytest.mark.parametrize("flicker", [1, 1e5])
def test_flicker_between_equal_states_changes_nothing(hours, flicker):
    moves = [[0, 1, 1e-3], [1, 0, 1], [2, 0, 1], [1, 2, flicker], [2, 1, flicker]]
    found = carried(one_resource([hours, INF], chain("unit", moves, pac=[1, 0, 0])))
    assert found.standard_error == 0
    assert found.unavailability == pytest.approx(math.exp(-hours) / 1001, rel=1e-7, abs=0)


@pytest.mark.parametrize("options", [{}, {"samples": 2000}])
def test_subsystems_that_limit_nothing_change_nothing(small_content, options):
    before = carried(small_content, **options)
    small_content["subsystems"] += [
        chain(f"switch {n}", [[0, 1, 2.0], [1, 0, 2.0]], ahu=[4, 9]) for n in range(40)
    ]
    after = carried(small_content, **options)
    assert (after.unavailability, after.outages_per_hour) == (before.unavailability, before.outages_per_hour)


def test_simulation_agrees_with_the_closed_form_within_its_stated_error():
    plants = [random_plant(seed, failure_decades=(-7, -1)) for seed in range(80)]
    off = np.array(
        [
            errors_off(carried(content, samples=8000, seed=seed), carried(content))
            for seed, content in enumerate(plants)
        ]
    )
    assert np.abs(off).max() < 4.5
    assert 0.75 < off.std() < 1.25


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(
            one_resource([1, 3, INF], units(duty=2, spare=2, mtbf_hours=9000, supports={"pac": 1})),
            id="rare states",
        ),
        pytest.param(
            one_resource([6, 14, INF], units(duty=2, mttr_hours=1, supports={"pac": 1})),
            id="long ride-through",
        ),
        pytest.param(
            one_resource(
                [0.1, 400, INF],
                units(mttr_hours=10, supports={"pac": 2}, spare=4),
                chain("mild", [[0, 1, 1e-3], [1, 0, 0.1], [0, 2, 1e-10], [2, 1, 2]], pac=[2, 1, 0]),
            ),
            id="rare and brief among common and mild",
        ),
    ],
)
def test_two_percent_near_one_in_a_billion(content):
    exact, simulated = carried(content), carried(content, samples=200_000)
    assert 1e-10 < exact.unavailability < 1e-8
    assert simulated.standard_error < 0.02 * simulated.unavailability
    assert np.abs(errors_off(simulated, exact)).max() < 4


def test_a_plant_too_large_for_the_closed_form_is_simulated():
    # Thirty links in series, of which the number down is one small chain.
    links = (units(f"link {n}", mtbf_hours=3e10, mttr_hours=2, supports={"pac": 1}) for n in range(30))
    lumped = units(duty=30, mtbf_hours=3e10, mttr_hours=2, supports={"pac": 1 / 30})
    simulated, exact = (
        carried(one_resource([1, INF], *links), relative_error=0.005),
        carried(one_resource([1, INF], lumped)),
    )
    assert 0 < simulated.standard_error <= 0.005 * simulated.unavailability
    assert np.abs(errors_off(simulated, exact)).max() < 4


def test_a_time_that_is_all_but_infinite(small_content):
    exact = carried(small_content)
    small_content["allowable_hours"] = np.minimum(small_content["allowable_hours"], 1e12)
    small_content["allowable_hours"][4, 4] = INF
    assert np.abs(errors_off(carried(small_content), exact)).max() < 4


def test_seeing_no_outage_is_not_reported_as_exact():
    with pytest.warns(BosaiWarning, match="saw no outage"):
        found = carried(one_resource([1e6, INF], units(supports={"pac": 1})), samples=100)
    assert found.unavailability == 0 < found.standard_error


def test_episodes_of_thousands_of_moves_are_cut_without_bias():
    moves = [[0, 1, 1.0], [1, 0, 0.01], [1, 2, 5], [2, 1, 5]]
    content = one_resource([30, 90, INF], chain("unit", moves, pac=[2, 1, 0]))
    assert np.abs(errors_off(carried(content, samples=4000), carried(content))).max() < 4


@pytest.mark.parametrize(
    ("hours", "recovery_hours"), [([1, 3, INF], 4), ([0, 2, INF], 1.5), ([2, 4, INF], 300)]
)
@pytest.mark.filterwarnings("ignore:.*heat goes only to 1")
def test_gradual_recovery_matches_a_plain_simulation(hours, recovery_hours):
    content = one_resource(
        hours,
        chain("pair", [[0, 1, 0.1], [1, 2, 0.2], [1, 0, 0.7], [2, 0, 0.5]], pac=[2, 1, 0]),
        chain("single", [[0, 1, 0.05], [1, 0, 1]], pac=[2, 1]),
    )
    found = carried(content, recovery_hours=recovery_hours, samples=40_000 if recovery_hours < 100 else 1000)
    (time, time_error), (outages, outages_error) = reference.simulate_heat(
        content, recovery_hours, rooms=300, moves=6000
    )
    assert abs(found.unavailability - time) < 4 * math.hypot(found.standard_error, time_error) + 1e-9
    assert (
        abs(found.outages_per_hour - outages)
        < 4 * math.hypot(found.outages_standard_error, outages_error) + 1e-9
    )
    assert found.unavailability > carried(content).unavailability


def test_the_seed_decides_the_result_and_the_threads_do_not():
    code = (
        "from bosai import plant; site = plant.example().replace({'recovery_hours': 2})\n"
        "print(plant.outage(site, method='carried-heat').unavailability)"
    )
    other = subprocess.check_output(
        [sys.executable, "-c", code], env={**os.environ, "BOSAI_NUM_THREADS": "5"}
    )
    site = plant.example().replace({"recovery_hours": 2})
    assert plant.outage(site, method="carried-heat").unavailability == float(other)
    assert plant.outage(site, method="carried-heat", seed=1).unavailability != float(other)


def test_gradual_recovery_with_no_allowable_time_is_doubted():
    unit = {
        "name": "u",
        "type": "units",
        "duty": 1,
        "mtbf_hours": 5000,
        "mttr_hours": 4,
        "supports": {"pac": 1},
    }
    site = plant.read({"resources": {"pac": 1}, "allowable_hours": [0, None], "subsystems": [unit]})
    with pytest.warns(BosaiWarning, match="heat goes only to 1"):
        found = plant.outage(site, method="carried-heat", recovery_hours=24)
    assert found.unavailability == pytest.approx(4 / 5004, rel=0.05)


def test_a_long_simulation_reports_progress_and_hears_ctrl_c(small):
    heard = []

    def listen(*report):
        heard.append(report)
        if len(heard) == 2:
            raise KeyboardInterrupt

    token = listener.set(listen)
    try:
        with pytest.raises(KeyboardInterrupt):
            plant.outage(small, method="carried-heat", samples=2**30)
    finally:
        listener.reset(token)
    assert [(label, total) for label, _, total in heard] == [("Simulating", 2**30)] * 2
    assert heard[0][1] < heard[1][1]
