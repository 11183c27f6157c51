"""How fits are made: likelihood, paper methods, regression, and their bounds."""

from ._bounds import BOUNDS, Bounds, Estimate, bounded_table, listed, shares
from ._labels import Runs, runs_by_columns, runs_of_labels
from ._likelihood import (
    ENDLESS_SPREAD,
    OUT_OF_RANGE,
    REFUSALS,
    maximum_likelihood,
    out_of_range,
    refuse,
    weibull_terms,
)
from ._paper import check_suits, frequency_points, paper_fit
from ._regression_solver import Solution, best_with_own_scales, solve
from ._risk import RiskSets
from ._stress import Term, terms_of

__all__ = [
    "BOUNDS",
    "ENDLESS_SPREAD",
    "OUT_OF_RANGE",
    "REFUSALS",
    "Bounds",
    "Estimate",
    "RiskSets",
    "Runs",
    "Solution",
    "Term",
    "best_with_own_scales",
    "bounded_table",
    "check_suits",
    "frequency_points",
    "listed",
    "maximum_likelihood",
    "out_of_range",
    "paper_fit",
    "refuse",
    "runs_by_columns",
    "runs_of_labels",
    "shares",
    "solve",
    "terms_of",
    "weibull_terms",
]
