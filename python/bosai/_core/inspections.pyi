from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "downtime_ratio",
    "downtime_ratio_with_wait",
    "longest_interval",
    "number_distinct",
    "order_rows",
    "pooled_rates",
    "tally",
    "uninspected_downtime_ratio",
]

_Floats: TypeAlias = NDArray[np.float64]
_Indices: TypeAlias = NDArray[np.uint32]
_Finding: TypeAlias = tuple[int, Sequence[int], Sequence[int], Sequence[int], Sequence[int]]

def downtime_ratio(interval_days: _Floats, mtbf_days: _Floats, deferred_share: _Floats) -> _Floats: ...
def downtime_ratio_with_wait(
    interval_days: _Floats, mtbf_days: _Floats, deferred_share: _Floats, repair_days: _Floats
) -> _Floats: ...
def uninspected_downtime_ratio(age_days: _Floats, mtbf_days: _Floats) -> _Floats: ...
def longest_interval(target: _Floats, mtbf_days: _Floats, deferred_share: _Floats) -> _Floats: ...
def number_distinct(keys: NDArray[np.uint64]) -> tuple[_Indices, _Indices]: ...
def order_rows(
    device: _Indices, day: NDArray[np.int32], finding: _Indices, devices: int, findings: Sequence[_Finding]
) -> dict[str, Any]: ...
def tally(
    starts: _Indices,
    day: NDArray[np.int32],
    finding: _Indices,
    findings: Sequence[_Finding],
    groupings: Sequence[tuple[_Indices, int]],
    z: float,
) -> list[tuple[dict[str, NDArray[Any]], dict[str, NDArray[np.int64]]]]: ...
def pooled_rates(failures: _Floats, up_days: _Floats) -> _Floats: ...
