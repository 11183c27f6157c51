"""Whole sentences that can be said in another language.

The library speaks English: a `Text` is a plain English string to programs, in JSON and in errors. It also
remembers its sentence and fields, so that a view can pass it through gettext with `translated`. Adding to
a `Text`, or putting it in an f-string, loses that: give it as a field of another, or use `joined`.
"""

import functools
import gettext
import itertools
import os
import re
import string
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Self, cast

from ._exceptions import InputError

LANGUAGES = ("en", "ja")

_WIDE = re.compile("[\u3000-\u9fff\uff00-\uffef]")
_FIELD, _WORD = re.compile(r"\{.*?\}"), re.compile("[A-Za-z]")
_chosen: ContextVar[str | None] = ContextVar("language", default=None)


class Text(str):
    sentence: str
    plural: str | None
    number: float
    fields: Mapping[str, object]

    def __new__(cls, sentence: str, plural: str | None, number: float, fields: Mapping[str, object]) -> Self:
        text = super().__new__(
            cls, (sentence if plural is None or number == 1 else plural).format_map(fields)
        )
        text.sentence, text.plural, text.number, text.fields = sentence, plural, number, fields
        return text

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        return type(self), (self.sentence, self.plural, self.number, self.fields)


class _Joined(Text):
    """Its fields are its parts, and last their separator."""


def tr(sentence: str, /, **fields: object) -> Text:
    """A literal sentence with ``{named}`` fields."""
    return Text(sentence, None, 1, fields)


def trn(singular: str, plural: str, number: float, /, **fields: object) -> Text:
    """Like `tr`, for a sentence whose form depends on a number."""
    return Text(singular, plural, number, fields)


def joined(parts: Iterable[str], separator: str = " ") -> Text:
    """Sentences, or the items of a list, one after the other. Empty ones are left out."""
    fields = {f"part{place}": part for place, part in enumerate(filter(None, parts))}
    sentence = "{separator}".join(f"{{{name}}}" for name in fields)
    return _Joined(sentence, None, 1, {**fields, "separator": separator})


def _code(name: str, value: object) -> str:
    """``ja`` from ``ja``, ``ja-JP`` or ``ja_JP.UTF-8``."""
    code = re.split("[-_.]", value.strip().lower())[0] if isinstance(value, str) else None
    if code is None or code not in LANGUAGES:
        raise InputError(f"{name} is {value!r}; expected {' or '.join(map(repr, LANGUAGES))}")
    return code


def wanted() -> str:
    """What `speaking` asks for, else ``BOSAI_LANG``, else English. Only a view checks it."""
    return _chosen.get() or os.environ.get("BOSAI_LANG") or "en"


def spoken() -> str:
    """The code of the language in force."""
    return code if (code := wanted()) in LANGUAGES else _code("BOSAI_LANG", code)


@contextmanager
def speaking(lang: str | None, name: str = "lang") -> Iterator[str]:
    """Views made inside are in this language, whose code is given. ``None`` keeps the one in force."""
    token = _chosen.set(code := spoken() if lang is None else _code(name, lang))
    try:
        yield code
    finally:
        _chosen.reset(token)


@functools.cache
def _catalogue(code: str) -> gettext.NullTranslations:
    if code == "en":
        return gettext.NullTranslations()
    return gettext.translation("bosai", os.path.join(os.path.dirname(__file__), "..", "locale"), [code])


def catalogue() -> gettext.NullTranslations:
    """The messages of the language in force."""
    return _catalogue(spoken())


class _Filler(string.Formatter):
    """Fills a translated sentence, where ``!r`` takes the language's own quotation marks."""

    def convert_field(self, value: Any, conversion: str | None) -> Any:
        if not isinstance(value, str):
            return super().convert_field(value, conversion)
        text = translated(value)
        if conversion == "r":
            return translated(tr("'{quoted}'", quoted=repr(str(text))[1:-1]))
        return super().convert_field(text, conversion)


def _run_on(parts: list[str], separator: str) -> str:
    """Japanese has no space between sentences, or before a bracket."""
    if separator != " ":
        return separator.join(parts)
    gaps = ("" if _WIDE.search(one[-1:] + other[:1]) else " " for one, other in itertools.pairwise(parts))
    return "".join(gap + part for gap, part in zip(["", *gaps], parts, strict=True))


def translated(text: str) -> str:
    """A `Text` in the language in force. Any other string, such as a user's, stays as it is.

    A sentence that has no translation stays English throughout.
    """
    if not (isinstance(text, Text) and text):
        return text
    if spoken() == "en":
        return str(text)
    if isinstance(text, _Joined):
        *parts, separator = (translated(cast(str, part)) for part in text.fields.values())
        return _run_on(parts, separator and catalogue().gettext(separator))
    if text.plural is None:
        sentence = catalogue().gettext(text.sentence)
    else:
        sentence = catalogue().ngettext(text.sentence, text.plural, 1 if text.number == 1 else 2)
    # Only a message that is not in the catalogue comes back as the same object.
    if (sentence is text.sentence or sentence is text.plural) and _WORD.search(_FIELD.sub("", sentence)):
        return str(text)
    return _Filler().vformat(sentence, (), text.fields)
