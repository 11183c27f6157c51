"""What the report says of one building that it draws: its plans, its doors, and its bad cases."""

import math
from typing import Any

import numpy as np
import polars as pl

from .._assess import COST_RULE, Analysis, Assessment, page, wording, words
from .._base.language import joined, tr
from .._base.text import counted, figure, percent
from ..fire import OneFire
from ..fire._shared import Parameters, Unit
from ._linked import Linked
from ._listings import days, share, shares, some_of
from ._plans import plan
from ._tables import Table, column, naturally, worded

_MOST_NAMED = 60
_CURVE = 420, 190


def building(linked: Linked, number: int) -> dict[str, Any]:
    assessment, analysis = linked.scope.drawn[number]
    first, end = linked.first_room[number : number + 2]
    doors = linked.devices.filter(pl.col("drawn") == number, pl.col("opening").is_not_null())
    floors, levels_left_out = page.floors_of(analysis)
    rooms, by_opening = linked.rooms[first:end], doors.sort("opening")
    cut_off = page.cut_off(analysis)
    return {
        "name": analysis.building.title,
        "losses": joined(wording.losses(analysis)),
        "scope": wording.scope(analysis),
        "doors": _doors_that_matter(doors),
        "has_failed": doors["failed_now"].any(),
        "plans": [plan(floor, rooms, first, by_opening) for floor in floors],
        "levels_left_out": levels_left_out,
        "rooms_not_followed": rooms["rooms_reached"].null_count(),
        "cut_off": cut_off and words.named(cut_off, len(cut_off)),
        "by_loss": _by_loss(assessment, analysis),
        "by_door": _by_door(assessment, analysis),
        "bad_cases": _bad_cases(assessment.one_fire, analysis.unit),
        "model": _model(assessment, analysis),
        "kinds": _kinds(analysis),
    }


def _doors_that_matter(doors: pl.DataFrame) -> str:
    if not doors["share_saved_if_perfect"].sum():
        return ""
    best, worst = (
        doors.row(doors[name].round(9).arg_max() or 0, named=True)
        for name in ("share_saved_if_perfect", "share_added_if_wedged")
    )
    return tr(
        "If {best} never let fire through, the loss would fall by {saved}; no door would save more. The "
        "worst to leave open is {worst}, which would add {added}. Each figure changes one door alone, so "
        "they do not add up.",
        best=best["device"],
        saved=share(best["share_saved_if_perfect"]),
        worst=worst["device"],
        added=share(worst["share_added_if_wedged"]),
    )


def _by_loss(assessment: Assessment, analysis: Analysis) -> Table | None:
    """What a rule on the loss chose from."""
    if not (analysis.by_loss and assessment.rule):
        return None
    rows, money = analysis.by_loss.shown(assessment.rule), analysis.unit.sum
    columns = [
        column(tr("Inspect"), rows["inspections_per_year"], words.how_often, is_number=False),
        column(tr("Loss a year"), rows["all_routes_loss"], money),
        column(tr("By the best route alone"), rows["best_route_loss"], money),
    ]
    if assessment.rule == COST_RULE:
        columns += [
            column(tr("Cost of the visits"), rows["inspection_cost"], money),
            column(tr("Loss plus cost"), rows["loss_plus_cost"], money),
        ]
    else:
        columns.append(column(tr("Share of the benefit"), rows["share_of_gain"], percent))
    return Table(columns, marked_row=rows["inspections_per_year"].index_of(assessment.inspections_per_year))


def by_frequency(names: pl.Series, per_year: pl.Series) -> list[tuple[str, str]]:
    """Each frequency, with its devices."""
    table = pl.DataFrame({"name": names, "per_year": per_year.round(9)}).drop_nulls()
    table = table.sort(naturally("name"), "name")
    tiers = table.group_by("per_year").agg(pl.col("name").head(_MOST_NAMED), pl.len())
    return [
        (
            tr("{how_often} ({count})", how_often=words.how_often(often), count=figure(count)),
            some_of(ids, count),
        )
        for often, ids, count in tiers.sort("per_year", descending=True).iter_rows()
    ]


def _by_door(assessment: Assessment, analysis: Analysis) -> tuple[str, list[tuple[str, str]]] | None:
    """A rule on the loss has its plan; the target has its tiers, if they save anything."""
    if analysis.by_loss and (found := assessment.plan):
        said = tr(
            "Some doors guard more than others. This plan takes {visits} visits a year and leaves a loss of "
            "{loss}. One interval for all takes {alike_visits} and leaves {alike_loss}.",
            visits=figure(found.visits_per_year),
            loss=analysis.unit.yearly(found.spread_loss),
            alike_visits=figure(found.alike_visits_per_year),
            alike_loss=analysis.unit.yearly(found.alike_spread_loss),
        )
        names, per_year = found.schedule["id"], found.schedule["visits_per_year"]
    elif tiers := wording.tiers(assessment.devices, has_building=True):
        said = joined([tiers, tr("Each door takes half of its kind's frequency, the same, or twice it.")])
        names, per_year = assessment.devices["device"], assessment.devices["tier_per_year"]
    else:
        return None
    law = wording.UNDER_YEARLY if (per_year < 1).any() else ""
    aside = tr("The rest of this page, with the part for the authority, does not assume this.")
    return joined([said, aside, law]), by_frequency(names, per_year)


def _bad_cases(fire: OneFire | None, unit: Unit) -> dict[str, Any] | None:
    if fire is None or not fire.mean_loss:
        return None

    def part(loss: float) -> str:
        return share(loss / fire.building_worth)

    # A sum that is not money says nothing to a reader.
    worst, amount = fire.origins.head(5), part if unit.is_relative else unit.sum
    columns = [
        column(tr("Fire starts in"), worst["id"], str),
        column(tr("On average"), worst["mean_loss"], amount),
        column(tr("1 in 20"), worst["loss_95"], amount),
        column(tr("1 in 100"), worst["loss_99"], amount),
    ]
    sizes = {"mean": amount(fire.mean_loss), "loss_95": amount(fire.loss_95), "loss_99": amount(fire.loss_99)}
    if unit.is_relative:
        said = tr(
            "An average hides the rare large fire. One fire that grows destroys {mean} of the building on "
            "average, its own room included. One in 20 destroys {loss_95} or more, and one in 100 destroys "
            "{loss_99} or more.",
            **sizes,
        )
    else:
        said = tr(
            "An average hides the rare large fire. Of a building worth {worth}, one fire that grows destroys "
            "{mean} on average, its own room included. One in 20 destroys {loss_95} or more, and one in 100 "
            "destroys {loss_99} or more, which is {share} of the building.",
            worth=unit.sum(fire.building_worth),
            share=part(fire.loss_99),
            **sizes,
        )
    return {"said": said, "origins": Table(columns), "curve": _curve(fire)}


def _curve(fire: OneFire) -> dict[str, Any]:
    """The share of fires that destroy more than each share of the building, down to one in a thousand."""
    (width, height), decades = _CURVE, 3
    lost, chance = (
        fire.exceedance["loss"].to_numpy() / fire.building_worth,
        fire.exceedance["probability"].to_numpy(),
    )
    end = int(np.argmax(chance < 10.0**-decades)) + 1
    most = float(lost[end - 1]) or 1.0
    power = 10.0 ** math.floor(math.log10(most / 4))
    step = next(power * times for times in (1, 2, 5, 10) if 5 * power * times >= most)
    steps = math.ceil(most / step - 1e-9)
    xs = (lost[:end] / (steps * step) * width).round().astype(int).tolist()
    ys = (-np.log10(chance[:end].clip(10.0**-decades)) / decades * height).round(1).tolist()
    return {
        "width": width,
        "height": height,
        "path": "M0,0" + "".join(f"H{x}V{y + 0:g}" for x, y in dict(zip(xs, ys, strict=True)).items()),
        "across": [(round(width * tick / steps), percent(step * tick)) for tick in range(steps + 1)],
        "down": [
            (
                round(height * tick / decades),
                tr("1 in {count}", count=figure(10**tick)) if tick else tr("all"),
            )
            for tick in range(decades + 1)
        ],
    }


def _model(assessment: Assessment, analysis: Analysis) -> str:
    arrays = analysis.building.arrays
    size = tr(
        "{name} has {rooms} on {levels}, and {openings}. Fire moves at {speed} m a minute, unless a room has "
        "its own speed.",
        name=analysis.building.title,
        rooms=counted(len(arrays.index_of), "room", "rooms"),
        levels=counted(arrays.labels["level"].n_unique(), "level", "levels"),
        openings=counted(len(arrays.opening_index_of), "opening", "openings"),
        speed=figure(arrays.speed_m_per_min),
    )
    precision = (
        tr(
            "Its losses come from {count} samples; ± marks a standard error.",
            count=figure(assessment.samples),
        )
        if assessment.samples
        else tr("Its losses are worked out exactly, with no sampling.")
    )
    return joined(
        [size, precision, tr("Single openings may have figures of their own in place of their kind's.")]
    )


def _kinds(analysis: Analysis) -> Table:
    def upkeep(kind: Parameters) -> str:
        parts = []
        if "closed_share" in kind:
            parts.append(tr("closed {share} of the time", share=percent(kind["closed_share"])))
        if "age_days" in kind:
            parts.append(tr("not inspected for {days}", days=days(kind["age_days"])))
        if "interval_days" in kind:
            parts.append(tr("inspected every {days}", days=days(kind["interval_days"])))
        return joined(parts, tr("; "))

    doors = analysis.building.doors
    kinds, counts = doors.named_kinds, doors.count_by_kind()

    def given(key: str) -> pl.Series:
        return pl.Series([kind.get(key) for kind in kinds.values()], dtype=pl.Float64)

    return Table(
        [
            column(tr("Kind"), pl.Series(list(kinds), dtype=pl.String), str),
            column(tr("Openings"), pl.Series([counts[kind] for kind in kinds], dtype=pl.Int64)),
            worded(tr("As it is now"), list(map(upkeep, kinds.values()))),
            shares(tr("Holds when closed"), given("performance")),
            column(tr("Rating, minutes"), given("rating_min"), figure),
            shares(tr("Obstructed"), given("obstructed_share")),
            shares(tr("Lets fire through"), pl.Series(doors.of_kinds.parameters["leak"][: len(kinds)])),
            column(tr("Cost of a visit"), given("inspection_cost"), figure),
        ],
        most_rows=50,
    )
