# Each argument typed `object` is read by its attributes; rust/bindings/src/fire names them.
from collections.abc import Mapping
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
    received: _Floats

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

def overlaid(kind: Mapping[str, float], changes: Mapping[str, float]) -> dict[str, float]: ...
def parameters(doors: object) -> dict[str, _Floats]: ...
def following(doors: object, name: str) -> NDArray[np.bool_]: ...

@final
class Geometry:
    def __new__(
        cls, compartments: object, openings: object, crossings: object, speed_m_per_min: float
    ) -> Self: ...
    def spread(self, leaks: _Floats, options: object) -> _Spread: ...
    def doors(
        self, leaks: _Floats, doors: NDArray[np.uintp], alternatives: list[float], options: object
    ) -> _DoorEffects: ...
    def reach_from(self, leaks: _Floats, origins: list[int], options: object) -> _Probabilities: ...
    def one_fire(self, leaks: _Floats, samples: int, options: object) -> dict[str, _Floats]: ...
    def sweep(self, doors: object, scenarios: object, options: object) -> _Swept: ...
    def plan(self, leaks: _Floats, tables: object, options: object) -> _Plan: ...
