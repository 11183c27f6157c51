"""The chart of a proof test. It takes a table, and calculates nothing."""

import polars as pl
from matplotlib.axes import Axes

from .._base.language import tr, translated
from .._base.text import figure
from .._results.chart import BLACK, BLUE, GREEN, RED, SKY, chart, plain_ticks


@chart
def proof_test_chart(
    ax: Axes,
    curve: pl.DataFrame,
    chosen: tuple[float, float],
    target: float | None,
    longest: float | None,
    *,
    in_days: bool,
) -> None:
    ax.plot(curve["interval"], curve["downtime_ratio"], color=BLUE)
    if "cautious_downtime_ratio" in curve.columns:
        name = translated(tr("At the MTBF's lower bound"))
        ax.plot(curve["interval"], curve["cautious_downtime_ratio"], ":", color=SKY, label=name)
    if target is not None:
        name = translated(tr("Target: {target}", target=figure(target)))
        ax.axhline(target, color=BLACK, linestyle="--", linewidth=1, label=name)
    if longest != chosen[0]:
        name = translated(tr("{ratio} at {interval}", interval=figure(chosen[0]), ratio=figure(chosen[1], 3)))
        ax.plot(*chosen, "o", color=RED, label=name)
    if target is not None and longest is not None:
        name = translated(tr("Longest interval that meets it: {interval}", interval=figure(longest)))
        ax.plot(
            longest,
            chosen[1] if longest == chosen[0] else target,
            "*",
            color=GREEN,
            markersize=13,
            label=name,
        )
    ax.set(
        xscale="log",
        yscale="log" if curve["downtime_ratio"][0] > 0 else "linear",
        xlabel=translated(tr("Test interval, in days") if in_days else tr("Test interval")),
        ylabel=translated(tr("Mean probability of failure on demand")),
    )
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    ax.legend(fontsize="small")
