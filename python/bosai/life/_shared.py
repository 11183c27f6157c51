"""What bosai's other packages may use of this one, beside its public names."""

from ._constant_rate import mtbf_bounds
from ._distributions import check_distribution, parameters_of
from ._fit import doubt_the_fit, fit_plainly
from ._fit_result import CHARTS, fitted_in
from ._gaps import gaps_under_line
from ._groups import GROUP_CHARTS
from ._points import paper_points
from ._reader import read_for_terms

__all__ = [
    "CHARTS",
    "GROUP_CHARTS",
    "check_distribution",
    "doubt_the_fit",
    "fit_plainly",
    "fitted_in",
    "gaps_under_line",
    "mtbf_bounds",
    "paper_points",
    "parameters_of",
    "read_for_terms",
]
