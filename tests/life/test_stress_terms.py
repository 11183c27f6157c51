"""Interactions, and a shape that depends on stress."""

import numpy as np
import pytest
from scipy import optimize

from bosai import InputError, NoSolutionError, life
from tests.life.reference import KINDS, simulated

ROWS = 60
STRESS = {"a": np.arange(ROWS) % 3 + 1.0, "b": np.arange(ROWS) % 5 * 2.0, "lot": ["p", "q"] * (ROWS // 2)}


def stressed(kind="mixed", **more):
    return life.Lifetimes.between(**simulated(kind, rows=ROWS), covariates=STRESS | more)


def test_an_interaction_is_a_column_of_products():
    data = stressed(product=np.log(STRESS["a"]) * STRESS["b"])
    found = life.regress(data, "log(a)*b", at={"a": 4, "b": 3})
    by_hand = life.regress(data, "log(a),b,product", at={"a": 4, "b": 3, "product": 3 * np.log(4)})
    assert list(found.coefficients) == ["intercept", "log(a)", "b", "log(a):b"]
    assert list(found.coefficients.values()) == pytest.approx(list(by_hand.coefficients.values()))
    assert found.prediction["upper"].to_list() == pytest.approx(by_hand.prediction["upper"].to_list())
    assert found.tests.row(0) == pytest.approx(("log(a):b", *by_hand.tests.row(2)[1:]))
    assert found.plot().has_data()


def test_terms_expand_once_and_a_header_keeps_its_star():
    assert life.regress(stressed(), "a,a*b*lot").covariates == (
        "a",
        "b",
        "lot",
        "a:b",
        "a:lot",
        "b:lot",
        "a:b:lot",
    )
    names = list(life.regress(stressed(), "category(a):lot").coefficients)
    assert names == ["intercept", "a=2:lot=q", "a=3:lot=q"]
    assert life.regress(stressed(**{"N*m": STRESS["a"]}), "N*m").covariates == ("N*m",)
    for terms, message in (("a*", "incomplete"), ("a*a", "different terms"), ("a*c", "no column 'c'")):
        with pytest.raises(InputError, match=message):
            life.regress(stressed(), terms)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "normal"])
def test_a_scale_and_a_shape_for_each_lot_are_the_separate_fits(distribution, kind):
    data = stressed(kind)
    found = life.regress(data, "lot", shape_covariates="lot", distribution=distribution, at={"lot": "q"})
    groups = life.fit_groups(data, by="lot", distribution=distribution).groups
    assert found.log_likelihood == pytest.approx(groups["log_likelihood"].sum())
    own = {name: column[1::2] for name, column in simulated(kind, rows=ROWS).items()}
    alone = life.fit(life.Lifetimes.between(**own), distribution=distribution).estimates
    assert found.prediction[:, 1:].to_numpy() == pytest.approx(alone[:, 1:].to_numpy(), rel=1e-5)


def test_a_shape_that_follows_stress_is_scipy_s_maximum():
    data, a = stressed("complete"), STRESS["a"]

    def cost(point):
        shape = np.exp(point[2] + point[3] * a)
        z = shape * (np.log(data.lower) - point[0] - point[1] * a)
        return -(np.log(shape / data.lower) + z - np.exp(z)).sum()

    best, found = optimize.minimize(cost, [4.6, 0, 0.5, 0]), life.regress(data, "a", shape_covariates="a")
    assert [*found.coefficients.values(), *found.shape_coefficients.values()] == pytest.approx(
        best.x, abs=1e-4
    )
    assert found.aic == pytest.approx(2 * best.fun + 8)
    gain = 2 * (found.log_likelihood - life.regress(data, "a").log_likelihood)
    assert found.tests.filter(test="shape: a")["chi_square"][0] == pytest.approx(gain)


def test_a_shape_that_cannot_be_fitted_is_refused():
    with pytest.raises(InputError, match="needs a free shape"):
        life.regress(stressed(), "a", shape_covariates="a", shape=2)
    lone = life.Lifetimes([3, 5, 9, 4], [1] * 4, covariates={"lot": list("pppq")})
    with pytest.raises(NoSolutionError, match="too few different failures"):
        life.regress(lone, "lot", shape_covariates="lot")
