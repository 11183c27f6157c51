"""The case for the schedule, as an authority asks for it under NFPA 80's performance-based option."""

from typing import Any

import polars as pl

from .._assess import COST_RULE, TARGET_RULE, Portfolio, page, wording, words
from .._base.language import joined, tr, trn
from .._base.text import counted, figure, percent
from .._results.view import View
from ..fire._shared import within
from ..inspections._shared import forecast_wording
from . import _listings as listings
from ._repeat import checksums, command

_MOST_CHECKSUMS = 300


def authority(scope: page.Scope) -> dict[str, Any]:
    result, evidence, groups = scope.result, scope.evidence, scope.groups
    inputs = checksums(result.inputs)
    if isinstance(result, Portfolio):
        inputs += checksums(result.buildings.sort("position").select("file", "sha256"))
    return {
        "goal": _goal(scope),
        "not_judged": not_judged(scope),
        "data": _data(scope),
        "evidence": listings.evidence(groups),
        "method": _method(scope),
        "backtest": evidence and listings.backtest(scope.with_kinds_named(evidence.forecast.backtest)),
        "backtests": forecast_wording.backtests(tested, evidence.forecast.kinds.height, is_totals=False)
        if evidence and (tested := evidence.forecast.backtest).height
        else [],
        "is_under_yearly": bool((groups["inspections_per_year"] < 1).any()),
        "review": _review(scope.review, groups),
        "review_note": _review_note(scope.review, groups),
        "assumptions": _assumptions(scope),
        "notes": scope.notes,
        "checksums": inputs[:_MOST_CHECKSUMS],
        "checksums_left_out": max(len(inputs) - _MOST_CHECKSUMS, 0),
        "command": command(result),
    }


def schedules_met(scope: page.Scope) -> str:
    verdicts = scope.groups["meets_target"].drop_nulls()
    if verdicts.is_empty():
        return tr("No device has a failure rate, so the target cannot be judged.")
    if missed := int((~verdicts).sum()):
        return (
            tr(
                "Of the {count} schedules proposed, {missed} cannot be shown to meet the target.",
                count=figure(len(verdicts)),
                missed=figure(missed),
            )
            if len(verdicts) > 1
            else tr("The schedule proposed cannot be shown to meet the target.")
        )
    return trn(
        "The schedule proposed meets the target.",
        "All {count} schedules proposed meet the target.",
        len(verdicts),
        count=figure(len(verdicts)),
    )


def not_judged(scope: page.Scope) -> str:
    """Beside a verdict on the rest, which a reader would take to be on all."""
    left_out = scope.groups.filter(pl.col("meets_target").is_null())
    if left_out.height == scope.groups.height or not (count := int(left_out["devices"].sum())):
        return ""
    kinds = left_out["kind"].drop_nulls().unique(maintain_order=True).to_list()
    devices = counted(count, "device", "devices")
    return tr(
        "With no failure rate to judge by, this says nothing of {devices}. Inspection there must still "
        "follow the law.",
        devices=tr("{devices} (kind: {kinds})", devices=devices, kinds=words.named(kinds, len(kinds)))
        if kinds
        else devices,
    )


def _goal(scope: page.Scope) -> str:
    options = scope.options
    goal = tr(
        "Each kind of device, in each building, is to be in working order at least {working} of the time. "
        "That is, the chance that one has failed when it is needed is at most {target}.",
        working=percent(1 - options.target, 4),
        target=percent(options.target),
    )
    least = (
        tr("Each is to be inspected at least {how_often}.", how_often=words.how_often(options.min_per_year))
        if options.min_per_year
        else ""
    )
    return joined([goal, least, judged(scope), schedules_met(scope)])


def judged(scope: page.Scope) -> str:
    sure = percent(1 - scope.options.tail)
    return (
        tr("A schedule meets the target only if the evidence makes that {sure} sure.", sure=sure)
        if scope.evidence
        else ""
    )


def extent(scope: page.Scope) -> str:
    if (found := scope.extent) is None:
        return tr("No log was given, so the failure rates are the building file's own.")
    fields = {
        "failures": counted(found.failures, "failure", "failures"),
        "years": figure(float(f"{found.device_years:.3g}")),
    }
    if found.inspections is None or found.devices is None:
        return tr(
            "The log is a table of totals, with no dates: {failures} in {years} device-years.",
            **fields,
        )
    devices = counted(found.devices, "device", "devices")
    return tr(
        "The log runs from {first} to {last}. It has {inspections} of {devices}, which found {failures} in "
        "{years} device-years.",
        first=str(found.first),
        last=str(found.last),
        inspections=counted(found.inspections, "inspection", "inspections"),
        devices=devices
        if found.buildings == 1
        else tr(
            "{devices} in {buildings}",
            devices=devices,
            buildings=counted(found.buildings, "building", "buildings"),
        ),
        **fields,
    )


def _data(scope: page.Scope) -> str:
    bounds = tr(
        "The table gives the rates that were used, with {confidence} bounds.",
        confidence=percent(scope.options.confidence),
    )
    return joined([extent(scope), bounds if scope.evidence else ""])


def _method(scope: page.Scope) -> list[str]:
    result = scope.result
    steps: list[str] = []
    if scope.evidence and scope.evidence.model.paper_rates:
        steps.append(
            tr("The mean time between failures is the time in working order divided by the failures.")
        )
    elif scope.extent and scope.extent.inspections is None:
        steps.append(
            tr(
                "The rate of failure of each building and kind is forecast from its own totals and from "
                "those of its kind elsewhere, each counting as far as its evidence goes. Totals cannot show "
                "a trend, or which devices are worse."
            )
        )
    elif scope.evidence:
        steps.append(
            tr(
                "Each device's rate of failure is forecast from its own record, its building's and its "
                "kind's, each counting as far as its evidence goes. A failure is known only to lie between "
                "two inspections. A trend with time counts where the log shows one."
            )
        )
    if result.covariates:
        steps.append(tr("The forecast also allows for {names}.", names=joined(result.covariates, tr(", "))))
    steps.append(
        tr(
            "A device that fails stays down until an inspection finds it, and then until it is repaired. "
            "That gives the share of time down for any interval and repair time."
        )
    )
    rules = set(result.buildings["rule"]) if isinstance(result, Portfolio) else {result.rule}
    if TARGET_RULE in rules or scope.unmodelled:
        steps.append(
            tr(
                "A repair time is set where today's waits alone would use over half of the target. The "
                "interval is then the longest of a fixed list, from five years to a week, whose upper bound "
                "meets the target and any minimum given."
            )
        )
    if COST_RULE in rules:
        steps.append(
            tr(
                "Where every door has a price, the interval is that of the least property loss plus "
                "inspection cost."
            )
        )
    if rules - {TARGET_RULE, COST_RULE, None}:
        steps.append(
            tr("The interval is the longest that gives most of the fall in loss that inspection can give.")
        )
    if scope.drawn:
        steps.append(
            tr(
                "The loss is what fires are expected to destroy {within} outside the room where they start, "
                "by every route. It follows I. Watanabe's thesis on the operating reliability of "
                "fire-protection equipment (Nagoya University, 1984).",
                within=within(result.tmax_min),
            )
        )
    return steps


def _review(review: page.Review, groups: pl.DataFrame) -> list[str]:
    if not review.groups["trigger"].count():
        return []
    lines: list[str] = []
    if review.trigger and review.failures_expected is not None:
        lines.append(
            tr(
                "Inspections find {trigger} or more new failures, in all, within any {months}. The forecast "
                "is {expected}.",
                trigger=figure(review.trigger),
                months=listings.months(review.years),
                expected=listings.forecast(review.failures_expected),
            )
        )
    if not lines or review.groups["trigger"].count() > 1:
        lines.append(tr("Any row of the table in part 5 reaches its own count of failures."))
    if groups["repair_within_days"].count():
        lines.append(tr("A repair takes longer than the time set for it."))
    return lines


def _review_note(review: page.Review, groups: pl.DataFrame) -> str:
    if not review.groups["trigger"].count():
        return ""
    meaning = tr(
        "A count is the fewest failures that, on the schedule proposed, mean more time down than the target "
        "allows, or than the upper bound where the target is missed. A small group can reach it by chance."
    )
    uncounted = tr(
        "Where the devices are not counted, it is for {count} of them.", count=page.DEVICES_SUPPOSED
    )
    return joined([meaning, uncounted if groups["devices"].has_nulls() else ""])


def _assumptions(scope: page.Scope) -> list[str]:
    if isinstance(scope.result, Portfolio):
        return View(scope.result).notes()
    general = wording.assumptions(scope.group_rows, scope.options, has_log=bool(scope.evidence))
    return [*general, *(line for _, analysis in scope.drawn for line in wording.cautions(analysis))]
