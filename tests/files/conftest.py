import csv
import logging

import pytest

from bosai import inspections


@pytest.fixture
def rows(cases):
    """The small log, header first."""
    with open(cases / "small-log.csv", newline="") as file:
        return list(csv.reader(file))


@pytest.fixture
def is_clean(cases, caplog):
    """Asserts that a source gives the small log, inspection for inspection. Notes go to `caplog`."""
    caplog.set_level(logging.INFO, "bosai")
    clean = inspections.timeline(inspections.read(cases / "small-log.csv")).inspections

    def check(source, names=None, **options):
        found = inspections.timeline(inspections.read(source, **options)).inspections
        expected = clean.with_columns(clean["building"].replace(names or {}))
        assert sorted(found.rows(), key=str) == sorted(expected.rows(), key=str)

    return check


@pytest.fixture
def saved(tmp_path):
    """Saves text, bytes or rows, and gives the path."""

    def save(content, name="log.csv", encoding="utf-8", **dialect):
        path = tmp_path / name
        if isinstance(content, list):
            with path.open("w", newline="", encoding=encoding) as file:
                csv.writer(file, **dialect).writerows(content)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save
