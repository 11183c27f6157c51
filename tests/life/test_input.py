import math
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from bosai import BosaiWarning, InputError, life
from bosai.life import Lifetimes

GOOD = {"time": [5, 6, 7], "failed": [1, 1, 0]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": [5, -1, 7]}, "row 1 .*time is -1"),
        ({"time": [5, math.nan, 7]}, "row 1 .*time is nan"),
        ({"time": [5, None, 7]}, "row 1 .*time is None"),
        ({"time": [5, 6, math.inf]}, "row 2 .*time is inf"),
        ({"time": [5, "six", 7]}, "row 1 .*time is 'six'"),
        ({"time": np.ma.array([5, 6, 7], mask=[0, 1, 0])}, "row 1 .*masked"),
        ({"time": np.array([5, 6, 7], "timedelta64[D]")}, "plain numbers"),
        ({"time": [[5, 6, 7]]}, "one value for each row"),
        ({"time": [], "failed": []}, "no rows"),
        ({"failed": [1, 1]}, "length 2; expected 3.*row 2"),
        ({"failed": [1, 2, 0]}, "row 1 .*failed is 2"),
        ({"failed": [1, 0.5, 0]}, "row 1 .*failed is 0.5"),
        ({"failed": [1, math.nan, 0]}, "row 1 .*failed is nan"),
        ({"failed": [True, None, False]}, "row 1 .*failed is None"),
        ({"count": [1, -2, 1]}, "row 1 .*count is -2"),
        ({"count": [1, 1, 2.5]}, "row 2 .*count is 2.5"),
        ({"count": [1, 1, 1, 1]}, "length 4; expected 3"),
        ({"entry": [0, 8, 0]}, "row 1 .*entry is 8.*before the failure at 6"),
        ({"entry": [0, 6, 0]}, "row 1 .*entry is 6"),
        ({"entry": [0, 0, 8]}, "row 2 .*entry is 8.*at most time, 7"),
        ({"covariates": {"x": [1, 2]}}, "length 2; expected 3"),
    ],
)
def test_bad_arrays_name_the_row(change, message):
    with pytest.raises(InputError, match=message):
        Lifetimes(**GOOD | change)


@pytest.mark.parametrize("bad", [math.nan, -math.nan, -1e-300, math.inf, -math.inf])
@pytest.mark.parametrize("row", [0, 70_001, 200_002])
def test_one_bad_age_is_found_anywhere_in_large_data(row, bad):
    time = np.ones(200_003)
    time[row] = bad
    with pytest.raises(InputError, match=f"row {row} "):
        Lifetimes(time, np.ones(len(time), bool))


@pytest.mark.parametrize(
    ("upper", "entry", "message"),
    [
        ([2, 3], None, "row 1 .*upper is 3; expected at least lower, 4"),
        ([2, math.nan], None, "row 1 .*upper is nan"),
        ([2, 9], [2, 0], "row 0 .*entry is 2"),
        ([2, 9], [0, 5], "row 1 .*entry is 5; expected at most lower, 4"),
    ],
)
def test_bad_intervals_name_the_row(upper, entry, message):
    with pytest.raises(InputError, match=message):
        Lifetimes.between([0, 4], upper, entry=entry)


def test_a_lower_end_of_zero_means_the_entry_age():
    assert Lifetimes.between([0, 0], [9, math.inf], entry=[4, 5]).lower.tolist() == [4, 5]


@pytest.mark.parametrize(
    "form",
    [
        tuple,
        pl.Series,
        pa.array,
        lambda values: pd.Series(values, index=[2, 0, 1], dtype="Int64"),
        lambda values: np.array(values, ">f4"),
        lambda values: np.repeat(np.array(values, float), 2)[::2],
        lambda values: np.array(values[::-1], float)[::-1],
        lambda values: np.frombuffer(b"0" + np.array(values, float).tobytes(), offset=1),
    ],
)
def test_arrays_of_any_form(form):
    assert life.fit(Lifetimes(form(GOOD["time"]), form(GOOD["failed"])), shape=1).scale == pytest.approx(9)


@pytest.mark.parametrize("rows", [3, 300_000])
def test_data_is_a_copy_that_cannot_be_changed(rows):
    time, failed = np.ones(rows), np.ones(rows, bool)
    data = Lifetimes(time, failed)
    time[-1], failed[-1] = -1, False
    for kept in (data, pickle.loads(pickle.dumps(data))):
        assert (kept.lower[-1], kept.failed[-1]) == (1, True)
        with pytest.raises(ValueError, match="read-only"):
            kept.lower[0] = 2


@pytest.mark.parametrize("table", [pl.DataFrame, pd.DataFrame, pa.table])
def test_tables_in_memory(table):
    data = life.read(table({"lower": [0, 4], "upper": [3.5, None], "count": [2, 5], "entry": [1, None]}))
    assert np.array([data.lower, data.upper, data.count, data.entry]).T.tolist() == [
        [1, 3.5, 2, 1],
        [4, math.inf, 5, 0],
    ]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("time,failed\n1.5,1\n4,0\n", "utf-8"),
        ("Time;Failed\r\n1,5;yes\r\n4;no\r\n", "utf-16"),
        ("時間,故障\n1.5,1\n4,0\n", "cp932"),
        ("lower,upper\n1.5,1.5\n4,\n", "utf-8-sig"),
        ("lower,upper\n1.5,1.5\n4,inf\n", "utf-8"),
    ],
)
def test_files_as_people_save_them(tmp_path, text, encoding):
    (path := tmp_path / "lives.csv").write_bytes(text.encode(encoding))
    data = life.read(path)
    assert (data.lower.tolist(), data.upper.tolist()) == ([1.5, 4], [1.5, math.inf])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,failed\n1,1\n-4,0\n", "lives.csv.* 3.*time.*-4"),
        ("time,failed\n1,1\n4,\n", "lives.csv.* 3.*failed"),
        ("lower,upper\n1,1\n4,3\n", "lives.csv.* 3.*upper is 3"),
        ("lower,upper\n1,1\n4,NaN\n", "lives.csv.* 3.*upper"),
        ("time,failed,entry\n1,1,0\n4,1,5\n", "lives.csv.* 3.*entry is 5"),
        ("lower,upper,failed\n1,1,1\n4,,1\n", "lives.csv.* 3.*agree with upper"),
        ("time,status\n1,1\n", "'failed'"),
        ("hours,broke\n1,1\n", "--column time=NAME"),
        ("time,failed\n", "no rows"),
    ],
)
def test_bad_files_name_the_line(tmp_path, text, message):
    (path := tmp_path / "lives.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        life.read(path)


def test_raw_arrays_are_pointed_to_lifetimes():
    with pytest.raises(InputError, match=r"life\.Lifetimes\(time, failed\)"):
        life.fit([1, 2, 3])


def test_a_paper_fit_that_the_survivors_contradict_is_doubted():
    data = life.Lifetimes([1, 2, 3, 1000], [1, 1, 1, 0], count=[1, 1, 1, 100])
    with pytest.warns(BosaiWarning, match="explains this data badly"):
        life.fit(data, method="one-step")
