"""Every message has a translation that fits it. If one of these fails, see docs/languages.md."""

import ast
import gettext
import io
import re
import string

import pytest

from bosai._base.language import speaking, translated
from bosai.inspections._log._catalogue import _BUILT_IN_MODES
from tests.language import catalogue

each_language = pytest.mark.parametrize("code", catalogue.TRANSLATED)


def keys(messages):
    return {(message.context, message.id) for message in messages if message.id}


def pairs(code):
    for message in catalogue.read(code):
        if message.id and message.pluralizable:
            yield from ((message.id[1], words) for words in message.string)
        elif message.id:
            yield message.id, message.string


def fields(sentence):
    return {tuple(field) for _, *field in string.Formatter().parse(sentence) if field[0] is not None}


@each_language
def test_the_catalogue_has_the_messages_of_the_source_and_no_others(code):
    in_source, in_catalogue = keys(catalogue.extracted()), keys(catalogue.read(code))
    assert len(in_source) > 500
    assert in_source - in_catalogue == set()
    assert in_catalogue - in_source == set()


@each_language
def test_every_message_is_translated(code):
    assert catalogue.lacking(catalogue.read(code)) == []


@each_language
def test_a_translation_has_the_fields_and_flags_of_its_message(code):
    def flags(sentence):
        return set(re.findall(r"--[a-z][a-z-]+", sentence))

    assert [pair for pair in pairs(code) if fields(pair[0]) != fields(pair[1])] == []
    assert [pair for pair in pairs(code) if flags(pair[0]) != flags(pair[1])] == []


@each_language
def test_what_is_loaded_is_what_was_translated(code):
    fresh = gettext.GNUTranslations(io.BytesIO(catalogue.compiled(catalogue.read(code))))
    shipped = gettext.translation("bosai", catalogue.PACKAGE / "locale", [code])
    assert vars(shipped)["_catalog"] | {"": ""} == vars(fresh)["_catalog"] | {"": ""}


def test_every_message_is_a_literal_that_can_be_looked_up():
    makers = {catalogue.PACKAGE / "_base" / name for name in ("language.py", "text.py")}
    paths = (path for path in catalogue.sources() if path not in makers)
    assert [
        (path.name, line) for path in paths for line, key in catalogue.messages(path) if key is None
    ] == []


def test_no_warning_or_note_goes_round_the_catalogue():
    # These are said only by `bosai fire`.
    of_fire = {f"fire/_{name}.py" for name in ("actions", "escape", "options", "plan", "spread")}
    plain = [
        (name, node.lineno)
        for path in catalogue.sources()
        if path.suffix == ".py" and (name := path.relative_to(catalogue.PACKAGE).as_posix()) not in of_fire
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("warn", "doubt", "note")
        if isinstance(node.args[0], ast.Constant | ast.JoinedStr | ast.BinOp)
    ]
    assert plain == []


def test_japanese_sentences_have_japanese_punctuation():
    wide = "\u3000-\u9fff\uff00-\uffef"
    stray = re.compile(rf"[。、：？] | [。、：？]|[{wide}][,:;?] |[{wide}][.,?]$")
    assert [words for _, words in pairs("ja") if stray.search(words)] == []
    assert [words for english, words in pairs("ja") if english.endswith(".") and words[-1] not in "。}"] == []


def test_the_built_in_modes_have_their_names_in_watanabes_table():
    with speaking("ja"):
        assert {mode: translated(mode.description) for mode in _BUILT_IN_MODES} == _BUILT_IN_MODES
