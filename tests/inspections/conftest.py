import logging

import openpyxl
import pytest

from bosai import inspections


@pytest.fixture
def read_text(tmp_path, caplog):
    """Reads a log whose lines are given with `` / `` between them. Notes go to `caplog`."""
    caplog.set_level(logging.INFO, "bosai")

    def read(text, **options):
        path = tmp_path / "log.csv"
        path.write_text(text.replace(" / ", "\n"), encoding="utf-8")
        return inspections.read(path, **options)

    return read


@pytest.fixture
def csv(tmp_path):
    def save(rows, name="log.csv", encoding="utf-8"):
        (tmp_path / name).write_text("".join(",".join(row) + "\n" for row in rows), encoding)
        return tmp_path / name

    return save


@pytest.fixture
def xlsx(tmp_path):
    def save(sheets, merged=()):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append([cell or None for cell in row])
            for cells in merged:
                sheet.merge_cells(cells)
        book.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    return save
