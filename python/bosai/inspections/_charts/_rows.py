"""What the charts with a row for each group or device share."""

from typing import Any

import polars as pl
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..._results.chart import label

MOST_ROWS = 25


def name_rows(ax: Axes, names: list[str]) -> None:
    """One row per name, from the top down."""
    ax.set_yticks(range(len(names)), [label(name) for name in names], fontsize=8 if len(names) > 12 else None)
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)
    ax.grid(axis="y", visible=False)


def legend_above(ax: Axes, *more: Line2D) -> None:
    if handles := [*more, *ax.get_legend_handles_labels()[0]]:
        place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
        ax.legend(handles=handles, ncols=5, fontsize="small", frameon=False, columnspacing=1.2, **place)


def row_names(labels: pl.DataFrame, among: pl.DataFrame | None = None) -> list[str]:
    """Each row's labels, leaving out those that all rows share, or all of those that they are `among`."""
    whole = labels if among is None else among
    telling = [column for column in labels if whole[column.name].n_unique() > 1] or labels.get_columns()
    return [" · ".join(filter(None, row)) for row in zip(*telling, strict=True)]
