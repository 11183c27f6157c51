from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["simulate"]

_Parts: TypeAlias = list[tuple[str, float, float]]

def simulate(
    sizes: tuple[int, int, int], life: _Parts, repair: _Parts, runs: int, lengths: tuple[int, int], seed: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
