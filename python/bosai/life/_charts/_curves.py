"""Charts of curves, groups, counts and known distributions."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..._base.text import counted, figure, percent
from ..._results.chart import BLACK, BLUE, COLOURS, GREY, SKY, chart, label, plain_ticks
from .._gaps import Gaps
from .._shown import Line, stairs, thinned

_MOST_NAMED_GROUPS = 25


@chart
def hazard_steps_chart(ax: Axes, steps: pl.DataFrame, confidence: float, gaps: Gaps) -> None:
    _steps(ax, steps, "hazard", 0.0, confidence, gaps)
    ax.set(title="Cumulative hazard", ylabel="Cumulative hazard", ylim=(0, None))


@chart
def survival_steps_chart(ax: Axes, steps: pl.DataFrame, confidence: float, gaps: Gaps, method: str) -> None:
    _steps(ax, steps, "survival", 1.0, confidence, gaps)
    title = "Turnbull's estimate" if method == "turnbull" else "Kaplan–Meier estimate"
    ax.set(title=title, ylabel="Share working", ylim=(max(ax.get_ylim()[0], 0.0), 1.0))


def _steps(ax: Axes, steps: pl.DataFrame, name: str, first: float, confidence: float, gaps: Gaps) -> None:
    count, steps = steps.height, steps[thinned(steps.height)]
    time = steps["time"].to_numpy()
    after = steps["after"].to_numpy() if "after" in steps.columns else time
    (x, y), (_, lower), (_, upper) = (
        stairs(after, time, steps[one].to_numpy(), first) for one in (name, "lower", "upper")
    )
    drawn = f" ({steps.height:,} of {count:,} steps drawn)" if steps.height < count else ""
    ax.plot(x, y, color=BLUE, label="Estimate" + drawn, clip_on=False)
    ax.fill_between(
        x, lower, upper, color=BLUE, alpha=0.15, linewidth=0, label=f"{percent(confidence)} bounds"
    )
    if count and after[-1] == time[-1]:
        # The last step has no width for its band.
        ax.vlines(time[-1], lower[-1], upper[-1], color=BLUE, alpha=0.3, linewidth=4)
    if gaps:
        spans = [(start, end - start) for start, end in gaps]
        across = ax.get_xaxis_transform()
        ax.broken_barh(
            spans, (0, 1), transform=across, color=GREY, alpha=0.2, linewidth=0, label="Nobody watched"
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
    if groups.height > _MOST_NAMED_GROUPS and (unfitted := int(np.isnan(scale).sum())):
        ax.set_xlabel(f"Scale\nNot drawn: {counted(unfitted, 'group', 'groups')} with no fit")
    if np.fmax.reduce(np.fmax(upper, scale)) > 10 * np.fmin.reduce(np.fmin(lower, scale)):
        ax.set_xscale("log")
    plain_ticks(ax.xaxis)


@chart
def counts_chart(ax: Axes, counts: pl.DataFrame, spares: int, time: float, mtbf: float) -> None:
    listed, counts = counts.height, counts.filter(pl.min_horizontal("at_most", "at_least") > 1e-4)
    left_out = ["Tails of under 0.01% are not drawn"] if counts.height < listed else []
    counts = counts.gather_every(step := counts.height // 150 + 1)
    left_out += [f"One count in every {step:,} is drawn"] if step > 1 else []
    for rows, colour, name in (
        (counts.filter(pl.col("failures") <= spares), BLUE, f"At most {spares:,}"),
        (counts.filter(pl.col("failures") > spares), GREY, "More"),
    ):
        if rows.height:
            ax.bar(rows["failures"], rows["probability"], 0.8 * step, color=colour, label=name)
    ax.set(title=f"Failures in {figure(time)} at an MTBF of {figure(mtbf)}")
    ax.set(xlabel="\n".join(["Failures", *left_out]), ylabel="Probability")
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
    named = len(COLOURS) - 2
    for part in parts[:named]:
        ax.plot(ages, part.y, linewidth=1.2, label=part.name)
    if others := [part.y for part in parts[named:]]:
        lines = ax.plot(ages, np.transpose(others), color=GREY, linewidth=0.6)
        lines[0].set_label(counted(len(others), "more part", "more parts"))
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
