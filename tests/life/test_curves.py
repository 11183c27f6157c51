import logging
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bosai import BosaiWarning, InputError, life
from tests.life.reference import data_of, from_rows, simulated

SMALL = st.integers(0, 6)


def by_counting(time, failed, count, entry):
    """Each failure time, with its failures and the units at risk."""
    times = np.unique(time[failed & (count > 0)])
    failures = np.array([count[failed & (time == age)].sum() for age in times])
    at_risk = np.array([count[((entry < age) | (entry == 0)) & (time >= age)].sum() for age in times])
    return times, failures, at_risk


def test_five_units_and_four_failures():
    found = life.cumulative_hazard(life.Lifetimes([4, 1, 5, 3, 2], [1, 1, 0, 1, 1]))
    variance = 1 / 25 + 1 / 16 + 1 / 9 + 1 / 4
    factor = math.exp(stats.norm.ppf(0.95) * math.sqrt(variance) / (77 / 60))
    assert found.steps.row(-1) == pytest.approx(
        (4, 2, 1, 77 / 60, variance, 77 / 60 / factor, 77 / 60 * factor)
    )
    assert found.at([0, 1, 1.5, math.inf]) == pytest.approx([0, 0.2, 0.2, 77 / 60])


@pytest.mark.filterwarnings("ignore:Nobody was watched")
@given(st.lists(st.tuples(SMALL, st.booleans(), SMALL, SMALL), min_size=1, max_size=12))
def test_the_hazard_matches_counting_with_ties_counts_and_late_entry(rows):
    time, failed, count, entry = map(np.array, zip(*rows, strict=True))
    entry = np.where(entry < time, entry, 0)
    data = life.Lifetimes(time, failed, count=count, entry=entry)
    times, failures, at_risk = by_counting(time, failed, count, entry)
    together, split = (life.cumulative_hazard(data, ties=ties) for ties in ("together", "split"))
    assert together.time.tolist() == times.tolist()
    assert together.hazard == pytest.approx((failures / at_risk).cumsum())
    terms = [1 / (n - np.arange(d)) for n, d in zip(at_risk, failures, strict=True)]
    assert split.hazard == pytest.approx(np.cumsum([tie.sum() for tie in terms]))
    assert split.variance == pytest.approx(np.cumsum([tie @ tie for tie in terms]))


SPREADS = {
    "continuous": lambda random, rows: random.weibull(1.5, rows),
    "whole days": lambda random, rows: (1000 * random.weibull(1.5, rows)).round(),
    "few ties": lambda random, rows: random.integers(0, 50 * rows, rows).astype(float),
    "every size": lambda random, rows: 10 ** random.uniform(-320, 300, rows),
    "two clusters": lambda random, rows: random.choice([1, 1e9], rows) * (1 + 1e-9 * random.random(rows)),
    "one stop time": lambda random, rows: np.minimum(random.weibull(1.5, rows), 0.3),
    "sorted": lambda random, rows: np.sort(random.random(rows)),
    "signed zeros": lambda random, rows: random.choice([0.0, -0.0, 1.0], rows),
}


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize("spread", SPREADS)
def test_large_data_matches_numpy_however_the_times_are_spread(spread, counted):
    random, rows = np.random.default_rng(0), 200_003
    time, failed = SPREADS[spread](random, rows), random.random(rows) < 0.7
    count = random.integers(0, 4, rows) if counted else np.ones(rows)
    times, place = np.unique(time, return_inverse=True)
    failures, at_risk = np.bincount(place, count * failed), np.bincount(place, count)[::-1].cumsum()[::-1]
    found, seen = life.cumulative_hazard(life.Lifetimes(time, failed, count=count)), failures > 0
    np.testing.assert_array_equal(found.time, times[seen])
    np.testing.assert_array_equal(found.steps["failures"], failures[seen])
    np.testing.assert_array_equal(found.steps["at_risk"], at_risk[seen])
    np.testing.assert_allclose(found.hazard, (failures[seen] / at_risk[seen]).cumsum(), rtol=1e-11)


def test_split_ties_of_a_huge_count():
    found = life.cumulative_hazard(life.Lifetimes([1, 2], [1, 0], count=[1e14, 1e14]), ties="split")
    assert found.hazard[0] == pytest.approx(math.log(2), rel=1e-13)


def test_kaplan_meier_matches_scipy():
    columns = simulated("right", rows=80)
    time, failed = columns["lower"].round(-1) + 1, columns["upper"] < math.inf
    time[0], failed[0] = 1000, False
    theirs = stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).sf
    bounds = theirs.confidence_interval(0.9, method="log-log")
    found = life.kaplan_meier(life.Lifetimes(time, failed))
    for ours, expected in ((found.survival, theirs), (found.lower, bounds.low), (found.upper, bounds.high)):
        assert ours == pytest.approx(expected.evaluate(found.time))
    assert found.median == theirs.quantiles[theirs.probabilities <= 0.5][0]


def test_turnbull_on_the_turbine_cracks(public_data):
    assert life.turnbull(life.read(public_data / "life" / "cracks.csv")).at(606) == pytest.approx(146 / 167)


@pytest.mark.parametrize("late", [False, True])
def test_turnbull_is_kaplan_meier_on_exact_failures(late):
    columns = simulated("right", rows=60)
    time = columns["lower"].round() + 1
    entry = np.where(np.arange(60) % 2, time // 2, 0) * late
    data = life.Lifetimes(time, columns["upper"] < math.inf, entry=entry)
    ours, expected = life.turnbull(data), life.kaplan_meier(data)
    for name in ("time", "survival", "lower", "upper"):
        assert getattr(ours, name) == pytest.approx(getattr(expected, name), nan_ok=True)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", ["intervals", "mixed", "late"])
def test_no_change_of_turnbulls_estimate_raises_the_likelihood(kind, seed):
    data = data_of(simulated(kind, seed, rows=60))
    found = life.turnbull(data)
    ends = np.unique(np.concatenate([data.lower, data.upper, data.entry]))
    ages = np.union1d(ends, (ends[1:] + ends[:-1]) / 2)
    mass = -np.diff(np.append(found.at(ages[:-1]), 0.0), prepend=1.0)
    inside = (ages <= data.upper[:, None]) & ((ages > data.lower[:, None]) | (ages == data.upper[:, None]))
    watched = ages > data.entry[:, None]
    slopes = data.count @ (inside / (inside @ mass)[:, None] - watched / (watched @ mass)[:, None])
    assert slopes.max() < 1e-6
    assert abs(slopes[mass > 0]).max() < 1e-6


def test_turnbull_pools_one_look_at_each_unit():
    # The shares failed at the three looks are 0.4, 0.2 and 0.9, and the first two are out of order.
    rows = [(0, 1, 4), (1, None, 6), (0, 2, 2), (2, None, 8), (0, 3, 9), (3, None, 1)]
    assert life.turnbull(from_rows(rows)).at([1, 2, 3]) == pytest.approx([0.7, 0.7, 0.1])


@pytest.mark.parametrize("estimate", [life.cumulative_hazard, life.kaplan_meier, life.turnbull])
def test_no_failures_give_a_flat_curve(estimate):
    found = estimate(life.Lifetimes([3, 4], [0, 0]))
    assert found.at(9) == (estimate is not life.cumulative_hazard)
    assert "no failures" in repr(found)


@pytest.mark.parametrize("estimate", [life.cumulative_hazard, life.kaplan_meier])
def test_intervals_are_sent_to_turnbull(estimate):
    with pytest.raises(InputError, match=r"row 1 .*between 2 and 3.*turnbull"):
        estimate(from_rows([(1, 1), (2, 3)]))


@pytest.mark.parametrize("estimate", [life.kaplan_meier, life.turnbull])
def test_late_entry_is_pointed_out_where_it_limits_the_curve(estimate, caplog):
    with caplog.at_level(logging.INFO, "bosai"), pytest.warns(BosaiWarning, match="had failed by age 2"):
        estimate(life.Lifetimes([2, 8, 9], [1, 1, 0], entry=[1, 5, 5]))
    assert "no unit was watched before age 1" in caplog.text


@pytest.mark.parametrize("digits", [0, 3, 20])
def test_many_single_units_agree_with_one_sort(digits):
    random = np.random.default_rng(2)
    time = np.concatenate([random.weibull(0.7, 150_001).round(digits), [0, 1e-300, 1e300]])
    failed = random.random(len(time)) < 0.6
    found = life.cumulative_hazard(life.Lifetimes(time, failed))
    ages, failures = np.unique(time[failed], return_counts=True)
    at_risk = len(time) - np.searchsorted(np.sort(time), ages)
    assert (found.time == ages).all()
    assert (found.steps["at_risk"].to_numpy() == at_risk).all()
    np.testing.assert_allclose(found.hazard, (failures / at_risk).cumsum(), rtol=1e-11)
