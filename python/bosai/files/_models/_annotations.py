"""Finding one's way through the type annotations of a pydantic model."""

import re
import types
import typing
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeGuard

import pydantic


def alternatives(annotation: Any) -> list[Any]:
    """The types that an annotation allows, without ``None`` and without their constraints."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return alternatives(arguments[0])
    if origin in (typing.Union, types.UnionType):
        return [inner for member in arguments for inner in alternatives(member)]
    return [] if annotation is type(None) else [annotation]


def is_model(annotation: Any) -> TypeGuard[type[pydantic.BaseModel]]:
    plain_class = isinstance(annotation, type) and typing.get_origin(annotation) is None
    return plain_class and issubclass(annotation, pydantic.BaseModel)


def is_mapping(annotation: Any) -> bool:
    origin = typing.get_origin(annotation)
    return isinstance(origin, type) and issubclass(origin, Mapping)


def fields(annotation: Any) -> dict[str, Any]:
    """A model's keys, as a file spells them, with their annotations. Anything else has none."""
    if not is_model(annotation):
        return {}
    return {field.alias or key: field.annotation for key, field in annotation.model_fields.items()}


def inside(annotation: Any, key: str | int) -> Any:
    """The annotation of one key or entry of a model, mapping, list or tuple; `Any` if it is unknown."""
    arguments = typing.get_args(annotation)
    if is_model(annotation):
        return fields(annotation).get(str(key), Any)
    if is_mapping(annotation):
        return arguments[-1]
    if not arguments or not isinstance(key, int):
        return Any
    return arguments[0] if arguments[-1] is ... else arguments[min(key, len(arguments) - 1)]


def member(union: list[Any], label: str | int) -> Any:
    """The member of a union that pydantic's label stands for: its class name, or its discriminating value."""
    for candidate in union:
        literals = (hint for hint in fields(candidate).values() if typing.get_origin(hint) is Literal)
        named = getattr(candidate, "__name__", None) in re.findall(r"\w+", str(label))
        if named or any(label in typing.get_args(hint) for hint in literals):
            return candidate
    return Any
