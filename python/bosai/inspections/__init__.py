"""From an inspection log to failure rates and downtime."""

from .. import _fork
from ._catalogue import mode_catalogue
from ._downtime import longest_interval, predict_downtime_ratio, predict_uninspected_downtime_ratio
from ._lifetimes import LogLifetimes, lifetimes
from ._lifetimes_downtime import longest_life_interval, predict_life_downtime_ratio
from ._lifetimes_fits import LifeTable, fit_lifetimes
from ._model import Log
from ._reader import read
from ._summary import Summary, summarize
from ._timeline import Timeline, timeline

__all__ = [
    "LifeTable",
    "Log",
    "LogLifetimes",
    "Summary",
    "Timeline",
    "fit_lifetimes",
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

_fork.guard(__name__)
