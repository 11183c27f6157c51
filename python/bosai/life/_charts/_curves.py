"""Charts of curves, groups, counts and known distributions."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..._base.text import figure, percent
from ..._results.chart import BLACK, BLUE, COLOURS, GREY, SKY, chart, label, plain_ticks
from .._shown import Line, stairs, thinned

_MOST_NAMED_GROUPS = 25


@chart
def hazard_steps_chart(ax: Axes, steps: pl.DataFrame, confidence: float) -> None:
    _steps(ax, steps, "hazard", 0.0, confidence)
    ax.set(title="Cumulative hazard", ylabel="Cumulative hazard", ylim=(0, None))


@chart
def survival_steps_chart(ax: Axes, steps: pl.DataFrame, confidence: float, method: str) -> None:
    _steps(ax, steps, "survival", 1.0, confidence)
    title = "Turnbull's estimate" if method == "turnbull" else "Kaplan–Meier estimate"
    ax.set(title=title, ylabel="Share working", ylim=(max(ax.get_ylim()[0], 0.0), 1.0))


def _steps(ax: Axes, steps: pl.DataFrame, name: str, first: float, confidence: float) -> None:
    steps = steps[thinned(steps.height)]
    time = steps["time"].to_numpy()
    after = steps["after"].to_numpy() if "after" in steps.columns else time
    (x, y), (_, lower), (_, upper) = (
        stairs(after, time, steps[one].to_numpy(), first) for one in (name, "lower", "upper")
    )
    ax.plot(x, y, color=BLUE, label="Estimate", clip_on=False)
    ax.fill_between(
        x, lower, upper, color=BLUE, alpha=0.15, linewidth=0, label=f"{percent(confidence)} bounds"
    )
    ax.set(xlabel="Age", xlim=(0, None))
    plain_ticks(ax.xaxis)
    ax.legend(frameon=False)


@chart
def groups_chart(
    ax: Axes,
    groups: pl.DataFrame,
    distribution: str,
    by: tuple[str, ...],
    confidence: float | None,
    *,
    has_shapes: bool,
) -> None:
    scale, lower, upper = (groups[name].to_numpy() for name in ("scale", "scale_lower", "scale_upper"))
    title = f"{distribution.capitalize()} fits by {label(', '.join(by))}"
    if groups.height > _MOST_NAMED_GROUPS:
        other = "shape" if has_shapes else "failures"
        ax.plot(scale, groups[other].to_numpy(), ".", alpha=0.5, rasterized=groups.height > 2000)
        ax.set(ylabel=other.capitalize(), yscale="linear" if np.isnan(scale).all() else "log")
        plain_ticks(ax.yaxis)
    else:
        places = np.arange(groups.height)
        names = [label(", ".join(map(str, row))) for row in groups.select(by).iter_rows()]
        if distribution == "weibull":
            names = [
                name if shape is None else f"{name} (shape {figure(shape, 3)})"
                for name, shape in zip(names, groups["shape"], strict=True)
            ]
        for place in places[np.isnan(scale)]:
            ax.text(0.01, place, "no fit", transform=ax.get_yaxis_transform(), va="center", color=GREY)
        ax.hlines(
            places, np.maximum(lower, scale / 1e4), np.minimum(upper, scale * 1e4), color=SKY, linewidth=3
        )
        ax.plot(scale, places, "o", color=BLUE)
        ax.set_yticks(places, names)
        ax.set_ylim(groups.height - 0.5, -0.5)
        title += f", with {percent(confidence)} bounds" if confidence else ""
    ax.set(title=title, xlabel="Scale")
    if np.fmax.reduce(np.fmax(upper, scale)) > 10 * np.fmin.reduce(np.fmin(lower, scale)):
        ax.set_xscale("log")
    plain_ticks(ax.xaxis)


@chart
def counts_chart(ax: Axes, counts: pl.DataFrame, spares: int, time: float, mtbf: float) -> None:
    counts = counts.filter(pl.min_horizontal("at_most", "at_least") > 1e-4)
    counts = counts.gather_every(step := counts.height // 150 + 1)
    for rows, colour, name in (
        (counts.filter(pl.col("failures") <= spares), BLUE, f"At most {spares:,}"),
        (counts.filter(pl.col("failures") > spares), GREY, "More"),
    ):
        if rows.height:
            ax.bar(rows["failures"], rows["probability"], 0.8 * step, color=colour, label=name)
    ax.set(title=f"Failures in {figure(time)} at an MTBF of {figure(mtbf)}")
    ax.set(xlabel="Failures", ylabel="Probability")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    plain_ticks(ax.xaxis)
    ax.legend(frameon=False)


@chart
def renewal_chart(ax: Axes, curve: pl.DataFrame, long_run_rate: float) -> None:
    end = curve["time"][-1]
    ax.plot(curve["time"], curve["failure_rate"], color=BLUE, label="Rate of failures")
    ax.axhline(long_run_rate, color=GREY, linestyle="--", label="1 / mean life")
    ax.set(title="A part renewed at each failure", xlabel="Time", ylabel="Failures per unit of time")
    ax.set(xlim=(0, end), ylim=(0, 1.2 * ax.get_ylim()[1]))
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    ax.legend(frameon=False)


@chart
def description_chart(ax: Axes, whole: Line, parts: list[Line]) -> None:
    ages = whole.x
    for part in parts[: len(COLOURS) - 2]:
        ax.plot(ages, part.y, linewidth=1.2, label=part.name)
    ax.plot(ages, whole.y, color=BLACK, linewidth=2, label=whole.name)
    ax.set(title="Survival", xlabel="Age", ylabel="Share working", xlim=(0, ages[-1]), ylim=(0, 1))
    plain_ticks(ax.xaxis)
    ax.legend(frameon=False)


@chart
def lookup_curves(
    ax: Axes,
    curves: pl.DataFrame,
    title: str,
    names: tuple[str, str],
    scales: tuple[str, str],
    y_limits: tuple[float, float],
) -> None:
    # The two bounds of one confidence share a colour and a name.
    colours: dict[str, str] = {}
    x = curves.to_series().to_numpy()
    for column in curves.columns[1:]:
        name = column.removesuffix(" lower").removesuffix(" upper")
        shown = None if name in colours else name
        ax.plot(x, curves[column], color=colours.setdefault(name, COLOURS[len(colours)]), label=shown)
    ax.set(xscale=scales[0], yscale=scales[1], xlim=x[[0, -1]], ylim=y_limits)
    for set_text, text in ((ax.set_xlabel, names[0]), (ax.set_ylabel, names[1])):
        set_text(text[0].upper() + text[1:])
    ax.set_title(title)
    ax.grid(which="minor", color="#f2f2f2", linewidth=0.5)
    if x[-1] < 1e5:
        plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
