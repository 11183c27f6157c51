"""Turning pydantic's findings into one message that names the place, the value and what was expected."""

import difflib
import re
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pydantic

from ..._base.errors import InputError, suggest
from ..._base.language import joined, tr
from ..._base.text import counted
from . import _annotations

Path = tuple[str | int, ...]

_MOST_WEIGHED = 200
_BOUNDS = {"greater_than": "gt", "greater_than_equal": "ge", "less_than": "lt", "less_than_equal": "le"}
_EXPECTED_BY_PREFIX = {
    "finite": tr("a finite number"),
    "float": tr("a number"),
    "int": tr("a whole number"),
    "string_too_short": tr("some text"),
    "string_type": tr("text, in quotes"),
    "bool": tr("true or false"),
    "list": tr("a list"),
    "tuple": tr("a list"),
    "dict": tr("keys and values"),
    "model": tr("keys and values"),
}


class SheetRow(dict[str, Any]):
    """An entry of a model that remembers where in a workbook it stood."""

    def __init__(self, content: Mapping[str, Any], where: str) -> None:
        super().__init__(content)
        self.where = where


def place_of(name: str, content: Any, *path: str | int) -> str:
    """A place for a message, such as ``office.toml: openings entry 3 ('D3'): kind``.

    `name` and `content` are what `load_model` gave; `path` holds keys, and list positions from 0.
    """
    place: str = name
    joint: str = tr(": ")
    for step in path:
        content = _child(content, step)
        label = _child(content, "id") or _child(content, "name")
        named = f" ({_shown(label)})" if isinstance(label, str | int) else ""
        if isinstance(content, SheetRow):
            place, joint = tr("{file}, {where}{named}", file=name, where=content.where, named=named), tr(": ")
        elif isinstance(step, int):
            place = tr("{place} entry {number}{named}", place=place, number=step + 1, named=named)
            joint = tr(": ") if isinstance(content, Mapping) else "."
        else:
            place, joint = joined([place, joint, str(step)], ""), "."
    return place


def _child(content: Any, step: str | int) -> Any:
    if isinstance(content, Mapping):
        return content.get(step)
    in_list = isinstance(content, list | tuple) and isinstance(step, int) and step < len(content)
    return content[step] if in_list else None


def _shown(value: Any) -> str:
    brief = reprlib.Repr()
    brief.maxstring = brief.maxother = 80
    brief.maxlevel = 2
    return (
        tr("blank") if value is None else str(value).lower() if isinstance(value, bool) else brief.repr(value)
    )


@dataclass(frozen=True)
class _Finding:
    """One of pydantic's errors, at a path that is free of the labels of union members."""

    path: Path
    type: str
    value: Any
    message: str
    context: Mapping[str, Any]
    sibling_keys: list[str]


def explain(
    error: pydantic.ValidationError, model: type[pydantic.BaseModel], content: Any, name: str
) -> InputError:
    """The one finding that helps most: the first, or the misspelt key that caused it."""
    findings = [_located(fault, model) for fault in error.errors(include_url=False)[:_MOST_WEIGHED]]
    chosen = findings[0]
    # Of the members of a union, the one that got furthest is the one that was meant.
    chosen = max(
        (f for f in findings if f.path[: len(chosen.path)] == chosen.path), key=lambda f: len(f.path)
    )
    if chosen.type == "missing":
        beside = (f for f in findings if f.type == "extra_forbidden" and f.path[:-1] == chosen.path[:-1])
        chosen = next((f for f in beside if nearest_key(f.path[-1], f.sibling_keys)), chosen)
    rivals = [finding for finding in findings if finding.path == chosen.path]
    return InputError(_describe(chosen, rivals, content, name))


def _located(fault: Mapping[str, Any], model: type[pydantic.BaseModel]) -> _Finding:
    path: list[str | int] = []
    annotation: Any = model
    owner: Any = Any
    for step in fault["loc"]:
        allowed = _annotations.alternatives(annotation) or [Any]
        if len(allowed) > 1:
            annotation = _annotations.member(allowed, step)
        elif step != "[key]":
            owner, annotation = allowed[0], _annotations.inside(allowed[0], step)
            path.append(step)
    keys = list(_annotations.fields(owner))
    return _Finding(tuple(path), fault["type"], fault["input"], fault["msg"], fault.get("ctx", {}), keys)


def nearest_key(word: object, keys: list[str]) -> str | None:
    """The key that a misspelt one most likely stands for; leaving off the unit is the commonest slip."""
    spelt = re.sub(r"[\s-]+", "_", str(word).strip().lower())
    by_stem = [key for key in keys if key.startswith(f"{spelt}_")]
    return next(iter(by_stem or difflib.get_close_matches(spelt, keys, n=1)), None)


def _describe(finding: _Finding, rivals: list[_Finding], content: Any, name: str) -> str:
    place, parent = place_of(name, content, *finding.path), place_of(name, content, *finding.path[:-1])
    last = finding.path[-1] if finding.path else None
    match finding.type:
        case "extra_forbidden" | "invalid_key":
            meant = nearest_key(last, finding.sibling_keys)
            advice = (
                tr("did you mean {meant!r}?", meant=meant) if meant else suggest(last, finding.sibling_keys)
            )
            return tr("{place}: unknown key {key}; {advice}", place=parent, key=_shown(last), advice=advice)
        case "missing" if isinstance(last, int):
            return tr("{place} is {value}; expected more entries", place=parent, value=_shown(finding.value))
        case "missing":
            return tr("{place}: the key {key!r} is missing", place=parent, key=last)
        case "union_tag_not_found":
            key = finding.context["discriminator"].strip("'")
            given = finding.value if isinstance(finding.value, Mapping) else ()
            if misspelt := next((word for word in given if nearest_key(word, [key])), None):
                return f"{place}: unknown key {misspelt!r}; did you mean {key!r}?"
            return f"{place}: the key {key!r} is missing"
        case "union_tag_invalid":
            key, tag = finding.context["discriminator"].strip("'"), finding.context["tag"]
            choices = re.findall(r"'([^']*)'", finding.context["expected_tags"])
            return f"{place}: {key} is {_shown(tag)}; {suggest(tag, choices)}"
        case "value_error" | "assertion_error":
            return f"{place}: {finding.context['error']}"
    expected = joined(dict.fromkeys(_expected(rival) for rival in rivals), tr(" or "))
    message = tr(
        "{name} is {value}; expected {expected}", name=place, value=_shown(finding.value), expected=expected
    )
    return joined([message, _as_share(finding)], "")


def _as_share(finding: _Finding) -> str:
    """The remedy for a percentage where a share belongs."""
    is_capped = 1 in (finding.context.get("le"), finding.context.get("lt"))
    stated = re.fullmatch(r"([0-9]{1,3}(?:\.[0-9]{1,9})?) ?(%?)", _shown(finding.value).strip("'"))
    if stated and (stated[2] or (is_capped and 1 < float(stated[1]) <= 100)):
        return tr(
            "; for {percent:g}% write {share:g}", percent=float(stated[1]), share=float(stated[1]) / 100
        )
    return ""


def _expected(finding: _Finding) -> str:
    context = finding.context
    if finding.type in _BOUNDS:
        is_nan, bound = finding.value != finding.value, context[key := _BOUNDS[finding.type]]
        bounded = {
            "gt": tr("a number above {bound:g}", bound=bound),
            "ge": tr("a number of {bound:g} or more", bound=bound),
            "lt": tr("a number below {bound:g}", bound=bound),
            "le": tr("a number of at most {bound:g}", bound=bound),
        }
        return tr("a number") if is_nan else bounded[key]
    if finding.type in ("literal_error", "enum"):
        return str(context["expected"])
    if finding.type == "too_short":
        return tr("at least {entries}", entries=counted(context["min_length"], "entry", "entries"))
    if finding.type == "too_long":
        return tr("at most {entries}", entries=counted(context["max_length"], "entry", "entries"))
    known = (text for prefix, text in _EXPECTED_BY_PREFIX.items() if finding.type.startswith(prefix))
    return next(known, re.sub(r"^\w+ should (be|have) ", "", finding.message))
