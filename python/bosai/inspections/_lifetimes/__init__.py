"""Life data from a log: its runs, their fits and the downtime that follows."""

from ._downtime import longest_life_interval, predict_life_downtime_ratio
from ._fits import CHARTS, LifeTable, fit_lifetimes
from ._selection import LogLifetimes, lifetimes

__all__ = [
    "CHARTS",
    "LifeTable",
    "LogLifetimes",
    "fit_lifetimes",
    "lifetimes",
    "longest_life_interval",
    "predict_life_downtime_ratio",
]
