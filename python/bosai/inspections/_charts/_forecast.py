"""The charts of a forecast."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ..._base.errors import NoSolutionError
from ..._base.language import tr, translated
from ..._base.text import counted, figure, percent
from ..._results.chart import BLUE, COLOURS, GREY, RED, chart, label, plain_ticks
from ._rows import MOST_ROWS, legend_above, name_rows, row_names

_MARKERS = "osD^v"
_STYLES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def _say_part(ax: Axes, shown: int, total: int) -> None:
    if shown < total:
        words = tr("Showing {shown} of {total}", shown=figure(shown), total=figure(total))
        ax.set_title(translated(words), loc="right", fontsize="small")


@chart
def forecast_mtbf(ax: Axes, all_groups: pl.DataFrame, confidence: float) -> None:
    known = all_groups.drop_nulls("mtbf_days")
    groups = known.sort("mtbf_days", maintain_order=True).head(MOST_ROWS)
    mtbf, lower, upper = (groups[f"mtbf{part}_days"].to_numpy() for part in ("", "_lower", "_upper"))
    rows, is_worse = np.arange(groups.height), groups["worse_than_rest"].to_numpy()
    ends = np.where(lower > 0, lower, mtbf / 3), np.where(np.isfinite(upper), upper, mtbf * 3)
    ax.hlines(rows, *ends, color=GREY, label=translated(tr("{sure} bounds", sure=percent(confidence))))
    for end, is_open, marker in ((ends[0], lower <= 0, "<"), (ends[1], np.isinf(upper), ">")):
        ax.plot(end[is_open], rows[is_open], marker, color=GREY)
    marks = ((~is_worse, "o", BLUE, tr("forecast")), (is_worse, "D", RED, tr("worse than the rest")))
    for chosen, marker, colour, name in marks:
        if chosen.any():
            ax.plot(mtbf[chosen], rows[chosen], marker, color=colour, markersize=5, label=translated(name))
    name_rows(ax, row_names(groups[["building", "kind"]]))
    ax.set(xscale="log", xlabel=translated(tr("Mean time between failures, days")))
    plain_ticks(ax.xaxis)
    legend_above(ax)
    _say_part(ax, groups.height, known.height)


@chart
def riskiest_devices(ax: Axes, all_devices: pl.DataFrame, horizon_days: float) -> None:
    devices = all_devices.drop_nulls("failure_probability").head(MOST_ROWS).with_row_index("row")
    if devices.is_empty():
        raise NoSolutionError(tr("there are no devices to draw, as these are totals"))
    bars = ((False, BLUE, "", tr("working")), (True, RED, "////", tr("failed now; once repaired")))
    for is_failed, colour, hatch, name in bars:
        if (part := devices.filter(failed_now=is_failed)).height:
            style = {"color": colour, "hatch": hatch, "edgecolor": "white", "label": translated(name)}
            ax.barh(part["row"], part["failure_probability"], **style)  # type: ignore[arg-type]
    name_rows(ax, row_names(devices[["building", "kind", "device"]], all_devices))
    ax.set_xlabel(
        translated(tr("Chance of failing within {horizon}", horizon=counted(horizon_days, "day", "days")))
    )
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    legend_above(ax)
    _say_part(ax, devices.height, all_devices.height)


@chart
def forecast_downtime(ax: Axes, curves: pl.DataFrame, kinds: pl.DataFrame, confidence: float) -> None:
    known = kinds.drop_nulls("mtbf_days")
    for kind, colour, style in zip(known.iter_rows(named=True), COLOURS, _STYLES, strict=False):
        own = curves.filter(kind=kind["kind"])
        ax.fill_between(
            own["interval_days"], own["lower"], own["upper"], color=colour, alpha=0.15, linewidth=0
        )
        ax.plot(
            own["interval_days"], own["ratio"], color=colour, linestyle=style, label=label(kind["kind"], 20)
        )
        if None not in (kind["interval_days"], kind["downtime_ratio_observed"]):
            ax.plot(kind["interval_days"], kind["downtime_ratio_observed"], "o", color=colour)
    ax.plot([], [], "o", color=GREY, label=translated(tr("seen in the log")))
    ax.set(xlabel=translated(tr("Inspection interval, days")), xlim=(0, None), ylim=(0, None))
    ax.set_ylabel(translated(tr("Share of time down, with {sure} bounds", sure=percent(confidence))))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    legend_above(ax)
    _say_part(ax, min(known.height, len(_STYLES)), known.height)


@chart
def calibration(ax: Axes, bins: pl.DataFrame) -> None:
    if bins.is_empty():
        raise NoSolutionError(
            tr("there is no backtest to draw: the log is too short for one, or holds totals")
        )
    kinds = bins.partition_by("kind", maintain_order=True)
    for own, colour, marker in zip(kinds, COLOURS, _MARKERS, strict=False):
        shares, name = (own["forecast_share"], own["found_share"]), label(own["kind"][0], 20)
        ax.errorbar(*shares, yerr=2 * own["standard_error"].to_numpy(), fmt=marker, color=colour, label=name)
    ax.axline((0, 0), slope=1, color=GREY, linestyle="--", label=translated(tr("as forecast")))
    ax.set(xlabel=translated(tr("Forecast chance that an inspection finds a failure")), xlim=(0, None))
    ax.set(
        ylabel=translated(tr("Share that did, ± 2 standard errors")), ylim=(0, min(ax.get_ylim()[1], 1.02))
    )
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    legend_above(ax)
    _say_part(ax, min(len(kinds), len(_MARKERS)), len(kinds))
