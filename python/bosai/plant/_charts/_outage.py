"""The charts of the plant's results."""

import itertools
from collections.abc import Sequence

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ..._base.text import figure
from ..._results.chart import BLACK, BLUE, GREEN, GREY, RED, SKY, chart, label, plain_ticks

_MOST_BARS = 10
_MOST_NAMED_STEPS = 14


def _unavailability_axis(ax: Axes, values: ArrayLike) -> None:
    """Logarithmic where the values span a wide range. Zeros are then left off."""
    positive = np.asarray(values)[np.asarray(values) > 0]
    if positive.size and positive.max() > 15 * positive.min():
        ax.set_yscale("log", nonpositive="mask")
    ax.set_ylabel("Unavailability")
    plain_ticks(ax.yaxis)


@chart
def outage_chart(ax: Axes, method: str, minutes: list[float], subsystems: list[str]) -> None:
    """Minutes out a year: with no ride-through, as built, and with each of `subsystems` perfect."""
    bars = [
        ("With no ride-through", GREY),
        (f"As built ({method})", RED),
        *((f"With perfect {label(name, 28)}", BLUE) for name in subsystems[:_MOST_BARS]),
    ]
    (names, colours), minutes = zip(*bars, strict=True), minutes[: len(bars)]
    drawn = ax.barh(range(len(bars)), minutes, color=colours, height=0.6)
    ax.bar_label(drawn, [figure(value, 3) for value in minutes], padding=4)
    ax.set_yticks(range(len(bars)), names)
    ax.set(xlabel="Minutes out per year", ylim=(len(bars) - 0.3, -0.7))
    if minutes[0] > 30 * minutes[1] > 0:
        ax.set_xscale("log")
        ax.set_xlim(minutes[1] / 100, minutes[0] * (minutes[0] / minutes[1]) ** 0.15 * 2)
    else:
        ax.set_xlim(0, 1.15 * max(minutes) or 1)
    ax.grid(axis="y", visible=False)
    plain_ticks(ax.xaxis)


def _draw_bounds(ax: Axes, x: ArrayLike, paper_low: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
    # A lower bound of 0 has no place on a log scale.
    bounds = np.array([lower, upper])
    ax.fill_between(
        x,
        *np.maximum(bounds, bounds.min(where=bounds > 0, initial=bounds.max())),
        color=SKY,
        alpha=0.2,
        linewidth=0,
    )
    ax.plot(x, upper, "o-", color=RED, markersize=4, label="Upper bound: all or nothing")
    ax.plot(x, lower, "o-", color=BLUE, markersize=4, label="Lower bound: limits lifted")
    ax.plot(x, paper_low, "x", color=GREEN, markersize=8, label="The paper's low value: left out")


@chart
def bracket_chart(ax: Axes, steps: pl.DataFrame, exact: float) -> None:
    _draw_bounds(ax, *steps.select("step", "paper_low", "lower", "upper").to_numpy().T)
    ax.axhline(exact, color=BLACK, linestyle="--", linewidth=1, label="Exact")
    if steps.height <= _MOST_NAMED_STEPS:
        names = ["none", *(f"+ {label(name, 18)}" for name in steps["restored"][1:])]
        ax.set_xticks(range(steps.height), names, rotation=25, ha="right")
    ax.set_xlabel("Subsystems restored")
    _unavailability_axis(ax, steps.select("lower", "upper").to_numpy())
    ax.legend(fontsize="small")


@chart
def design_chart(
    ax: Axes, front: pl.DataFrame, target: float | None, best: tuple[float | None, float | None]
) -> None:
    cost, unavailability = front.select("cost", "unavailability").to_numpy().T
    ax.step(
        cost, unavailability, "o-", where="post", color=BLUE, markersize=4, label="Best design for the cost"
    )
    if target is not None and best[0] is not None and best[1] is not None:
        ax.axhline(target, color=BLACK, linestyle="--", linewidth=1, label="Target")
        ax.plot(best[0], best[1], "*", color=RED, markersize=15, label="Cheapest that meets it")
    ax.set_xlabel("Cost")
    _unavailability_axis(ax, unavailability)
    plain_ticks(ax.xaxis)
    ax.legend(fontsize="small")


@chart
def study_chart(ax: Axes, table: pl.DataFrame, varied: Sequence[str], *, is_bracket: bool) -> None:
    along, *others = varied
    x = table[along].to_numpy()
    if is_bracket:
        _draw_bounds(ax, *table.select(along, "paper_low", "lower", "upper").to_numpy().T)
        ax.plot(x, table["unavailability"], "--", color=BLACK, linewidth=1, label="Exact")
    else:
        lines = table.partition_by(others, maintain_order=True) if others else [table]
        # Hollow markers of different shapes stay visible where curves coincide.
        for line, marker in zip(lines, itertools.cycle("os^v")):
            setting = ", ".join(figure(line[key][0], 3) for key in others)
            ax.plot(line[along], line["unavailability"], marker=marker, fillstyle="none", label=setting)
    if x.min() > 0 and x.max() > 30 * x.min():
        ax.set_xscale("log")
    elif table[along].dtype.is_integer():
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel(_heading(along))
    plain_ticks(ax.xaxis)
    _unavailability_axis(ax, table.select("^(unavailability|lower|upper)$").to_numpy())
    if others or is_bracket:
        ax.legend(fontsize="small", title=_heading(others[0]) if others else None, title_fontsize="small")


def _heading(column: str) -> str:
    words = column.replace("_", " ").replace("mtbf", "MTBF")
    return label(words if column.endswith("_installed") else words[:1].upper() + words[1:])
