"""A small TOML file of reading options."""

import os
import tomllib
from collections.abc import Mapping
from typing import Any

from .._base.errors import InputError, suggest, worded
from .._base.language import tr
from . import _limits
from ._encodings import decode
from ._sources import PathLike, printable_name, read_bytes

_TEXT, _TEXTS, _FLAG, _PAIRS, _FILE = (
    tr("text"),
    tr("text, or a list of it"),
    tr("true or false"),
    tr("a table"),
    tr("a file's name"),
)
_KEYS = {
    "sheet": _TEXTS,
    "encoding": _TEXT,
    "decimal": _TEXT,
    "date_order": _TEXT,
    "skip_bad_rows": _FLAG,
    "failure_modes": _TEXTS,
    "catalogue": _FILE,
    "register": _FILE,
    "rounds": _FILE,
    "columns": _PAIRS,
    "result_words": _PAIRS,
}
_FLAG_NAMES = {"column": "columns", "result_word": "result_words"}


def is_stated(value: object) -> bool:
    return not (value is None or value is False or (isinstance(value, dict | list) and not value))


def with_saved_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are given, over those of the file that ``options`` names."""
    stated = {key: value for key, value in given.items() if key != "options" and value is not None}
    if (path := given.get("options")) is None:
        return stated
    options = _read(path)
    for key, value in stated.items():
        if isinstance(value, Mapping) and key in options and _KEYS[key] == _PAIRS:
            options[key] = {**options[key], **value}
        else:
            options[key] = value
    return options


def _read(path: PathLike) -> dict[str, Any]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"options is a {type(path).__name__}; expected the path of a TOML file")
    name = os.fspath(path)
    try:
        content = tomllib.loads(decode(read_bytes(path, most_bytes=_limits.OPTIONS_BYTES), None, name))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            tr("{file}: not a TOML file of options: {cause}", file=name, cause=worded(error))
        ) from None
    options = {}
    for written, value in content.items():
        key = written.lower().lstrip("-").replace("-", "_")
        if (key := _FLAG_NAMES.get(key, key)) not in _KEYS:
            raise InputError(
                tr(
                    "{file}: there is no option {written!r}; {advice}",
                    file=name,
                    written=written,
                    advice=suggest(key, _KEYS),
                )
            )
        if not _fits(value, _KEYS[key]):
            raise InputError(
                tr(
                    "{file}: {written} is {value!r}; expected {keys}",
                    file=name,
                    written=written,
                    value=value,
                    keys=_KEYS[key],
                )
            )
        options[key] = os.path.join(os.path.dirname(name), value) if _KEYS[key] == _FILE else value
    return options


def _fits(value: object, form: str) -> bool:
    if form == _PAIRS:
        return isinstance(value, dict) and all(_fits(item, _TEXTS) for item in value.values())
    if form == _TEXTS:
        return all(type(item) in (str, int) for item in (value if isinstance(value, list) else [value]))
    return isinstance(value, bool if form == _FLAG else str)


def to_save(options: Mapping[str, Any], path: PathLike) -> dict[str, Any]:
    """The content of a file at `path` that holds these options. Other files are named from its folder."""
    merged, content = with_saved_options(options), {}
    for key, form in _KEYS.items():
        if is_stated(value := merged.get(key)):
            content[key] = _seen_from(path, merged[key]) if form == _FILE else value
    return content


def _seen_from(path: PathLike, file: PathLike) -> str:
    if printable_name(file) != os.fspath(file):
        raise InputError(
            f"{printable_name(file)}: its name is not UTF-8, so {path} cannot hold it; rename it"
        )
    try:
        return os.path.relpath(file, os.path.dirname(os.path.abspath(path))).replace(os.sep, "/")
    except ValueError:
        # On another drive.
        return os.path.abspath(file)
