"""The chart of life against stress."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._results.chart import BLACK, BLUE, GREY, RED, SKY, chart, label, plain_ticks
from .._shown import ZERO_CELSIUS, StressLives

_RULINGS: dict[str, Any] = {
    "log": (lambda x: np.log(np.maximum(x, 1e-300)), np.exp),
    "arrhenius": (
        lambda celsius: -1 / np.maximum(celsius + ZERO_CELSIUS, 1e-3),
        lambda ruled: -1 / np.minimum(ruled, -1e-300) - ZERO_CELSIUS,
    ),
}


@chart
def stress_chart(ax: Axes, lives: StressLives) -> None:
    x, lower, upper, levels = lives.x, lives.lower, lives.upper, lives.levels
    failed, grid = np.isfinite(upper), lives.median.x
    if (within := failed & (lower < upper)).any():
        since = np.maximum(lower, upper / 10)[within]
        ax.vlines(x[within], since, upper[within], color=GREY, linewidth=0.8, label="Since the last look")
    ax.plot(x[failed], upper[failed], "o", color=BLACK, markersize=3.5, label="Failed")
    if not failed.all():
        ax.plot(x[~failed], lower[~failed], "^", color=GREY, markerfacecolor="none", label="Still working")
    style: dict[str, Any] = {"marker": "_", "markersize": 30, "linestyle": "none"} if levels else {}
    if levels:
        ax.set_xticks(grid, [label(level) for level in levels])
        ax.set_xlim(-0.5, len(grid) - 0.5)
    elif lives.ruling == "log" and grid[-1] > 10 * grid[0]:
        ax.set_xscale("log")
    elif lives.ruling != "linear":
        # The axis is ruled so that the relation is a straight line, and labelled in the user's unit.
        ax.set_xscale("function", functions=_RULINGS[lives.ruling])
    ax.plot(grid, lives.median.y, color=BLUE, label=lives.median.name, **style)
    if lives.median.bounds:
        band, (name, least, most) = ax.vlines if levels else ax.fill_between, lives.median.bounds
        band(grid, least, most, color=BLUE, alpha=0.15, linewidth=12 if levels else 0, label=name)
    ax.plot(grid, lives.b10, color=SKY, label="B10 life", **style)
    if lives.service is not None:
        ax.axvline(lives.service, color=RED, linestyle="--", linewidth=1, label="Service")
    ax.set(title=f"Life against stress{label(lives.held, 60)}", xlabel=label(lives.column), ylabel="Life")
    if lives.held:
        ax.set_xlabel(f"{ax.get_xlabel()}\nAges at other stresses are moved along the fit")
    if len(x) < lives.rows:
        ax.set_xlabel(f"{ax.get_xlabel()}\n{len(x):,} of the {lives.rows:,} rows are drawn")
    ax.set_yscale("log" if lives.is_log_life else "linear")
    if not levels:
        plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
