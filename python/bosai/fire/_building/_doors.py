"""A building's doors, as columns. The core lays each opening's own parameters over its kind's."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..._base import checks
from ..._base.checks import Floats
from ..._core import fire as core
from ..._core.files import column
from ._arrays import Indices, indices
from ._schema import OPEN, Kind, numbers_of

Parameters = Mapping[str, float]

_DEFAULTS = {key: number.default for key, number in numbers_of(Kind).items() if number.default is not None}
_ALTERNATIVES = ("closed_share", "mtbf_days", "interval_days", "age_days")


@dataclass(frozen=True)
class DoorColumns:
    """The kinds end with `OPEN`, and have their defaults filled in. In a column, NaN is "not given"."""

    kind_names: tuple[str, ...]
    kinds: list[Parameters]
    kind_of: Indices
    own: dict[str, Floats]

    @classmethod
    def of(cls, content: Mapping[str, Any]) -> Self:
        kinds, openings = (
            {**content.get("kinds", {}), OPEN: {"closed_share": 0.0}},
            content.get("openings", []),
        )
        stated = set().union(*openings)
        return cls(
            tuple(kinds),
            [_DEFAULTS | kind for kind in kinds.values()],
            indices(openings, "kind", {name: number for number, name in enumerate(kinds)}),
            {key: column(openings, key, 1, math.nan) for key in numbers_of(Kind) if key in stated},
        )

    @functools.cached_property
    def parameters(self) -> dict[str, Floats]:
        """Those in force at each opening, with its ``downtime_ratio``, and ``leak``: that it lets fire by."""
        return core.parameters(self)

    @functools.cached_property
    def of_kinds(self) -> "DoorColumns":
        """One opening of each kind, with nothing of its own."""
        return DoorColumns(self.kind_names, self.kinds, np.arange(len(self.kinds), dtype=np.uint32), {})

    @property
    def named_kinds(self) -> dict[str, Parameters]:
        """The kinds that the file defines."""
        return dict(zip(self.kind_names[:-1], self.kinds, strict=False))

    @property
    def is_door(self) -> NDArray[np.bool_]:
        return np.not_equal(self.kind_of, len(self.kinds) - 1)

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
            self, kinds=[*({**_DEFAULTS, **kind} for kind in kinds.values()), self.kinds[-1]]
        )

    def with_own(self, key: str, values: Floats) -> Self:
        """With this parameter of their own for the openings where it is not NaN."""
        is_set = ~np.isnan(values)
        kept = core.overlaid(dict.fromkeys(self.own, 0.0), {key: 0.0})
        own = {
            name: old if name in kept else np.where(is_set, math.nan, old) for name, old in self.own.items()
        }
        return dataclasses.replace(self, own=own | {key: np.where(is_set, values, own.get(key, math.nan))})

    def changed_to(self, openings: list[int], kinds: list[str]) -> Self:
        """With these openings of these kinds, and nothing of their own."""
        kind_of, own = self.kind_of.copy(), {key: values.copy() for key, values in self.own.items()}
        kind_of[openings] = [self.number_of(kind) for kind in kinds]
        for values in own.values():
            values[openings] = math.nan
        return dataclasses.replace(self, kind_of=kind_of, own=own)

    def first_fault(self) -> tuple[int, str] | None:
        """The first opening whose parameters do not say how often it is closed, and why."""
        if not (is_faulty := np.isnan(self.parameters["leak"])).any():
            return None
        opening = int(is_faulty.argmax())
        given = [key for key in _ALTERNATIVES if not math.isnan(self.parameters[key][opening])]
        return opening, (
            f"has {' and '.join(given) or 'no figure for how often it is closed'}; "
            "expected closed_share, or mtbf_days with interval_days or age_days"
        )
