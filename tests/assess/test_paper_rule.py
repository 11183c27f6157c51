"""The paper's rates and the rules on the loss."""

import hashlib
import math
import pickle
import tomllib

import polars as pl
import pytest
from scipy.stats import chi2

import bosai
from bosai import fire
from tests.fire.reference import Reference, grid_building

FREQUENCIES = [0.2, 0.5, 1, 2, 3, 4, 6, 12]
BY_PAPER = ("--rates", "paper", "--rule", "most-of-the-gain")


def assess(*inputs, **options):
    return bosai.assess(*inputs, **{"rates": "paper", "rule": "most-of-the-gain", **options})


@pytest.fixture
def building(cases):
    return tomllib.loads((cases / "small-building.toml").read_text())


def totals(*rows):
    return pl.DataFrame(rows, schema=["building", "kind", "up_days", "failures"], orient="row")


def brute_force(building, mtbfs, per_year=None):
    kinds = {kind: dict(figures) for kind, figures in building["kinds"].items()}
    for kind, mtbf in mtbfs.items():
        kinds[kind] |= {"mtbf_days": mtbf} | ({"interval_days": 365 / per_year} if per_year else {})
    return Reference({**building, "kinds": kinds}, 60).loss("all-routes")


def test_the_survey_and_the_small_building_give_what_brute_force_does(building, cases, bosai_command):
    found = bosai_command(
        "assess", cases / "small-building.toml", "--log", cases / "survey-1984.csv", *BY_PAPER, "--json"
    ).json
    mtbfs = {"door": 252_537 / 72, "shutter": 630_125 / 53}
    kinds = {row["kind"]: row for row in found["kinds"]}
    assert {kind: kinds[kind]["mtbf_days"] for kind in mtbfs} == pytest.approx(mtbfs)
    assert [row["source"] for row in found["kinds"]] == ["log", "log", "building file"]
    assert kinds["door"]["downtime_ratio_predicted"] == pytest.approx(0.04386, abs=1e-5)
    assert found["all_routes_loss"] == pytest.approx(brute_force(building, mtbfs), rel=1e-9)
    assert found["all_routes_loss_lower"] < found["all_routes_loss"] < found["all_routes_loss_upper"]
    assert found["best_route_loss"] < found["all_routes_loss"]
    losses = [brute_force(building, mtbfs, n) for n in FREQUENCIES]
    assert [row["all_routes_loss"] for row in found["frequencies"]] == pytest.approx(losses, rel=1e-9)
    enough = [
        n
        for n, loss in zip(FREQUENCIES, losses, strict=True)
        if losses[0] - loss >= 0.9 * (losses[0] - losses[-1])
    ]
    assert (found["inspections_per_year"], found["rule"]) == (enough[0], "most-of-the-gain")


@pytest.mark.parametrize("cost", [0.01, 0.3, 5, 500])
def test_with_costs_it_recommends_the_least_loss_plus_cost(building, cost):
    for room in building["compartments"]:
        room |= {"ignition_per_m2": room["ignition_per_m2"] * 1e-5, "value_per_m2": 100}
    building["kinds"]["door"]["inspection_cost"] = cost
    building["kinds"]["shutter"]["inspection_cost"] = 3 * cost
    # Two doors and one shutter.
    total = {n: brute_force(building, {"door": 3000, "shutter": 8000}, n) + 5 * cost * n for n in FREQUENCIES}
    found = assess(building, rule=None, target=0.5)
    assert (found.rule, found.inspections_per_year) == ("least-cost", min(total, key=total.get))
    assert found.frequencies["loss_plus_cost"].to_list() == pytest.approx(list(total.values()))
    assert not found.losses_are_relative


def test_costs_set_against_relative_losses_are_doubted(building):
    building["kinds"]["door"]["inspection_cost"] = 50
    assert bosai.assess(building).rule == "target"
    building["kinds"]["shutter"]["inspection_cost"] = 50
    with pytest.warns(bosai.BosaiWarning, match="look relative"):
        assert "look relative" in assess(building, rule=None, target=0.5).warnings[0]


@pytest.mark.parametrize(("least", "expected"), [(0, 2), (1, 2), (1.9, 2), (4, 4), (5, 5), (52, 52)])
def test_it_never_goes_below_the_minimum(building, least, expected):
    found = assess(building, min_per_year=least)
    assert (found.inspections_per_year, found.inspections_per_year_without_minimum) == (expected, 2)
    assert ("set by the minimum" in repr(found)) == (expected > 2)
    assert found.plan.schedule["visits_per_year"].min() >= least * (1 - 1e-12)


def test_a_building_in_the_log_takes_its_own_rows_and_others_take_all(building):
    log = totals(("Two floors", "door", 9000, 3), ("Other", "door", 1000, 7), ("Other", "shutter", 8000, 2))
    own = assess(building, log).kinds
    assert own.select("mtbf_days", "log_rows").rows()[:2] == [(3000, "this building"), (4000, "all")]
    assert assess({**building, "name": "Third"}, log).kinds["mtbf_days"][0] == 1000


def test_no_failures_give_the_lower_bound_and_a_warning(building):
    with pytest.warns(bosai.BosaiWarning, match="no failures of the kind 'door'"):
        found = assess(building, totals(("A", "door", 5000, 0)))
    assert found.kinds["mtbf_days"].to_list()[:2] == pytest.approx([2 * 5000 / chi2.ppf(0.95, 2), 8000])
    assert found.kinds["source"].to_list()[:2] == ["log", "building file"]


def test_a_log_that_matches_no_kind_is_an_error(building):
    with pytest.raises(bosai.InputError, match=r"matches no kind.*'damper'.*'door', 'shutter'"):
        assess(building, totals(("A", "damper", 5000, 2)))


def test_with_no_inspected_kind_there_is_no_recommendation(building):
    building["kinds"] = {kind: {"closed_share": 0.9} for kind in building["kinds"]}
    with pytest.warns(bosai.BosaiWarning, match="no frequency is recommended"):
        found = assess(building)
    assert (found.inspections_per_year, found.rule, found.plan) == (None, None, None)
    assert "No inspection frequency can be recommended" in bosai.report.to_html(found)


def test_doors_never_inspected_get_a_frequency(building):
    for kind in ("door", "shutter"):
        building["kinds"][kind] = {"mtbf_days": 3000, "age_days": 3650}
    found = assess(building)
    assert found.recommended_loss < found.all_routes_loss
    for kind in ("door", "shutter"):
        building["kinds"][kind] = {"mtbf_days": 3000, "interval_days": 100}
    assert found.frequencies.equals(assess(building).frequencies)


def test_where_inspection_changes_nothing_it_says_so(building):
    found = assess(building, tmax_min=0, min_per_year=1)
    assert (found.all_routes_loss, found.inspections_per_year) == (0, 1)
    assert "does not lower the loss" in bosai.report.to_html(found)


def test_a_sampled_curve_falls_because_it_uses_the_same_samples():
    content = grid_building(6)
    content["kinds"] = {kind: {"mtbf_days": 1000, "interval_days": 182.5} for kind in content["kinds"]}
    found = assess(content, tmax_min=math.inf, samples=4096)
    losses = found.frequencies["all_routes_loss"]
    assert found.standard_error > 0
    assert losses.is_sorted(descending=True)
    assert losses[FREQUENCIES.index(2)] == pytest.approx(found.all_routes_loss, rel=1e-12)


def test_it_records_its_inputs_and_pickles(cases):
    paths = [cases / "small-building.toml", cases / "survey-1984.csv"]
    found = assess(*paths)
    assert found.inputs["sha256"].to_list() == [
        hashlib.sha256(path.read_bytes()).hexdigest() for path in paths
    ]
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_the_real_office_runs_end_to_end(public_data, cases, bosai_command, tmp_path):
    office = public_data / "digital-hub.toml"
    found = bosai_command(
        "assess",
        office,
        "--log",
        cases / "survey-1984.csv",
        "--out",
        tmp_path / "r.html",
        *BY_PAPER,
        "--json",
    ).json
    calibrated = fire.read(office).replace({"door.mtbf_days": 252_537 / 72})
    assert found["best_route_loss"] == pytest.approx(fire.spread(calibrated).spread_loss, rel=1e-9)
    assert "<svg" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "a building file or --example"),
        (["missing.toml"], "missing.toml: cannot be read"),
        (["--example", "--log", "missing.csv"], "missing.csv: cannot be read"),
        (["--example", "--min-per-year", "-1"], "min_per_year is -1"),
        (["--example", "--tmax", "nan"], "tmax_min is nan"),
    ],
)
def test_bad_input_ends_with_status_2(bosai_command, arguments, message):
    outcome = bosai_command("assess", *arguments, "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_misspelt_log_option_is_named(building, cases):
    with pytest.raises(bosai.InputError, match="did you mean 'date_order'"):
        assess(building, cases / "small-log.csv", log_options={"dateorder": "day-first"})


def test_rows_that_may_be_the_same_doors_under_another_name_are_not_dropped_silently(building):
    log = totals(("A", "door", 9000, 1), ("A", "FD30", 9000, 60), ("A", "shutter", 8000, 2))
    with pytest.warns(bosai.BosaiWarning, match="rows of 'FD30', with 60 failures, are not used"):
        assess(building, log)


def test_a_near_name_in_the_log_is_pointed_out(building, caplog):
    with caplog.at_level("INFO", "bosai"):
        assess(building, totals(("Two flors", "door", 9000, 1)))
    assert "if 'Two flors' is this building" in caplog.text


def test_openings_that_keep_their_own_figures_are_named(building):
    building["openings"][4] |= {"mtbf_days": 9000}
    with pytest.warns(bosai.BosaiWarning, match="MTBF for 'door' is not used for 1 of its 2 openings"):
        assess(building, totals(("A", "door", 9000, 1)))
    building["openings"][4] |= {"interval_days": 1825}
    with pytest.warns(bosai.BosaiWarning, match="'D4' inspected less often than recommended"):
        found = assess(building, min_per_year=4)
    assert "not apply to 1 opening with an interval or age of their own" in repr(found)
