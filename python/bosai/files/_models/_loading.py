"""Opening a model file, and saving one."""

import json
import os
import re
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._base.errors import InputError, note, worded
from ..._base.language import tr
from ..._core import files as core
from .. import _limits
from .._encodings import decode
from .._sources import PathLike, read_bytes
from .._tables import is_workbook
from .._writing import write_text
from ._checking import too_deep
from ._toml import to_toml
from ._workbooks import Layout, read_model_workbook, write_model_workbook

ModelSource = PathLike | Mapping[str, Any]

# tomllib takes quadratic time and memory over the parts of a dotted key.
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"[^"\n]{0,200}+"|'[^'\n]{0,200}+')[ \t]*+"""
_LONG_DOTTED_KEY = re.compile(rf"\.(?:{_KEY_PART}\.){{{_limits.MODEL_DEPTH}}}")
_QUOTED_OR_WIDE = re.compile(
    r"""("{3}.*?(?:"{3}|\Z)|'{3}.*?(?:'{3}|\Z)|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#[^\n]*+)"""
    r"|[\xa0\u202f\u3000\uff01-\uff5e]",
    re.DOTALL,
)


def load_model(
    source: ModelSource, *, encoding: str | None = None, layout: Layout | None = None
) -> tuple[str, dict[str, Any]]:
    """A name for messages, and the content of a TOML or JSON file or a dict.

    With a pydantic model as `layout`, the file may also be a workbook with a sheet per list.
    """
    if isinstance(source, Mapping):
        return "the model", dict(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"the model is a {type(source).__name__}; expected the path of a file, or a dict")
    name = os.fspath(source)
    data = read_bytes(source, most_bytes=_limits.MODEL_BYTES)
    if is_workbook(data):
        if layout is None:
            raise InputError(
                tr("{file}: this kind of model is read from TOML or JSON, not from a workbook", file=name)
            )
        return name, read_model_workbook(data, name, layout)
    text = decode(data, encoding, name).replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```"):
        text = re.sub(r"(?m)^```\w*$", "", text)
    content = _parse_as_meant(text, name) if text.strip() else {}
    if not isinstance(content, dict):
        raise InputError(f"{name}: the file holds a {type(content).__name__}; expected keys and values")
    if not content:
        raise InputError(tr("{file}: the file is empty", file=name))
    return name, content | ({"format": 1} if content.get("format") == "1" else {})


def _parse_as_meant(text: str, name: str) -> Any:
    """Outside strings and comments, a no-break space or full-width character means the plain one."""
    try:
        return _parse(text, name)
    except InputError:
        if text.isascii():
            raise
        plain = _QUOTED_OR_WIDE.sub(lambda match: match[1] or unicodedata.normalize("NFKC", match[0]), text)
        if plain == text:
            raise
    note(
        tr(
            "{file}: took full-width characters and no-break spaces outside quotation marks as plain ones",
            file=name,
        )
    )
    return _parse(plain, name)


def _parse(text: str, name: str) -> Any:
    suffix = Path(name).suffix.lower()
    is_json = text.lstrip().startswith("{") or suffix == ".json"
    try:
        if is_json:
            return json.loads(text, object_pairs_hook=_without_repeats)
        if (content := core.parse_toml(text)) is not None:
            return content
        if _LONG_DOTTED_KEY.search(text):
            raise too_deep(name)
        return tomllib.loads(text)
    except RecursionError:
        raise too_deep(name) from None
    except json.JSONDecodeError as error:
        raise _syntax_error(name, "JSON", error.msg, text, error.lineno, error.colno) from None
    except InputError:
        raise
    except ValueError as error:
        if match := re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error), re.DOTALL):
            raise _syntax_error(name, "TOML", match[1], text, int(match[2]), int(match[3])) from None
        raise InputError(
            tr(
                "{file}: not valid {form}: {cause}",
                file=name,
                form="JSON" if is_json else "TOML",
                cause=worded(error),
            )
        ) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = next((f" in {content[label]!r}" for label in ("id", "name") if label in content), "")
        raise ValueError(f"the key {key!r} is given twice{owner}")
    return content


def _syntax_error(name: str, form: str, cause: str, text: str, line: int, column: int) -> InputError:
    excerpt = text.split("\n", line)[line - 1][max(column - 50, 0) : column + 30].strip(" \t")
    cause = cause.replace("Cannot overwrite a value", "A key is given twice")
    place = tr("{file}, line {line}, column {column}", file=name, line=line, column=column)
    message = tr(
        "{file}: not valid {form}: {cause}", file=place, form=form, cause=cause[:1].lower() + cause[1:]
    )
    return InputError(
        tr("{message}, in {excerpt!r}", message=message, excerpt=excerpt) if excerpt else message
    )


def write_model(
    path: PathLike, content: Mapping[str, Any], *, comment: str = "", layout: Layout | None = None
) -> None:
    """Save by the file's suffix: as TOML, a line per list entry and `comment` on top, or as JSON.

    With a pydantic model as `layout`, it can also be saved as a workbook.
    """
    suffix = Path(path).suffix.lower()
    if suffix == ".toml":
        write_text(path, to_toml(content, comment))
    elif suffix == ".json":
        write_text(path, _to_json(content))
    elif suffix == ".xlsx" and layout is not None:
        write_model_workbook(path, content, layout, comment)
    else:
        forms = ".toml or .json" if layout is None else ".toml, .json or .xlsx"
        raise InputError(f"{path}: this model can be saved as {forms}, not {suffix!r}")


def _to_json(content: Mapping[str, Any]) -> str:
    """A line per top key and per list entry."""

    def inline(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, default=lambda array: array.tolist())

    def spread(value: Any) -> str:
        if isinstance(value, list | tuple) and value and isinstance(value[0], Mapping | list | tuple):
            return "[\n" + ",\n".join(f"    {inline(entry)}" for entry in value) + "\n  ]"
        return inline(value)

    return "{\n" + ",\n".join(f"  {inline(key)}: {spread(value)}" for key, value in content.items()) + "\n}\n"
