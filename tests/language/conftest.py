import pytest

import bosai


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """The working folder, filled with the bundled inputs."""
    monkeypatch.chdir(tmp_path)
    bosai.write_examples()
    return tmp_path
