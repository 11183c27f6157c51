from typing import Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = ["Geometry", "leaks"]

_Floats: TypeAlias = NDArray[np.float64]
_How: TypeAlias = tuple[int | None, float, int] | None
_Total: TypeAlias = tuple[float, float, int | None]

def leaks(doors: _Floats) -> _Floats: ...

@final
class Geometry:
    def __new__(cls, compartments: _Floats, openings: _Floats, crossings: _Floats, speed: float) -> Self: ...
    def spread(self, leaks: _Floats, tmax_min: float, how: _How) -> tuple[_Total, _Floats, _Floats]: ...
    def doors(
        self, leaks: _Floats, doors: NDArray[np.uintp], alternatives: list[float], tmax_min: float, how: _How
    ) -> tuple[_Total, tuple[_Floats, _Floats]]: ...
    def reach_from(
        self, leaks: _Floats, origins: list[int], tmax_min: float, how: _How
    ) -> tuple[_Floats, int | None]: ...
    def one_fire(
        self, leaks: _Floats, tmax_min: float, samples: int, seed: int
    ) -> tuple[_Floats, _Floats]: ...
    def sweep(
        self,
        doors: tuple[_Floats, NDArray[np.uint32]],
        settings: list[tuple[int, int, _Floats]],
        speed: _Floats,
        tmax_min: _Floats,
        how: _How,
    ) -> tuple[_Floats, _Floats]: ...
    def plan(
        self,
        doors: tuple[_Floats, NDArray[np.uintp]],
        options: tuple[int, _Floats, _Floats],
        spending: tuple[float, bool],
        tmax_min: float,
        how: _How,
    ) -> tuple[list[int], bool]: ...
