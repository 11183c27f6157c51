"""How fits are made: likelihood, paper methods, regression, the bathtub, and their bounds."""

from ._bathtub import MOST_SHAPE, PARTS, BathtubEstimate, Candidate, candidates_for
from ._bounds import BOUNDS, Bounds, Estimate, bounded_table, listed, shares
from ._calibration import calibrated
from ._check import UNSUITED, fit_p_value
from ._labels import Runs, runs_by_columns, runs_of_labels
from ._likelihood import (
    NO_FAILURES,
    OUT_OF_RANGE,
    REFUSALS,
    likelihood_fits,
    maximum_likelihood,
    out_of_range,
    refuse,
    weibull_terms,
    without_failures,
)
from ._paper import check_suits, frequency_points, paper_fit
from ._relation import Relation, Stresses, coefficient_names, start_of
from ._risk import RiskSets
from ._steps import Steps, coarsened, steps_of
from ._stress import Blocks, Factor, terms_of
from ._stress_tests import COMMON_SHAPE, LACK_OF_FIT, levels_of, stress_tests

__all__ = [
    "BOUNDS",
    "COMMON_SHAPE",
    "LACK_OF_FIT",
    "MOST_SHAPE",
    "NO_FAILURES",
    "OUT_OF_RANGE",
    "PARTS",
    "REFUSALS",
    "UNSUITED",
    "BathtubEstimate",
    "Blocks",
    "Bounds",
    "Candidate",
    "Estimate",
    "Factor",
    "Relation",
    "RiskSets",
    "Runs",
    "Steps",
    "Stresses",
    "bounded_table",
    "calibrated",
    "candidates_for",
    "check_suits",
    "coarsened",
    "coefficient_names",
    "fit_p_value",
    "frequency_points",
    "levels_of",
    "likelihood_fits",
    "listed",
    "maximum_likelihood",
    "out_of_range",
    "paper_fit",
    "refuse",
    "runs_by_columns",
    "runs_of_labels",
    "shares",
    "start_of",
    "steps_of",
    "stress_tests",
    "terms_of",
    "weibull_terms",
    "without_failures",
]
