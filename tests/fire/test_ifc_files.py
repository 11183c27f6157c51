"""IFC files in every dress, the command, and the public models."""

import pickle
import warnings
import zipfile

import pytest
import xlsxwriter

from bosai import InputError, fire
from bosai.files import _limits
from bosai.fire import import_ifc
from tests.fire.ifc_models import Model, ifcopenshell, office, shapely


@pytest.fixture(scope="module")
def text():
    return office().file.to_string()


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_a_zipped_model(tmp_path, text):
    path = zipped(tmp_path / "m.IFCZIP", {"a/M.IFC": text, "__MACOSX/a/._M.IFC": "x", "notes.txt": "x"})
    assert import_ifc(path, merge="room").rooms.height == 6


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16"])
def test_names_in_a_programs_own_encoding(tmp_path, text, encoding):
    (tmp_path / "m.ifc").write_bytes(text.replace("office 0", "事務室の表").encode(encoding))
    assert "事務室の表" in import_ifc(tmp_path / "m.ifc", merge="room").rooms["room"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "", "empty"),
        (lambda text: "<?xml version='1.0'?>", "not an IFC text file"),
        (lambda text: "PK\x03\x04 and no more", "damaged"),
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: text.replace("'IFC4'", "'IFC9'"), "cannot be read as IFC2X3 or IFC4"),
        (lambda text: text.replace("((0.,0.,0.))", "(" * 99 + ")" * 99, 1), "nested deeper"),
        (lambda text: Model().file.to_string(), "no rooms"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, change, message):
    (tmp_path / "m.ifc").write_text(change(text))
    with pytest.raises(InputError, match=f"m.ifc: .*{message}"):
        import_ifc(tmp_path / "m.ifc")


@pytest.mark.parametrize(
    "ending", [b"\nSIGNATURE\n%s\nENDSEC;\n", b"\n/* SIGNATURE;\n%s\nENDSEC; */", b"\x82\xff\0%s"]
)
def test_signatures_after_the_end_are_passed_over(tmp_path, text, ending):
    (tmp_path / "m.ifc").write_bytes(text.encode() + ending % (b"MIIGpgYJ" * 900) * 2)
    assert import_ifc(tmp_path / "m.ifc", merge="room").rooms.height == 6


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ("Contact Facility Floor Space Type Component", "a COBie workbook"),
        ("compartments", "needs no import"),
    ],
)
def test_a_workbook_is_named_for_what_it_is(tmp_path, sheets, message):
    with xlsxwriter.Workbook(tmp_path / "handover.xlsx") as book:
        for sheet in sheets.split():
            book.add_worksheet(sheet).write(0, 0, "Name")
    with pytest.raises(InputError, match=message):
        import_ifc(tmp_path / "handover.xlsx")


def test_a_placement_relative_to_itself_is_refused(tmp_path):
    model = office()
    placement = model.named("hall 0").ObjectPlacement
    placement.PlacementRelTo = placement
    with pytest.raises(InputError, match="relative to itself"):
        import_ifc(model.write(tmp_path))


def test_the_limits_on_an_archive(tmp_path, text, monkeypatch):
    path = tmp_path / "m.ifczip"
    inner = zipped(path, {"m.ifc": text}).read_bytes()
    for members in ({"a.ifc": text, "b.ifc": text}, {"inner.ifczip": inner}):
        with pytest.raises(InputError, match=r"expected exactly one \.ifc"):
            import_ifc(zipped(path, members))
    zipped(path, {"m.ifc": text + " " * 3_000_000})
    monkeypatch.setattr("bosai._ifc._file._ANY_PACKING_BYTES", 1_000_000)
    with pytest.raises(InputError, match="200 times its packed size"):
        import_ifc(path)
    monkeypatch.setattr(_limits, "UNZIPPED_BYTES", 2_000_000)
    with pytest.raises(InputError, match="unpacks to 3 MB; the limit is 2 MB"):
        import_ifc(path)


def test_the_result_pickles_and_the_library_prints_nothing(tmp_path, capfd):
    imported = import_ifc(office().write(tmp_path), merge="room")
    copy = pickle.loads(pickle.dumps(imported))
    assert copy.to_dict() == imported.to_dict()
    assert fire.spread(copy.building).spread_loss == fire.spread(imported.building).spread_loss > 0
    assert capfd.readouterr() == ("", "")


def test_the_command(tmp_path, bosai_command):
    model, out = office().write(tmp_path), tmp_path / "office.toml"
    outcome = bosai_command("fire", "import", model, "--out", out, "--report", tmp_path / "levels.png")
    assert "6 rooms of 110 m² on 2 levels" in outcome.out
    assert "each room is a compartment" in outcome.err
    assert out.read_text(encoding="utf-8").startswith("# Imported from model.ifc.")
    assert (tmp_path / "levels.png").is_file()
    assert bosai_command("assess", out, "--json").json["all_routes_loss"] > 0
    assert bosai_command("fire", "import", model, "--json").json["merged_by"] == "room"
    assert bosai_command("fire", "import", model, "--out", model).status == 2


@pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")
@pytest.mark.parametrize(
    ("name", "spaces", "doors", "levels", "stairs", "loss"),
    [
        ("Duplex_A_20110907", 21, 9, 3, 2, 35942.361216),
        ("AC20-Institute-Var-2", 82, 76, 5, 1, 59715.89858921184),
        ("FM_ARC_DigitalHub_with_SB", 59, 66, 3, 2, 534520.126836846),
    ],
)
def test_the_public_models_even_without_their_space_boundaries(
    public_data, tmp_path, bosai_command, name, spaces, doors, levels, stairs, loss
):
    """The boundaries, which are the authoring program's own finding, are the answer for the geometry.

    The losses are those of the first release, which a plain import must keep.
    """
    path = public_data / "ifc" / f"{name}.ifczip"
    model = ifcopenshell.open(path)
    sides = {
        door.GlobalId: {
            b.RelatingSpace.GlobalId for b in door.ProvidesBoundaries if b.RelatingSpace.is_a("IfcSpace")
        }
        for door in model.by_type("IfcDoor")
    }
    expected = {door: pair for door, pair in sides.items() if len(pair) == 2}
    assert len(expected) == doors
    with zipfile.ZipFile(path) as archive:
        lines = archive.read(archive.namelist()[0]).splitlines()
    (tmp_path / "bare.ifc").write_bytes(
        b"\n".join(line for line in lines if b"IFCRELSPACEBOUNDARY" not in line)
    )
    for source in (tmp_path / "bare.ifc", path):
        imported = import_ifc(source)
        space_of = dict(imported.rooms.select("room", "global_id").iter_rows())
        found = {
            row["global_id"]: {space_of[row["from"]], space_of[row["to"]]}
            for row in imported.openings.to_dicts()
        }
        assert {door: found.get(door) for door in expected} == expected
        assert set(sides) <= set(found) | set(imported.left_out["global_id"])
        assert (len(set(space_of.values())), imported.levels.height) == (spaces, levels)
        level_of = dict(imported.rooms.select("room", "level").iter_rows())
        reached = {level_of[room] for room in imported.openings.filter("upward")["to"]}
        assert reached == set(imported.levels["level"][1:])
    imported.save_building(tmp_path / "building.toml")
    assert fire.spread(imported.building).spread_loss == pytest.approx(loss, rel=1e-12)
    content = imported.building.to_dict()
    assert len({room["stair"] for room in content["compartments"] if "stair" in room}) == stairs
    plans = {room["id"]: shapely.LinearRing(room["outline_m"]) for room in content["compartments"]}
    for door in (opening for opening in content["openings"] if opening["kind"] != "open"):
        assert max(plans[side].distance(shapely.Point(door["position_m"])) for side in door["between"]) < 0.6
    with warnings.catch_warnings(action="error"):
        fire.read(content)
    assessed = bosai_command("assess", tmp_path / "building.toml", "--json").json
    assert assessed["best_route_loss"] == pytest.approx(fire.spread(imported.building).spread_loss)
    assert assessed["all_routes_loss"] > 0.95 * assessed["best_route_loss"] > 0


@pytest.mark.filterwarnings("ignore::bosai.BosaiWarning")
def test_walls_and_floors_agree_with_the_paired_boundaries_of_a_public_model(public_data):
    path = public_data / "ifc" / "FM_ARC_DigitalHub_with_SB.ifczip"
    model = ifcopenshell.open(path)
    sides = (
        (side.RelatingSpace, side.CorrespondingBoundary.RelatingSpace)
        for element in (*model.by_type("IfcWall"), *model.by_type("IfcSlab"))
        for side in element.ProvidesBoundaries
        if getattr(side, "CorrespondingBoundary", None)
    )
    recorded = {
        frozenset((a.GlobalId, b.GlobalId)) for a, b in sides if a != b and a.is_a() == b.is_a() == "IfcSpace"
    }
    imported = import_ifc(path, barriers=True)
    space_of = dict(imported.rooms.select("room", "global_id").iter_rows())
    found = {
        frozenset((space_of[row["from"]], space_of[row["to"]]))
        for row in imported.openings.to_dicts()
        if row["what"] in ("wall", "floor")
    }
    assert found <= recorded
    assert (len(found), len(recorded)) == (157, 166)
