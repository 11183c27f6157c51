"""What an import fills in: ratings, closers, stairs, outlines, walls and floors, and a use."""

import math

import pytest

from bosai import BosaiWarning, InputError, fire
from bosai.fire import import_ifc
from tests.fire.ifc_models import STOREY_M, Model, office, shapely

RATED = {"A0": "EI 30", "B0": "EI 60", "A1": "EI 30", "B1": "EI 60"}


@pytest.fixture
def load(tmp_path):
    return lambda model, **options: import_ifc(model.write(tmp_path), **{"merge": "room", **options})


def by_id(imported, part):
    return {entry["id"]: entry for entry in imported.building.to_dict()[part]}


def loss(building, tmax_min=math.inf):
    return fire.spread(building, tmax_min=tmax_min).spread_loss


def barriers(imported):
    rows = imported.openings.filter(imported.openings["what"].is_in(["wall", "floor"])).to_dicts()
    return {(row["what"], *sorted((row["from"], row["to"]))): row["rating_min"] for row in rows}


def stairs(imported):
    return dict(imported.rooms.drop_nulls("stair").select("room", "stair").iter_rows())


def test_ratings_are_written_down_and_change_no_loss_until_applied(load):
    plain, applied = load(office(ratings=RATED)), load(office(ratings=RATED), apply_ratings=True)
    assert [by_id(plain, "openings")[door]["rating_min"] for door in RATED] == [30, 60, 30, 60]
    bare = plain.building.to_dict()
    del bare["ratings"]
    assert applied.building.to_dict() == bare
    for opening in bare["openings"]:
        opening.pop("rating_min", None)
    assert loss(plain.building) == loss(fire.read(bare))
    # In the end everything burns that is level with the fire or above it: 55 m² a floor.
    assert loss(applied.building) == pytest.approx(3 * 55**2 - 2 * (30**2 + 10**2 + 15**2))


def test_doors_with_no_rating_hold_for_ever_with_a_warning_or_take_the_default(load):
    with pytest.warns(BosaiWarning, match="no rating in minutes for 3 doors, which therefore hold for ever"):
        load(office(ratings={"B0": "EI 60"}), apply_ratings=True)
    content = load(office(ratings={"B0": "EI 60"}), default_rating_min=10).building.to_dict()
    assert "ratings" not in content
    assert {kind["rating_min"] for kind in content["kinds"].values()} == {10}


def test_a_closer_keeps_the_loss_and_makes_it_depend_on_inspection(load):
    model = office()
    before = load(model).building
    model.give_type(model.named("A0"), "IfcDoorType", {"SelfClosing": True})
    imported = load(model)
    assert by_id(imported, "openings")["A0"]["kind"] == "self-closing"
    assert loss(imported.building) == pytest.approx(loss(before), rel=1e-11)
    assert loss(imported.building.replace({"self-closing.interval_days": 730})) > 1.05 * loss(before)


def test_closers_decide_the_kinds_only_on_request(load):
    model = office(ratings={"A0": "EI2 30-C", "B0": "EI2 30-C", "A1": "EI30", "B1": "EI30"})
    model.set(model.named("B0"), "Hold Open", True), model.set(model.named("A1"), "SelfClosing", False)
    plain = load(model)
    assert plain.openings["kind"].to_list()[:4] == ["door"] * 4
    assert any("'A0', 'A1'; to follow them" in line for line in plain.assumptions)
    assert load(model, closers=True).openings["kind"].to_list()[:4] == [
        "self-closing",
        "door",
        "closed",
        "door",
    ]


def test_a_use_gives_the_fires_and_value_of_its_table(load):
    rooms = load(office(), use="Office").building.compartments
    assert (rooms["ignition_per_m2"] * rooms["area_m2"]).sum() == pytest.approx(5.9e-5 * 110**0.9)
    assert set(rooms["value_per_m2"]) == {4401}


@pytest.mark.parametrize(
    ("options", "message"),
    [({"use": "ofice"}, "did you mean 'office'"), ({"default_rating_min": 3600}, "minutes from 0 to 480")],
)
def test_options_are_checked_before_the_model_is_opened(options, message):
    with pytest.raises(InputError, match=message):
        import_ifc("absent.ifc", **options)


def two_stairs():
    """On three floors, a hall with a stairwell at each end, and an open stair in its middle."""
    model = Model(storeys=["G", "F1", "F2"])
    for level in range(3):
        model.space(f"hall {level}", (3.2, 0, 30, 5), level=level)
        for side, x, door in (("West", 0, 3), ("East", 30.2, 30)):
            model.space(f"Stair {side} L{level}", (x, 0, x + 3, 5), level=level)
            model.door(f"{side} {level}", (door, 1, door + 0.2, 2), level=level)
    model.product("IfcStair", (15, 1, 17, 4), height=STOREY_M)
    return model


def test_stairwells_are_named_and_an_open_stair_beside_them_is_not(load):
    expected = {f"Stair {side} L{level}": f"Stair {side}" for side in ("West", "East") for level in range(3)}
    assert stairs(load(two_stairs())) == expected
    assert stairs(load(office())) == {"core 0": "core 0", "core 1": "core 0"}


@pytest.mark.parametrize(("level", "names"), [(0, 2), (2, 1)])
def test_stairs_that_share_their_top_compartment_are_one(load, level, names):
    mapping = dict.fromkeys([f"hall {level}", f"Stair West L{level}", f"Stair East L{level}"], "floor")
    assert len(set(stairs(load(two_stairs(), merge="auto", mapping=mapping)).values())) == names


@pytest.mark.parametrize(("kind", "count"), [("IfcStair", 2), ("IfcRamp", 0)])
def test_an_open_stair_counts_if_it_is_the_only_one_and_a_ramp_never(load, kind, count):
    model = Model()
    model.space("below", (0, 0, 20, 9)), model.space("above", (0, 0, 20, 9), level=1)
    model.product(kind, (1, 1, 3, 5), height=STOREY_M)
    assert len(stairs(load(model))) == count


@pytest.mark.filterwarnings("ignore:no opening joins")
def test_an_outline_takes_in_inner_walls_and_keeps_holes_and_pieces(load):
    model = Model(storeys=["G"], millimetres=True)
    ring = [(0, 0, 10, 2), (0, 8, 10, 10), (0, 2.2, 2, 7.8), (8, 2.2, 10, 7.8), (12, 0, 14, 3)]
    for number, box in enumerate(ring):
        model.space(f"r{number}", box)
    model.space("core", (2.2, 2.2, 7.8, 7.8))
    imported = load(model, merge="auto", mapping={f"r{number}": "ring" for number in range(5)})
    outline = shapely.Polygon(by_id(imported, "compartments")["ring"]["outline_m"])
    expected = shapely.box(0, 0, 10, 10).difference(shapely.box(2, 2, 8, 8)).union(shapely.box(*ring[4]))
    assert outline.area == pytest.approx(100 - 36 + 6)
    assert shapely.make_valid(outline, method="structure").symmetric_difference(expected).area < 1e-9


def walled(**options):
    """Two rooms side by side under one above, and a shed that is too far away to share a wall."""
    model = Model(**options)
    model.space("west", (0, 0, 4, 6)), model.space("east", (4.3, 0, 8, 6))
    model.space("above", (0, 0, 8, 6), level=1), model.space("shed", (10, 0, 12, 6))
    model.set(model.product("IfcSlab", (0, 0, 8, 6), level=1, lift=-0.3, height=0.3), "FireRating", "REI 90")
    return model


@pytest.mark.filterwarnings("ignore:no opening joins")
@pytest.mark.parametrize(
    ("walls", "minutes"),
    [
        ([((4, 0, 4.3, 6), "EI 60")], 60),
        ([((4, 0, 4.2, 6), "EI 60"), ((4.2, 0, 4.3, 6), "EI 15")], 60),
        ([((4, 0, 4.3, 4), "EI 120"), ((4, 4, 4.3, 6), "EI 30")], 30),
        ([((4, 0, 4.3, 4), "EI 120"), ((4, 4, 4.3, 6), "")], None),
        ([((4, 0, 4.3, 6), "EI 60"), ((0, -0.2, 8, 0), "EI 15")], 60),
    ],
)
def test_a_wall_holds_as_its_best_layer_at_its_worst_spot(load, walls, minutes):
    model = walled(millimetres=True)
    for box, rating in walls:
        model.set(model.product("IfcWall", box), "FireRating", rating)
    assert barriers(load(model, barriers=True, default_rating_min=20)) == {
        ("wall", "east", "west"): minutes,
        ("floor", "above", "west"): 90,
        ("floor", "above", "east"): 90,
    }


@pytest.mark.filterwarnings("ignore:no opening joins")
def test_fire_crosses_a_wall_after_its_rating_and_a_window_weakens_it(load):
    model = walled()
    wall = model.product("IfcWall", (4, 0, 4.3, 6))
    model.set(wall, "FireRating", "EI 60")
    building = load(model, barriers=True).building
    # From the middle of the east room to the wall is 2 m, or 5 minutes.
    assert loss(building, 64) == 0
    assert loss(building, 66) == pytest.approx(2 * 24 * 22.2)
    window, hole = model.product("IfcWindow"), model.hole(wall, (4, 1, 4.3, 2), height=1, lift=1)
    model.rooted("IfcRelFillsElement", RelatingOpeningElement=hole, RelatedBuildingElement=window)
    with pytest.warns(BosaiWarning, match="only a part has a rating"):
        load(model, barriers=True)
    model.set(window, "FireRating", "E 30")
    assert barriers(load(model, barriers=True))["wall", "east", "west"] == 30


def test_rooms_with_no_shape_get_their_walls_from_space_boundaries(load):
    model = Model(storeys=["G"])
    wall = model.product("IfcWall")
    model.bound(wall, model.space("a", area=20), model.space("b", area=20))
    model.set(wall, "FireRating", "F90")
    assert barriers(load(model, barriers=True)) == {("wall", "a", "b"): 90}


@pytest.mark.parametrize("tmax_min", [8, 15, 30, 60])
def test_barriers_that_hold_for_ever_change_no_loss(load, tmax_min):
    with pytest.warns(BosaiWarning, match="4 doors, 2 floors, 4 walls, which therefore hold for ever"):
        imported = load(office(), barriers=True)
    assert loss(imported.building, tmax_min) == pytest.approx(loss(load(office()).building, tmax_min))


@pytest.mark.parametrize("suffix", ["toml", "json", "xlsx"])
def test_the_command_writes_all_of_it_in_every_form(tmp_path, bosai_command, suffix):
    model, out = office(ratings=RATED).write(tmp_path), tmp_path / f"office.{suffix}"
    flags = ["--use", "office", "--barriers", "--default-rating", "45", "--closers"]
    assert "4 walls and 2 floors" in " ".join(
        bosai_command("fire", "import", model, "--out", out, *flags).out.split()
    )
    imported = import_ifc(model, use="office", barriers=True, default_rating_min=45, closers=True)
    assert fire.read(out).to_dict() == imported.building.to_dict()
