"""The charts of life data. They take tables, and calculate nothing."""

from ._curves import (
    counts_chart,
    description_chart,
    groups_chart,
    hazard_steps_chart,
    lookup_curves,
    renewal_chart,
    survival_steps_chart,
)
from ._fit import comparison_chart, fit_chart
from ._stress import stress_chart

__all__ = [
    "comparison_chart",
    "counts_chart",
    "description_chart",
    "fit_chart",
    "groups_chart",
    "hazard_steps_chart",
    "lookup_curves",
    "renewal_chart",
    "stress_chart",
    "survival_steps_chart",
]
