"""Writing TOML that a person can edit: plain keys first, then a line per entry of each list and table."""

import json
import re
from collections.abc import Mapping
from typing import Any

from ..._base.text import printable

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def to_toml(content: Mapping[str, Any], comment: str = "") -> str:
    """TOML has no null, so keys whose value is ``None`` are left out."""
    plain = [f"# {printable(line)}".rstrip() for line in comment.splitlines()]
    lists, tables = [], []
    for key, value in content.items():
        if isinstance(value, Mapping) and any(isinstance(entry, Mapping) for entry in value.values()):
            tables.append("\n".join([f"[{_key(key)}]", *_pairs(value)]))
        elif isinstance(value, list | tuple) and value and isinstance(value[0], Mapping | list | tuple):
            lists.append("\n".join([f"{_key(key)} = [", *(f"  {_value(entry)}," for entry in value), "]"]))
        else:
            plain += _pairs({key: value})
    return "\n\n".join(block for block in ("\n".join(plain), *lists, *tables) if block) + "\n"


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items() if value is not None]


def _key(key: str) -> str:
    return key if _BARE_KEY.fullmatch(key) else _value(key)


def _value(value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    return f"[{', '.join(map(_value, value))}]"
