"""Overhaul and age replacement, against a numerical search over SciPy's distributions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from bosai import BosaiWarning, InputError, life, maintenance

TIMES = {"overhaul_time": 8, "repair_time": 2}
WEIBULL = {"shape": 2.5, "scale": 1000}


def search(loss, low, high):
    """The lowest point of a grid, refined."""
    grid = np.geomspace(low, high, 40)
    at = int(np.argmin([loss(age) for age in grid]))
    assert 0 < at < len(grid) - 1
    return optimize.minimize_scalar(loss, bracket=tuple(grid[at - 1 : at + 2]), tol=1e-10)


def test_the_check_value():
    best = maintenance.overhaul(**WEIBULL, **TIMES)
    assert best.interval == pytest.approx(1480.42869, abs=5e-6)
    assert best.availability == pytest.approx(0.99107399, abs=5e-9)
    assert maintenance.overhaul(life.Weibull(2.5, 1000), **TIMES).to_dict() == best.to_dict()


@given(st.floats(1.1, 8), st.floats(1e-3, 1e6), st.floats(0.1, 50), st.floats(0.1, 50))
def test_the_closed_form_equals_a_search(shape, scale, planned, repair):
    found = search(lambda t: (planned + repair * (t / scale) ** shape) / t, scale / 1e5, scale * 1e5)
    timed = maintenance.overhaul(shape=shape, scale=scale, overhaul_time=planned, repair_time=repair)
    costed = maintenance.overhaul(shape=shape, scale=scale, overhaul_cost=planned, repair_cost=repair)
    assert timed.interval == costed.interval == pytest.approx(found.x, rel=1e-5)
    assert timed.availability == pytest.approx(1 / (1 + found.fun), rel=1e-10)
    assert costed.cost_rate == pytest.approx(found.fun, rel=1e-10)


@pytest.mark.parametrize(
    ("model", "hazard"),
    [
        (life.Normal(1000, 150), lambda t: -stats.norm.logsf(t, 1000, 150)),
        (
            life.Series([life.Weibull(0.5, 900), life.Weibull(4, 700)]),
            lambda t: (t / 900) ** 0.5 + (t / 700) ** 4,
        ),
    ],
)
def test_overhaul_of_other_lives_equals_a_search(model, hazard):
    best, found = maintenance.overhaul(model, **TIMES), search(lambda t: (8 + 2 * hazard(t)) / t, 10, 1e5)
    assert best.interval == pytest.approx(found.x, rel=1e-6)
    assert best.availability == pytest.approx(1 / (1 + found.fun), rel=1e-12)
    for end in best.near_best:
        assert (8 + 2 * hazard(end)) / end == pytest.approx(1.05 * found.fun)


def test_a_hazard_that_falls_again_is_a_doubt():
    with pytest.warns(BosaiWarning, match="falls again"):
        best = maintenance.overhaul(life.Lognormal(7, 0.2), overhaul_cost=1, repair_cost=4)
    found = search(lambda t: (1 - 4 * stats.norm.logsf(math.log(t), 7, 0.2)) / t, 100, 3000)
    assert best.interval == pytest.approx(found.x, rel=1e-6)


@pytest.mark.parametrize(("shape", "limit"), [(0.001, 1), (0.5, 1), (1, 1000 / 1002)])
def test_a_shape_of_one_or_less_is_never_overhauled(shape, limit):
    never = maintenance.overhaul(shape=shape, scale=1000, **TIMES)
    assert (never.interval, never.to_dict()["interval"], never.near_best) == (math.inf, None, None)
    assert never.availability == pytest.approx(limit)
    assert "Never overhaul" in repr(never)
    assert "No interval is best" in never.plot().get_title()


def test_other_reasons_never_to_overhaul():
    assert maintenance.overhaul(life.Exponential(10), **TIMES).interval == math.inf
    assert maintenance.overhaul(life.Lognormal(7, 2), **TIMES).interval == math.inf
    free = maintenance.overhaul(**WEIBULL, overhaul_time=8, repair_time=0)
    assert (free.interval, free.availability) == (math.inf, 1)


def test_costs_decide_and_availability_is_at_their_interval():
    best = maintenance.overhaul(shape=2, scale=100, overhaul_cost=9, repair_cost=1, **TIMES)
    assert (best.objective, best.interval, best.cost_rate) == ("cost", 300, pytest.approx(18 / 300))
    assert best.availability == pytest.approx(300 / (300 + 8 + 2 * 9))


def test_arrays_give_what_single_numbers_do():
    shapes, repairs = np.array([[0.5], [1], [2.5]]), np.array([0, 2, 5])
    many = maintenance.overhaul(shape=shapes, scale=1000, overhaul_time=8, repair_time=repairs)
    for row, column in np.ndindex(3, 3):
        one = maintenance.overhaul(
            shape=shapes[row, 0], scale=1000, overhaul_time=8, repair_time=repairs[column]
        )
        assert many.interval[row, column] == pytest.approx(one.interval)
        assert many.availability[row, column] == pytest.approx(one.availability)
    with pytest.raises(InputError, match="one case"):
        many.plot()


def test_a_long_array_with_a_few_never_overhauled():
    shapes = np.linspace(4, 0.9, 50_001)
    many = maintenance.overhaul(shape=shapes, scale=1000, overhaul_cost=8, repair_cost=2, **TIMES)
    wearing = shapes[shapes > 1]
    intervals = (8 * 1000**wearing / (2 * (wearing - 1))) ** (1 / wearing)
    np.testing.assert_allclose(many.interval[shapes > 1], intervals)
    assert np.isinf(many.interval[shapes <= 1]).all()
    np.testing.assert_allclose(many.availability, 1 / (1 + many.cost_rate))


@pytest.mark.parametrize("failure", [3, 40])
@pytest.mark.parametrize(
    ("model", "peer"),
    [
        (life.Weibull(2.5, 1000), stats.weibull_min(2.5, scale=1000)),
        (life.Lognormal(7, 0.3), stats.lognorm(0.3, scale=math.exp(7))),
        (life.Normal(1000, 150), stats.norm(1000, 150)),
    ],
)
def test_replacement_equals_a_search(model, peer, failure):
    def loss(age):
        return (peer.sf(age) + failure * peer.cdf(age)) / integrate.fixed_quad(peer.sf, 0, age, n=200)[0]

    found = search(loss, 20, 3000)
    costed = maintenance.replacement(model, replacement_cost=1, failure_cost=failure)
    timed = maintenance.replacement(model, replacement_time=1, failure_time=failure)
    assert costed.interval == timed.interval == pytest.approx(found.x, rel=1e-6)
    assert (costed.cost_rate, timed.availability) == pytest.approx((found.fun, 1 / (1 + found.fun)), rel=1e-9)
    assert costed.saving_share == pytest.approx(1 - found.fun * peer.mean() / failure, rel=1e-6)
    assert costed.failed_share == pytest.approx(peer.cdf(found.x), rel=1e-4)
    assert loss(costed.near_best[0]) == pytest.approx(1.05 * found.fun)


@pytest.mark.parametrize(
    ("model", "failure"),
    [
        (life.Weibull(0.7, 10), 9),
        (life.Exponential(10), 9),
        (life.Lognormal(2, 1.5), 9),
        (life.Weibull(3, 10), 1),
    ],
)
def test_running_to_failure(model, failure):
    never = maintenance.replacement(model, replacement_cost=1, failure_cost=failure)
    assert (never.interval, never.saving_share) == (math.inf, 0)
    assert never.cost_rate == pytest.approx(failure / model.to_scipy().mean())
    assert "Never replace" in repr(never)


def lifetimes(shape, count):
    times = stats.weibull_min.ppf((np.arange(count) + 0.5) / count, shape, scale=1000)
    return life.Lifetimes(times, np.ones(count, dtype=bool))


def test_a_fit_is_taken_and_a_doubtful_shape_is_told():
    best = maintenance.overhaul(life.fit(lifetimes(2.5, 2000)), **TIMES)
    assert best.interval == pytest.approx(1480.4, rel=0.002)
    with pytest.warns(BosaiWarning, match="do not show that the units wear out"):
        maintenance.replacement(
            life.fit(lifetimes(1.1, 12), bounds="calibrated"), replacement_cost=1, failure_cost=9
        )


def test_a_lognormal_fits_sigma_is_not_taken_for_a_weibull_shape():
    fit = life.fit(lifetimes(1.1, 40), distribution="lognormal")
    assert fit.shape_lower < 1 < fit.shape
    assert maintenance.replacement(fit, replacement_cost=1, failure_cost=2).interval == math.inf


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (WEIBULL | TIMES | {"repair_time": -2}, "repair_time is -2"),
        (WEIBULL | TIMES | {"overhaul_time": 0}, "overhaul_time is 0"),
        (WEIBULL | TIMES | {"shape": math.nan}, "shape is nan"),
        (WEIBULL | {"overhaul_time": 8}, "repair_time is missing"),
        (WEIBULL, "give overhaul_time and repair_time"),
        (TIMES | {"shape": 2}, "shape and scale"),
        (WEIBULL | TIMES | {"life": life.Exponential(1)}, "either"),
        (TIMES | {"life": 5}, "life is a int"),
        (TIMES | {"life": life.Normal(9, 1), "repair_time": [1, 2]}, "arrays need a Weibull"),
    ],
)
def test_bad_overhauls(arguments, message):
    with pytest.raises(InputError, match=message):
        maintenance.overhaul(**arguments)


def test_a_negative_time_of_replacement():
    with pytest.raises(InputError, match="failure_time is -1"):
        maintenance.replacement(**WEIBULL, replacement_time=1, failure_time=-1)


def test_the_curve_peaks_at_the_answer():
    ages, shares = maintenance.overhaul(**WEIBULL, **TIMES).plot().lines[0].get_data()
    np.testing.assert_allclose(shares, ages / (ages + 8 + 2 * (ages / 1000) ** 2.5))
    assert ages[shares.argmax()] == pytest.approx(1480, rel=0.01)
