"""Values that NumPy would quietly turn into the wrong number."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

import bosai
from bosai import fire, inspections, life, maintenance

YEAR = datetime.timedelta(days=365)
CALLS = [
    lambda value: inspections.predict_downtime_ratio(value, 3000),
    lambda value: life.Weibull(2, 100).survival(value),
    lambda value: life.mtbf(value, 3),
    lambda value: maintenance.availability(value, 4),
    lambda value: fire.sweep(fire.example(), {"door.interval_days": value}),
    lambda value: fire.example().replace({"door.interval_days": value}),
]
VALUES = [
    np.timedelta64(52, "W"),
    np.timedelta64(10**9, "ns"),
    pd.Series([YEAR]),
    pl.Series([YEAR]),
    np.array(["2020-01-01"], dtype="M8[D]"),
    np.array([365 + 1j]),
    np.ma.array([365.0, 1.0], mask=[False, True]),
]


@pytest.mark.parametrize("call", CALLS)
def test_durations_dates_and_masked_entries_are_refused(call):
    for value in VALUES:
        with pytest.raises(bosai.InputError):
            call(value)


def table(**columns):
    return pl.DataFrame(
        {name.replace("__", " (") + ")" * ("__" in name): cells for name, cells in columns.items()}
    )


@pytest.mark.parametrize(
    ("read", "given", "message"),
    [
        (life.read, table(time__h=[9], failed=[1], entry__days=[1]), "different units"),
        (
            maintenance.check_order,
            table(name=["a"], failure_rate=[1], check_time__min=[30], repair_time__h=[1]),
            "different units",
        ),
        (inspections.read, table(up_days__years=[9], failures=[1]), "is in years"),
        (
            maintenance.screen_order,
            pl.DataFrame({"name": "a", "cost": 1, "reject share (%)": [0.5]}),
            "or a half",
        ),
    ],
)
def test_headers_whose_units_do_not_fit_are_refused(read, given, message):
    with pytest.raises(bosai.InputError, match=message):
        read(given)


def test_percent_signs_in_the_cells_settle_it():
    tests = pl.DataFrame({"name": ["a", "b"], "cost": [1, 10], "reject share (%)": ["0.5%", "0%"]})
    assert maintenance.screen_order(tests).mean_cost == pytest.approx(1 + 0.995 * 10)


def test_a_column_that_may_be_a_count_is_doubted_until_the_user_says():
    given = table(time=[10, 20], failed=[1, 0], n=[5, 100])
    with pytest.warns(bosai.BosaiWarning, match="'n' is not taken as the count"):
        life.read(given)
    assert life.read(given, columns={"count": "n"}).count.sum() == 105
    assert life.read(given, columns={"count": ""}).count.sum() == 2


def test_kelvin_is_doubted():
    data = life.read(table(time=[100, 200, 500, 800], failed=[1] * 4, temp=[350, 350, 320, 320]))
    with pytest.warns(bosai.BosaiWarning, match="in kelvin"):
        life.regress(data, "arrhenius(temp)", bounds="calibrated")


def test_a_missing_flag_names_its_row():
    with pytest.raises(bosai.InputError, match="row 1"):
        life.Lifetimes([1, 2, 3], pd.array([True, None, True]))
