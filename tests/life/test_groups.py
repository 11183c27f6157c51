import math
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest

from bosai import InputError, NoSolutionError, life
from tests.conftest import ROOT
from tests.life.reference import DISTRIBUTIONS, KINDS, data_of, simulated


def assert_same_as_alone(columns, labels, **options):
    groups = life.fit_groups(data_of(columns), labels, **options).groups
    assert groups["label"].to_list() == sorted(set(labels))
    for row in groups.iter_rows(named=True):
        mine, reason = labels == row.pop("label"), row.pop("reason")
        own = data_of({name: values[mine] for name, values in columns.items()})
        if reason:
            with pytest.raises(NoSolutionError, match=reason[:30]):
                life.fit(own, **options)
            assert row["scale"] is None
        else:
            alone = life.fit(own, **options)
            expected = {name: getattr(alone, name) for name in row}
            assert row == pytest.approx({name: None if one != one else one for name, one in expected.items()})


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_group_is_fitted_as_if_alone(kind, distribution):
    labels = np.random.default_rng(0).geometric(0.25, 300)
    for order in (labels, np.sort(labels)):
        assert_same_as_alone(simulated(kind, rows=300), order, distribution=distribution)


@pytest.mark.parametrize(
    "options",
    [
        {"bounds": "profile"},
        {"shape": 2},
        {"method": "hazard-paper"},
        {"method": "frequency", "bin_width": 9},
    ],
)
@pytest.mark.filterwarnings("ignore:.*explains this data badly")
def test_other_ways_of_fitting_groups(options):
    labels = np.random.default_rng(0).geometric(0.25, 300)
    assert_same_as_alone(simulated("right", rows=300), labels, **options)


@pytest.mark.parametrize("shape", [0.1, 50])
def test_many_groups_of_uneven_size_and_huge_counts(shape):
    random = np.random.default_rng(0)
    labels = np.append(random.integers(0, 600, 3000), [0] * 300)
    columns = simulated("right", rows=3300, shape=shape) | {"count": random.choice([0, 1, 1, 1e9], 3300)}
    assert_same_as_alone(columns, labels)


def test_a_group_with_no_fit_says_why_and_stops_no_other():
    data = life.Lifetimes([3, 5, 9, 4, 6, 7, 0, 2], [1, 1, 1, 0, 0, 1, 1, 1])
    found = life.fit_groups(data, list("aaabbcdd"))
    fine, unfailed, single, at_zero = found.groups["reason"]
    assert fine is None
    assert "one-sided" in unfailed
    assert "fixed shape" in single
    assert "age 0" in at_zero
    assert found.groups["failures"].to_list() == [3, 0, 1, 2]
    assert "1 of 4 groups" in repr(found)
    assert found.to_dict()["groups"][1]["shape"] is None


@pytest.mark.parametrize(
    "labels",
    [
        ["b", "a", "b", "a"],
        np.array(["b", "a", "b", "a"]),
        np.array([2**62, -(2**62), 2**62, -(2**62)]),
        np.array([127, -128, 127, -128], np.int8),
        np.array([2**64 - 1, 2**64 - 2] * 2, np.uint64),
        np.array([2, 1, 2, 1], ">i4"),
        [0.5, 0.25, 0.5, 0.25],
        [True, False, True, False],
        np.array(["2021-01-01", "2020-01-01"] * 2, "datetime64[D]"),
        pd.Series(["b", "a", "b", "a"], index=[9, 8, 7, 6], dtype="category"),
        pl.Series(["b", "a", "b", "a"]),
    ],
)
def test_labels_of_any_type(labels):
    groups = life.fit_groups(life.Lifetimes([10, 1, 30, 3], [1] * 4), labels, shape=1).groups
    assert groups["scale"].to_list() == pytest.approx([2, 20])


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["a", None, "b"], "row 1 .*missing"),
        (["a", math.nan, "b"], "row 1 .*missing"),
        (np.array([1, 1, math.nan]), "row 2 .*missing"),
        (np.array([1, 2]), "length 2; expected 3"),
        (None, "either labels"),
        ("site", "no column 'site'"),
    ],
)
def test_bad_labels(labels, message):
    with pytest.raises(InputError, match=message):
        life.fit_groups(life.Lifetimes([1, 2, 3], [1] * 3), labels)


@pytest.mark.parametrize("kind", [np.int64, np.float64, np.int32])
@pytest.mark.parametrize("longest", [2, 70, 200_000])
def test_runs_of_labels_are_found_across_the_cores_pieces(kind, longest):
    random = np.random.default_rng(0)
    lengths = random.integers(1, longest + 1, 700_000 // longest)
    labels = np.repeat(random.integers(0, 9, len(lengths)), lengths).astype(kind)
    time = random.exponential(size=len(labels))
    for step in (1, 2):
        own, ages = labels[::step], time[::step]
        groups = life.fit_groups(life.Lifetimes(ages, ages > 0), own, shape=1).groups
        expected = [ages[own == label].mean() for label in np.unique(own)]
        assert groups["mean"].to_list() == pytest.approx(expected, rel=1e-10)


def test_grouping_by_columns_keeps_numbers_in_order_and_codes_apart():
    table = {
        "time": [1, 2, 3, 4],
        "failed": [1] * 4,
        "floor": ["10", "9"] * 2,
        "shape": ["01", "1", "1", "1"],
    }
    groups = life.fit_groups(life.read(pl.DataFrame(table)), by=["floor", "shape"], shape=1).groups
    assert groups.select("floor", "shape_label", "units").rows() == [(9, "1", 2), (10, "01", 1), (10, "1", 1)]


def test_results_do_not_depend_on_the_number_of_threads():
    code = """
import hashlib, numpy as np
from bosai import life
from tests.life.reference import data_of, simulated
right, late = (data_of(simulated(kind, rows=150_000)) for kind in ("right", "late"))
figures = [life.fit(right).covariance, life.fit(late).covariance, life.cumulative_hazard(right).hazard]
figures.append(life.fit_groups(right, np.arange(150_000) % 999).groups["shape"].to_numpy())
print(hashlib.sha256(b"".join(one.tobytes() for one in figures)).hexdigest())
"""
    one, three = (
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | setting, cwd=ROOT)
        for setting in ({"BOSAI_NUM_THREADS": "1"}, {"BOSAI_NUM_THREADS": "3"})
    )
    assert one == three
