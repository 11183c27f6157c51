import tomllib

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bosai import BosaiWarning, InputError
from bosai.files._models import load_model, validate, write_model
from bosai.fire._building._schema import BuildingFile


@pytest.fixture
def content(cases):
    return tomllib.loads((cases / "small-building.toml").read_text())


@pytest.fixture
def edited(content, tmp_path):
    """Reads the small building's workbook after a change to it."""

    def read(change):
        path = tmp_path / "b.xlsx"
        write_model(path, content, layout=BuildingFile, comment="Made up.")
        book = openpyxl.load_workbook(path)
        change(book)
        book.save(path)
        name, found = load_model(path, layout=BuildingFile)
        validate(BuildingFile, found, name)
        return found

    return read


def setting(sheet, cell, value):
    return lambda book: book[sheet].__setitem__(cell, value)


def test_a_building_survives_another_program_and_titles_above_its_tables(edited, content):
    def dress(book):
        book["openings"].insert_rows(1, 2)
        book["openings"]["A1"] = "Door schedule"
        book["compartments"]["A1"] = " ID "
        book["compartments"]["K1"], book["compartments"]["K2"] = "Notes", "repainted"
        book["kinds"].title = "KINDS "

    assert edited(dress) == content


def test_ids_stay_text_where_excel_made_them_numbers(edited):
    def renumber(book):
        book["compartments"]["A2"], book["compartments"]["A3"], book["compartments"]["A4"] = 101, 1.5, "007"
        book["general"]["B3"] = 2024

    found = edited(renumber)
    assert [room["id"] for room in found["compartments"][:3]] == ["101", "1.5", "007"]
    assert found["name"] == "2024"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            setting("compartments", "C3", -4),
            r"sheet 'compartments', row 3 \('east'\): area_m2 is -4; expected",
        ),
        (setting("compartments", "C3", "big"), "sheet 'compartments', row 3: area_m2 is 'big'"),
        (setting("compartments", "C3", None), r"row 3 \('east'\): the key 'area_m2' is missing"),
        (setting("compartments", "D3", "#REF!"), "row 3: ignition_per_m2 is '#REF!'"),
        (setting("compartments", "D3", "=C3/100"), "row 3: ignition_per_m2 is '#UNCALCULATED'"),
        (setting("compartments", "C1", "area"), "unknown column 'area'; did you mean 'area_m2'"),
        (setting("openings", "C2", None), "sheet 'openings', row 2: between_2 is blank"),
        (
            setting("kinds", "A3", "door"),
            "sheet 'kinds', row 3: name is 'door'; expected a name that no other",
        ),
        (setting("kinds", "B4", 80), "sheet 'kinds', row 4: closed_share is 80"),
        (setting("general", "A4", "speed"), "row 4: unknown key 'speed'; did you mean 'speed_m_per_min'"),
        (lambda book: setattr(book["openings"], "title", "opening"), "unknown sheet 'opening'; did you mean"),
    ],
)
def test_an_error_names_sheet_and_row(edited, change, message):
    with pytest.raises(InputError, match=message):
        edited(change)


def test_a_sheet_that_is_not_read_is_reported(edited):
    with pytest.warns(BosaiWarning, match="the sheet 'Doors 2F' is not read"):
        edited(lambda book: book.create_sheet("Doors 2F").append(["D9"]))


IDS = st.sampled_from(
    ["007", "1E3", "=A1", "'=A1", "Ａ１", "a  b", "total", "id", "<r>x</r>", "TRUE", "-", "倉庫"]
)
AMOUNTS = st.floats(1e-30, 1e30) | st.integers(1, 10**9)


@settings(max_examples=25)
@given(st.lists(st.tuples(IDS, AMOUNTS, AMOUNTS), min_size=1, max_size=6))
def test_text_and_numbers_come_back_exactly(tmp_path_factory, rooms):
    path = tmp_path_factory.getbasetemp() / "exact.xlsx"
    content = {
        "name": rooms[0][0],
        "compartments": [{"id": id, "level": -x, "area_m2": y, "position_m": [x, y]} for id, x, y in rooms],
        "kinds": {id: {"mtbf_days": x} for id, x, _ in rooms},
    }
    write_model(path, content, layout=BuildingFile)
    assert load_model(path, layout=BuildingFile)[1] == content
