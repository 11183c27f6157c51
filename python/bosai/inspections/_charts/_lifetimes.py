"""The charts of a log's lifetimes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.gridspec import GridSpec
from matplotlib.ticker import LogLocator, PercentFormatter

from ..._base.checks import Floats
from ..._base.text import figure, percent
from ..._results.chart import (
    BLACK,
    BLUE,
    COLOURS,
    GREY,
    RED,
    SIZE_INCHES,
    axes_of_size,
    chart,
    label,
    plain_ticks,
)

_PAPER_LINES = {"least squares": ("--", RED), "likelihood": ("-", BLUE)}
_MARKERS = "os^vDP"
# Bounds may be endless, so the axis stops this far beyond the estimates.
_BOUNDS_REACH = 5

# By part, with a word on its shape.
_Curves = Mapping[tuple[str, str], Floats]


def _draw_parts(ax: Axes, x: Floats, parts: _Curves) -> None:
    for ((part, shape), y), colour in zip(parts.items(), COLOURS, strict=False):
        ax.plot(x, y, color=colour, label=f"{label(part, 24)}, {shape}")


def _day_ticks(ax: Axes) -> None:
    """Numbers of days are long, so a logarithmic axis has room for few."""
    plain_ticks(ax.xaxis)
    low, high = ax.get_xlim()
    if high > 3 * low:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 150 * low else (1,)))


def _x_label(ax: Axes, name: str, left_out: Sequence[str]) -> None:
    ax.set_xlabel("\n".join([name, *left_out]))


def _grid(panels: int) -> tuple[int, int]:
    columns = 2 if panels == 4 else min(max(panels, 1), 3 if panels <= 12 else 4)
    return max(math.ceil(panels / columns), 1), columns


def hazard_paper_inches(panels: int) -> tuple[float, float]:
    rows, columns = _grid(panels)
    return max(SIZE_INCHES[0], 2.9 * columns), max(SIZE_INCHES[1] - 0.6, 2.5 * rows + 0.6)


def hazard_paper(ax: Axes | None, kind: str, panels: Mapping[str, Any], left_out: Sequence[str]) -> Axes:
    """A panel for each part, within the room of `ax`, which becomes the first."""
    ax = axes_of_size(ax, hazard_paper_inches(len(panels)))
    (rows, columns), room = _grid(len(panels)), ax.get_subplotspec()
    if room is None:
        room = GridSpec(1, 1, None, *ax.get_position().extents)[0]
    cells = room.subgridspec(rows, columns)
    ax.set_subplotspec(cells[0])
    for place, (part, panel) in enumerate(panels.items()):
        own = ax.figure.add_subplot(cells[place]) if place else ax
        remarks = [panel.left_out][: bool(panel.left_out)] + list(
            left_out if place == len(panels) - 1 else []
        )
        _hazard_panel(
            own,
            f"{label(kind, 14)} {label(part, 18)}: {panel.failures}",
            panel,
            remarks,
            place % columns == 0,
        )
    return ax


@chart
def _hazard_panel(ax: Axes, title: str, panel: Any, remarks: Sequence[str], is_first_in_row: bool) -> None:
    ax.plot(
        panel.time, panel.hazard, "o", color=BLACK, markersize=3.5 if len(panel.time) < 100 else 2, zorder=3
    )
    for method, (hazard, shape) in panel.lines.items():
        style, colour = _PAPER_LINES[method]
        ax.plot(panel.ages, hazard, style, color=colour, linewidth=1.2, label=f"{method}, {shape}")
    ax.set(xscale="log", yscale="log", ylabel="Cumulative hazard" if is_first_in_row else "")
    ax.set_title(title, fontsize="medium")
    _x_label(ax, "Age, days", remarks)
    ax.grid(which="minor", color="#f2f2f2", linewidth=0.5)
    for axis in (ax.xaxis, ax.yaxis):
        plain_ticks(axis)
        low, high = axis.get_view_interval()
        axis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if high < 20 * low else (1, 3) if high < 200 * low else (1,))
        )
    ax.tick_params(labelsize="small")
    if panel.lines:
        ax.legend(fontsize="x-small", frameon=False, loc="upper left")


@chart
def mtbf_by_method(
    ax: Axes, kind: str, parts: pl.DataFrame, names: list[str], confidence: float, left_out: Sequence[str]
) -> None:
    methods = parts["method"].unique(maintain_order=True)
    rows = parts.filter(pl.col("part").is_in(names), pl.col("mtbf_days").is_finite())
    for place, (method, colour, marker) in enumerate(zip(methods, COLOURS, _MARKERS, strict=False)):
        own = rows.filter(method=method)
        y = np.array([names.index(part) for part in own["part"]]) + 0.15 * (place - len(methods) // 2)
        ax.plot(own["mtbf_days"], y, marker, color=colour, markersize=4.5, label=method)
        lower, upper = own.select("mtbf_lower_days", "mtbf_upper_days").to_numpy().clip(1e-30, 1e30).T
        ax.hlines(y, lower, upper, color=colour, linewidth=1.2)
    mtbfs = rows["mtbf_days"].to_numpy().clip(1e-6, 1e12)
    ax.set(xscale="log", xlim=(mtbfs.min() / 2, mtbfs.max() * _BOUNDS_REACH), ylim=(len(names) - 0.5, -0.5))
    ax.set_yticks(range(len(names)), [label(name, 24) for name in names])
    _x_label(ax, f"{label(kind)}: MTBF in days, with {percent(confidence)} bounds", left_out)
    ax.grid(axis="y", visible=False)
    for row in range(1, len(names)):
        ax.axhline(row - 0.5, color="#e4e4e4", linewidth=0.7)
    _day_ticks(ax)
    ax.legend(ncols=3, fontsize="small", frameon=False, loc="lower left", bbox_to_anchor=(0, 1))


@chart
def survival(
    ax: Axes,
    kind: str,
    ages: Floats,
    parts: _Curves,
    whole: Floats | None,
    oldest: float,
    left_out: Sequence[str],
) -> None:
    _draw_parts(ax, ages, parts)
    if whole is not None:
        ax.plot(ages, whole, color=BLACK, linewidth=2, label="whole device: parts in series")
    ax.axvspan(oldest, ages[-1], color=GREY, alpha=0.12, linewidth=0, label="older than any in the log")
    _x_label(ax, "Age, days", left_out)
    ax.set(ylabel="Share that has never failed", xlim=(0, ages[-1]), ylim=(0, 1))
    ax.set_title(f"{label(kind)}: survival, by interval likelihood")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    plain_ticks(ax.xaxis)
    ax.legend(fontsize="small", frameon=False)


@chart
def part_downtime(
    ax: Axes,
    kind: str,
    days: Floats,
    parts: _Curves,
    whole: Floats | None,
    interval: float | None,
    left_out: Sequence[str],
) -> None:
    _draw_parts(ax, days, parts)
    if whole is not None:
        ax.plot(days, whole, color=BLACK, label="any failure")
    if interval is not None:
        ax.axvline(interval, color=GREY, linestyle=":", label=f"every {figure(interval, 3)} days")
    _x_label(ax, "Inspection interval, days", left_out)
    ax.set(ylabel="Share of time down", xlim=(0, days[-1]), ylim=(0, None))
    ax.set_title(f"{label(kind)}: downtime with every repair made on the spot")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(fontsize="small", frameon=False)
