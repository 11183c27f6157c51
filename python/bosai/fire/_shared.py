"""What bosai's other packages may use of this one, beside its public names."""

from ._building import BuildingSource
from ._doors import doors_by
from ._log_rates import FROM_LOG, KIND_COLUMNS, Calibrated, Evidence, calibrate, shown_kinds
from ._options import ALL_ROUTES, BEST_ROUTE, How, with_error, within
from ._scenarios import DAYS_PER_YEAR, FREQUENCIES_PER_YEAR, PER_YEAR
from ._show import drawing_of
from ._spread import RELATIVE_LOSSES, spread_by

__all__ = [
    "ALL_ROUTES",
    "BEST_ROUTE",
    "DAYS_PER_YEAR",
    "FREQUENCIES_PER_YEAR",
    "FROM_LOG",
    "KIND_COLUMNS",
    "PER_YEAR",
    "RELATIVE_LOSSES",
    "BuildingSource",
    "Calibrated",
    "Evidence",
    "How",
    "calibrate",
    "doors_by",
    "drawing_of",
    "shown_kinds",
    "spread_by",
    "with_error",
    "within",
]
