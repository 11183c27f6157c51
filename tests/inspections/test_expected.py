"""The answers of slow reference code, and those printed in Watanabe's thesis."""

import json
import math

import polars as pl
import pytest

from bosai import inspections


def assert_matches(groups, expected_file):
    expected = json.loads(expected_file.read_text())["groups"]
    assert len(groups) == len(expected)
    for ours, theirs in zip(groups, expected, strict=True):
        for key, value in theirs.items():
            assert ours[key] == (pytest.approx(value, rel=1e-7) if isinstance(value, float) else value), key


def test_small_log(bosai_command, cases):
    outcome = bosai_command("inspections", cases / "small-log.csv", "--json")
    assert_matches(outcome.json["groups"], cases / "small-log.expected.json")
    assert outcome.err == ""


def test_toronto(bosai_command, public_data):
    outcome = bosai_command(
        *("inspections", public_data / "toronto-highrise.csv", "--json", "--failure-modes", "2.2.3*"),
        *("--column", "device=Property", "--column", "date=Opened", "--column", "modes=Code"),
    )
    assert_matches(outcome.json["groups"], public_data / "toronto-highrise.expected.json")
    assert "warning" not in outcome.err


@pytest.fixture(scope="module")
def survey(cases):
    return inspections.read(cases / "survey-1984.csv")


@pytest.mark.parametrize(
    ("column", "tolerance", "exceptions"),
    [
        ("mtbf_lower_days", {"rel_tol": 0.005}, {("14", "shutter")}),
        ("mtbf_upper_days", {"rel_tol": 0.005}, set()),
        ("downtime_ratio", {"abs_tol": 0.0015}, set()),
        ("downtime_ratio_predicted", {"abs_tol": 0.0015}, {("1", "door"), ("6", "door"), ("7", "door")}),
    ],
)
def test_the_survey_gives_its_printed_columns_but_for_the_known_misprints(
    survey, cases, column, tolerance, exceptions
):
    printed = pl.read_csv(cases / "survey-1984.printed.csv", schema_overrides={"building": pl.String})
    both = inspections.summarize(survey).groups.join(printed.fill_null(math.inf), on=["building", "kind"])
    rows = both.select("building", "kind", column, f"{column}_right").rows()
    assert len(rows) == 20
    assert {row[:2] for row in rows if not math.isclose(*row[2:], **tolerance)} == exceptions


def test_the_survey_with_no_failures_has_the_right_lower_bound(survey):
    row = inspections.summarize(survey).groups.filter(building="14")
    assert round(row["mtbf_lower_days"].item()) == 19_356


def test_the_survey_pooled_by_kind(survey):
    groups = inspections.summarize(survey, by="kind").groups
    assert groups.select("kind", "up_days", "failures", pl.col("mtbf_days").round()).rows() == [
        ("door", 252_537, 72, 3507),
        ("shutter", 630_125, 53, 11_889),
    ]


def test_merged_totals_weigh_each_row_by_its_intervals():
    rows = {
        "up_days": [900, 3000],
        "down_days": [100, 0],
        "failures": [1, 2],
        "mean_interval_days": [100, 300],
    }
    (group,) = inspections.summarize(inspections.read(rows)).to_dict()["groups"]
    assert group["mean_interval_days"] == pytest.approx(4000 / (10 + 10))


def test_what_totals_cannot_give_is_null():
    (group,) = inspections.summarize(inspections.read({"up_days": [900], "failures": [3]})).to_dict()[
        "groups"
    ]
    assert group["mtbf_days"] == 300
    unknown = {"devices", "inspections", "down_days", "downtime_ratio", "downtime_ratio_predicted"}
    assert {group[key] for key in {*unknown, "mtbf_likelihood_days", "mean_interval_days"}} == {None}
