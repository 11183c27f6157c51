"""The core's TOML parser, against tomllib."""

import random
import re
import tomllib

import pytest

from bosai._core.files import parse_toml

SOUND = r"""
# A comment: 防火
name = "a \"b\" \\ \t\n \u00e9 \U0001F525 防火"  # more
'c d' = 'C:\x'
"" = [1, -0, +2_000, 0.5, -0.0, 1e3, 6.0_2E-0_3, inf, -inf, nan, true, false, [], {}]
a.b . c = { x = 1, y.z = [
  "one", # first
  "two",
], y.w = 2 }
[a.b.d]
[kinds.door]
mtbf_days = 3000
[kinds]
wall.closed_share = 1
[[rooms]]
id = 1
[rooms.size]
[[ rooms ]]
[[rooms.doors]]
"""
KEYS = ["a", "b", "a.b", "b.a", "a.b.a", "'a'", 'a."b"']
LINES = [form.replace("K", key) for key in KEYS for form in ("[K]", "[[K]]", "K=1", "K={a.b=1}", "K=[{}]")]


def is_read(text):
    """It may leave any text to tomllib, but never reads one otherwise."""
    if (ours := parse_toml(text)) is None:
        return False
    try:
        theirs = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        assert re.search(r"\{[^}]*(\n|,\s*\})", text), "only an inline table of TOML 1.1 may differ"
        return False
    assert repr(ours) == repr(theirs)
    return True


def test_what_models_hold_is_read(cases):
    assert all(is_read(text) for text in (SOUND, *(path.read_text("utf-8") for path in cases.glob("*.toml"))))
    assert parse_toml("a = {\n  b = 1, # one\n}") == {"a": {"b": 1}}


def test_tables_in_any_order():
    rng = random.Random(1)
    read = sum(is_read("\n".join(rng.choices(LINES, k=rng.randint(2, 5)))) for _ in range(10_000))
    assert 1000 < read < 9000


def test_any_slip_of_the_pen():
    rng, lines, read = random.Random(2), [line for line in SOUND.splitlines() if "=" in line], 0
    for _ in range(20_000):
        letters = list(rng.choice([SOUND, *lines]))
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(letters))
            letters[at : at + rng.randint(0, 2)] = rng.choice([*"\"'\\#=.,_+-[]{}0e1xu \n\t\0\x7fé", ""])
        read += is_read("".join(letters))
    assert 2000 < read < 18_000


@pytest.mark.parametrize(
    "text", ["a=" + "[" * 10**5, "a={" * 10**5, "a." * 10**5 + "a=1", "[" + "a." * 99 + "a]"], ids=len
)
def test_deep_nesting_is_declined(text):
    assert parse_toml(text) is None
