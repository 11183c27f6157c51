from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "PER_YEAR",
    "REPAIR_WITHIN_DAYS",
    "backtest",
    "check",
    "decide",
    "downtime_ratios",
    "expected_downtime_ratio",
    "of_log",
    "of_totals",
    "tally_devices",
]

_Floats: TypeAlias = NDArray[np.float64]

PER_YEAR: list[float]
REPAIR_WITHIN_DAYS: list[float]

def tally_devices(log: object) -> dict[str, NDArray[Any]]: ...
def of_log(log: object, members: object, asked: object) -> dict[str, Any] | None: ...
def of_totals(totals: object, members: object, asked: object) -> dict[str, Any] | None: ...
def backtest(log: object, members: object) -> dict[str, NDArray[Any]]: ...
def check(log: object, members: object) -> dict[str, Any]: ...
def expected_downtime_ratio(
    interval_days: _Floats, rate: _Floats, spread: _Floats, deferred_share: _Floats, repair_days: _Floats
) -> _Floats: ...
def downtime_ratios(
    stock: object,
    set_of: NDArray[np.uint32],
    tail: float,
    interval_days: _Floats,
    repair_within_days: _Floats,
) -> dict[str, _Floats]: ...
def decide(
    stock: object,
    set_of: NDArray[np.uint32],
    tail: float,
    target: float,
    min_per_year: _Floats,
    floor_per_year: _Floats,
) -> dict[str, _Floats]: ...
