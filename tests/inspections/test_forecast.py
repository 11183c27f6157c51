import datetime
import math

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import bosai
from benches.estates import Estate
from bosai import inspections

WORDS = {".": "ok", "r": "repaired", "x": "deferred"}
quietly = pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")


def forecast(table, **options):
    return inspections.forecast(inspections.read(table), **options)


def log_of(*histories, days=100):
    """A string for each device, with a letter of `WORDS` for each visit."""
    start = datetime.date(2015, 1, 1)
    rows = [
        (f"D{door}", start + datetime.timedelta(days * visit), WORDS[letter])
        for door, history in enumerate(histories)
        for visit, letter in enumerate(history)
    ]
    return pl.DataFrame(rows, schema=["device", "date", "result"], orient="row")


def by_number(devices):
    return devices.sort(pl.col("device").str.slice(1).cast(int))


def test_a_uniform_log_gives_the_plain_likelihood_answer():
    log = Estate(doors=400, mtbf_days=500, interval_days=365).drawn(0).log
    later = log.filter(pl.col("date") > pl.col("date").min())
    failed = (later["result"] != "ok").sum()
    best = minimize_scalar(
        lambda mtbf: (later.height - failed) * 365 / mtbf - failed * math.log(-math.expm1(-365 / mtbf)),
        bounds=(100, 2000),
    ).x
    found = forecast(log)
    assert found.kinds["mtbf_days"][0] == pytest.approx(best, rel=0.03)
    assert found.devices["failure_probability"].to_numpy() == pytest.approx(failed / later.height, rel=0.1)
    assert not found.kinds["ageing"][0]


@quietly
@pytest.mark.parametrize(
    "estate",
    [
        Estate(doors=5),
        Estate(doors=60, mtbf_days=500, interval_days=365),
        Estate(doors=150, device_sd=0.83),
        Estate(buildings=6, doors=20, building_sd=0.6),
        Estate(doors=200, visits=13, shape=2, has_ages=False),
    ],
)
def test_the_bounds_hold_the_truth(estate):
    held = []
    for drawn in map(estate.drawn, range(40)):
        groups, truth = (
            forecast(drawn.log).groups,
            1 / drawn.rate_ahead().reshape(estate.buildings, -1).mean(1),
        )
        held.append(
            np.mean(
                (groups["mtbf_lower_days"] <= pl.Series(truth)).to_numpy()
                & (truth <= groups["mtbf_upper_days"].to_numpy())
            )
        )
    assert np.mean(held) >= 0.8


@quietly
def test_it_gains_nearly_all_that_knowing_the_parameters_would():
    drawn = Estate(20, 100, visits=5, building_sd=0.6, device_sd=1).drawn(0)
    found = forecast(drawn.log)
    ours, truth = by_number(found.devices)["failure_probability"].to_numpy(), -np.expm1(-365 * drawn.rate)
    rates, weights = drawn.ideal_rates()
    ideal = (-np.expm1(-365 * rates) * weights).sum(axis=1)
    losses = [-np.mean(truth * np.log(p) + (1 - truth) * np.log1p(-p)) for p in (ours, ideal, truth.mean())]
    assert losses[2] - losses[0] > 0.85 * (losses[2] - losses[1])
    assert ours.sum() == pytest.approx(truth.sum(), rel=0.12)
    assert found.backtest["log_loss"][0] < found.backtest["log_loss_constant"][0]


def test_wear_and_a_covariate_are_found_at_their_true_size():
    drawn = Estate(10, 200, visits=12, shape=2, traffic_effect=0.5).drawn(0)
    found = forecast(drawn.log, covariates=["traffic"])
    effect = found.effects.filter(effect="covariate").row(0, named=True)
    assert effect["estimate"] == pytest.approx(0.5, abs=0.06)
    assert found.kinds["mtbf_days"][0] == pytest.approx(1 / drawn.rate_ahead().mean(), rel=0.1)
    assert "The stock is ageing" in str(found)


def test_the_backtest_counts_the_latest_inspections_themselves():
    log = Estate(doors=300).drawn(0).log
    row = forecast(log).backtest.row(0, named=True)
    latest = log.sort("date").tail(row["intervals"])
    assert row["failures_found"] == (latest["result"] != "ok").sum()


@pytest.mark.parametrize(
    ("has_dates", "source", "most"), [(True, "repair dates", 480), (False, "inspections", 560)]
)
def test_waits_and_deferral_come_from_the_log(has_dates, source, most):
    drawn = Estate(
        doors=1000, visits=16, deferred_share=0.6, repair_days=400, has_repair_dates=has_dates
    ).drawn(0)
    kind = forecast(drawn.log).kinds.row(0, named=True)
    # Waits still open at the end make the figure err long, and visits alone more so.
    assert (390 < kind["repair_days"] < most, kind["repair_days_source"]) == (True, source)
    assert kind["deferred_share"] == pytest.approx(0.6, abs=0.05)
    assert kind["downtime_ratio"] == pytest.approx(drawn.true_downtime(365 / 182, None), rel=0.25)
    assert forecast(drawn.log, repair_days=7).kinds["repair_days"][0] == 7


@pytest.mark.parametrize(("wait", "ratio"), [(0, 0.0298091515), (14, 0.0330013368), (400, 0.1154444812)])
def test_the_downtime_with_a_wait_is_the_worked_one(wait, ratio):
    assert inspections.predict_downtime_ratio(182.5, 3000, repair_days=wait) == pytest.approx(
        ratio, abs=1e-10
    )


def test_it_agrees_with_the_downtime_that_the_survey_shows(cases):
    log = inspections.read(cases / "survey-1984.csv")
    doors = pl.read_csv(cases / "survey-1984.csv").filter(kind="door").sum()
    observed = doors["down_days"][0] / (doors["down_days"][0] + doors["up_days"][0])
    assert inspections.forecast(log).kinds.filter(kind="door")["downtime_ratio"][0] == pytest.approx(
        observed, 0.15
    )


@quietly
def test_it_agrees_with_the_downtime_that_the_lifts_show(public_data):
    assert forecast(public_data / "lifts-weekly.csv.gz").kinds["downtime_ratio"][0] == pytest.approx(
        0.0349, 0.15
    )


def test_failed_now_is_a_last_inspection_with_no_repair():
    devices = by_number(forecast(log_of("..x", "..r", ".x.", ".xx", "...")).devices)
    assert devices["failed_now"].to_list() == [True, False, False, True, False]


def test_no_failures_still_give_a_bound():
    kind = forecast(log_of(*["." * 11] * 10)).kinds.row(0, named=True)
    # Between the Jeffreys bound and the chi-square one, for 10,000 days.
    assert 10_000 / 3.1 < kind["mtbf_lower_days"] < 10_000 / 1.9
    assert kind["mtbf_upper_days"] == math.inf


def test_a_door_that_always_fails_does_not_decide_its_group():
    sound = ["....r.....", ".......r..", "..r.......", *["." * 10] * 37]
    with_it, without = (forecast(log_of(*sound, *more)).kinds["mtbf_days"][0] for more in (["r" * 10], []))
    assert without / 15 < with_it < without


def test_failures_only_are_doubted_or_refused_with_the_remedy():
    with pytest.warns(bosai.BosaiWarning, match="--register"):
        assert forecast(log_of("rrrr", "rrrr")).kinds["mtbf_lower_days"][0] == 0
    with pytest.raises(bosai.NoSolutionError, match="two dates"):
        forecast(log_of(".", "r"))


def test_failures_that_bunch_are_pointed_out():
    with pytest.warns(bosai.BosaiWarning, match="30 of 60 failed on 2015-10-28"):
        forecast(log_of(*["...r......"] * 30, *["." * 10] * 27, ".r........", ".....r....", ".......r.."))


@quietly
def test_a_constant_or_separating_covariate_gives_a_finite_forecast():
    log = log_of(*[".r.r.r"] * 5, *["......"] * 5).with_columns(
        same=pl.lit(3), side=pl.col("device").str.slice(1).cast(int) < 5
    )
    chances = by_number(forecast(log, covariates=["same", "side"]).devices)["failure_probability"]
    assert 0 < chances[5:].max() < chances[:5].min() < 1
    with pytest.raises(bosai.InputError, match="did you mean 'side'"):
        forecast(log, covariates=["sid"])


@quietly
@settings(max_examples=40)
@given(
    st.lists(st.text(".rx", min_size=1, max_size=7), min_size=1, max_size=6), st.sampled_from([1, 30, 900])
)
def test_any_log_gives_a_forecast_and_advice_or_a_reason(histories, days):
    log = inspections.read(log_of(*histories, days=days))
    try:
        found = inspections.forecast(log)
    except bosai.NoSolutionError:
        assert all(set(history[:-1]) <= {"x"} for history in histories)
        return
    kind = found.kinds.row(0, named=True)
    assert 0 <= kind["mtbf_lower_days"] <= kind["mtbf_days"] <= kind["mtbf_upper_days"]
    assert 0 <= kind["downtime_ratio_lower"] <= kind["downtime_ratio"] <= kind["downtime_ratio_upper"] <= 1
    assert found.devices["failure_probability"].is_between(0, 1).all()
    assert "nan" not in str(found) + str(bosai.assess(log=log))


@pytest.mark.parametrize(
    ("estate", "fault"),
    [
        (Estate(doors=500, visits=13, shape=2.5, has_ages=False), "ris"),
        (Estate(doors=500, visits=13, device_sd=1.2), "devices"),
        (Estate(buildings=10, doors=100, building_sd=0.8), "buildings"),
        (Estate(doors=100, mtbf_days=500, interval_days=365), "visits"),
    ],
)
def test_the_summary_names_forecast_where_its_assumptions_fail(estate, fault):
    with pytest.warns(bosai.BosaiWarning, match=f"{fault}.*bosai forecast"):
        inspections.summarize(inspections.read(estate.drawn(0).log))


def test_the_summary_is_quiet_where_they_hold(recwarn):
    for seed in range(20):
        inspections.summarize(
            inspections.read(Estate(5, 60, deferred_share=0.75, repair_days=91).drawn(seed).log)
        )
    assert not recwarn.list
