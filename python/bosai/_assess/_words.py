"""Frequencies and actions in words."""

from .._base.language import joined, tr, trn
from .._base.text import counted, figure, percent
from ..fire._shared import DAYS_PER_YEAR, Unit
from ..inspections._shared import forecast_wording
from ._actions import (
    KEEP_CLEAR,
    KEEP_CLOSED,
    MEASURE,
    REPAIR_FAILED,
    REPAIR_SOONER,
    REPLACE,
    TEST_MORE,
    VISIT_LAPSED,
    Action,
)

_NEXT_TO_NONE = 0.001
_CENTURY = 100

named, building_called = forecast_wording.named, forecast_wording.building_called


def buildings_named(names: list[str]) -> str:
    return named(map(building_called, names), len(names))


def how_often(per_year: float) -> str:
    """A frequency seen in a log is rounded to what its keeper would call it."""
    if abs(per_year / max(round(per_year), 1) - 1) < 0.04:
        per_year = round(per_year)
    if per_year < 1:
        return tr("once every {years}", years=counted(round(1 / per_year, 1), "year", "years"))
    words = {1: tr("once a year"), 2: tr("twice a year"), 26: tr("every two weeks"), 52: tr("every week")}
    return words.get(per_year) or tr("{count} times a year", count=figure(per_year, 2))  # type: ignore[call-overload]


def what_to_do(action: Action) -> str:
    """One short instruction."""
    count, value = action.count or 0, action.value or 0
    fields = {"count": figure(count), "kind": action.kind}
    if action.action == REPAIR_FAILED:
        return trn(
            "Repair the device that is failed now",
            "Repair the {count} devices that are failed now",
            count,
            **fields,
        )
    if action.action == VISIT_LAPSED:
        return trn(
            "Inspect the device that the rounds have long missed, unless it is gone",
            "Inspect the {count} devices that the rounds have long missed, unless they are gone",
            count,
            **fields,
        )
    if action.action == REPAIR_SOONER:
        days = counted(value, "day", "days")
        if action.kind is None:
            return tr("Repair faults within {days}", days=days)
        return tr("Repair {kind} faults within {days}", days=days, **fields)
    if action.action == REPLACE:
        return trn(
            "Replace the device that fails again and again",
            "Replace the {count} devices that fail again and again",
            count,
            **fields,
        )
    if action.action == KEEP_CLEAR:
        return trn(
            "Keep {count} door clear of obstructions",
            "Keep {count} doors clear of obstructions",
            count,
            **fields,
        )
    if action.action == KEEP_CLOSED:
        return trn(
            "Halve the time that {count} door stands wedged open, to {share}",
            "Halve the time that {count} doors stand wedged open, to {share}",
            count,
            share=percent(1 - value, 2),
            **fields,
        )
    if action.action == MEASURE:
        return trn(
            "{measure}: {count} opening",
            "{measure}: {count} openings",
            count,
            measure=action.measure,
            **fields,
        )
    often = how_often(DAYS_PER_YEAR / value)
    if action.action == TEST_MORE and not action.needed_for_target:
        return tr("Test {kind} {how_often}, which is more than the target asks", how_often=often, **fields)
    if action.action == TEST_MORE:
        return tr("Test {kind} {how_often}", how_often=often, **fields)
    if action.kind is None:
        return tr("Inspect each device {how_often}", how_often=often)
    return tr("Inspect each {kind} {how_often}", how_often=often, **fields)


def what_it_does(action: Action, unit: Unit) -> str:
    parts = []
    if action.cost is not None:
        parts.append(tr("Costs {cost}.", cost=Unit(unit.currency).sum(action.cost)))
    if action.needed_for_target and action.share_of_loss is not None and action.share_of_loss < _NEXT_TO_NONE:
        parts.append(tr("The target needs it, though it saves next to no loss."))
    elif action.saving is not None and action.share_of_loss is not None:
        share = percent(action.share_of_loss, 2)
        if unit.is_relative:
            parts.append(tr("Saves {share} of the loss.", share=share))
        else:
            parts.append(
                tr("Saves {share} of the loss, {saving}.", share=share, saving=unit.yearly(action.saving))
            )
        if not unit.is_relative and (action.cost or 0) > _CENTURY * max(action.saving, 0):
            parts.append(tr("On property alone, it would not pay for itself in a century."))
    elif action.days_down_saved is not None:
        parts.append(
            tr(
                "Saves {count} device-days out of order a year.",
                count=figure(float(f"{action.days_down_saved:.2g}")),
            )
        )
    return joined(parts)


def action_line(action: Action, unit: Unit, *, with_building: bool) -> str:
    what = what_to_do(action)
    if action.devices and action.key not in ("interval_days", "repair_days"):
        what = tr("{what} ({devices})", what=what, devices=named(action.devices, len(action.devices)))
    if with_building and action.building is not None:
        what = tr("In {building}: {what}", building=building_called(action.building), what=what)
    return joined([tr("{what}.", what=what), what_it_does(action, unit)])
