import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bosai import InputError
from bosai.inspections import longest_interval, predict_downtime_ratio, predict_uninspected_downtime_ratio


def test_check_values():
    assert predict_downtime_ratio(182.5, 3000, deferred_share=0) == pytest.approx(0.0298091515, abs=1e-10)
    assert predict_downtime_ratio(182.5, 3000) == pytest.approx(0.0509553406, abs=1e-10)
    assert predict_uninspected_downtime_ratio(3000, 3000) == pytest.approx(1 - 1 / math.e)


@given(st.floats(-14, 4), st.floats(0, 1))
def test_full_precision_however_short_the_interval(exponent, share):
    def on_the_spot(x):
        return 1 - (1 - mpmath.exp(-x)) / x

    with mpmath.workdps(80):
        x = mpmath.mpf(10.0**exponent)
        waiting = share * (1 - mpmath.exp(-x))
        exact = (1 - waiting) * on_the_spot(x) + waiting * (1 + on_the_spot(x / 2)) / 2
    assert predict_downtime_ratio(10.0**exponent, 1, share) == pytest.approx(float(exact), rel=1e-14, abs=0)


def test_repair_on_the_spot_against_simulated_doors():
    failed_at = np.random.default_rng(1).exponential(500, 400_000)
    down = np.clip(365 - failed_at, 0, None).mean() / 365
    assert predict_downtime_ratio(365, 500, 0) == pytest.approx(down, rel=0.01)


def test_arrays_broadcast_in_any_memory_order():
    intervals, mtbfs = np.asfortranarray(np.arange(1.0, 7).reshape(2, 3) * 50), [1000, 3000, math.inf]
    one_by_one = [list(map(predict_downtime_ratio, row, mtbfs)) for row in intervals]
    assert predict_downtime_ratio(intervals, mtbfs).tolist() == one_by_one


@given(st.floats(1e-9, 0.999), st.floats(0, 1))
def test_the_longest_interval_just_meets_the_target(target, share):
    days = longest_interval(target, 3000, share)
    assert (
        predict_downtime_ratio(days, 3000, share)
        <= target
        < predict_downtime_ratio(days * 1.0001, 3000, share)
    )


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (predict_downtime_ratio, (-1, 3000), "interval_days is -1"),
        (predict_downtime_ratio, (1, [3000, math.nan]), r"mtbf_days\[1\] is nan"),
        (predict_downtime_ratio, (1, 3000, 1.5), "deferred_share is 1.5; expected a share"),
        (predict_downtime_ratio, ([1, 2], [1, 2, 3]), "do not broadcast"),
        (longest_interval, (5, 3000), "target is 5"),
        (predict_uninspected_downtime_ratio, ("old", 3000), "age_days must hold only numbers"),
    ],
)
def test_bad_arguments(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function(*arguments)
