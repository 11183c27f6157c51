"""What bosai's other packages may use of this one, beside its public names."""

from ._building import BuildingModel, BuildingSource, Parameters, model_of
from ._doors import doors_by
from ._log_rates import FROM_LOG, KIND_COLUMNS, Calibrated, LogRates, calibrate, shown_kinds
from ._options import ALL_ROUTES, BEST_ROUTE, SpreadOptions, with_error, within
from ._scenarios import DAYS_PER_YEAR, FREQUENCIES_PER_YEAR, PER_YEAR, Bounds, inspected_kinds, losses
from ._show import drawing_of, riskiest_levels
from ._spread import RELATIVE_LOSSES, most_at_risk, spread_by

__all__ = [
    "ALL_ROUTES",
    "BEST_ROUTE",
    "DAYS_PER_YEAR",
    "FREQUENCIES_PER_YEAR",
    "FROM_LOG",
    "KIND_COLUMNS",
    "PER_YEAR",
    "RELATIVE_LOSSES",
    "Bounds",
    "BuildingModel",
    "BuildingSource",
    "Calibrated",
    "LogRates",
    "Parameters",
    "SpreadOptions",
    "calibrate",
    "doors_by",
    "drawing_of",
    "inspected_kinds",
    "losses",
    "model_of",
    "most_at_risk",
    "riskiest_levels",
    "shown_kinds",
    "spread_by",
    "with_error",
    "within",
]
