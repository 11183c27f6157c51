"""What is assumed, and what to check before acting."""

import datetime
import math

from ..._base.language import tr, trn
from ..._base.text import figure, percent
from ...fire._shared import ESCAPE_IS_AN_INDEX
from ...inspections._shared import ASSUMED, EPOCH, UNDATED, forecast_wording
from .._actions import VISIT_LAPSED, Action
from .._analysis import Analysis
from .._options import AssessOptions
from .._sites import Row
from .._words import named

_STALE_DAYS = 730

PROPERTY_ONLY = tr("The losses are of property only. They say nothing about the safety of people.")
NO_MINIMUM = tr(
    "No legal minimum was given. Where the law asks for more frequent inspection, follow the law."
)
UNDER_YEARLY = tr(
    "The law probably asks for at least yearly inspection: give your minimum with --min-per-year."
)


def assumptions(groups: list[Row], options: AssessOptions, *, has_log: bool) -> list[str]:
    lines: list[str] = [
        tr(
            "The target, working {working} of the time, is an assumption: change it with --target.",
            working=percent(1 - options.target, 4),
        )
    ]
    waiting = {group.get("repair_days_source") for group in groups if group.get("repair_within_days")}
    if UNDATED in waiting:
        lines.append(
            tr(
                "The log has no repair dates, so its waits err long: add a repaired_on column, or give "
                "--repair-days."
            )
        )
    if any(
        group["deferred_share"] and group["repair_days"] is None for group in groups if group["mtbf_days"]
    ):
        lines.append(
            tr(
                "Where no repair time is known, repairs are taken to be done halfway to the next visit: give "
                "repair_days if you know better."
            )
        )
    elif any(group.get("repair_days_source") == ASSUMED for group in groups):
        lines.append(
            tr(
                "Where the log does not show how long repairs take, that is assumed: give --repair-days if "
                "you know."
            )
        )
    if any((group["inspections_per_year"] or 1) < 1 for group in groups):
        lines.append(UNDER_YEARLY)
    elif options.min_per_year is None:
        lines.append(NO_MINIMUM)
    lines.append(
        forecast_wording.MISSED_FAILURES
        if has_log
        else tr("No log was given, so the failure rates are the building file's own.")
    )
    return lines


def cautions(analysis: Analysis) -> list[str]:
    return [*analysis.unit.caveats(), PROPERTY_ONLY, *([ESCAPE_IS_AN_INDEX] if analysis.stair_fires else [])]


def out_of_date(groups: list[Row], actions: list[Action]) -> list[str]:
    """Where "now" is not now."""
    lines: list[str] = []
    dated = [group for group in groups if not math.isnan(group.get("last_day", math.nan))]
    if latest := max(dated, key=lambda group: group["last_day"], default=None):
        end = EPOCH + datetime.timedelta(latest["last_day"])
        if (datetime.date.today() - end).days > _STALE_DAYS + (latest["interval_days"] or 0):
            lines.append(
                tr(
                    "The log ends on {date}, so what is said here of now and today was true then.",
                    date=end.isoformat(),
                )
            )
    if lapsed := [name for action in actions if action.action == VISIT_LAPSED for name in action.devices]:
        lines.append(
            trn(
                "The rounds have long missed {count} device ({names}), which is still counted as it was last "
                "seen. Inspect it, or take it out of the log if it is gone.",
                "The rounds have long missed {count} devices ({names}), which are still counted as they were "
                "last seen. Inspect them, or take them out of the log if they are gone.",
                len(lapsed),
                count=figure(len(lapsed)),
                names=named(lapsed, len(lapsed)),
            )
        )
    return lines


def doubts(messages: tuple[str, ...]) -> list[str]:
    return [
        tr("Check this first, as it could change the advice: {doubt}", doubt=message)
        if message.endswith((".", "?"))
        else tr("Check this first, as it could change the advice: {doubt}.", doubt=message)
        for message in messages
    ]
