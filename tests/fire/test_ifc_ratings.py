"""Fire ratings in national notations, and what an element takes from its type."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bosai.fire import import_ifc
from tests.fire.ifc_models import Model, office

rating_of = pytest.importorskip("bosai._ifc._ratings").rating_of

pytestmark = pytest.mark.filterwarnings("ignore:no opening joins", "ignore:the model has no fire zones")

MINUTES = {
    15: "EI115|EI 15|1/4 h",
    20: "20 MIN|1/3 hr|EI220|防火設備|乙種防火戸|20分|FD20",
    30: "EI2 30-C5|EI₂30-C|EI230-C|EI130|EI-2 30|EI(2)30|EI2-30-S200|E30|"
    "EW 30|T30-RS|T 30-1|FD30S|FD30 Type A|Type 2 FD30|"
    "FD30 non-insulated|half hour|½ hr|CF 1/2 h|PF 1/2H|CF 1/2|0,5 h|feuerhemmend|BD-30|丙级|을종|"
    "E60/EI30|30|30/30|1800|900 x 2100 FD30|EI30 Rw 45 dB|30'|30 minuten WBDBO|EI30, no glazing|F30-B",
    45: "3/4 hr|¾ HR|45分準耐火|準耐火構造|C label|0.75",
    60: "-/60/30|FRL 60/60/60|–/60/–|60.0|B|特定防火設備|甲種防火戸|ＥＩ６０|"
    "EI160|1|1 HR|1-hour|one hour|CF 1H|"
    "1時間耐火|耐火1時間|非耐力壁 1時間|hochfeuerhemmend|RF-60|"
    "A60|EIS 60|乙级|60분|갑종|R120/EI60|3600 s|60 мин|"
    "non-loadbearing EI 60|1.00h",
    90: "F 90-A|90 min|1.5|1,5 h|1 1/2 HR|1-1/2 hour|1½ hr|CF 1h30|CF 1 h 1/2|1 hr 30 min|feuerbeständig|"
    "REI 90-M|REI-M 90|甲级|A1.50|1.5小时|1,5 ч|EI190|F90 nichttragend|1時間30分",
    120: "2HR|EI120|EI2120|REI120|two hours|2 Std.|120/120/120|2,0 horas",
    180: "3 HR|A|EI180",
    240: "EI240|4 h",
}


@pytest.mark.parametrize("minutes", MINUTES)
def test_ratings_in_minutes(minutes):
    texts = MINUTES[minutes].split("|")
    assert {text: getattr(rating_of(text), "minutes", None) for text in texts} == dict.fromkeys(
        texts, minutes
    )


def test_every_european_class_with_every_period():
    for letters in ("E", "EI", "EW", "REI", "RE", "REW", "EI1", "EI2", "EI₁", "EI₂", "T", "F", "FD"):
        for period in (15, 20, 30, 45, 60, 90, 120, 180, 240, 360):
            for text in (f"{letters}{gap}{period}{end}" for gap in ("", " ", "-") for end in ("", "-C5")):
                if not text.startswith(("EI120", "EI₁20")):
                    assert (text, rating_of(text).minutes) == (text, period)


@pytest.mark.parametrize(
    ("verdict", "texts"),
    [
        (True, "True|Yes|Fire rated|耐火構造"),
        (False, "|-|0|0.0|0 min|-/-/-|None|N/A|NR|Unrated|not rated|Non fire rated|False|なし|F0"),
        (
            None,
            "Fire Rating|<varies>|TBD 60|Type 1|Type A|Type 30|see schedule|12345|"
            "非耐火|not EI 30|A1|B2|RS|30 dB",
        ),
    ],
)
def test_texts_that_give_no_minutes(verdict, texts):
    found = {text: rating_of(text) for text in texts.split("|")}
    assert {text: rating and (rating.is_rated, rating.minutes) for text, rating in found.items()} == (
        dict.fromkeys(found, None if verdict is None else (verdict, None))
    )


def test_the_classes_that_include_a_closer():
    closing = ["EI2 30-C5", "EI30C", "EI 30-SaC3", "EI 30-CSa", "T30-RS"]
    assert [
        text for text in (*closing, "EI30", "FD30S", "CF 1h", "C") if rating_of(text).self_closing
    ] == closing


@given(st.text(alphabet=st.characters(categories=["Lu", "Ll"], max_codepoint=127), min_size=16))
def test_a_long_word_with_no_figure_is_never_a_rating(text):
    assert rating_of(text) is None


@given(st.text(alphabet="EIFDTRh0123456789 /-.,½分時間min"))
def test_any_text_gives_a_real_period_or_none(text):
    minutes = getattr(rating_of(text), "minutes", None)
    assert minutes is None or 0 < minutes <= 480


@pytest.mark.parametrize(
    ("own", "typed", "minutes"),
    [
        ({"FireRating": "None"}, {"FireRating": "EI30"}, None),
        ({"Feuerwiderstandsklasse": "keine"}, {"FireRating": "EI30", "Fire Door": True}, None),
        ({"FireRating": "EI60"}, {"FireRating": "EI30"}, 60),
        ({"FireRating": "EI60"}, {"FireRating": "None"}, 60),
        ({"FireRating": ""}, {"FireRating": "EI30"}, 30),
        ({"Compartmentation": False}, {"FireRating": "EI30"}, 30),
    ],
)
def test_a_doors_own_rating_overrides_its_types(tmp_path, own, typed, minutes):
    model = office(ratings={"B0": "EI30", "B1": "EI30"})
    for name, value in own.items():
        model.set(model.named("A0"), name, value)
    model.give_type(model.named("A0"), "IfcDoorType", typed)
    ratings = dict(import_ifc(model.write(tmp_path)).openings.select("id", "rating_min").iter_rows())
    assert ratings.get("A0", "merged away") == (minutes or "merged away")


def test_a_rooms_own_area_overrides_its_types_under_any_name(tmp_path):
    model = Model(storeys=["G"])
    model.set(model.space("own"), "Area", 20)
    for space in (model.named("own"), model.space("bare")):
        model.give_type(space, "IfcSpaceType", {"NetFloorArea": 12})
    assert import_ifc(model.write(tmp_path)).rooms["area_m2"].to_list() == [20, 12]


@pytest.mark.parametrize(
    ("name", "own", "typed", "flagged", "kept"),
    [
        ("X", None, "EXTERNAL", False, False),
        ("X", "NOTDEFINED", "GFA", False, False),
        ("X", "INTERNAL", "EXTERNAL", False, True),
        ("X", None, None, True, True),
        ("Terrace", None, None, True, False),
        ("Terrace", "INTERNAL", None, True, True),
    ],
)
def test_which_spaces_are_outdoors(tmp_path, name, own, typed, flagged, kept):
    model = office()
    space = model.space(name, (0, 6, 5, 9), PredefinedType=own)
    model.give_type(space, "IfcSpaceType", PredefinedType=typed)
    model.set(space, "IsExternal", flagged)
    assert (name in import_ifc(model.write(tmp_path)).rooms["room"]) == kept


@pytest.mark.parametrize(("own", "kind"), [(None, "shutter"), ("SINGLE_SWING_LEFT", "closed")])
def test_a_doors_operation_is_its_types_unless_it_has_its_own(tmp_path, own, kind):
    model = office()
    model.named("A0").OperationType = own
    model.give_type(model.named("A0"), "IfcDoorType", OperationType="ROLLINGUP")
    assert import_ifc(model.write(tmp_path)).openings.filter(id="A0")["kind"].item() == kind


@pytest.mark.parametrize(("typed", "links"), [("ELEVATOR", 1), ("CRANEWAY", 0)])
def test_a_crane_is_known_by_its_type(tmp_path, typed, links):
    model = Model()
    model.space("a", (0, 0, 2, 2)), model.space("b", (0, 0, 2, 2), level=1)
    machine = model.product("IfcTransportElement", (0.2, 0.2, 1.8, 1.8), height=5.5)
    model.give_type(machine, "IfcTransportElementType", PredefinedType=typed)
    assert import_ifc(model.write(tmp_path)).openings.height == links


@pytest.mark.parametrize(
    ("rule", "names"),
    [
        (
            "rating",
            "Fire sprinkler zone|Fire detection 2|Smoke compartment|"
            "Brandmeldebereich|防煙区画|Fireplace wing",
        ),
        ("zone", "Fire zone A|Fire compartment (sprinkler protected)|Fire zone, sprinklered|Compartment 3"),
    ],
)
def test_zones_for_fire_services_are_no_compartments(tmp_path, rule, names):
    model = office(ratings={"B0": "EI30", "B1": "EI30"})
    zone = model.zone("", *model.file.by_type("IfcSpace")[:2])
    for zone.Name in names.split("|"):
        assert (zone.Name, import_ifc(model.write(tmp_path)).merged_by) == (zone.Name, rule)
