"""Systems, ratings and closers, in every question."""

import json
import math

import numpy as np
import pytest

from bosai import fire
from bosai.fire import _shared as shared
from tests.fire.protected import Protected, changed, protected_building
from tests.fire.reference import grid_building

# Random buildings are not sensible ones.
pytestmark = pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")
ALL = {"method": "all-routes"}


def tmax_of(seed):
    return [25, 45, 80, math.inf][seed % 4]


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-14)


@pytest.mark.parametrize("tmax", [30, 60, 120])
def test_the_protected_building_gives_its_expected_losses(cases, tmax):
    expected = json.loads((cases / "protected-building.expected.json").read_text())[f"tmax_{tmax}"]
    spread = fire.spread(cases / "protected-building.toml", tmax_min=tmax, **ALL)
    assert {key: getattr(spread, key) for key in expected} == close(expected)
    assert (spread.currency, spread.losses_are_relative) == ("USD", False)


@pytest.mark.parametrize("seed", range(40))
def test_both_methods_equal_brute_force(seed):
    building, tmax = protected_building(seed), tmax_of(seed)
    expected, spread = Protected(building).spread(tmax), fire.spread(building, tmax_min=tmax, **ALL)
    assert {key: getattr(spread, key) for key in expected} == close(expected)
    best = fire.spread(building, tmax_min=tmax).spread_loss
    assert best == close(Protected(building).best_route(tmax))
    assert best <= spread.spread_loss * (1 + 1e-12)
    sampled = fire.spread(building, tmax_min=tmax, samples=20_000, **ALL)
    assert abs(sampled.spread_loss - spread.spread_loss) <= 4.5 * sampled.standard_error + 1e-12
    assert fire.one_fire(building, tmax_min=tmax, samples=50_000).mean_loss == pytest.approx(
        spread.total_loss / shared.model_of(building).arrays.compartments.ignitions.sum(), rel=0.03
    )


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("method", ["best-route", "all-routes"])
def test_the_effects_of_doors_and_systems_equal_redoing_the_building(seed, method):
    building, tmax = protected_building(seed, 4, 5), tmax_of(seed)

    def loss(content, leaks=None):
        reference = Protected(content, leaks)
        return reference.best_route(tmax) if method == "best-route" else reference.spread(tmax)["spread_loss"]

    kind = ["door", "closed"][seed % 2]
    doors, before = fire.doors(building, as_kind=kind, tmax_min=tmax, method=method), loss(building)
    for row in doors.openings.to_dicts():
        assert before - row["saving_if_perfect"] == close(loss(building, {row["id"]: 0}))
        assert before + row["cost_if_wedged"] == close(loss(building, {row["id"]: 1}))
        assert before - row["saving_if_changed"] == close(loss(changed(building, {row["id"]: kind})))
    for row in doors.systems.to_dicts():
        assert before - row["saving_if_perfect"] == close(loss(building, {row["system"]: 0}))
        assert before + row["cost_if_down"] == close(loss(building, {row["system"]: 1}))
    changes = {"o0": "door", "o1": "wall"}
    after = fire.what_if(building, changes, tmax_min=tmax, method=method).spread_loss
    assert after == close(loss(changed(building, changes)))


@pytest.mark.parametrize("seed", range(20))
def test_sampled_effects_are_within_their_errors(seed):
    options = {"as_kind": "door", "tmax_min": tmax_of(seed), **ALL}
    exact, sampled = (fire.doors(protected_building(seed), samples=n, **options) for n in (None, 20_000))
    for name, key in (("openings", "id"), ("systems", "system")):
        ours, theirs = (getattr(one, name).sort(key) for one in (sampled, exact))
        for column in (column for column in ours.columns if f"{column}_standard_error" in ours.columns):
            allowed = 5 * ours[f"{column}_standard_error"] + 1e-3 * exact.spread_loss + 1e-12
            assert ((ours[column] - theirs[column]).abs() <= allowed).all(), column


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["best-route", "all-routes"])
def test_a_sweep_of_systems_and_ratings_equals_single_calls(seed, method):
    building = fire.read(protected_building(seed))
    axes = {
        "panel.interval_days": [30, 365, 900],
        "closed.rating_min": [3, 500],
        "pump.availability": [0, 0.6, 0.7, 0.9, 1],
        "pump.effectiveness": [0.5, 0.6, 1],
        "door.repair_days": [1, 40, 90],
    }
    options = {"tmax_min": tmax_of(seed), "method": method}
    for row in fire.sweep(building, axes, **options).table.to_dicts()[seed::7]:
        alone = building.replace({key: row[key] for key in axes})
        assert row["spread_loss"] == close(fire.spread(alone, **options).spread_loss)


@pytest.mark.parametrize("seed", range(6))
def test_variants_and_slopes_equal_single_calls(seed):
    model = shared.model_of(protected_building(seed))
    options = shared.SpreadOptions(tmax_of(seed), "all-routes", None, 0.01, 1)
    variants = [
        model,
        model.replace({"pump.availability": 1, "closed.rating_min": 33}),
        model.with_doors(model.doors.changed_to([0, 1], ["door", "closed"])),
    ]
    losses = [fire.spread(one.to_dict(), tmax_min=options.tmax_min, **ALL).spread_loss for one in variants]
    stairs = [fire.escape(one.to_dict()).any_stair_per_year for one in variants]
    for compare, expected in ((shared.variant_losses, losses), (shared.variant_stair_frequencies, stairs)):
        assert compare(variants, options).value.tolist() == close(expected)
        sampled = compare(variants, options.having(samples=20_000))
        assert (np.abs(sampled.value - expected) <= 5 * sampled.standard_error + 1e-12).all()
    working = [model, model.replace({"pump.availability": 1})]
    for slopes, compare in (
        (shared.loss_slopes, shared.variant_losses),
        (shared.stair_slopes, shared.variant_stair_frequencies),
    ):
        before, after = compare(working, options).value
        assert before - slopes(model, options).systems[1] * model.systems.downtime_ratio[1] == close(after)


def test_a_plan_takes_in_systems_and_each_minimum(cases):
    content = fire.read(cases / "protected-building.toml").to_dict()
    content["openings"][0]["min_per_year"] = 4
    content["kinds"]["wall"]["min_per_year"] = 0.25
    plan = fire.plan(content, budget_visits=20)
    days = dict(plan.schedule.select("id", "interval_days").iter_rows())
    assert days["D1"] <= 365 / 4
    assert days["cafe wall"] == 365 * 4
    assert plan.visits_per_year <= 20
    for opening in content["openings"][:7]:
        opening["interval_days"] = days[opening["id"]]
    content["systems"]["panel"]["interval_days"] = days["panel"]
    assert plan.spread_loss == close(fire.spread(content, **ALL).spread_loss)


def test_a_kinds_minimum_does_not_take_the_visits_of_the_others(cases):
    content = fire.read(cases / "protected-building.toml").to_dict()
    content["kinds"]["door"]["min_per_year"] = 4
    plan = fire.plan(content)
    assert plan.budget_visits == close(4 * 4 + 3 + 1)
    assert plan.spread_loss < fire.spread(content, **ALL).spread_loss


def test_the_studies_take_a_stairs_name_and_show_tmax_by_frequency(cases):
    building = fire.read(cases / "protected-building.toml")
    assert fire.study(building, "stair", stair="EAST").tables["stair"]["id"].to_list() == ["east 1", "east 2"]
    study = fire.study(building, "tmax")
    monthly = building.replace({f"{name}.interval_days": 365 / 12 for name in ("door", "closed", "panel")})
    cell = study.tmax_by_frequency.filter(tmax_min=40, inspections_per_year=12)
    assert cell["spread_loss"].item() == close(fire.spread(monthly, tmax_min=40).spread_loss)
    assert "by inspections a year" in repr(study)


def test_a_rare_reach_is_exact_for_one_origin(cases):
    reach = fire.reach(cases / "floor.toml", origins=["c0"], tmax_min=math.inf, **ALL)
    assert reach.probability[0, 4] == pytest.approx(6.404031712737079e-6, rel=1e-9)


def test_what_no_sample_showed_is_neither_zero_nor_under_the_best_route():
    building, options = fire.read(grid_building(5, 0.999)), {"tmax_min": math.inf}
    sampled = {**options, **ALL, "samples": 100}
    assert (fire.reach(building, **sampled).probability >= fire.reach(building, **options).probability).all()
    spread, best = fire.spread(building, **sampled), fire.spread(building, **options)
    assert spread.spread_loss >= best.spread_loss > 0
    for column in ("loss_caused", "loss_received"):
        assert (spread.compartments[column] >= best.compartments[column] * (1 - 1e-12)).all()
        assert spread.compartments[column].sum() == close(spread.spread_loss)
    tight = fire.read(grid_building(3, 0.5)).replace({"closed.closed_share": 0.3})
    assert (fire.doors(tight, **{**sampled, "samples": 2}).openings["cost_if_wedged"] > 0).all()


def test_a_change_that_no_sample_showed_is_the_best_routes():
    building = grid_building(4, 0.99999) | {"systems": {"panel": {"availability": 1 - 1e-7}}}
    building["kinds"]["door"] = {"closed_share": 0.999999, "needs": "panel"}
    building["measures"] = [{"name": "Hold-open", "from_kind": "closed", "to_kind": "door", "cost": 1}]
    sampled, changes = {**ALL, "samples": 16}, {building["openings"][0]["id"]: "door"}
    ours, best = (fire.doors(building, as_kind="door", **one).openings.sort("id") for one in (sampled, {}))
    assert ours["saving_if_changed"].to_list() == close(best["saving_if_changed"].to_list())
    assert (ours["saving_if_changed_standard_error"] > 0).all()
    assert fire.what_if(building, changes, **sampled).saving == close(fire.what_if(building, changes).saving)
    assert (fire.one_fire(building, samples=16).exceedance["standard_error"] > 0).all()
    assert "No sample showed a gain" in repr(fire.actions(building, samples=16))


def test_every_question_takes_a_log_for_kinds_and_systems(cases, tmp_path, bosai_command):
    log = tmp_path / "totals.csv"
    log.write_text("kind,up_days,failures\ndoor,10000,10\npanel,8000,4\n")
    path = cases / "protected-building.toml"
    by_hand = fire.read(path).replace({"door.mtbf_days": 1000, "panel.mtbf_days": 2000})
    for question in (fire.spread, fire.doors, fire.plan, fire.reach, fire.escape, fire.actions, fire.show):
        assert question(path, log=log).to_dict() == question(by_hand).to_dict()
    interval = fire.loss_interval(path, log)
    assert interval.spread_loss_lower < fire.spread(by_hand).spread_loss < interval.spread_loss_upper
    outcome = bosai_command("fire", "one-fire", path, "--log", log, "--samples", 4096, "--json")
    assert json.loads(outcome.out) == fire.one_fire(by_hand, samples=4096).to_dict()


def test_a_log_of_a_system_with_a_fixed_availability_is_told_the_remedy(cases, tmp_path):
    log = tmp_path / "totals.csv"
    log.write_text("kind,up_days,failures\ndoor,10000,10\nsprinklers,8000,4\n")
    with pytest.warns(UserWarning, match="'sprinklers' are not used.*give it mtbf_days") as caught:
        fire.spread(cases / "protected-building.toml", log=log)
    assert len(caught) == 1


def test_sweeps_and_plans_say_what_their_losses_are(cases):
    path, axes = cases / "protected-building.toml", {"door.interval_days": [91, 365]}
    swept = fire.sweep(path, axes)
    assert swept.currency == "USD"
    assert "USD a year" in repr(swept)
    assert fire.sweep([path, cases / "small-building.toml"], axes).currency is None
    assert "The law probably asks for more" in repr(fire.plan(path))
    assert "The law" not in repr(fire.plan(path, min_per_year=1))
