"""A cooling plant with ride-through: how often, and for how long, its room is too hot.

After H. Watanabe, M. Hayashi and H. Hayama, *Reliability evaluation method for air-conditioning systems with
co-generation system, part 1* (2003).
"""

from ._bracket import Bracket, bracket
from ._chain import Chain, chain
from ._design import Design, design
from ._model import Plant
from ._outage import Outage, outage
from ._reader import example, read, schema
from ._stationary import Stationary, stationary
from ._study import Study, study
from ._sweep import Sweep, sweep

__all__ = [
    "Bracket",
    "Chain",
    "Design",
    "Outage",
    "Plant",
    "Stationary",
    "Study",
    "Sweep",
    "bracket",
    "chain",
    "design",
    "example",
    "outage",
    "read",
    "schema",
    "stationary",
    "study",
    "sweep",
]
