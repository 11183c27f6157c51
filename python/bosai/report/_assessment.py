"""The contents of the report on one building, section by section."""

import math
from typing import Any

import polars as pl

from .._assess import COST_RULE, MOST_OFTEN, Assessment, _wording
from .._assess import _charts as _plots
from .._base.errors import recording_remarks
from .._base.text import counted, figure
from .._results.result import filled_columns
from ..fire._building import _doors as _kinds
from ..fire._shared import DAYS_PER_YEAR, FROM_LOG, drawing_of, within
from ._parts import NARROW_INCHES, Table, chart, table
from ._repeat import checksums, command

_MOST_ROWS = 10
_MOST_KINDS = 50
_MOST_LEVELS = 16
_MOST_DOORS_NAMED = 300
# A level with more compartments than this is drawn across the whole page.
_FEW_COMPARTMENTS = 20
_WIDE_INCHES = (8.4, 5.6)
_MUCH_MORE = 1.25


def contents(found: Assessment) -> dict[str, Any]:
    with recording_remarks() as remarks:
        sections = {
            "evidence": _evidence(found),
            "curve": _curve(found) if found.rule else None,
            "doors": _doors(found),
            "plan": _plan(found),
            "levels": _levels(found),
            "bad_cases": _bad_cases(found),
        }
    building = found._calibrated.building
    return {
        "found": found,
        "title": f"{found.building}: how often to inspect the fire doors",
        "decision": _wording.decision(found),
        "scope": _wording.scope(found),
        "reason": _wording.reason(found),
        "losses": _wording.losses(found),
        "cautions": found._cautions(),
        "warnings": list(dict.fromkeys([*found.warnings, *(r.message for r in remarks if r.is_warning)])),
        "notes": found._notes_made,
        "others": len(found._inspected.others),
        "within": within(found.tmax_min),
        "size": (
            building.compartments.height,
            building.compartments["level"].n_unique(),
            building.openings.height,
        ),
        "speed": building._site.speed_m_per_min,
        "kinds": _assumed_kinds(found),
        "checksums": checksums(found.inputs),
        "command": command(found),
        **sections,
    }


def _evidence(found: Assessment) -> dict[str, Any] | None:
    kinds = found.kinds.filter(pl.col("mtbf_days").is_not_null())
    if kinds.is_empty():
        return None
    source = pl.when(pl.col("source") == FROM_LOG).then(
        "log: " + pl.col("log_rows").replace("all", "all rows")
    )
    seen = [
        days and f"{failures:,} in {counted(days, 'day')}"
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
        "has_log": bool(found._calibrated.mtbf_bounds),
        "is_pooled": "all" in kinds["log_rows"],
        "more_downtime": _more_downtime(found),
        "table": table(filled_columns(shown), _MOST_KINDS, percentages=("time out of order",)),
        "chart": chart(lambda ax: _plots.mtbf_by_kind(ax, found), "Each kind's MTBF with its bounds", size),
    }


def _more_downtime(found: Assessment) -> list[tuple[str, float, float]]:
    """The kinds that the log shows out of order for clearly longer than the model would, at its intervals."""
    rows = found.kinds.select("kind", "interval_days_observed", "downtime_ratio_observed").drop_nulls()
    compared = []
    for kind, interval, seen in rows.iter_rows():
        figures = _kinds.overlaid(found._calibrated.building._kinds[kind], {"interval_days": interval})
        compared.append((kind, seen, _kinds.downtime_ratio(figures)))
    return [(kind, seen, modelled) for kind, seen, modelled in compared if seen > _MUCH_MORE * modelled]


def _curve(found: Assessment) -> dict[str, Any]:
    shown = found._shown_frequencies().rename(
        {
            "inspections_per_year": "times a year",
            "all_routes_loss": "all routes",
            "best_route_loss": "best route",
        }
    )
    marked = shown["times a year"].index_of(found.inspections_per_year)
    cautious = found._recommended_at_lower_bounds()
    return {
        "by_cost": found.rule == COST_RULE,
        "floor_share": min(
            found._row_at(MOST_OFTEN)["all_routes_loss"] / (found.all_routes_loss or math.inf), 1
        ),
        "at_lower_bounds": None if cautious is None else _wording.how_often(cautious),
        "holds_at_lower_bounds": cautious == found.inspections_per_year,
        "table": table(shown, shown.height, percentages=("share_of_gain",), marked_row=marked),
        "chart": chart(found.plot, "Loss against inspection frequency", (NARROW_INCHES[0], 3.7)),
    }


def _doors(found: Assessment) -> dict[str, Any] | None:
    openings = found.doors.openings
    if not (openings.height and found.all_routes_loss):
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
        "chart": chart(found.doors.plot, "The doors that matter most", (NARROW_INCHES[0], 3.9)),
    }


def _plan(found: Assessment) -> dict[str, Any] | None:
    if (plan := found.plan) is None:
        return None
    groups = plan.schedule.sort("interval_days", maintain_order=True).partition_by("interval_days")
    return {
        "found": plan,
        "alike": _wording.how_often(round(DAYS_PER_YEAR / plan.alike_interval_days, 9)),
        "groups": [
            {
                "how_often": _wording.how_often(round(group["visits_per_year"][0], 9)).capitalize(),
                "count": group.height,
                "ids": group["id"].head(_MOST_DOORS_NAMED).to_list(),
            }
            for group in groups
        ],
    }


def _levels(found: Assessment) -> dict[str, Any]:
    drawing = drawing_of(found._calibrated.building, found._spread)
    drawn = drawing._drawn_levels(_MOST_LEVELS)
    is_wide = drawing.levels["compartments"].to_numpy().max() > _FEW_COMPARTMENTS
    charts = {
        f"Level {level:g}": chart(
            lambda ax, level=level: drawing.plot(ax, level=level),  # type: ignore[misc]
            f"Level {level:g}, coloured by risk",
            _WIDE_INCHES if is_wide else NARROW_INCHES,
        )
        for level in drawn
    }
    at_risk = found._spread._most_at_risk().select(
        compartment="id", level="level", from_fires_elsewhere="loss_received", caused_elsewhere="loss_caused"
    )
    return {
        "charts": charts,
        "is_wide": is_wide,
        "count": drawing.levels.height,
        "cut_off": drawing.cut_off,
        "table": table(at_risk.head(_MOST_ROWS), _MOST_ROWS),
    }


def _bad_cases(found: Assessment) -> dict[str, Any] | None:
    if (one_fire := found.one_fire) is None or not one_fire.mean_loss:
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


def _assumed_kinds(found: Assessment) -> Table:
    def upkeep(figures: _kinds.Figures) -> str:
        if "closed_share" in figures:
            return f"closed {figure(100 * figures['closed_share'])}% of the time"
        if "age_days" in figures:
            return f"not inspected for {figure(figures['age_days'])} days"
        deferred = figure(100 * figures["deferred_share"])
        return f"inspected every {figure(figures['interval_days'])} days; {deferred}% of repairs deferred"

    rows = [
        {
            "kind": kind,
            "openings": count,
            "as it is now": upkeep(figures),
            "holds when closed": figures["performance"],
            "obstructed": figures["obstructed_share"],
            "lets fire through": _kinds.leak(figures),
            "cost of a visit": figures.get("inspection_cost"),
        }
        for kind, count in found.kinds.select("kind", "openings").iter_rows()
        for figures in [{**_kinds.DEFAULTS, **found._calibrated.building._kinds[kind]}]
    ]
    shares = ("holds when closed", "obstructed", "lets fire through")
    return table(
        filled_columns(pl.DataFrame(rows, infer_schema_length=None)), _MOST_KINDS, percentages=shares
    )
