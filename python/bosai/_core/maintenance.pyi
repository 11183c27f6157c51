from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["downtime_ratios", "least_downtime_ratio", "longest_interval", "simulate"]

_Parts: TypeAlias = list[tuple[str, float, float]]

def downtime_ratios(group: object, intervals: list[float]) -> list[float]: ...
def least_downtime_ratio(group: object) -> float: ...
def longest_interval(group: object, target: float) -> float | None: ...
def simulate(
    sizes: tuple[int, int, int], life: _Parts, repair: _Parts, runs: int, lengths: tuple[int, int], seed: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
