"""A building's doors, as columns. The core lays each opening's own parameters over its kind's."""

import dataclasses
import functools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..._base import checks
from ..._base.checks import Floats
from ..._base.language import joined, tr
from ..._core import fire as core
from ..._core.files import column
from ._arrays import Indices, indices
from ._schema import OPEN, Kind, numbers_of

Parameters = Mapping[str, float]
Needs = tuple[str, ...]

_DEFAULTS = {key: number.default for key, number in numbers_of(Kind).items() if number.default is not None}
_FAILING = ("mtbf_days", "interval_days", "age_days")
_ALTERNATIVES = ("closed_share", *_FAILING)
_WALL = re.compile(r"wall|floor|slab|壁|床", re.IGNORECASE)


def overlaid(kind: Parameters, changes: Parameters) -> dict[str, float]:
    """With each of `changes` in place of the same key and its alternatives."""
    kept = core.overlaid(kind, changes)
    return {key: value for key, value in {**kind, **changes}.items() if key in kept}


def numbers_in(kind: Mapping[str, Any], ignored: tuple[str, ...] = ()) -> dict[str, float]:
    return {key: value for key, value in kind.items() if key != "needs" and key not in ignored}


def needs_in(part: Mapping[str, Any]) -> Needs:
    needs = part.get("needs") or ()
    return (needs,) if isinstance(needs, str) else tuple(dict.fromkeys(needs))


def _overwritten(own: Mapping[str, Floats], columns: Mapping[str, Floats]) -> dict[str, Floats]:
    """Where `columns` are not NaN. An interval and an age displace each other."""
    own = dict(own)
    for key, values in columns.items():
        is_unset = np.isnan(values)
        own[key] = np.where(is_unset, own.get(key, math.nan), values)
        if (other := {"interval_days": "age_days", "age_days": "interval_days"}.get(key, "")) in own:
            own[other] = np.where(is_unset, own[other], math.nan)
    return own


@dataclass(frozen=True)
class DoorColumns:
    """The kinds end with `OPEN`, and have their defaults filled in. In a column, NaN is "not given"."""

    kind_names: tuple[str, ...]
    kinds: list[Parameters]
    kind_of: Indices
    own: dict[str, Floats]
    kind_needs: Mapping[int, Needs] = field(default_factory=dict)
    """For the kinds that need systems. `own_needs` is for the openings that say so themselves."""
    own_needs: Mapping[int, Needs] = field(default_factory=dict)
    ignored: tuple[str, ...] = ()
    """Keys that stay in the file and have no effect."""

    @classmethod
    def of(cls, content: Mapping[str, Any]) -> Self:
        kinds, openings = (
            {**content.get("kinds", {}), OPEN: {"closed_share": 0.0}},
            content.get("openings", []),
        )
        ignored = ("rating_min",) if content.get("ratings") == "ignored" else ()
        stated = set().union(*openings).difference(ignored)
        return cls(
            tuple(kinds),
            [_DEFAULTS | numbers_in(kind, ignored) for kind in kinds.values()],
            indices(openings, "kind", {name: number for number, name in enumerate(kinds)}),
            {key: column(openings, key, 1, math.nan) for key in numbers_of(Kind) if key in stated},
            {number: needs_in(kind) for number, kind in enumerate(kinds.values()) if kind.get("needs")},
            {
                index: needs_in(opening)
                for index, opening in enumerate(openings if "needs" in stated else ())
                if opening.get("needs") is not None
            },
            ignored,
        )

    @functools.cached_property
    def needs(self) -> tuple[list[Needs], Indices]:
        """The sets of systems that openings need, the empty one first, and each opening's place in them."""
        sets = dict.fromkeys([(), *self.kind_needs.values(), *self.own_needs.values()])
        if len(sets) == 1:
            return [()], np.zeros(len(self.kind_of), np.uint32)
        places = {needs: place for place, needs in enumerate(sets)}
        of_kinds = [places[self.kind_needs.get(kind, ())] for kind in range(len(self.kinds))]
        set_of = np.array(of_kinds, np.uint32)[self.kind_of]
        set_of[list(self.own_needs)] = [places[needs] for needs in self.own_needs.values()]
        return list(sets), set_of

    @functools.cached_property
    def parameters(self) -> dict[str, Floats]:
        """Those in force at each opening, with ``leak``: that it lets fire by while its systems work.

        ``downtime_ratio`` is the share of the time that it is failed; with no MTBF, that it stands open.
        """
        return core.parameters(self)

    @functools.cached_property
    def of_kinds(self) -> "DoorColumns":
        """One opening of each kind, with nothing of its own."""
        kind_of = np.arange(len(self.kinds), dtype=np.uint32)
        return DoorColumns(self.kind_names, self.kinds, kind_of, {}, self.kind_needs)

    @property
    def named_kinds(self) -> dict[str, Parameters]:
        """The kinds that the file defines."""
        return dict(zip(self.kind_names[:-1], self.kinds, strict=False))

    @property
    def is_barrier(self) -> NDArray[np.bool_]:
        """A door, a wall or a floor."""
        return np.not_equal(self.kind_of, len(self.kinds) - 1)

    @functools.cached_property
    def is_wall(self) -> NDArray[np.bool_]:
        """A wall or a floor: always closed, with nothing to fail, and rated or called so."""
        parameters = self.parameters
        is_fixed: NDArray[np.bool_] = (parameters["closed_share"] == 1) & np.isnan(parameters["mtbf_days"])
        if is_fixed.any():
            is_named = np.array([bool(_WALL.search(name)) for name in self.kind_names])[self.kind_of]
            is_fixed &= (is_named | ~np.isnan(parameters["rating_min"])) & (self.needs[1] == 0)
        return is_fixed

    @property
    def is_door(self) -> NDArray[np.bool_]:
        return self.is_barrier & ~self.is_wall

    def number_of(self, kind: str) -> int:
        return self.kind_names.index(checks.choice("kind", kind, self.kind_names))

    def following(self, key: str) -> NDArray[np.bool_]:
        """Whether each opening's leak depends on this parameter of its kind."""
        return core.following(self, key)

    def count_by_kind(self, chosen: NDArray[np.bool_] | None = None) -> dict[str, int]:
        counts = np.bincount(
            self.kind_of if chosen is None else self.kind_of[chosen], minlength=len(self.kinds)
        )
        return dict(zip(self.kind_names, counts.tolist(), strict=True))

    def with_kinds(self, kinds: Mapping[str, Parameters]) -> Self:
        """With other parameters for the kinds that the file defines."""
        return dataclasses.replace(
            self,
            kinds=[*(_DEFAULTS | numbers_in(kind, self.ignored) for kind in kinds.values()), self.kinds[-1]],
        )

    def with_own(self, key: str, values: Floats) -> Self:
        """With this parameter of their own for the openings where it is not NaN.

        It displaces its alternatives, but a door that has both a closed share and an MTBF keeps both.
        """
        if key not in _ALTERNATIVES:
            return dataclasses.replace(self, own=_overwritten(self.own, {key: values}))
        is_set, parameters = ~np.isnan(values), self.parameters
        has_both = is_set & ~np.isnan(parameters["closed_share"] + parameters["mtbf_days"])
        displaced = _FAILING if key == "closed_share" else ("closed_share",)
        own = self.own | {
            name: np.where(is_set, math.nan, self.own[name]) for name in displaced if name in self.own
        }
        kept = {name: np.where(has_both, parameters[name], math.nan) for name in displaced if has_both.any()}
        return dataclasses.replace(self, own=_overwritten(own, kept | {key: values}))

    @functools.cached_property
    def _alternatives_in_force(self) -> list[str]:
        stated = set(self.own).union(*self.kinds)
        return [key for key in _ALTERNATIVES if key in stated]

    def with_reliability(self, **columns: Floats) -> Self:
        """With these parameters of their own where they are not NaN. Every door keeps its closed share."""
        own = dict(self.own)
        if keys := columns.keys() & _ALTERNATIVES:
            is_unset = np.isnan(functools.reduce(np.fmax, map(columns.__getitem__, keys)))
            # Together they displace nothing, so each such door states all that it has.
            for key in self._alternatives_in_force:
                own[key] = np.where(is_unset, own.get(key, math.nan), self.parameters[key])
        return dataclasses.replace(self, own=_overwritten(own, columns))

    def written_into(self, openings: list[dict[str, Any]]) -> None:
        """Gives a file's openings these kinds and these parameters of their own."""
        own = {key: values.tolist() for key, values in self.own.items()}
        for index, (opening, kind) in enumerate(zip(openings, self.kind_of.tolist(), strict=True)):
            for key in (opening.keys() & Kind.model_fields).difference(self.ignored):
                del opening[key]
            opening["kind"] = self.kind_names[kind]
            opening |= {key: values[index] for key, values in own.items() if not math.isnan(values[index])}
            if index in self.own_needs:
                opening["needs"] = list(self.own_needs[index])

    def changed_to(self, openings: list[int], kinds: list[str]) -> Self:
        """With these openings of these kinds, and nothing of their own."""
        kind_of, own = self.kind_of.copy(), {key: values.copy() for key, values in self.own.items()}
        kind_of[openings] = [self.number_of(kind) for kind in kinds]
        for values in own.values():
            values[openings] = math.nan
        own_needs = {opening: self.own_needs[opening] for opening in self.own_needs.keys() - set(openings)}
        return dataclasses.replace(self, kind_of=kind_of, own=own, own_needs=own_needs)

    def first_fault(self) -> tuple[int, str] | None:
        """The first opening whose parameters do not say how often it is closed, and why."""
        if not (is_faulty := np.isnan(self.parameters["leak"])).any():
            return None
        opening = int(is_faulty.argmax())
        given = [key for key in _ALTERNATIVES if not math.isnan(self.parameters[key][opening])]
        return opening, tr(
            "has {given}; expected closed_share, or mtbf_days with interval_days or age_days, or both",
            given=joined(given, tr(" and ")) or tr("no figure for how often it is closed"),
        )
