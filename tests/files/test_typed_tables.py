"""Workbooks, Parquet and data frames give the same inspections as the clean file."""

import datetime
import re

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from bosai import BosaiWarning, InputError, inspections


@pytest.fixture
def typed(rows):
    """The rows as Excel would hold them: ids as numbers, dates as dates."""
    return [
        rows[0],
        *([r[0], int(r[1]), r[2], datetime.date.fromisoformat(r[3]), r[4], r[5] or None] for r in rows[1:]),
    ]


@pytest.fixture
def workbook(tmp_path):
    def save(edit=lambda book: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, table in sheets.items():
            sheet = book.create_sheet(title)
            for row in table:
                sheet.append(row)
        edit(book)
        book.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    return save


def test_cells_of_text_or_of_their_own_types(rows, typed, workbook, is_clean):
    is_clean(workbook(log=rows))
    is_clean(workbook(log=typed))
    is_clean(workbook(lambda book: setattr(book, "epoch", CALENDAR_MAC_1904), log=typed))


def test_one_column_of_dates_serials_times_and_eras(typed, workbook, is_clean):
    forms = [
        lambda date: date,
        lambda date: (date - datetime.date(1899, 12, 30)).days,
        lambda date: datetime.datetime.combine(date, datetime.time(23, 30)),
        lambda date: f"R{date.year - 2018}.{date.month}.{date.day}",
    ]
    for at, row in enumerate(typed[1:]):
        row[3] = forms[at % 4](row[3])
    is_clean(workbook(log=typed))


def test_titles_margins_and_merged_cells(typed, workbook, is_clean):
    def merge(book):
        for cells in ("B2:G2", "B5:B42", "B43:B48", "C5:C9"):
            book["log"].merge_cells(cells)

    is_clean(workbook(merge, log=[[], [None, "Fire doors"], [], *([None, *row] for row in typed)]))


def test_a_grid_whose_dates_are_cells(workbook):
    grid = [["Doors"], ["Door", datetime.date(2021, 4, 1), 44317], [1, "○", "×A"], ["001", "○", None]]
    group = inspections.summarize(inspections.read(workbook(grid=grid))).groups
    assert group["devices", "up_days", "failures"].row(0) == (2, 15, 1)


@pytest.mark.parametrize("merged", [[], ["A2:A3", "B2:C2", "D2:D3"]])
def test_a_grid_whose_dates_stand_below_a_caption(workbook, merged):
    grid = [
        ["点検表"],
        ["扉番号", "点検日", None, "備考"],
        [None, datetime.date(2021, 4, 1), "R3.5.1"],
        [1, "○", "×A"],
    ]
    path = workbook(lambda book: [book["grid"].merge_cells(cells) for cells in merged], grid=grid)
    assert inspections.summarize(inspections.read(path)).groups["up_days", "failures"].row(0) == (15, 1)


def test_the_sheet_is_found_or_chosen(typed, workbook, is_clean):
    path = workbook(cover=[["Fire doors"], ["Date", "May"]], log=typed, old=typed[:3])
    with pytest.warns(BosaiWarning, match="read only the sheet 'log', not 'old'"):
        is_clean(path)
    for sheet in ("LOG", 2, "2"):
        is_clean(path, sheet=sheet)
    with pytest.raises(InputError, match=r"no sheet 'logs'.*did you mean 'log'"):
        inspections.read(path, sheet="logs")


@pytest.mark.parametrize(
    ("value", "message"), [("#N/A", "row 5: modes is '#N/A'"), ("=A1", "row 5: modes is '#UNCALCULATED'")]
)
def test_a_formula_without_a_value_is_no_blank(typed, workbook, value, message):
    typed[3][5] = value
    with pytest.raises(InputError, match=re.escape(message)):
        inspections.read(workbook(log=[[], *typed]))


def test_a_file_is_known_by_its_content(typed, workbook, is_clean, rows, saved):
    is_clean(saved(workbook(log=typed).read_bytes(), "workbook.csv"))
    is_clean(saved(rows, "text.xls", delimiter="\t"))


FRAMES = {
    "polars": lambda frame: frame,
    "lazy": pl.DataFrame.lazy,
    "text": lambda frame: frame.cast(pl.String),
    "categories": lambda frame: frame.cast({"result": pl.Categorical, "modes": pl.Categorical}),
    "float ids": lambda frame: frame.cast({"device": pl.Float64}),
    "lists": lambda frame: frame.with_columns(pl.col("modes").str.split(";")),
    "zones": lambda frame: frame.with_columns(pl.col("date").cast(pl.Datetime).dt.replace_time_zone("Japan")),
    "arrow": pl.DataFrame.to_arrow,
    "arrow batch": lambda frame: pa.RecordBatch.from_pylist(frame.to_dicts()),
    "pandas": pl.DataFrame.to_pandas,
    "pandas objects": lambda frame: pd.DataFrame(frame.to_dicts(), dtype=object),
    "pandas nullable": lambda frame: frame.to_pandas().convert_dtypes(),
    "pandas categories": lambda frame: frame.to_pandas().astype("category"),
    "pandas index": lambda frame: frame.to_pandas().set_index(["device", "date"]),
    "pandas zones": lambda frame: frame.to_pandas().assign(date=lambda t: t["date"].dt.tz_localize("Japan")),
    "pandas title": lambda frame: pd.DataFrame([["Doors"] + [None] * 5, frame.columns, *frame.rows()]),
    "dicts": pl.DataFrame.to_dicts,
}


@pytest.fixture
def frame(typed):
    return pl.DataFrame(typed[1:], typed[0], orient="row")


@pytest.mark.parametrize("form", FRAMES)
def test_frames(frame, is_clean, form):
    is_clean(FRAMES[form](frame))


def test_parquet(frame, is_clean, tmp_path):
    frame.to_pandas().to_parquet(tmp_path / "log.parquet")
    is_clean(tmp_path / "log.parquet")


def test_damaged_files_are_refused(frame, typed, workbook, saved, tmp_path):
    frame.write_parquet(tmp_path / "log.parquet")
    for path, form in ((tmp_path / "log.parquet", "Parquet file"), (workbook(log=typed), "workbook")):
        with pytest.raises(InputError, match=f"not a readable {form}"):
            inspections.read(saved(path.read_bytes()[:-200], "cut"))


@pytest.mark.parametrize(
    "source", [None, 3, [1, 2], b"log.csv", pl.DataFrame(), pd.DataFrame(), {"a": [1], "b": [1, 2]}]
)
def test_what_is_no_table_is_refused(source):
    with pytest.raises(InputError, match="the table"):
        inspections.read(source)


def test_another_years_sheet_with_fewer_columns_is_not_passed_over_quietly(tmp_path):
    book = openpyxl.Workbook()
    for year, more in ((2022, []), (2023, ["modes"])):
        sheet = book.create_sheet(str(year))
        sheet.append(["device", "date", "result", *more])
        sheet.append(["D1", f"{year}-04-01", "ok"])
    book.save(tmp_path / "years.xlsx")
    assert "2 inspections of 1 device" in repr(inspections.read(tmp_path / "years.xlsx"))
