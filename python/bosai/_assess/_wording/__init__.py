"""An assessment in sentences that a facility manager can read, for the terminal and the page alike."""

from ._building import levers, losses, scope
from ._cautions import NO_MINIMUM, PROPERTY_ONLY, UNDER_YEARLY, assumptions, cautions, doubts, out_of_date
from ._decision import against_today, decision, reason
from ._evidence import elsewhere, findings, how_sure, still_down, tiers, to_replace, to_watch
from ._first import ACTIONS_TOLD, action_lines
from ._groups import by_group, groups_shown, schedule

__all__ = [
    "ACTIONS_TOLD",
    "NO_MINIMUM",
    "PROPERTY_ONLY",
    "UNDER_YEARLY",
    "action_lines",
    "against_today",
    "assumptions",
    "by_group",
    "cautions",
    "decision",
    "doubts",
    "elsewhere",
    "findings",
    "groups_shown",
    "how_sure",
    "levers",
    "losses",
    "out_of_date",
    "reason",
    "schedule",
    "scope",
    "still_down",
    "tiers",
    "to_replace",
    "to_watch",
]
