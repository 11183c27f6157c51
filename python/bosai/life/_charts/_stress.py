"""The chart of life against stress."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from ..._base.text import percent
from ..._results.chart import BLACK, BLUE, GREY, RED, SKY, chart, label, plain_ticks
from .._fitting import ZERO_CELSIUS
from .._regression import Regression, design_of

_MOST_POINTS = 2000
_RULINGS: dict[str, Any] = {
    "log": (lambda x: np.log(np.maximum(x, 1e-300)), np.exp),
    "arrhenius": (
        lambda celsius: -1 / np.maximum(celsius + ZERO_CELSIUS, 1e-3),
        lambda ruled: -1 / np.minimum(ruled, -1e-300) - ZERO_CELSIUS,
    ),
}


@chart
def stress_chart(ax: Axes, found: Regression) -> None:
    """Ages are moved along the fitted relation to the held values of the other terms."""
    (term, values), *others = found._terms.items()
    design, family, data = design_of(found._terms), found._family, found._data
    held = design.mean(axis=0) if found.at is None else found._design_row(found.at)

    def rows_at(stress: pl.Series) -> Any:
        rows, start = np.tile(held, (len(stress), 1)), 1
        for other in found._terms:
            width = len(other.coefficient_names)
            if other == term or (other.column == term.column and not other.levels and not term.levels):
                rows[:, start : start + width] = other.columns(stress)
            start += width
        return rows

    def places(stress: pl.Series) -> Any:
        return np.array([term.levels.index(one) for one in stress]) if term.levels else stress.to_numpy()

    shown = np.arange(0, len(data), len(data) // _MOST_POINTS + 1)
    shift = (rows_at(values[shown]) - design[shown]) @ found._solution.coefficients
    x, failed = places(values[shown]), data.failed[shown]
    with np.errstate(all="ignore"):
        lower, upper = (family.age(family.axis(ends[shown]) + shift) for ends in (data.lower, data.upper))
    if (within := failed & (lower < upper)).any():
        ax.vlines(x[within], np.maximum(lower, upper / 10)[within], upper[within], color=GREY, linewidth=0.8)
    ax.plot(x[failed], upper[failed], "o", color=BLACK, markersize=3.5, label="Failed")
    if not failed.all():
        ax.plot(x[~failed], lower[~failed], "^", color=GREY, markerfacecolor="none", label="Still working")

    service = None if found.at is None else term.checked(found.at[term.column])
    if term.levels:
        grid, style = pl.Series(term.levels), {"marker": "_", "markersize": 30, "linestyle": "none"}
        ax.set_xticks(places(grid), [label(level) for level in term.levels])
        ax.set_xlim(-0.5, len(grid) - 0.5)
    else:
        seen = np.append(values.to_numpy(), [] if service is None else service.to_numpy())
        grid, style = pl.Series(np.linspace(seen.min(), seen.max(), 100)), {}
        if term.kind == "log" and seen.max() > 10 * seen.min():
            ax.set_xscale("log")
        elif term.kind != "linear":
            # The axis is ruled so that the relation is a straight line, and labelled in the user's unit.
            ax.set_xscale("function", functions=_RULINGS[term.kind])
    estimate = found._at(rows_at(grid))
    median, least, most = estimate.b_life(np.array(0.5))
    ax.plot(places(grid), median, color=BLUE, label="Median life", **style)  # type: ignore[arg-type]
    band = ax.vlines if term.levels else ax.fill_between
    bounds = f"{percent(found.confidence)} bounds"
    band(places(grid), least, most, color=BLUE, alpha=0.15, linewidth=12 if term.levels else 0, label=bounds)
    ax.plot(places(grid), estimate.b_life(np.array(0.1))[0], color=SKY, label="B10 life", **style)  # type: ignore[arg-type]
    if service is not None:
        ax.axvline(places(service)[0], color=RED, linestyle="--", linewidth=1, label="Service")
    rest = sorted({other.column for other, _ in others} - {term.column})
    where = (
        f", at {'the mean' if found.at is None else 'the service'} {label(', '.join(rest))}" if rest else ""
    )
    ax.set(title=f"Life against stress{where}", xlabel=label(term.column), ylabel="Life")
    ax.set_yscale("linear" if family.name == "normal" else "log")
    if not term.levels:
        plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
