"""The charts of maintenance. They take tables, and calculate nothing."""

import math
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import OPEN_SHARE, Floats
from .._base.text import counted, figure, percent
from .._results.chart import BLUE, COLOURS, GREY, RED, SKY, chart, label, plain_ticks
from ._interval import NEAR_BEST, IntervalCurve

_MOST_POINTS = 2000
_MOST_NAMES = 12
_MOST_GROUPS = 24


def _add_remark(ax: Axes, remark: str) -> None:
    ax.set_xlabel(f"{ax.get_xlabel()}\n{remark}")


@chart
def availability_chart(ax: Axes, mttf: Floats, mdt: Floats, availabilities: ArrayLike | None) -> None:
    mttf, mdt = (values.ravel() for values in np.broadcast_arrays(mttf, mdt))
    given, step = len(mttf), 1 + len(mttf) // _MOST_POINTS
    mttf, mdt = mttf[mdt > 0][::step], mdt[mdt > 0][::step]
    up, down = (mttf, mdt) if len(mttf) else (np.array([1e4]), np.array([1.0]))
    if availabilities is None:
        nines = np.log10(up) - np.log10(down)
        powers = np.arange(max(1, math.floor(nines.min()) - 1), max(2, math.ceil(nines.max()) + 2)).clip(
            1, 12
        )
        availabilities = np.unique(1 - 10.0**-powers)
    span = np.array([up.min() / 50, up.max() * 50])
    for share in checks.numbers("availabilities", availabilities, OPEN_SHARE).ravel():
        ax.plot(span, span * (1 - share) / share, linewidth=1.3, label=percent(share, 13))
    ax.plot(mttf, mdt, "o", color="black", markersize=7 if len(mttf) < 20 else 2)
    ax.set(xscale="log", yscale="log", xlim=span, xlabel="Mean time between failures", ylabel="Mean downtime")
    if len(mttf) < given:
        _add_remark(
            ax, f"{len(mttf):,} of {counted(given, 'point', 'points')} drawn; a downtime of 0 has no place"
        )
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    ax.legend(title="Availability", fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


@chart
def maintainability_chart(ax: Axes, times: Floats, done: Floats, asked: tuple[float, float]) -> None:
    ax.plot(times, done)
    ax.plot(*asked, "o", color=RED)
    ax.set(xlabel="Time since the failure", ylabel="Repairs done", xlim=(0, None), ylim=(0, 1.03))
    ax.yaxis.set_major_formatter(PercentFormatter(1))


@chart
def interval_chart(ax: Axes, curve: IntervalCurve, title: str) -> None:
    span, never, ages = curve.near_best, curve.never, curve.ages
    ax.plot(ages, curve.values, color=BLUE)
    if span is not None:
        near = f"Within {percent(NEAR_BEST)} of the least {'cost' if curve.is_cost else 'downtime'}"
        ax.axvspan(span[0], min(span[1], curve.last_age), color=SKY, alpha=0.2, linewidth=0, label=near)
        ax.plot(*curve.best, "o", color=RED, label=f"Best: {figure(curve.best[0])}")
    else:
        ax.set_title("No interval is best: longer is always better", fontsize="medium")
    if never is not None:
        ax.axhline(never, color=GREY, linestyle="--", label="Running to failure")
    ax.set(xlabel=title, xlim=(0, curve.last_age))
    ax.set_ylabel("Cost per unit of running time" if curve.is_cost else "Availability")
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    if not curve.is_cost:
        ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: percent(share, 9)))
    if span is not None or never is not None:
        ax.legend(fontsize="small")


@chart
def check_chart(ax: Axes, parts: pl.DataFrame) -> None:
    def found(table: pl.DataFrame) -> Floats:
        return np.cumsum([0.0, *table["probability"]])

    given = parts.sort("given_position")
    _both_orders(ax, parts["name"], (parts["check_time"], found(parts)), (given["check_time"], found(given)))
    ax.set(xlabel="Time spent checking", ylabel="Faults found")


@chart
def screen_chart(
    ax: Axes, names: pl.Series, best: tuple[pl.Series, Floats], given: tuple[pl.Series, Floats]
) -> None:
    _both_orders(ax, names, best, given)
    ax.set(xlabel="Cost of the tests so far", ylabel="Items still in test")


def _both_orders(
    ax: Axes, names: pl.Series, best: tuple[pl.Series, Floats], given: tuple[pl.Series, Floats]
) -> None:
    for (efforts, shares), colour, name in ((given, GREY, "Order given"), (best, BLUE, "Best order")):
        spent = np.cumsum([0.0, *efforts])
        ax.step(spent, shares, where="post", color=colour, label=name, linewidth=2 if colour == BLUE else 1.2)
    # Steps can lie too close together for their names, so they get numbers and a key.
    for step, name in enumerate(names[:_MOST_NAMES], start=1):
        at = spent[step], shares[step]
        ax.plot(*at, "o", color=BLUE, markersize=4, label=f"{step}  {label(name, 22)}")
        side = 4 if shares[step] < shares[step - 1] else -9
        ax.annotate(str(step), at, xytext=(side, 3), textcoords="offset points", size="small", color=BLUE)
    if len(names) > _MOST_NAMES:
        ax.plot([], [], " ", label=f"and {len(names) - _MOST_NAMES:,} more, unnamed")
    ax.set_xlim(left=0)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


@chart
def spares_chart(ax: Axes, options: pl.DataFrame, chosen: tuple[int, float], target: float | None) -> None:
    errors = 2 * options["standard_error"].to_numpy() if options["standard_error"].sum() else None
    ax.errorbar(
        options["spares"], options["shortage_probability"], errors, marker="o", markersize=4, capsize=3
    )
    ax.plot(chosen[0], chosen[1] or np.nan, "o", color=RED, markersize=9, zorder=3)
    if target is not None:
        ax.axhline(target, color=GREY, linestyle="--", label="Target")
        ax.legend(fontsize="small")
    ax.set(xlabel="Spares", ylabel="Share of time short", yscale="log")
    if never := int((options["shortage_probability"] == 0).sum()):
        _add_remark(ax, f"Not drawn: {counted(never, 'number', 'numbers')} of spares with no shortage")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    plain_ticks(ax.yaxis)


@chart
def states_chart(ax: Axes, states: pl.DataFrame, spares: int) -> None:
    listed, states = states.height, states.filter(pl.col("probability") > 1e-4 * pl.max("probability"))
    for short, colour, name in ((False, BLUE, "All units in service"), (True, RED, "Shortage")):
        part = states.filter((pl.col("failed") > spares) == short)
        if part.height:
            ax.bar(part["failed"], part["probability"], color=colour, label=name)
    ax.set(xlabel="Units failed", ylabel="Share of time")
    if states.height < listed:
        _add_remark(
            ax, f"Too rare to draw: {counted(listed - states.height, 'other number', 'other numbers')}"
        )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(fontsize="small")


@chart
def downtime_chart(ax: Axes, tables: list[pl.DataFrame]) -> None:
    tables = [table for table in tables if table.height]
    names, rows = [], []
    for table in tables:
        keys = table.columns[: table.columns.index("outages")]
        for row in table.head(_MOST_GROUPS // len(tables)).iter_rows(named=True):
            prefix = f"{keys[0]}: " if len(keys) == 1 and keys != ["shift"] else ""
            names.append(f"{label(prefix + ', '.join(row[key] for key in keys))} ({row['outages']:,})")
            rows.append([row[f"{key}_hours"] for key in ("shortest", "longest", "mean", "bound")])
    shortest, longest, mean, bound = np.array(rows, dtype=np.float64).T
    places = np.arange(len(names))
    ax.hlines(places, shortest, longest, color=SKY, linewidth=4, label="Shortest to longest")
    ax.plot(mean, places, "o", color=BLUE, label="Mean")
    ax.plot(bound, places, "|", color=RED, markersize=11, markeredgewidth=2, label="Upper bound")
    ax.set_yticks(places, names, fontsize="small")
    ax.set(xlabel="Hours of one outage", xlim=(0, None), ylim=(len(names) - 0.5, -0.5))
    if len(names) < (groups := sum(table.height for table in tables)):
        _add_remark(ax, f"The {len(names)} groups with the most outages, of {groups:,}")
    ax.legend(fontsize="small", ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)


@chart
def lengths_chart(
    ax: Axes, shifts: pl.DataFrame, edges: Floats, counts: list[Floats], still_open: int
) -> None:
    """Bars are shares of their own shift, so that the few night outages show beside the many by day."""
    width, drawn = edges[1], shifts.head(len(counts))
    for row, count, colour in zip(drawn.iter_rows(named=True), counts, COLOURS, strict=False):
        name = f"{label(row['shift'], 20)} ({count.sum():,.0f}): mean {figure(row['mean_hours'], 3)}"
        if row["bound_hours"] is not None:
            name += f", upper bound {figure(row['bound_hours'], 3)} (dashed)"
            ax.axvline(row["bound_hours"], color=colour, linestyle="--", linewidth=1)
        style: dict[str, Any] = {"facecolor": (colour, 0.45), "edgecolor": colour, "label": name}
        ax.bar(edges[:-1][count > 0], count[count > 0] / count.sum(), width, align="edge", **style)
    ax.set(xlabel="Hours of one outage", xlim=(0, None))
    ax.set_ylabel(f"Share of the shift's outages, in steps of {figure(width)} h")
    if edges[-1] == math.inf:
        _add_remark(ax, f"The last bars hold all of {figure(edges[-2])} hours or more")
    if len(counts) < shifts.height:
        _add_remark(ax, f"The {len(counts)} shifts with the most outages, of {shifts.height:,}")
    if still_open:
        _add_remark(ax, f"Not drawn: {counted(still_open, 'outage', 'outages')} still open")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    plain_ticks(ax.xaxis)
    ax.legend(fontsize="small", frameon=False, loc="lower left", bbox_to_anchor=(0, 1))
