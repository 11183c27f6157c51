"""An assessment in words that a facility manager can read, for the terminal and the page alike."""

import math

from .._base.language import joined, tr
from .._base.text import counted, figure, percent
from ..fire._shared import DAYS_PER_YEAR, RELATIVE_LOSSES, with_error, within
from ._analysis import Analysis
from ._frequency import COST_RULE, ENOUGH_GAIN, MOST_OFTEN, RAREST

_SAME_LOSS = 5e-4

PROPERTY_ONLY = tr(
    "This models the loss of property to spreading fire. It says nothing about the safety of people."
)
NO_MINIMUM = tr(
    "No legal minimum was given. Where the law asks for more frequent inspection, follow the law."
)


def how_often(per_year: float) -> str:
    if per_year < 1:
        return tr("once every {years}", years=counted(round(1 / per_year, 2), "year", "years"))
    words = {1.0: tr("once a year"), 2.0: tr("twice a year")}
    return words.get(per_year) or tr("{count} times a year", count=figure(per_year))


def decision(analysis: Analysis) -> str:
    if (per_year := analysis.per_year) is None:
        return tr("No inspection frequency can be recommended.")
    days = counted(int(DAYS_PER_YEAR / per_year + 1e-9), "day", "days")
    return tr("Inspect {how_often}, about every {days}.", how_often=how_often(per_year), days=days)


def scope(analysis: Analysis) -> str:
    inspected = analysis.inspected
    fields = {
        "openings": counted(inspected.doors, "opening", "openings"),
        "kinds": joined((f"“{kind}”" for kind in inspected.kinds), tr(" and ")),
        "others": figure(len(inspected.others)),
    }
    if not inspected.kinds:
        return ""
    if inspected.others:
        return tr(
            "It applies to {openings} of kind {kinds}, not to {others} with an interval or age of their own.",
            **fields,
        )
    return tr("It applies to {openings} of kind {kinds}.", **fields)


def reason(analysis: Analysis) -> str:
    per_year, unbound, frequencies = (
        analysis.per_year,
        analysis.per_year_without_minimum,
        analysis.frequencies,
    )
    if per_year is None or unbound is None:
        return tr(
            "No opening takes an inspection interval from its kind, so there is no frequency to choose."
        )
    row = frequencies.row_of(unbound)
    if analysis.inspected.rule == COST_RULE:
        why = tr(
            "That has the least yearly loss plus inspection cost, {total}.",
            total=figure(frequencies.loss[row] + frequencies.cost[row]),
        )
    elif math.isnan(frequencies.share_of_gain[row]):
        why = tr(
            "That is the lowest frequency tried: in this model, inspecting more often does not lower the "
            "loss."
        )
    else:
        why = tr(
            "That is the lowest frequency that brings {enough} of the benefit: it gets {share} of the "
            "fall in "
            "loss from inspecting {rarest} to {most_often}.",
            enough=percent(ENOUGH_GAIN),
            share=percent(frequencies.shown_share_of_gain[row]),
            rarest=how_often(RAREST),
            most_often=how_often(MOST_OFTEN),
        )
    if per_year == unbound:
        return why
    return joined(
        [
            tr(
                "That is set by the minimum given. Without it, the answer is {how_often}.",
                how_often=how_often(unbound),
            ),
            why,
        ]
    )


def losses(analysis: Analysis) -> list[str]:
    today, recommended = analysis.spread.spread_loss, analysis.recommended_loss
    lines: list[str] = [
        tr(
            "As inspected now, the expected loss from fire spreading {within} is {loss} by all routes "
            "({best} by the best route alone).",
            within=within(analysis.options.tmax_min),
            loss=with_error(today, analysis.spread.standard_error),
            best=figure(analysis.best_route_loss),
        )
    ]
    if analysis.loss_bounds:
        lower, upper = map(figure, analysis.loss_bounds)
        lines.append(
            tr(
                "Allowing for chance in the log, it is between {lower} and {upper} ({confidence} "
                "confidence).",
                lower=lower,
                upper=upper,
                confidence=percent(analysis.confidence),
            )
        )
    if recommended is None or not today:
        return lines
    change = recommended / today - 1
    if abs(change) < _SAME_LOSS:
        return [*lines, tr("As recommended, it is much the same.")]
    fields = {"loss": figure(recommended), "share": percent(abs(change), 2)}
    if change < 0:
        return [*lines, tr("As recommended, it is {loss}, {share} less.", **fields)]
    return [*lines, tr("As recommended, it is {loss}, {share} more.", **fields)]


def cautions_on(analysis: Analysis) -> list[str]:
    has_log = bool(analysis.calibrated.mtbf_bounds)
    return cautions(
        are_relative=analysis.spread.losses_are_relative, has_log=has_log, min_per_year=analysis.min_per_year
    )


def cautions(*, are_relative: bool, has_log: bool, min_per_year: float | None) -> list[str]:
    return [
        *([] if has_log else [tr("No log was given, so the failure rates are the building file's own.")]),
        *([NO_MINIMUM] if min_per_year is None else []),
        *([RELATIVE_LOSSES] if are_relative else []),
        PROPERTY_ONLY,
    ]
