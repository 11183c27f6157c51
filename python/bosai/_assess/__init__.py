"""From an inspection log and buildings to what to do."""

from . import _page as page
from . import _wording as wording
from . import _words as words
from ._actions import Action
from ._advice import Advice
from ._analysis import Analysis
from ._assessment import Assessment, advice_in, analysis_in
from ._entry import assess
from ._options import COST_RULE, TARGET_RULE
from ._portfolio import Portfolio, assessment_in, unmodelled_in
from ._repeatable import Repeatable, actions_in, evidence_in, groups_in, options_in

__all__ = [
    "COST_RULE",
    "TARGET_RULE",
    "Action",
    "Advice",
    "Analysis",
    "Assessment",
    "Portfolio",
    "Repeatable",
    "actions_in",
    "advice_in",
    "analysis_in",
    "assess",
    "assessment_in",
    "evidence_in",
    "groups_in",
    "options_in",
    "page",
    "unmodelled_in",
    "wording",
    "words",
]
