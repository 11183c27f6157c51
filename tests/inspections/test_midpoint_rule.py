"""Up time, failures and estimates, against hand-worked logs and a plain reading of the method."""

import datetime
import itertools
import math
import warnings
from collections import Counter, defaultdict

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from bosai import BosaiWarning, inspections

START = datetime.date(2020, 1, 1)
FAILURES, ANOMALIES = set("ABFGI"), set("CDEH")


def log_of(rows):
    """Rows of device, day, result and modes."""
    dated = [(device, START + datetime.timedelta(day), *rest) for device, day, *rest in rows]
    return inspections.read(pl.DataFrame(dated, ["device", "date", "result", "modes"], orient="row"))


def group_of(*cells):
    """The summary of one door inspected every 100 days."""
    rows = [("D", 100 * at, mark, "") for at, cell in enumerate(cells) for mark in cell.split()]
    return inspections.summarize(log_of(rows)).groups.row(0, named=True)


@pytest.mark.parametrize(
    ("cells", "up", "down", "failures"),
    [
        (["○", "○"], 100, 0, 0),
        (["○", "△A", "○"], 150, 50, 1),
        (["○", "×A", "○"], 100, 100, 1),
        (["×A", "○"], 50, 50, 0),
        (["△A", "△A"], 50, 50, 1),
        (["○", "×A", "×A"], 50, 150, 1),
        (["○", "×A;B", "△B"], 50, 150, 1),
        (["○", "×A", "×A;B"], 50, 150, 2),
        (["○", "×", "×G"], 50, 150, 1),
        (["○", "×G", "×"], 50, 150, 1),
        (["○", "×H", "×J"], 200, 0, 0),
        (["○", "△A ×H", "○"], 150, 50, 1),
        (["○", "△A ×B ○", "×A"], 50, 150, 2),
        (["○", "-", "×A"], 100, 100, 1),
    ],
)
def test_by_hand(cells, up, down, failures):
    group = group_of(*cells)
    assert (group["up_days"], group["down_days"], group["failures"]) == (up, down, failures)


def reference(rows):
    visits = defaultdict(lambda: (set(), set(), set()))
    for device, day, result, modes in rows:
        found, left, named = visits[device, day]
        failures = set() if result == "ok" else modes & FAILURES if modes else {"unknown"}
        found |= failures
        left |= failures if result == "deferred" else set()
        named |= failures | (modes - FAILURES)
    totals, spans = Counter(), []
    for (before, a), (after, b) in itertools.pairwise(sorted(visits.items())):
        if before[0] != after[0]:
            continue
        days, left, found = after[1] - before[1], a[1], b[0]
        for is_down in (left, found):
            totals["down_days" if is_down else "up_days"] += days / 2
        is_new = found and not (left and (found <= left or "unknown" in left | found))
        totals.update(failures=int(bool(is_new)), deferred=int(bool(is_new and b[1])))
        if is_new or not found:
            spans.append((days / 2 if left else days, bool(is_new)))
    return visits, totals, spans


def random_rows(seed, count):
    random = np.random.default_rng(seed)
    return [
        (
            f"D{random.integers(1 + count // 8)}",
            int(random.integers(12)) ** 2 * 7,
            str(random.choice(["ok", "ok", "repaired", "deferred"])),
            set(random.choice(list("ABFHJ"), random.integers(3)).tolist()),
        )
        for _ in range(count)
    ]


def quiet_summary(rows):
    with warnings.catch_warnings(action="ignore", category=BosaiWarning):
        return inspections.summarize(
            log_of([(*row[:3], ";".join(sorted(row[3]))) for row in rows]), target=0.1
        )


@given(st.integers(0, 2**32), st.integers(1, 40))
def test_random_logs(seed, count):
    rows = random_rows(seed, count)
    visits, totals, _ = reference(rows)
    summary = quiet_summary(rows)
    group = summary.groups.row(0, named=True)
    for key in ("up_days", "down_days", "failures"):
        assert group[key] == totals[key]
    assert group["inspections"] == len(visits)
    assert group["deferred_share"] == (
        totals["deferred"] / totals["failures"] if totals["failures"] else None
    )
    assert group["obstructed_share"] == pytest.approx(np.mean(["J" in v[2] for v in visits.values()]))
    sets = {mode: {mode} for mode in [*"ABFHJ", "unknown"]}
    sets |= {"any failure": {*FAILURES, "unknown"}, "any anomaly": ANOMALIES, "any obstruction": {"J"}}
    seen = {name: [key[0] for key, visit in visits.items() if visit[2] & of] for name, of in sets.items()}
    assert set(summary.modes.select("mode", "findings", "devices").rows()) == {
        (name, len(devices), len(set(devices))) for name, devices in seen.items() if devices
    }
    assert "nan" not in repr(summary).lower()


@pytest.mark.parametrize("seed", range(4))
def test_estimates_against_scipy(seed):
    rows = random_rows(seed, 300)
    _, totals, spans = reference(rows)
    group = quiet_summary(rows).groups.row(0, named=True)

    def misfit(log_mtbf):
        exposures = [(days / math.exp(log_mtbf), failed) for days, failed in spans]
        return -sum(math.log(-math.expm1(-x)) if failed else -x for x, failed in exposures)

    best = optimize.minimize_scalar(misfit, bracket=(4, 7), tol=1e-12)
    assert group["mtbf_likelihood_days"] == pytest.approx(math.exp(best.x), rel=1e-6)
    up, count = totals["up_days"], totals["failures"]
    lower, upper = 2 * up / stats.chi2.ppf([0.95, 0.05], [2 * count + 2, 2 * count])
    assert (group["mtbf_lower_days"], group["mtbf_upper_days"]) == pytest.approx((lower, upper))
    rates = group["failure_rate_lower_per_day"], group["failure_rate_upper_per_day"]
    assert rates == pytest.approx((1 / upper, 1 / lower))


def test_the_order_of_rows_changes_nothing():
    rows = random_rows(7, 300)
    assert quiet_summary(rows).to_dict() == quiet_summary(rows[::-1]).to_dict()


def test_new_failures_by_mode():
    cells = ["×I", "○", "×A", "×A;G", "△A;H", "△A"]
    modes = inspections.summarize(log_of([("D", 9 * at, cell, "") for at, cell in enumerate(cells)])).modes
    assert modes.select("mode", "findings", "new_failures").rows() == [
        ("any failure", 5, 3),
        ("A", 4, 2),
        ("G", 1, 1),
        ("I", 1, 0),
        ("any anomaly", 1, None),
        ("H", 1, None),
    ]


def test_the_likelihood_has_no_peak_if_every_interval_failed():
    assert group_of("○", "△A", "△A")["mtbf_likelihood_days"] is None


def pooled(failures, up_days, kinds="door"):
    table = pl.DataFrame({"building": range(len(failures)), "failures": failures, "up_days": up_days})
    log = inspections.read(table.with_columns(kind=pl.lit(kinds)))
    return inspections.summarize(log).groups["mtbf_pooled_days"].to_numpy()


@pytest.mark.filterwarnings("ignore:one constant rate")
@pytest.mark.parametrize("seed", range(4))
def test_pooling_against_the_negative_binomial(seed):
    random = np.random.default_rng(seed)
    up = random.uniform(2000, 40_000, 30)
    failures = random.poisson(up * random.gamma(2, 1 / 6000, 30))

    def misfit(logs):
        shape, prior_days = np.exp(logs)
        return -stats.nbinom.logpmf(failures, shape, prior_days / (prior_days + up)).sum()

    best = optimize.minimize(misfit, [0, 8], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-13})
    shape, prior_days = np.exp(best.x)
    assert pooled(failures, up) == pytest.approx((prior_days + up) / (shape + failures), rel=1e-5)


def test_pooling_with_no_spread_is_the_plain_rate_kind_by_kind():
    kinds = pl.Series(["door"] * 3 + ["shutter"] * 2 + ["damper"])
    mtbf = pooled([2, 3, 4, 1, 1, 0], [3000, 3000, 3000, 8000, 9000, 500], kinds)
    assert mtbf == pytest.approx([1000, 1000, 1000, 8500, 8500, math.inf])
