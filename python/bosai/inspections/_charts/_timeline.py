"""The chart of a timeline."""

import unicodedata
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.lines import Line2D

from ..._base.language import spoken, tr, translated, trn
from ..._results.chart import BLACK, BLUE, GREY, RED, SIZE_INCHES, SKY, chart, label
from .._log import DEVICE_KEYS

_MOST_ROWS = 25
_MARKERS = {"ok": "o", "repaired": "^", "deferred": "x"}
_LETTER_POINTS = 7
# About how many narrow letters fit side by side along the axis.
_LETTERS_ACROSS = 100
# For ticks a year, month, day, hour, minute or second apart. Matplotlib's own name the months in English.
_DATES_IN_FIGURES = {
    "formats": ["%Y", "%Y-%m", "%m-%d", "%H:%M", "%H:%M", "%S"],
    "zero_formats": ["%Y", "%Y-%m", "%m-%d", "%m-%d", "%H:%M", "%H:%M"],
    "offset_formats": ["", "", "%Y", "%Y-%m-%d", "%Y-%m-%d", "%Y-%m-%d %H:%M"],
}


def timelines_inches(devices: int) -> tuple[float, float]:
    return 1.2 * SIZE_INCHES[0], 1.5 + 0.36 * min(max(devices, 3), _MOST_ROWS)


@chart
def timelines(ax: Axes, inspections: pl.DataFrame) -> None:
    devices = (
        inspections.group_by(DEVICE_KEYS, maintain_order=True).agg(pl.col("failed").sum()).with_row_index()
    )
    shown = devices.sort("failed", descending=True, maintain_order=True).head(_MOST_ROWS).sort("index")
    rows = shown.select(*DEVICE_KEYS).with_row_index("row")
    table = inspections.join(rows, on=DEVICE_KEYS, nulls_equal=True, maintain_order="left")
    table = table.with_columns(
        pl.col("failure_modes").replace("unknown", "?"),
        others=pl.concat_str("anomaly_modes", "obstruction_modes", separator=";", ignore_nulls=True),
    )
    _draw_states(ax, table)
    _draw_results(ax, table)
    crowded = _write_modes(ax, table, "failure_modes", RED, 1) + _write_modes(ax, table, "others", BLUE, -1)
    _name_rows(ax, shown.select(*DEVICE_KEYS))
    _name_dates(ax)
    remarks = [tr("Failure modes stand above each line, and anomalies and obstructions below it.")]
    if (table["failure_modes"] == "?").any():
        remarks.append(tr("? is a failure with no mode named."))
    if shown.height < devices.height:
        counts = {"shown": shown.height, "all": f"{devices.height:,}"}
        remarks.append(tr("These are the {shown} devices most often found failed, of {all}.", **counts))
    if crowded:
        remarks.append(
            trn(
                "{count} label of modes has no room here, and is in the table.",
                "{count} labels of modes have no room here, and are in the table.",
                crowded,
                count=f"{crowded:,}",
            )
        )
    ax.set_xlabel("\n".join(map(translated, remarks)), fontsize="small")
    _legend(ax)


def _name_dates(ax: Axes) -> None:
    locator = AutoDateLocator(minticks=3)  # type: ignore[no-untyped-call]
    formats = {} if spoken() == "en" else _DATES_IN_FIGURES
    formatter = ConciseDateFormatter(locator, **formats)  # type: ignore[no-untyped-call]
    ax.xaxis.set(major_locator=locator, major_formatter=formatter)


def _draw_states(ax: Axes, table: pl.DataFrame) -> None:
    row, day = table["row"].to_numpy(), table["date"].to_numpy().astype("M8[h]")
    failed, left_failed = table["failed"].to_numpy(), table["left_failed"].to_numpy()
    start = np.flatnonzero(row[1:] == row[:-1])
    end = start + 1
    middle = day[start] + (day[end] - day[start]) // 2
    ax.hlines(row[start], day[start], day[end], color=SKY, linewidth=1.5)
    for down, since, until in ((left_failed[start], day[start], middle), (failed[end], middle, day[end])):
        ax.hlines(row[start][down], since[down], until[down], color=RED, linewidth=4)


def _mark(outcome: str, colour: str) -> dict[str, Any]:
    return {
        "marker": _MARKERS[outcome],
        "linestyle": "",
        "color": colour,
        "markersize": 3.5 if outcome == "ok" else 5.5,
        "markerfacecolor": "white",
        "markeredgewidth": 0.9 if outcome == "ok" else 1.2,
    }


def _draw_results(ax: Axes, table: pl.DataFrame) -> None:
    colour = pl.when("failed").then(pl.lit(BLACK)).when(pl.col("others") != "").then(pl.lit(BLUE))
    marked = table.with_columns(colour=colour.otherwise(pl.lit(GREY)))
    for (outcome, shade), own in marked.group_by("result", "colour", maintain_order=True):
        ax.plot(own["date"].to_numpy(), own["row"].to_numpy(), **_mark(outcome, shade))


def _write_modes(ax: Axes, table: pl.DataFrame, column: str, colour: str, side: int) -> int:
    """Writes each inspection's modes above or below it, and counts those that would overlap."""
    days = table["date"].cast(pl.Int32).to_numpy()
    letter, crowded = np.ptp(days) / _LETTERS_ACROSS, 0
    taken: dict[int, float] = {}
    named = table.with_columns(day=days).filter(pl.col(column) != "")
    for row, date, day, modes in named.select("row", "date", "day", column).iter_rows():
        text = label(modes.replace(";", ","), 14)
        half = letter * sum(1 + (unicodedata.east_asian_width(one) in "WF") for one in text) / 2
        if day - half < taken.get(row, -np.inf):
            crowded += 1
            continue
        taken[row] = day + half
        ax.annotate(
            text,
            (date, row),
            xytext=(0, 7.5 * side - 0.5),
            textcoords="offset points",
            ha="center",
            va="center",
            color=colour,
            fontsize=_LETTER_POINTS,
            fontweight="bold" if side > 0 else "normal",
        )
    return crowded


def _name_rows(ax: Axes, keys: pl.DataFrame) -> None:
    """One row per device, from the top down, without the labels that all share."""
    telling = [column for column in keys if column.n_unique() > 1] or keys.get_columns()
    names = [label(" · ".join(filter(None, row))) for row in zip(*telling, strict=True)]
    ax.set_yticks(range(len(names)), names, fontsize=8 if len(names) > 12 else None)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.grid(axis="y", visible=False)


def _legend(ax: Axes) -> None:
    keys: dict[str, dict[str, Any]] = {
        tr("up"): {"color": SKY},
        tr("down"): {"color": RED, "linewidth": 4},
        tr("failure, repaired"): _mark("repaired", BLACK),
        tr("failure, deferred"): _mark("deferred", BLACK),
        tr("anomaly or obstruction, repaired"): _mark("repaired", BLUE),
        tr("anomaly or obstruction, deferred"): _mark("deferred", BLUE),
        tr("ok"): _mark("ok", GREY),
    }
    handles = [Line2D([], [], label=translated(name), **style) for name, style in keys.items()]
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
    ax.legend(handles=handles, ncols=4, fontsize="small", frameon=False, columnspacing=1.2, **place)
