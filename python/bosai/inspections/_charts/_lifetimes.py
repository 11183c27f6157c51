"""The charts of a log's lifetimes."""

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, PercentFormatter

from ..._base.text import figure, percent
from ..._results.chart import BLACK, COLOURS, GREY, Plot, chart, label, plain_ticks
from ...life import Fit, Series
from ...life._shared import paper_points
from .._lifetimes import CONSTANT, METHODS, WHOLE, WHOLE_NAME, predict_life_downtime_ratio, series_models
from .._log import FAILURE

if TYPE_CHECKING:
    from .._lifetimes import LifeTable

_MOST_CURVES = 6
_MOST_ROWS = 10
_MOST_HISTOGRAMS = 3
_MARKERS = "os^vDP"
# Bounds may be endless, so the axis stops this far beyond the estimates.
_BOUNDS_REACH = 5


def _main_parts(table: "LifeTable", kind: str, most: int) -> list[str]:
    """The parts that fail most, anomalies last, in the table's order; or else the whole device."""
    fitted = table.parts.filter(pl.col("reason").is_null(), kind=kind).unique("part", maintain_order=True)
    single = fitted.filter(pl.col("role") != WHOLE).with_row_index()
    ranked = single.sort(pl.col("role") == FAILURE, "failures", descending=True, maintain_order=True)
    return ranked.head(most).sort("index")["part"].to_list() or [WHOLE_NAME]


def _first_fit(table: "LifeTable", kind: str, part: str, *methods: str) -> Fit | None:
    return next(filter(None, (table._fits.get((kind, part, method)) for method in methods)), None)


def _likelihood_fits(table: "LifeTable", kind: str) -> Iterator[tuple[str, Fit, str]]:
    """Each main part's name for a legend, its fit, and its colour."""
    for part, colour in zip(_main_parts(table, kind, _MOST_CURVES), COLOURS, strict=False):
        if found := _first_fit(table, kind, part, "likelihood", CONSTANT):
            shape = "constant rate" if found.fixed_shape else f"shape {figure(found.shape, 3)}"
            yield f"{label(part, 24)}, {shape}", found, colour


def _oldest(table: "LifeTable", kind: str) -> float:
    data = (found._data for (own, *_), found in table._fits.items() if own == kind)
    return float(max(max(own.lower.max(), own.upper[own.failed].max()) for own in data))


def _day_ticks(ax: Axes) -> None:
    """Numbers of days are long, so a logarithmic axis has room for few."""
    plain_ticks(ax.xaxis)
    low, high = ax.get_xlim()
    if high > 3 * low:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 150 * low else (1,)))


@chart
def hazard_paper(ax: Axes, table: "LifeTable", kind: str) -> None:
    keys = []
    for part, colour, marker in zip(_main_parts(table, kind, _MOST_CURVES), COLOURS, _MARKERS, strict=False):
        paper = _first_fit(table, kind, part, "hazard-paper", "hazard-paper-constant")
        likely = _first_fit(table, kind, part, "likelihood", CONSTANT)
        if not (plotted := paper or likely):
            continue
        time, hazard, _ = paper_points(plotted, "hazard-paper")
        ax.plot(time, hazard, marker, color=colour, markersize=4 if len(time) < 100 else 2, zorder=3)
        ages = np.array([time.min() / 1.3, time.max() * 1.3])
        for found, style in ((paper, "--"), (likely, "-")):
            if found:
                ax.plot(ages, found.model.cumulative_hazard(ages), style, color=colour, linewidth=1.2)
        keys.append(Line2D([], [], color=colour, marker=marker, markersize=4, label=label(part, 24)))
    keys += [
        Line2D([], [], color=BLACK, linestyle="--", linewidth=1.2, label="least squares, as in the paper"),
        Line2D([], [], color=BLACK, linewidth=1.2, label="interval likelihood"),
    ]
    ax.set(xscale="log", yscale="log", xlabel="Age, days", ylabel="Cumulative hazard")
    ax.set_title(f"{label(kind)}: Weibull hazard paper")
    ax.grid(which="minor", color="#f2f2f2", linewidth=0.5)
    _day_ticks(ax)
    plain_ticks(ax.yaxis)
    ax.legend(handles=keys, fontsize="small", frameon=False)


@chart
def mtbf_by_method(ax: Axes, table: "LifeTable", kind: str) -> None:
    names = list(dict.fromkeys([*_main_parts(table, kind, _MOST_ROWS), WHOLE_NAME]))
    rows = table.parts.filter(pl.col("part").is_in(names), pl.col("mtbf_days").is_finite(), kind=kind)
    for place, (method, colour, marker) in enumerate(zip(METHODS, COLOURS, _MARKERS, strict=False)):
        own = rows.filter(method=method)
        y = np.array([names.index(part) for part in own["part"]]) + 0.15 * (place - len(METHODS) // 2)
        ax.plot(own["mtbf_days"], y, marker, color=colour, markersize=4.5, label=method)
        lower, upper = own.select("mtbf_lower_days", "mtbf_upper_days").to_numpy().clip(1e-30, 1e30).T
        ax.hlines(y, lower, upper, color=colour, linewidth=1.2)
    mtbfs = rows["mtbf_days"].to_numpy().clip(1e-6, 1e12)
    ax.set(xscale="log", xlim=(mtbfs.min() / 2, mtbfs.max() * _BOUNDS_REACH), ylim=(len(names) - 0.5, -0.5))
    ax.set_yticks(range(len(names)), [label(name, 24) for name in names])
    ax.set_xlabel(f"{label(kind)}: MTBF in days, with {percent(table.confidence)} bounds")
    ax.grid(axis="y", visible=False)
    for row in range(1, len(names)):
        ax.axhline(row - 0.5, color="#e4e4e4", linewidth=0.7)
    _day_ticks(ax)
    ax.legend(ncols=3, fontsize="small", frameon=False, loc="lower left", bbox_to_anchor=(0, 1))


@chart
def survival(ax: Axes, table: "LifeTable", kind: str) -> None:
    oldest = _oldest(table, kind)
    ages = np.linspace(0, 1.5 * oldest, 200)
    for name, found, colour in _likelihood_fits(table, kind):
        ax.plot(ages, found.model.survival(ages), color=colour, label=name)
    models = list(series_models(table.parts, table._fits, kind, "likelihood").values())
    if len(models) > 1 and all(models):
        series = Series(filter(None, models))
        ax.plot(ages, series.survival(ages), color=BLACK, linewidth=2, label="whole device: parts in series")
    ax.axvspan(oldest, ages[-1], color=GREY, alpha=0.12, linewidth=0, label="older than any in the log")
    ax.set(xlabel="Age, days", ylabel="Share that has never failed", xlim=(0, ages[-1]), ylim=(0, 1))
    ax.set_title(f"{label(kind)}: survival, by interval likelihood")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    plain_ticks(ax.xaxis)
    ax.legend(fontsize="small", frameon=False)


@chart
def downtime(ax: Axes, table: "LifeTable", kind: str) -> None:
    now = table.parts.filter(kind=kind)["interval_days"].drop_nulls().to_list()[:1]
    days = np.linspace(0, max([730.0, *(1.2 * interval for interval in now)]), 100)
    curves = {name: (found, colour) for name, found, colour in _likelihood_fits(table, kind)}
    whole = _first_fit(table, kind, WHOLE_NAME, "likelihood", CONSTANT)
    if whole and all(found is not whole for found, _ in curves.values()):
        curves[WHOLE_NAME] = whole, BLACK
    for name, (found, colour) in curves.items():
        ax.plot(days, predict_life_downtime_ratio(days, found.model), color=colour, label=name)
    for interval in now:
        ax.axvline(interval, color=GREY, linestyle=":", label=f"every {figure(interval, 3)} days")
    ax.set(
        xlabel="Inspection interval, days", ylabel="Share of time down", xlim=(0, days[-1]), ylim=(0, None)
    )
    ax.set_title(f"{label(kind)}: downtime with every repair made on the spot")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(fontsize="small", frameon=False)


CHART_OF = {"hazard-paper": hazard_paper, "mtbf": mtbf_by_method, "survival": survival, "downtime": downtime}
_TITLES = {
    "hazard-paper": "hazard paper",
    "mtbf": "MTBF by each method",
    "survival": "survival",
    "downtime": "downtime against the inspection interval",
}


def page_charts(table: "LifeTable", kinds: list[str]) -> dict[str, Plot]:
    """Every chart of these kinds but the one that `plot` draws."""
    charts: dict[str, Plot] = {}
    for kind in kinds:
        for name, title in _TITLES.items():
            if (kind, name) != (kinds[0], table._chart):
                charts[f"{kind}: {title}"] = functools.partial(table.plot, chart=name, kind=kind)  # type: ignore[arg-type]
        for part in _main_parts(table, kind, _MOST_HISTOGRAMS):
            if found := _first_fit(table, kind, part, "frequency"):
                title = f"{kind}: times between failures of {part}"
                charts[title] = functools.partial(found.plot, chart="histogram")
    return charts
