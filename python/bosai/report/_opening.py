"""The first screen: the decision, how sure it is, and what to do first."""

from typing import Any, NamedTuple

import polars as pl

from .._assess import (
    TARGET_RULE,
    Action,
    Assessment,
    Portfolio,
    actions_in,
    advice_in,
    analysis_in,
    groups_in,
    page,
    wording,
    words,
)
from .._base.language import tr
from .._base.text import counted, figure
from .._results.view import View
from ..fire._shared import Unit
from . import _listings as listings
from ._authority import extent, judged, not_judged, schedules_met
from ._linked import Linked

_FIRST_ACTIONS, _DEVICES_NAMED = 5, 5


class Tile(NamedTuple):
    title: str
    now: str
    then: str | None = None
    note: str = ""


def of_one(scope: page.Scope, result: Assessment) -> dict[str, Any]:
    advice, analysis = advice_in(result), analysis_in(result)
    now, planned = advice.ratio_now, advice.ratio_as_planned
    tiles = _tiles(
        scope,
        (now and now.best, planned and planned.best),
        (result.visits_per_year_now, result.visits_per_year),
    )
    if analysis and result.all_routes_loss and result.loss_after_actions is not None:
        tiles.append(_loss_tile(analysis.unit, result.all_routes_loss, result.loss_after_actions))
    names = scope.buildings["building"].drop_nulls()
    logs = result.inputs.filter(role="log")["file"]
    subject = (
        words.building_called(names[0])
        if len(names) == 1
        else counted(len(names), "building", "buildings")
        if len(names)
        else (logs[0] if len(logs) == 1 else None)
    )
    return {
        "title": _title(analysis.building.title if analysis else subject),
        "decision": wording.decision(advice),
        "reasons": [
            wording.reason(advice, analysis),
            *wording.by_group(advice),
            wording.still_down(result.devices, result.target),
            not_judged(scope),
            *wording.out_of_date(groups_in(result), actions_in(result)),
        ],
        "tiles": tiles,
        "how_sure": [
            # A rule on the loss does not say by itself that it misses the target.
            schedules_met(scope)
            if result.rule != TARGET_RULE and not scope.groups["meets_target"].all()
            else "",
            *(wording.how_sure(advice, result.forecast) or [extent(scope)]),
        ],
        "levers": wording.levers(analysis) if analysis else [],
        "findings": [*wording.findings(advice), wording.to_watch(result.devices)],
        "schedule_notes": [
            wording.against_today(advice),
            "" if analysis else wording.tiers(result.devices, has_building=False),
            wording.elsewhere(result.other_groups.to_dicts()),
        ],
        "cautions": _cautions(scope),
        "failed": [],
    }


def of_estate(scope: page.Scope, result: Portfolio) -> dict[str, Any]:
    totals, per_year = scope.totals, scope.buildings["inspections_per_year"].drop_nulls().sort()
    tiles = _tiles(
        scope,
        (totals["downtime_ratio_now"], totals["downtime_ratio"]),
        (totals["visits_per_year_now"], totals["visits_per_year"]),
    )
    if len(units := set(scope.units.values())) == 1:
        tile = _loss_tile(units.pop(), *scope.losses)
        note = tr("where there is a model: today → after the actions")
        tiles.append(tile._replace(note=note) if scope.unmodelled else tile)
    if per_year.is_empty():
        decision = tr("No inspection frequency can be recommended.")
    elif per_year[0] == per_year[-1]:
        decision = tr("Inspect {how_often}.", how_often=words.how_often(per_year[0]))
    else:
        decision = tr(
            "Inspect each building on its own schedule, from {least} to {most}.",
            least=words.how_often(per_year[0]),
            most=words.how_often(per_year[-1]),
        )
    return {
        "title": _title(counted(scope.buildings.height, "building", "buildings")),
        "decision": decision,
        "reasons": [
            *View(result).paragraphs()[:1],
            not_judged(scope),
            *wording.out_of_date(groups_in(result), actions_in(result)),
        ],
        "tiles": tiles,
        "how_sure": [schedules_met(scope), judged(scope), extent(scope)],
        "levers": [],
        "findings": [],
        "schedule_notes": [],
        "cautions": _cautions(scope),
        "failed": result.failed.to_dicts(),
    }


def _title(subject: str | None) -> str:
    return tr("Inspection plan for {subject}", subject=subject) if subject else tr("Inspection plan")


def _cautions(scope: page.Scope) -> list[str]:
    """The few that belong beside the decision. The rest are among the assumptions."""
    is_under_yearly = (scope.groups["inspections_per_year"] < 1).any()
    law = (
        wording.UNDER_YEARLY
        if is_under_yearly
        else wording.NO_MINIMUM
        if scope.options.min_per_year is None
        else ""
    )
    caveats = dict.fromkeys(caveat for unit in scope.units.values() for caveat in unit.caveats())
    return [law, *caveats, wording.PROPERTY_ONLY if scope.units else ""]


def _tiles(
    scope: page.Scope, down: tuple[float | None, float | None], visits: tuple[float | None, float | None]
) -> list[Tile]:
    note = (
        tr("today → each on its own schedule")
        if scope.groups["inspections_per_year"].count() > 1
        else tr("today → on this plan")
    )
    tiles = []
    if (failed := scope.totals["failed_now"]) is not None:
        last = scope.extent.last if scope.extent else None
        when = tr("in the log up to {date}", date=str(last)) if last else ""
        tiles.append(Tile(tr("Failed now"), figure(failed), note=when))
    if down[0] is not None and down[1] is not None:
        tiles.append(Tile(tr("Time down"), listings.share(down[0]), listings.share(down[1]), note))
    if visits[0] is not None and visits[1] is not None:
        now, then = map(listings.visits, (visits[0], visits[1]))
        tiles.append(Tile(tr("Device visits a year"), now, then, note))
    return tiles


def _loss_tile(unit: Unit, now: float, then: float) -> Tile:
    note = tr("today → after all the actions")
    if unit.is_relative:
        return Tile(tr("Loss from fire spreading"), "100%", listings.share(then / (now or 1)), note)
    bare = Unit(None, is_relative=False, is_rough=unit.is_rough)
    return Tile(
        unit.axis(tr("Loss")) if unit.currency else tr("Loss a year"), bare.sum(now), bare.sum(then), note
    )


def first_actions(linked: Linked, places: list[int], *, with_building: bool) -> dict[str, Any]:
    """The failed devices of several buildings go on one line, to leave room for the rest."""
    scope = linked.scope
    failed = [place for place in places if scope.actions[place].action == page.REPAIR_FAILED]
    lines = [own for own in [failed, *([place] for place in places[len(failed) :][:_FIRST_ACTIONS])] if own]
    shown = []
    for own in lines[:_FIRST_ACTIONS]:
        action = scope.actions[own[0]]
        if len(own) > 1:
            action = Action(
                action.action, None, None, sum(scope.actions[place].count or 0 for place in own), []
            )
        rows = linked.acted_on.filter(pl.col("action").is_in(own) & bool(listings.chore(action)))["row"]
        named = linked.devices[rows.head(_DEVICES_NAMED)].select("row", "device", "building").iter_rows()
        shown.append(
            {
                "building": words.building_called(action.building)
                if with_building and action.building
                else None,
                "what": words.what_to_do(action),
                "effect": words.what_it_does(action, scope.units.get(action.building, Unit())),
                "devices": [
                    (
                        row,
                        tr(
                            "{device} in {building}",
                            device=device,
                            building=words.building_called(owner or ""),
                        )
                        if len(own) > 1
                        else device,
                    )
                    for row, device, owner in named
                ],
                "more": max(len(rows) - _DEVICES_NAMED, 0),
                "row": own[0] if len(own) == 1 else None,
            }
        )
    return {"lines": shown, "more": len(places) - sum(map(len, lines[:_FIRST_ACTIONS]))}
