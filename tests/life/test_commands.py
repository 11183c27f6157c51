import itertools
import json
import pickle
from importlib import resources

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure

from bosai import life
from tests.life.reference import DISTRIBUTIONS, data_of, from_rows, simulated

EXAMPLES = resources.files("bosai") / "examples"
CLOSERS, DETECTORS = EXAMPLES / "closer-lives.csv", EXAMPLES / "detector-test.csv"
CHARTS = ("probability-paper", "hazard-paper", "histogram", "hazard", "survival")

COMMANDS = {
    "fit": (["fit", CLOSERS], lambda: life.fit(life.read(CLOSERS))),
    "profile": (
        ["fit", DETECTORS, "--distribution=lognormal", "--bounds=profile", "--ages=500", "--confidence=0.8"],
        lambda: life.fit(
            life.read(DETECTORS), distribution="lognormal", bounds="profile", ages=500, confidence=0.8
        ),
    ),
    "frequency": (
        ["fit", CLOSERS, "--method=frequency", "--bin-width=100", "--shape=1", "--chart=histogram"],
        lambda: life.fit(life.read(CLOSERS), method="frequency", bin_width=100, shape=1),
    ),
    "groups": (["fit", CLOSERS, "--by=site"], lambda: life.fit_groups(life.read(CLOSERS), by="site")),
    "stress": (
        ["fit", DETECTORS, "--covariates=arrhenius(celsius),log(volts)", "--at=celsius=25", "--at=volts=24"],
        lambda: life.regress(
            life.read(DETECTORS), "arrhenius(celsius),log(volts)", at={"celsius": 25, "volts": 24}
        ),
    ),
    "compare": (["compare", CLOSERS], lambda: life.compare(life.read(CLOSERS))),
    "hazard": (
        ["hazard", CLOSERS, "--ties=split"],
        lambda: life.cumulative_hazard(life.read(CLOSERS), ties="split"),
    ),
    "kaplan-meier": (["survival", CLOSERS], lambda: life.kaplan_meier(life.read(CLOSERS))),
    "turnbull": (["survival", DETECTORS], lambda: life.turnbull(life.read(DETECTORS))),
    "mtbf": (["mtbf", "--total-time=900", "--failures=0"], lambda: life.mtbf(900, 0)),
    "check-design": (
        ["check-design", "--total-time=900", "--failures=3", "--design-mtbf=2000"],
        lambda: life.check_design(900, 3, 2000),
    ),
    "failure-counts": (["failure-counts", "--time=9", "--mtbf=2"], lambda: life.failure_counts(9, 2)),
    "constant-rate": (
        ["constant-rate", "--time=9", "--survival=0.5"],
        lambda: life.constant_rate(time=9, survival=0.5),
    ),
    "describe": (
        ["describe", "weibull:2,10", "exponential:30", "--ages=4"],
        lambda: life.describe(life.Series([life.Weibull(2, 10), life.Exponential(30)]), ages=4),
    ),
    "renewal": (["renewal", "lognormal:1,0.5", "--times=3"], lambda: life.renewal(life.Lognormal(1, 0.5), 3)),
    "lookup-chart": (["lookup-chart", "bounds"], lambda: life.lookup_chart("bounds")),
}


def axes():
    return Figure().add_subplot()


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_gives_what_its_function_does(bosai_command, tmp_path, name):
    arguments, call = COMMANDS[name]
    expected = pickle.loads(pickle.dumps(call()))
    assert bosai_command("life", *arguments, "--json").json == expected.to_dict()
    chart = [f"--out={tmp_path / 'chart.svg'}"] if hasattr(expected, "plot") else []
    shown = bosai_command("life", *arguments, f"--out={tmp_path / 'table.csv'}", *chart)
    assert shown.status == 0, shown.err
    assert shown.out.split()[:3] == repr(expected).split()[1:4]
    assert pl.read_csv(tmp_path / "table.csv").height


def test_only_columns_that_no_option_names_are_called_unused(bosai_command):
    assert "unused" not in bosai_command("life", "fit", DETECTORS, "--covariates=celsius*log(volts)").err
    grouped = bosai_command("life", "fit", DETECTORS, "--by=celsius").err
    assert ("'volts'" in grouped, "'celsius'" in grouped) == (True, False)


def test_the_json_keys_that_other_programs_rely_on(bosai_command):
    figures = {"shape", "scale", "log_likelihood"}
    assert figures <= set(bosai_command("life", "fit", CLOSERS, "--json").json)
    assert figures <= set(bosai_command("life", "fit", CLOSERS, "--by", "site", "--json").json["groups"][0])
    found = bosai_command("life", "fit", DETECTORS, "--covariates", "celsius,log(volts)", "--json").json
    assert list(found["coefficients"]) == ["intercept", "celsius", "log(volts)"]
    assert figures & set(found) == {"shape", "log_likelihood"}


@pytest.mark.parametrize(
    ("text", "options", "status", "message"),
    [
        ("time,failed\n5,0\n", [], 3, "one-sided"),
        ("time,failed\n5,1\n", [], 3, "--shape"),
        ("time,failed\n-5,1\n", [], 2, "-5"),
        ("time,failed\n5,1\n", ["--by=site"], 2, "no column 'site'"),
        ("time,failed\n5,1\n", ["--at=x=1"], 2, "without --covariates"),
        ("time,failed\n5,1\n", ["--covariates=x", "--method=one-step"], 2, "with --covariates"),
    ],
)
def test_errors_end_with_their_status(bosai_command, tmp_path, text, options, status, message):
    (tmp_path / "lives.csv").write_text(text)
    outcome = bosai_command("life", "fit", tmp_path / "lives.csv", "--json", *options)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in " ".join(outcome.err.split())


def test_probability_paper_has_median_ranks_and_a_straight_line():
    ax = life.fit(life.Lifetimes([30, 10, 20], [1, 1, 1])).plot(axes())
    points, line = ax.lines[:2]
    assert points.get_xydata() == pytest.approx(np.array([[10, 0.7 / 3.4], [20, 0.5], [30, 2.7 / 3.4]]))
    x, y = ax.transData.transform(line.get_xydata()).T
    assert y == pytest.approx(np.polyval(np.polyfit(x, y, 1), x), abs=1e-3)


def test_hazard_paper_has_a_point_for_each_failure():
    ax = life.fit(life.Lifetimes([1, 2, 3], [1, 1, 0], count=[2, 1, 1])).plot(axes(), chart="hazard-paper")
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[1, 1 / 4], [1, 7 / 12], [2, 13 / 12]]))
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")


def test_the_histogram_holds_the_share_in_each_bin():
    found = life.fit(life.Lifetimes([90, 149, 150, 320], [1] * 4), method="frequency", bin_width=100)
    bars = found.plot(axes(), chart="histogram").patches
    assert [bar.get_height() for bar in bars] == pytest.approx([0, 0.5, 0.25, 0.25])


AWKWARD = {
    "small and narrow": lambda: life.fit(life.Lifetimes([0.0121, 0.0135, 0.0148, 0.0163], [1] * 4)),
    "one failure": lambda: life.fit(from_rows([(9e9, 9e9), (3e9, None, 1e9)]), shape=2),
    "failure at 0": lambda: life.fit(from_rows([(0, 0), (5, None)]), shape=1),
    "one look": lambda: life.fit(from_rows([(0, 5, 3), (5, None, 7)]), shape=2),
    "shape 0.1": lambda: life.fit(data_of(simulated("mixed", shape=0.1)), bounds="profile"),
    "shape 50": lambda: life.fit(data_of(simulated("late", shape=50))),
    "many rows": lambda: life.fit(data_of(simulated("intervals", rows=5000))),
    **{
        name: lambda name=name: life.fit(data_of(simulated("late")), distribution=name)
        for name in DISTRIBUTIONS[2:]
    },
}


@pytest.mark.parametrize("name", AWKWARD)
def test_every_chart_shows_the_fit_to_awkward_data(name):
    found = AWKWARD[name]()
    json.dumps(found.to_dict(), allow_nan=False)
    for chart in CHARTS:
        ax = found.plot(axes(), chart=chart)
        line = next(line for line in ax.lines if line.get_label().lower().startswith(found.distribution))
        shown = ax.transAxes.inverted().transform(ax.transData.transform(line.get_xydata()))
        assert ((shown >= 0) & (shown <= 1)).all(axis=1).sum() > 10, chart


@pytest.mark.parametrize("groups", [2, 40])
def test_groups_are_drawn_even_if_none_has_a_fit(tmp_path, groups):
    life.fit_groups(life.Lifetimes([1] * groups, [0] * groups), range(groups)).save(tmp_path / "chart.svg")
    assert ("no fit" if groups == 2 else "40 groups with no fit") in (tmp_path / "chart.svg").read_text()


def test_users_labels_stay_text_on_a_chart(tmp_path):
    life.fit_groups(life.Lifetimes([1, 2], [1, 1]), ["$\\bad{$", "_b"], shape=1).save(tmp_path / "chart.svg")
    assert "$\\bad{$" in (tmp_path / "chart.svg").read_text()


@pytest.mark.parametrize("name", ["fit", "compare", "hazard", "survival"])
def test_the_example_needs_no_file(bosai_command, name):
    assert bosai_command("life", name, "--example", "--json").json
    assert "or --example" in bosai_command("life", name).err


def test_a_weibull_may_be_given_by_m_and_x0(bosai_command):
    by_scale, by_x0 = (
        bosai_command("life", "describe", part, "--json").json
        for part in ("weibull:2,100", "weibull:x0=1e4,m=2")
    )
    assert by_x0["mean"] == pytest.approx(by_scale["mean"])
    assert "weibull:m=M,x0=X0" in bosai_command("life", "describe", "weibull:m=2,x=3").err


def test_lots_share_one_paper_which_says_what_it_lacks():
    time = [age * (1 + lot) for lot in range(10) for age in (3, 5, 9)]
    data = life.Lifetimes(time, [1] * 27 + [0] * 3)
    ax = life.fit_groups(data, [row // 3 for row in range(30)]).plot(chart="probability-paper")
    assert [line.get_xdata().tolist() for line in ax.lines[:2]] == [[3, 5, 9], [6, 10, 18]]
    assert len(ax.get_legend().get_texts()) == 8
    assert "most failures, of 9\nNot drawn: 1 group with no fit" in ax.get_xlabel()


@pytest.mark.parametrize("name", ["a", "a building with a very long name"])
@pytest.mark.parametrize("widest", [3, 20, 1500, 1e7])
def test_labels_on_a_log_axis_do_not_touch(name, widest):
    ages = np.outer([1000, 1000 * widest], [0.5, 1, 1.5]).ravel()
    found = life.fit_groups(life.Lifetimes(ages, ages > 0), [name] * 3 + ["b"] * 3, bounds="calibrated")
    canvas = Figure(figsize=(7, 4.2), layout="constrained")
    ax = found.plot(canvas.add_subplot())
    canvas.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert ax.get_xscale() == "log"
    assert len(boxes) >= 2
    assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))
