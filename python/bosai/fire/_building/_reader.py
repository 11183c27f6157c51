"""Reading a building, and checking that its parts agree with each other."""

import statistics
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..._base.errors import InputError, listing, suggest, warn
from ...files._shared import ModelSource, bundled, load_model, place_of, validate
from . import _doors as _kinds
from ._arrays import Site
from ._building import SPEED, Building
from ._doors import OPEN
from ._schema import BuildingFile

BuildingSource = Building | ModelSource
_Refuse = Callable[..., InputError]
_SLICE = 5000
_FAR_FROM_ONE = 100


def read(source: ModelSource, *, encoding: str | None = None) -> Building:
    """Read a building from TOML, JSON, a workbook or a dict.

    Examples
    --------
    >>> from bosai import fire
    >>> fire.read({
    ...     "name": "Shed",
    ...     "compartments": [{"id": "a", "level": 1, "area_m2": 50}, {"id": "b", "level": 1, "area_m2": 20}],
    ...     "openings": [{"id": "D1", "between": ["a", "b"], "kind": "closed"}],
    ...     "kinds": {"closed": {"closed_share": 0.8}},
    ... })
    Building 'Shed': 2 compartments on 1 level, 1 opening
    """
    name, given = load_model(source, encoding=encoding, layout=BuildingFile)
    if isinstance(version := given.get("format"), int) and version > 1:
        raise InputError(f"{name}: format is {version}; this version of bosai reads format 1. Upgrade bosai")
    content = _validated(given, name)

    def refuse(*path: str | int, cause: str) -> InputError:
        return InputError(f"{place_of(name, given, *path)} {cause}")

    if len(content.get("kinds", {})) < len(given.get("kinds", {})):
        raise refuse("kinds", cause="has two names that differ only in their spaces")
    _check_kinds(content.get("kinds", {}), refuse)
    _check_openings(content, refuse)
    _check_crossings(content, refuse)
    _doubt_defaults(content["compartments"], name)
    building = Building(content, Site(content), name)
    for variant in building._variants[0]:
        if fault := _kinds.fault(variant.figures):
            raise refuse("openings", variant.first_opening, cause=f"with its kind {variant.kind!r} {fault}")
    return building


def _validated(given: Mapping[str, Any], name: str) -> dict[str, Any]:
    """Long lists are checked a slice at a time, since a checked entry takes far more memory than a dict."""
    long = {part: rows for part, rows in given.items() if isinstance(rows, list) and len(rows) > _SLICE}
    short = {**given, **{part: rows[:1] for part, rows in long.items()}}
    try:
        content = _stated(short, name)
        for part, rows in long.items():
            slices = ({**short, part: rows[start : start + _SLICE]} for start in range(0, len(rows), _SLICE))
            content[part] = [row for one in slices for row in _stated(one, name)[part]]
    except InputError:
        # Only the whole gives a fault its true place.
        if long:
            validate(BuildingFile, given, name)
        raise
    return content


def _stated(given: Mapping[str, Any], name: str) -> dict[str, Any]:
    checked = validate(BuildingFile, given, name)
    top = {"format": 1, **({"name": checked.name} if checked.name else {}), SPEED: checked.speed_m_per_min}
    stated = checked.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    for room in stated["compartments"]:
        if room["level"].is_integer() and abs(room["level"]) < 2**31:
            room["level"] = int(room["level"])
    return top | stated


def example() -> Building:
    """The bundled office: 74 made-up compartments on a basement and nine floors."""
    return read(bundled("office.toml"))


def as_building(source: BuildingSource) -> Building:
    return source if isinstance(source, Building) else read(source)


def _check_kinds(kinds: Mapping[str, _kinds.Figures], refuse: _Refuse) -> None:
    for kind, figures in kinds.items():
        if kind == OPEN:
            raise refuse("kinds", kind, cause="is built in, for a way with no door; choose another name")
        if fault := _kinds.fault(figures):
            raise refuse("kinds", kind, cause=fault)


def _doubt_defaults(rooms: list[dict[str, Any]], name: str) -> None:
    """The default of 1 suits ratios. Among sums of money or yearly rates, it is an oversight."""
    for key in ("value_per_m2", "ignition_per_m2"):
        given = [room[key] for room in rooms if room.get(key)]
        lacking = [room["id"] for room in rooms if key not in room]
        if given and lacking and not 1 / _FAR_FROM_ONE < (usual := statistics.median(given)) < _FAR_FROM_ONE:
            warn(
                f"{name}: {key} is taken as 1 for {listing(lacking, 3)}, though elsewhere it is "
                f"about {usual:g}"
            )


def _ids(content: Mapping[str, Any], part: str, refuse: _Refuse) -> dict[str, int]:
    first_use: dict[str, int] = {}
    for index, entry in enumerate(content.get(part, [])):
        if (first := first_use.setdefault(entry["id"], index)) != index:
            cause = f"is {entry['id']!r}, which repeats that of entry {first + 1}; each needs its own"
            raise refuse(part, index, "id", cause=cause)
    return first_use


def _unknown(value: str, what: str, known: Iterable[str]) -> str:
    return f"names {value!r}, but there is no such {what}; {suggest(value, known)}"


def _check_openings(content: Mapping[str, Any], refuse: _Refuse) -> None:
    rooms = _ids(content, "compartments", refuse)
    _ids(content, "openings", refuse)
    kinds = dict.fromkeys([*content.get("kinds", {}), OPEN])
    for index, opening in enumerate(content.get("openings", [])):
        first, second = opening["between"]
        for end in (first, second):
            if end not in rooms:
                raise refuse("openings", index, "between", cause=_unknown(end, "compartment", rooms))
        if first == second:
            raise refuse(
                "openings", index, "between", cause=f"names {first!r} twice; expected two compartments"
            )
        if opening["kind"] not in kinds:
            raise refuse("openings", index, "kind", cause=_unknown(opening["kind"], "kind", kinds))


def _check_crossings(content: Mapping[str, Any], refuse: _Refuse) -> None:
    if not content.get("crossings"):
        return
    rooms = dict.fromkeys(room["id"] for room in content["compartments"])
    sides = {opening["id"]: opening["between"] for opening in content.get("openings", [])}
    first_use: dict[tuple[str, ...], int] = {}
    for index, crossing in enumerate(content["crossings"]):
        room, pair = crossing["compartment"], crossing["between"]
        if room not in rooms:
            raise refuse("crossings", index, "compartment", cause=_unknown(room, "compartment", rooms))
        for opening in pair:
            if opening not in sides:
                raise refuse("crossings", index, "between", cause=_unknown(opening, "opening", sides))
            if room not in sides[opening]:
                cause = f"names {opening!r}, which is not an opening of {room!r}"
                raise refuse("crossings", index, "between", cause=cause)
        if pair[0] == pair[1]:
            raise refuse(
                "crossings", index, "between", cause=f"names {pair[0]!r} twice; expected two openings"
            )
        if (first := first_use.setdefault((room, *sorted(pair)), index)) != index:
            raise refuse(
                "crossings", index, cause=f"repeats entry {first + 1}; expected one length for each way"
            )
