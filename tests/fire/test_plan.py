import datetime
import itertools

import numpy as np
import pytest

import bosai
from bosai import fire
from tests.fire.reference import NOT_SENSIBLE, random_building

pytestmark = NOT_SENSIBLE

INTERVALS = [1825, 365, 120, 40]


def with_own_kinds(seed):
    """A kind per door, so that a sweep can go through every plan."""
    building, rng = random_building(seed, 6, 9), np.random.default_rng(seed)
    building["kinds"] = {"closed": {"closed_share": 0.7}}
    for index, opening in enumerate(building["openings"]):
        opening.pop("closed_share", None)
        opening["kind"] = f"k{index}" if index < 7 else "closed"
        if index < 7:
            figures = {
                "mtbf_days": rng.uniform(200, 3000),
                "interval_days": 365,
                "inspection_cost": rng.uniform(5, 200),
            }
            building["kinds"][opening["kind"]] = figures
    return building


@pytest.mark.parametrize("method", ["best-route", "all-routes"])
@pytest.mark.parametrize("seed", range(12))
def test_the_plan_equals_exhaustive_search(seed, method):
    building = with_own_kinds(seed)
    kinds = [kind for kind in building["kinds"] if kind != "closed"]
    loss = fire.sweep(
        building, {f"{kind}.interval_days": INTERVALS for kind in kinds}, method=method
    ).spread_loss.ravel()
    each = 365 / np.array(list(itertools.product(INTERVALS, repeat=len(kinds))))
    visits, cost = each.sum(axis=1), each @ [building["kinds"][kind]["inspection_cost"] for kind in kinds]
    options, slack = {"intervals_days": INTERVALS, "method": method}, 1e-9 * loss.max()

    by_visits = fire.plan(building, budget_visits=2.1 * len(kinds), **options)
    assert by_visits.visits_per_year <= 2.1 * len(kinds) + 1e-9
    assert by_visits.spread_loss == pytest.approx(loss[visits <= 2.1 * len(kinds) + 1e-9].min(), abs=slack)
    by_money = fire.plan(building, budget_cost=np.median(cost) / 2, **options)
    assert by_money.spread_loss == pytest.approx(loss[cost <= np.median(cost) / 2].min(), abs=slack)
    overall = fire.plan(building, **options)
    assert overall.spread_loss + overall.cost_per_year == pytest.approx((loss + cost).min(), abs=slack)
    alike = np.ptp(each, axis=1) == 0
    assert overall.gain == pytest.approx((loss + cost)[alike].min() - (loss + cost).min(), abs=slack)
    assert overall.is_proven_best


@pytest.mark.parametrize("options", [{"method": "best-route"}, {}, {"samples": 4096}])
def test_an_office_plan_keeps_the_law_and_the_budget_and_gains(options):
    found = fire.plan(fire.example(), budget_visits=92, min_per_year=1, **options)
    assert found.schedule["interval_days"].max() <= 365
    assert 90 <= found.schedule["visits_per_year"].sum() <= 92 + 1e-9
    assert found.alike_interval_days == 182.5
    assert found.gain > 0.005 * found.spread_loss


def test_the_calendar_lists_each_visit(cases):
    found = fire.plan(
        cases / "small-building.toml",
        budget_visits=99,
        intervals_days=[91.25],
        start=datetime.date(2027, 4, 1),
    )
    dates = found.visits.filter(id="D4")["date"].cast(str).to_list()
    assert dates == ["2027-04-01", "2027-07-01", "2027-09-30", "2027-12-30", "2028-03-31"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget_visits": 45, "min_per_year": 1}, "below the minimum: inspecting 46 doors every 365 days"),
        ({"budget_cost": 1000}, "'B1-01' of kind 'door' has none"),
        ({"budget_cost": 1, "budget_visits": 1}, "not both"),
        ({"intervals_days": [400], "min_per_year": 1}, "too long for min_per_year"),
        ({"intervals_days": []}, "has 0 values"),
    ],
)
def test_bad_plans(options, message):
    with pytest.raises(bosai.InputError, match=message):
        fire.plan(fire.example(), **options)
