"""From an inspection log and buildings to how often to inspect them."""

from . import _wording as wording
from ._analysis import Analysis
from ._assessment import Assessment, analysis_in, plot_kinds, shown_frequencies
from ._entry import assess
from ._frequency import COST_RULE
from ._inputs import Repeatable
from ._portfolio import Portfolio

__all__ = [
    "COST_RULE",
    "Analysis",
    "Assessment",
    "Portfolio",
    "Repeatable",
    "analysis_in",
    "assess",
    "plot_kinds",
    "shown_frequencies",
    "wording",
]
