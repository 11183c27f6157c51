"""Each command, and what every result offers."""

import pickle

import polars as pl
import pytest

from bosai import life, maintenance

OVERHAUL = "overhaul --shape 2.5 --scale 1000 --overhaul-time 8 --repair-time 2"
SPARES = "spares --units 2 --mtbf 100"


@pytest.fixture
def run(bosai_command):
    return lambda line, *more: bosai_command("maintenance", *line.split(), *more)


@pytest.mark.parametrize(
    ("line", "key", "value", "words"),
    [
        ("availability --mttf 28800 --mdt 4.5125", "downtime_index", 1.56684e-4, "99.984%"),
        ("maintainability --time 8 --mdt 4", "maintainability", 0.864665, "86.5% of repairs"),
        ("downtime --example --units 6", "outages", 49, "49 outages of 6 units"),
        ("check-order --example", "mean_time", 526.4 / 8.4, "Check hold-open release, then door closer"),
        ("screen-order --example", "mean_cost", 67.242284, "Run function, then appearance"),
        (OVERHAUL, "interval", 1480.42869, "every 1,480 of running"),
        (OVERHAUL.replace("2.5", "1"), "interval", None, "Never overhaul"),
        (
            "replacement --life weibull:2.5,1000 --replacement-cost 1 --failure-cost 5",
            "interval",
            493.047,
            "493",
        ),
        (
            "replacement --life exponential:9 --replacement-time 1 --failure-time 3",
            "availability",
            0.75,
            "Never",
        ),
        (f"{SPARES} --spares 1 --mttr 10", "mean_shortage_length", 11, "3.54% of the time"),
        (f"{SPARES} --target 0.001 --mttr 10", "spares", 4, "Keep 4 spares"),
        (f"{SPARES} --spares 1 --repair lognormal:2,0.5 --seed 3", "seed", 3, "simulated"),
    ],
)
def test_a_command_answers_in_words_json_and_files(run, tmp_path, line, key, value, words):
    assert run(line, "--json").json[key] == (value and pytest.approx(value, rel=1e-5))
    outcome = run(line, "--out", tmp_path / "chart.svg", "--out", tmp_path / "table.csv")
    assert words in outcome.out
    assert "<svg" in (tmp_path / "chart.svg").read_text(encoding="utf-8")
    assert pl.read_csv(tmp_path / "table.csv").height


def test_the_safety_index(run):
    line = "safety-index --failure-rate 1e-4 --mdt 5 --dangerous-share 0.1"
    assert run(line, "--json").json["safety_index"] == pytest.approx(20_000)


def test_life_data_is_fitted_and_never_overwritten(run, tmp_path):
    path = tmp_path / "lives.csv"
    path.write_text("time,failed\n" + "".join(f"{time},1\n" for time in range(500, 1500, 20)))
    line = "overhaul --overhaul-time 8 --repair-time 2 --life"
    assert run(line, path, "--json").json["shape"] == life.fit(life.read(path), bounds="profile").shape
    assert run(line, path, "--out", path).status == 2


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("availability --mttf -1 --mdt 1", 2, "mttf is -1"),
        ("check-order", 2, "give a file or --example"),
        ("overhaul --life weibul:2,9 --overhaul-time 8 --repair-time 2", 2, "did you mean 'weibull'"),
        ("overhaul --life weibull:2 --overhaul-time 8 --repair-time 2", 2, "weibull:SHAPE,SCALE"),
        (f"{SPARES} --target 0.01 --mttr 90", 3, "cannot be met"),
    ],
)
def test_errors_end_with_their_status(run, line, status, words):
    outcome = run(line)
    assert (outcome.status, outcome.out) == (status, "")
    assert words in outcome.err


@pytest.mark.parametrize(
    "make",
    [
        lambda: maintenance.availability([10, 20], 1),
        lambda: maintenance.overhaul(life.Normal(100, 10), overhaul_cost=1, repair_cost=2),
        lambda: maintenance.replacement(shape=3, scale=10, replacement_cost=1, failure_cost=4),
        lambda: maintenance.spares(units=2, spares=1, mtbf=100, mttr=10),
        lambda: maintenance.screen_order(
            pl.DataFrame({"name": ["$a_$"], "cost": [1], "reject_share": [0.5]})
        ),
    ],
)
def test_a_result_pickles_and_plots(make, tmp_path):
    answer = make()
    copy = pickle.loads(pickle.dumps(answer))
    assert (copy.to_dict(), repr(copy)) == (answer.to_dict(), repr(answer))
    assert copy.plot().has_data()
