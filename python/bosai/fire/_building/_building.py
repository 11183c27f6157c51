"""A checked building."""

import copy
import functools
import html
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base import checks
from ..._base.checks import Floats, Range
from ..._base.errors import InputError, suggest
from ..._base.text import counted, printable
from ..._core import fire as core
from ...files._shared import PathLike, write_model
from . import _doors as _kinds
from ._arrays import Site
from ._doors import OPEN, OPEN_FIGURES, Figures
from ._schema import BuildingFile

SPEED = "speed_m_per_min"


@dataclass(frozen=True)
class Variant:
    """Openings that are alike: of one kind, with the same figures of their own."""

    kind: str
    own: Figures
    figures: Figures
    first_opening: int


@dataclass(frozen=True, eq=False, repr=False)
class Building:
    """Compartments and the openings between them. Make one with `read`; it is frozen and picklable."""

    _content: Mapping[str, Any]
    _site: Site
    _source: str

    @property
    def name(self) -> str | None:
        """The file's ``name``, by which a log knows the building."""
        return self._content.get("name") or None

    @property
    def compartments(self) -> pl.DataFrame:
        """A row per compartment."""
        return self._site.compartments.clone()

    @property
    def openings(self) -> pl.DataFrame:
        """A row per opening: where it is, and ``open_probability``, that it lets fire through."""
        return self._places.with_columns(open_probability=self._leaks)

    def to_dict(self) -> dict[str, Any]:
        """The content of its file, which `read` takes back."""
        return copy.deepcopy(dict(self._content))

    def save(self, path: PathLike, *, comment: str = "") -> None:
        """Write it as ``.toml``, ``.json`` or ``.xlsx``. TOML carries `comment` at the top."""
        write_model(path, self._content, comment=comment, layout=BuildingFile)

    def replace(self, values: Mapping[str, float]) -> "Building":
        """A copy with other figures, named as in a sweep: ``{"door.interval_days": 365}``.

        A key displaces its alternatives. Openings keep the figures that they have of their own.
        """
        ranges = self._ranges()
        content = dict(self._content)
        changes: dict[str, dict[str, float]] = {}
        for key, value in values.items():
            if key not in ranges:
                raise InputError(f"cannot change {key!r}; {suggest(key, ranges)}")
            kind, _, figure = key.rpartition(".")
            (changes.setdefault(kind, {}) if kind else content)[figure] = checks.number(
                key, value, ranges[key]
            )
        content["kinds"] = {
            kind: _kinds.overlaid(figures, changes.get(kind, {})) for kind, figures in self._kinds.items()
        }
        changed = Building(
            content, self._site.at_speed(content[SPEED]) if SPEED in values else self._site, self._source
        )
        # The openings are the same, and going through them again would be most of the work.
        vars(changed)["_alike"] = self._alike
        for variant in changed._variants[0]:
            if fault := _kinds.fault(variant.figures):
                opening = content["openings"][variant.first_opening]["id"]
                raise InputError(
                    f"with {', '.join(values)} set, opening {opening!r} of kind {variant.kind!r} {fault}"
                )
        for kind in changes:
            if fault := _kinds.fault(content["kinds"][kind]):
                raise InputError(f"with {', '.join(values)} set, kind {kind!r} {fault}")
        return changed

    def _ranges(self) -> dict[str, Range]:
        of_kinds = {f"{kind}.{key}": span for kind in self._kinds for key, span in _kinds.RANGES.items()}
        return {**of_kinds, SPEED: checks.POSITIVE}

    @property
    def _title(self) -> str:
        return self.name or self._source

    @property
    def _kinds(self) -> Mapping[str, Figures]:
        kinds: Mapping[str, Figures] = self._content.get("kinds", {})
        return kinds

    def _figures_of(self, kind: str) -> Figures:
        return (
            OPEN_FIGURES if kind == OPEN else self._kinds[checks.choice("kind", kind, [*self._kinds, OPEN])]
        )

    @functools.cached_property
    def _alike(self) -> tuple[list[tuple[str, Figures, int]], NDArray[np.uint32]]:
        """Each different kind and own figures with its first opening, and which of them each opening has."""
        groups: list[tuple[str, Figures, int]] = []
        numbers: dict[tuple[Any, ...], int] = {}
        group_of = []
        for index, opening in enumerate(self._content.get("openings", [])):
            own = {key: value for key, value in opening.items() if key in _kinds.RANGES}
            number = numbers.setdefault((opening["kind"], *own.items()), len(groups))
            if number == len(groups):
                groups.append((opening["kind"], own, index))
            group_of.append(number)
        return groups, np.array(group_of, dtype=np.uint32)

    @functools.cached_property
    def _variants(self) -> tuple[list[Variant], NDArray[np.uint32]]:
        """The different doors, and which of them each opening is."""
        groups, group_of = self._alike
        variants = [
            Variant(kind, own, _kinds.overlaid(self._figures_of(kind), own), first)
            for kind, own, first in groups
        ]
        return variants, group_of

    @functools.cached_property
    def _doors(self) -> Floats:
        return _kinds.matrix(variant.figures for variant in self._variants[0])

    @functools.cached_property
    def _leaks(self) -> Floats:
        return core.leaks(self._doors.ravel())[self._variants[1]]

    @functools.cached_property
    def _places(self) -> pl.DataFrame:
        """Each opening's id, kind, lower level and two sides."""
        rooms, (variants, variant_of) = self._site.compartments, self._variants
        sides = [rooms[np.ascontiguousarray(end)] for end in self._site.ends.T]
        return pl.DataFrame(
            {
                "id": pl.Series(list(self._site.opening_index_of), dtype=pl.String),
                "kind": pl.Series([variant.kind for variant in variants], dtype=pl.String).gather(variant_of),
                "level": sides[0]["level"].clip(upper_bound=sides[1]["level"]),
                "side_a": sides[0]["id"],
                "side_b": sides[1]["id"],
            }
        )

    def __reduce__(self) -> tuple[type["Building"], tuple[Any, ...]]:
        return Building, (self._content, self._site, self._source)

    def __repr__(self) -> str:
        rooms = self._site.compartments
        return (
            f"Building {printable(self._title)!r}: {counted(rooms.height, 'compartment')} on "
            f"{counted(rooms['level'].n_unique(), 'level')}, {counted(len(self._site.ends), 'opening')}"
        )

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(repr(self))}</p>"
