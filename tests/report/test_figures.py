"""The figures that only a page has, against sums by hand and the public functions."""

import base64
import math

import numpy as np
import polars as pl
import pytest
from scipy.optimize import brentq

from bosai import fire
from bosai._assess import analysis_in, page
from bosai._assess._target import groups_table
from bosai.report._linked import Linked
from bosai.report._listings import against


def group(**figures):
    usual = {"devices": 200, "inspections_per_year": 4, "deferred_share": 0}
    return groups_table([usual | {"downtime_ratio": 0.02, "downtime_ratio_upper": 0.03} | figures])


def found_at_each_visit(ratio):
    """Repaired on the spot, a device is down 1 - (1 - e^-x) / x of the time, and found failed 1 - e^-x."""
    return -math.expm1(-brentq(lambda x: 1 + math.expm1(-x) / x - ratio, 1e-6, 10))


@pytest.mark.parametrize(
    ("figures", "visits", "most"),
    [({}, 800, 0.05), ({"inspections_per_year": 0.2}, 200, 0.05), ({"downtime_ratio_upper": 0.2}, 800, 0.2)],
)
def test_the_trigger_is_the_first_count_past_the_target(figures, visits, most):
    review = page.review_of(group(**figures), 0.05)
    assert (
        review.trigger
        == review.groups["trigger"].item()
        == math.floor(visits * found_at_each_visit(most)) + 1
    )
    assert review.failures_expected == pytest.approx(visits * found_at_each_visit(0.02))


def test_simulated_doors_that_fail_as_often_as_the_trigger_are_down_as_much_as_the_target():
    random, doors, interval, visits, wait = np.random.default_rng(1), 20_000, 91.25, 40, 14
    waiting, down, failures = np.zeros(doors), 0.0, 0
    for _ in range(visits):
        fails_on = waiting + random.exponential(900, doors)
        has_failed = fails_on < interval
        down += waiting.sum() + (interval - fails_on)[has_failed].sum()
        failures += has_failed.sum()
        waiting = wait * (has_failed & (random.random(doors) < 0.75))
    slow = group(devices=doors, deferred_share=0.75, repair_days=70, repair_within_days=wait)
    review = page.review_of(slow, down / (doors * interval * visits))
    assert review.trigger == pytest.approx(failures / (visits / 4), rel=0.01)


def test_a_group_with_no_rate_has_no_trigger_and_totals_have_no_sum():
    assert page.review_of(group(downtime_ratio=None, downtime_ratio_upper=None), 0.05).trigger is None
    review = page.review_of(group(devices=None), 0.05)
    assert (review.trigger, review.groups["trigger"].item()) == (
        None,
        math.ceil(400 * found_at_each_visit(0.05)),
    )


def test_each_doors_figures_are_those_of_editing_the_file(example):
    def figures(door=None, **own):
        content = example.calibrated.to_dict()
        content["kinds"]["edited"] = own | {"needs": "panel"} if own else {"closed_share": 1}
        for at, opening in enumerate(content["openings"]):
            if opening["id"] == door:
                content["openings"][at] = {key: opening[key] for key in ("id", "between", "position_m")} | {
                    "kind": "edited"
                }
        return np.array(
            [fire.spread(content, method="all-routes").spread_loss, fire.escape(content).any_stair_per_year]
        )

    shown = page.devices_of(page.Scope.of(example)).row(by_predicate=pl.col("device") == "D301", named=True)
    perfect, wedged = (figures("D301", closed_share=share) / figures() - 1 for share in (1, 0))
    assert shown["share_saved_if_perfect"] == pytest.approx(-perfect[0], rel=1e-6)
    assert shown["share_added_if_wedged"] == pytest.approx(wedged[0], rel=1e-6)
    assert shown["stair_share_added_if_wedged"] == pytest.approx(wedged[1], rel=1e-6)


def test_a_failed_door_is_ranked_by_what_it_lets_through_now(example):
    devices = page.devices_of(page.Scope.of(example))
    doors = example.doors.openings
    average = doors["saving_if_perfect"].mean()
    saving, cost = doors.filter(id="D202").select("saving_if_perfect", "cost_if_wedged").row(0)
    assert saving < average / 2 < saving + cost < 2 * average
    assert devices.head(2).select("device", "risk").rows() == [("D404", 2), ("D202", 1)]


@pytest.mark.parametrize(
    ("target", "value", "shown"),
    [
        (0.05, 0.0504, "5.04%"),
        (0.05, 0.050004, "5.0004%"),
        (0.05, 0.0499, "5%"),
        (0.0125, 0.01249, "1.2%"),
        (0.0128, 0.0127, "1.27%"),
    ],
)
def test_rounding_never_takes_a_figure_across_the_target(target, value, shown):
    assert against(target, value) == shown


def test_each_choice_is_that_of_editing_the_file(assess, cases):
    content = fire.read(cases / "small-building.toml").to_dict()
    analysis = analysis_in(assess(content))
    choices = page.choices_of(analysis.advice, analysis)
    cell = page.WAITS.index(7), choices.frequencies.index(2)
    edited = fire.read(content).replace({f"{kind}.repair_days": 7 for kind in ("door", "shutter")})
    together, door, shutter = choices.sets
    assert together.loss[cell] == pytest.approx(fire.spread(edited, method="all-routes").spread_loss)
    leaks = dict(edited.openings.select("id", "open_probability").iter_rows())
    assert [door.best[cell], shutter.best[cell]] == pytest.approx([leaks["D4"], leaks["S1"]])
    # As it is, the doors are down 5.1% and the shutter 2%.
    today = 0, cell[1]
    assert (together.upper[today] < 0.05, together.groups_missing[today]) == (True, 1)


def test_a_crowded_room_keeps_the_likeliest_that_its_fire_reaches(assess, monkeypatch):
    monkeypatch.setattr("bosai._assess._page_rooms._MOST_KEPT", 15)
    rooms = [{"id": f"r{number}", "level": 1, "area_m2": 10} for number in range(31)]
    doors = [
        {
            "id": f"D{n}",
            "between": ["r0", f"r{n}"],
            "kind": "door",
            "closed_share": 1 - n / 100,
            "distance_m": [1, 1],
        }
        for n in range(1, 31)
    ]
    content = {"compartments": rooms, "openings": doors, "kinds": {"door": {"closed_share": 1}}}
    reach = page.reach_of(analysis_in(assess(content)))
    assert reach.rooms_reached[0] == 30
    assert reach.pairs.filter(room=0)["other"].to_list() == list(range(30, 15, -1))
    assert reach.pairs.filter(room=10)["chance"][:2].to_list() == pytest.approx([0.1, 0.1 * 0.3])


def levels_of(result):
    return [floor.levels for floor in page.floors_of(analysis_in(result))[0]]


def test_like_floors_are_one_in_whatever_order_the_file_has_them(assess, office):
    content, random = fire.read(office).to_dict(), np.random.default_rng(0)
    for part in ("compartments", "openings"):
        random.shuffle(content[part])
    result = assess(content)
    assert levels_of(result) == [[1], [2, 3, 4, 5]]
    floor = page.floors_of(analysis_in(result))[0][1]
    for row in floor.rooms:
        assert len({content["compartments"][room]["id"][:-1] for room in row}) == 1
    for row in floor.doors:
        ids = [content["openings"][door]["id"] for door in row]
        assert ids == [f"D{level}{ids[0][2:]}" for level in (2, 3, 4, 5)]


@pytest.mark.parametrize(
    ("part", "name", "change"),
    [
        ("openings", "D304", {"position_m": [10.0, 8.0]}),
        ("openings", "D304", {"kind": "self-closing door"}),
        ("compartments", "store 3", {"outline_m": [[30, 1], [36, 1], [36, 8], [30, 8]]}),
    ],
)
def test_a_floor_that_differs_is_drawn_apart(assess, office, part, name, change):
    content = fire.read(office).to_dict()
    next(one for one in content[part] if one["id"] == name).update(change)
    assert levels_of(assess(content)) == [[1], [2, 4, 5], [3]]


@pytest.mark.parametrize("most", [None, 3])
def test_the_packed_histories_are_the_logs(assess, log, most, monkeypatch):
    if most:
        monkeypatch.setattr("bosai.report._linked._MOST_EVENTS", 130 * most)
    linked = Linked(page.Scope.of(assess(log=log)), {})
    packed, unpacked = linked.histories, set()
    codes = np.frombuffer(base64.b64decode(packed["events"]), np.uint8).reshape(-1, 3) @ [65536, 256, 1]
    owners = linked.devices[np.repeat(np.arange(130), packed["counts"])].select("building", "device").rows()
    for owner, (day, finding) in zip(
        owners, np.transpose(divmod(codes, len(packed["findings"]))), strict=True
    ):
        if (mark := packed["findings"][finding]["mark"]) != "repaired":
            unpacked.add((*owner, packed["dates"][day], mark == "failed"))
    rows = pl.read_csv(log).sort("date").group_by("building", "device").tail(most or 99)
    has_failed = (pl.col("result") != "pass") & (pl.col("modes") != "J")
    assert unpacked == set(rows.select("building", "device", "date", has_failed).rows())
    assert ("latest 3 inspections" in (packed["cut"] or "")) == bool(most)


@pytest.mark.parametrize("rates", ["forecast", "paper"])
def test_a_door_and_its_device_in_the_log_are_one_row(assess, office, log, rates):
    devices = page.devices_of(page.Scope.of(assess(office, log, rates=rates)))
    assert (devices.height, devices["opening"].count(), devices["inspections"].count()) == (31, 30, 30)
    assert devices.filter("failed_now").select("device", "level").sort("level").rows() == [
        ("D202", 2),
        ("D404", 4),
    ]
