import math

import numpy as np
import pytest

from bosai import BosaiWarning, InputError, NoSolutionError, life
from tests.life.reference import from_rows, log_likelihood, mp, newton, simulated

METHODS = {"hazard-paper": {}, "probability-paper": {}, "one-step": {}, "frequency": {"bin_width": 20}}


def censored(rows=40):
    columns = simulated("right", rows=rows)
    return (columns["lower"] / 5).round() * 5 + 1, columns["upper"] < math.inf


def line(time, hazard, shape):
    x, y = np.log(time), np.log(hazard)
    shape = shape or np.polyfit(x, y, 1)[0]
    return shape, math.exp(x.mean() - y.mean() / shape)


def by_pencil(time, failed, method, shape):
    """One unit at a time, as the worksheets do it."""
    order = np.lexsort((~failed, time))
    time, failed, units = time[order], failed[order], len(time)
    if method == "hazard-paper":
        return line(time[failed], np.cumsum(failed / np.arange(units, 0, -1))[failed], shape)
    if method == "frequency":
        bins, failures = np.unique(np.floor(time[failed] / 20 + 0.5) * 20, return_counts=True)
        left = 1 - failures.cumsum() / units
        kept = (bins > 0) & (left > 0)
        return line(bins[kept], -np.log(left[kept]), shape)
    ranks = [0.0]
    for place in np.flatnonzero(failed):
        ranks.append(ranks[-1] + (units + 1 - ranks[-1]) / (units - place + 1))
    return line(time[failed], -np.log1p(-(np.array(ranks[1:]) - 0.3) / (units + 0.4)), shape)


@pytest.mark.parametrize(
    ("method", "shape", "scale"),
    [
        ("hazard-paper", 2.0871495096, 80.105792485),
        ("probability-paper", 2.1810602102, 81.573300736),
        ("one-step", 2.1006504364, 81.822016435),
        ("frequency", 1.9345673707, 67.136265408),
    ],
)
def test_the_ball_bearings(public_data, method, shape, scale):
    found = life.fit(life.read(public_data / "life" / "bearings.csv"), method=method, **METHODS[method])
    assert (found.shape, found.scale, found.t0) == pytest.approx((shape, scale, scale**shape), rel=1e-8)


@pytest.mark.parametrize("shape", [None, 1, 2.5])
@pytest.mark.parametrize("method", ["hazard-paper", "probability-paper", "frequency"])
@pytest.mark.parametrize("rows", [40, 12_000])
def test_lines_match_the_worksheet_with_ties_and_survivors(rows, method, shape):
    time, failed = censored(rows)
    found = life.fit(life.Lifetimes(time, failed), method=method, shape=shape, **METHODS[method])
    assert (found.shape, found.scale) == pytest.approx(by_pencil(time, failed, method, shape), rel=1e-8)
    assert found.bounds is found.covariance is found.pattern is None


@pytest.mark.parametrize("fixed", [None, 1.5])
def test_one_step_is_newtons_in_shape_and_t0(fixed):
    time = simulated("complete")["lower"]
    time, failed = np.minimum(time, 120), time < 120
    shape, scale = by_pencil(time, failed, "probability-paper", fixed)
    scaled = life.Lifetimes(time / scale, failed)

    def moved(by_t0, by_shape=0):
        m = mp.mpf(shape) + by_shape
        return log_likelihood(scaled, "weibull", mp.log(1 + by_t0) / m, 1 / m)

    by_t0, by_shape = np.append(newton(moved, 1 if fixed else 2)[1], 0)[:2]
    found = life.fit(life.Lifetimes(time, failed), method="one-step", shape=fixed)
    assert found.shape == pytest.approx(shape + by_shape)
    assert found.scale == pytest.approx(scale * (1 + by_t0) ** (1 / found.shape))


@pytest.mark.parametrize("method", METHODS)
def test_unit_counts_and_order_do_not_matter(method):
    time, failed = censored()
    count = np.arange(40) % 4 * 150
    plain = life.fit(life.Lifetimes(time, failed, count=count), method=method, **METHODS[method])
    order = np.random.default_rng(0).permutation(np.repeat(np.arange(40), count))
    for unit in (1e-9, 0.1, 1e12):
        options = {name: width * unit for name, width in METHODS[method].items()}
        found = life.fit(life.Lifetimes(time[order] * unit, failed[order]), method=method, **options)
        assert (found.shape, found.scale / unit) == pytest.approx((plain.shape, plain.scale), rel=1e-9)


def test_huge_counts_take_no_more_room():
    found = life.fit(life.Lifetimes([1, 2], [1, 1], count=[1e14, 1e14]), method="hazard-paper", shape=1)
    # With everything failed, the mean of ln H is minus Euler's constant.
    assert found.scale == pytest.approx(math.sqrt(2) * math.exp(np.euler_gamma))


def test_halves_round_up_to_a_bin():
    time, failed = np.array([0.15, 0.25, 0.35, 1]), [1, 1, 1, 0]
    found = life.fit(life.Lifetimes(time, failed), method="frequency", bin_width=0.1)
    assert (found.shape, found.scale) == pytest.approx(
        line([0.2, 0.3, 0.4], -np.log([0.75, 0.5, 0.25]), None)
    )


@pytest.mark.parametrize("method", METHODS)
def test_data_that_draws_no_line_is_refused(method):
    options = {"method": method, **METHODS[method]}
    with pytest.raises(NoSolutionError, match="one-sided"):
        life.fit(from_rows([(50, None)]), **options)
    with pytest.raises(NoSolutionError, match="fixed shape"):
        life.fit(from_rows([(50, 50, 3), (90, None)]), **options)
    if method != "probability-paper":
        with pytest.raises(InputError, match=r"row 0 .*exact failure times.*likelihood"):
            life.fit(from_rows([(1, 50), (90, 90)]), **options)


def test_counts_for_each_interval_are_plotted_as_plain_shares():
    data = from_rows([(0, 10, 2), (10, 20, 5), (20, 30, 0), (30, 40, 9), (40, 50, 4)])
    looks, shares = np.array([10, 20, 40]), np.array([2, 7, 16]) / 20
    slope, intercept = np.polyfit(np.log(looks), np.log(-np.log1p(-shares)), 1)
    found = life.fit(data, method="probability-paper")
    assert (found.shape, found.t0) == pytest.approx((slope, math.exp(-intercept)))
    points = found.plot().lines[0]
    assert points.get_xydata() == pytest.approx(np.column_stack([looks, shares]))
    assert "1 off the paper" in points.get_label()


def test_late_entry_is_doubted_or_refused():
    data = life.Lifetimes([30, 50, 90], [1, 1, 1], entry=[10, 10, 20])
    with pytest.warns(BosaiWarning, match="before age 10"):
        life.fit(data, method="hazard-paper")
    with pytest.raises(InputError, match="watched from age 0"):
        life.fit(data, method="frequency", bin_width=10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "hazard"}, "did you mean 'hazard-paper'"),
        ({"method": "frequency"}, "needs bin_width"),
        ({"bin_width": 5}, "only method 'frequency'"),
        ({"method": "one-step", "distribution": "normal"}, "only a Weibull"),
        ({"method": "one-step", "bounds": "profile"}, "gives no bounds"),
        ({"distribution": "lognormal", "shape": 2}, "only a Weibull's shape"),
        ({"shape": 0}, "shape is 0"),
        ({"confidence": 90}, "confidence is 90"),
        ({"failed_shares": [10]}, r"failed_shares\[0\] is 10"),
    ],
)
def test_options_that_do_not_go_together(options, message):
    with pytest.raises(InputError, match=message):
        life.fit(life.Lifetimes([1, 2, 3], [1, 1, 1]), **options)


@pytest.mark.parametrize("method", ["hazard-paper", "probability-paper"])
def test_a_line_across_ages_that_nobody_watched_is_doubted(method):
    data = life.Lifetimes(
        [200, 365, 4000, 4015], [1, 0, 1, 0], count=[1, 49, 1, 24], entry=[0, 0, 3650, 3650]
    )
    with pytest.warns(BosaiWarning, match="from 365 to 3,650.*too long"):
        life.fit(data, method=method)
    with pytest.warns(BosaiWarning, match="^A: .*from 365 to 3,650.*too long"):
        life.fit_groups(data, ["A"] * 4, method=method)
