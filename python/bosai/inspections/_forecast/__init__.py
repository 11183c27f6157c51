"""What a log says of the coming period."""

from . import _wording as wording
from ._entry import forecast, forecast_by
from ._evidence import core_log, members_by_kind
from ._options import ForecastOptions
from ._outlook import Outlook
from ._repairs import ASSUMED, UNDATED
from ._result import CHARTS, Forecast, outlook_in
from ._stock import Estimates, Stock

__all__ = [
    "ASSUMED",
    "CHARTS",
    "UNDATED",
    "Estimates",
    "Forecast",
    "ForecastOptions",
    "Outlook",
    "Stock",
    "core_log",
    "forecast",
    "forecast_by",
    "members_by_kind",
    "outlook_in",
    "wording",
]
