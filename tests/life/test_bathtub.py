"""The bathtub and the check of fit, on made-up lives."""

import math
import pickle

import numpy as np
import pytest
from scipy import optimize

from bosai import BosaiWarning, InputError, NoSolutionError, life, maintenance

PARTS = {
    "early": life.Weibull(0.35, 3e5),
    "constant": life.Exponential(8000),
    "wear-out": life.Weibull(6, 6500),
}


def lives(parts=PARTS, units=1500, kind="exact"):
    random = np.random.default_rng(4)
    age = np.min([PARTS[part].quantile(random.random(units)) for part in parts], axis=0)
    entry = random.uniform(0, 2000, units) * (random.random(units) < 0.3) * (kind == "late")
    lower, upper = (age, age) if kind == "exact" else (age // 50 * 50, age // 50 * 50 + 50)
    lower, upper, seen = np.minimum(lower, 7300), np.where(lower < 7300, upper, math.inf), lower >= entry
    return life.Lifetimes.between(lower[seen], upper[seen], entry=entry[seen])


def log_likelihood(data, m1, early, mtbf, m3, wear):
    def gathered(age):
        return (age / early) ** m1 + age / mtbf + (age / wear) ** m3

    lower, upper = data.lower[data.failed], data.upper[data.failed]
    with np.errstate(all="ignore"):
        hazard = (m1 * (upper / early) ** m1 + upper / mtbf + m3 * (upper / wear) ** m3) / upper
        chance = np.where(lower == upper, hazard, -np.expm1(gathered(lower) - gathered(upper)))
    return np.log(chance).sum() - (gathered(data.lower) - gathered(data.entry)).sum()


@pytest.fixture(scope="module")
def bathtub():
    return life.fit(lives(), distribution="bathtub", ages=[2000])


@pytest.mark.parametrize(("kind", "units"), [("exact", 5000), ("intervals", 1200), ("late", 1200)])
def test_it_finds_the_maximum_that_scipy_does(kind, units):
    data = lives(kind=kind, units=units)
    found = life.fit(data, distribution="bathtub")
    truth = np.log([0.35, 3e5, 8000, 6, 6500])
    best = optimize.minimize(lambda logs: -log_likelihood(data, *np.exp(logs)), truth)
    names = ("early_shape", "early_scale", "constant_mtbf", "wear_out_shape", "wear_out_scale")
    own = log_likelihood(data, *(found.parameters.get(name, math.inf) for name in names))
    assert found.log_likelihood == pytest.approx(own, abs=1e-6)
    assert found.candidates["log_likelihood"].max() == pytest.approx(-best.fun, abs=1e-3)


def test_the_two_ages_are_where_the_hazard_is_twice_its_lowest(bathtub):
    ages = np.geomspace(1, 1e4, 200_000)
    (fitted, lowest), (true, _) = (
        (ages[hazard < 2 * hazard.min()][[0, -1]], hazard.min())
        for hazard in (bathtub.model.hazard(ages), life.Series(PARTS.values()).hazard(ages))
    )
    assert (bathtub.early_failure_ends, bathtub.wear_out_begins) == pytest.approx(fitted, rel=1e-4)
    assert (bathtub.lowest_hazard, bathtub.pattern) == (pytest.approx(lowest), "bathtub")
    assert (
        true[0] / 2
        < bathtub.early_failure_ends_lower
        < true[0]
        < bathtub.early_failure_ends_upper
        < 2 * true[0]
    )
    assert (
        0.9 * true[1]
        < bathtub.wear_out_begins_lower
        < true[1]
        < bathtub.wear_out_begins_upper
        < 1.1 * true[1]
    )


def test_its_figures_are_its_model_s(bathtub):
    found, model = pickle.loads(pickle.dumps(bathtub)), bathtub.model
    expected = [model.mean, model.standard_deviation, *model.quantile([0.1, 0.5]), model.survival(2000)]
    table = found.estimates.tail(6)
    assert table["estimate"].to_list() == pytest.approx([*expected, model.mean_residual_life(2000)], rel=1e-6)
    assert ((table["lower"] < table["estimate"]) & (table["estimate"] < table["upper"])).all()
    assert found.parts["failures"].sum() == pytest.approx(found.failures)
    for chart in ("hazard", "probability-paper", "hazard-paper", "histogram", "survival"):
        assert found.plot(chart=chart).has_data()


@pytest.mark.parametrize(
    "parts", [["constant"], ["early"], ["wear-out"], ["early", "constant"], ["constant", "wear-out"]]
)
def test_only_the_parts_that_are_there_are_kept(parts):
    found = life.fit(lives(parts, 500), distribution="bathtub")
    assert found.parts["part"].to_list() == parts
    assert math.isnan(found.early_failure_ends) == ("early" not in parts)
    assert math.isnan(found.wear_out_begins) == ("wear-out" not in parts)
    assert "nan" not in repr(found).lower()


def test_replacement_takes_the_fit(bathtub):
    best = maintenance.replacement(bathtub, replacement_cost=1, failure_cost=5)
    ages = np.linspace(0, 8000, 80_001)
    survival = bathtub.model.survival(ages)
    costs = (5 - 4 * survival[1:]) / np.cumsum((survival[1:] + survival[:-1]) / 20)
    assert (best.interval, best.cost_rate) == pytest.approx((ages[1 + costs.argmin()], costs.min()), rel=1e-4)
    assert best.distribution == "bathtub"


def test_what_has_no_bathtub_is_refused():
    with pytest.raises(NoSolutionError, match="no failures"):
        life.fit(life.Lifetimes([5], [0]), distribution="bathtub")
    with pytest.raises(NoSolutionError, match=r"row 0 .*age 0"):
        life.fit(life.Lifetimes([0, 4, 9], [1] * 3), distribution="bathtub")
    with pytest.raises(InputError, match="free shapes"):
        life.fit(lives(), distribution="bathtub", shape=2)
    with pytest.raises(InputError, match="not to groups"):
        life.fit_groups(lives(units=2), [1, 2], distribution="bathtub")


@pytest.mark.parametrize("kind", ["exact", "intervals", "late"])
def test_a_comparison_says_when_no_candidate_suits(kind):
    with pytest.warns(BosaiWarning, match="no candidate suits.*bathtub"):
        found = life.compare(lives(units=400, kind=kind))
    assert (found.any_suits, found.distributions.height) == (False, 4)
    assert life.compare(lives(["wear-out"], 400, kind)).any_suits is True


def test_a_comparison_may_have_the_bathtub_and_knows_when_it_cannot_check():
    found = life.compare(lives(units=400), distributions=["weibull", "bathtub"])
    assert (found.best, found.any_suits) == ("bathtub", True)
    assert found.plot().has_data()
    assert life.compare(lives(units=8)).any_suits is None


def test_a_bathtub_that_does_not_suit_says_so():
    """A lognormal's hazard rises and then falls, which no sum of the three parts does."""
    hump = life.Lifetimes(np.random.default_rng(1).lognormal(5, 1, 1000), [1] * 1000)
    with pytest.warns(BosaiWarning, match="may follow no bathtub"):
        found = life.fit(hump, distribution="bathtub")
    assert found.fit_p_value < 1e-6
    assert "may follow no bathtub" in repr(found)


@pytest.mark.parametrize("decide", [maintenance.replacement, maintenance.overhaul])
def test_one_weibull_that_hides_a_bathtub_is_doubted(decide):
    found = life.fit(lives())
    assert found.shape < 1
    assert "--distribution bathtub" in " ".join(repr(found).split())
    names = {
        "replacement": ("replacement_cost", "failure_cost"),
        "overhaul": ("overhaul_cost", "repair_cost"),
    }
    with pytest.warns(BosaiWarning, match="depart from this fit.*bathtub"):
        assert decide(found, **dict(zip(names[decide.__name__], (1, 5), strict=True))).interval == math.inf
    assert life.fit(lives(["wear-out"])).fit_p_value > 0.01
