"""How the rooms of a model form compartments."""

import pytest

from bosai import BosaiWarning, InputError
from bosai.fire import import_ifc
from tests.fire.ifc_models import Model, office

MERGED = {frozenset({f"office {n}", f"hall {n}"}) for n in "01"} | {frozenset({f"core {n}"}) for n in "01"}


def groups(imported):
    return {frozenset(rooms) for rooms in imported.rooms.group_by("compartment").agg("room")["room"]}


def work_rooms(model):
    return [model.named(f"{name} {level}") for name in ("office", "hall") for level in (0, 1)]


@pytest.mark.parametrize("rating", [None, "Fire Rating", "", "n/a", "0"])
def test_without_zones_or_ratings_each_room_is_a_compartment_and_it_says_so(tmp_path, rating):
    model = office(ratings={"B0": rating, "B1": rating})
    model.zone("HVAC zone 1", *work_rooms(model))
    with pytest.warns(BosaiWarning, match="each room is a compartment"):
        imported = import_ifc(model.write(tmp_path))
    assert (imported.merged_by, len(groups(imported))) == ("room", 6)
    assert any("'Fire Rating' (2)" in line for line in imported.assumptions) == (rating == "Fire Rating")


def test_rooms_merge_up_to_rated_doors(tmp_path):
    imported = import_ifc(office(ratings={"B0": "EI 30", "B1": "FD60S", "A0": "FireRating"}).write(tmp_path))
    assert (imported.merged_by, groups(imported)) == ("rating", MERGED)
    assert imported.openings.select("id", "kind").rows() == [
        ("B0", "door"),
        ("B1", "door"),
        ("stair 1", "open"),
    ]
    assert imported.left_out["name"].to_list() == ["A0", "A1"]
    assert imported.levels["area_m2"].to_list() == [55, 55]


@pytest.mark.parametrize("holder", ["wall", "type"])
def test_a_rating_may_be_the_walls_or_the_door_types(tmp_path, holder):
    model = Model(storeys=["G"])
    for index, name in enumerate("abc"):
        model.space(name, (4.2 * index, 0, 4.2 * index + 4, 5))
    wall = model.product("IfcWall", (4, 0, 4.2, 5))
    door = model.door("fire door", (4, 1, 4.2, 2), wall=wall, rating="Fire Rating")
    model.door("plain door", (8.2, 1, 8.4, 2))
    if holder == "wall":
        model.set(wall, "Feuerwiderstandsklasse", "F90")
    else:
        kind = model.rooted("IfcDoorType", HasPropertySets=[model.properties("Fire Rating", "1 1/2 HR")])
        model.rooted("IfcRelDefinesByType", RelatedObjects=[door], RelatingType=kind)
    assert groups(import_ifc(model.write(tmp_path))) == {frozenset("a"), frozenset("bc")}


def test_a_rated_door_with_a_way_around_it_is_a_doubt(tmp_path):
    model = office(ratings={"B0": "T30", "B1": "T30"})
    model.door("side door", (8.2, 4, 8.4, 4.9))
    with pytest.warns(BosaiWarning, match="one compartment on both sides.*'B0'"):
        import_ifc(model.write(tmp_path))


@pytest.mark.parametrize("form", ["zone", "nested zone", "spatial zone", "property"])
def test_fire_zones_merge_level_by_level_and_come_before_ratings(tmp_path, form):
    model = office("IFC2X3" if form == "zone" else "IFC4", ratings={"B0": "EI30"})
    model.zone("Heating", *model.file.by_type("IfcSpace"))
    match form:
        case "zone":
            model.zone("防火区画1", *work_rooms(model))
        case "nested zone":
            model.zone("Brandabschnitt", model.zone("Tenant", *work_rooms(model)))
        case "spatial zone":
            model.product("IfcSpatialZone", (0, 0, 8.3, 5), height=6, Name="Z", PredefinedType="FIRESAFETY")
        case "property":
            for room in work_rooms(model):
                model.set(room, "FireCompartment", "FC1")
    imported = import_ifc(model.write(tmp_path))
    assert (imported.merged_by, groups(imported)) == ("zone", MERGED)


def test_zones_of_no_stated_purpose_are_used_with_a_warning(tmp_path):
    model = office()
    model.zone("West", *work_rooms(model))
    with pytest.warns(BosaiWarning, match="'West' are taken as fire compartments"):
        assert groups(import_ifc(model.write(tmp_path))) == MERGED
    assert "West (F1)" in import_ifc(model.write(tmp_path), merge="zone").rooms["compartment"]


@pytest.mark.parametrize("merge", ["zone", "rating"])
def test_a_rule_that_the_model_cannot_serve_is_refused(tmp_path, merge):
    with pytest.raises(InputError, match=f"cannot merge by {merge}"):
        import_ifc(office().write(tmp_path), merge=merge)


def test_a_mapping_by_name_or_global_id_and_from_the_rooms_table(tmp_path):
    model = office()
    path = model.write(tmp_path)
    mapping = {"office 0": "W", "hall 0": "W", "office 1": "W", model.named("hall 1").GlobalId: "W"}
    imported = import_ifc(path, mapping=mapping)
    assert (imported.merged_by, groups(imported)) == ("mapping", MERGED)
    imported.save(tmp_path / "rooms.csv")
    assert import_ifc(path, mapping=tmp_path / "rooms.csv").rooms.equals(imported.rooms)


def test_faults_in_a_mapping(tmp_path):
    path = office().write(tmp_path)
    with pytest.raises(InputError, match=r"'ofice 0' is not in the model; did you mean 'office 0'"):
        import_ifc(path, mapping={"ofice 0": "W"})
    (tmp_path / "map.csv").write_text("room,compartment\nhall 0,A\nhall 0,B\n")
    with pytest.raises(InputError, match="row 3: compartment is 'B'; expected 'A'"):
        import_ifc(path, mapping=tmp_path / "map.csv")
    with pytest.raises(InputError, match="give only one"):
        import_ifc(path, merge="zone", mapping={"hall 0": "A"})
