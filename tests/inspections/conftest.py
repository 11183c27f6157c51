import logging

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
