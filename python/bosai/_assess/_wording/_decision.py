"""The schedule in words: what it is, why, and how it compares with today's."""

import math

from ..._base.language import joined, tr
from ..._base.text import counted, figure, percent
from ...fire._shared import DAYS_PER_YEAR
from .._advice import Advice
from .._analysis import Analysis
from .._frequency import ENOUGH_GAIN, MOST_OFTEN, RAREST
from .._options import COST_RULE, TARGET_RULE
from .._words import how_often
from ._groups import group_called, schedule

_NOTABLY = 1.1


def _needs_own_schedules(advice: Advice) -> bool:
    """Where one schedule would leave a group over the target, it must not be the headline."""
    return advice.rule == TARGET_RULE and bool(advice.left_behind) and advice.schedules_differ


def decision(advice: Advice) -> str:
    if not _needs_own_schedules(advice):
        return _one_schedule(advice)
    frequencies = [group["inspections_per_year"] for group in advice.judged]
    if min(frequencies) == max(frequencies):
        return tr("Give each building and kind its own schedule.")
    return tr(
        "Give each building and kind its own schedule, from {rarest} to {most_often}.",
        rarest=how_often(min(frequencies)),
        most_often=how_often(max(frequencies)),
    )


def _one_schedule(advice: Advice) -> str:
    per_year, within_days = advice.common[:2]
    if per_year is None:
        return tr("No inspection frequency can be recommended.")
    fields = {
        "how_often": how_often(per_year),
        "days": counted(int(DAYS_PER_YEAR / per_year + 1e-9), "day", "days"),
    }
    if not 2 < per_year <= 12:
        often = tr("Inspect {how_often}.", **fields)
    else:
        often = tr("Inspect {how_often}, about every {days}.", **fields)
    if within_days is None:
        return often
    return joined([often, tr("Repair within {days}.", days=counted(within_days, "day", "days"))])


def reason(advice: Advice, analysis: Analysis | None) -> str:
    common = advice.common
    if common.per_year is None:
        return tr("No opening has a failure rate and an interval, so there is no frequency to choose.")
    why = _by_loss(analysis) if analysis and advice.rule != TARGET_RULE else _by_target(advice)
    if _needs_own_schedules(advice):
        told = schedule(common.per_year, common.repair_within_days)
        why = joined([tr("One schedule for all would be {schedule}.", schedule=told), why])
    if analysis and advice.ratio and analysis.closed_doors():
        judged = sum(group["devices"] for group in advice.judged)
        doors = counted(judged, "door", "doors")
        why = joined([why, tr("That is for the {doors} with a failure rate.", doors=doors)])
    left_out = _beyond_the_target(advice, analysis)
    unbound = common.per_year_without_minimum
    if unbound is None or unbound >= common.per_year:
        return joined([why, *left_out])
    if analysis and advice.rule == COST_RULE:
        total = _loss_and_cost(analysis, common.per_year)
        left_out.insert(0, tr("At the minimum, loss and cost come to {total}.", total=total))
    bound = tr(
        "The frequency is set by the minimum given. Without it, the answer is {how_often}.",
        how_often=how_often(unbound),
    )
    return joined([*([why, bound] if _needs_own_schedules(advice) else [bound, why]), *left_out])


def _beyond_the_target(advice: Advice, analysis: Analysis | None) -> list[str]:
    """What stops a door as surely as a failure does, though no visit cures it."""
    lines: list[str] = []
    least = advice.options.target
    blocked = max(advice.judged, key=lambda group: group.get("obstructed_share") or 0, default=None)
    if blocked and (share := blocked.get("obstructed_share") or 0) > least:
        lines.append(
            tr(
                "That leaves out obstruction, found at {share} of the inspections of {name}.",
                share=percent(share, 2),
                name=group_called(blocked, advice),
            )
        )
    if analysis is None:
        return lines
    if (share := analysis.sound_but_open) > least:
        lines.append(
            tr(
                "With nothing failed, the doors would still let {share} of fires by, for the file's "
                "performance and obstruction.",
                share=percent(share, 2),
            )
        )
    return lines + [
        tr(
            "That leaves out {name}, a shared system, which the file has down {ratio} of the time; if it "
            "never were, the loss would be {share} lower.",
            name=name,
            ratio=percent(ratio, 2),
            share=percent(share, 2),
        )
        for name, ratio, share in analysis.unscheduled_systems()
        if ratio > least
    ]


def _by_target(advice: Advice) -> str:
    if (ratio := advice.ratio) is None:
        return tr("That is the minimum given; these doors have no failure rate to judge by.")
    fields = {
        "working": percent(1 - advice.options.target, 4),
        "best": percent(ratio.best, 2),
        "upper": percent(ratio.upper, 2),
        "sure": percent(1 - advice.options.tail),
    }
    if ratio.upper > advice.options.target:
        return tr(
            "Even so, the target of working {working} of the time is not met: they would be down {best} of "
            "the time, and perhaps {upper}.",
            **fields,
        )
    if ratio.upper == ratio.best:
        return tr(
            "That keeps the devices working {working} of the time: down {best}, if the file's figures are "
            "right.",
            **fields,
        )
    return tr(
        "That keeps the devices working {working} of the time: down {best}, and {sure} sure to be under "
        "{upper}.",
        **fields,
    )


def _loss_and_cost(analysis: Analysis, per_year: float) -> str:
    frequencies = analysis.frequencies
    row = frequencies.row_of(per_year)
    return analysis.unit.sum(frequencies.loss[row] + frequencies.cost[row])


def _by_loss(analysis: Analysis) -> str:
    frequencies, unbound = analysis.frequencies, analysis.advice.common.per_year_without_minimum
    row = frequencies.row_of(unbound or RAREST)
    if analysis.advice.rule == COST_RULE:
        total = _loss_and_cost(analysis, unbound or RAREST)
        return tr(
            "That has the least yearly loss plus inspection cost, {total}. It counts property only.",
            total=total,
        )
    if math.isnan(frequencies.share_of_gain[row]):
        return tr(
            "That is the lowest frequency tried: in this model, inspecting more often does not lower the "
            "loss."
        )
    return tr(
        "That is the lowest frequency that brings {enough} of the benefit: it gets {share} of the fall in "
        "loss from inspecting {rarest} to {most_often}.",
        enough=percent(ENOUGH_GAIN),
        share=percent(frequencies.shown_share_of_gain[row]),
        rarest=how_often(RAREST),
        most_often=how_often(MOST_OFTEN),
    )


def against_today(advice: Advice) -> str:
    now, planned = advice.ratio_now, advice.ratio_as_planned
    if now is None or planned is None:
        return ""
    visits, visits_now = advice.visits("visits_per_year"), advice.visits("visits_per_year_now")
    fields = {"now": percent(now.best, 2), "planned": percent(planned.best, 2)}
    if visits is None or visits_now is None:
        lines = [
            tr(
                "On today's schedule they are forecast to be down {now} of the time; this plan makes it "
                "{planned}.",
                **fields,
            )
        ]
    else:
        fields["visits"] = figure(round(visits)) if visits >= 10 else figure(visits, 2)
        lines = [
            tr(
                "Today they are inspected about {how_often}, for {visits_now} device visits a year, and are "
                "forecast to be down {now} of the time.",
                how_often=how_often(visits_now / sum(group["devices"] for group in advice.judged)),
                visits_now=figure(round(visits_now)),
                **fields,
            ),
            tr("Each on its own schedule, they take {visits} visits, and are down {planned}.", **fields)
            if advice.schedules_differ
            else tr("This plan takes {visits} visits, and makes it {planned}.", **fields),
        ]
    slow = advice.ratio_before_repairs_quicken
    if slow and slow.upper > advice.options.target and slow.best > _NOTABLY * planned.best:
        lines.append(
            tr(
                "Make no fewer visits until repairs are that quick: at today's waits, the plan's visits "
                "would leave them down {ratio}.",
                ratio=percent(slow.best, 2),
            )
        )
    return joined(lines)
