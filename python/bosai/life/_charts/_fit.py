"""Charts of a fit over its data."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, NullFormatter

from ..._base.checks import Floats
from ..._base.text import figure, percent
from ..._results.chart import (
    AMBER,
    BLACK,
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    PINK,
    RED,
    SKY,
    chart,
    label,
    plain_ticks,
)
from .._distributions import Family
from .._shown import Histogram, Line, Paper

_MARKERS = "os^vDPX<"
_PAPER_TICKS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999, 0.99999)


@chart
def paper_chart(
    ax: Axes,
    shown: Paper,
    paper: Family,
    title: str,
    *,
    is_hazard_paper: bool = False,
    left_out: Sequence[str] | None = None,
) -> None:
    """`left_out` is given for lots, and says which are not drawn."""

    def ruled(hazard: Floats) -> Floats:
        return hazard if is_hazard_paper else -np.expm1(-hazard)

    ax.set(
        xscale="linear" if paper.name == "normal" else "log",
        xlim=shown.lines[0].x[[0, -1]],
        title=label(title, 70),
    )
    keys = []
    for (name, time, hazard, _), colour, marker in zip(shown.points, COLOURS, _MARKERS, strict=False):
        style: dict[str, Any] = {"color": BLACK, "label": name} if left_out is None else {"color": colour}
        keys += ax.plot(
            time, ruled(hazard), marker, markersize=4 if len(time) < 100 else 2, zorder=3, **style
        )
    for line, colour in zip(shown.lines, COLOURS, strict=False):
        bounds = line.bounds and (line.bounds[0], ruled(line.bounds[1]), ruled(line.bounds[2]))
        _line(ax, line._replace(name=label(line.name, 120), y=ruled(line.y), bounds=bounds), colour)
    if is_hazard_paper:
        ax.set(yscale="log", ylim=shown.hazards, ylabel="Cumulative hazard")
        plain_ticks(ax.yaxis)
    else:
        _rule_probability_paper(ax, paper, shown.hazards)
    ax.grid(which="minor", color="#f2f2f2", linewidth=0.5)
    _finish(ax, "lower right")
    if left_out is not None:
        lines, names = ax.get_legend_handles_labels()
        pairs: list[Any] = list(zip(keys, lines[-len(keys) :], strict=True))
        ax.legend(
            pairs,
            names[-len(keys) :],
            frameon=False,
            fontsize="small",
            loc="upper left",
            bbox_to_anchor=(0, -0.16 - 0.05 * len(left_out)),
        )
        ax.set_xlabel("\n".join(["Age", *left_out]))


def _rule_probability_paper(ax: Axes, paper: Family, hazards: tuple[float, float]) -> None:
    def to_score(share: Any) -> Any:
        return paper.score_at(-np.log1p(-np.clip(share, 1e-300, 1 - 1e-16)))

    def to_share(score: Any) -> Any:
        return -np.expm1(-paper.cumulative_hazard(np.minimum(score, 50)))

    least, most = -np.expm1(-np.array([hazards[0], min(hazards[1], max(7, hazards[1] / 3))]))
    ax.set_yscale("function", functions=(to_score, to_share))
    ax.set(ylim=(least, most), ylabel="Share failed")
    small = [step * 10.0**power for power in range(math.floor(math.log10(least)), -2) for step in (1, 2, 5)]
    candidates = np.array([share for share in (*small, *_PAPER_TICKS) if least <= share <= most])
    # Round shares get the first claim on the room for a label.
    ticks: list[float] = []
    room = (to_score(most) - to_score(least)) / 18
    for share in sorted(candidates, key=lambda share: f"{share:e}"[0] not in "19"):
        if all(abs(to_score(share) - to_score(other)) > room for other in ticks):
            ticks.append(share)
    ax.yaxis.set_major_locator(FixedLocator(sorted(ticks)))
    ax.yaxis.set_minor_locator(FixedLocator(candidates.tolist()))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: percent(share, 6)))
    ax.yaxis.set_minor_formatter(NullFormatter())
    if paper.is_weibull and least < (at_scale := -math.expm1(-1)) < most:
        ax.axhline(at_scale, color=GREY, linewidth=0.8, linestyle="--")
        ax.annotate("63.2%", (0.01, at_scale), xycoords=("axes fraction", "data"), va="top", color=GREY)


def _line(ax: Axes, line: Line, colour: str = BLUE) -> None:
    ax.plot(line.x, line.y, color=colour, label=line.name)
    if line.bounds:
        name, lower, upper = line.bounds
        ax.fill_between(line.x, lower, upper, color=colour, alpha=0.15, linewidth=0, label=name)


def _finish(ax: Axes, legend: Any = "best") -> None:
    ax.set_xlabel("Age")
    plain_ticks(ax.xaxis)
    ax.legend(frameon=False, loc=legend)


@chart
def hazard_chart(
    ax: Axes, curve: Line, parts: Sequence[Line], marks: Mapping[str, tuple[float, ...]]
) -> None:
    _line(ax, curve)
    for part, colour in zip(parts, (PINK, GREY, AMBER), strict=False):
        ax.plot(part.x, part.y, "--", color=colour, linewidth=1, label=part.name)
    end, top = curve.x[-1], 1.6 * curve.y[len(curve.x) // 50 :].max()
    for (name, (age, lower, upper)), colour in zip(marks.items(), (GREEN, RED), strict=False):
        ax.axvline(
            age,
            color=colour,
            linewidth=1.2,
            label=f"{name}: {figure(age)} ({figure(lower)} to {figure(upper)})",
        )
        ax.axvspan(min(lower, end), min(upper, end), color=colour, alpha=0.1, linewidth=0)
    ax.set(title="Hazard curve", ylabel="Failure rate", xlim=(0, end))
    # A steep end would flatten the bottom of a bathtub.
    ax.set_ylim(0, min(top, 12 * curve.y.min() if parts else top, 1e300) or 1)
    plain_ticks(ax.yaxis)
    _finish(ax)
    if parts:
        ax.legend(frameon=False, fontsize="small", ncols=2, loc="upper left", bbox_to_anchor=(0, -0.16))


@chart
def survival_chart(ax: Axes, curve: Line, own: Line) -> None:
    _line(ax, curve)
    ax.plot(own.x, own.y, color=BLACK, linewidth=1, label=own.name)
    ax.set(title="Survival", ylabel="Share working", xlim=(0, curve.x[-1]), ylim=(None, 1.0))
    _finish(ax)


@chart
def histogram_chart(ax: Axes, histogram: Histogram) -> None:
    edges, shares, curve = histogram
    width = edges[1] - edges[0]
    ax.bar(edges[:-1], shares, width, align="edge", color=SKY, edgecolor="white", label="Data")
    _line(ax, curve)
    ax.set(title="Times between failures", ylabel=f"Share of units per {figure(width)}", xlim=edges[[0, -1]])
    ax.set_ylim(0, 1.3 * max(shares.max(), min(curve.y.max(), 2 * shares.max())))
    _finish(ax)
