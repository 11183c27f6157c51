"""Availability, maintainability and the safety index."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bosai import InputError, maintenance

TIMES = st.floats(1e-100, 1e100)


def test_the_papers_telephone_lines():
    mttf, mdt = 100 * 30 * 24 / 2.5, 0.885 * 2.5 + 0.115 * 20
    assert (mttf, mdt) == pytest.approx((28_800, 4.5125))
    lines = maintenance.availability(mttf, mdt)
    assert lines.downtime_index == pytest.approx(1.56684e-4, rel=1e-6)
    assert lines.availability == pytest.approx(28_800 / 28_804.5125, rel=1e-15)
    assert lines.approximate_availability == pytest.approx(1 - 1.56684e-4, abs=1e-10)
    assert "availability is 99.984%" in repr(lines)


@given(TIMES, TIMES)
def test_both_shares_keep_their_precision(mttf, mdt):
    found, up = maintenance.availability(mttf, mdt), Fraction(mttf) / (Fraction(mttf) + Fraction(mdt))
    assert found.availability == pytest.approx(float(up), rel=1e-15, abs=0)
    assert found.unavailability == pytest.approx(float(1 - up), rel=1e-15, abs=0)
    assert 0 <= found.approximate_availability <= found.availability + 1e-15


def test_the_ends_of_the_range():
    assert maintenance.availability(10, 0).availability == 1
    assert maintenance.availability(10, 0).unavailability == 0
    assert maintenance.availability(1e308, 1e308).availability == 0.5
    assert maintenance.maintainability(0, 4).maintainability == 0
    assert maintenance.maintainability(1e-20, 1).maintainability == pytest.approx(1e-20, rel=1e-15, abs=0)
    assert maintenance.safety_index(1e-3, 5, 0).safety_index == math.inf
    assert maintenance.safety_index(1e-3, 5, -0.0).safety_index == math.inf
    assert maintenance.safety_index(1e-3, 5, 0).to_dict()["safety_index"] is None


@pytest.mark.parametrize("rows", [2, 70_001])
def test_arrays_broadcast_and_are_left_as_they_were(rows):
    up, down = np.linspace(100.0, 400.0, rows)[:, None], np.array([1.0, 4.0, 25.0])
    np.testing.assert_allclose(maintenance.availability(up, down).availability, up / (up + down))
    np.testing.assert_allclose(maintenance.maintainability(down, up).maintainability, 1 - np.exp(-down / up))
    np.testing.assert_allclose(maintenance.safety_index(1 / up, down, 0.1).safety_index, 10 * up / down)
    assert (up[0, 0], down.tolist(), down.flags.writeable) == (100, [1, 4, 25], True)


def test_arrays_are_saved_as_a_row_for_each_case(tmp_path):
    maintenance.availability([90, 30], 10).save(tmp_path / "cases.csv")
    header, *rows = (tmp_path / "cases.csv").read_text(encoding="utf-8-sig").splitlines()
    assert header.startswith("availability,")
    assert [float(row.split(",")[0]) for row in rows] == pytest.approx([0.9, 0.75])
    assert "no cases" in repr(maintenance.availability([], 10))


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (maintenance.availability, (-1, 1), "mttf is -1; expected a finite number above 0"),
        (maintenance.availability, (1, [1, -2]), r"mdt\[1\] is -2"),
        (maintenance.availability, (1, np.r_[np.ones(200_000), np.nan]), r"mdt\[200000\] is nan"),
        (maintenance.availability, (np.ones((2, 1)), np.r_[np.ones(50_000), -1]), r"mdt\[50000\] is -1"),
        (maintenance.availability, (math.inf, 1), "mttf is inf"),
        (maintenance.availability, (None, 1), "mttf is None"),
        (maintenance.availability, ("5", 1), "mttf is '5'"),
        (maintenance.availability, ([1, 2], [1, 2, 3]), "do not broadcast"),
        (maintenance.maintainability, (-1, 1), "time is -1"),
        (maintenance.maintainability, (1, 0), "mdt is 0"),
        (maintenance.safety_index, (1, 1, 1.5), "dangerous_share is 1.5; expected a share from 0 to 1"),
    ],
)
def test_bad_numbers_are_named(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function(*arguments)


def test_the_chart_has_a_line_for_each_availability():
    ax = maintenance.availability(1000, 2).plot(availabilities=[0.99, 0.999])
    for line, share in zip(ax.lines, [0.99, 0.999], strict=False):
        up, down = line.get_data()
        np.testing.assert_allclose(up / (up + down), share)
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == ["99%", "99.9%"]
