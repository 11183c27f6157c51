"""The figures that a page needs beyond those of the result, under one name."""

from ._actions import KEEP_CLEAR, KEEP_CLOSED, MEASURE, REPAIR_FAILED, REPLACE, VISIT_LAPSED
from ._page_choices import WAITS, Choice, choices_of
from ._page_devices import (
    FAILED,
    NOTED,
    OBSTRUCTED,
    PASSED,
    REPAIRED,
    REPAIRED_AT_ONCE,
    devices_of,
    histories_of,
)
from ._page_floors import Floor, floors_of
from ._page_review import DEVICES_SUPPOSED, Review, review_of
from ._page_rooms import LEAST_CHANCE, Reach, cut_off, reach_of, rooms_of
from ._page_scope import Scope
from ._sites import FROM_FILE, FROM_FLEET, FROM_LOG

__all__ = [
    "DEVICES_SUPPOSED",
    "FAILED",
    "FROM_FILE",
    "FROM_FLEET",
    "FROM_LOG",
    "KEEP_CLEAR",
    "KEEP_CLOSED",
    "LEAST_CHANCE",
    "MEASURE",
    "NOTED",
    "OBSTRUCTED",
    "PASSED",
    "REPAIRED",
    "REPAIRED_AT_ONCE",
    "REPAIR_FAILED",
    "REPLACE",
    "VISIT_LAPSED",
    "WAITS",
    "Choice",
    "Floor",
    "Reach",
    "Review",
    "Scope",
    "choices_of",
    "cut_off",
    "devices_of",
    "floors_of",
    "histories_of",
    "reach_of",
    "review_of",
    "rooms_of",
]
