"""Maintenance decisions: availability, the order of checks, when to overhaul and test, and how many spares.

After *Reliability of communication equipment, part 2* (Hitachi). Times are in any one unit, except in an
outage log, where they are hours.
"""

from ._availability import Availability, Maintainability, availability, maintainability
from ._downtime import Downtime, downtime
from ._orders import CheckOrder, ScreenOrder, check_order, screen_order
from ._overhaul import Overhaul, overhaul
from ._proof_test import ProofTest, proof_test
from ._replacement import Replacement, replacement
from ._safety import SafetyIndex, safety_index
from ._spares import Spares, spares

__all__ = [
    "Availability",
    "CheckOrder",
    "Downtime",
    "Maintainability",
    "Overhaul",
    "ProofTest",
    "Replacement",
    "SafetyIndex",
    "ScreenOrder",
    "Spares",
    "availability",
    "check_order",
    "downtime",
    "maintainability",
    "overhaul",
    "proof_test",
    "replacement",
    "safety_index",
    "screen_order",
    "spares",
]
