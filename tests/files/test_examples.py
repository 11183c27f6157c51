from importlib import resources

import pytest

import bosai
from bosai import fire, inspections


def test_every_bundled_input_is_written_unchanged(bosai_command, tmp_path):
    folder = tmp_path / "new" / "folder"
    written = bosai_command("example", folder, "--json").json["written"]
    bundled = {file.name: file.read_bytes() for file in (resources.files("bosai") / "examples").iterdir()}
    assert set(written) == {*bundled, "log-template.xlsx", "building-template.xlsx"}
    assert {path.name for path in folder.iterdir()} == set(written)
    assert {name: (folder / name).read_bytes() for name in bundled} == bundled


def test_nothing_is_overwritten(bosai_command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mine = [tmp_path / "office.toml", tmp_path / "log-template.xlsx"]
    for path in mine:
        path.write_text("mine")
    assert "left unchanged: 'log-template.xlsx', 'office.toml'" in bosai_command("example").out
    assert [path.read_text() for path in mine] == ["mine", "mine"]
    assert bosai.write_examples(tmp_path).written == ()


def test_the_templates_read_and_belong_together(tmp_path):
    bosai.write_examples(tmp_path)
    building = fire.read(tmp_path / "building-template.xlsx")
    groups = inspections.summarize(inspections.read(tmp_path / "log-template.xlsx")).groups
    assert groups.select("building", "kind", "failures").rows() == [
        (building.name, "door", 2),
        (building.name, "shutter", 1),
    ]


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(bosai.InputError, match="taken: cannot be made a folder"):
        bosai.write_examples(tmp_path / "taken")
