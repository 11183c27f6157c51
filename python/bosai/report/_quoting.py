"""A command as the platform's shell takes it."""

import os
import re
import shlex
from collections.abc import Iterable, Mapping
from pathlib import PurePath

_FLAGS = {"columns": "--column", "result_words": "--result-word"}
_REPEATED = ("sheet", "log")
_PLAIN_ON_WINDOWS = re.compile(r"[\w./\\:=+-]+")


def quoted(words: Iterable[str], *, windows: bool = os.name == "nt") -> str:
    """On Windows, in double quotes, which both Command Prompt and PowerShell take."""
    if not windows:
        return shlex.join(words)
    return " ".join(word if _PLAIN_ON_WINDOWS.fullmatch(word) else _in_double_quotes(word) for word in words)


def _in_double_quotes(word: str) -> str:
    doubled = re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""')
    return f'"{doubled}"'


def file_word(path: str) -> str:
    """A file by its name alone, in a form that cannot be taken for an option."""
    name = PurePath(path).name
    return f"./{name}" if name.startswith("-") else name


def option_words(options: Mapping[str, object]) -> list[str]:
    """Python's keywords as flags and their values. ``None`` and ``False`` give none."""
    words: list[str] = []
    for name, value in options.items():
        flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words += [word for text in _values(name, value) for word in (flag, text)]
    return words


def _values(name: str, value: object) -> list[str]:
    if isinstance(value, Mapping):
        lists = {key: item if isinstance(item, list | tuple) else [item] for key, item in value.items()}
        return [f"{key}={item}" for key, items in lists.items() for item in items]
    if isinstance(value, list | tuple):
        return list(map(str, value)) if name in _REPEATED else [",".join(map(str, value))]
    return [repr(value).removesuffix(".0") if isinstance(value, float) else str(value)]
