import warnings

import pytest

from bosai import BosaiWarning


@pytest.fixture(autouse=True)
def _small_samples_are_meant():
    """Most of these tests fit a handful of rows. `pytest.warns` still sees the warning."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Wald bounds", BosaiWarning)
        yield
