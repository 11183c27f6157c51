"""Checking a model file's content against its pydantic model."""

import functools
import typing
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, NotRequired, TypeVar

import pydantic
from typing_extensions import TypedDict

from ..._base.errors import InputError
from ..._base.language import tr
from ..._core import files as core
from .. import _limits
from . import _annotations
from ._errors import explain, place_of


class Model(pydantic.BaseModel):
    """A part of a model file: frozen, with no unknown keys, and no NaN or infinity by default."""

    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


_Checked = TypeVar("_Checked", bound=pydantic.BaseModel)


def validate(model: type[_Checked], content: Mapping[str, Any], name: str) -> _Checked:
    """Check the content. An error names the place, the value and what was expected."""
    checked: _Checked = _validated(model.model_validate, model, content, name)
    return checked


def validate_stated(model: type[Model], content: Mapping[str, Any], name: str) -> dict[str, Any]:
    """Like `validate`, but gives dicts of only the keys stated, in a fraction of the time and memory.

    It checks the fields' types and ranges. The model must have no validators of its own.
    """
    checked: dict[str, Any] = _validated(_adapter(model).validate_python, model, content, name)
    return checked


@functools.cache
def _adapter(model: type[Model]) -> pydantic.TypeAdapter[Any]:
    return pydantic.TypeAdapter(_as_dicts(model))


def _as_dicts(annotation: Any) -> Any:
    if (origin := typing.get_origin(annotation)) in (list, dict):
        return origin[tuple(map(_as_dicts, typing.get_args(annotation)))]
    if not _annotations.is_model(annotation):
        return annotation
    keys = {}
    for key, field in annotation.model_fields.items():
        kind: Any = Annotated[_as_dicts(field.annotation), None, *field.metadata]
        keys[key] = kind if field.is_required() else NotRequired[kind]
    return pydantic.with_config(annotation.model_config)(TypedDict(annotation.__name__, keys))  # type: ignore[operator]


def _validated(
    check: Callable[[Any], Any], model: type[pydantic.BaseModel], content: Mapping[str, Any], name: str
) -> Any:
    depth, values, has_flags = core.extent(content, _limits.MODEL_DEPTH, _limits.MODEL_VALUES)
    if values > _limits.MODEL_VALUES:
        raise InputError(
            tr("{file}: holds more than the limit of {limit:,} values", file=name, limit=_limits.MODEL_VALUES)
        )
    if depth >= _limits.MODEL_DEPTH:
        raise too_deep(name)
    try:
        checked = check(content)
    except pydantic.ValidationError as error:
        raise explain(error, model, content, name) from None
    # pydantic would take true for 1.
    if has_flags and (path := next(_flags_made_numbers(content, checked, ()), None)):
        raise InputError(
            tr("{place} is true or false; expected a number", place=place_of(name, content, *path))
        )
    return checked


def too_deep(name: str) -> InputError:
    return InputError(
        tr(
            "{file}: nested more deeply than the limit of {limit} levels",
            file=name,
            limit=_limits.MODEL_DEPTH,
        )
    )


def _flags_made_numbers(given: Any, checked: Any, path: tuple[Any, ...]) -> Iterator[tuple[Any, ...]]:
    if type(given) in (str, int, float):
        return
    if isinstance(checked, pydantic.BaseModel):
        checked = vars(checked)
    if isinstance(given, bool) and type(checked) in (int, float):
        yield path
    elif isinstance(given, Mapping) and isinstance(checked, Mapping):
        for key, value in given.items():
            yield from _flags_made_numbers(value, checked.get(key), (*path, key))
    elif isinstance(given, list | tuple) and isinstance(checked, list | tuple):
        for index, pair in enumerate(zip(given, checked, strict=False)):
            yield from _flags_made_numbers(*pair, (*path, index))
