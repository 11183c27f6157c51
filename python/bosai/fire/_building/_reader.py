"""Reading a building, and checking that its parts agree with each other."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..._base.errors import InputError, listing, suggest, warn
from ..._base.fork import uses_polars
from ..._core.files import column
from ...files._shared import ModelSource, bundled, load_model, place_of, validate_stated
from ._arrays import UNKNOWN, BuildingArrays
from ._building import Building, BuildingModel, model_in
from ._doors import DoorColumns
from ._schema import OPEN, SPEED, BuildingFile, numbers_of

BuildingSource = Building | ModelSource
_Refuse = Callable[..., InputError]
_FAR_FROM_ONE = 100


@uses_polars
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
    stated = validate_stated(BuildingFile, given, name)
    content: dict[str, Any] = {
        "format": 1,
        "name": None,
        SPEED: numbers_of(BuildingFile)[SPEED].default,
    } | stated
    content["name"] = content["name"] or None

    def refuse(*path: str | int, cause: str) -> InputError:
        return InputError(f"{place_of(name, given, *path)} {cause}")

    for kind in content.get("kinds", {}).values():
        for key in [key for key, value in kind.items() if value is None]:
            del kind[key]
    if len(content.get("kinds", {})) < len(given.get("kinds", {})):
        raise refuse("kinds", cause="has two names that differ only in their spaces")
    if OPEN in content.get("kinds", {}):
        raise refuse("kinds", OPEN, cause="is built in, for a way with no door; choose another name")
    arrays, doors = BuildingArrays.of(content), DoorColumns.of(content)
    if fault := doors.of_kinds.first_fault():
        raise refuse("kinds", doors.kind_names[fault[0]], cause=fault[1])
    _check_ids(content, "compartments", arrays.index_of, refuse)
    _check_ids(content, "openings", arrays.opening_index_of, refuse)
    _check_openings(content, arrays, doors, refuse)
    _check_crossings(content, arrays, refuse)
    _doubt_defaults(content["compartments"], name)
    if fault := doors.first_fault():
        raise refuse(
            "openings", fault[0], cause=f"with its kind {content['openings'][fault[0]]['kind']!r} {fault[1]}"
        )
    return Building(BuildingModel(name, arrays, doors, content))


def example() -> Building:
    """The bundled office: 74 made-up compartments on a basement and nine floors."""
    return read(bundled("office.toml"))


def model_of(source: BuildingSource) -> BuildingModel:
    return model_in(source if isinstance(source, Building) else read(source))


def _doubt_defaults(rooms: list[dict[str, Any]], name: str) -> None:
    """The default of 1 suits ratios. Among sums of money or yearly rates, it is an oversight."""
    for key in ("value_per_m2", "ignition_per_m2"):
        values = column(rooms, key, 1, math.nan)
        given, lacking = values[values > 0], np.flatnonzero(np.isnan(values))
        if (
            given.size
            and lacking.size
            and not 1 / _FAR_FROM_ONE < (usual := np.median(given)) < _FAR_FROM_ONE
        ):
            ids = listing((rooms[room]["id"] for room in lacking), 3)
            warn(f"{name}: {key} is taken as 1 for {ids}, though elsewhere it is about {usual:g}")


def _check_ids(content: Mapping[str, Any], part: str, ids: Mapping[str, int], refuse: _Refuse) -> None:
    if len(ids) == len(content.get(part, [])):
        return
    first_use: dict[str, int] = {}
    for index, entry in enumerate(content[part]):
        if (first := first_use.setdefault(entry["id"], index)) != index:
            cause = f"is {entry['id']!r}, which repeats that of entry {first + 1}; each needs its own"
            raise refuse(part, index, "id", cause=cause)


def _unknown(value: str, what: str, known: Iterable[str]) -> str:
    return f"names {value!r}, but there is no such {what}; {suggest(value, known)}"


def _check_openings(
    content: Mapping[str, Any], arrays: BuildingArrays, doors: DoorColumns, refuse: _Refuse
) -> None:
    first, second = arrays.openings.between.T
    is_faulty = (first == second) | (np.maximum(np.maximum(first, second), doors.kind_of) == UNKNOWN)
    if not is_faulty.any():
        return
    index = int(is_faulty.argmax())
    opening = content["openings"][index]
    for end in opening["between"]:
        if end not in arrays.index_of:
            raise refuse("openings", index, "between", cause=_unknown(end, "compartment", arrays.index_of))
    if first[index] == second[index]:
        cause = f"names {opening['between'][0]!r} twice; expected two compartments"
        raise refuse("openings", index, "between", cause=cause)
    raise refuse("openings", index, "kind", cause=_unknown(opening["kind"], "kind", doors.kind_names))


def _check_crossings(content: Mapping[str, Any], arrays: BuildingArrays, refuse: _Refuse) -> None:
    rooms, openings = arrays.index_of, arrays.opening_index_of
    first_use: dict[tuple[str, ...], int] = {}
    for index, crossing in enumerate(content.get("crossings", [])):
        room, pair = crossing["compartment"], crossing["between"]
        if room not in rooms:
            raise refuse("crossings", index, "compartment", cause=_unknown(room, "compartment", rooms))
        for opening in pair:
            if opening not in openings:
                raise refuse("crossings", index, "between", cause=_unknown(opening, "opening", openings))
            if room not in content["openings"][openings[opening]]["between"]:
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
