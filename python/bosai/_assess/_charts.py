"""The charts of an assessment and of a portfolio."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from .._base.language import tr, translated
from .._base.text import counted, figure, percent
from .._results.chart import BLUE, GREEN, GREY, RED, SKY, chart, label, plain_ticks

_MOST_ROWS = 15
_RING: dict[str, Any] = {"markersize": 13, "markerfacecolor": "none", "markeredgewidth": 2.2, "zorder": 4}


def _legend_above(ax: Axes) -> None:
    ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize="small", borderaxespad=0.2
    )


def _frequency_axis(ax: Axes, per_year: list[float]) -> None:
    ax.set(
        xscale="log",
        xlabel=translated(tr("Inspections a year")),
        xlim=(per_year[0] / 1.2, per_year[-1] * 1.2),
    )
    ax.set_xticks(per_year, [figure(tick, 3) for tick in per_year])
    ax.xaxis.set_minor_locator(NullLocator())


@chart
def downtime_against_frequency(
    ax: Axes, table: pl.DataFrame, chosen: float, within_days: float | None, target: float, confidence: float
) -> None:
    per_year, ratio = table["inspections_per_year"].to_list(), table["downtime_ratio"]
    name = (
        tr("Today's waits")
        if within_days is None
        else tr("Repairs within {days}", days=counted(within_days, "day", "days"))
    )
    ax.plot(per_year, ratio, "o-", color=BLUE, markersize=4, label=translated(name), zorder=3)
    if not table["downtime_ratio_upper"].equals(ratio):
        band = translated(tr("{sure} bounds", sure=percent(confidence)))
        ax.fill_between(
            per_year,
            table["downtime_ratio_lower"],
            table["downtime_ratio_upper"],
            color=BLUE,
            alpha=0.15,
            linewidth=0,
            label=band,
        )
    if (table["worst_group_upper"] > 1.05 * table["downtime_ratio_upper"]).any():
        worst = translated(tr("Upper bound of the worst group"))
        ax.plot(per_year, table["worst_group_upper"], "-.", color=BLUE, linewidth=1, label=worst)
    if within_days is not None:
        ax.plot(
            per_year,
            table["downtime_ratio_at_todays_waits"],
            "s--",
            color=GREY,
            markersize=3,
            label=translated(tr("Today's waits")),
        )
    ax.axhline(
        target, color=RED, linestyle=":", label=translated(tr("Target, {share}", share=percent(target)))
    )
    ax.plot(
        chosen, ratio[per_year.index(chosen)], "o", color=GREEN, label=translated(tr("Recommended")), **_RING
    )
    ax.set(yscale="log", ylabel=translated(tr("Share of time down")))
    plain_ticks(ax.yaxis)
    ax.yaxis.set_major_formatter(lambda value, _: percent(value))
    _frequency_axis(ax, per_year)
    _legend_above(ax)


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
    ax.plot(
        per_year,
        table["all_routes_loss"],
        "o-",
        color=BLUE,
        markersize=4,
        label=translated(tr("All routes")),
        zorder=3,
    )
    if confidence is not None:
        name = translated(tr("{sure} bounds", sure=percent(confidence)))
        ax.fill_between(
            per_year, table["lower"], table["upper"], color=BLUE, alpha=0.15, linewidth=0, label=name
        )
    ax.plot(per_year, table["best_route_loss"], "--", color=GREY, label=translated(tr("Best route alone")))
    if by_cost:
        ax.plot(
            per_year,
            table["loss_plus_cost"],
            "s-",
            color=RED,
            markersize=4,
            label=translated(tr("Loss plus inspection cost")),
        )
    if min_per_year and min_per_year > per_year[0]:
        ax.axvspan(
            per_year[0] / 1.2,
            min_per_year,
            color=GREY,
            alpha=0.15,
            linewidth=0,
            label=translated(tr("Below the minimum")),
        )
    height = table.row(per_year.tolist().index(chosen), named=True)[
        "loss_plus_cost" if by_cost else "all_routes_loss"
    ]
    ax.plot(chosen, height, "o", color=GREEN, label=translated(tr("Recommended")), **_RING)
    ax.set_ylabel(translated(tr("Spread loss, relative") if is_relative else tr("Spread loss a year")))
    _frequency_axis(ax, per_year.tolist())
    plain_ticks(ax.yaxis)
    _legend_above(ax)


@chart
def ranking(ax: Axes, buildings: pl.DataFrame) -> None:
    top = buildings.head(_MOST_ROWS)
    loss, lower, upper = (top[f"all_routes_loss{part}"].to_numpy() for part in ("", "_lower", "_upper"))
    rows = np.arange(top.height)
    reach = None if np.isnan(lower).all() else np.abs([lower, upper] - loss)
    ax.barh(rows, loss, xerr=reach, color=SKY, height=0.65, label=translated(tr("As inspected now")))
    ax.plot(
        top["recommended_loss"],
        rows,
        "D",
        color=RED,
        markersize=5,
        label=translated(tr("As recommended")),
        zorder=3,
    )
    ax.set_yticks(rows, [label(name, 28) for name in top["building"]])
    title = tr("Spread loss")
    if top.height < buildings.height:
        title = tr(
            "Spread loss (the first {shown} of {total})", shown=top.height, total=figure(buildings.height)
        )
    ax.set(xlabel=translated(title), ylim=(top.height - 0.4, -0.6), xlim=(0, None))
    ax.grid(axis="y", visible=False)
    ax.xaxis.set_major_locator(MaxNLocator(5))
    plain_ticks(ax.xaxis)
    _legend_above(ax)
