import json
import math
import tomllib
from typing import Annotated, Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import Field

from bosai import InputError
from bosai.files import _limits
from bosai.files._models import Model, load_model, validate, write_model
from bosai.files._models._toml import to_toml


class Units(Model):
    type: Literal["units"]
    name: str
    mtbf_hours: float = Field(gt=0)


class Chain(Model):
    type: Literal["chain"]
    name: str
    chain: list[tuple[int, int, float]]
    supports: dict[str, int | list[int]] = Field(default_factory=dict)


class Kind(Model):
    closed_share: float | None = Field(None, ge=0, le=1)


class Site(Model):
    format: Literal[1] = 1
    speed_m_per_min: float = 1
    kinds: dict[str, Kind] = Field(default_factory=dict)
    parts: list[Annotated[Units | Chain, Field(discriminator="type")]] = Field(default_factory=list)


UNITS = {"type": "units", "name": "pumps"}
CHAIN = {"type": "chain", "name": "gas", "chain": []}
PUMPS, GAS = "parts entry 1 ('pumps')", "parts entry 1 ('gas')"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"speed": 2}, "unknown key 'speed'; did you mean 'speed_m_per_min'?"),
        ({"zzz": 2}, "unknown key 'zzz'; expected one of 'format', 'speed_m_per_min', 'kinds', 'parts'"),
        ({"format": 2}, "format is 2; expected 1"),
        ({"speed_m_per_min": math.nan}, "speed_m_per_min is nan; expected a finite number"),
        ({"speed_m_per_min": True}, "speed_m_per_min is true or false; expected a number"),
        (
            {"kinds": {"door": {"closed_share": 1.5}}},
            "kinds.door.closed_share is 1.5; expected a number of at most 1; for 1.5% write 0.015",
        ),
        (
            {"parts": [UNITS | {"mtfb_hours": 1}]},
            f"{PUMPS}: unknown key 'mtfb_hours'; did you mean 'mtbf_hours'?",
        ),
        ({"parts": [UNITS]}, f"{PUMPS}: the key 'mtbf_hours' is missing"),
        ({"parts": [UNITS | {"mtbf_hours": 0}]}, f"{PUMPS}: mtbf_hours is 0; expected a number above 0"),
        ({"parts": [UNITS | {"type": "unit"}]}, f"{PUMPS}: type is 'unit'; did you mean 'units'?"),
        ({"parts": [{"typ": "units", "name": "pumps"}]}, f"{PUMPS}: unknown key 'typ'; did you mean 'type'?"),
        ({"parts": [CHAIN | {"chain": [[0, 1]]}]}, f"{GAS}: chain entry 1 is [0, 1]; expected more entries"),
        (
            {"parts": [CHAIN | {"supports": {"a": "x"}}]},
            f"{GAS}: supports.a is 'x'; expected a whole number or a list",
        ),
        (
            {"parts": [CHAIN | {"supports": {"a": [1, 2.5]}}]},
            f"{GAS}: supports.a entry 2 is 2.5; expected a whole number",
        ),
    ],
)
def test_an_error_names_the_place_the_value_and_the_remedy(content, message):
    with pytest.raises(InputError) as raised:
        validate(Site, content, "site.toml")
    assert str(raised.value) == f"site.toml: {message}"


@pytest.mark.parametrize(
    ("suffix", "text", "message"),
    [
        (".json", '{"a": [{"id": "D1", "x": 1, "x": 2}]}', "the key 'x' is given twice in 'D1'"),
        (".json", '{"a": 1\n"b": 2}', "line 2, column 1: not valid JSON"),
        (".json", "[1]", "holds a list"),
        (".toml", "a = 1\nb = “x”", "line 2, column 5: not valid TOML.*b = “x”"),
        (".toml", "a = 1\na = 2\n", "a key is given twice"),
        (".toml", "# nothing", "the file is empty"),
        (".toml", "\ufeff \n", "the file is empty"),
        pytest.param(".json", '{"a":' + "[" * 100_000, "nested more deeply", id="deep JSON"),
        pytest.param(".toml", "a = " + "[" * 100_000, "nested more deeply", id="deep TOML"),
        pytest.param(".toml", "a." * 100_000 + "a = 1", "nested more deeply", id="long dotted key"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, suffix, text, message):
    path = tmp_path / f"site{suffix}"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_model(path)


def test_a_dict_that_holds_itself_is_refused():
    content = {}
    content["kinds"] = content
    with pytest.raises(InputError, match="nested more deeply"):
        validate(Site, content, "the model")


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.toml", "wb") as file:
        file.truncate(_limits.MODEL_BYTES + 1)
    with pytest.raises(InputError, match="limit of 250 MB"):
        load_model(tmp_path / "huge.toml")


JAPANESE = ["本館", "北", "A棟", "東京ビル①", "ﾎﾞｳｶﾄﾞｱ", "防火シャッター", "○"]
WESTERN = ["Büro", "Café Élysée", "King’s Cross", "Größe", "Ä", "São João – 2º", "m²", "Ørsted", "“Annex”"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("本館 é", form) for form in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *((name, "cp932") for name in JAPANESE),
        *((name, "cp1252") for name in WESTERN),
        ("防火シャッター", "euc_jp"),
    ],
)
def test_the_encoding_is_worked_out(tmp_path, name, encoding):
    (tmp_path / "site.toml").write_bytes(f'format = 1\r\nname = "{name}"\r\n'.encode(encoding))
    assert load_model(tmp_path / "site.toml")[1]["name"] == name


def test_wide_characters_and_no_break_spaces_outside_strings(tmp_path):
    path = tmp_path / "site.toml"
    path.write_text('format = "1"\nname\xa0=\u3000"Ａ\u3000棟" # it\'s\nspeed ＝ ０．５\n', encoding="utf-8")
    assert load_model(path)[1] == {"format": 1, "name": "Ａ\u3000棟", "speed": 0.5}


def test_another_encoding_must_be_named(tmp_path):
    path = tmp_path / "site.toml"
    path.write_bytes('name = "Главный корпус школы"'.encode("cp1251"))
    with pytest.raises(InputError, match=r"line 1: cannot tell the text's encoding.*--encoding"):
        load_model(path)
    assert load_model(path, encoding="cp1251")[1]["name"] == "Главный корпус школы"
    with pytest.raises(InputError, match="encoding is 'klingon'"):
        load_model(path, encoding="klingon")


def test_damaged_utf8_is_not_read_as_something_else(tmp_path):
    (tmp_path / "site.toml").write_bytes('a = "Büro Süd Tür"\n'.encode() + b'b = "\xfc"')
    with pytest.raises(InputError, match="line 2: the byte 0xFC is not valid utf-8"):
        load_model(tmp_path / "site.toml")


def test_a_building_is_written_as_a_person_would(cases, tmp_path):
    original = (cases / "small-building.toml").read_text()
    content = tomllib.loads(original)
    write_model(tmp_path / "copy.toml", content, comment=original.splitlines()[0].removeprefix("# "))
    assert (tmp_path / "copy.toml").read_text() == original
    write_model(tmp_path / "copy.json", content)
    assert json.loads((tmp_path / "copy.json").read_text()) == content


VALUES = st.recursive(
    st.text() | st.integers() | st.floats(allow_nan=False) | st.booleans(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=8,
)


@given(st.dictionaries(st.text(), VALUES, max_size=4), st.text())
def test_written_toml_reads_back(content, comment):
    assert tomllib.loads(to_toml(content, comment)) == content
