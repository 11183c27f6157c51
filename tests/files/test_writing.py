import csv
import datetime
import errno
import math

import openpyxl
import polars as pl
import pytest

from bosai import InputError, inspections
from bosai.files import write_table

FORMULAS = ["=1+1", "+A1", "-A1+2", "@SUM(A1)", " =1", "\t=1", "＝1", '=HYPERLINK("x")', "{=1}", "<r>x</r>"]
SUFFIXES = [".csv", ".tsv", ".xlsx", ".parquet"]


def test_text_stays_text_in_a_workbook(tmp_path):
    texts = [*FORMULAS, "007", "1E3", "mailto:x"]
    write_table(pl.DataFrame({"=header": texts}), tmp_path / "t.xlsx")
    cells = [cell for (cell,) in openpyxl.load_workbook(tmp_path / "t.xlsx").active]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [
        (text, "s", None) for text in ("=header", *texts)
    ]


@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical])
def test_no_cell_of_a_text_file_starts_a_formula(tmp_path, dtype):
    table = pl.DataFrame({"=header": pl.Series(FORMULAS, dtype=dtype)}).with_columns(number=-1.5)
    write_table(table.with_columns(listed=pl.lit(["=1", "b"])), tmp_path / "t.csv")
    with open(tmp_path / "t.csv", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header[0] == "'=header"
    assert [row[0] for row in rows] == [*(f"'{text}" for text in FORMULAS[:-2]), *FORMULAS[-2:]]
    assert rows[0][1:] == ["-1.5", "'=1;b"]


def test_numbers_dates_and_gaps_in_a_workbook(tmp_path):
    numbers = [0.1 + 0.2, math.inf, math.nan, None]
    write_table(pl.DataFrame({"x": numbers}).with_columns(d=datetime.date(2021, 4, 1)), tmp_path / "t.xlsx")
    _, *rows = openpyxl.load_workbook(tmp_path / "t.xlsx").active.values
    assert rows == [(x, datetime.datetime(2021, 4, 1)) for x in (0.1 + 0.2, "inf", None, None)]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_saved_summary_reads_back_as_totals(tmp_path, suffix):
    names = ["=北館", "007", "-1F", 'a,"b"']
    totals = {"building": names, "up_days": [1234.567] * 4, "failures": range(4)}
    summary = inspections.summarize(inspections.read(totals))
    summary.save(tmp_path / f"groups{suffix}")
    again = inspections.read(tmp_path / f"groups{suffix}", sheet="groups" if suffix == ".xlsx" else None)
    assert inspections.summarize(again).to_dict() == summary.to_dict()


def test_a_workbook_takes_every_table(cases, tmp_path):
    inspections.summarize(inspections.read(cases / "small-log.csv")).save(tmp_path / "all.xlsx")
    assert openpyxl.load_workbook(tmp_path / "all.xlsx").sheetnames == ["groups", "modes", "kinds"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch, suffix):
    path = tmp_path / f"t{suffix}"
    path.write_text("old")

    def fail_halfway(first, second, **_):
        second.write(b"half") if isinstance(first, pl.DataFrame) else first.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    for target in (
        "polars.DataFrame.write_csv",
        "polars.DataFrame.write_parquet",
        "pathlib.Path.write_bytes",
    ):
        monkeypatch.setattr(target, fail_halfway)
    with pytest.raises(InputError, match="cannot be written: No space left"):
        write_table(pl.DataFrame({"x": [1]}), path)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("t.doc", [1], "can be saved as .csv"),
        ("absent/t.csv", [1], "cannot be written"),
        ("t.xlsx", ["x" * 40_000], "too long for Excel"),
        ("t.xlsx", range(1_048_576), "do not fit on an Excel sheet"),
        ("t.csv", [datetime.timedelta(1)], "cannot be written"),
    ],
)
def test_what_cannot_be_written_leaves_nothing(tmp_path, name, values, message):
    with pytest.raises(InputError, match=message):
        write_table(pl.DataFrame({"x": values}), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_the_command_does_not_write_over_its_input(bosai_command, rows, saved):
    path = saved(rows)
    before = path.read_bytes()
    assert bosai_command("inspections", path, "--out", path).status == 2
    assert path.read_bytes() == before
