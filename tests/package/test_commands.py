"""What every command has in common."""

import json

import pytest

from tests.package import commands, surface


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    commands.prepare(prepared := tmp_path_factory.mktemp("commands"))
    return prepared


def test_every_command_has_a_line():
    lines = [
        " ".join(["$ bosai", *line, ""])
        for line in [*commands.GIVING_RESULTS, commands.IMPORT, *commands.OTHERS]
    ]
    names = [name for name in surface.commands() if " -" not in name]
    assert not [name for name in names if not any(line.startswith(name + " ") for line in lines)]


@pytest.mark.parametrize("line", commands.GIVING_RESULTS, ids=lambda line: " ".join(line[:3]))
def test_a_command_prints_json_and_writes_files(line, folder, bosai_command, monkeypatch):
    monkeypatch.chdir(folder)
    outputs = ["out.json", "out.csv", "out.xlsx", "out.parquet", "out.html"]
    found = bosai_command(*line, "--json", *(word for name in outputs for word in ("--out", name))).json
    assert json.loads((folder / "out.json").read_text(), parse_constant=pytest.fail) == found
    for name in outputs:
        assert (folder / name).stat().st_size
        (folder / name).unlink()


@pytest.mark.parametrize("line", commands.OTHERS, ids=" ".join)
def test_the_other_commands_run(line, folder, bosai_command, monkeypatch):
    monkeypatch.chdir(folder)
    outcome = bosai_command(*line)
    assert outcome.status == 0
    assert "$schema" in outcome.out or (folder / line[-1]).exists()
