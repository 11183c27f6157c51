"""Proof tests against published values, direct integration and a simulation."""

import itertools
import math

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from bosai import BosaiWarning, InputError, NoSolutionError, inspections
from bosai.files._shared import bundled
from bosai.maintenance import proof_test

PAIR = {"needed": 1, "units": 2, "mtbf": 200_000, "common_cause": 0.1}
quietly = pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")


@pytest.mark.parametrize(
    ("group", "exact"),
    [
        ({"units": 1, "common_cause": 0}, 2.158373e-2),
        ({}, 2.688103e-3),
        ({"needed": 2, "units": 3}, 3.661580e-3),
        ({"coverage": 0.9, "renewal_interval": 87_600}, 5.723303e-3),
    ],
)
def test_values_from_separate_reference_code(group, exact):
    assert proof_test(**PAIR | group, interval=8760).downtime_ratio == pytest.approx(exact, rel=3e-7)


def integrated(needed, units, mtbf, common_cause, coverage, renewal_interval):
    """The mean probability of failure on demand with a test interval of 1."""

    def failed(time):
        hazard = (coverage * (time % 1) + (1 - coverage) * time) / mtbf
        too_many = stats.binom.sf(units - needed, units, -np.expm1(-(1 - common_cause) * hazard))
        return -np.expm1(-common_cause * hazard) + np.exp(-common_cause * hazard) * too_many

    spans = itertools.pairwise([*range(math.ceil(renewal_interval)), renewal_interval])
    return sum(integrate.fixed_quad(failed, *span, n=200)[0] for span in spans) / renewal_interval


@quietly
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_direct_integration(seed):
    rng = np.random.default_rng(seed)
    units = int(rng.choice([1, 2, 3, 5, 40]))
    group = {"needed": int(rng.integers(1, units + 1)), "units": units, "mtbf": 10 ** rng.uniform(-1, 4)}
    group |= {"common_cause": rng.choice([0, 0.1, 1]), "coverage": rng.choice([0, 0.7, 1])}
    group |= {"renewal_interval": rng.uniform(1, 15)}
    found = proof_test(**group, interval=1).downtime_ratio
    assert found == pytest.approx(integrated(**group), rel=1e-8, abs=0)


@quietly
@pytest.mark.parametrize("exposure", [1e-3, 1, 1e4, 1e9])
def test_one_unit_however_often_it_fails(exposure):
    found = proof_test(needed=1, units=1, mtbf=1, interval=exposure).downtime_ratio
    assert found == pytest.approx(1 + math.expm1(-exposure) / exposure, rel=1e-9)


def test_staggering_a_reliable_pair_gives_five_eighths():
    pair = {"needed": 1, "units": 2, "mtbf": 1e8, "interval": 1}
    assert proof_test(**pair).downtime_ratio == pytest.approx(1e-16 / 3, rel=1e-6, abs=0)
    assert proof_test(**pair, staggered=True).downtime_ratio == pytest.approx(5e-16 / 24, rel=1e-6, abs=0)


@pytest.mark.parametrize("staggered", [False, True])
def test_a_simulation_of_each_failure(staggered):
    rng, span, renewal, repair = np.random.default_rng(0), 1e6, 4.4, 0.2
    looks = rng.uniform(10, span, 400_000)

    def failures(share):
        times = np.sort(rng.uniform(0, span, rng.poisson(share * span / 3)))
        return times, rng.random(len(times)) < 0.8

    def is_down(times, is_covered, offset):
        cycle, within = np.divmod(times, renewal)
        found = np.where(is_covered, np.minimum(np.ceil(within - offset) + offset, renewal), renewal)
        until = np.maximum.accumulate(cycle * renewal + found + repair)
        return until[np.maximum(np.searchsorted(times, looks) - 1, 0)] > looks

    common, offsets = failures(0.3), np.arange(3) / 3 * staggered
    down = sum(is_down(*common, offset) | is_down(*failures(0.7), offset) for offset in offsets)
    group = {"needed": 2, "units": 3, "mtbf": 3, "common_cause": 0.3, "coverage": 0.8, "staggered": staggered}
    found = proof_test(**group, interval=1, renewal_interval=renewal, repair_time=repair)
    assert found.downtime_ratio == pytest.approx((down >= 2).mean(), rel=0.015)


@pytest.mark.parametrize(
    "more", [{}, {"staggered": True}, {"coverage": 0.98, "renewal_interval": 87_600, "repair_time": 8}]
)
def test_the_longest_interval_just_meets_the_target(more):
    found = proof_test(**PAIR, **more, target=1e-3)
    assert found.meets_target
    assert found.downtime_ratio == pytest.approx(1e-3, rel=1e-8)
    longer = proof_test(**PAIR, **more, target=1e-3, interval=1.0001 * found.interval)
    assert (longer.meets_target, longer.longest_interval) == (False, found.interval)


def test_targets_that_no_interval_meets_and_that_any_does():
    group = PAIR | {"coverage": 0.5, "renewal_interval": 87_600}
    with pytest.raises(NoSolutionError, match="No interval meets"):
        proof_test(**group, target=1e-3)
    found = proof_test(**group, target=1e-3, interval=8760)
    untested = proof_test(**PAIR | {"mtbf": 400_000}, interval=87_600).downtime_ratio
    assert (found.longest_interval, found.least_downtime_ratio) == (None, pytest.approx(untested))
    assert proof_test(**group, target=0.5).longest_interval == 87_600


def test_the_mtbf_comes_from_a_log():
    log = inspections.read(bundled("survey-1984.csv"))
    doors = inspections.summarize(log, by="kind").groups.row(0, named=True)
    with pytest.warns(BosaiWarning, match="waits about"):
        found = proof_test(needed=1, units=2, log=log, kind="Door", interval=182, target=0.01)
    typed, cautious = (
        proof_test(needed=1, units=2, mtbf=doors[key], interval=182, target=0.01)
        for key in ("mtbf_days", "mtbf_lower_days")
    )
    assert (found.downtime_ratio, found.longest_interval) == (typed.downtime_ratio, typed.longest_interval)
    assert found.cautious_longest_interval == cautious.longest_interval < found.longest_interval
    assert found.plot().get_xlabel() == "Test interval, in days"
    with pytest.raises(InputError, match="several kinds"):
        proof_test(needed=1, units=2, log=log, interval=182)


def test_a_log_with_no_failures_gives_its_lower_bound():
    with pytest.warns(BosaiWarning, match="no failure"):
        found = proof_test(
            needed=1, units=1, log=pl.DataFrame({"up_days": [3e4], "failures": [0]}), interval=30
        )
    assert found.mtbf == pytest.approx(3e4 / math.log(20))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"needed": 3}, "needed is 3; expected a whole number from 1 to 2"),
        ({"units": 10_001}, "10,000"),
        ({"units": 101, "staggered": True}, "the limit is 100"),
        ({"mtbf": None}, "an mtbf or a log"),
        ({"mtbf": math.nan}, "mtbf is nan"),
        ({"interval": None}, "an interval, a target"),
        ({"interval": 0}, "interval is 0"),
        ({"common_cause": 10}, "share from 0 to 1"),
        ({"coverage": 0.9}, "renewal_interval is missing"),
        ({"renewal_interval": 10}, "same unit of time"),
        ({"kind": "door"}, "need a log"),
    ],
)
def test_bad_input_is_explained(change, message):
    with pytest.raises(InputError, match=message):
        proof_test(**PAIR | {"interval": 8760} | change)
