import math

import numpy as np
import pytest
from scipy import optimize, special, stats

from bosai import life
from tests.life.reference import DISTRIBUTIONS, KINDS, data_of, from_rows, location_and_spread, simulated

Z = stats.norm.ppf(0.95)


def profile(data, distribution, mu_of, sigma):
    """The greatest log-likelihood along a curve μ(σ), by SciPy."""
    law = stats.gumbel_l if distribution == "weibull" else stats.norm
    exact, watched = data.lower == data.upper, data.entry > 0

    def loss(log_sigma):
        spread = math.exp(log_sigma)
        with np.errstate(all="ignore"):
            ages = np.array([data.lower, data.upper, data.entry])
            on_axis = np.where(ages > 0, ages, -np.inf) if distribution == "normal" else np.log(ages)
            lower, upper, entry = (on_axis - mu_of(spread)) / spread
            slope = spread * (1 if distribution == "normal" else data.lower)
            chance = np.where(exact, law.pdf(lower) / slope, law.sf(lower) - law.sf(upper))
            return -data.count @ np.log(chance / np.where(watched, law.sf(entry), 1))

    bounds = math.log(sigma) + np.array([-1, 1])
    return -optimize.minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-7}).fun


@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "normal"])
@pytest.mark.parametrize("kind", ["right", "intervals", "late"])
def test_profile_bounds_lie_where_the_likelihood_has_dropped_by_half_chi_square(kind, distribution):
    data = data_of(simulated(kind, shape=4))
    found = life.fit(data, distribution=distribution, bounds="profile", ages=[80])
    law = stats.gumbel_l if distribution == "weibull" else stats.norm
    axis = float if distribution == "normal" else math.log
    to_mean = {"weibull": lambda s: special.gammaln(1 + s), "lognormal": lambda s: s * s / 2}
    curves = {
        "B10 life": lambda bound, s: axis(bound) - s * law.ppf(0.1),
        "mean": lambda bound, s: axis(bound) - to_mean.get(distribution, lambda _: 0)(s),
        "survival at 80": lambda bound, s: axis(80) - s * law.isf(bound),
        "scale": lambda bound, _: axis(bound),
        "mu": lambda bound, _: bound,
    }
    checked = [row for row in found.estimates.rows() if row[0] in curves]
    assert len(checked) == 4
    for name, _, *bounds in checked:
        for bound in bounds:
            curve = lambda s: curves[name](bound, s)  # noqa: B023, E731
            top = profile(data, distribution, curve, location_and_spread(found)[1])
            assert found.log_likelihood - top == pytest.approx(Z**2 / 2, abs=1e-4), name


def test_profile_bounds_on_the_shape_match_the_closed_form():
    time = np.array([120, 340, 560, 800, 900, 900.0])
    found = life.fit(life.Lifetimes(time, [1, 1, 1, 1, 0, 0]), bounds="profile")
    for shape in (found.shape_lower, found.shape_upper):
        top = 4 * np.log(shape * 4 / (time**shape).sum()) + (shape - 1) * np.log(time[:4]).sum() - 4
        assert found.log_likelihood - top == pytest.approx(Z**2 / 2, abs=1e-7)


def test_exponential_bounds_match_their_closed_forms():
    data = life.Lifetimes([10, 20, 30, 60], [1, 1, 1, 0])
    wald, profiled = (life.fit(data, distribution="exponential", bounds=kind) for kind in ("wald", "profile"))
    assert [wald.scale_lower, wald.scale_upper] == pytest.approx(
        40 * np.exp(np.array([-Z, Z]) / math.sqrt(3))
    )
    for bound in (profiled.scale_lower, profiled.scale_upper):
        assert 3 * (math.log(bound / 40) + 40 / bound - 1) == pytest.approx(Z**2 / 2)


def test_wald_bounds_follow_from_the_covariance():
    found = life.fit(data_of(simulated("mixed")))
    score = math.log(-math.log(0.9))
    slopes = np.array([-score / found.shape**2, 1 / found.scale])
    reach = Z * math.sqrt(slopes @ found.covariance @ slopes)
    expected = found.scale * np.exp(score / found.shape + np.array([0, -reach, reach]))
    assert found.b_life(0.1).row(0)[1:] == pytest.approx(expected)
    assert found.shape_upper == pytest.approx(
        found.shape * math.exp(Z * found.covariance[0, 0] ** 0.5 / found.shape)
    )


def test_a_likelihood_region_with_no_end_gives_no_bound():
    data = from_rows([(0, 1, 2), (1, None, 3), (0, 5, 3), (5, None, 2)])
    found = life.fit(data, bounds="profile")
    assert (found.shape_lower, found.scale_lower, found.scale_upper) == (0, 0, math.inf)
    assert found.shape < found.shape_upper < 3
    assert found.to_dict()["scale_upper"] is None


@pytest.mark.parametrize("bounds", ["wald", "profile"])
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("kind", KINDS)
def test_bounds_enclose_the_estimate_and_survival_stays_a_share(kind, distribution, bounds):
    data = data_of(simulated(kind, seed=5, rows=10, shape=3))
    found = life.fit(data, distribution=distribution, bounds=bounds)
    ages = [0, 1e-300, 1e-3, 100, 1e4, 1e300]
    _, survival, lower, upper = found.survival(ages).to_numpy().T
    assert ((lower >= 0) & (lower <= survival) & (survival <= upper) & (upper <= 1)).all()
    assert survival == pytest.approx(found.model.survival(ages))
    for table in (found.b_life([1e-6, 0.5, 0.999]), found.residual_life([0, 50, 500])):
        _, value, lower, upper = table.to_numpy().T
        assert ((lower < value) & (value < upper)).all()


@pytest.mark.parametrize("kind", ["right", "intervals"])
def test_profile_bounds_cover_the_truth_nine_times_in_ten(kind):
    trials = 400
    data = data_of(simulated(kind, seed=9, rows=40 * trials))
    groups = life.fit_groups(data, np.arange(40 * trials) // 40, bounds="profile").groups
    for name, truth in (("shape", 1.7), ("scale", 100)):
        covered = ((groups[f"{name}_lower"] < truth) & (truth < groups[f"{name}_upper"])).mean()
        assert covered == pytest.approx(0.9, abs=0.045)
