"""Each group's name and schedule in words, and where it differs from the one schedule."""

import math

import polars as pl

from ..._base.language import joined, tr, trn
from ..._base.text import counted, figure, percent
from .._advice import Advice
from .._options import TARGET_RULE
from .._sites import Row
from .._target import stricter
from .._words import building_called, how_often, named

_MOST_GROUPS_TOLD = 4
_GREAT_CUT, _OFTEN = 3.8, 11


def schedule(per_year: float, within_days: float | None) -> str:
    if within_days is None:
        return how_often(per_year)
    return tr(
        "{how_often}, with repairs within {days}",
        how_often=how_often(per_year),
        days=counted(within_days, "day", "days"),
    )


def group_name(group: Row, advice: Advice) -> str:
    groups = advice.schedules.groups
    if group["building"] is None or groups[0]["building"] == groups[-1]["building"]:
        return str(group["kind"])
    if group.get("is_kind_unnamed"):
        return building_called(group["building"])
    return tr("{kind} in {building}", kind=group["kind"], building=building_called(group["building"]))


def group_called(group: Row, advice: Advice) -> str:
    is_nameless = group.get("is_kind_unnamed") and len(advice.schedules.groups) == 1
    return tr("the devices") if is_nameless else group_name(group, advice)


def _with_schedule(group: Row, advice: Advice) -> str:
    told = schedule(group["inspections_per_year"], group["repair_within_days"])
    return tr("{name}, {schedule}", name=group_name(group, advice), schedule=told)


def by_group(advice: Advice) -> list[str]:
    """Where groups differ from the one schedule."""
    common, groups = (
        advice.common,
        [group for group in advice.schedules.groups if group["inspections_per_year"]],
    )
    lines: list[str] = []
    if (behind := advice.left_behind) and advice.rule == TARGET_RULE:
        lines.append(
            trn(
                "That is the average. On that one schedule {count} group would miss the target: {name} would "
                "be down {ratio} of the time.",
                "That is the average. On that one schedule {count} groups would miss the target, and {name} "
                "would be down {ratio} of the time.",
                len(behind),
                count=figure(len(behind)),
                name=group_name(behind[0], advice),
                ratio=percent(behind[0]["downtime_ratio"], 2),
            )
        )
    chosen = set(advice.chosen)
    apart = [group for at, group in enumerate(advice.schedules.groups) if at not in chosen]
    systems = [group for group in apart if group.get("is_system") and group["inspections_per_year"]]
    worst = max(systems, key=lambda group: group["downtime_ratio_now"] or 0, default=None)
    if worst and (worst["downtime_ratio_now"] or 0) > advice.options.target:
        lines.append(
            tr(
                "That leaves out {name}, a shared system, which is down {ratio} of the time as it is tested "
                "now.",
                name=worst["kind"],
                ratio=percent(worst["downtime_ratio_now"], 2),
            )
        )
    differing = [
        group
        for group in groups
        if (group["inspections_per_year"], group["repair_within_days"]) != common[:2]
    ]
    if differing and len(systems) <= _MOST_GROUPS_TOLD and all(group in systems for group in differing):
        told = joined((_with_schedule(group, advice) for group in systems), tr("; "))
        lines.append(tr("Shared systems have schedules of their own: {schedules}.", schedules=told))
    elif differing:
        hardest = sorted(
            groups,
            key=lambda group: (-group["inspections_per_year"], group["repair_within_days"] or math.inf),
        )
        most = _MOST_GROUPS_TOLD if len(groups) <= _MOST_GROUPS_TOLD else 2
        told = joined((_with_schedule(group, advice) for group in hardest[:most]), tr("; "))
        if len(groups) <= most:
            lines.append(tr("Better, give each its own schedule: {schedules}.", schedules=told))
        else:
            lines.append(
                tr(
                    "Better, give each building and kind its own schedule, as in the table. The most "
                    "demanding: {schedules}.",
                    schedules=told,
                )
            )
    if count := sum(count for group in groups for count in stricter(group).values()):
        lines.append(
            trn(
                "{count} door has a stricter minimum of its own, which the visits and the calendar keep.",
                "{count} doors have stricter minimums of their own, which the visits and the calendar keep.",
                count,
                count=figure(count),
            )
        )
    cut = [
        group
        for group in groups
        if (group["inspections_per_year_now"] or 0) >= max(_GREAT_CUT * group["inspections_per_year"], _OFTEN)
    ]
    if cut:
        lines.append(
            tr(
                "This would cut the visits to {names} to a quarter or less. Codes and makers often fix such "
                "frequent tests, and the tests may be what keeps the plant working: check, and cut in steps.",
                names=named((group_called(group, advice) for group in cut), len(cut)),
            )
        )
    missed = [group_name(group, advice) for group in groups if group["meets_target"] is False]
    if missed and len(groups) > 1 and advice.rule == TARGET_RULE:
        lines.append(
            tr("No schedule is sure to meet the target for {names}.", names=named(missed, len(missed)))
        )
    return lines


def groups_shown(groups: pl.DataFrame) -> pl.DataFrame:
    """For the terminal."""
    names = [name for name in ("building", "kind") if groups[name].n_unique() > 1]
    hardest = groups.sort(
        "inspections_per_year", "downtime_ratio_now", descending=True, nulls_last=True, maintain_order=True
    )
    shown = (hardest if groups.height > 20 else groups).select(
        *names,
        "devices",
        pl.col("mtbf_days").round_sig_figs(3),
        visits_a_year_now=pl.col("inspections_per_year_now").round_sig_figs(2),
        percent_down_now=(100 * pl.col("downtime_ratio_now")).round(1),
        visits_a_year=pl.col("inspections_per_year"),
        repair_within_days=pl.col("repair_within_days"),
        percent_down=(100 * pl.col("downtime_ratio")).round(1),
        at_most=(100 * pl.col("downtime_ratio_upper")).round(1),
    )
    return shown.select(name for name in shown.columns if shown[name].count())
