import json
import math

import numpy as np
import pytest

from bosai import NoSolutionError, life
from tests.life.reference import (
    DISTRIBUTIONS,
    KINDS,
    assert_is_maximum,
    data_of,
    from_rows,
    location_and_spread,
    log_likelihood,
    simulated,
)

FIGURES = ("shape", "scale", "log_likelihood")


def figures(found):
    return [getattr(found, name) for name in (*FIGURES, "scale_lower", "scale_upper")]


@pytest.fixture(scope="module")
def awkward(cases):
    listed = json.loads((cases / "life-awkward.json").read_text())["cases"]
    return {case["id"]: (from_rows(case["rows"]), case["expected"]) for case in listed}


@pytest.mark.parametrize("name", ["cracks", "genfan", "bearings", "ifluid", "capacitor", "meeker_ic"])
def test_published_data_sets(public_data, name):
    expected = json.loads((public_data / "life" / "expected.json").read_text())[name]
    found = life.fit(life.read(public_data / "life" / f"{name}.csv"))
    assert figures(found)[:3] == pytest.approx([expected[key] for key in FIGURES], rel=1e-6)


@pytest.mark.parametrize(
    "name", ["huge_units", "censored_at_zero", "bounds_outside_0_1", "plot_small_narrow"]
)
def test_awkward_fits(awkward, name):
    data, expected = awkward[name]
    assert figures(life.fit(data))[:3] == pytest.approx([expected[key] for key in FIGURES], rel=1e-6)


def test_the_other_awkward_cases(awkward):
    with pytest.raises(NoSolutionError, match="fixed shape"):
        life.fit(awkward["one_failure_last"][0])
    with pytest.raises(NoSolutionError, match=r"one-sided.*at least 2,378 at 90%"):
        life.fit(awkward["no_failures"][0])

    data, expected = awkward["bounds_outside_0_1"]
    _, *survival = life.fit(data, confidence=0.95).survival(expected["t"]).row(0)
    assert survival == pytest.approx([expected["survival"], *expected["wald_loglog_95"]], rel=1e-6)

    data, expected = awkward["tied_hazard"]
    assert life.cumulative_hazard(data).at(2) == pytest.approx(expected["H"])
    assert life.cumulative_hazard(data, ties="split").at(2) == pytest.approx(expected["H_tie_split"])

    data, expected = awkward["turnbull_endpoint"]
    assert life.turnbull(data).at(expected["t"]) == pytest.approx(expected["survival"])

    data, expected = awkward["fixed_shape_regression"]
    assert life.fit(data, method="probability-paper", shape=2).scale == pytest.approx(expected["scale"])


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("kind", KINDS)
def test_fits_are_maxima_with_the_observed_information(kind, distribution):
    data = data_of(simulated(kind, shape=3))
    found = life.fit(data, distribution=distribution)
    covariance = assert_is_maximum(data, found)
    _, sigma = location_and_spread(found)
    slopes = {
        "weibull": [[0, -found.shape], [found.scale * sigma, 0]],
        "exponential": [[found.scale]],
    }.get(distribution, sigma * np.eye(2))
    assert found.covariance == pytest.approx(slopes @ covariance @ np.transpose(slopes), rel=1e-5)
    assert found.aic == pytest.approx(2 * len(covariance) - 2 * found.log_likelihood)


@pytest.mark.parametrize("shape", [0.1, 0.3, 10, 50])
@pytest.mark.parametrize("kind", KINDS)
def test_shapes_from_a_tenth_to_fifty(kind, shape):
    data = data_of(simulated(kind, seed=1, shape=shape))
    for options in ({}, {"shape": shape}, {"distribution": "lognormal"}):
        assert_is_maximum(data, life.fit(data, **options))


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize(
    "rows",
    [
        pytest.param([(3, 3), (40, 40), (100, None, 10**9)], id="almost all censored"),
        pytest.param([(0, 5, 1), (5, 10, 2), (10, None, 10**12)], id="almost all censored, in intervals"),
        pytest.param([(99, 99), (50, None, 1000), (100, None)], id="one failure, barely outlived"),
        pytest.param([(1, 1, 1e14), (2, 2, 3e14), (3, 3), (4, None, 1e14)], id="huge counts"),
        pytest.param([(0, 1, 1e12), (1, 2, 5e12), (2, 3, 1e12), (3, None)], id="huge counts in intervals"),
        pytest.param([(1e-12, 1e12), (1e-300, 1e300), (3, 3), (5, 6), (0, 1e30), (7, None)], id="very wide"),
        pytest.param([(1, 1 + 1e-13), (2, 2 + 1e-9), (4, 4 + 1e-15), (5, None)], id="very narrow"),
        pytest.param([(0, 4, 2, 3), (0, 9, 3, 6), (5, None, 9, 1), (7, None, 2, 6), (3, 3)], id="late, left"),
        pytest.param([(0, 1, 1), (1, None, 9), (0, 5, 6), (5, None, 4)], id="one look at each"),
        pytest.param([(5, None, 3, 5), (0, None, 8), (2, 2), (3, 3)], id="survivors never watched"),
    ],
)
def test_awkward_kinds(rows, distribution):
    data = from_rows(rows)
    assert_is_maximum(data, life.fit(data, distribution=distribution))


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_unit_of_time_changes_only_the_scale(kind, distribution):
    columns = simulated(kind, seed=2, shape=3)
    plain = life.fit(data_of(columns), distribution=distribution)
    exact = columns["count"][columns["lower"] == columns["upper"]].sum()
    for unit in (1e-200, 1e-9, 86_400, 1e15, 1e200):
        scaled = {name: values * (1 if name == "count" else unit) for name, values in columns.items()}
        found = life.fit(data_of(scaled), distribution=distribution)
        assert found.shape == pytest.approx(plain.shape, rel=1e-9, nan_ok=True)
        for name in ("scale", "scale_lower", "scale_upper", "mean", "standard_deviation"):
            assert getattr(found, name) / unit == pytest.approx(getattr(plain, name), rel=1e-7)
        assert found.log_likelihood == pytest.approx(plain.log_likelihood - exact * math.log(unit))


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("most", [4, 5000])
def test_counts_equal_repeated_rows_in_any_order(kind, distribution, most):
    random = np.random.default_rng(3)
    columns = simulated(kind, seed=3, shape=3) | {"count": random.integers(0, most, 30)}
    order = random.permutation(np.repeat(np.arange(30), columns["count"]))
    repeated = {name: values[order] for name, values in columns.items() if name != "count"}
    one, other = (life.fit(data_of(given), distribution=distribution) for given in (columns, repeated))
    assert figures(one) == pytest.approx(figures(other), rel=1e-8, nan_ok=True)


@pytest.mark.parametrize("order", ["shuffled", "sorted"])
@pytest.mark.parametrize("shape", [0.1, 1.7, 50])
def test_large_right_censored_data_solves_the_likelihood_equations(shape, order):
    columns = simulated("right", rows=150_001, shape=shape)
    time, failed = columns["lower"], columns["upper"] < math.inf
    rows = np.argsort(time) if order == "sorted" else slice(None)
    found = life.fit(life.Lifetimes(time[rows], failed[rows]))
    scores = found.shape * np.log(time / found.scale)
    assert np.exp(scores).sum() == pytest.approx(failed.sum(), rel=1e-10)
    assert np.exp(scores) @ scores == pytest.approx(failed.sum() + scores[failed].sum(), rel=1e-9)


@pytest.mark.parametrize("kind", ["intervals", "late"])
def test_large_data_in_intervals_agrees_with_the_regression_solver(kind):
    columns = simulated(kind, rows=20_000)
    doubled = {name: np.tile(values, 2) for name, values in columns.items()}
    regression = life.regress(data_of(doubled | {"covariates": {"x": np.repeat([0, 1], 20_000)}}), "x")
    found = life.fit(data_of(columns))
    assert found.shape == pytest.approx(regression.shape, rel=1e-9)
    assert found.log_likelihood == pytest.approx(regression.log_likelihood / 2, rel=1e-11)


def test_a_fixed_shape_has_a_closed_form():
    data = from_rows([(900, 900), (300, None), (500, None, 2, 100)])
    assert life.fit(data, shape=2).scale == pytest.approx(math.sqrt(900**2 + 300**2 + 2 * (500**2 - 100**2)))
    assert life.fit(data, distribution="exponential").mean == pytest.approx(2000)
    assert life.fit(from_rows([(0, 0), (10, 10)]), shape=1).scale == pytest.approx(5)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "normal"])
@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([(5, None), (7, 7, 0)], "no failures.*one-sided"),
        ([(0, None)], "no failures"),
        ([(5, 5)], "single age.*fixed shape"),
        ([(5, 5, 9), (5, None, 3), (2, None)], "single age.*fixed shape"),
        ([(1, 5), (3, 8), (2, None)], "single age.*fixed shape"),
        ([(0, 5, 3), (5, None, 7)], "fixed shape"),
        ([(1, 2), (2, 3)], "fixed shape"),
        ([(0, 5), (0, 9)], "before it was first looked at"),
        ([(0, 1, 5), (1, None, 5), (0, 9, 2), (9, None, 8)], "fixed shape"),
        ([(0, 1, 5), (1, None, 5), (0, 9, 5), (9, None, 5)], "fixed shape"),
    ],
)
def test_no_finite_maximum_is_refused_with_advice(rows, reason, distribution):
    with pytest.raises(NoSolutionError, match=reason):
        life.fit(from_rows(rows), distribution=distribution)


def test_a_failure_at_age_zero_is_named():
    with pytest.raises(NoSolutionError, match=r"row 1 .*age 0.*interval from 0"):
        life.fit(life.Lifetimes([4, 0, 9], [1, 1, 1]))


def test_late_entry_can_leave_no_maximum():
    # These lives are likeliest under a hazard of c / t, which a Weibull only approaches.
    with pytest.raises(NoSolutionError, match="fixed shape"):
        life.fit(life.Lifetimes([1.01, 1.02, 1.05, 1000], [1, 1, 1, 0], entry=[1] * 4))


@pytest.mark.parametrize("times", [1, 10**6])
def test_a_lesser_peak_is_not_taken_for_the_maximum(times):
    data = from_rows([(0, 0.8965, 3 * times), (1.3396, 1.3396, 2 * times, 0.2392)])
    found = life.fit(data, distribution="lognormal")
    assert_is_maximum(data, found)
    assert found.log_likelihood > log_likelihood(data, "lognormal", -0.1734, 0.4367) + 0.07 * times


@pytest.mark.parametrize(("shape", "pattern"), [(0.5, "early failure"), (1, "undecided"), (3, "wear-out")])
def test_the_pattern_is_called_only_when_the_interval_excludes_1(shape, pattern):
    data = data_of(simulated("complete", rows=60, shape=shape))
    assert life.fit(data).pattern == pattern
    assert life.fit(data, shape=shape).pattern is None
    assert life.fit(data, distribution="lognormal").pattern is None


def test_comparison_ranks_by_aic_and_explains_a_missing_fit():
    random = np.random.default_rng(0)
    for name, time in {
        "weibull": random.weibull(2, 2000),
        "lognormal": random.lognormal(0, 1, 2000),
        "normal": random.normal(50, 5, 2000),
    }.items():
        found = life.compare(life.Lifetimes(time, np.ones(2000)))
        assert found.best == name
        assert found.distributions["aic"].is_sorted()
    table = life.compare(life.Lifetimes([5], [1])).distributions
    assert table["distribution"][0] == "exponential"
    assert table["reason"].null_count() == 1
