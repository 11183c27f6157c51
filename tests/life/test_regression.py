import json
import math

import numpy as np
import pytest
from scipy import stats

from bosai import InputError, NoSolutionError, life
from tests.life.reference import DISTRIBUTIONS, KINDS, data_of, log_likelihood, mp, newton, simulated


def stressed(kind="right", rows=36, unit=1.0, slope=-1.0):
    """Made-up lives that go as voltage^slope, and are half as long again from maker B."""
    voltage, maker = np.resize([100.0, 200.0, 400.0], rows), np.resize(["A", "B"], rows)
    scale = unit * 100 * (voltage / 200) ** slope * np.where(maker == "B", 1.5, 1)
    covariates = {"voltage": voltage, "maker": maker}
    return simulated(kind, rows=rows, shape=3, scale=scale) | {"covariates": covariates}


def by_test(found):
    return {name: figures for name, *figures in found.tests.rows()}


@pytest.mark.parametrize("name", ["ifluid", "capacitor"])
def test_published_regressions(public_data, name):
    expected = json.loads((public_data / "life" / "expected.json").read_text())[name]["regressions"][0]
    found = life.regress(life.read(public_data / "life" / f"{name}.csv"), expected.pop("covariates"))
    for key, value in expected.items():
        assert getattr(found, key) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("kind", KINDS[1:])
def test_regressions_are_maxima_with_the_observed_information(kind, distribution):
    columns = stressed(kind, rows=24, slope=-0.5)
    data, covariates = data_of(columns), columns["covariates"]
    found = life.regress(data, "log(voltage), maker", distribution=distribution)
    assert list(found.coefficients) == ["intercept", "log(voltage)", "maker=B"]
    design = np.column_stack([np.ones(24), np.log(covariates["voltage"]), covariates["maker"] == "B"])
    sigma = found.estimates["estimate"][-1] if "normal" in distribution else 1 / found.shape

    def moved(*by):
        values = [value + change for value, change in zip(found.coefficients.values(), by, strict=False)]
        mu = [mp.fdot(row, values) for row in design.tolist()]
        return log_likelihood(data, distribution, mu, sigma * mp.exp(sum(by[3:])))

    value, step, covariance = newton(moved, free := 3 if distribution == "exponential" else 4)
    assert found.log_likelihood == pytest.approx(value, rel=1e-10)
    assert abs(step / np.sqrt(covariance.diagonal())).max() < 1e-7
    assert found.covariance[:free, :free] == pytest.approx(covariance, rel=1e-5)


def test_the_tests_compare_the_right_models():
    columns = stressed()
    data, voltage = data_of(columns), columns["covariates"]["voltage"]
    found, own_scales = life.regress(data, "log(voltage)"), life.regress(data, "category(voltage)")
    separate = life.fit_groups(data, voltage).groups["log_likelihood"].sum()
    expected = {
        "log(voltage)": (found.log_likelihood - life.fit(data).log_likelihood, 1),
        "common shape": (separate - own_scales.log_likelihood, 2),
        "lack of fit": (own_scales.log_likelihood - found.log_likelihood, 1),
    }
    assert by_test(found) == {
        name: pytest.approx([2 * gain, degrees, stats.chi2.sf(2 * gain, degrees)])
        for name, (gain, degrees) in expected.items()
    }
    both = life.regress(data, "log(voltage),maker")
    assert by_test(both)["maker"][0] == pytest.approx(2 * (both.log_likelihood - found.log_likelihood))


def test_a_shape_that_changes_with_stress_is_pointed_out():
    voltage = np.resize([1, 2], 200)
    data = data_of(simulated("right", rows=200, shape=voltage**2) | {"covariates": {"voltage": voltage}})
    assert "do not extrapolate" in repr(life.regress(data, "voltage"))


def test_a_stress_that_varies_from_unit_to_unit_has_no_tests_of_levels():
    data = data_of(simulated("right", rows=60) | {"covariates": {"x": np.arange(60) % 50}})
    assert list(by_test(life.regress(data, "x"))) == ["x"]


def test_arrhenius_gives_the_activation_energy():
    celsius = np.repeat([80.0, 120.0, 160.0], 2)
    time = np.resize([1, 3], 6) * np.exp(0.7 / (8.617333262e-5 * (celsius + 273.15)))
    found = life.regress(life.Lifetimes(time, [1] * 6, covariates={"heat": celsius}), ["arrhenius(heat)"])
    assert found.coefficients["arrhenius(heat)"] == pytest.approx(0.7)


def test_prediction_at_service_follows_from_the_covariance():
    at = {"voltage": 20, "maker": "B"}
    found = life.regress(data_of(stressed()), "log(voltage),maker", at=at)
    score = math.log(-math.log(0.9)) / found.shape
    slopes = np.array([1, math.log(20), 1, score])
    reach = stats.norm.ppf(0.95) * math.sqrt(slopes @ found.covariance @ slopes)
    log_life = slopes[:3] @ list(found.coefficients.values()) + score
    rows = {name: figures for name, *figures in found.prediction.rows()}
    assert rows["B10 life"] == pytest.approx(np.exp(log_life + np.array([0, -reach, reach])))
    assert found.model_at(at).quantile(0.1) == pytest.approx(math.exp(log_life))


def test_units_of_time_and_of_stress_change_only_their_own_coefficients():
    plain = life.regress(data_of(stressed("late")), "voltage")
    for unit, stress_unit, origin in ((1e12, 1e-9, 0), (1e-12, 1e12, 0), (1, 1, 1e9)):
        columns = stressed("late", unit=unit)
        columns["covariates"]["voltage"] = columns["covariates"]["voltage"] * stress_unit + origin
        found = life.regress(data_of(columns), "voltage")
        assert found.shape == pytest.approx(plain.shape)
        assert found.coefficients["voltage"] * stress_unit == pytest.approx(plain.coefficients["voltage"])
        scale = found.model_at({"voltage": 50 * stress_unit + origin}).scale
        assert scale / unit == pytest.approx(plain.model_at({"voltage": 50}).scale)


@pytest.mark.parametrize(("shape", "slope"), [(0.1, -3), (50, -3), (50, -30)])
def test_extreme_shapes_and_strong_stress(shape, slope):
    voltage = np.resize([1.0, 2.0, 4.0], 3000)
    columns = simulated("mixed", rows=3000, shape=shape, scale=voltage**slope)
    found = life.regress(data_of(columns | {"covariates": {"voltage": voltage}}), "log(voltage)")
    assert found.shape == pytest.approx(shape, rel=0.05)
    assert found.coefficients["log(voltage)"] == pytest.approx(slope, abs=0.15 / shape)


@pytest.mark.parametrize(
    ("failed", "stress", "terms", "message"),
    [
        ([1, 1, 0, 0], [1, 1, 2, 2], "x", "no finite maximum"),
        ([1, 1, 0, 0], list("aabb"), "x", "x 'b' has no failures"),
        ([1, 1, 1, 1], [1, 2, 3, 4], "log(x)", "no finite maximum"),
        ([1, 1, 1, 1], [5, 5, 5, 5], "x", "x is constant"),
        ([1, 1, 1, 1], [1, 2, 1, 2], "x,log(x)", r"log\(x\) is constant, or follows"),
        ([0, 0, 0, 0], [1, 2, 1, 2], "x", "no failures"),
    ],
)
def test_no_finite_maximum_is_refused(failed, stress, terms, message):
    with pytest.raises(NoSolutionError, match=message):
        life.regress(life.Lifetimes([1, 2, 3, 4], failed, covariates={"x": stress}), terms)


@pytest.mark.parametrize(
    ("terms", "at", "message"),
    [
        ("voltag", None, "did you mean 'voltage'"),
        ("sqrt(voltage)", None, "function in sqrt"),
        ("voltage,voltage", None, "twice"),
        ("", None, "expected terms"),
        ("log(maker)", None, "maker.*'A'"),
        ("voltage,maker", {"voltage": 1}, "a value for each"),
        ("maker", {"maker": "C"}, "maker is 'C'"),
        ("log(voltage)", {"voltage": 0}, "voltage is 0"),
    ],
)
def test_bad_terms_and_conditions(terms, at, message):
    with pytest.raises(InputError, match=message):
        life.regress(data_of(stressed()), terms, at=at)


def test_one_mistyped_number_does_not_make_a_category():
    data = life.Lifetimes([1, 2, 3], [1] * 3, covariates={"x": ["10", "2O", "30"]})
    with pytest.raises(InputError, match="2O"):
        life.regress(data, "x")
