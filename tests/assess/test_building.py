"""A building joined to a log: its doors' histories, its losses and its actions."""

import copy
import tomllib

import polars as pl
import pytest

import bosai
from benches.estates import Estate
from bosai import fire
from tests.conftest import ROOT

EXAMPLES = ROOT / "python" / "bosai" / "examples"
OFFICE, LOG = EXAMPLES / "harbour-house.toml", EXAMPLES / "estate-log.csv"
ALTERNATIVES = {"interval_days": "age_days"}


@pytest.fixture(scope="module")
def example():
    return bosai.assess(OFFICE, LOG)


def corridor(doors, name="B0", **kind):
    """Rooms off one corridor, each with a door named as in a made-up estate's log."""
    rooms = [{"id": f"room {n}", "level": 1, "area_m2": 20} for n in range(doors)]
    return {
        "name": name,
        "compartments": [{"id": "hall", "level": 1, "area_m2": 50}, *rooms],
        "openings": [{"id": f"D{n}", "between": ["hall", f"room {n}"], "kind": "FD30"} for n in range(doors)],
        "kinds": {"FD30": kind or {"mtbf_days": 3000, "interval_days": 182}},
    }


def loss(content):
    return fire.spread(fire.read(content), method="all-routes").spread_loss


def edited(content, action):
    """The file as its owner would change it."""
    content = copy.deepcopy(content)
    if not action["devices"]:
        content["systems"][action["kind"]][action["key"]] = action["value"]
    elif action["key"] in ("interval_days", "repair_days"):
        content["kinds"][action["kind"]][action["key"]] = action["value"]
    for opening in content["openings"]:
        if opening["id"] not in action["devices"]:
            continue
        if action["to_kind"]:
            for key in opening.keys() - {"id", "between", "position_m", "distance_m"}:
                del opening[key]
            opening["kind"] = action["to_kind"]
        else:
            opening[action["key"]] = action["value"]
    return content


@pytest.mark.parametrize("budget", [None, 1200])
def test_each_saving_is_confirmed_by_editing_the_file(budget):
    advice = bosai.assess(OFFICE, LOG, budget=budget)
    content = advice.calibrated.to_dict()
    before = loss(content)
    assert before == pytest.approx(advice.all_routes_loss, rel=1e-9)
    actions = advice.actions.filter(pl.col("saving").is_not_null())
    assert actions.height >= 6
    for action in actions.iter_rows(named=True):
        content = edited(content, action)
        after = loss(content)
        assert (after, before - after) == pytest.approx((action["loss_after"], action["saving"]), rel=1e-6)
        before = after
    assert advice.loss_after_actions == pytest.approx(before)
    assert actions["cost"].sum() <= (budget or 1e9)


def test_the_example_shows_every_lever(example):
    levers = {"repair-sooner", "visit-more-often", "test-more-often", "keep-clear", "keep-closed", "measure"}
    assert set(example.actions["action"]) == {"repair-failed", "replace-offenders", *levers}
    assert example.actions.filter(action="replace-offenders")["devices"][0].sort().to_list() == [
        "D202",
        "D404",
    ]
    assert example.all_routes_loss_lower < example.all_routes_loss < example.all_routes_loss_upper
    assert example.any_stair_per_year == pytest.approx(
        fire.escape(example.calibrated).any_stair_per_year, 0.1
    )
    assert example.any_stair_per_year_after_actions < example.any_stair_per_year
    assert example.other_groups.filter("worse_than_rest")["building"].unique().to_list() == ["Mill Annex"]
    assert (example.warnings, example.unmatched_openings, example.unmatched_devices) == ((), (), ())
    assert "Inspection is the smaller lever" in str(example)


def test_each_door_takes_its_own_history_whatever_its_kind_is_called():
    drawn = Estate(doors=40, visits=30, device_sd=1.2, mtbf_days=1500, has_ages=False).drawn(1)
    advice = bosai.assess(corridor(40), drawn.log)
    doors = pl.DataFrame(advice.calibrated.to_dict()["openings"]).with_columns(truth=1 / drawn.rate)
    assert doors.select(pl.corr("mtbf_days", "truth", method="spearman")).item() > 0.7


def test_ids_that_match_nothing_are_reported_on_both_sides():
    log = (
        Estate(doors=6, visits=20)
        .drawn(0)
        .log.with_columns(pl.col("device").replace({"D5": "X9", "D1": "d1"}))
    )
    advice = bosai.assess(corridor(6), log)
    assert (advice.unmatched_openings, advice.unmatched_devices) == (("D5",), ("X9",))
    assert "In the log but not in the building file: X9" in str(advice)


def test_another_buildings_ids_are_not_taken_and_its_spread_widens_the_bounds():
    log = Estate(buildings=10, doors=40, building_sd=0.7).drawn(0).log
    own, other = (bosai.assess(corridor(40, name), log) for name in ("B0", "Annex"))
    assert not other.devices["in_log"].any()
    widths = [one.kinds["mtbf_upper_days"][0] / one.kinds["mtbf_lower_days"][0] for one in (own, other)]
    assert widths[1] > 2 * widths[0]


@pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")
def test_the_bounds_on_the_loss_hold_the_true_loss():
    held = 0
    for seed in range(30):
        drawn = Estate(doors=12, visits=12, device_sd=0.7, mtbf_days=1500).drawn(seed)
        truth = corridor(12, mtbf_days=1, interval_days=182, deferred_share=0)
        for opening, rate in zip(truth["openings"], drawn.rate, strict=True):
            opening["mtbf_days"] = 1 / rate
        advice = bosai.assess(corridor(12), drawn.log)
        held += advice.all_routes_loss_lower <= loss(truth) <= advice.all_routes_loss_upper
    assert held >= 24


def test_a_hundredfold_mtbf_moves_the_advice_without_a_log():
    answers = [
        bosai.assess(corridor(3, mtbf_days=mtbf, interval_days=182, repair_days=30))
        for mtbf in (600, 3000, 6e4)
    ]
    assert [(one.inspections_per_year, one.repair_within_days) for one in answers] == [
        (12, 14),
        (2, None),
        (0.2, None),
    ]


def test_a_minimum_binds_normally_closed_doors_and_a_kind_may_have_its_own(cases):
    content = tomllib.loads((cases / "small-building.toml").read_text())
    advice = bosai.assess(content, min_per_year=1)
    assert advice.groups.filter(kind="closed")["inspections_per_year"].to_list() == [1]
    assert "The minimum also binds" in str(advice)
    content["kinds"]["shutter"]["min_per_year"] = 12
    assert bosai.assess(content).groups.filter(kind="shutter")["inspections_per_year"].to_list() == [12]


def test_least_cost_says_what_it_counts_and_warns_when_it_misses_the_target():
    content = corridor(4, mtbf_days=3000, interval_days=182, inspection_cost=40) | {"use": "office"}
    with pytest.warns(bosai.BosaiWarning, match="over the target of 5%"):
        advice = bosai.assess(content)
    assert (advice.rule, advice.inspections_per_year, advice.meets_target) == ("least-cost", 0.2, False)
    assert "counts property only" in str(advice)
    assert bosai.assess(content, rule="target").meets_target


def test_an_estate_ranks_actions_across_buildings_and_takes_those_with_no_model(example):
    annex = fire.read(OFFICE).to_dict() | {"name": "Annex"}
    estate = bosai.assess([annex, OFFICE], LOG, budget=2000)
    assert estate.estate.filter(~pl.col("has_model"))["building"][0] == "Mill Annex"
    assert estate.groups["building"].n_unique() == 5
    assert estate.actions["cost"].sum() == 2000
    least_so_far = estate.actions.select(pl.col("saving").cum_min().over("building")).to_series()
    assert least_so_far.drop_nulls().is_sorted(descending=True)
    assert estate.buildings.filter(building="Harbour House")["all_routes_loss"][0] == example.all_routes_loss


def with_panel(**panel):
    building = corridor(20, mtbf_days=3000, interval_days=182, needs="alarm")
    return building | {"systems": {"alarm": panel}}


def test_a_system_that_states_no_deferral_takes_the_default():
    short = bosai.assess(with_panel(mtbf_days=900, interval_days=365))
    stated = bosai.assess(with_panel(mtbf_days=900, interval_days=365, deferred_share=0.75))
    assert short.groups.equals(stated.groups)
    assert short.actions.equals(stated.actions)
    assert "test-more-often" in short.actions["action"]


def test_a_shared_system_is_never_tested_less_often_than_today():
    advice = bosai.assess(with_panel(mtbf_days=20_000, interval_days=30))
    assert advice.groups.filter("is_system")["inspections_per_year"].to_list() == [12]
    failing = bosai.assess(with_panel(mtbf_days=400, interval_days=365))
    assert "That leaves out alarm, a shared system, which is down" in str(failing)


def test_what_the_target_leaves_out_stands_beside_it():
    def headline(building, log=None):
        return str(bosai.assess(building, log)).split("What to do first")[0]

    weak = with_panel(availability=0.8)
    share = 1 - loss(with_panel(availability=1)) / loss(weak)
    assert f"down 20% of the time; if it never were, the loss would be {share:.0%} lower" in headline(weak)
    assert "still let 50% of fires by" in headline(
        corridor(5, mtbf_days=3000, interval_days=182, performance=0.5)
    )
    uneven = corridor(30)
    uneven["openings"][1]["mtbf_days"] = 200
    assert "Even on its group's schedule, D1 would be down" in headline(uneven)
    assert not any(words in headline(corridor(5)) for words in ("leaves out", "still let", "Even on"))


def test_a_measure_that_never_pays_says_so():
    content = tomllib.loads(OFFICE.read_text())
    assert "century" not in str(bosai.assess(content, LOG))
    content["measures"] = [measure | {"cost": 1e6} for measure in content["measures"]]
    assert "would not pay for itself in a century" in str(bosai.assess(content, LOG))
