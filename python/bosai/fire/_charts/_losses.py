"""The charts of fire spread, but for the drawing of levels."""

import itertools
from collections.abc import Callable, Mapping

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..._base.text import figure
from ..._results.chart import BLACK, BLUE, GREEN, GREY, RED, axes_of_size, chart, label, plain_ticks

_MOST_BARS = 12
_AXIS_NAMES = {
    "inspections_per_year": "Inspections a year",
    "age_years": "Years without inspection",
    "tmax_min": "Minutes until the fire is stopped (Tmax)",
    "closed_share": "Share of the time closed",
}


def _paired_bars(ax: Axes, table: pl.DataFrame, columns: Mapping[str, str], title: str) -> None:
    top = table.head(_MOST_BARS)
    if top.height < table.height:
        ax.set_ylabel(f"The first {top.height} of {table.height:,}", color="#555555")
    places = np.arange(top.height)
    for (column, name), offset, colour in zip(columns.items(), (-0.2, 0.2), (BLUE, RED), strict=True):
        errors = top.get_column(f"{column}_standard_error", default=None)
        spread = 2 * errors.to_numpy() if errors is not None and (errors.fill_nan(0) > 0).any() else None
        ax.barh(places + offset, top[column], height=0.4, color=colour, label=name, xerr=spread)
    ax.set_yticks(places, [label(name, 28) for name in top["id"]])
    ax.set(xlabel=label(title, 80), ylim=(max(top.height, 1) - 0.4, -0.6), xlim=(0, None))
    ax.grid(axis="y", visible=False)
    ax.xaxis.set_major_locator(MaxNLocator(5))
    plain_ticks(ax.xaxis)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)


@chart
def compartment_losses(ax: Axes, ranked: pl.DataFrame, title: str) -> None:
    names = {"loss_received": "From fires elsewhere", "loss_caused": "Caused elsewhere"}
    _paired_bars(ax, ranked, names, title)


@chart
def door_effects(ax: Axes, ranked: pl.DataFrame, systems: pl.DataFrame, title: str) -> None:
    names = {"saving_if_perfect": "Saved if perfect", "cost_if_wedged": "Added if wedged open"}
    if systems.height:
        names["cost_if_wedged"] = "Added if wedged open, or down"
        as_doors = systems.rename(lambda name: "id" if name == "system" else name.replace("down", "wedged"))
        both = pl.concat([ranked, as_doors], how="diagonal")
        ranked = both.sort("saving_if_perfect", descending=True, nulls_last=True, maintain_order=True)
    _paired_bars(ax, ranked.with_columns(pl.selectors.float().fill_null(np.nan)), names, title)


@chart
def left_against_spent(ax: Axes, actions: pl.DataFrame, before: float, spent: str, left: str) -> None:
    """A marker for each action, coloured by its measure."""
    ax.plot([0, *actions["spent"]], [before, *actions["loss_after"]], color=GREY, zorder=1)
    ax.plot(0, before, "o", color=BLACK, label="Today", clip_on=False)
    markers = itertools.cycle("osD^v")
    for rows, marker in zip(actions.partition_by("measure", maintain_order=True), markers, strict=False):
        size = 6 if actions.height < 50 else 2.5
        ax.plot(rows["spent"], rows["loss_after"], marker, markersize=size, label=label(rows["measure"][0]))
    for row in actions.iter_rows(named=True) if actions.height <= _MOST_BARS else ():
        place = (row["spent"], row["loss_after"])
        ax.annotate(
            label(row["opening"], 14),
            place,
            (0, -8),
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize=8,
        )
    ax.set(xlabel=label(spent, 80), ylabel=label(left, 80), xlim=(0, None), ylim=(0, 1.08 * before or 1))
    ax.xaxis.set_major_locator(MaxNLocator(6))
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    ax.legend(frameon=False)


@chart
def exceedance(
    ax: Axes,
    curve: pl.DataFrame,
    samples: int,
    loss_95: float,
    loss_99: float,
    title: str,
    words: Callable[[float], str],
) -> None:
    loss, probability = (curve[name].to_numpy() for name in ("loss", "probability"))
    # Below about ten samples' worth, the curve is noise.
    floor = min(max(10 / samples, 1e-4), 5e-3)
    last = int(np.argmax(probability < floor))
    ax.step(
        [0, *loss[: last + 1]], [1, *np.maximum(probability[: last + 1], floor / 2)], where="post", color=BLUE
    )
    for share, value in ((0.05, loss_95), (0.01, loss_99)):
        ax.plot(value, share, "o", color=RED)
        text = f"1 in {1 / share:.0f}: {label(words(value))}"
        ax.annotate(text, (value, share), xytext=(-8, -4), textcoords="offset points", ha="right", va="top")
    if last < len(loss) - 1:
        rest = f"Not drawn: the worst {100 * floor:g}% of fires, up to {label(words(loss[-1]))}"
        ax.set_title(rest, loc="right", fontsize="small", color="#555555")
    ax.set(yscale="log", ylim=(floor, 1.3), xlim=(0, None))
    ax.set(xlabel=label(title, 80), ylabel="Share of fires that destroy more")
    ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    ax.xaxis.set_major_locator(MaxNLocator(6))
    plain_ticks(ax.xaxis)


@chart
def plan_against_alike(
    ax: Axes, alike: pl.DataFrame, visits_per_year: float, spread_loss: float, title: str
) -> None:
    ax.plot(alike["visits_per_year"], alike["spread_loss"], "o-", color=GREY, label="All doors alike")
    ax.plot(visits_per_year, spread_loss, "*", color=GREEN, markersize=15, label="The plan")
    ax.set(xscale="log", xlabel="Visits a year, over all doors", ylabel=label(title, 80))
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    ax.legend(frameon=False)


def studies(
    ax: Axes | None,
    tables: Mapping[str, pl.DataFrame],
    tmax_by_frequency: pl.DataFrame | None,
    titles: Mapping[str, str],
    loss_title: str,
    inches: tuple[float, float] | None,
) -> Axes:
    """One study on the axes, or several in panels that take its place."""
    ax = axes_of_size(ax, inches)
    panels = [ax]
    if len(tables) > 1:
        ax.set_axis_off()
        rows = -(-len(tables) // 2)
        cells = [(index % 2, rows - 1 - index // 2) for index in range(len(tables))]
        panels = [ax.inset_axes(((x + 0.15) / 2, (y + 0.15) / rows, 0.82 / 2, 0.74 / rows)) for x, y in cells]
    for panel, (name, table) in zip(panels, tables.items(), strict=True):
        if name == "stair":
            _stair(panel, table, loss_title)
        elif name == "tmax" and tmax_by_frequency is not None:
            _curves_by_frequency(panel, table, tmax_by_frequency, loss_title)
        else:
            _curves(panel, table, loss_title)
        if len(tables) > 1:
            panel.set_title(titles[name], fontsize="medium")
    return ax


@chart
def _curves_by_frequency(ax: Axes, today: pl.DataFrame, table: pl.DataFrame, title: str) -> None:
    lines = table.partition_by("inspections_per_year")
    for line, colour in zip(lines, colormaps["viridis"](np.linspace(0.85, 0.1, len(lines))), strict=True):
        name = figure(line["inspections_per_year"][0])
        ax.plot(line["tmax_min"], line["spread_loss"], color=colour, linewidth=1.2, label=name)
    ax.plot(today["tmax_min"], today["spread_loss"], "o", color=BLACK, markersize=3, label="today")
    ax.set(xlabel=_AXIS_NAMES["tmax_min"], ylabel=label(title, 80), ylim=(0, None))
    plain_ticks(ax.yaxis)
    ax.legend(title="Inspections a year", fontsize="small", ncols=3, loc="lower right")


@chart
def _curves(ax: Axes, table: pl.DataFrame, title: str) -> None:
    along = table.columns[0]
    lines = [table] if along == "tmax_min" else table.partition_by("tmax_min")[::-1]
    for line in lines:
        ax.plot(
            line[along], line["spread_loss"], "o-", markersize=4, label=f"{figure(line['tmax_min'][0])} min"
        )
    ax.set(xlabel=_AXIS_NAMES[along], ylabel=label(title, 80), ylim=(0, None))
    plain_ticks(ax.yaxis)
    if along == "closed_share":
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    if len(lines) > 1:
        ax.legend(title="Tmax", fontsize="small", ncols=2)


@chart
def _stair(ax: Axes, table: pl.DataFrame, title: str) -> None:
    ax.plot(table["loss_caused"], table["level"], "o-", color=RED, label="Caused")
    ax.plot(table["loss_received"], table["level"], "s-", color=BLUE, label="Received")
    ax.set(xlabel=label(title, 80), ylabel=f"Level in the stair of {label(table['id'][0])}", xlim=(0, None))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    plain_ticks(ax.xaxis)
    ax.legend(fontsize="small")
