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
from ._fit import hazard_chart, histogram_chart, paper_chart, survival_chart
from ._stress import stress_chart

__all__ = [
    "counts_chart",
    "description_chart",
    "groups_chart",
    "hazard_chart",
    "hazard_steps_chart",
    "histogram_chart",
    "lookup_curves",
    "paper_chart",
    "renewal_chart",
    "stress_chart",
    "survival_chart",
    "survival_steps_chart",
]
