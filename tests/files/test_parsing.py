"""Dates, numbers and headers: known spellings give their value, and any text a value or an InputError."""

import contextlib
import datetime
import math
import warnings

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bosai import BosaiWarning, InputError, inspections
from bosai.files._tables._columns import Table
from bosai.files._tables._headers import ColumnNames
from bosai.files._words import tidy, tidy_column


def column(*texts, **options):
    return Table("t", pl.DataFrame({"x": pl.Series(texts, dtype=pl.String)}), **options)


def dates(*texts, **options):
    return [str(date) for date in column(*texts, **options).dates("x")]


@pytest.mark.parametrize(
    ("expected", "spellings"),
    [
        (
            "2019-05-01",
            "令和元年5月1日|令和1年5月1日(水)|R1.5.1|r01/05/01|Ｒ１．５．１|㋿元年５月１日|令和元年五月一日",
        ),
        (
            "2019-04-30",
            "H31.4.30|平成31年4月30日|平31.4.30|H310430|平成三十一年四月三十日|二〇一九年四月三〇日",
        ),
        ("1981-02-25", "S56.2.25|昭和56年2月25日|25 Feb 81|February 25th, 1981|25/2/1981|2/25/81|29642"),
        (
            "2021-04-01",
            "2021-04-01T23:59:59.5Z|2021.4.1|1. April 2021|Thu, 01 Apr 2021 09:00:00 GMT|01APR2021",
        ),
        ("2021-04-01", "2021年4月1日 午後3時05分|2021年4月1日10時|2021/4/1 9am|2021/4/1 0:00:00|44287,5"),
        (
            "2021-04-30",
            "2021년 4월 30일|30 de abril de 2021|#4/30/2021#|30.04.2021 10:15 Uhr|10:15 30/04/2021",
        ),
        ("2021-04-30", "202104301015|30/04/2021 10h15|1619777700|/Date(1619777700000)/"),
        ("2021-05-05", "5/5/2021"),
    ],
)
def test_dates(expected, spellings):
    assert {text: dates(text)[0] for text in spellings.split("|")} == dict.fromkeys(
        spellings.split("|"), expected
    )


@pytest.mark.parametrize(
    "text",
    [
        "2021-02-29",
        "31/31/2021",
        "S65.1.1",
        "R0.1.1",
        "2021",
        "2021-04",
        "Apr 2021",
        "0",
        "1900-01-00",
        "2021-04-01 25:00",
    ],
)
def test_impossible_dates(text):
    with pytest.raises(InputError, match=r"row 2: x is .*; expected a real date"):
        dates(text)


def test_one_value_settles_the_order_of_its_column():
    assert dates("01/04/2021", "13/04/2021")[0] == "2021-04-01"
    assert dates("01/04/2021", "04/13/2021")[0] == "2021-01-04"
    assert dates("14/04/21", "25/10/21", "01/04/22")[2] == "2022-04-01"
    assert dates("21-Apr-01", date_order="year-first") == ["2021-04-01"]


@pytest.mark.parametrize(
    "texts",
    [
        ["01/04/2021", "2021-04-13"],
        ["13/04/2021", "04/13/2021"],
        ["21/04/25", "21/10/20", "22/04/18"],
        [f"{year}/{month}/{day}" for year in range(14, 24) for month, day in (("04", 20), ("10", 21))],
    ],
)
def test_an_order_that_is_unsettled_or_mixed_is_refused(texts):
    with pytest.raises(InputError, match=r"--date-order|like the others"):
        dates(*texts)


@given(
    st.lists(st.dates(datetime.date(1990, 1, 1), datetime.date(2025, 1, 1)), min_size=1, max_size=5),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M", "%m-%d-%y", "%d/%m/%y", "%d %b %y"]),
)
def test_a_date_is_read_rightly_or_refused(given_dates, spelling):
    with contextlib.suppress(InputError):
        assert dates(*(date.strftime(spelling) for date in given_dates)) == list(map(str, given_dates))


@pytest.mark.parametrize(
    ("texts", "separator", "expected"),
    [
        (["1,5", "1.234,5", "2.000"], ";", [1.5, 1234.5, 2000]),
        (["1,234", "1,234,567.5"], "\t", [1234, 1234567.5]),
        (["1 234,5", "1\u202f234", "1'234"], ";", [1234.5, 1234, 1234]),
        (["１２．５", "−3", "1e3", "+.5"], ",", [12.5, -3, 1000, 0.5]),
        (["1,234"], ",", [1234]),
        (["1.234"], ",", [1.234]),
    ],
)
def test_numbers(texts, separator, expected):
    assert column(*texts, separator=separator).numbers("x").tolist() == expected


@pytest.mark.parametrize("text", ["1.234", "1,234"])
def test_a_mark_that_could_be_either_needs_the_option(text):
    with pytest.raises(InputError, match="--decimal"):
        column(text, separator=";").numbers("x")
    assert column(text, separator=";", decimal=text[1]).numbers("x").tolist() == [1.234]


@pytest.mark.parametrize(
    "text", ["1,23,4", "12 days", "1.2.3", "nan", "inf", "1e999", "5%", "0x10", "1_000", ""]
)
def test_what_is_no_finite_number_is_refused(text):
    with pytest.raises(InputError, match="row 2: x is"):
        column(text, separator=",").numbers("x")


@given(
    st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=5),
    st.integers(0, 4),
    st.sampled_from([",.", ".,", " ,"]),
)
def test_a_number_is_read_rightly_or_refused(values, digits, marks):
    texts = [f"{value:,.{digits}f}".translate(str.maketrans(",.", marks)) for value in values]
    with contextlib.suppress(InputError):
        assert column(*texts, separator=";").numbers("x").tolist() == [
            round(value, digits) for value in values
        ]


PIECES = [
    *"0123456789-/.,:; \t\n\"'%eETZ+年月日時元十RH٣²½\x00〃",
    "12",
    "2021",
    "Apr",
    "pm",
    "令和",
    "9" * 30,
]
ANY_TEXT = st.text() | st.lists(st.sampled_from(PIECES), max_size=12).map("".join)


@settings(max_examples=120)
@given(st.lists(ANY_TEXT, min_size=1, max_size=3), st.sampled_from([None, ",", ";"]))
def test_any_text_gives_a_value_or_an_input_error(texts, separator):
    table = column(*texts, separator=separator)
    with contextlib.suppress(InputError):
        assert all(map(math.isfinite, table.numbers("x")))
    with contextlib.suppress(InputError):
        assert all(1900 < date.year <= 2200 for date in table.dates("x"))


@given(st.lists(ANY_TEXT, max_size=20))
def test_the_quick_test_for_untidy_text_misses_nothing(texts):
    assert tidy_column(pl.Series(texts, dtype=pl.String)).to_list() == [tidy(text) or None for text in texts]


@given(
    st.lists(ANY_TEXT | st.sampled_from(["Door No.", "device", "日付", "date (x)"]), min_size=1, max_size=5)
)
def test_any_headers_give_distinct_columns_or_an_input_error(headers):
    names = ColumnNames({"device": ["door no"], "date": ["日付"]})
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore", category=BosaiWarning):
        positions = names.assign(headers, "t")
        assert all(names.meaning(headers[position]) == name for name, position in positions.items())


HEADERS = ["device", "date", "result", "modes", "kind", "building", "installed", "up_days", "failures"]
CELLS = st.sampled_from([*HEADERS, "Total", "*", "2021-04-01", "1/2/21", "ok", "×A", "-", "1", "", "^a$"])


@settings(max_examples=80)
@given(
    st.sampled_from(["", "device,date,result,", "device,2021-04-01,", "up_days,failures,"]),
    st.lists(st.lists(CELLS | ANY_TEXT, max_size=4).map(",".join), max_size=4).map("\n".join),
    st.binary(max_size=2),
)
def test_any_file_gives_a_summary_or_an_input_error(tmp_path_factory, start, text, end):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes((start + text).encode() + end)
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore", category=BosaiWarning):
        assert inspections.summarize(inspections.read(path)).groups.height
