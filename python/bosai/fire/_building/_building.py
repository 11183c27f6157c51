"""A checked building, and its public face."""

import dataclasses
import functools
import html
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl

from ..._base import checks
from ..._base.checks import Floats, Range
from ..._base.errors import InputError, suggest
from ..._base.fork import uses_polars
from ..._base.text import counted, printable
from ..._core import fire as core
from ...files._shared import PathLike, write_model
from ._arrays import BuildingArrays
from ._doors import DoorColumns, Parameters
from ._schema import SPEED, BuildingFile, Kind, numbers_of


@dataclass(frozen=True, eq=False)
class BuildingModel:
    """What every question works on. `source` names it in messages."""

    source: str
    arrays: BuildingArrays
    doors: DoorColumns
    _content: Mapping[str, Any]

    @property
    def name(self) -> str | None:
        return self._content.get("name") or None

    @property
    def title(self) -> str:
        return self.name or self.source

    @property
    def leaks(self) -> Floats:
        return self.doors.parameters["leak"]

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

    def ranges(self) -> dict[str, Range]:
        """What `replace` and sweeps can set."""
        of_kind = numbers_of(Kind).items()
        of_kinds = {
            f"{kind}.{key}": number.allowed for kind in self.doors.named_kinds for key, number in of_kind
        }
        return {**of_kinds, SPEED: numbers_of(BuildingFile)[SPEED].allowed}

    def replace(self, values: Mapping[str, float]) -> Self:
        ranges, content = self.ranges(), dict(self._content)
        changes: dict[str, dict[str, float]] = {}
        for key, value in values.items():
            if key not in ranges:
                raise InputError(f"cannot change {key!r}; {suggest(key, ranges)}")
            kind, _, parameter = key.rpartition(".")
            (changes.setdefault(kind, {}) if kind else content)[parameter] = checks.number(
                key, value, ranges[key]
            )
        kinds = content["kinds"] = {
            kind: _overlaid(given, changes[kind]) if kind in changes else given
            for kind, given in content.get("kinds", {}).items()
        }
        doors = self.doors.with_kinds(kinds)
        if fault := doors.first_fault():
            opening = content["openings"][fault[0]]
            raise InputError(
                f"with {', '.join(values)} set, opening {opening['id']!r} of kind {opening['kind']!r} "
                f"{fault[1]}"
            )
        if fault := doors.of_kinds.first_fault():
            raise InputError(f"with {', '.join(values)} set, kind {doors.kind_names[fault[0]]!r} {fault[1]}")
        arrays = (
            dataclasses.replace(self.arrays, speed_m_per_min=content[SPEED])
            if SPEED in values
            else self.arrays
        )
        return dataclasses.replace(self, arrays=arrays, doors=doors, _content=content)

    def with_doors(self, doors: DoorColumns) -> Self:
        """For questions only: `to_dict` still gives the file's doors."""
        return dataclasses.replace(self, doors=doors)

    def to_dict(self) -> dict[str, Any]:
        content: dict[str, Any] = _as_written(self._content)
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


def _overlaid(kind: Parameters, changes: Parameters) -> dict[str, float]:
    kept = core.overlaid(kind, changes)
    return {key: value for key, value in {**kind, **changes}.items() if key in kept}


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
        return self._model.places.with_columns(open_probability=self._model.leaks)

    def to_dict(self) -> dict[str, Any]:
        """The content of its file, which `read` takes back."""
        return self._model.to_dict()

    def save(self, path: PathLike, *, comment: str = "") -> None:
        """Write it as ``.toml``, ``.json`` or ``.xlsx``. TOML carries `comment` at the top."""
        write_model(path, self.to_dict(), comment=comment, layout=BuildingFile)

    def replace(self, values: Mapping[str, float]) -> "Building":
        """A copy with other figures, named as in a sweep: ``{"door.interval_days": 365}``.

        A key displaces its alternatives. Openings keep the figures that they have of their own.
        """
        return Building(self._model.replace(values))

    def __repr__(self) -> str:
        return self._model.describe()

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(repr(self))}</p>"


def model_in(building: Building) -> BuildingModel:
    return building._model  # noqa: SLF001
