"""Spares: the chain against exact fractions, and the simulation against the chain and queueing theory."""

import math
import os
import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bosai import BosaiWarning, InputError, NoSolutionError, life, maintenance

PUMPS = {"units": 2, "crews": 1, "mtbf": 100, "mttr": 10}


def exactly(units, spares, crews, mtbf, mttr):
    weights, size = [Fraction(1)], units + spares
    for failed in range(size):
        weights.append(weights[-1] * min(units, size - failed) * mttr / mtbf / min(failed + 1, crews))
    shares = [weight / sum(weights) for weight in weights]

    def mean(count):
        return sum(share * count(failed) for failed, share in enumerate(shares))

    short, ending = mean(lambda k: k > spares), shares[spares + 1] * min(spares + 1, crews) / mttr
    repairs = mean(lambda k: min(k, crews)) / mttr
    # A unit that fails behind k others waits for k − crews + 1 repairs to end.
    wait = (
        mean(lambda k: Fraction(min(units, size - k) * max(k - crews + 1, 0) * mttr, mtbf * crews)) / repairs
    )
    return {
        "shortage_probability": short,
        "mean_shortage_length": short / ending,
        "shortage_rate": ending,
        "mean_failed": mean(lambda k: k),
        "mean_working": repairs * mtbf,
        "mean_in_stock": mean(lambda k: max(spares - k, 0)),
        "all_working_share": 1 - short,
        "none_failed_share": shares[0],
        "none_working_share": shares[-1],
        "mean_wait": wait,
        "mean_turnaround": wait + mttr,
        "mean_busy_crews": repairs * mttr,
    }


def test_the_check_value():
    pumps = maintenance.spares(spares=1, **PUMPS)
    assert (pumps.states["probability"] * 1.244).to_list() == pytest.approx([1, 0.2, 0.04, 0.004])
    assert pumps.shortage_probability == pytest.approx(0.044 / 1.244)
    assert pumps.mean_shortage_length == pytest.approx(11)
    assert (pumps.method, pumps.standard_error, pumps.downtime_index) == ("chain", 0, 0.1)


@given(st.integers(1, 8), st.integers(0, 8), st.integers(1, 20), st.integers(1, 10**6), st.integers(1, 100))
def test_every_figure_equals_exact_fractions(units, spares, crews, mtbf, mttr):
    found = maintenance.spares(units=units, spares=spares, crews=crews, mtbf=mtbf, mttr=mttr)
    for name, value in exactly(units, spares, crews, mtbf, mttr).items():
        assert getattr(found, name) == pytest.approx(float(value), rel=1e-10, abs=0), name


@pytest.mark.parametrize(
    ("units", "crews", "mttr"), [(2, 1, 10), (9, 1, 10), (10, 1, 10), (20, 3, 12), (1, 1, 1)]
)
@pytest.mark.parametrize("target", [0.3, 0.05])
def test_the_fewest_spares_are_the_first_that_meet_the_target(units, crews, mttr, target):
    fewest = next(
        s for s in range(99) if exactly(units, s, crews, 100, mttr)["shortage_probability"] <= target
    )
    assert maintenance.spares(units=units, target=target, crews=crews, mtbf=100, mttr=mttr).spares == fewest


def test_a_large_fleet_on_resupply_has_poisson_orders():
    fleet = maintenance.spares(units=50_000, target=0.001, mtbf=1e6, resupply_time=400)
    assert (fleet.spares, fleet.method, fleet.mean_wait) == (stats.poisson.isf(0.001, 20), "chain", 0)
    assert fleet.shortage_probability == pytest.approx(stats.poisson.sf(fleet.spares, 20), rel=1e-3)


@pytest.mark.parametrize(("units", "spares", "crews"), [(2, 1, 1), (5, 2, 2), (3, 0, 1)])
def test_the_simulation_agrees_with_the_chain(units, spares, crews):
    found = maintenance.spares(units=units, spares=spares, crews=crews, mtbf=40, mttr=10, samples=400_000)
    assert (found.method, found.samples) == ("simulation", 400_000)
    assert 0 < found.standard_error < 0.01 * found.shortage_probability
    for name, value in exactly(units, spares, crews, 40, 10).items():
        assert abs(getattr(found, name) - value) <= 4 * found.standard_errors[name], name


def test_the_standard_error_is_the_scatter_between_seeds():
    runs = [maintenance.spares(spares=1, **PUMPS, samples=20_000, seed=seed) for seed in range(100)]
    scores = [(run.shortage_probability - 0.044 / 1.244) / run.standard_error for run in runs]
    assert abs(stats.tmean(scores)) < 0.3
    assert 0.8 < stats.tstd(scores) < 1.25


def test_a_fixed_resupply_time_matters_only_by_its_mean():
    pool = {"units": 4, "spares": 2, "mtbf": 50, "resupply_time": 10}
    found = maintenance.spares(**pool, samples=400_000)
    assert (
        abs(found.shortage_probability - maintenance.spares(**pool).shortage_probability)
        < 4 * found.standard_error
    )


def test_one_unit_and_one_spare_with_a_fixed_repair():
    """Each cycle lasts the longer of a life and a repair, and the unit is missing for the difference."""
    short = stats.weibull_min(2, scale=10).expect(lambda t: 8 - t, ub=8)
    found = maintenance.spares(units=1, spares=1, crews=1, life=life.Weibull(2, 10), resupply_time=8)
    assert found.method == "simulation"
    assert found.standard_error <= 0.01 * found.shortage_probability
    assert abs(found.shortage_probability - short / (short + 10 * math.gamma(1.5))) < 4 * found.standard_error


@pytest.mark.parametrize(
    "model",
    [
        life.Weibull(0.3, 10),
        life.Lognormal(2, 2),
        life.Normal(100, 5),
        life.Series([life.Weibull(3, 90), life.Exponential(200)]),
    ],
)
def test_a_fleet_with_a_crew_each_is_down_for_its_share_whatever_its_life(model):
    found = maintenance.spares(
        units=500, spares=0, crews=500, life=model, repair=life.Lognormal(0, 0.5), samples=200_000
    )
    expected = 500 / (1 + model.mean / math.exp(0.125))
    assert abs(found.mean_failed - expected) < 4 * found.standard_errors["mean_failed"] < 0.1 * expected


def test_the_wait_is_that_of_pollaczek_and_khinchine():
    with pytest.warns(BosaiWarning, match="only 0 shortages"):
        found = maintenance.spares(units=6, spares=80, mtbf=10, repair=life.Weibull(2, 1), samples=400_000)
    assert (
        abs(found.mean_wait - 0.6 / (2 * (1 - 0.6 * math.gamma(1.5))))
        < 4 * found.standard_errors["mean_wait"]
    )


def test_the_fewest_spares_by_simulation():
    nearly_exponential = life.Weibull(1.0001, 100)
    found = maintenance.spares(units=2, target=0.001, life=nearly_exponential, mttr=10, relative_error=0.05)
    assert (found.spares, found.method) == (maintenance.spares(target=0.001, **PUMPS).spares, "simulation")


def test_a_target_within_sampling_error_is_a_doubt():
    with pytest.warns(BosaiWarning, match="within sampling error of the target"):
        assert maintenance.spares(target=0.044 / 1.244, samples=50_000, **PUMPS).spares in (1, 2)


def test_a_shelf_that_drains_slowly_is_not_taken_for_enough():
    """The crew falls behind by 2%, so even 500 spares run out, though only after 25,000 failures."""
    found = maintenance.spares(units=10, spares=500, mtbf=100, mttr=10.2, samples=200_000)
    exact = maintenance.spares(units=10, spares=500, mtbf=100, mttr=10.2).shortage_probability
    assert abs(found.shortage_probability - exact) < 4 * found.standard_error < 0.7 * exact


@pytest.mark.parametrize(
    ("pool", "message"),
    [
        ({"mtbf": 100, "mttr": 30, "target": 0.01}, "work for 3 crews.*use 4 crews"),
        ({"mtbf": 100, "mttr": 11, "target": 0.1}, "cannot be met: even"),
        ({"life": life.Weibull(2, 100), "mttr": 9.5, "target": 0.08}, "cannot be met: even"),
        ({"mtbf": 100, "mttr": 1, "target": 1e-9, "samples": 10_000}, "too rare to check"),
    ],
)
def test_a_target_that_cannot_be_met(pool, message):
    with pytest.raises(NoSolutionError, match=message):
        maintenance.spares(units=10, **pool)


def test_a_target_that_looks_like_an_availability_is_a_doubt():
    with pytest.warns(BosaiWarning, match="did you mean 0.01"):
        maintenance.spares(target=0.99, **PUMPS)


def test_any_number_of_threads_gives_the_same():
    code = (
        f"from bosai import maintenance as m; print(m.spares(spares=1, samples=99_999, **{PUMPS}).mean_wait)"
    )
    here = maintenance.spares(spares=1, samples=99_999, **PUMPS).mean_wait
    for threads in "13":
        environment = os.environ | {"BOSAI_NUM_THREADS": threads}
        assert float(subprocess.check_output([sys.executable, "-c", code], env=environment)) == here


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give one of spares, target"),
        ({"spares": 1, "resupply_time": 3}, "not mttr and resupply_time"),
        ({"spares": -1}, "spares is -1"),
        ({"spares": 1.5}, "spares is 1.5"),
        ({"spares": 1, "units": 0}, "units is 0"),
        ({"spares": 1, "crews": 0}, "crews is 0"),
        ({"spares": 1, "mttr": -1}, "mttr is -1"),
        ({"spares": 1, "mttr": 1e-40}, "apart"),
        ({"spares": 1, "samples": 5}, "samples is 5"),
        ({"target": 0}, "target is 0"),
        ({"target": 1.2}, "target is 1.2"),
    ],
)
def test_bad_pools(arguments, message):
    with pytest.raises(InputError, match=message):
        maintenance.spares(**PUMPS | arguments)
