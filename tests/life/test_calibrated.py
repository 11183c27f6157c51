"""Calibrated bounds against exact results. Their coverage is simulated in benches/life_coverage.py."""

import math
import pickle
import warnings

import numpy as np
import pytest
from scipy import stats

from bosai import BosaiWarning, InputError, NoSolutionError, life
from tests.life.reference import DISTRIBUTIONS, KINDS, data_of, simulated

FIVE = np.array([31.0, 58, 77, 120, 161])
FEW = life.Lifetimes([62, 118, 95, 171, 140, 233], [1] * 6, covariates={"x": [0, 0, 0.5, 0.5, 1, 1]})


def bounds_of(table, quantity):
    return table.filter(quantity=quantity).select("lower", "upper").row(0)


@pytest.mark.parametrize("survivors", [0, 15])
def test_a_weibull_has_lawless_s_exact_conditional_bounds(survivors):
    """Given the shape, Σ(t / scale)^shape is a gamma variate, which leaves one integral."""
    count = np.array([1, 1, 1, 1, 1 + survivors])
    data = life.Lifetimes([*FIVE, FIVE[-1]], [1] * 5 + [0], count=[1] * 5 + [survivors])
    found = life.fit(data, bounds="calibrated")
    shapes = np.linspace(0.001, 12, 12_000)
    sums = (FIVE / 100) ** shapes[:, None] @ count
    density = shapes**3 * np.prod(FIVE / 100) ** shapes / sums**5
    density /= density.sum()
    below = [density[shapes < bound].sum() for bound in (found.shape_lower, found.shape_upper)]
    for life_bound in bounds_of(found.estimates, "B10 life"):
        below.append(density @ stats.gamma.sf(-math.log(0.9) * sums / (life_bound / 100) ** shapes, 5))
    assert below == pytest.approx([0.05, 0.95] * 2, abs=0.003)


def test_a_weibull_slope_has_the_exact_conditional_bounds():
    """With the intercept integrated out, a grid covers the shape and the shape times the slope."""
    x, time = np.linspace(0, 1, 5), FIVE[[1, 0, 4, 2, 3]]
    found = life.regress(life.Lifetimes(time, [1] * 5, covariates={"x": x}), "x", bounds="calibrated")
    shape, product = np.linspace(0.01, 12, 600)[:, None, None], np.linspace(-12, 20, 801)[:, None]
    scores = shape * np.log(time / 100) - product * x
    density = shape[..., 0] ** 2 * np.exp(scores.sum(axis=-1)) / np.exp(scores).sum(axis=-1) ** 5
    below = [density[(product / shape)[..., 0] < bound].sum() for bound in bounds_of(found.estimates, "x")]
    assert below / density.sum() == pytest.approx([0.05, 0.95], abs=0.003)


@pytest.mark.parametrize("distribution", ["weibull", "normal"])
def test_merging_a_fleet_s_survivors_leaves_its_bounds(distribution, monkeypatch):
    watched = np.random.default_rng(1).uniform(1, 200, 600)
    entry = np.append([0] * 5, watched * (np.arange(600) % 2) / 2)
    data = life.Lifetimes([*FIVE, *watched], [1] * 5 + [0] * 600, entry=entry)
    merged = life.fit(data, distribution=distribution, bounds="calibrated")
    monkeypatch.setattr("bosai.life._fitting._calibration._ROWS_WORTH_MERGING", math.inf)
    whole = life.fit(data, distribution=distribution, bounds="calibrated")
    assert merged.estimates["upper"].to_list() == pytest.approx(whole.estimates["upper"].to_list(), rel=0.01)


def test_an_exponential_has_the_chi_square_bounds():
    complete = life.fit(life.Lifetimes(FIVE, [1] * 5), distribution="exponential", bounds="calibrated")
    expected = 2 * FIVE.sum() / stats.chi2.ppf([0.95, 0.05], 10)
    assert (complete.scale_lower, complete.scale_upper) == pytest.approx(expected, rel=2e-3)
    data = life.Lifetimes([*FIVE, 200], [1] * 5 + [0], count=[1] * 5 + [10**6])
    stopped = life.fit(data, shape=1, bounds="calibrated")
    assert (stopped.scale_lower, stopped.scale_upper) == pytest.approx(
        4e8 / stats.chi2.ppf([0.95, 0.05], 11), rel=2e-3
    )


def test_a_complete_normal_has_student_s_bounds_and_tolerance_limits():
    table = life.fit(life.Lifetimes(FIVE, [1] * 5), distribution="normal", bounds="calibrated").estimates
    mean, s = FIVE.mean(), FIVE.std(ddof=1)
    assert bounds_of(table, "mean") == pytest.approx(stats.t.interval(0.9, 4, mean, s / math.sqrt(5)))
    assert bounds_of(table, "sigma") == pytest.approx(s * np.sqrt(4 / stats.chi2.ppf([0.95, 0.05], 4)))
    # The published one-sided tolerance factor for 90% of units, at 95%, from five.
    assert bounds_of(table, "B10 life")[0] == pytest.approx(mean - 3.407 * s, abs=1e-3 * s)


def test_six_lognormal_lives_give_student_s_slope_unasked():
    found = life.regress(FEW, "x", distribution="lognormal")
    assert bounds_of(found.estimates, "x") == pytest.approx((-0.0141, 1.5090), abs=1e-4)
    line = stats.linregress([0, 0, 0.5, 0.5, 1, 1], np.log(FEW.lower))
    assert (found.bounds, found.tests["p_value"][0]) == ("calibrated", pytest.approx(line.pvalue))


def test_draws_agree_with_student_when_a_survivor_tells_nothing():
    x = {"x": [0, 0, 0.5, 0.5, 1, 1, 0]}
    data = life.Lifetimes([*FEW.lower, 1e-9], [1] * 6 + [0], covariates=x)
    drawn, exact = (
        life.regress(one, "x", distribution="lognormal", bounds="calibrated", at={"x": 2})
        for one in (data, FEW)
    )
    for table, quantity in (("estimates", "x"), ("estimates", "sigma"), ("prediction", "mu")):
        lower, upper = bounds_of(getattr(exact, table), quantity)
        assert bounds_of(getattr(drawn, table), quantity) == pytest.approx(
            (lower, upper), abs=0.02 * (upper - lower)
        )


def test_two_lots_with_their_own_shapes_have_the_bounds_of_each_alone():
    data = life.Lifetimes([*FIVE, *FIVE**2], [1] * 10, covariates={"lot": ["a"] * 5 + ["b"] * 5})
    both = life.regress(data, "lot", shape_covariates="lot", bounds="calibrated", at={"lot": "a"})
    alone = life.fit(life.Lifetimes(FIVE, [1] * 5), bounds="calibrated")
    for quantity in ("shape", "scale"):
        assert bounds_of(both.prediction, quantity) == pytest.approx(
            bounds_of(alone.estimates, quantity), rel=0.04
        )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_with_many_failures_they_are_the_profile_bounds(distribution, kind):
    columns = simulated(kind, seed=3)
    data = data_of(columns | {"count": 12 * columns["count"]})
    drawn, profile = (
        life.fit(data, distribution=distribution, bounds=bounds)
        .estimates.drop_nulls()["lower", "upper"]
        .to_numpy()
        for bounds in ("calibrated", "profile")
    )
    assert (abs(drawn - profile) < 0.07 * np.diff(profile)).all()


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_they_are_seeded_and_the_same_in_any_unit(unit):
    def bounds(unit=1.0, **options):
        found = life.fit(life.Lifetimes(FIVE * unit, [1, 1, 0, 1, 1]), bounds="calibrated", **options)
        return np.array(pickle.loads(pickle.dumps(found)).b_life(0.5).row(0)[2:]) / unit

    assert (bounds() == bounds()).all()
    assert bounds(unit) == pytest.approx(bounds(), rel=1e-6)
    assert 0 < abs(bounds(seed=5) / bounds() - 1).max() < 0.03


def test_wald_bounds_warn_only_on_few_failures():
    for fit in (life.fit, lambda data: life.regress(data, "x"), lambda data: life.fit_groups(data, [1] * 6)):
        with pytest.warns(BosaiWarning, match="Wald bounds .*--bounds calibrated"):
            fit(FEW)
    with warnings.catch_warnings(action="error"):
        life.fit(data_of(simulated("complete")))
        life.fit(FEW, bounds="calibrated")
        life.compare(FEW)


def test_what_cannot_be_calibrated_is_refused():
    with pytest.raises(InputError, match="use 'likelihood' for calibrated"):
        life.fit(FEW, method="hazard-paper", bounds="calibrated")
    lots = life.Lifetimes(np.arange(1, 121), [1] * 120, covariates={"lot": np.arange(120) % 40})
    with pytest.raises(InputError, match="at most 30 coefficients"):
        life.regress(lots, "category(lot)", bounds="calibrated")


def test_a_stress_far_from_0_loses_no_digits():
    time = [310, 420, 150, 660, 505, 720, 380, 910, 840, 1100, 600, 1250]
    data = life.Lifetimes(time, [1] * 12, covariates={"serial": 2024010000 + np.arange(12)})
    found = life.regress(data, "serial", at={"serial": 2024010006})
    assert bounds_of(found.prediction, "B10 life") == pytest.approx((297.786, 536.871), abs=1e-3)


def test_no_failures_at_a_known_shape_bound_the_scale():
    data = life.Lifetimes([1000, 1500, 2000], [0] * 3, count=[5] * 3)
    for method in ("likelihood", "hazard-paper"):
        with pytest.raises(NoSolutionError, match=r"scale is at least 3343\.4, one-sided at 90%"):
            life.fit(data, shape=2.5, method=method)
    assert "3343.4" in life.fit_groups(data, [1] * 3, shape=2.5).groups["reason"][0]
    late = life.Lifetimes([5], [0], entry=[3])
    with pytest.raises(NoSolutionError, match=f"at least {math.sqrt(16 / math.log(10)):.5g}"):
        life.fit(late, shape=2)


@pytest.mark.parametrize("estimate", [life.kaplan_meier, life.turnbull, life.cumulative_hazard])
def test_ages_that_nobody_watched_are_named(estimate):
    time, entry = [200, 300, 365, 4000, 4200, 4400], [0] * 3 + [3650] * 3
    data = life.Lifetimes(time, [1, 0, 0] * 2, count=[1, 4, 45, 1, 4, 20], entry=entry)
    with pytest.warns(BosaiWarning, match="Nobody was watched from 365 to 3,650"):
        found = estimate(data)
    assert found.to_dict()["unwatched"] == [[365, 3650]]
    assert "Nobody watched" in found.plot().get_legend_handles_labels()[1]
    assert estimate(life.Lifetimes(time, [1, 0, 0] * 2, entry=[0] * 3 + [365] * 3)).unwatched == ()
