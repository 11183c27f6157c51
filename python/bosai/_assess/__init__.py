"""From an inspection log and buildings to how often to inspect them."""

from .._base import fork
from ._assessment import Assessment
from ._entry import assess
from ._frequency import COST_RULE, MOST_OFTEN
from ._inputs import Repeatable
from ._portfolio import Portfolio

__all__ = ["COST_RULE", "MOST_OFTEN", "Assessment", "Portfolio", "Repeatable", "assess"]

fork.guard(__name__)
