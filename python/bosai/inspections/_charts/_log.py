"""The charts of a log."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..._base.checks import Floats
from ..._base.errors import NoSolutionError
from ..._base.language import tr, translated
from ..._base.text import figure, percent
from ..._results.chart import AMBER, BLACK, BLUE, COLOURS, GREY, RED, SKY, chart, label, plain_ticks
from ..._results.own_words import own_word
from .._log import MODE_CLASSES
from ._rows import MOST_ROWS, legend_above, name_rows, row_names


@chart
def mtbf_by_group(ax: Axes, all_groups: pl.DataFrame, by: tuple[str, ...], confidence: float) -> None:
    known = all_groups.filter(pl.col("mtbf_lower_days") > 0)
    groups = known if known.height <= MOST_ROWS else known.sort("mtbf_upper_days").head(MOST_ROWS)
    mtbf, lower, upper, pooled = (
        groups[f"mtbf{part}_days"].to_numpy() for part in ("", "_lower", "_upper", "_pooled")
    )
    rows, bounded = np.arange(groups.height), np.isfinite(mtbf)
    if bounded.any():
        spread = np.abs([lower[bounded], upper[bounded]] - mtbf[bounded])
        name = translated(tr("MTBF with {sure} bounds", sure=percent(confidence)))
        ax.errorbar(mtbf[bounded], rows[bounded], xerr=spread, fmt="o", color=BLUE, markersize=4, label=name)
    if not bounded.all():
        ax.plot(
            lower[~bounded], rows[~bounded], ">", color=GREY, label=translated(tr("no failures: lower bound"))
        )
    if np.isfinite(pooled).any() and not np.allclose(pooled, mtbf):
        ax.plot(
            pooled,
            rows,
            "|",
            color=RED,
            markersize=9,
            markeredgewidth=1.6,
            label=translated(tr("pooled")),
            zorder=3,
        )
    name_rows(ax, row_names(groups[:, : len(by)]) or [translated(tr("all"))] * groups.height)
    title = tr("Mean time between failures, days")
    if groups.height < known.height:
        counts = {"shown": groups.height, "all": f"{known.height:,}"}
        title = tr("{title} (the {shown} surely lowest of {all})", title=title, **counts)
    ax.set_xlabel(translated(title))
    if groups.height:
        ax.set_xscale("log")
        plain_ticks(ax.xaxis)
    legend_above(ax)


@chart
def findings_by_mode(ax: Axes, findings: pl.DataFrame, *, by_kind: bool) -> None:
    single = findings.filter(pl.col("mode") != "any " + pl.col("class"))
    if single.is_empty():
        raise NoSolutionError(
            tr("there are no findings by mode to draw: these are totals, or nothing was found")
        )
    kind = pl.col("kind") if by_kind else pl.lit(None, pl.String)
    name = pl.concat_str(kind, "mode", "description", separator=" ", ignore_nulls=True)
    totals = single.group_by("class", name=name).agg(pl.col("findings").sum())
    modes = totals.sort("findings", "name", descending=[True, False]).head(MOST_ROWS).with_row_index("row")
    for mode_class, colour in zip(MODE_CLASSES, (RED, SKY, AMBER), strict=True):
        if (part := modes.filter(pl.col("class") == mode_class)).height:
            ax.barh(part["row"], part["findings"], color=colour, label=own_word("class", mode_class))
    name_rows(ax, modes["name"].to_list())
    title = tr("Inspections that found the mode")
    if modes.height < totals.height:
        counts = {"shown": modes.height, "all": f"{totals.height:,}"}
        title = tr("{title} (the {shown} commonest of {all})", title=title, **counts)
    ax.set_xlabel(translated(title))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend_above(ax)


@chart
def downtime(
    ax: Axes, kinds: pl.DataFrame, days: Floats, deferred_share: float, target: float | None
) -> None:
    """Each kind has its ratios at `days`: ``with_deferral`` and ``on_the_spot``."""
    for kind, colour in zip(kinds.iter_rows(named=True), COLOURS, strict=False):
        fields = {"kind": label(kind["kind"], 20), "mtbf": figure(kind["drawn_mtbf_days"])}
        name = translated(
            tr("{kind}, MTBF {mtbf} days", **fields)
            if kind["failures"]
            else tr("{kind}, MTBF at least {mtbf} days", **fields)
        )
        ax.plot(days, kind["with_deferral"], color=colour, label=name)
        ax.plot(days, kind["on_the_spot"], color=colour, linestyle="--", linewidth=1)
        if None not in (kind["mean_interval_days"], kind["downtime_ratio"]):
            ax.plot(kind["mean_interval_days"], kind["downtime_ratio"], "o", color=colour)
    if target is not None:
        ax.axhline(
            target, color=GREY, linestyle=":", label=translated(tr("target {share}", share=percent(target)))
        )
    deferred = tr("{share} of repairs deferred (RDR)", share=percent(deferred_share))
    on_the_spot = tr("all repaired on the spot (EDR)")
    keys = [
        Line2D([], [], color=BLACK, label=translated(deferred)),
        Line2D([], [], color=BLACK, linestyle="--", linewidth=1, label=translated(on_the_spot)),
        Line2D([], [], color=BLACK, linestyle="", marker="o", label=translated(tr("observed"))),
    ]
    ax.legend(handles=[*ax.get_legend_handles_labels()[0], *keys], fontsize="small")
    ax.set(
        xlabel=translated(tr("Inspection interval, days")),
        ylabel=translated(tr("Share of time down")),
        xlim=(0, days[-1]),
        ylim=(0, None),
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
