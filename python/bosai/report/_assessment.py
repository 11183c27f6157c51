"""The contents of the report on one building, section by section."""

import math
from typing import Any

import polars as pl

from .._assess import (
    COST_RULE,
    Assessment,
    analysis_in,
    plot_kinds,
    shown_frequencies,
    wording,
)
from .._base.errors import recording_remarks
from .._base.text import counted, figure
from .._results.result import filled_columns
from .._results.view import View
from ..fire._shared import (
    DAYS_PER_YEAR,
    FROM_LOG,
    Parameters,
    drawing_of,
    most_at_risk,
    riskiest_levels,
    within,
)
from ._parts import NARROW_INCHES, Table, chart, table
from ._repeat import checksums, command

_MOST_ROWS = 10
_MOST_KINDS = 50
_MOST_LEVELS = 16
_MOST_DOORS_NAMED = 300
# A level with more compartments than this is drawn across the whole page.
_FEW_COMPARTMENTS = 20
_WIDE_INCHES = (8.4, 5.6)


def contents(assessment: Assessment) -> dict[str, Any]:
    with recording_remarks() as remarks:
        sections = {
            "evidence": _evidence(assessment),
            "curve": _curve(assessment) if assessment.rule else None,
            "doors": _doors(assessment),
            "plan": _plan(assessment),
            "levels": _levels(assessment),
            "bad_cases": _bad_cases(assessment),
        }
    analysis = analysis_in(assessment)
    building, levels = analysis.building, analysis.building.arrays.labels["level"]
    return {
        "found": assessment,
        "title": f"{assessment.building}: how often to inspect the fire doors",
        "decision": wording.decision(analysis),
        "scope": wording.scope(analysis),
        "reason": wording.reason(analysis),
        "losses": wording.losses(analysis),
        "cautions": wording.cautions_on(analysis),
        "warnings": list(
            dict.fromkeys([*assessment.warnings, *(r.message for r in remarks if r.is_warning)])
        ),
        "notes": View(assessment).notes(),
        "others": len(analysis.inspected.others),
        "within": within(assessment.tmax_min),
        "size": (len(levels), levels.n_unique(), len(building.leaks)),
        "speed": building.arrays.speed_m_per_min,
        "kinds": _assumed_kinds(assessment),
        "checksums": checksums(assessment.inputs),
        "command": command(assessment),
        **sections,
    }


def _evidence(assessment: Assessment) -> dict[str, Any] | None:
    kinds = assessment.kinds.filter(pl.col("mtbf_days").is_not_null())
    if kinds.is_empty():
        return None
    source = pl.when(pl.col("source") == FROM_LOG).then(
        "log: " + pl.col("log_rows").replace("all", "all rows")
    )
    seen = [
        days and f"{failures:,} in {counted(days, 'day', 'days')}"
        for failures, days in kinds.select("failures", "up_days").iter_rows()
    ]
    bounds = [
        lower and f"{figure(lower)} to {figure(upper or math.inf)}"
        for lower, upper in kinds.select("mtbf_lower_days", "mtbf_upper_days").iter_rows()
    ]
    shown = kinds.select(
        "kind",
        source.otherwise("source").alias("source"),
        pl.Series("failures", seen, pl.String),
        pl.col("mtbf_days").alias("MTBF, days"),
        pl.Series("its bounds", bounds, pl.String),
        pl.col("downtime_ratio_predicted").alias("time out of order"),
    )
    size = (NARROW_INCHES[0], 1.1 + 0.35 * min(kinds.height, 15))
    return {
        "has_log": bool(analysis_in(assessment).calibrated.mtbf_bounds),
        "is_pooled": "all" in kinds["log_rows"],
        "more_downtime": analysis_in(assessment).more_downtime(),
        "table": table(filled_columns(shown), _MOST_KINDS, percentages=("time out of order",)),
        "chart": chart(lambda ax: plot_kinds(assessment, ax), "Each kind's MTBF with its bounds", size),
    }


def _curve(assessment: Assessment) -> dict[str, Any]:
    shown = shown_frequencies(analysis_in(assessment)).rename(
        {
            "inspections_per_year": "times a year",
            "all_routes_loss": "all routes",
            "best_route_loss": "best route",
        }
    )
    marked = shown["times a year"].index_of(assessment.inspections_per_year)
    cautious = analysis_in(assessment).per_year_at_lower_bounds()
    return {
        "by_cost": assessment.rule == COST_RULE,
        "floor_share": analysis_in(assessment).share_left_at_most_often(),
        "at_lower_bounds": None if cautious is None else wording.how_often(cautious),
        "holds_at_lower_bounds": cautious == assessment.inspections_per_year,
        "table": table(shown, shown.height, percentages=("share_of_gain",), marked_row=marked),
        "chart": chart(assessment.plot, "Loss against inspection frequency", (NARROW_INCHES[0], 3.7)),
    }


def _doors(assessment: Assessment) -> dict[str, Any] | None:
    openings = assessment.doors.openings
    if not (openings.height and assessment.all_routes_loss):
        return None
    shown = openings.select(
        pl.col("id").alias("door"),
        "kind",
        between=pl.col("side_a") + " – " + pl.col("side_b"),
        saved_if_perfect="saving_if_perfect",
        added_if_wedged="cost_if_wedged",
    )
    first, worst = openings.row(0, named=True), openings.row(openings["cost_if_wedged"].arg_max(), named=True)
    return {
        "first": first,
        "worst_wedged": worst,
        "count": openings.height,
        "ties": (openings["saving_if_perfect"] >= 0.99 * first["saving_if_perfect"]).sum() - 1,
        "table": table(shown.head(_MOST_ROWS), _MOST_ROWS),
        "chart": chart(assessment.doors.plot, "The doors that matter most", (NARROW_INCHES[0], 3.9)),
    }


def _plan(assessment: Assessment) -> dict[str, Any] | None:
    if (plan := assessment.plan) is None:
        return None
    groups = plan.schedule.sort("interval_days", maintain_order=True).partition_by("interval_days")
    return {
        "found": plan,
        "alike": wording.how_often(round(DAYS_PER_YEAR / plan.alike_interval_days, 9)),
        "groups": [
            {
                "how_often": wording.how_often(round(group["visits_per_year"][0], 9)).capitalize(),
                "count": group.height,
                "ids": group["id"].head(_MOST_DOORS_NAMED).to_list(),
            }
            for group in groups
        ],
    }


def _levels(assessment: Assessment) -> dict[str, Any]:
    drawing = drawing_of(analysis_in(assessment).building, analysis_in(assessment).spread)
    drawn = riskiest_levels(drawing.levels, _MOST_LEVELS)
    is_wide = drawing.levels["compartments"].to_numpy().max() > _FEW_COMPARTMENTS
    charts = {
        f"Level {level:g}": chart(
            lambda ax, level=level: drawing.plot(ax, level=level),  # type: ignore[misc]
            f"Level {level:g}, coloured by risk",
            _WIDE_INCHES if is_wide else NARROW_INCHES,
        )
        for level in drawn
    }
    at_risk = most_at_risk(assessment.compartments).select(
        compartment="id", level="level", from_fires_elsewhere="loss_received", caused_elsewhere="loss_caused"
    )
    return {
        "charts": charts,
        "is_wide": is_wide,
        "count": drawing.levels.height,
        "cut_off": drawing.cut_off,
        "table": table(at_risk.head(_MOST_ROWS), _MOST_ROWS),
    }


def _bad_cases(assessment: Assessment) -> dict[str, Any] | None:
    if (one_fire := assessment.one_fire) is None or not one_fire.mean_loss:
        return None
    shown = one_fire.origins.select(
        pl.col("id").alias("fire starts in"),
        "level",
        "share_of_fires",
        pl.col("mean_loss").alias("on average"),
        pl.col("loss_95").alias("1 in 20"),
        pl.col("loss_99").alias("1 in 100"),
    )
    return {
        "found": one_fire,
        "table": table(shown.head(_MOST_ROWS // 2), _MOST_ROWS, percentages=("share_of_fires",)),
        "chart": chart(one_fire.plot, "The share of fires that destroy more than each loss", NARROW_INCHES),
    }


def _assumed_kinds(assessment: Assessment) -> Table:
    def upkeep(parameters: Parameters) -> str:
        if "closed_share" in parameters:
            return f"closed {figure(100 * parameters['closed_share'])}% of the time"
        if "age_days" in parameters:
            return f"not inspected for {figure(parameters['age_days'])} days"
        deferred = figure(100 * parameters["deferred_share"])
        return f"inspected every {figure(parameters['interval_days'])} days; {deferred}% of repairs deferred"

    doors = analysis_in(assessment).building.doors
    counts, leaks = doors.count_by_kind(), doors.of_kinds.parameters["leak"]
    rows = [
        {
            "kind": kind,
            "openings": counts[kind],
            "as it is now": upkeep(parameters),
            "holds when closed": parameters["performance"],
            "obstructed": parameters["obstructed_share"],
            "lets fire through": leak,
            "cost of a visit": parameters.get("inspection_cost"),
        }
        for (kind, parameters), leak in zip(doors.named_kinds.items(), leaks, strict=False)
    ]
    shares = ("holds when closed", "obstructed", "lets fire through")
    return table(
        filled_columns(pl.DataFrame(rows, infer_schema_length=None)), _MOST_KINDS, percentages=shares
    )
