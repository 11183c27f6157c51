"""Rooms, doors and links from small made-up models."""

import math
import tomllib
import warnings

import pytest

from bosai import BosaiWarning, InputError
from bosai.fire import import_ifc
from tests.fire.ifc_models import Model, office

pytestmark = pytest.mark.filterwarnings("ignore:no opening joins")

OFFICE_AREAS = {
    f"{name} {n}": area for n in (0, 1) for name, area in (("office", 30), ("hall", 10), ("core", 15))
}
OFFICE_LINKS = (
    {("core 0", "core 1")}
    | {("hall " + n, "office " + n) for n in "01"}
    | {("core " + n, "hall " + n) for n in "01"}
)


@pytest.fixture
def load(tmp_path):
    return lambda model: import_ifc(model.write(tmp_path), merge="room")


@pytest.fixture
def content(tmp_path):
    """The building file of an import, as plain data."""

    def saved(imported):
        imported.save_building(tmp_path / "building.toml")
        return tomllib.loads((tmp_path / "building.toml").read_text(encoding="utf-8"))

    return saved


def areas(imported):
    return dict(imported.rooms.select("room", "area_m2").iter_rows())


def links(imported):
    return {tuple(sorted(pair)) for pair in imported.openings.select("from", "to").iter_rows()}


def reasons(imported):
    return dict(imported.left_out.select("name", "reason").iter_rows())


def two_rooms(gap=0.2, **options):
    model = Model(storeys=["G"], **options)
    return model, model.space("west", (0, 0, 4, 5)), model.space("east", (4 + gap, 0, 8 + gap, 5))


@pytest.mark.parametrize("schema", ["IFC2X3", "IFC4"])
@pytest.mark.parametrize("millimetres", [False, True])
@pytest.mark.parametrize("boundaries", [True, False])
def test_the_office_is_the_same_in_every_form(load, content, schema, millimetres, boundaries):
    imported = load(office(schema, millimetres=millimetres, boundaries=boundaries))
    assert areas(imported) == OFFICE_AREAS
    assert links(imported) == OFFICE_LINKS
    assert imported.left_out.is_empty()
    assert imported.cut_off.is_empty()
    building = content(imported)
    assert building["name"] == "Made-up office"
    room = next(room for room in building["compartments"] if room["id"] == "office 1")
    assert sorted(room.pop("outline_m")) == [[0, 0], [0, 5], [6, 0], [6, 5]]
    assert room == {"id": "office 1", "level": 1, "area_m2": 30, "position_m": [3, 2.5]}
    openings = {opening["id"]: opening for opening in building["openings"]}
    assert openings["A0"]["position_m"] == [6.1, 2.5]
    assert [openings[name]["kind"] for name in ("A0", "B0", "stair 1")] == ["closed", "door", "open"]
    assert openings["stair 1"]["distance_m"] == [round(math.hypot(0.1, 1.5), 2)] * 2


def test_storeys_without_placements_use_their_elevations(load):
    assert links(load(office(placed=False, boundaries=False, millimetres=True))) == OFFICE_LINKS


def test_a_model_without_storeys_gets_levels_from_heights(load):
    imported = load(office(storeys=(), boundaries=False))
    assert links(imported) == OFFICE_LINKS
    assert imported.levels["floor_m"].to_list() == [0, 3]


def test_basements_are_below_zero_and_empty_storeys_are_no_levels(load):
    model = Model(storeys=["B", "G", "Parapet"], placed=False)
    for storey, elevation in zip(model.storeys, (-3.0, 0.0, 4.0), strict=True):
        storey.Elevation = elevation
    model.space("cellar", area=10), model.space("shop", area=10, level=1)
    assert load(model).levels.select("level", "storey").rows() == [(-1, "B"), (0, "G")]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("Area", 21.5),
        ("Fläche", 21.5),
        ("床面積", "２１．５㎡"),
        ("Surface", "21,5 m²"),
        ("Net Area (sf)", "231.4 SF"),
    ],
)
def test_an_area_in_a_vendors_properties(load, name, value):
    model = Model(storeys=["G"])
    space = model.space("room")
    model.set(space, "Wall Area", 60), model.set(space, name, value)
    assert areas(load(model)) == {"room": 21.5}


@pytest.mark.parametrize(("prefix", "stated"), [(None, 19), ("MILLI", 19e6)])
def test_a_stated_area_is_in_the_models_area_unit(load, prefix, stated):
    model = Model(storeys=["G"], millimetres=True, area_prefix=prefix)
    model.space("drawn", (0, 0, 4, 5), area=stated), model.space("undrawn", area=stated)
    assert areas(load(model)) == {"drawn": 19, "undrawn": 19}


def test_an_area_in_the_wrong_unit_gives_way_to_the_outline(load):
    model = Model(storeys=["G"])
    model.space("room", (0, 0, 4, 5), area=20e6), model.space("zero", (5, 0, 6, 5), area=0)
    with pytest.warns(BosaiWarning, match="'room'.*far from the outline"):
        assert areas(load(model)) == {"room": 20, "zero": 5}


def test_rooms_drawn_only_in_plan(load):
    model = Model(storeys=["G"], millimetres=True)
    model.space("west", (0, 0, 4, 5), flat=True), model.space("east", (4.2, 0, 6.2, 5), flat=True)
    model.door("D", (4, 1, 4.2, 2))
    imported = load(model)
    assert (areas(imported), links(imported)) == ({"west": 20, "east": 10}, {("east", "west")})


def test_a_room_with_no_area_at_all_is_kept_with_a_warning(load):
    model = Model(storeys=["G"])
    model.space("blank")
    with pytest.raises(InputError, match="no room has an area or a shape"):
        load(model)
    model.space("known", area=12)
    with pytest.warns(BosaiWarning, match="'blank'.*12 m² is assumed"):
        assert areas(load(model)) == {"blank": 12, "known": 12}


def test_spaces_that_are_not_rooms_are_reported(load):
    model, *_ = two_rooms()
    model.space("flat", (0, 0, 8.2, 5)), model.space("garden", (0, 6, 8, 9), PredefinedType="EXTERNAL")
    imported = load(model)
    assert set(areas(imported)) == {"west", "east"}
    assert set(reasons(imported)) == {"flat", "garden"}


def test_repeated_and_missing_names_get_distinct_ids(load):
    model = Model()
    for name, level in (("WC", 0), ("WC", 0), ("WC", 1), ("WC (G) #1", 0), (None, 1)):
        model.space(name, area=5, level=level)
    rooms = model.file.by_type("IfcSpace")
    model.door("D", bounds=rooms[:2]), model.door("D", bounds=rooms[:2])
    imported = load(model)
    assert list(areas(imported))[:4] == ["WC (G) #2", "WC (G) #3", "WC (G) #1", "WC (F1)"]
    assert imported.rooms["room"].n_unique() == 5
    assert imported.openings["id"].to_list() == ["D #1", "D #2"]


@pytest.mark.parametrize(
    "bounded", [(), ("west",), ("west", "east", "north"), ("west", "east", "north", "over")]
)
def test_geometry_settles_a_door_that_does_not_bound_two_spaces(load, bounded):
    model = Model()
    model.space("west", (0, 0, 4, 5)), model.space("east", (4.2, 0, 8, 5))
    model.space("north", (0, 5.2, 8, 8)), model.space("over", (0, 0, 8, 8), level=1)
    model.door("D", (4, 4, 4.2, 5), bounds=[model.named(name) for name in bounded])
    assert links(load(model)) == {("east", "west")}


@pytest.mark.parametrize("form", ["opening", "deep opening", "placement", "unturned placement", "boundaries"])
def test_a_door_with_no_geometry(load, content, form):
    model, west, east = two_rooms(millimetres=True)
    wall = model.product("IfcWall", (4, 0, 4.2, 5))
    arguments, position = {
        "opening": ({"box": (4, 1, 4.2, 2), "wall": wall}, [4.1, 1.5]),
        "deep opening": ({"box": (3.3, 1, 4.9, 2), "wall": wall}, [4.1, 1.5]),
        "placement": ({"at": (4.1, 1.05), "along": (0.0, 1.0, 0.0)}, [4.1, 1.5]),
        "unturned placement": ({"at": (4.1, 1.5)}, [4.55, 1.5]),
        "boundaries": ({"bounds": (west, east)}, None),
    }[form]
    model.door("D", **arguments)
    imported = load(model)
    assert links(imported) == {("east", "west")}
    assert content(imported)["openings"][0].get("position_m") == position


def test_every_door_that_joins_nothing_is_accounted_for(load):
    model, west, east = two_rooms()
    model.door("exit", (-0.2, 1, 0, 2)), model.door("stall", (2, 1, 2.05, 2))
    model.door("lost"), model.door("far", (50, 1, 50.2, 2))
    model.door("crowded", bounds=(west, east, model.space("third", (0, 9, 1, 10))))
    with pytest.warns(BosaiWarning, match="could not place 3 doors.*'lost', 'far', 'crowded'"):
        imported = load(model)
    assert imported.openings.is_empty()
    found = reasons(imported)
    assert "outdoors, or to no room, from 'west'" in found["exit"]
    assert "inside 'west'" in found["stall"]
    assert "which two of 'west', 'east', 'third'" in found["crowded"]


def test_a_shutter_has_its_own_kind(load, content):
    model, *_ = two_rooms()
    model.door("S", (4, 1, 4.2, 4), OperationType="ROLLINGUP")
    building = content(load(model))
    assert building["openings"][0]["kind"] == "shutter"
    assert building["kinds"]["shutter"]["mtbf_days"] == 8000


@pytest.mark.parametrize("gap", [0, 0.2])
@pytest.mark.parametrize("with_element", [False, True])
def test_a_virtual_boundary_is_a_passage(load, gap, with_element):
    model, west, east = two_rooms(gap)
    model.bound(model.product("IfcVirtualElement") if with_element else None, west, east, virtual=True)
    assert load(model).openings.select("what", "kind").rows() == [("passage", "open")]


def test_a_virtual_boundary_with_no_other_side_is_a_doubt(load):
    model, west, _ = two_rooms(3)
    model.bound(None, west, virtual=True)
    with pytest.warns(BosaiWarning, match="could not place 1 passage"):
        assert load(model).openings.is_empty()


@pytest.mark.parametrize(
    ("wall", "is_open"), [(None, False), ((3.9, 0, 4.1, 5), False), ((3.9, 0, 4.1, 3), True)]
)
def test_touching_rooms_are_open_only_where_a_wall_is_missing(load, wall, is_open):
    model, *_ = two_rooms(0)
    if wall:
        model.product("IfcWall", wall)
    assert load(model).openings.height == is_open


def test_an_empty_hole_in_a_wall_is_a_passage_unless_a_door_is_there(load):
    model, *_ = two_rooms()
    wall = model.product("IfcWall", (4, 0, 4.2, 5))
    model.hole(wall, (4, 4, 4.2, 4.2), height=0.2)
    model.hole(wall, (4, 1, 4.2, 2))
    assert load(model).openings["what"].to_list() == ["passage"]
    model.door("D", (4, 1, 4.2, 2), wall=wall)
    assert load(model).openings["what"].to_list() == ["door"]


@pytest.mark.parametrize("boundaries", [True, False])
def test_a_space_that_spans_storeys_is_a_room_on_each(load, content, boundaries):
    model = Model(storeys=["G", "F1", "F2"])
    well = model.space("well", (0, 0, 3, 5), height=8.7, area=15)
    for level in range(3):
        room = model.space(f"flat {level}", (3.2, 0, 9, 5), level=level)
        model.door(f"D{level}", (3, 1, 3.2, 2), level=level, bounds=(well, room) if boundaries else ())
    imported = load(model)
    parts = ["well (G)", "well (F1)", "well (F2)"]
    assert [areas(imported)[part] for part in parts] == [15] * 3
    doors = {(f"flat {level}", part) for level, part in enumerate(parts)}
    assert links(imported) == doors | {("well (F1)", "well (G)"), ("well (F1)", "well (F2)")}
    assert [(c["compartment"], c["length_m"]) for c in content(imported)["crossings"]] == [("well (F1)", 3)]


def test_doors_show_that_a_shapeless_space_spans_storeys(load):
    model = Model()
    well = model.space("well", area=15)
    for level in (0, 1):
        model.door(
            f"D{level}", level=level, bounds=(well, model.space(f"flat {level}", area=50, level=level))
        )
    assert links(load(model)) == {("flat 0", "well (G)"), ("flat 1", "well (F1)"), ("well (F1)", "well (G)")}


def test_a_tall_hall_with_nothing_opening_onto_it_stays_one_room(load):
    model = office()
    model.space("gym", (0, 6, 10, 16), height=5.7, area=98)
    assert areas(load(model)) == OFFICE_AREAS | {"gym": 98}


@pytest.mark.parametrize("drawn", [True, False])
@pytest.mark.parametrize(
    ("name", "joined"),
    [("Stair", 1), ("Treppenhaus", 1), ("階段室", 1), ("ＥＶ", 1), ("Lift lobby", 0), ("Office", 0)],
)
def test_stacked_rooms_join_if_their_names_say_so(load, drawn, name, joined):
    model = Model()
    for level in (0, 1):
        for wing, x in (("A", 0), ("B", 20)):
            model.space(f"{name} {wing}", (x, 0, x + 3, 5) if drawn else None, level=level, area=15)
    expected = {(f"{name} {wing} (F1)", f"{name} {wing} (G)") for wing in "AB"} if joined else set()
    assert links(load(model)) == expected


@pytest.mark.parametrize("way", ["lift car", "tall lift", "hole", "hatch", "shapeless stair", "ramp"])
def test_other_ways_up(load, way):
    model = Model()
    for level in (0, 1):
        (
            model.space(f"a{level}", (0, 0, 2, 2), level=level),
            model.space(f"b{level}", (3, 0, 9, 5), level=level),
        )
    box = (0.2, 0.2, 1.8, 1.8)
    slab = model.product("IfcSlab", (0, 0, 9, 5), level=1, lift=-0.3, height=0.3)
    match way:
        case "lift car" | "tall lift":
            model.product("IfcTransportElement", box, height=2.2 if way == "lift car" else 5.5)
        case "hole":
            model.hole(slab, box, level=1, lift=-0.3, height=0.3)
        case "hatch":
            opening = model.hole(slab, box, level=1, lift=-0.3, height=0.3)
            model.rooted(
                "IfcRelFillsElement", RelatingOpeningElement=opening, RelatedBuildingElement=model.door("H")
            )
        case "shapeless stair":
            model.bound(model.product("IfcStair"), model.named("a0"), model.named("a1"))
        case "ramp":
            model.product("IfcRamp", box, height=3)
    imported = load(model)
    assert links(imported) == {("a0", "a1")}
    assert imported.openings["kind"].item() == ("closed" if way == "hatch" else "open")


def test_steps_and_a_hole_in_the_floor_finish_lead_nowhere(load):
    model = Model()
    model.space("below", (0, 0, 9, 5)), model.space("above", (0, 0, 9, 5), level=1)
    model.product("IfcStair", (1, 1, 2, 2), height=1.5, Name="stage steps")
    model.product("IfcSlab", (0, 0, 9, 5), level=1, lift=-0.3, height=0.2)
    finish = model.product("IfcSlab", (0, 0, 9, 5), level=1, lift=-0.1, height=0.1)
    model.hole(finish, (4, 1, 6, 3), level=1, lift=-0.1, height=0.1)
    imported = load(model)
    assert imported.openings.is_empty()
    assert list(reasons(imported)) == ["stage steps"]


def test_parts_that_are_cut_off_are_named(load):
    model = office()
    model.door(
        "X", bounds=[model.space(name, (x, 20, x + 2, 22)) for name, x in (("shed", 0), ("bins", 2.2))]
    )
    with warnings.catch_warnings(record=True, action="always") as caught:
        imported = load(model)
    assert [str(w.message) for w in caught] == ["no opening joins 2 compartments to the rest: 'shed', 'bins'"]
    assert imported.cut_off.rows() == [(["shed", "bins"], [0], 8)]


def test_a_room_drawn_up_through_the_rooms_above_it_stays_on_its_level(load):
    model = Model()
    model.space("below", (0, 0, 4, 5), height=6), model.space("above", (0, 0, 4, 5), level=1)
    model.space("next door", (4.2, 0, 8, 5), level=1), model.door("D", (4, 1, 4.2, 2), level=1)
    assert links(load(model)) == {("above", "next door")}
