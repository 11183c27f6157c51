"""A checked building, and its public face."""

import dataclasses
import functools
import html
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl

from ..._base import checks
from ..._base.checks import Floats, Range
from ..._base.errors import InputError, suggest
from ..._base.fork import uses_polars
from ..._base.text import counted, printable
from ...files._shared import PathLike, write_model
from ._arrays import UNKNOWN, BuildingArrays, Indices
from ._doors import DoorColumns, Parameters, numbers_in, overlaid
from ._schema import SPEED, BuildingFile, Kind, System, numbers_of
from ._systems import Systems
from ._uses import DOLLARS


class Barriers(NamedTuple):
    """The doors and systems, as the core takes them."""

    leaks: Floats
    """The openings', and then those of `Systems.as_doors`."""
    rating_min: Floats
    need_sets: list[list[int]]
    need_set_of: Indices


@dataclass(frozen=True, eq=False)
class BuildingModel:
    """What every question works on. `source` names it in messages."""

    source: str
    arrays: BuildingArrays
    doors: DoorColumns
    systems: Systems
    _content: Mapping[str, Any]
    _has_other_doors: bool = False

    @property
    def name(self) -> str | None:
        return self._content.get("name") or None

    @property
    def title(self) -> str:
        return self.name or self.source

    @property
    def currency(self) -> str | None:
        """``None`` if the losses are relative, or in a money that the file does not name."""
        if self.arrays.is_relative:
            return None
        return self._content.get("currency") or (DOLLARS if self.arrays.has_dollar_values else None)

    @property
    def measures(self) -> list[dict[str, Any]]:
        measures: list[dict[str, Any]] = self._content.get("measures", [])
        return measures

    @property
    def leaks(self) -> Floats:
        """That each opening lets fire by while its systems work."""
        return self.doors.parameters["leak"]

    @functools.cached_property
    def barriers(self) -> Barriers:
        return self.barriers_of(self.doors)

    def barriers_of(self, doors: DoorColumns) -> Barriers:
        places = {name: place for place, name in enumerate(self.systems.given)}
        leaks, (sets, set_of) = doors.parameters["leak"], doors.needs
        return Barriers(
            np.concatenate([leaks, self.systems.leaks]) if places else leaks,
            doors.parameters["rating_min"],
            [[places[name] for name in needs] for needs in sets],
            set_of,
        )

    @property
    def open_probability(self) -> Floats:
        """That each opening lets fire by at once, through its own fault or a system's."""
        working = 1 - self.systems.downtime_ratio
        down = np.array([1 - working[needs].prod() for needs in self.barriers.need_sets])
        return np.asarray(self.leaks + down[self.barriers.need_set_of] * (1 - self.leaks))

    @property
    def uncontrolled_fires(self) -> Floats:
        """The fires a year in each compartment that grow, and that no system controls."""
        rooms = self.arrays.compartments
        if not self.systems.given:
            return rooms.ignitions
        controlling = np.append(self.systems.controlling, 0.0)
        controlled: Floats = controlling[np.minimum(rooms.protected_by, len(controlling) - 1)]
        return rooms.ignitions * (1 - controlled)

    @functools.cached_property
    def places(self) -> pl.DataFrame:
        """Each opening's id, kind, lower level and two sides."""
        labels, (side_a, side_b) = self.arrays.labels, np.ascontiguousarray(self.arrays.openings.between.T)
        return pl.DataFrame(
            {
                "id": pl.Series(list(self.arrays.opening_index_of), dtype=pl.String),
                "kind": pl.Series(self.doors.kind_names).gather(self.doors.kind_of),
                "level": labels["level"].to_numpy()[self.arrays.openings.between].min(axis=1),
                "side_a": labels["id"].gather(side_a),
                "side_b": labels["id"].gather(side_b),
            }
        )

    @functools.cached_property
    def system_labels(self) -> dict[str, str]:
        """Each system by what `replace` and sweeps call it: its name, unless a kind has that too."""
        return {
            f"systems.{name}" if name in self.doors.kind_names else name: name for name in self.systems.given
        }

    def ranges(self) -> dict[str, Range]:
        """What `replace` and sweeps can set."""
        ranges = {
            f"{name}.{key}": number.allowed
            for names, part in ((self.doors.kind_names[:-1], Kind), (self.system_labels, System))
            for name in names
            for key, number in numbers_of(part).items()
        }
        return {**ranges, SPEED: numbers_of(BuildingFile)[SPEED].allowed}

    def place_of(self, name: str, key: str) -> tuple[int, str]:
        """Where the core has a kind's or system's parameter: among the kinds, then `Systems.as_doors`."""
        if name not in self.system_labels:
            return self.doors.number_of(name), key
        place = len(self.doors.kinds) + list(self.system_labels).index(name)
        if key == "effectiveness":
            return place + len(self.system_labels), "closed_share"
        return place, "closed_share" if key == "availability" else key

    def parameters_of(self, name: str) -> Parameters:
        """Those of a kind or a system."""
        labels = self.system_labels
        return (
            self.systems.filled[labels[name]]
            if name in labels
            else self.doors.kinds[self.doors.number_of(name)]
        )

    @functools.cached_property
    def dependants(self) -> dict[str, tuple[int, int]]:
        """By a system's label, the openings that need it and the compartments that it protects."""
        (sets, set_of), protected_by = self.doors.needs, self.arrays.compartments.protected_by
        needing: Counter[str] = Counter()
        for needs, count in zip(sets, np.bincount(set_of, minlength=len(sets)).tolist(), strict=True):
            needing.update(dict.fromkeys(needs, count))
        protected = np.bincount(protected_by[protected_by != UNKNOWN], minlength=len(self.system_labels))
        return {
            label: (needing[name], count)
            for (label, name), count in zip(self.system_labels.items(), protected.tolist(), strict=True)
        }

    def depends_on(self, name: str, key: str) -> bool:
        """Whether any opening or compartment takes this parameter from a kind or a system."""
        if name not in self.system_labels:
            return bool(self.doors.count_by_kind(self.doors.following(key))[name])
        (needing, protected), (place, its_key) = self.dependants[name], self.place_of(name, key)
        is_used = protected or (needing and key != "effectiveness")
        return bool(is_used and self.systems.as_doors.following(its_key)[place - len(self.doors.kinds)])

    def _range_of(self, key: str) -> Range:
        name, _, parameter = key.rpartition(".") if isinstance(key, str) else ("", "", "")
        part = System if name in self.system_labels else Kind if name in self.doors.kind_names[:-1] else None
        if parameter in self.doors.ignored:
            raise InputError(
                f"cannot change {key!r}: the file ignores ratings; write ratings = 'applied' in it"
            )
        if part and parameter in numbers_of(part):
            return numbers_of(part)[parameter].allowed
        if key == SPEED:
            return numbers_of(BuildingFile)[SPEED].allowed
        raise InputError(f"cannot change {key!r}; {suggest(key, self.ranges())}")

    def replace(self, values: Mapping[str, float]) -> Self:
        content, arrays, doors, systems = dict(self._content), self.arrays, self.doors, self.systems
        changes: dict[str, dict[str, float]] = {}
        for key, value in values.items():
            number = checks.number(key, value, self._range_of(key))
            name, _, parameter = key.rpartition(".")
            (changes.setdefault(name, {}) if name else content)[parameter] = number
        cause = f"with {', '.join(values)} set,"
        if of_systems := {name: changes.pop(at) for at, name in self.system_labels.items() if at in changes}:
            systems = systems.changed(of_systems)
            content["systems"] = systems.given
            if unsaid := systems.first_fault():
                raise InputError(f"{cause} system {unsaid[0]!r} {unsaid[1]}")
        if changes:
            content["kinds"] = {
                kind: _changed_kind(given, changes[kind]) if kind in changes else given
                for kind, given in content["kinds"].items()
            }
            doors = doors.with_kinds(content["kinds"])
            if fault := doors.first_fault():
                opening, kind = content["openings"][fault[0]], doors.kind_names[doors.kind_of[fault[0]]]
                raise InputError(f"{cause} opening {opening['id']!r} of kind {kind!r} {fault[1]}")
            if fault := doors.of_kinds.first_fault():
                raise InputError(f"{cause} kind {doors.kind_names[fault[0]]!r} {fault[1]}")
        if SPEED in values:
            arrays = dataclasses.replace(arrays, speed_m_per_min=content[SPEED])
        return dataclasses.replace(self, arrays=arrays, doors=doors, systems=systems, _content=content)

    def with_doors(self, doors: DoorColumns) -> Self:
        """With other kinds or parameters of their own for the openings."""
        return dataclasses.replace(self, doors=doors, _has_other_doors=True)

    def to_dict(self) -> dict[str, Any]:
        content: dict[str, Any] = _as_written(self._content)
        if self._has_other_doors:
            self.doors.written_into(content.get("openings", []))
        for room in content["compartments"]:
            if room["level"].is_integer() and abs(room["level"]) < 2**31:
                room["level"] = int(room["level"])
        return content

    def describe(self) -> str:
        rooms, openings = self.arrays.compartments, len(self.doors.kind_of)
        return (
            f"Building {printable(self.title)!r}: "
            f"{counted(len(rooms.level), 'compartment', 'compartments')} on "
            f"{counted(len(np.unique(rooms.level)), 'level', 'levels')}, "
            f"{counted(openings, 'opening', 'openings')}"
        )


def _changed_kind(kind: Mapping[str, Any], changes: Parameters) -> dict[str, Any]:
    return overlaid(numbers_in(kind), changes) | ({"needs": kind["needs"]} if "needs" in kind else {})


def _as_written(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_written(item) for key, item in value.items() if item is not None}
    return [_as_written(item) for item in value] if isinstance(value, list | tuple) else value


@dataclass(frozen=True, eq=False, repr=False)
class Building:
    """Compartments and the openings between them. Make one with `read`; it is frozen and picklable."""

    _model: BuildingModel

    @property
    def name(self) -> str | None:
        """The file's ``name``, by which a log knows the building."""
        return self._model.name

    @property
    @uses_polars
    def compartments(self) -> pl.DataFrame:
        """A row per compartment."""
        return self._model.arrays.table()

    @property
    @uses_polars
    def openings(self) -> pl.DataFrame:
        """A row per opening: where it is, and ``open_probability``, that it lets fire through."""
        return self._model.places.with_columns(open_probability=self._model.open_probability)

    def to_dict(self) -> dict[str, Any]:
        """The content of its file, which `read` takes back."""
        return self._model.to_dict()

    def save(self, path: PathLike, *, comment: str = "") -> None:
        """Write it as ``.toml``, ``.json`` or ``.xlsx``. TOML carries `comment` at the top."""
        write_model(path, self.to_dict(), comment=comment, layout=BuildingFile)

    def replace(self, values: Mapping[str, float]) -> "Building":
        """A copy with other figures, named as in a sweep: ``{"door.interval_days": 365}``.

        The name is that of a kind or a system. A key displaces its alternatives. Openings keep the
        figures that they have of their own.
        """
        return Building(self._model.replace(values))

    def __repr__(self) -> str:
        return self._model.describe()

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(repr(self))}</p>"


def model_in(building: Building) -> BuildingModel:
    return building._model  # noqa: SLF001
