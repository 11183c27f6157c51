"""Both orders, against every permutation."""

import itertools

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bosai import InputError, maintenance

AMOUNTS = st.one_of(st.integers(0, 3).map(float), st.floats(1e-3, 1e3))
SHARES = st.one_of(st.sampled_from([0.0, 0.5, 1.0]), st.floats(1e-6, 1))


def table(rows, *columns):
    named = [(str(index), *row) for index, row in enumerate(rows)]
    return pl.DataFrame(named, schema=["name", *columns], orient="row")


def parts(*rows):
    return table(rows, "failure_rate", "check_time", "repair_time")


def screens(*rows):
    return table(rows, "cost", "reject_share")


def time_out(rows):
    total = checking = 0
    for rate, check, repair in rows:
        checking += check
        total += rate * (checking + repair)
    return total / sum(rate for rate, _, _ in rows)


def cost_per_item(rows):
    total = 0
    for cost, reject in reversed(rows):
        total = cost + (1 - reject) * total
    return total


@given(st.lists(st.tuples(AMOUNTS, AMOUNTS, AMOUNTS), min_size=1, max_size=6).filter(lambda r: max(r)[0]))
def test_the_order_of_checks_is_the_best_of_all(rows):
    found = maintenance.check_order(parts(*rows))
    best = pytest.approx(min(map(time_out, itertools.permutations(rows))), rel=1e-12)
    assert found.mean_time == best
    assert time_out([rows[int(name)] for name in found.order]) == best
    assert found.given_mean_time == pytest.approx(time_out(rows))
    assert found.saving == pytest.approx(time_out(rows) - found.mean_time, abs=1e-8)


@given(st.lists(st.tuples(AMOUNTS, SHARES), min_size=1, max_size=6))
def test_the_order_of_tests_is_the_best_of_all(rows):
    found = maintenance.screen_order(screens(*rows))
    best = pytest.approx(min(map(cost_per_item, itertools.permutations(rows))), rel=1e-12)
    assert found.mean_cost == best
    assert cost_per_item([rows[int(name)] for name in found.order]) == best
    assert found.given_mean_cost == pytest.approx(cost_per_item(rows))
    assert found.saving == pytest.approx(cost_per_item(rows) - found.mean_cost, abs=1e-8)


def test_ties_keep_the_order_given_even_when_rounding_differs():
    for rows in itertools.permutations([(1.0, 0.1), (3.0, 0.3), (7.0, 0.7)]):
        tests = maintenance.screen_order(screens(*rows))
        checks = maintenance.check_order(parts(*((share, cost, 1.0) for cost, share in rows)))
        assert tests.order == checks.order == ["0", "1", "2"]
        assert tests.saving == checks.saving == 0


def test_tests_that_reject_nothing_go_last_even_if_free():
    assert maintenance.screen_order(screens((0, 0.0), (5, 0.0), (9, 0.1))).order == ["2", "0", "1"]


def test_the_papers_indices():
    assert maintenance.check_order(parts((3, 6, 8), (1, 1, 0))).parts["check_index"].to_list() == [
        0.25,
        0.125,
    ]
    assert maintenance.screen_order(screens((10, 0.5), (1, 0.25))).tests["screen_index"].to_list() == [4, 20]


def test_a_file_as_people_keep_it(tmp_path):
    path = tmp_path / "tests.csv"
    path.write_text("Screening\n\n試験;費用;不良率\n007;10,5;50%\n1E3;1;25%\n", encoding="cp932")
    found = maintenance.screen_order(path)
    assert (found.order, found.mean_cost) == (["1E3", "007"], 1 + 0.75 * 10.5)


@pytest.mark.parametrize(
    ("function", "rows", "message"),
    [
        (maintenance.check_order, parts((1, 1, 1), (1, -2, 1)), "check_time.*-2.*0 or more"),
        (maintenance.check_order, parts((0, 1, 1)), "every failure_rate is 0"),
        (maintenance.check_order, parts((1, 1e308, 1), (1, 1e308, 1)), "too large"),
        (maintenance.check_order, parts((1, 1, 1)).drop("check_time"), "check_time"),
        (maintenance.screen_order, screens((1, 1.5)), "reject_share.*1.5.*share from 0 to 1"),
        (maintenance.screen_order, screens((1, 1), (2, 1)).with_columns(name=pl.lit("a")), "no earlier row"),
    ],
)
def test_bad_tables(function, rows, message):
    with pytest.raises(InputError, match=message):
        function(rows)
