"""From an inspection log to failure rates and downtime."""

from ._downtime import longest_interval, predict_downtime_ratio, predict_uninspected_downtime_ratio
from ._forecast import Forecast, forecast
from ._lifetimes import (
    LifeTable,
    LogLifetimes,
    fit_lifetimes,
    lifetimes,
    longest_life_interval,
    predict_life_downtime_ratio,
)
from ._log import Log, mode_catalogue, read
from ._summary import Summary, summarize
from ._timeline import Timeline, timeline

__all__ = [
    "Forecast",
    "LifeTable",
    "Log",
    "LogLifetimes",
    "Summary",
    "Timeline",
    "fit_lifetimes",
    "forecast",
    "lifetimes",
    "longest_interval",
    "longest_life_interval",
    "mode_catalogue",
    "predict_downtime_ratio",
    "predict_life_downtime_ratio",
    "predict_uninspected_downtime_ratio",
    "read",
    "summarize",
    "timeline",
]
