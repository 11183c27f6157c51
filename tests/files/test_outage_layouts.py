"""Three made-up outages, of 4, 4.5 and 3.5 hours, as work orders write them."""

import datetime

import pytest

from bosai import maintenance

OUTAGES = [
    (unit, datetime.datetime(2025, 1, *start), datetime.timedelta(hours=hours))
    for unit, start, hours in (("L1", (6, 9), 4), ("L2", (14, 22), 4.5), ("l1", (20, 8, 30), 3.5))
]
FORMS = {
    "Lift,Date down,Time down,Date up,Time up": "{start:%F,%R},{end:%F,%R}",
    "Asset,Start date,Start time,End date,End time": "{start:%d/%m/%Y,%H%M},{end:%d/%m/%Y,%H.%M}",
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
