"""What is assumed, and what to check before acting."""

from ..._base.language import tr
from ..._base.text import percent
from ...fire._shared import ESCAPE_IS_AN_INDEX
from ...inspections._shared import ASSUMED, UNDATED, forecast_wording
from .._analysis import Analysis
from .._options import AssessOptions
from .._sites import Row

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


def doubts(messages: tuple[str, ...]) -> list[str]:
    return [
        tr("Check this first, as it could change the advice: {doubt}", doubt=message)
        if message.endswith((".", "?"))
        else tr("Check this first, as it could change the advice: {doubt}.", doubt=message)
        for message in messages
    ]
