"""The chart of a timeline."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.lines import Line2D

from ..._results.chart import BLACK, RED, SKY, chart, label
from .._log import DEVICE_KEYS

_MOST_ROWS = 25


def _name_rows(ax: Axes, names: list[str]) -> None:
    """One row per name, from the top down."""
    ax.set_yticks(range(len(names)), [label(name) for name in names], fontsize=8 if len(names) > 12 else None)
    ax.set_ylim(max(len(names), 1) - 0.4, -0.6)
    ax.grid(axis="y", visible=False)


def _legend_above(ax: Axes, *more: Line2D) -> None:
    if handles := [*more, *ax.get_legend_handles_labels()[0]]:
        place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
        ax.legend(handles=handles, ncols=5, fontsize="small", frameon=False, columnspacing=1.2, **place)


def _joined(labels: pl.DataFrame) -> list[str]:
    """Each row's labels, leaving out those that all rows share."""
    telling = [column for column in labels if column.n_unique() > 1] or labels.get_columns()
    return [" · ".join(filter(None, row)) for row in zip(*telling, strict=True)]


@chart
def timelines(ax: Axes, inspections: pl.DataFrame) -> None:
    devices = (
        inspections.group_by(DEVICE_KEYS, maintain_order=True).agg(pl.col("failed").sum()).with_row_index()
    )
    shown = devices.sort("failed", descending=True, maintain_order=True).head(_MOST_ROWS).sort("index")
    rows = shown.select(*DEVICE_KEYS).with_row_index("row")
    table = inspections.join(rows, on=DEVICE_KEYS, nulls_equal=True, maintain_order="left")
    row, day = table["row"].to_numpy(), table["date"].to_numpy().astype("M8[h]")
    failed, left_failed = table["failed"].to_numpy(), table["left_failed"].to_numpy()
    start = np.flatnonzero(row[1:] == row[:-1])
    end = start + 1
    middle = day[start] + (day[end] - day[start]) // 2
    ax.hlines(row[start], day[start], day[end], color=SKY, linewidth=1.5)
    for down, since, until in ((left_failed[start], day[start], middle), (failed[end], middle, day[end])):
        ax.hlines(row[start][down], since[down], until[down], color=RED, linewidth=4)
    keys = [Line2D([], [], color=SKY, label="up"), Line2D([], [], color=RED, linewidth=4, label="down")]
    for outcome, marker in (("ok", "o"), ("repaired", "^"), ("deferred", "x")):
        chosen = (table["result"] == outcome).to_numpy()
        style: dict[str, Any] = {
            "markersize": 3.5 if outcome == "ok" else 5.5,
            "markerfacecolor": "white",
            "markeredgewidth": 0.9,
        }
        ax.plot(day[chosen], row[chosen], marker, color=BLACK, label=outcome, **style)
    _name_rows(ax, _joined(shown.select(*DEVICE_KEYS)))
    locator = AutoDateLocator(minticks=3)  # type: ignore[no-untyped-call]
    ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    if shown.height < devices.height:
        ax.set_xlabel(f"The {shown.height} devices most often found failed, of {devices.height:,}")
    _legend_above(ax, *keys)
