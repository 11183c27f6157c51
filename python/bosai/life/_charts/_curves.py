"""Charts of curves, groups, counts and known distributions."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..._base.text import figure, percent
from ..._results.chart import BLACK, BLUE, COLOURS, GREY, SKY, chart, label, plain_ticks
from .._distributions import Distribution, Series
from .._points import thinned
from .._renewal import Renewal, renewal
from ._fit import legend_name, stairs

if TYPE_CHECKING:
    from .._constant_rate import FailureCounts
    from .._curves import CumulativeHazard, SurvivalCurve
    from .._groups import GroupFits
    from .._lookup import Layout

_MOST_NAMED_GROUPS = 25


@chart
def hazard_steps_chart(ax: Axes, curve: "CumulativeHazard") -> None:
    _steps(ax, curve.steps, "hazard", 0.0, curve.confidence)
    ax.set(title="Cumulative hazard", ylabel="Cumulative hazard", ylim=(0, None))


@chart
def survival_steps_chart(ax: Axes, curve: "SurvivalCurve") -> None:
    _steps(ax, curve.steps, "survival", 1.0, curve.confidence)
    title = "Turnbull's estimate" if curve.method == "turnbull" else "Kaplan–Meier estimate"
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
def groups_chart(ax: Axes, found: "GroupFits") -> None:
    groups = found.groups
    scale, lower, upper = (groups[name].to_numpy() for name in ("scale", "scale_lower", "scale_upper"))
    title = f"{found.distribution.capitalize()} fits by {label(', '.join(found.by))}"
    if groups.height > _MOST_NAMED_GROUPS:
        other = "shape" if found.fixed_shape is None and found.distribution != "normal" else "failures"
        ax.plot(scale, groups[other].to_numpy(), ".", alpha=0.5, rasterized=groups.height > 2000)
        ax.set(ylabel=other.capitalize(), yscale="linear" if np.isnan(scale).all() else "log")
        plain_ticks(ax.yaxis)
    else:
        places = np.arange(groups.height)
        names = [label(", ".join(map(str, row))) for row in groups.select(found.by).iter_rows()]
        if found.distribution == "weibull":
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
        title += f", with {percent(found.confidence)} bounds" if found.bounds else ""
    ax.set(title=title, xlabel="Scale")
    if np.fmax.reduce(np.fmax(upper, scale)) > 10 * np.fmin.reduce(np.fmin(lower, scale)):
        ax.set_xscale("log")
    plain_ticks(ax.xaxis)


@chart
def counts_chart(ax: Axes, found: "FailureCounts") -> None:
    counts = found.counts.filter(pl.min_horizontal("at_most", "at_least") > 1e-4)
    counts = counts.gather_every(step := counts.height // 150 + 1)
    for rows, colour, name in (
        (counts.filter(pl.col("failures") <= found.spares), BLUE, f"At most {found.spares:,}"),
        (counts.filter(pl.col("failures") > found.spares), GREY, "More"),
    ):
        if rows.height:
            ax.bar(rows["failures"], rows["probability"], 0.8 * step, color=colour, label=name)
    ax.set(title=f"Failures in {figure(found.time)} at an MTBF of {figure(found.mtbf)}")
    ax.set(xlabel="Failures", ylabel="Probability")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    plain_ticks(ax.xaxis)
    ax.legend(frameon=False)


@chart
def renewal_chart(ax: Axes, found: Renewal) -> None:
    end = found.times["time"].to_numpy().max(initial=0.0) or 5 * found.mean
    curve = renewal(found._model, np.linspace(0, end, 401)[1:]).times
    ax.plot(curve["time"], curve["failure_rate"], color=BLUE, label="Rate of failures")
    ax.axhline(found.long_run_rate, color=GREY, linestyle="--", label="1 / mean life")
    ax.set(title="A part renewed at each failure", xlabel="Time", ylabel="Failures per unit of time")
    ax.set(xlim=(0, end), ylim=(0, 1.2 * ax.get_ylim()[1]))
    plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    ax.legend(frameon=False)


@chart
def description_chart(ax: Axes, model: Distribution) -> None:
    ages = np.linspace(0, float(np.clip(model.quantile(0.99), 1e-300, 1e300)), 400)
    parts = model.parts if isinstance(model, Series) else ()
    for part in parts[: len(COLOURS) - 2]:
        ax.plot(ages, part.survival(ages), linewidth=1.2, label=legend_name(part))
    ax.plot(
        ages,
        model.survival(ages),
        color=BLACK,
        linewidth=2,
        label="In series" if parts else legend_name(model),
    )
    ax.set(title="Survival", xlabel="Age", ylabel="Share working", xlim=(0, ages[-1]), ylim=(0, 1))
    plain_ticks(ax.xaxis)
    ax.legend(frameon=False)


@chart
def lookup_curves(ax: Axes, layout: "Layout", curves: pl.DataFrame) -> None:
    # The two bounds of one confidence share a colour and a name.
    colours: dict[str, str] = {}
    for column in curves.columns[1:]:
        name = column.removesuffix(" lower").removesuffix(" upper")
        shown = None if name in colours else name
        ax.plot(layout.x, curves[column], color=colours.setdefault(name, COLOURS[len(colours)]), label=shown)
    ax.set(xscale=layout.scales[0], yscale=layout.scales[1], xlim=layout.x[[0, -1]], ylim=layout.y_limits)
    for set_text, text in ((ax.set_xlabel, layout.x_name), (ax.set_ylabel, layout.y_name)):
        set_text(text[0].upper() + text[1:])
    ax.set_title(layout.title)
    ax.grid(which="minor", color="#f2f2f2", linewidth=0.5)
    if layout.x[-1] < 1e5:
        plain_ticks(ax.xaxis)
    plain_ticks(ax.yaxis)
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
