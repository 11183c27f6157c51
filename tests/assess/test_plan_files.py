import datetime

import icalendar
import openpyxl
import polars as pl
import pytest

import bosai
from benches.estates import Estate
from tests.assess.test_building import LOG, OFFICE

NAME = '=SUM(A1); "Annex", <b>\\n'


def visits_in(path):
    return icalendar.Calendar.from_ical(path.read_bytes()).walk("VEVENT")


@pytest.mark.parametrize("buildings", [[], [OFFICE], [OFFICE, OFFICE]])
def test_the_workbook_and_the_calendar_hold_the_plan(bosai_command, tmp_path, buildings):
    book, visits = tmp_path / "plan.xlsx", tmp_path / "visits.ics"
    found = bosai_command("assess", *buildings, "--log", LOG, "--out", book, "--out", visits, "--json").json
    sheets = pl.read_excel(book, sheet_name=["work list", "tiers", "calendar"])
    assert sheets["work list"].height == sum(max(len(row["devices"]), 1) for row in found["actions"])
    assert {"D202", "D404"} <= set(sheets["tiers"]["device"])
    counts = dict(
        sheets["calendar"]
        .group_by("building", "kind")
        .len()
        .select(pl.concat_str("building", "kind"), "len")
        .rows()
    )
    for group in found["groups"] if len(buildings) < 2 else []:
        assert abs(counts[group["building"] + group["kind"]] - group["inspections_per_year"]) <= 1
    dates = sheets["calendar"]["date"]
    assert dates.min() >= datetime.date.today()
    assert dates.dt.weekday().max() <= 5
    assert {event.decoded("dtstart") for event in visits_in(visits)} == set(dates)


def test_users_text_stays_text(tmp_path):
    advice = bosai.assess(log=Estate(doors=50).drawn(0).log.with_columns(building=pl.lit(NAME)))
    for name in ("plan.xlsx", "visits.ics"):
        advice.save(tmp_path / name)
    cell = openpyxl.load_workbook(tmp_path / "plan.xlsx")["calendar"]["B2"]
    assert (cell.value, cell.data_type) == (NAME, "s")
    assert {str(event["summary"]) for event in visits_in(tmp_path / "visits.ics")} == {f"Inspection: {NAME}"}


def test_only_an_assessment_has_a_calendar(bosai_command, tmp_path):
    outcome = bosai_command("forecast", LOG, "--out", tmp_path / "visits.ics")
    assert (outcome.status, "not '.ics'" in outcome.err) == (2, True)
