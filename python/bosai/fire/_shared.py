"""What bosai's other packages may use of this one, beside its public names."""

from ._actions import ESCAPE, PROPERTY, actions_by
from ._building import PER_YEAR, UNKNOWN, BuildingModel, BuildingSource, Parameters, model_of
from ._doors import doors_by
from ._escape import ESCAPE_IS_AN_INDEX, escape_by
from ._layout import FloorPlans, floor_plans, laid_out
from ._log_rates import (
    FROM_LOG,
    KIND_COLUMNS,
    Calibrated,
    LogRates,
    calibrate,
    match_name,
    nearest_name,
    remark_on_own_parameters,
    remark_on_unused,
    shown_kinds,
)
from ._money import RELATIVE_LOSSES, USES_DOUBT, Unit, money, once_in
from ._options import ALL_ROUTES, BEST_ROUTE, SpreadOptions, with_error, within
from ._scenarios import DAYS_PER_YEAR, FREQUENCIES_PER_YEAR, Bounds, inspected_kinds, losses
from ._show import drawing_of, riskiest_levels
from ._spread import most_at_risk, real_figures, spread_by
from ._variants import (
    Estimates,
    Loss,
    Slopes,
    loss_and_slopes,
    loss_by,
    loss_slopes,
    stair_slopes,
    variant_losses,
    variant_stair_frequencies,
)

__all__ = [
    "ALL_ROUTES",
    "BEST_ROUTE",
    "DAYS_PER_YEAR",
    "ESCAPE",
    "ESCAPE_IS_AN_INDEX",
    "FREQUENCIES_PER_YEAR",
    "FROM_LOG",
    "KIND_COLUMNS",
    "PER_YEAR",
    "PROPERTY",
    "RELATIVE_LOSSES",
    "UNKNOWN",
    "USES_DOUBT",
    "Bounds",
    "BuildingModel",
    "BuildingSource",
    "Calibrated",
    "Estimates",
    "FloorPlans",
    "LogRates",
    "Loss",
    "Parameters",
    "Slopes",
    "SpreadOptions",
    "Unit",
    "actions_by",
    "calibrate",
    "doors_by",
    "drawing_of",
    "escape_by",
    "floor_plans",
    "inspected_kinds",
    "laid_out",
    "loss_and_slopes",
    "loss_by",
    "loss_slopes",
    "losses",
    "match_name",
    "model_of",
    "money",
    "most_at_risk",
    "nearest_name",
    "once_in",
    "real_figures",
    "remark_on_own_parameters",
    "remark_on_unused",
    "riskiest_levels",
    "shown_kinds",
    "spread_by",
    "stair_slopes",
    "variant_losses",
    "variant_stair_frequencies",
    "with_error",
    "within",
]
