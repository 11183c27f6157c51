"""Whole sentences that can be said in another language.

The library speaks English: a `Text` is a plain English string to programs, in JSON and in errors. It also
remembers its sentence and fields, so that a view can pass it through gettext with `translated`. Adding to
a `Text`, or putting it in an f-string, loses that: give it as a field of another, or use `joined`.
"""

import functools
import gettext
import os
from collections.abc import Iterable, Mapping
from contextvars import ContextVar
from typing import Any, Self

language: ContextVar[str] = ContextVar("language", default="en")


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
    return Text(sentence, None, 1, {**fields, "separator": separator})


@functools.cache
def _catalogue(code: str) -> gettext.NullTranslations:
    folder = os.path.join(os.path.dirname(os.path.dirname(__file__)), "locale")
    return gettext.translation("bosai", folder, [code], fallback=True)


def translated(text: str) -> str:
    """A `Text` in the language in force. Any other string, such as a user's, stays as it is."""
    if not (isinstance(text, Text) and text):
        return text
    catalogue = _catalogue(language.get())
    if text.plural is None:
        sentence = catalogue.gettext(text.sentence)
    else:
        sentence = catalogue.ngettext(text.sentence, text.plural, int(text.number) if text.number == 1 else 2)
    fields = {
        name: translated(value) if isinstance(value, str) else value for name, value in text.fields.items()
    }
    return sentence.format_map(fields)
