"""What bosai's other packages may use of this one, beside its public names."""

from ._lifetimes import CHARTS as LIFETIME_CHARTS
from ._log import LogOptions, account_of, doubts_of, sort_of, usual_kind
from ._summary import CHARTS

__all__ = ["CHARTS", "LIFETIME_CHARTS", "LogOptions", "account_of", "doubts_of", "sort_of", "usual_kind"]
