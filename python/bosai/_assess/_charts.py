"""The charts of an assessment and of a portfolio."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from .._base.text import figure, percent
from .._results.chart import BLUE, GREEN, GREY, RED, SKY, chart, label, plain_ticks
from ..fire._shared import FREQUENCIES_PER_YEAR

_MOST_ROWS = 15


def _legend_above(ax: Axes) -> None:
    ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize="small", borderaxespad=0.2
    )


@chart
def loss_against_frequency(
    ax: Axes,
    table: pl.DataFrame,
    chosen: float,
    min_per_year: float | None,
    confidence: float | None,
    *,
    by_cost: bool,
    is_relative: bool,
) -> None:
    per_year = table["inspections_per_year"].to_numpy()
    ax.plot(per_year, table["all_routes_loss"], "o-", color=BLUE, markersize=4, label="All routes", zorder=3)
    if confidence is not None:
        name = f"{percent(confidence)} bounds from the log"
        ax.fill_between(
            per_year, table["lower"], table["upper"], color=BLUE, alpha=0.15, linewidth=0, label=name
        )
    ax.plot(per_year, table["best_route_loss"], "--", color=GREY, label="Best route alone")
    if by_cost:
        ax.plot(
            per_year,
            table["loss_plus_cost"],
            "s-",
            color=RED,
            markersize=4,
            label="Loss plus inspection cost",
        )
    if min_per_year and min_per_year > per_year[0]:
        ax.axvspan(
            per_year[0] / 1.2,
            min_per_year,
            color=GREY,
            alpha=0.15,
            linewidth=0,
            label="Below the minimum",
        )
    height = table.row(per_year.tolist().index(chosen), named=True)[
        "loss_plus_cost" if by_cost else "all_routes_loss"
    ]
    ring = {"markersize": 13, "markerfacecolor": "none", "markeredgewidth": 2.2}
    ax.plot(chosen, height, "o", color=GREEN, label="Recommended", zorder=4, **ring)  # type: ignore[arg-type]
    ax.set(xscale="log", xlabel="Inspections a year", xlim=(per_year[0] / 1.2, per_year[-1] * 1.2))
    ax.set_ylabel("Spread loss, relative" if is_relative else "Spread loss a year")
    ticks = sorted({*FREQUENCIES_PER_YEAR, per_year[0], per_year[-1]})
    ax.set_xticks(ticks, [figure(tick, 3) for tick in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    plain_ticks(ax.yaxis)
    _legend_above(ax)


@chart
def mtbf_by_kind(ax: Axes, kinds: pl.DataFrame, confidence: float) -> None:
    kinds = kinds.filter(pl.col("mtbf_days").is_not_null()).head(_MOST_ROWS)
    mtbf, lower, upper = (kinds[f"mtbf{part}_days"].to_numpy() for part in ("", "_lower", "_upper"))
    rows, is_logged, is_bounded = np.arange(kinds.height), ~np.isnan(lower), ~np.isnan(upper)
    if is_bounded.any():
        name = f"From the log, with {percent(confidence)} bounds"
        reach = np.abs([lower, upper] - mtbf)[:, is_bounded]
        ax.errorbar(
            mtbf[is_bounded], rows[is_bounded], xerr=reach, fmt="o", capsize=4, color=BLUE, label=name
        )
    for chosen, marker, name in (
        (is_logged & ~is_bounded, ">", "No failures: lower bound"),
        (~is_logged, "s", "From the building file"),
    ):
        if chosen.any():
            ax.plot(mtbf[chosen], rows[chosen], marker, color=GREY, label=name)
    ax.set_yticks(rows, [label(kind, 20) for kind in kinds["kind"]])
    ax.set(xlabel="Mean time between failures, days", xlim=(0, 1.08 * np.nanmax([mtbf, upper])))
    ax.set_ylim(kinds.height - 0.4, -0.6)
    ax.grid(axis="y", visible=False)
    ax.xaxis.set_major_locator(MaxNLocator(5))
    plain_ticks(ax.xaxis)
    _legend_above(ax)


@chart
def ranking(ax: Axes, buildings: pl.DataFrame) -> None:
    top = buildings.head(_MOST_ROWS)
    loss, lower, upper = (top[f"all_routes_loss{part}"].to_numpy() for part in ("", "_lower", "_upper"))
    rows = np.arange(top.height)
    reach = None if np.isnan(lower).all() else np.abs([lower, upper] - loss)
    ax.barh(rows, loss, xerr=reach, color=SKY, height=0.65, label="As inspected now")
    ax.plot(top["recommended_loss"], rows, "D", color=RED, markersize=5, label="As recommended", zorder=3)
    ax.set_yticks(rows, [label(name, 28) for name in top["building"]])
    shown = f" (the first {top.height} of {buildings.height:,})" if top.height < buildings.height else ""
    ax.set(xlabel=f"Spread loss{shown}", ylim=(top.height - 0.4, -0.6), xlim=(0, None))
    ax.grid(axis="y", visible=False)
    ax.xaxis.set_major_locator(MaxNLocator(5))
    plain_ticks(ax.xaxis)
    _legend_above(ax)
