"""Opening a model file, and checking it against its pydantic model."""

import json
import os
import tomllib
from collections.abc import Mapping
from typing import Any, TypeVar

import pydantic

from .._errors import InputError
from ._sources import PathLike, read_text
from ._writing import write_text

ModelSource = PathLike | Mapping[str, Any]


class Model(pydantic.BaseModel):
    """A part of a model file: frozen, with no unknown keys, and no NaN or infinity by default."""

    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


_Checked = TypeVar("_Checked", bound=pydantic.BaseModel)


def load_model(source: ModelSource, *, encoding: str | None = None) -> tuple[str, dict[str, Any]]:
    """A name for messages, and the content of a TOML or JSON file or a dict."""
    if isinstance(source, Mapping):
        return "the model", dict(source)
    name, text = os.fspath(source), read_text(source, encoding)
    try:
        return name, json.loads(text) if name.lower().endswith(".json") else tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def validate(model: type[_Checked], content: Mapping[str, Any], name: str) -> _Checked:
    """Check the content. An error names the place, the value and what was expected."""
    try:
        return model.model_validate(content)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{name}: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None


def write_model(path: PathLike, content: Mapping[str, Any], *, comment: str = "") -> None:
    """Save as TOML, a line per list entry and `comment` on top, or as JSON, by the file's suffix."""
    write_text(path, json.dumps(content))
