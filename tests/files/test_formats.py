"""The same cells mean the same in every format, and what the command writes is checked first."""

import datetime
import gzip
import io
import math
import os
import subprocess
import sys
import zipfile

import openpyxl
import polars as pl
import pytest

from bosai import BosaiWarning, InputError, fire, inspections, life, maintenance
from bosai.files import _limits
from bosai.files._shared import bundled, read_table
from bosai.report._quoting import file_word, option_words, quoted

JANUARY = {"period_start": "2025-01-01", "period_end": "2025-01-31"}


@pytest.fixture
def books(cases):
    return cases / "faults" / "workbooks"


def test_what_a_workbook_hides(books):
    with pytest.raises(InputError, match="row 3: upper is '#N/A'"):
        life.read(books / "err-life.xls")
    for name in ("merged-upper.xls", "merged-upper.xlsx"):
        assert life.read(books / name).failed.sum() == 4
    assert life.read(books / "duration.xlsx").lower.tolist() == [100, 250.5, 400]
    assert len(life.read(books / "err-spill-in-notes.xlsx")) == 3
    assert inspections.summarize(inspections.read(books / "mac1904-general.xlsx")).groups["up_days"][0] == 274
    assert inspections.timeline(inspections.read(books / "hidden-sheet.xlsx")).inspections["device"][0] == "A"
    assert maintenance.screen_order(books / "percent.xlsx").mean_cost == pytest.approx(2 + 0.8 * 1)
    assert fire.read(books / "share-percent.xlsx").to_dict()["kinds"]["door"]["deferred_share"] == 0.75
    with pytest.raises(InputError, match=r"'distance_m_1 \(mm\)' is in mm"):
        fire.read(books / "distance-mm.xlsx")


@pytest.mark.parametrize(("unit", "fits"), [("sq ft", False), ("ft²", False), ("m²", True), ("gross", True)])
def test_a_stated_unit_must_be_the_keys(unit, fits):
    table = read_table({f"area_m2 ({unit})": [10]}, {"area_m2": ()})
    if fits:
        assert table.numbers("area_m2") == 10
    else:
        with pytest.raises(InputError, match="is in feet"):
            table.numbers("area_m2")


def ods(path, *rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext")
    )
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="S">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return path


@pytest.mark.parametrize("margin", ["", "<table:table-cell/>"])
def test_merged_and_error_cells_of_ods(tmp_path, margin):
    def cell(value, more=""):
        kind = (
            'office:value-type="string"'
            if isinstance(value, str)
            else f'office:value-type="float" office:value="{value}"'
        )
        return f"<table:table-cell {kind} {more}><text:p>{value}</text:p></table:table-cell>"

    top = [*[margin] * bool(margin), margin + cell("lower") + cell("upper")]
    merged = [
        margin + cell(1) + cell(9, 'table:number-rows-spanned="2"'),
        margin + cell(2) + "<table:covered-table-cell/>",
    ]
    assert life.read(ods(tmp_path / "a.ods", *top, *merged, margin + cell(3))).upper.tolist() == [
        9,
        9,
        math.inf,
    ]
    error = margin + cell(3) + cell("", 'office:string-value="" calcext:value-type="error"')
    with pytest.raises(InputError, match=f"row {len(top) + 3}: upper is '#N/A'"):
        life.read(ods(tmp_path / "b.ods", *top, *merged, error))


@pytest.mark.parametrize(
    "text",
    [
        "<html><table><tr><th>lower<th>upper<tr><td>1<td "
        "rowspan=2>9<tr><td><b>2</b><tr><td>3<td>&nbsp;</table>",
        '<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" xmlns:ss="s">'
        '<Worksheet ss:Name="S"><Table><Row><Cell ss:Index="2"><Data>lower</Data></Cell>'
        "<Cell><Data>upper</Data></Cell>"
        "</Row><Row><Cell/><Cell><Data>1</Data><Comment><Data>7</Data></Comment></Cell>"
        '<Cell ss:MergeDown="1">'
        '<Data>9</Data></Cell></Row><Row><Cell ss:Index="2"><Data>2</Data></Cell></Row><Row ss:Index="6">'
        '<Cell ss:Index="2"><Data>3</Data></Cell></Row></Table></Worksheet></Workbook>',
    ],
)
def test_markup_named_xls(tmp_path, text):
    (tmp_path / "a.xls").write_text(text)
    data = life.read(tmp_path / "a.xls")
    assert (data.lower.tolist(), data.upper.tolist()) == ([1, 2, 3], [9, 9, math.inf])


def test_many_swapped_dates_are_swapped_back(tmp_path):
    days = [datetime.datetime(2020, 3, 1) + datetime.timedelta(40 * step) for step in range(24)]
    book = openpyxl.Workbook()
    book.active.append(["device", "date", "result"])
    for day in days:
        book.active.append(
            [1, f"{day:%d/%m/%Y}" if day.day > 12 else day.replace(month=day.day, day=day.month), "ok"]
        )
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(BosaiWarning, match="Swapped them back"):
        log = inspections.read(tmp_path / "a.xlsx")
    assert inspections.timeline(log).inspections["date"].to_list() == [day.date() for day in days]


def test_cobie_is_named(tmp_path):
    book = openpyxl.Workbook()
    for title in ("Contact", "Facility", "Floor", "Space", "Type", "Component"):
        book.create_sheet(title).append(["Name", "CreatedOn"])
    book.save(tmp_path / "a.xlsx")
    for read in (fire.read, inspections.read):
        with pytest.raises(InputError, match="a COBie workbook"):
            read(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("text", "hour"),
    [
        *(("19-APR-22 10.15.00.000000 AM", 10), ("19-APR-22 10.15.00.000000000 PM +01:00", 21)),
        *(
            ("2022/04/19 10:15:00 AM GMT+1", 9),
            ("2022-04-19 10:15 UTC-3", 13),
            ("2022-04-19 10:15:00 CEST", 8),
        ),
        *(
            ("Tue Apr 19 2022 10:15:00 GMT+0100 (British Summer Time)", 9),
            ("Tue Apr 19 10:15:00 UTC 2022", 10),
        ),
        *(("19APR2022:10:15:00", 10), ("2022-04-19-10.15.00.000000", 10), ("20220419T101500Z", 10)),
        *(("Apr 19 2022 10:15:00:000PM", 22), ("2022-04-19T10:15:00+01:00[Europe/London]", 9)),
    ],
)
def test_times_as_databases_export_them(text, hour):
    assert read_table({"at": [text]}, {"at": ()}).datetimes("at")[0] == datetime.datetime(
        2022, 4, 19, hour, 15
    )


def test_values_from_python():
    def dates(values):
        log = inspections.read(
            {"device": ["1"] * len(values), "date": values, "result": ["ok"] * len(values)}
        )
        return [str(date) for date in inspections.timeline(log).inspections["date"]]

    india = datetime.timezone(datetime.timedelta(hours=5, minutes=30))
    assert dates([datetime.date(2020, 1, 15), 44027]) == ["2020-01-15", "2020-07-15"]
    assert dates([datetime.datetime(2020, 1, 15, 1, tzinfo=india)]) == ["2020-01-15"]
    assert life.read(pl.DataFrame({"lower": [1.0, 2], "upper": [3.0, math.nan]})).failed.tolist() == [
        True,
        False,
    ]
    tests = {"name": ["a", "b"], "cost": ["$40", "$1,200.50"], "reject_share": [0.5, 0.1]}
    assert maintenance.screen_order(tests).mean_cost == 40 + 0.5 * 1200.5
    with pytest.raises(InputError, match="expected one currency"):
        maintenance.screen_order({**tests, "cost": ["$40", "€5"]})


def test_limits_hold_for_what_a_file_unpacks_to(tmp_path, monkeypatch):
    monkeypatch.setattr(_limits, "UNZIPPED_BYTES", 1000)
    content = b"time,failed\n" + b"1,1\n" * 300
    with zipfile.ZipFile(zipped := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", content[:600])
        archive.writestr("b.csv", content[:600])
    for packed, message in (
        (gzip.compress(content), "more than the limit"),
        (zipped.getvalue(), "more than the limit"),
        (gzip.compress(content)[:-9], "cannot be unpacked"),
        (gzip.compress(gzip.compress(gzip.compress(content[:20]))), "times over"),
    ):
        (tmp_path / "a").write_bytes(packed)
        with pytest.raises(InputError, match=message):
            life.read(tmp_path / "a")


@pytest.mark.filterwarnings("ignore:fewer than two")
@pytest.mark.parametrize(
    "text",
    [
        "Start Date,Start Time,End Date,End Time / 14/01/2025,09:00,14/01/2025,13:00 / "
        "17/01/2025,22:00,18/01/2025,6:00",
        "Date,Start Time,End Time / 2025-01-14,9:00 AM,1:00 PM / 2025-01-17,22:00,06:00",
        "発生日,発生時刻,修復日時 / 2025-01-14,9時00分,2025-01-14 13:00 / 2025-01-17,22:00,2025-01-18 06:00",
        "Completed,Downtime (min) / 2025-01-14 13:00,240 / 2025-01-18 06:00,480",
        "start,duration_hours / 2025-01-14 09:00,4 / 2025-01-17 22:00,8",
        "start,Duration / 2025-01-14 09:00,4:00 / 2025-01-17 22:00,8:00",
    ],
)
def test_outages_however_their_times_are_written(tmp_path, text):
    (path := tmp_path / "a.csv").write_text(text.replace(" / ", "\n"), "utf-8")
    assert (
        maintenance.downtime(path, **JANUARY).down_hours
        == maintenance.downtime([path, path], **JANUARY).down_hours
        == 12
    )


@pytest.mark.filterwarnings("ignore:fewer than two")
def test_outages_that_make_no_sense(cases):
    path = cases / "faults" / "logs" / "unit-column.csv"
    assert maintenance.downtime(path, **JANUARY).down_hours == 744
    known, unknown = (pl.read_csv(path).rename({"equipment_id": name}) for name in ("Chiller", "Kit"))
    assert maintenance.downtime(known, **JANUARY).down_hours == 744
    with pytest.raises(InputError, match="unit=Kit"):
        maintenance.downtime(unknown, **JANUARY)
    with pytest.warns(BosaiWarning, match="row 2: this outage lasts 9,861 days"):
        maintenance.downtime(cases / "faults" / "mistakes" / "outage-year-typo.csv")


def test_the_subway_lifts(public_data):
    columns = {"start": "out_of_service", "end": "first_missed"}
    found = maintenance.downtime(public_data / "mta-outages.csv", columns=columns)
    assert found.down_hours == pytest.approx(26_998.557, abs=1e-3)


def test_the_output_is_checked_before_the_input_is_read(tmp_path, bosai_command):
    (kept := tmp_path / "kept.csv").write_text("old")
    kept.chmod(0o444)
    for out, message in (
        (kept, "read-only"),
        (tmp_path / "ABSENT.csv", "would overwrite an input"),
        (tmp_path / "none" / "a.csv", "folder does not exist"),
        (tmp_path / "a.docx", "can be saved as"),
    ):
        outcome = bosai_command("inspections", tmp_path / "absent.csv", "--out", out)
        assert (outcome.status, message in outcome.err) == (2, True)
    assert kept.read_text() == "old"


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full, and names of any bytes")
def test_odd_streams_and_names(tmp_path):
    path = tmp_path / os.fsdecode(b"caf\xe9.csv")
    path.write_text("site,door,date,result\n本社,1,2020-01-01,ok\n本社,1,2021-01-01,ok\n", "utf-8")
    command = [sys.executable, "-m", "bosai", "inspections", path]
    plain_locale = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "本社".encode() in subprocess.check_output(
        [*command, "--out", path.with_suffix(".html")], env=plain_locale
    )
    with open("/dev/full", "w") as full:
        ended = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert ended.returncode == 2
    assert ended.stderr.endswith("error: standard output cannot be written: No space left on device\n")


def test_a_command_is_quoted_for_its_shell():
    words = [
        file_word("a/-b.toml"),
        *option_words({"sheet": ["A b", 2], "columns": {"result": ["x", "y"]}, "skip_bad_rows": True}),
    ]
    flags = "--sheet 2 --column result=x --column result=y --skip-bad-rows"
    assert quoted(words, windows=False) == f"./-b.toml --sheet 'A b' {flags}"
    assert quoted(words, windows=True) == f'./-b.toml --sheet "A b" {flags}'


@pytest.mark.filterwarnings("ignore:Wald bounds")
def test_letter_case_is_folded_in_life_data():
    data = life.read({"Site": ["stairs", "Stairs", "stairs"], "time": [1, 2, 4], "failed": [1, 1, 1]})
    assert life.fit_groups(data, by="site").groups["site", "units"].rows() == [("stairs", 3)]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems hold only valid names, and lack /dev/full")
def test_an_assessment_of_files_whose_names_are_not_utf8(tmp_path, bosai_command):
    log = tmp_path / os.fsdecode(b"l\xe9.csv")
    log.write_bytes(bundled("inspection-log.csv").content)
    assert bosai_command("assess", "--log", log, "--json").status == 0
    with open("/dev/full", "w") as full:
        ended = subprocess.run(
            [sys.executable, "-m", "bosai", "--version"], stdout=full, stderr=subprocess.PIPE, check=False
        )
    assert (ended.returncode, ended.stderr.count(b"\n")) == (2, 1)
