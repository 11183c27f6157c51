"""Life data: how long units last, from their failures and their survivors, in the data's own unit of time."""

from ._bathtub import BathtubFit
from ._compare import Comparison, compare
from ._constant_rate import (
    ConstantRate,
    DesignCheck,
    FailureCounts,
    Mtbf,
    check_design,
    constant_rate,
    failure_counts,
    mtbf,
)
from ._curves import CumulativeHazard, SurvivalCurve, cumulative_hazard, kaplan_meier
from ._describe import Description, describe
from ._distributions import Distribution, Exponential, Lognormal, Normal, Series, Weibull
from ._fit import fit
from ._fit_result import Fit
from ._groups import GroupFits, fit_groups
from ._lookup import LookupChart, lookup_chart
from ._model import Lifetimes
from ._reader import read
from ._regression import Regression, regress
from ._renewal import Renewal, renewal
from ._turnbull import turnbull

__all__ = [
    "BathtubFit",
    "Comparison",
    "ConstantRate",
    "CumulativeHazard",
    "Description",
    "DesignCheck",
    "Distribution",
    "Exponential",
    "FailureCounts",
    "Fit",
    "GroupFits",
    "Lifetimes",
    "Lognormal",
    "LookupChart",
    "Mtbf",
    "Normal",
    "Regression",
    "Renewal",
    "Series",
    "SurvivalCurve",
    "Weibull",
    "check_design",
    "compare",
    "constant_rate",
    "cumulative_hazard",
    "describe",
    "failure_counts",
    "fit",
    "fit_groups",
    "kaplan_meier",
    "lookup_chart",
    "mtbf",
    "read",
    "regress",
    "renewal",
    "turnbull",
]
