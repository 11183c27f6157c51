"""What bosai's other packages may use of this one, beside its public names."""

from ._constant_rate import mtbf_bounds
from ._distributions import check_distribution, parameters_of
from ._fit_result import CHARTS, fitted_in
from ._groups import GROUP_CHARTS
from ._points import paper_points

__all__ = [
    "CHARTS",
    "GROUP_CHARTS",
    "check_distribution",
    "fitted_in",
    "mtbf_bounds",
    "paper_points",
    "parameters_of",
]
