"""The rule `target`, from a log alone."""

import dataclasses
import pickle

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bosai
from benches.estates import Estate

PER_YEAR = [0.2, 0.5, 1, 2, 3, 4, 6, 12, 26, 52]
USUAL = Estate(doors=2000, deferred_share=0.75, repair_days=30)


def like(seed=0, **changes):
    return dataclasses.replace(USUAL, **changes).drawn(seed)


def schedule(advice):
    return advice.inspections_per_year, advice.repair_within_days


def totals(up_days, failures):
    return pl.DataFrame({"up_days": [up_days], "failures": [failures]})


@pytest.mark.parametrize(("mtbf", "expected"), [(600, (12, 14)), (3000, (2, None)), (30_000, (0.2, None))])
def test_the_answer_is_the_least_that_truly_meets_the_target(mtbf, expected):
    drawn = like(mtbf_days=mtbf)
    advice = bosai.assess(log=drawn.log)
    assert (schedule(advice), advice.meets_target, advice.rule) == (expected, True, "target")
    assert advice.downtime_ratio == pytest.approx(drawn.true_downtime(*expected), rel=0.2)
    assert min(n for n in PER_YEAR if drawn.true_downtime(n, expected[1]) <= 0.05) == expected[0]
    assert ("law probably asks" in str(advice)) == (expected[0] < 1)
    assert advice.all_routes_loss is None


@pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")
@pytest.mark.parametrize(
    "changes",
    [
        {"doors": 8},
        {"buildings": 6, "doors": 20, "building_sd": 0.6, "device_sd": 0.8},
        {"doors": 100, "visits": 12, "shape": 2},
        {"doors": 100, "repair_days": 400, "has_repair_dates": False},
    ],
)
def test_the_target_is_truly_met_nine_times_in_ten(changes):
    estates = [like(seed, **changes) for seed in range(20)]
    assert sum(one.true_downtime(*schedule(bosai.assess(log=one.log))) <= 0.05 for one in estates) >= 18


def test_slow_repairs_get_the_longest_deadline_that_uses_half_of_the_target():
    # 0.75 of 90 days in 3,000 is 2.2%, and its upper bound is near 2.5%.
    advice = bosai.assess(log=like(repair_days=400).log)
    assert advice.repair_within_days in (60, 90)
    assert advice.downtime_ratio_now > 0.1
    assert advice.actions["action"].to_list()[:2] == ["repair-failed", "repair-sooner"]
    assert bosai.assess(log=like(repair_days=400).log, repair_days=5).repair_within_days is None


def test_thin_evidence_means_more_visits_and_says_what_more_would_allow():
    thin, thick = (bosai.assess(log=totals(3000 * n, n), repair_days=10) for n in (2, 2000))
    assert thin.inspections_per_year > thick.inspections_per_year == 2
    assert thin.inspections_per_year_at_best_estimate < thin.inspections_per_year
    assert "At the best estimate" in str(thin)
    assert "more evidence is unlikely to lower it" in str(thick)


def test_a_target_out_of_reach_is_said_to_be():
    advice = bosai.assess(log=totals(20_000, 1000), target=0.01, repair_days=30)
    assert (schedule(advice), advice.meets_target) == ((52, 1), False)
    assert "is not met" in str(advice)


@settings(max_examples=25)
@given(st.integers(0, 300), st.floats(3, 7), st.floats(0.002, 0.3))
def test_a_looser_target_or_fewer_failures_never_mean_a_stricter_schedule(failures, digits, target):
    def visits(failures, target):
        return bosai.assess(
            log=totals(10**digits, failures), target=target, repair_days=0
        ).inspections_per_year

    assert visits(failures, 1.5 * target) <= visits(failures, target) <= visits(2 * failures + 1, target)


@pytest.mark.parametrize(("least", "expected"), [(1, 2), (4, 4), (5, 6), (100, 100)])
def test_the_minimum_binds_every_group(least, expected):
    advice = bosai.assess(log=like().log, min_per_year=least)
    assert (advice.inspections_per_year, advice.inspections_per_year_without_minimum) == (expected, 2)
    assert advice.groups["inspections_per_year"].to_list() == [expected]
    assert advice.devices["tier_per_year"].min() >= least


def test_a_bad_building_gets_its_own_schedule_and_is_not_hidden_by_the_average():
    good, bad = like(doors=1500, mtbf_days=9000).log, like(doors=80, mtbf_days=700).log
    advice = bosai.assess(log=pl.concat([good, bad.with_columns(building=pl.lit("Annex"))]))
    own = dict(advice.groups.select("building", "inspections_per_year").rows())
    assert own["B0"] <= advice.inspections_per_year < own["Annex"]
    assert "1 group would miss the target: Annex would" in str(advice)
    assert advice.visits_per_year == 1500 * own["B0"] + 80 * own["Annex"]
    assert advice.visits_per_year_now == pytest.approx(1580 * 365 / 182)


def test_a_few_bad_doors_are_named_with_the_frequency_once_they_are_replaced():
    sound = like(doors=190, mtbf_days=20_000, visits=16).log
    lemons = like(doors=10, mtbf_days=250, visits=16).log.with_columns(device="L" + pl.col("device"))
    advice = bosai.assess(log=pl.concat([sound, lemons]).drop("installed"))
    replace = advice.actions.filter(action="replace-offenders").row(0, named=True)
    assert set(replace["devices"]) == set(lemons["device"])
    assert advice.groups["inspections_per_year_once_replaced"][0] < advice.inspections_per_year
    assert "once they are replaced" in str(advice)


def test_what_is_failed_now_heads_the_actions():
    log = like(doors=300, repair_days=200).log
    last = log.filter(
        pl.col("date") == pl.col("date").max(), pl.col("repaired_on").is_null(), result="deferred"
    )
    first = bosai.assess(log=log).actions.row(0, named=True)
    assert (first["action"], sorted(first["devices"])) == ("repair-failed", sorted(last["device"]))


def test_obstruction_is_an_action_and_is_outside_the_target():
    log = like(doors=100, deferred_share=0).log
    is_blocked = pl.col("device").is_in(["D3", "D4"]) & (pl.col("result") == "ok")
    blocked = log.with_columns(
        modes=pl.when(is_blocked).then(pl.lit("J")).when(pl.col("result") != "ok").then(pl.lit("B")),
        result=pl.when(is_blocked).then(pl.lit("repaired")).otherwise("result"),
    )
    advice = bosai.assess(log=blocked)
    assert schedule(advice) == schedule(bosai.assess(log=log))
    assert sorted(advice.actions.filter(action="keep-clear")["devices"][0]) == ["D3", "D4"]


def test_tiers_coincide_and_save_visits_at_no_more_true_downtime():
    drawn = like(mtbf_days=1200, device_sd=1.3, visits=20, deferred_share=0)
    advice = bosai.assess(log=drawn.log)
    usual = advice.inspections_per_year
    tiers = advice.devices.sort(pl.col("device").str.slice(1).cast(int))["tier_per_year"].to_numpy()
    assert set(tiers) <= {usual / 2, usual, 2 * usual}
    assert tiers.mean() < 0.97 * usual
    down = sum(drawn.true_downtime(n, None, tiers == n) * np.mean(tiers == n) for n in set(tiers))
    assert down < 1.05 * drawn.true_downtime(usual, None)


def test_the_order_of_rows_changes_nothing_and_the_result_pickles():
    log = like(buildings=3, doors=30, device_sd=1).log
    advice, shuffled = (
        bosai.assess(log=rows) for rows in (log, log.sample(fraction=1, shuffle=True, seed=1))
    )
    assert advice.groups.equals(shuffled.groups)
    assert pickle.loads(pickle.dumps(advice)).to_dict() == advice.to_dict()


def test_a_log_without_kinds_is_not_said_to_be_of_doors():
    assert "door" not in str(bosai.assess(log=like(doors=200, repair_days=300, mtbf_days=900).log))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": 0.95}, "for working 95% of the time give 0.05"),
        ({"target": 0}, "target is 0"),
        ({"rule": "least-cost"}, "needs a building"),
        ({"budget": 100}, "needs a building"),
        ({"rule": "targt"}, "target"),
        ({"rates": "paper", "repair_days": 3}, "the paper's rates do not use it"),
    ],
)
def test_options_that_cannot_be_meant_are_refused(options, message):
    with pytest.raises(bosai.InputError, match=message):
        bosai.assess(log=totals(9000, 3), **options)


def test_fewer_visits_that_count_on_quicker_repairs_say_so():
    weekly = Estate(doors=300, visits=80, interval_days=7, mtbf_days=1500, deferred_share=1, repair_days=70)
    advice = bosai.assess(log=weekly.drawn(0).log)
    assert advice.inspections_per_year < 52
    assert advice.repair_within_days
    assert "Make no fewer visits until repairs are that quick" in str(advice)
