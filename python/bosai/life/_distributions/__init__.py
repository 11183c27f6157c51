"""Life distributions, and the closed forms that they share."""

from ._families import DISTRIBUTIONS, DistributionName, Family
from ._series import Series
from ._special import reciprocal_sum, two_sided_score
from ._standard import (
    Distribution,
    Exponential,
    Lognormal,
    Normal,
    Weibull,
    check_distribution,
    legend_name,
    parameters_of,
)

__all__ = [
    "DISTRIBUTIONS",
    "Distribution",
    "DistributionName",
    "Exponential",
    "Family",
    "Lognormal",
    "Normal",
    "Series",
    "Weibull",
    "check_distribution",
    "legend_name",
    "parameters_of",
    "reciprocal_sum",
    "two_sided_score",
]
