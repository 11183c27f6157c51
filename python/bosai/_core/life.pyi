from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "bathtub_peaks",
    "bathtub_refits",
    "contour",
    "copy_checked",
    "fit",
    "fit_groups",
    "log_factorials",
    "pivots",
    "risk_sets",
    "row_terms",
    "run_edges",
    "turnbull",
]

_Floats: TypeAlias = NDArray[np.float64]
_Indices: TypeAlias = NDArray[np.uintp]
_Columns: TypeAlias = tuple[_Floats, NDArray[np.uint8], _Floats | None, _Floats | None, _Floats | None]

def copy_checked(values: _Floats, most: float) -> tuple[_Floats, bool]: ...
def fit(columns: _Columns, family: str, shape: float | None) -> list[float]: ...
def fit_groups(
    columns: _Columns, runs: tuple[_Indices, _Indices], group_count: int, family: str, shape: float | None
) -> _Floats: ...
def run_edges(labels: NDArray[np.uint64]) -> _Indices | None: ...
def log_factorials(values: _Floats) -> _Floats: ...
def contour(
    columns: _Columns,
    family: str,
    estimate: tuple[float, float, float, Sequence[float]],
    drop: float,
    slices: int,
) -> tuple[_Floats, list[bool]]: ...
def row_terms(
    columns: _Columns, family: str, axis: tuple[float, float], a: _Floats, b: _Floats
) -> _Floats: ...
def pivots(columns: _Columns, model: object, draws: int, seed: int) -> _Floats: ...
def bathtub_peaks(
    columns: _Columns, centre: float, candidates: Sequence[Sequence[bool]]
) -> list[tuple[list[float], float, list[float]] | None]: ...
def bathtub_refits(
    columns: _Columns, centre: float, parameters: Sequence[float], count: int, seed: int
) -> _Floats: ...
def risk_sets(
    columns: _Columns, room: int, with_at_risk: bool
) -> tuple[int, list[_Floats], _Indices, _Floats]: ...
def turnbull(start: _Indices, end: _Indices, count: _Floats, exposure: _Floats) -> _Floats: ...
