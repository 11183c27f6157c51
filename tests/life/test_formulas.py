import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from bosai import BosaiWarning, InputError, life
from bosai.life import Exponential, Lognormal, Normal, Series, Weibull

MODELS = [
    Weibull(0.5, 30),
    Weibull(8, 30),
    Exponential(30),
    Lognormal(3, 0.6),
    Normal(40, 5),
    Series([Weibull(0.7, 90), Lognormal(3.5, 0.4), Normal(60, 6), Exponential(200)]),
]


def area(function, start, end=math.inf):
    return integrate.quad(function, start, end, epsabs=0, epsrel=1e-10, limit=200)[0]


@pytest.mark.parametrize(
    ("shape", "scale", "mean", "sigma"), [(1.41, 6832, 6224, 4468), (1.49, 6447, 5822, 3978)]
)
def test_the_printed_means_and_deviations(shape, scale, mean, sigma):
    model = Weibull(shape, scale)
    assert (model.mean, model.standard_deviation) == pytest.approx((mean, sigma), rel=0.002)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_distributions_agree_with_scipy_and_with_integration(model):
    frozen, ages = model.to_scipy(), np.array([0.5, 20, 35])
    assert model.survival(ages) == pytest.approx(frozen.sf(ages))
    assert model.density(ages) == pytest.approx(frozen.pdf(ages))
    assert model.hazard(ages) == pytest.approx(frozen.pdf(ages) / frozen.sf(ages))
    assert frozen.cdf(model.quantile([1e-6, 0.1, 0.99])) == pytest.approx([1e-6, 0.1, 0.99])
    assert model.mean == pytest.approx(area(model.survival, 0))
    square = 2 * area(lambda age: age * model.survival(age), 0)
    assert model.standard_deviation == pytest.approx(math.sqrt(square - model.mean**2)) == frozen.std()
    for age in ages:
        assert model.mean_residual_life(age) == pytest.approx(area(model.survival, age) / model.survival(age))
        assert model.restricted_mean(age) == pytest.approx(area(model.survival, 0, age))


@pytest.mark.parametrize("distribution", ["weibull", "exponential", "lognormal", "normal"])
def test_a_fit_converts_to_scipy(distribution):
    time = [3, 5, 6, 9, 14]
    found = life.fit(life.Lifetimes(time, [1] * 5), distribution=distribution)
    assert found.to_scipy().logpdf(time).sum() == pytest.approx(found.log_likelihood)
    assert found.to_scipy().stats() == pytest.approx((found.mean, found.standard_deviation**2))


def test_residual_life_far_past_where_survival_underflows():
    ages = np.array([1, 24, 25, 1e3, 1e9])
    assert Weibull(2, 1).mean_residual_life(ages) == pytest.approx(
        math.sqrt(math.pi) / 2 * special.erfcx(ages)
    )


def test_the_doors_three_units():
    assert Series([Exponential(14034), Exponential(16617), Exponential(38993)]).mean == pytest.approx(
        6366.16, abs=0.005
    )


@pytest.mark.parametrize("unit", [1e-9, 1e12])
@pytest.mark.parametrize("shape", [0.1, 1, 50])
def test_weibulls_of_one_shape_in_series_are_a_weibull(shape, unit):
    system = Series([Weibull(shape, unit), Series([Weibull(shape, 2 * unit)])])
    same = Weibull(shape, unit * (1 + 2**-shape) ** (-1 / shape))
    ours, expected = (
        [one.mean, one.standard_deviation, one.quantile(0.1), one.mean_residual_life(unit)]
        for one in (system, same)
    )
    assert ours == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize(("stopped_at", "degrees"), [("time", 16), ("failure", 14)])
def test_mtbf_bounds_are_chi_square(stopped_at, degrees):
    found = life.mtbf(1000, 7, stopped_at=stopped_at, confidence=0.8)
    expected = 2000 / stats.chi2.ppf([0.9, 0.1, 0.8], [degrees, 14, degrees])
    assert (found.mtbf_lower, found.mtbf_upper, found.mtbf_at_least) == pytest.approx(expected)
    assert (found.mtbf, found.failure_rate_upper) == pytest.approx((1000 / 7, 1 / expected[0]))


def test_no_failures_give_a_one_sided_bound():
    found = life.mtbf(1000, 0)
    assert (found.mtbf_at_least, found.mtbf_upper) == pytest.approx((1000 / math.log(10), math.inf))
    assert life.check_design(1000, 0, 100).rejected
    assert not life.check_design(1000, 0, 1e9).rejected


def test_a_design_is_rejected_outside_the_chi_square_ratios():
    # χ² with 20 degrees of freedom has 5% points of 10.851 and 31.410.
    found = life.check_design(10_000, 10, 1000)
    assert (found.ratio_lower, found.ratio_upper) == pytest.approx((10.851 / 20, 31.410 / 20), rel=1e-4)
    verdicts = [life.check_design(10_000, 10, 1000 / ratio).rejected for ratio in (0.54, 0.55, 1.57, 1.58)]
    assert verdicts == [True, False, False, True]


def test_poisson_counts():
    found = life.failure_counts(2000, 1000)
    assert found.counts.row(2) == pytest.approx((2, 2 / math.e**2, 5 / math.e**2, 1 - 3 / math.e**2))
    assert found.spares == 4


@pytest.mark.parametrize("missing", ["survival", "time", "failure_rate"])
def test_any_two_give_the_third(missing):
    known = {"survival": math.exp(-0.5), "time": 250, "failure_rate": 0.002}
    expected = known.pop(missing)
    assert getattr(life.constant_rate(**known), missing) == pytest.approx(expected)


def test_renewal_at_a_constant_rate_is_poisson():
    time, expected, rate, density, left = (
        life.renewal(Exponential(4), [0, 1e-20, 1, 30, 1e9]).times.to_numpy().T
    )
    assert expected == pytest.approx(time / 4, rel=1e-9, abs=0)
    assert rate == pytest.approx(0.25)
    assert left == pytest.approx(np.exp(-time / 4))
    assert density == pytest.approx(left / 4)


def test_renewal_of_a_normal_life_is_a_sum_of_normals():
    times, failures = np.array([8, 10, 25, 200, 1e4]), np.arange(1, 2000)[:, None]
    sums = stats.norm(10 * failures, np.sqrt(failures))
    found = life.renewal(Normal(10, 1), times)
    assert found.times["expected_failures"].to_numpy() == pytest.approx(sums.cdf(times).sum(axis=0), rel=1e-5)
    assert found.times["failure_rate"].to_numpy() == pytest.approx(sums.pdf(times).sum(axis=0), rel=1e-3)
    assert (found.long_run_rate, found.mean_life_left) == pytest.approx((0.1, 5.05))


@pytest.mark.parametrize("shape", [0.3, 0.5, 2, 4])
def test_weibull_renewal_matches_smith_and_leadbetters_series(shape):
    k = np.arange(1, 31)
    moments, terms = special.gamma(k * shape + 1) / special.factorial(k), []
    for index, moment in enumerate(moments):
        terms.append(moment - moments[:index] @ np.array(terms[::-1]))
    for time, expected, rate in life.renewal(Weibull(shape, 1), [0.01, 1.2]).times[:, :3].rows():
        series = (-1.0) ** (k - 1) * terms * time ** (k * shape) / special.gamma(k * shape + 1)
        assert (expected, rate) == pytest.approx((series.sum(), series @ k * shape / time), rel=1e-4)


def test_renewal_doubts_a_normal_that_reaches_below_zero():
    with pytest.warns(BosaiWarning, match="below age 0"):
        found = life.renewal(Normal(1, 1))
    assert found.mean == pytest.approx(stats.truncnorm(-1, math.inf, 1).mean())


def test_look_up_charts_hold_the_right_curves():
    for name, column, formula in [
        ("life", "90% survive", lambda shape: (-math.log(0.9)) ** (1 / shape)),
        ("weibull", "shape 2", lambda time: np.exp(-(time**2))),
        ("exponential", "rate 1e-4", lambda time: np.exp(-1e-4 * time)),
        ("bounds", "90% upper", lambda r: 2 * r / stats.chi2.ppf(0.05, 2 * r)),
        ("poisson", "at most 1", lambda mean: np.exp(-mean) * (1 + mean)),
    ]:
        curves = life.lookup_chart(name).curves
        assert curves[column].to_numpy() == pytest.approx(formula(curves[:, 0].to_numpy()))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Weibull(0, 1), "shape is 0"),
        (lambda: Weibull(1, 1).survival([1, -1]), r"time\[1\] is -1"),
        (lambda: Series([]), "one or more"),
        (lambda: Series([3]), r"parts\[0\]"),
        (lambda: life.mtbf(10, 1.5), "failures is 1.5"),
        (lambda: life.mtbf(10, 0, stopped_at="failure"), "cannot have stopped"),
        (lambda: life.constant_rate(time=1), "exactly two"),
        (lambda: life.failure_counts(1e20, 1), "at most 1e9"),
        (lambda: life.renewal("weibull"), "expected a Distribution"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()
