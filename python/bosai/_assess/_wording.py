"""An assessment in words that a facility manager can read, for the terminal and the page alike."""

from typing import TYPE_CHECKING

from .._base.text import counted, figure, percent
from ..fire._shared import DAYS_PER_YEAR, RELATIVE_LOSSES, with_error, within
from ._frequency import COST_RULE, ENOUGH_GAIN, MOST_OFTEN, RAREST

if TYPE_CHECKING:
    from ._assessment import Assessment

_SAME_LOSS = 5e-4

PROPERTY_ONLY = (
    "This models the loss of property to spreading fire. It says nothing about the safety of people."
)
NO_MINIMUM = "No legal minimum was given. Where the law asks for more frequent inspection, follow the law."


def how_often(per_year: float) -> str:
    if per_year < 1:
        return f"once every {counted(round(1 / per_year, 2), 'year')}"
    return {1.0: "once a year", 2.0: "twice a year"}.get(per_year, f"{figure(per_year)} times a year")


def decision(found: "Assessment") -> str:
    if (per_year := found.inspections_per_year) is None:
        return "No inspection frequency can be recommended."
    return (
        f"Inspect {how_often(per_year)}, about every {counted(int(DAYS_PER_YEAR / per_year + 1e-9), 'day')}."
    )


def scope(found: "Assessment") -> str:
    inspected = found._inspected
    kinds = " and ".join(f"“{kind}”" for kind in inspected.kinds)
    others = (
        f", not to {len(inspected.others):,} with an interval or age of their own" if inspected.others else ""
    )
    return f"It applies to {counted(inspected.doors, 'opening')} of kind {kinds}{others}." if kinds else ""


def reason(found: "Assessment") -> str:
    per_year, unbound = found.inspections_per_year, found.inspections_per_year_without_minimum
    if per_year is None or unbound is None:
        return "No opening takes an inspection interval from its kind, so there is no frequency to choose."
    row = found._row_at(unbound)
    if found.rule == COST_RULE:
        why = f"has the least yearly loss plus inspection cost, {figure(row['loss_plus_cost'])}"
    elif row["share_of_gain"] is None:
        why = "is the lowest frequency tried: in this model, inspecting more often does not lower the loss"
    else:
        share = found._shown_frequencies().filter(inspections_per_year=unbound)["share_of_gain"].item()
        why = (
            f"is the lowest frequency that brings {percent(ENOUGH_GAIN)} of the benefit: it gets "
            f"{percent(share)} of the fall in loss from inspecting {how_often(RAREST)} to "
            f"{how_often(MOST_OFTEN)}"
        )
    if per_year == unbound:
        return f"That {why}."
    return f"That is set by the minimum given. Without it, {how_often(unbound)} {why}."


def losses(found: "Assessment") -> list[str]:
    bounds = ""
    if found.all_routes_loss_lower is not None and found.all_routes_loss_upper is not None:
        bounds = (
            f" Allowing for chance in the log, it is between {figure(found.all_routes_loss_lower)} and "
            f"{figure(found.all_routes_loss_upper)} ({percent(found.confidence)} confidence)."
        )
    lines = [
        f"As inspected now, the expected loss from fire spreading {within(found.tmax_min)} is "
        f"{with_error(found.all_routes_loss, found.standard_error)} by all routes "
        f"({figure(found.best_route_loss)} by the best route alone).{bounds}"
    ]
    if (
        found.inspections_per_year is not None
        and found.recommended_loss is not None
        and found.all_routes_loss
    ):
        change = found.recommended_loss / found.all_routes_loss - 1
        after = (
            f"{figure(found.recommended_loss)}, {percent(abs(change), 2)} {'less' if change < 0 else 'more'}"
        )
        lines.append(f"As recommended, it is {'much the same' if abs(change) < _SAME_LOSS else after}.")
    return lines


def cautions(*, are_relative: bool, has_log: bool, min_per_year: float | None) -> list[str]:
    return [
        *([] if has_log else ["No log was given, so the failure rates are the building file's own."]),
        *([NO_MINIMUM] if min_per_year is None else []),
        *([RELATIVE_LOSSES] if are_relative else []),
        PROPERTY_ONLY,
    ]
