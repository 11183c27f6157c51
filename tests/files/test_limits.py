"""Past a stated limit, a table is refused before it can fill the memory."""

import io
import zipfile

import openpyxl
import polars as pl
import pytest

from bosai import InputError, inspections
from bosai.files import _limits
from bosai.files._sources import read_bytes


def workbook(rows, **edits):
    """The bytes of a workbook, with a function applied to each member whose name holds its keyword."""
    book, plain, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(edited, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            edit = next((edit for word, edit in edits.items() if word in name), bytes)
            new.writestr(name, edit(old.read(name)))
    return edited.getvalue()


def test_the_limits_are_well_above_what_users_bring():
    assert _limits.ROWS >= 20_000_000
    assert min(_limits.CELLS / 20, _limits.FILE_BYTES / 100) >= 20_000_000


@pytest.mark.parametrize(("limit", "most"), [("ROWS", 44), ("COLUMNS", 6), ("CELLS", 264)])
@pytest.mark.parametrize("form", ["csv", "parquet", "xlsx", "frame"])
def test_each_form_is_read_up_to_a_limit_and_no_further(rows, saved, monkeypatch, form, limit, most):
    frame, parquet = pl.DataFrame(rows[1:], rows[0], orient="row"), io.BytesIO()
    frame.write_parquet(parquet)
    source = (
        frame
        if form == "frame"
        else saved({"csv": rows, "parquet": parquet.getvalue(), "xlsx": workbook(rows)}[form])
    )
    monkeypatch.setattr(_limits, limit, most)
    inspections.read(source)
    monkeypatch.setattr(_limits, limit, most - 1)
    with pytest.raises(InputError, match=f"{most} {limit.lower()}; the limit is {most - 1}"):
        inspections.read(source)


def test_a_long_file_is_refused_unread(rows, saved):
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(saved(rows), most_bytes=100)


def test_a_small_parquet_file_of_too_many_rows(tmp_path):
    pl.select(device=pl.repeat(True, _limits.ROWS + 1)).write_parquet(tmp_path / "log.parquet")
    with pytest.raises(InputError, match="50,000,001 rows"):
        inspections.read(tmp_path / "log.parquet")


def test_a_workbook_that_unpacks_to_too_much(rows, saved, monkeypatch):
    monkeypatch.setattr(_limits, "UNZIPPED_BYTES", 1_000_000)
    content = workbook(rows, styles=lambda xml: xml + b" " * 3_000_000)
    with pytest.raises(InputError, match="unpacks to 3 MB; the limit is 1 MB"):
        inspections.read(saved(content))


def test_a_workbook_that_understates_its_size(rows, saved):
    content = bytearray(workbook(rows, styles=lambda xml: xml + b" " * 3_000_000))
    entry = content.rindex(b"PK\x01\x02", 0, content.rindex(b"xl/styles.xml"))
    content[entry + 24 : entry + 28] = (100).to_bytes(4, "little")
    with pytest.raises(InputError, match="not a readable workbook"):
        inspections.read(saved(bytes(content)))


def test_a_stray_cell_in_the_far_corner(rows, saved):
    stray = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    content = workbook(rows, sheet1=lambda xml: xml.replace(b"</sheetData>", stray))
    with pytest.raises(InputError, match="1,048,576 rows and 16,384 columns"):
        inspections.read(saved(content))


def test_an_archive_that_is_no_workbook(saved):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("log.csv", "device,date,result")
    with pytest.raises(InputError, match="no rows below the header"):
        inspections.read(saved(content.getvalue()))
