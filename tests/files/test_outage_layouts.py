"""Three made-up outages, of 4, 4.5 and 3.5 hours, as work orders write them."""

import datetime

import pytest

from bosai import BosaiWarning, maintenance

OUTAGES = [
    (unit, datetime.datetime(2025, 1, *start), datetime.timedelta(hours=hours))
    for unit, start, hours in (("L1", (6, 9), 4), ("L2", (14, 22), 4.5), ("l1", (20, 8, 30), 3.5))
]
FORMS = {
    "Lift,Date down,Time down,Date up,Time up": "{start:%F,%R},{end:%F,%R}",
    "Asset,Start date,Start time,End date,End time": "{start:%d/%m/%Y,%H%M},{end:%d/%m/%Y,%H.%M}",
    "設備名,停止日,時間,復旧日,時間": "{start:%F,%R},{end:%F,%R}",
    "Unit,Start,,End,\n,Date,Time,Date,Time": "{start:%F,%R},{end:%F,%R}",
    "Pump,Date,From,To": "{start:%F,%R},{end:%R}",
    "Equipment,Actual finish,Downtime_hrs": "{end},{hours}",
    "Equipment,Date,Time,Duration (h)": "{start:%F,%R},{hours}",
    "Equipment,Start,Duration": "{start},{whole}h {minutes}m",
    "Equipment,Start date,End date,Duration (h)": "{start:%F},{end:%F},{hours}",
    "Unit,Start,End": "{unix_start},{unix_end}",
}


@pytest.mark.filterwarnings("ignore:fewer than two", "ignore:.*no outage starts with a time")
@pytest.mark.parametrize("header", FORMS)
def test_each_form_gives_the_same_downtime(header, tmp_path):
    lines = [header]
    for unit, start, length in OUTAGES:
        whole, minutes = divmod(length.seconds // 60, 60)
        unix = int(start.replace(tzinfo=datetime.UTC).timestamp())
        cells = FORMS[header].format(
            start=start,
            end=start + length,
            hours=length.seconds / 3600,
            whole=whole,
            minutes=minutes,
            unix_start=unix,
            unix_end=unix + length.seconds,
        )
        lines.append(f"{unit},{cells}")
    (tmp_path / "log.csv").write_text("\n".join(lines))
    answer = maintenance.downtime(tmp_path / "log.csv")
    assert (answer.units, answer.outages, answer.down_hours) == (2, 3, 12)


TWO = {"Start": ["2025-01-06 09:00", "2025-01-06 10:00"], "End": ["2025-01-06 13:00", "2025-01-06 18:00"]}


@pytest.mark.filterwarnings("ignore:fewer than two")
def test_units_that_share_a_name_or_have_an_unknown_header():
    answer = maintenance.downtime(TWO | {"Site": ["Elm", "Oak"], "Unit": ["Lift 1", "Lift 1"]})
    assert (answer.units, answer.down_hours) == (2, 12)
    named = TWO | {"Plant item": ["A", "B"]}
    with pytest.warns(BosaiWarning, match="unit=Plant item"):
        assert maintenance.downtime(named).down_hours == 9
    assert maintenance.downtime(named, columns={"unit": "Plant item"}).down_hours == 12


@pytest.mark.filterwarnings("ignore:fewer than two")
def test_a_work_order_that_was_closed_late():
    orders = TWO | {"Unit": ["A", "B"], "Downtime (h)": [1, 2]}
    with pytest.warns(BosaiWarning, match="last 12 hours, but .* adds up to 3; .* --column end="):
        maintenance.downtime(orders)
    assert maintenance.downtime(orders, columns={"end": ""}).down_hours == 3
