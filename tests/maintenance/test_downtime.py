"""Outage logs, against hand-worked ones and a count of hours."""

import datetime
import math

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bosai import BosaiWarning, InputError, maintenance

JUNE = {"period_start": "2024-06-01", "period_end": "2024-06-30"}
few_outages = pytest.mark.filterwarnings("ignore:fewer than two")


def at(hours):
    return None if hours is None else datetime.datetime(2024, 6, 1) + datetime.timedelta(hours=float(hours))


def log(*spans, **columns):
    """Outages as hours from the start of June."""
    start, end = ([at(span[side]) for span in spans] for side in (0, 1))
    return pl.DataFrame({"start": start, "end": pl.Series(end, dtype=pl.Datetime("us")), **columns})


def standard(values):
    return (values - values.mean()) / values.std(ddof=1)


def test_the_papers_telephone_lines():
    """200 faults on 8,000 lines in a month: 177 by day, normal, and 23 by night, with two peaks."""
    day = 1.5 + standard(stats.norm.ppf((np.arange(177) + 0.5) / 177)) / 4
    day += 2.5 - (1.5 + stats.norm.ppf(0.95) / 4)
    night = 10 + 5 * standard(np.arange(23) % 2.0)
    spans = [(10, 10 + hours) for hours in day] + [(22, 22 + hours) for hours in night]
    found = maintenance.downtime(log(*spans), units=8000, **JUNE)
    assert found.shifts.select("shift", "share", "bound").rows() == [
        ("day", 0.885, "normal"),
        ("night", 0.115, "chebyshev"),
    ]
    assert found.shifts["bound_hours"].to_list() == pytest.approx([2.5, 20])
    assert (found.mttf_hours, found.mdt_bound_hours) == pytest.approx((28_800, 4.5125))
    assert 1 - found.availability_from_bounds == pytest.approx(1.56684e-4, rel=1e-6)
    assert 1 - found.availability_from_means == pytest.approx((day.sum() + night.sum()) / (8000 * 720))


def test_groups_worked_by_hand():
    outages = log(
        (9, 10), (33, 36), (57, 65), (82, 84), symptom=["leak", "leak", "leak", None], part=list("aabb")
    )
    found = maintenance.downtime(outages, by=["Symptom", "part"], **JUNE)
    leak, blank = found.symptoms.to_dicts()
    expected = {
        "outages": 3,
        "share": 0.75,
        "mean_hours": 4,
        "shortest_hours": 1,
        "longest_hours": 8,
        "range_hours": 7,
        "normal_bound_hours": 4 + stats.norm.ppf(0.95) * math.sqrt(13),
        "bound_hours": 4 + 2 * math.sqrt(13),
        "unavailability_from_means": 12 / 720,
        "unavailability_from_bounds": 3 * (4 + 2 * math.sqrt(13)) / 720,
    }
    assert {key: leak[key] for key in expected} == pytest.approx(expected)
    assert (blank["symptom"], blank["bound_hours"]) == ("(blank)", None)
    assert found.parts.select("part", "mean_hours").rows() == [("a", 2), ("b", 5)]
    assert found.groups.select("symptom", "part", "outages").row(0) == ("leak", "a", 2)
    assert maintenance.downtime(outages, bound="normal", **JUNE).shifts["bound"].to_list() == ["normal"]


def test_outages_that_overlap_cross_the_period_or_are_open():
    spans = (-15, 2), (9, 14), (12, 17), (12, 13), (706, 730), (710, None), (800, 801)
    found = maintenance.downtime(log(*spans, unit=list("aaababa")), **JUNE)
    assert found.down_hours == 2 + 8 + 1 + 14 + 10
    assert found.availability == pytest.approx(1 - 35 / 1440)
    assert (found.overlapping_outages, found.cut_outages, found.open_outages, found.outside_outages) == (
        1,
        2,
        1,
        1,
    )
    assert found.shifts["mean_hours"].to_list() == [pytest.approx((17 + 5 + 5 + 1 + 24) / 5)]
    for words in ("shared time counts once", "only the time inside it", "Still open: 1", "left out: 1"):
        assert words in repr(found)


@pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")
@given(
    st.lists(
        st.tuples(st.integers(-9, 55), st.none() | st.integers(0, 20), st.sampled_from("ab")), max_size=9
    )
)
def test_downtime_equals_a_count_of_hours_in_any_order_of_rows(rows):
    rows = [(5, 1, "a"), *rows]
    spans = [(start, None if length is None else start + length) for start, length, _ in rows]
    units = [unit for *_, unit in rows]
    down = {
        (unit, hour)
        for (start, end), unit in zip(spans, units, strict=True)
        for hour in range(max(start, 0), 48 if end is None else min(end, 48))
    }
    outages, period = log(*spans, unit=units), {"period_start": at(0), "period_end": at(48), "units": 3}
    found, backward = (
        maintenance.downtime(outages, **period),
        maintenance.downtime(outages.reverse(), **period),
    )
    assert found.availability == pytest.approx(1 - len(down) / 144)
    assert found.outages + found.outside_outages == len(rows)
    assert found.availability_from_bounds <= found.availability_from_means + 1e-12
    assert found.availability_from_means <= found.availability + 1e-12
    assert backward.shifts["down_hours"].to_list() == found.shifts["down_hours"].to_list()


def test_without_a_unit_column_overlaps_are_of_different_units_if_there_are_several():
    outages = log((9, 12), (10, 13), (11, 14))
    with pytest.warns(BosaiWarning, match="2 of 3 outages overlap"):
        assert maintenance.downtime(outages, **JUNE).down_hours == 5
    assert maintenance.downtime(outages, units=3, **JUNE).down_hours == 9
    with pytest.raises(InputError, match="3 outages are under way at once"):
        maintenance.downtime(outages, units=2, **JUNE)


def test_the_period_and_the_units_come_from_the_log_with_a_note(caplog):
    with caplog.at_level("INFO", "bosai"):
        found = maintenance.downtime(log((9, 10), (33, 35), unit=["a", "b"]))
    assert (found.period_start, found.period_end, found.units) == (at(9), at(35), 2)
    assert "--period-start" in caplog.text
    assert "--units" in caplog.text


@few_outages
def test_day_and_night():
    outages = log((7.99, 9), (32, 33), (65.99, 67), (90, 91), (94, 95))

    def counts(source, **options):
        return dict(maintenance.downtime(source, **options).shifts.select("shift", "outages").rows())

    assert counts(outages) == {"day": 2, "night": 3}
    assert counts(outages, day_hours=(6, 20)) == {"day": 4, "night": 1}
    assert counts(outages.with_columns(昼夜=pl.lit("夜"))) == {"夜": 5}


@pytest.mark.parametrize("as_text", [True, False])
def test_times_with_a_zone_keep_their_own_day_and_night(as_text):
    outages = log((8.5, 10), (33, 36), (705, 722)).select(pl.all().dt.replace_time_zone("Asia/Tokyo"))
    found = maintenance.downtime(outages.select(pl.all().dt.to_string("%+")) if as_text else outages, **JUNE)
    assert (found.shifts["shift"].to_list(), found.down_hours) == (["day"], 1.5 + 3 + 15)


@few_outages
def test_an_outage_over_a_change_of_the_clocks_has_its_true_length():
    outages = pl.DataFrame({"start": ["2024-03-31T01:00+01:00"], "end": ["2024-03-31T04:00+02:00"]})
    assert maintenance.downtime(outages).down_hours == 2


@pytest.mark.parametrize(
    ("outages", "message"),
    [
        (log((9, None), (33, 34), (57, 58)), "Was the end left out"),
        (log((9, 10), (33, 34), (70, 71)), "fewer than two night outages"),
        (log((0, 24), (48, 48)), "no outage starts with a time of day"),
    ],
)
def test_doubts(outages, message):
    with pytest.warns(BosaiWarning, match=message):
        maintenance.downtime(outages, **JUNE)


TWO = log((9, 10), (33, 34))


@pytest.mark.parametrize(
    ("outages", "options", "message"),
    [
        (log((9, 10), (12, 11)), {}, "row .*end.*at or after the outage's start"),
        (log((9, 10), (None, 11)), {}, "start"),
        (TWO.with_columns(pl.col("end").dt.to_string("%FT%RZ")), {}, "a time zone on both"),
        (TWO, {"period_end": "2024-06-09T00:00+09:00"}, "expected no time zone"),
        (TWO, {"period_start": "2024-07-01", "period_end": "2024-06-01"}, "end after it starts"),
        (TWO, {"period_start": "2025-07-01", "period_end": "2025-08-01"}, "no outage lies in the period"),
        (TWO, {"period_start": "soon"}, "period_start is 'soon'"),
        (TWO.with_columns(unit=pl.Series(["a", "b"])), {"units": 1}, "at least the 2"),
        (TWO, {"by": "room"}, "cannot group by 'room'"),
        (TWO, {"by": None}, "cannot group by None"),
        (TWO.with_columns(bound=1), {"by": "bound"}, "a column of the result"),
        (TWO, {"day_hours": (18, 8)}, "day_hours"),
        (TWO, {"bound": "gauss"}, "bound is 'gauss'"),
    ],
)
def test_bad_logs(outages, options, message):
    with pytest.raises(InputError, match=message):
        maintenance.downtime(outages, **options)


def test_the_histogram_has_each_shift_s_lengths_and_names_open_outages():
    start = [
        "2024-06-03 09:00",
        "2024-06-04 09:00",
        "2024-06-05 22:00",
        "2024-06-07 22:00",
        "2024-06-09 09:00",
    ]
    end = ["2024-06-03 10:12", "2024-06-04 10:18", "2024-06-05 23:12", "2024-06-08 08:12", None]
    log = pl.DataFrame({"start": start, "end": end})
    ax = maintenance.downtime(log, period_start="2024-06-01", period_end="2024-06-09").plot(chart="histogram")
    day, night = ([(bar.get_x(), bar.get_height()) for bar in bars] for bars in ax.containers)
    assert sum(height for _, height in day) == 1
    assert [height for _, height in night] == [0.5, 0.5]
    assert all(1 <= left <= 1.3 for left, _ in (*day, night[0]))
    assert "1 outage still open" in ax.get_xlabel()
