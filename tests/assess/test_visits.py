"""Logs whose rounds change, miss devices or end long ago; and logs that several buildings share."""

import datetime

import polars as pl
import pytest

import bosai
from benches.estates import Estate
from tests.assess.test_building import LOG, OFFICE, corridor

TODAY = datetime.date.today()


def visits(days_ago, devices=20, **columns):
    """One visit in ten finds a failure, which is put right."""
    rows = [
        {"device": f"D{device}", "date": TODAY - datetime.timedelta(days), **columns}
        | {"result": "ok" if (device + 3 * number) % 10 else "repaired"}
        for number, days in enumerate(days_ago)
        for device in range(devices)
    ]
    return pl.DataFrame(rows)


def lines(advice, action):
    return advice.actions.filter(action=action)


@pytest.mark.parametrize(
    ("days_ago", "per_year"),
    [([*range(0, 730, 91), *range(1000, 4000, 365)], 4), ([0, 365, 730, *range(760, 2000, 30)], 1)],
)
@pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")
def test_today_is_the_latest_schedule(days_ago, per_year):
    advice = bosai.assess(log=visits(days_ago))
    assert advice.groups["inspections_per_year_now"][0] == pytest.approx(per_year, rel=0.01)
    assert "The interval between visits has changed" in str(advice)


def test_devices_that_the_rounds_have_missed_are_named_and_still_counted():
    log = visits(range(0, 2000, 182))
    is_missed = (pl.col("device") == "D7") & (pl.col("date") > TODAY - datetime.timedelta(700))
    advice = bosai.assess(log=log.filter(~is_missed))
    assert lines(advice, "visit-lapsed")["devices"].to_list() == [["D7"]]
    assert advice.groups["devices"][0] == 20
    assert "long missed 1 device (D7)" in str(advice)
    assert "missed" not in str(bosai.assess(log=log))


def test_an_old_log_says_when_it_ended():
    assert f"ends on {TODAY - datetime.timedelta(3000)}" in str(
        bosai.assess(log=visits(range(3000, 5000, 182)))
    )
    assert "ends on" not in str(bosai.assess(log=visits(range(200, 2000, 182))))


def test_the_calendar_starts_now_if_some_devices_are_overdue(tmp_path):
    earlier = visits(range(400, 2400, 182)).with_columns(device="E" + pl.col("device"))
    bosai.assess(log=pl.concat([visits(range(0, 2000, 182)), earlier]), min_per_year=2).save(
        tmp_path / "visits.csv", table="calendar"
    )
    first = pl.read_csv(tmp_path / "visits.csv", try_parse_dates=True)["date"][0]
    assert (first - TODAY).days <= 2


def test_a_repair_dated_in_the_future_is_not_done():
    is_planned = (pl.col("device") == "D3") & (pl.col("date") == TODAY)
    log = visits(range(0, 2000, 182)).with_columns(
        result=pl.when(is_planned).then(pl.lit("deferred")).otherwise("result"),
        repaired_on=pl.when(is_planned).then(TODAY + datetime.timedelta(90)),
    )
    with pytest.warns(bosai.BosaiWarning, match="dated in the future"):
        assert lines(bosai.assess(log=log), "repair-failed")["devices"].to_list() == [["D3"]]


def test_visits_that_are_already_made_save_nothing():
    advice = bosai.assess(corridor(20), visits(range(0, 1500, 30), building="B0"), target=0.2)
    assert advice.calibrated.to_dict()["kinds"]["FD30"]["interval_days"] == 30
    assert lines(advice, "visit-more-often").is_empty()
    assert "inspected every 182 days, but the log shows 30" in str(advice)


def with_d3_failed(**columns):
    is_failed = (pl.col("device") == "D3") & (pl.col("date") == TODAY)
    log = visits(range(0, 2000, 182), **columns)
    return log.with_columns(result=pl.when(is_failed).then(pl.lit("deferred")).otherwise("result"))


def test_a_building_of_a_portfolio_does_not_take_anothers_failures():
    estate = bosai.assess([corridor(20, "HQ"), corridor(20, "Annex")], with_d3_failed(building="HQ"))
    assert lines(estate, "repair-failed")["building"].to_list() == ["HQ"]
    with pytest.warns(bosai.BosaiWarning, match="the log names no building"):
        estate = bosai.assess([corridor(20, "HQ"), corridor(3, "Annex")], with_d3_failed())
    assert lines(estate, "repair-failed")["building"].to_list() == ["HQ"]


def test_a_failed_panel_counts_in_the_loss_until_repair():
    building = corridor(3, mtbf_days=3000, interval_days=182, needs="D3")
    building["systems"] = {"D3": {"mtbf_days": 9000, "interval_days": 182}}
    assert "Until what has failed is repaired" in str(bosai.assess(building, with_d3_failed(building="B0")))


def test_doors_in_a_hard_place_are_not_repeat_offenders():
    log = Estate(doors=600, visits=14, mtbf_days=1200, traffic_effect=1.2).drawn(0).log
    blind, knowing = (
        bosai.assess(log=log, covariates=names).groups["repeat_offenders"][0] for names in (None, ["traffic"])
    )
    assert blind > 20
    assert knowing == 0


def test_more_money_never_leaves_more_loss():
    left = [bosai.assess(OFFICE, LOG, budget=budget).loss_after_actions for budget in (0, 400, 2000, 1e6)]
    assert left == sorted(set(left), reverse=True)


def test_a_doors_own_minimum_is_in_the_visits_and_the_calendar(tmp_path):
    building = corridor(10, mtbf_days=30_000, interval_days=182, min_per_year=4)
    building["openings"][2]["min_per_year"] = 12
    advice = bosai.assess(building)
    advice.save(tmp_path / "visits.csv", table="calendar")
    assert advice.visits_per_year == pl.read_csv(tmp_path / "visits.csv")["devices"].sum() == 9 * 4 + 12
