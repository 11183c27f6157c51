"""The contents of the report on a log, a building or an estate, section by section."""

from typing import Any

import polars as pl

from .._assess import Assessment, Portfolio, page, wording, words
from .._base.errors import recording_remarks
from .._base.language import joined, tr
from . import _listings as listings
from ._authority import authority
from ._building import building
from ._control import control
from ._linked import Linked, reach_legend
from ._opening import first_actions, of_estate, of_one
from ._said import said

_MOST_SECTIONS, _MOST_BARS = 40, 12


def contents(result: Assessment | Portfolio) -> dict[str, Any]:
    with recording_remarks() as remarks:
        scope = page.Scope.of(result)
        is_estate = isinstance(result, Portfolio)
        sections = {
            row: f"building-{row + 1}"
            for row in range(min(scope.buildings.height, _MOST_SECTIONS) * is_estate)
        }
        linked = Linked(scope, sections)
        drawn = [building(linked, number) for number in range(len(scope.drawn))]
        controls = [control(analysis.advice, analysis) for _, analysis in scope.drawn]
        controls.append(
            control(scope.unmodelled, None, has_one_answer=not is_estate) if scope.unmodelled else None
        )
        data = linked.data()
    warnings = dict.fromkeys([*result.warnings, *(remark.message for remark in remarks if remark.is_warning)])
    opening = of_estate(scope, result) if isinstance(result, Portfolio) else of_one(scope, result)
    return {
        **opening,
        "is_estate": is_estate,
        "doubts": result.doubts,
        "warnings": [message for message in warnings if message not in result.doubts],
        "first_actions": first_actions(
            linked, list(range(len(scope.actions))), with_building=scope.buildings.height > 1
        ),
        "bars": _bars(scope),
        "sections": [_section(linked, row, name) for row, name in sections.items()],
        "drawn": drawn,
        "controls": controls,
        "tables": linked.tables,
        "reach_legend": reach_legend(),
        "least_chance": page.LEAST_CHANCE,
        "histories": linked.histories,
        "authority": authority(scope),
        "data": {**data, "controls": controls, "words": _script_words()},
    }


def _bars(scope: page.Scope) -> dict[str, Any] | None:
    """The worst buildings: by loss where several have one, else by time down."""
    if scope.buildings.height < 2:
        return None
    by_loss = scope.buildings["all_routes_loss"].count() > 1
    name = "all_routes_loss" if by_loss else "downtime_ratio_now"
    worst = scope.buildings.drop_nulls(name).sort(name, descending=True, maintain_order=True).head(_MOST_BARS)
    if worst.height < 2 or not worst[name][0]:
        return None
    return {
        "title": tr("The largest losses a year") if by_loss else tr("The most time down today"),
        "rows": [
            (
                words.building_called(owner) if owner else tr("not named"),
                round(100 * value / worst[name][0], 1),
                scope.units[owner].sum(value) if by_loss else listings.share(value),
            )
            for owner, value in worst.select("building", name).iter_rows()
        ],
    }


def _section(linked: Linked, row: int, name: str) -> dict[str, Any]:
    """One building of an estate. Those that are drawn come first in its ranking."""
    scope = linked.scope
    own = scope.buildings.row(row, named=True)
    places = [place for place, action in enumerate(scope.actions) if action.building == own["building"]]
    groups = scope.groups.filter(pl.col("building").eq_missing(pl.lit(own["building"], pl.String)))
    if is_drawn := row < len(scope.drawn):
        assessment, analysis = scope.drawn[row]
        groups, decision = assessment.groups, wording.decision(analysis.advice)
        sure = wording.how_sure(analysis.advice, assessment.forecast)[:2]
        about = joined([wording.reason(analysis.advice, analysis), *sure, *wording.levers(analysis)])
    else:
        decision = (
            tr(
                "Inspect {how_often}.",
                how_often=listings.schedule(own["inspections_per_year"], own["repair_within_days"]),
            )
            if own["inspections_per_year"]
            else tr("No inspection frequency can be recommended.")
        )
        about = (
            tr("To keep this page small, its plans are not drawn: assess it alone to see them.")
            if own["has_model"]
            else tr("It has a log but no model, and so a schedule but no loss.")
        )
    return {
        "id": name,
        "row": row,
        "name": own["building"] or tr("not named"),
        "decision": decision,
        "about": about,
        "is_drawn": is_drawn,
        "first_actions": first_actions(linked, places, with_building=False),
        "kinds_differ": groups.select("inspections_per_year", "repair_within_days").n_unique() > 1,
        "schedules": listings.schedules(groups, scope.options.target),
    }


def _script_words() -> dict[str, str]:
    """The script puts its own counts in the braces."""
    sentences = {
        "shown": tr("{shown} of {count} rows", shown="{shown}", count="{count}"),
        "more": tr("… and {count} more", count="{count}"),
        "history": tr("Its history"),
        "earlier": tr("Earlier findings"),
    }
    return {name: said(sentence) for name, sentence in sentences.items()}
