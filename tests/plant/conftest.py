import tomllib

import pytest

from bosai import plant


@pytest.fixture
def small_content(cases):
    return tomllib.loads((cases / "small-plant.toml").read_text())


@pytest.fixture
def small(small_content):
    return plant.read(small_content)
