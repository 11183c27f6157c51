"""Reading a building, and checking that its parts agree with each other."""

import contextlib
import gc
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..._base.errors import InputError, doubt, listing, suggest
from ..._base.fork import uses_polars
from ..._base.language import joined, tr
from ...files._shared import ModelSource, bundled, load_model, place_of, validate_stated
from ._arrays import MOST_REAL_IGNITION_PER_M2, UNKNOWN, BuildingArrays
from ._building import Building, BuildingModel, model_in
from ._doors import DoorColumns
from ._schema import OPEN, SPEED, BuildingFile, numbers_of
from ._sense import check_sense
from ._systems import Systems
from ._uses import BUILT_IN_USES, DOLLARS, use_places, uses_of

BuildingSource = Building | ModelSource
_Refuse = Callable[..., InputError]
_FAR_FROM_ONE = 100
_NAMES_OF_DOLLARS = (DOLLARS, "US$", "$")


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
    with _without_collecting():
        return _read(source, encoding)


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """A large file is many small objects with no cycles. Looking for some takes a third of the reading."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


def _read(source: ModelSource, encoding: str | None) -> Building:
    name, given = load_model(source, encoding=encoding, layout=BuildingFile)
    if isinstance(version := given.get("format"), int) and version > 1:
        raise InputError(
            tr(
                "{file}: format is {version}; this version of bosai reads format 1. Upgrade bosai",
                file=name,
                version=version,
            )
        )
    stated = validate_stated(BuildingFile, given, name)
    content: dict[str, Any] = {
        "format": 1,
        "name": None,
        SPEED: numbers_of(BuildingFile)[SPEED].default,
    } | stated
    content["name"] = content["name"] or None

    def refuse(*path: str | int, cause: str) -> InputError:
        return InputError(tr("{place} {cause}", place=place_of(name, given, *path), cause=cause))

    for part in ("kinds", "systems", "uses"):
        for entry in content.get(part, {}).values():
            for key in [key for key, value in entry.items() if value is None]:
                del entry[key]
        if len(content.get(part, {})) < len(given.get(part, {})):
            raise refuse(part, cause=tr("has two names that differ only in their spaces"))
    if OPEN in content.get("kinds", {}):
        raise refuse("kinds", OPEN, cause=tr("is built in, for a way with no door; choose another name"))
    arrays, doors = BuildingArrays.of(content), DoorColumns.of(content)
    if fault := doors.of_kinds.first_fault():
        raise refuse("kinds", doors.kind_names[fault[0]], cause=fault[1])
    _check_ids(content, "compartments", arrays.index_of, refuse)
    _check_ids(content, "openings", arrays.opening_index_of, refuse)
    _check_openings(content, arrays, doors, refuse)
    _check_crossings(content, arrays, refuse)
    systems = Systems(content.get("systems", {}))
    if unsaid := systems.first_fault():
        raise refuse("systems", unsaid[0], cause=unsaid[1])
    _check_systems(content, arrays, doors, refuse)
    _check_uses(content, arrays, refuse)
    _check_measures(content, doors, refuse)
    if fault := doors.first_fault():
        raise refuse(
            "openings",
            fault[0],
            cause=tr(
                "with its kind {kind!r} {fault}", kind=content["openings"][fault[0]]["kind"], fault=fault[1]
            ),
        )
    _doubt_defaults(content, arrays, name)
    _doubt_uses(content, arrays, name)
    model = BuildingModel(name, arrays, doors, systems, content)
    check_sense(model)
    return Building(model)


def example() -> Building:
    """The bundled office: 74 made-up compartments on a basement and nine floors."""
    return read(bundled("office.toml"))


def model_of(source: BuildingSource) -> BuildingModel:
    return model_in(source if isinstance(source, Building) else read(source))


def _doubt_defaults(content: Mapping[str, Any], arrays: BuildingArrays, name: str) -> None:
    """The default of 1 suits ratios. Among sums of money or yearly rates, it is an oversight."""
    for key, is_unset in arrays.unset.items():
        if not is_unset.any():
            continue
        values = getattr(arrays.compartments, key)[~is_unset]
        given = values[values > 0]
        if given.size and not 1 / _FAR_FROM_ONE < (usual := np.median(given)) < _FAR_FROM_ONE:
            ids = listing((content["compartments"][room]["id"] for room in np.flatnonzero(is_unset)), 3)
            sentence = tr(
                "{source}: {key} is taken as 1 for {ids}, though elsewhere it is about {usual}",
                source=name,
                key=key,
                ids=ids,
                usual=f"{usual:g}",
            )
            doubt(
                tr("{sentence}; give the building a use", sentence=sentence) if arrays.has_uses else sentence
            )


def _doubt_uses(content: Mapping[str, Any], arrays: BuildingArrays, name: str) -> None:
    rooms = content["compartments"] if arrays.has_uses or "ignition_weight" in arrays.stated else []
    ratios = [room["id"] for room in rooms if room.get("ignition_per_m2", 0) >= MOST_REAL_IGNITION_PER_M2]
    if ratios and arrays.has_uses:
        doubt(
            tr(
                "{source}: the ignition_per_m2 of {ids} is too high for a yearly rate, yet displaces that of "
                "the use; if it is a ratio, call it ignition_weight",
                source=name,
                ids=listing(ratios, 3),
            )
        )
    weighted = (room for room in rooms if room.get("ignition_weight", 1) != 1)
    if idle := [
        r["id"] for r in weighted if "ignition_per_m2" in r or not (r.get("use") or content.get("use"))
    ]:
        doubt(
            tr(
                "{source}: the ignition_weight of {ids} is not used: it shares out the fires of a use, among "
                "compartments with no ignition_per_m2 of their own",
                source=name,
                ids=listing(idle, 3),
            )
        )
    if arrays.has_dollar_values and (content.get("currency") or DOLLARS).upper() not in _NAMES_OF_DOLLARS:
        doubt(
            tr(
                "{source}: the currency is {currency!r}, but the values of the built-in uses are US dollars "
                "and are not converted; give a value_per_m2 under [uses.NAME]",
                source=name,
                currency=content["currency"],
            )
        )


def _check_systems(
    content: Mapping[str, Any], arrays: BuildingArrays, doors: DoorColumns, refuse: _Refuse
) -> None:
    systems = content.get("systems", {})
    needs: list[tuple[tuple[str | int, ...], Iterable[str]]] = [
        *((("kinds", doors.kind_names[kind], "needs"), names) for kind, names in doors.kind_needs.items()),
        *((("openings", opening, "needs"), names) for opening, names in doors.own_needs.items()),
    ]
    for index, room in enumerate(content["compartments"] if "protected_by" in arrays.stated else ()):
        if room.get("protected_by"):
            needs.append((("compartments", index, "protected_by"), [room["protected_by"]]))
    for path, names in needs:
        for name in names:
            if name not in systems:
                advice = (
                    suggest(name, systems) if systems else tr("describe it under [systems.{name}]", name=name)
                )
                raise refuse(
                    *path,
                    cause=tr(
                        "names {name!r}, but there is no such system; {advice}", name=name, advice=advice
                    ),
                )


def _check_uses(content: Mapping[str, Any], arrays: BuildingArrays, refuse: _Refuse) -> None:
    if not (content.get("use") or content.get("uses") or "use" in arrays.stated):
        return
    uses, known = uses_of(content), use_places(content)
    for name, figures in uses.items():
        if lacking := [key for key, value in figures.items() if math.isnan(value)]:
            built_in = suggest(name, BUILT_IN_USES)
            raise refuse(
                "uses",
                name,
                cause=tr(
                    "needs {names}, or a built-in name: {built_in}",
                    names=joined(lacking, tr(" and ")),
                    built_in=built_in,
                ),
            )
    if content.get("use") and content["use"] not in known:
        raise refuse("use", cause=_unknown(content["use"], tr("use"), uses))
    for index, room in enumerate(content["compartments"]):
        if room.get("use") and room["use"] not in known:
            raise refuse("compartments", index, "use", cause=_unknown(room["use"], tr("use"), uses))


def _check_measures(content: Mapping[str, Any], doors: DoorColumns, refuse: _Refuse) -> None:
    for index, measure in enumerate(content.get("measures", [])):
        for key in ("from_kind", "to_kind"):
            if measure[key] not in doors.kind_names:
                raise refuse(
                    "measures", index, key, cause=_unknown(measure[key], tr("kind"), doors.kind_names)
                )
        if measure["from_kind"] == measure["to_kind"]:
            raise refuse("measures", index, "to_kind", cause=tr("is its from_kind; expected another kind"))


def _check_ids(content: Mapping[str, Any], part: str, ids: Mapping[str, int], refuse: _Refuse) -> None:
    if len(ids) == len(content.get(part, [])):
        return
    first_use: dict[str, int] = {}
    for index, entry in enumerate(content[part]):
        if (first := first_use.setdefault(entry["id"], index)) != index:
            cause = tr(
                "is {id!r}, which repeats that of entry {first}; each needs its own",
                id=entry["id"],
                first=first + 1,
            )
            raise refuse(part, index, "id", cause=cause)


def _unknown(value: str, what: str, known: Iterable[str]) -> str:
    return tr(
        "names {value!r}, but there is no such {what}; {advice}",
        value=value,
        what=what,
        advice=suggest(value, known),
    )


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
            raise refuse(
                "openings", index, "between", cause=_unknown(end, tr("compartment"), arrays.index_of)
            )
    if first[index] == second[index]:
        cause = tr("names {id!r} twice; expected two compartments", id=opening["between"][0])
        raise refuse("openings", index, "between", cause=cause)
    raise refuse("openings", index, "kind", cause=_unknown(opening["kind"], tr("kind"), doors.kind_names))


def _check_crossings(content: Mapping[str, Any], arrays: BuildingArrays, refuse: _Refuse) -> None:
    rooms, openings = arrays.index_of, arrays.opening_index_of
    first_use: dict[tuple[str, ...], int] = {}
    for index, crossing in enumerate(content.get("crossings", [])):
        room, pair = crossing["compartment"], crossing["between"]
        if room not in rooms:
            raise refuse("crossings", index, "compartment", cause=_unknown(room, tr("compartment"), rooms))
        for opening in pair:
            if opening not in openings:
                raise refuse("crossings", index, "between", cause=_unknown(opening, tr("opening"), openings))
            if room not in content["openings"][openings[opening]]["between"]:
                cause = tr(
                    "names {opening!r}, which is not an opening of {room!r}", opening=opening, room=room
                )
                raise refuse("crossings", index, "between", cause=cause)
        if pair[0] == pair[1]:
            raise refuse(
                "crossings",
                index,
                "between",
                cause=tr("names {pair!r} twice; expected two openings", pair=pair[0]),
            )
        if (first := first_use.setdefault((room, *sorted(pair)), index)) != index:
            raise refuse(
                "crossings",
                index,
                cause=tr("repeats entry {first}; expected one length for each way", first=first + 1),
            )
