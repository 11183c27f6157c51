# Each argument typed `object` is read by its attributes; rust/bindings/src/fire names them.
from collections.abc import Mapping, Sequence
from typing import Self, TypeAlias, TypedDict, final

import numpy as np
from numpy.typing import NDArray

__all__ = ["Geometry", "following", "overlaid", "parameters"]

_Floats: TypeAlias = NDArray[np.float64]

class _Spread(TypedDict):
    loss: float
    standard_error: float
    samples: int | None
    caused: _Floats
    arrivals: _Floats
    spreading_fires: float

class _Estimates(TypedDict):
    value: _Floats
    standard_error: _Floats

class _DoorEffects(TypedDict):
    spread: _Spread
    changes: _Estimates

class _Probabilities(TypedDict):
    matrix: _Floats
    samples: int | None

class _Swept(TypedDict):
    losses: _Estimates
    lower: _Floats
    upper: _Floats

class _Plan(TypedDict):
    choices: list[int]
    is_proven_best: bool

class _Compared(TypedDict):
    values: _Estimates
    samples: int | None

class _Frequency(TypedDict):
    per_year: float
    standard_error: float
    samples: int | None
    changes: _Estimates

class _Escape(TypedDict):
    any: _Frequency
    every: _Frequency | None
    stairs: list[_Frequency]

class _Actions(TypedDict):
    chosen: list[int]
    losses: list[float]
    standard_error: float
    samples: int | None
    is_proven_best: bool
    saving_at_most: float

def overlaid(kind: Mapping[str, float], changes: Mapping[str, float]) -> dict[str, float]: ...
def parameters(doors: object) -> dict[str, _Floats]: ...
def following(doors: object, name: str) -> NDArray[np.bool_]: ...

@final
class Geometry:
    def __new__(
        cls, compartments: object, openings: object, crossings: object, speed_m_per_min: float
    ) -> Self: ...
    def spread(self, barriers: object, options: object) -> _Spread: ...
    def compare(self, versions: Sequence[object], of_stairs: bool, options: object) -> _Compared: ...
    def escape(
        self, barriers: object, doors: NDArray[np.uintp], only_any: bool, options: object
    ) -> _Escape: ...
    def actions(self, catalogue: object, budget: float, of_stairs: bool, options: object) -> _Actions: ...
    def kind_effects(self, catalogue: object, options: object) -> _Estimates: ...
    def doors(
        self, barriers: object, doors: NDArray[np.uintp], alternatives: list[float], options: object
    ) -> _DoorEffects: ...
    def reach_from(self, barriers: object, origins: list[int], options: object) -> _Probabilities: ...
    def one_fire(self, barriers: object, samples: int, options: object) -> dict[str, _Floats]: ...
    def sweep(
        self, barriers: object, doors: object, systems: object, scenarios: object, options: object
    ) -> _Swept: ...
    def plan(self, barriers: object, tables: object, options: object) -> _Plan: ...
