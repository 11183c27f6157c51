"""What bosai's other packages may use of this one, beside its public names."""

from ._forecast import ASSUMED, UNDATED, Estimates, ForecastOptions, Outlook, Stock, forecast_by, outlook_in
from ._forecast import CHARTS as FORECAST_CHARTS
from ._forecast import wording as forecast_wording
from ._lifetimes import CHARTS as LIFETIME_CHARTS
from ._log import (
    EPOCH,
    NOT_REPAIRED,
    History,
    LogOptions,
    account_of,
    content_of,
    doubts_of,
    sort_of,
    usual_kind,
)
from ._summary import CHARTS

__all__ = [
    "ASSUMED",
    "CHARTS",
    "EPOCH",
    "FORECAST_CHARTS",
    "LIFETIME_CHARTS",
    "NOT_REPAIRED",
    "UNDATED",
    "Estimates",
    "ForecastOptions",
    "History",
    "LogOptions",
    "Outlook",
    "Stock",
    "account_of",
    "content_of",
    "doubts_of",
    "forecast_by",
    "forecast_wording",
    "outlook_in",
    "sort_of",
    "usual_kind",
]
