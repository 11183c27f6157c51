"""The charts of a log's lifetimes."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, PercentFormatter

from ..._base.checks import Floats
from ..._base.text import figure, percent
from ..._results.chart import BLACK, COLOURS, GREY, chart, label, plain_ticks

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


@chart
def hazard_paper(ax: Axes, kind: str, parts: Mapping[str, Mapping[str, tuple[Floats, Floats]]]) -> None:
    keys = []
    for (part, drawn), colour, marker in zip(parts.items(), COLOURS, _MARKERS, strict=False):
        size = 4 if len(drawn["points"][0]) < 100 else 2
        ax.plot(*drawn["points"], marker, color=colour, markersize=size, zorder=3)
        for name, style in (("least squares", "--"), ("likelihood", "-")):
            if name in drawn:
                ax.plot(*drawn[name], style, color=colour, linewidth=1.2)
        keys.append(Line2D([], [], color=colour, marker=marker, markersize=4, label=label(part, 24)))
    keys += [
        Line2D([], [], color=BLACK, linestyle="--", linewidth=1.2, label="least squares, as Ishikawa does"),
        Line2D([], [], color=BLACK, linewidth=1.2, label="interval likelihood"),
    ]
    ax.set(xscale="log", yscale="log", xlabel="Age, days", ylabel="Cumulative hazard")
    ax.set_title(f"{label(kind)}: Weibull hazard paper")
    ax.grid(which="minor", color="#f2f2f2", linewidth=0.5)
    _day_ticks(ax)
    plain_ticks(ax.yaxis)
    ax.legend(handles=keys, fontsize="small", frameon=False)


@chart
def mtbf_by_method(ax: Axes, kind: str, parts: pl.DataFrame, names: list[str], confidence: float) -> None:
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
    ax.set_xlabel(f"{label(kind)}: MTBF in days, with {percent(confidence)} bounds")
    ax.grid(axis="y", visible=False)
    for row in range(1, len(names)):
        ax.axhline(row - 0.5, color="#e4e4e4", linewidth=0.7)
    _day_ticks(ax)
    ax.legend(ncols=3, fontsize="small", frameon=False, loc="lower left", bbox_to_anchor=(0, 1))


@chart
def survival(ax: Axes, kind: str, ages: Floats, parts: _Curves, whole: Floats | None, oldest: float) -> None:
    _draw_parts(ax, ages, parts)
    if whole is not None:
        ax.plot(ages, whole, color=BLACK, linewidth=2, label="whole device: parts in series")
    ax.axvspan(oldest, ages[-1], color=GREY, alpha=0.12, linewidth=0, label="older than any in the log")
    ax.set(xlabel="Age, days", ylabel="Share that has never failed", xlim=(0, ages[-1]), ylim=(0, 1))
    ax.set_title(f"{label(kind)}: survival, by interval likelihood")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    plain_ticks(ax.xaxis)
    ax.legend(fontsize="small", frameon=False)


@chart
def part_downtime(
    ax: Axes, kind: str, days: Floats, parts: _Curves, whole: Floats | None, interval: float | None
) -> None:
    _draw_parts(ax, days, parts)
    if whole is not None:
        ax.plot(days, whole, color=BLACK, label="any failure")
    if interval is not None:
        ax.axvline(interval, color=GREY, linestyle=":", label=f"every {figure(interval, 3)} days")
    ax.set(
        xlabel="Inspection interval, days", ylabel="Share of time down", xlim=(0, days[-1]), ylim=(0, None)
    )
    ax.set_title(f"{label(kind)}: downtime with every repair made on the spot")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(fontsize="small", frameon=False)
