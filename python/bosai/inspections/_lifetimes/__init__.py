"""Life data from a log: its runs, their fits and the downtime that follows."""

from ._downtime import longest_life_interval, predict_life_downtime_ratio
from ._fits import CHARTS, CONSTANT, METHODS, LifeTable, fit_lifetimes, series_models
from ._runs import WHOLE, WHOLE_NAME
from ._selection import LogLifetimes, lifetimes

__all__ = [
    "CHARTS",
    "CONSTANT",
    "METHODS",
    "WHOLE",
    "WHOLE_NAME",
    "LifeTable",
    "LogLifetimes",
    "fit_lifetimes",
    "lifetimes",
    "longest_life_interval",
    "predict_life_downtime_ratio",
    "series_models",
]
