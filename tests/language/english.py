"""Finding the English in what should be Japanese."""

import functools
import html.parser
import json
import re
from pathlib import Path

import fastexcel

from bosai.inspections._log import COLUMNS
from tests.language import catalogue

# A flag, a field that the script fills, or a name with a digit, a dot or an underscore in it, is no word.
_NO_WORD = re.compile(r"--[a-z-]+|\{[a-z]+\}|[A-Za-z0-9/\\:-]*(?:[0-9_]|\.[a-z])[A-Za-z0-9_./\\-]*")


def words(text):
    return set(re.findall("[a-z]{2,}", _NO_WORD.sub(" ", text).lower()))


def words_of_file(path):
    path = Path(path)
    if path.read_bytes().startswith((b"PK", b"\xd0\xcf")):
        book = fastexcel.read_excel(path)
        sheets = (book.load_sheet(name, header_row=None, dtypes="string") for name in book.sheet_names)
        text = " ".join([*book.sheet_names, *(sheet.to_polars().write_csv() for sheet in sheets)])
    else:
        text = re.sub("(?m)#.*", "", path.read_text(encoding="utf-8", errors="replace"))
    return set(re.findall("[a-z]{2,}", f"{text} {path.name}".lower()))


@functools.cache
def _names():
    """What stays in Latin letters: the names of columns and kinds, and those that a translation keeps."""
    said = (one.string[0] if one.pluralizable else one.string for one in catalogue.read("ja") if one.id)
    return words(re.sub(r"\{.*?\}", " ", " ".join([*said, *COLUMNS, "door shutter USD"])))


def english_in(text, *inputs):
    """The lines with a word that is neither such a name nor in one of the input files."""
    allowed = _names().union(*map(words_of_file, inputs))
    return [(sorted(odd), line[:200]) for line in text.splitlines() if (odd := words(line) - allowed)]


class _Page(html.parser.HTMLParser):
    def __init__(self):
        super().__init__()
        self.lines, self.inside, self.is_data = [], None, False

    def handle_starttag(self, tag, attrs):
        self.inside, self.is_data = tag, ("type", "application/json") in attrs
        self.lines += [value for name, value in attrs if name in ("aria-label", "title", "placeholder")]

    def handle_endtag(self, tag):
        self.inside = None

    def handle_data(self, data):
        if self.inside == "script" and self.is_data:
            # A lone word there may be a key for the script.
            self.lines += [text for text in _strings(json.loads(data)) if re.search(r"[^!-~]", text)]
        elif self.inside not in ("script", "style", "code", "pre"):
            self.lines.append(data)


def _strings(value):
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)


def text_of(markup):
    """All that a page or an SVG can show, with its script's data."""
    page = _Page()
    page.feed(markup)
    return "\n".join(dict.fromkeys(page.lines))
