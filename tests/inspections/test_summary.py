"""Grouping, the result objects, the charts and the commands."""

import dataclasses
import pickle
import warnings
from importlib import resources

import polars as pl
import pytest

from bosai import BosaiWarning, InputError, NoSolutionError, inspections

EXAMPLES = resources.files("bosai") / "examples"


@pytest.fixture(scope="module")
def log(cases):
    return inspections.read(cases / "small-log.csv")


@pytest.mark.parametrize("by", [[], ["kind"], ["floor"], ["FLOOR", "building"], ["device"]])
def test_any_grouping_shares_out_the_same_totals(by):
    log = inspections.read(EXAMPLES / "inspection-log.csv")
    columns = pl.col("devices", "inspections", "up_days", "down_days", "failures").sum()
    whole = inspections.summarize(log).groups.select(columns)
    assert inspections.summarize(log, by=by).groups.select(columns).equals(whole)


def test_an_interval_belongs_to_the_group_of_the_inspection_that_ends_it(read_text):
    log = read_text("device,date,result,firm / 1,2021-01-01,ok,X / 1,2021-01-11,ok,X / 1,2021-01-31,fail,Y")
    groups = inspections.summarize(log, by="firm").groups
    assert groups.select("firm", "up_days", "failures").rows() == [("X", 10, 0), ("Y", 10, 1)]


def test_groups_come_in_natural_order():
    log = inspections.read({"building": ["B10", "b2", "A"], "up_days": [1, 1, 1], "failures": [0, 0, 0]})
    assert inspections.summarize(log).groups["building"].to_list() == ["A", "b2", "B10"]


@pytest.mark.parametrize("name", ["class", "group", "mtbf_days", "^.*$", "*"])
def test_a_users_column_may_have_any_name(name):
    table = {"device": ["1", "1"], "date": ["2021-01-01", "2021-02-01"], "result": ["ok", "fail"]}
    log = inspections.read(table | {"modes": ["", "A"], name: ["x", "x"]})
    summary = inspections.summarize(log, by=[name])
    assert summary.groups.row(0)[0] == summary.modes.row(0)[0] == "x"
    assert "15.5" in repr(summary)
    summary.plot()


def test_the_target_gives_intervals_that_meet_it(log):
    north, south = inspections.summarize(log, target=0.05, deferred_share=0.5).groups.rows(named=True)
    for group, days, mtbf in (
        (north, "longest_interval_days", "mtbf_days"),
        (south, "longest_interval_lower_days", "mtbf_lower_days"),
    ):
        assert inspections.predict_downtime_ratio(group[days], group[mtbf], 0.5) == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": ["bilding"]}, "cannot group by 'bilding'; did you mean 'building'"),
        ({"confidence": 90}, "confidence is 90"),
        ({"deferred_share": 1.5}, "deferred_share is 1.5"),
        ({"target": float("nan")}, "target is nan"),
    ],
)
def test_bad_options(log, options, message):
    with pytest.raises(InputError, match=message):
        inspections.summarize(log, **options)


def test_logs_and_results_pickle_and_are_frozen(log):
    summary = inspections.summarize(pickle.loads(pickle.dumps(log)))
    assert pickle.loads(pickle.dumps(summary)).to_dict() == inspections.summarize(log).to_dict()
    with pytest.raises(dataclasses.FrozenInstanceError):
        summary.confidence = 0.5


@pytest.mark.parametrize(
    ("cells", "sentence"),
    [
        ("○,", "no device was inspected twice"),
        ("×A,×A", "no up time"),
        ("×A,×B", "no up time"),
        ("○,○", "the lower 90% bound of the MTBF is 10.35 days"),
    ],
)
def test_logs_that_give_no_rate_say_why_and_still_draw(read_text, cells, sentence):
    log = read_text(f"building,device,2021-01-01,2021-02-01 / N,1,{cells}")
    with warnings.catch_warnings(action="ignore", category=BosaiWarning):
        summary = inspections.summarize(log, target=0.05)
    assert sentence in repr(summary)
    for axes in (summary.plot(), summary.plot(chart="downtime"), inspections.timeline(log).plot()):
        axes.figure.canvas.draw()


def test_the_charts_show_the_results_numbers(log):
    summary = inspections.summarize(log)
    assert summary.plot().lines[0].get_xdata().tolist() == [528.75]
    axes = summary.plot(chart="modes")
    assert axes.get_yticklabels()[0].get_text() == "A frame or leaf deformed"
    assert axes.patches[0].get_width() == 3
    days, ratios = summary.plot(chart="downtime").lines[0].get_data()
    assert ratios == pytest.approx(inspections.predict_downtime_ratio(days, (4230 + 1480) / 8))
    _, *down = inspections.timeline(log).plot().collections
    assert sum(end[0] - start[0] for part in down for start, end in part.get_segments()) == 1690


def test_totals_have_no_modes_or_timeline(cases):
    totals = inspections.read(cases / "survey-1984.csv")
    with pytest.raises(NoSolutionError, match="no findings by mode"):
        inspections.summarize(totals).plot(chart="modes")
    with pytest.raises(InputError, match="this is a table of totals"):
        inspections.timeline(totals)


def test_the_command_prints_and_saves(bosai_command, cases, tmp_path):
    table, chart = tmp_path / "groups.csv", tmp_path / "modes.svg"
    arguments = ("--by", "", "--target", 0.05, "--chart", "modes", "--out", table, "--out", chart)
    outcome = bosai_command("inspections", cases / "small-log.csv", *arguments)
    assert "8 failures in 5,710 days of up time, an MTBF of 713.8 days" in outcome.out
    assert pl.read_csv(table)["mtbf_days"].to_list() == [713.75]
    assert "closing torque too low" in chart.read_text(encoding="utf-8")


def test_the_command_reads_with_its_options(bosai_command, tmp_path):
    path = tmp_path / "dampers.csv"
    path.write_text(
        "kind;Ref;When;result;modes\ndamper;[red];1/2/2021;fine;\ndamper;[red];1/3/2021;fail;LB\n"
    )
    options = ("--column", "device=Ref", "--column", "date=When", "--result-word", "fine=ok")
    refused = bosai_command("timeline", path, *options)
    assert (refused.status, refused.out) == (2, "")
    assert "--date-order" in refused.err
    more = ("--date-order", "day-first", "--catalogue", EXAMPLES / "mode-catalogue.csv")
    assert "[red]" in bosai_command("timeline", path, *options, *more).out
    assert bosai_command("inspections", path, *options, *more, "--json").json["groups"][0]["up_days"] == 28


def test_the_example_needs_no_file(bosai_command):
    from_file = bosai_command("inspections", EXAMPLES / "inspection-log.csv", "--json").json
    assert bosai_command("inspections", "--example", "--json").json == from_file
    assert bosai_command("inspections").status == 2


def test_a_timeline_of_chosen_devices(log):
    chosen = inspections.timeline(log, building="north", devices=["104"]).inspections
    assert chosen["new_failure"].to_list() == [False, True, False, False, False]
    with pytest.raises(InputError, match="no device '1044'; did you mean '104'"):
        inspections.timeline(log, devices="1044")
