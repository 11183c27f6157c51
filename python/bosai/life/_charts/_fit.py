"""Charts of a fit over its data."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, NullFormatter

from ..._base.checks import Floats
from ..._base.text import figure, percent
from ..._results.chart import BLACK, BLUE, COLOURS, GREY, SKY, chart, plain_ticks
from .._distributions import Distribution, Family, parameters_of
from .._fit import Chart, Fit
from .._points import drops, paper_points, thinned, unwatched_hazard

_LINE_POINTS = 120
_MOST_BINS = 200
_PAPER_TICKS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999, 0.99999)


@chart
def fit_chart(ax: Axes, found: Fit, kind: Chart) -> None:
    with np.errstate(all="ignore"):
        if kind in ("probability-paper", "hazard-paper"):
            _paper(ax, found, kind)
        else:
            {"histogram": _histogram, "hazard": _hazard, "survival": _survival}[kind](ax, found)
    ax.set_xlabel("Age")
    plain_ticks(ax.xaxis)
    ax.legend(frameon=False, loc="lower right" if kind.endswith("paper") else "best")


@chart
def comparison_chart(ax: Axes, fits: Sequence[Fit]) -> None:
    with np.errstate(all="ignore"):
        ages, hazards = _points_on_paper(ax, fits[0], Family("weibull"), "probability-paper")
        for found, colour in zip(fits, COLOURS, strict=False):
            name = f"{found._estimate.family.title}, AIC {found.aic:,.1f}"
            ax.plot(ages, found.model.failure_probability(ages), color=colour, label=name)
        _rule_probability_paper(ax, Family("weibull"), hazards)
    ax.set(title="Fits on Weibull probability paper", xlabel="Age")
    plain_ticks(ax.xaxis)
    ax.legend(frameon=False, loc="lower right")


def _paper(ax: Axes, found: Fit, kind: str) -> None:
    family = found._estimate.family
    paper = Family("weibull") if kind == "hazard-paper" else family
    ages, hazards = _points_on_paper(ax, found, paper, kind)
    line = found._estimate.score(ages, family.cumulative_hazard)
    if kind == "hazard-paper":
        _line(ax, found, ages, np.clip(line, 1e-300, 1e300))
        ax.set(yscale="log", ylim=hazards, ylabel="Cumulative hazard", title="Weibull hazard paper")
        plain_ticks(ax.yaxis)
    else:
        _line(ax, found, ages, -np.expm1(-np.array(line)))
        _rule_probability_paper(ax, paper, hazards)
        ax.set_title(f"{paper.core_name.capitalize()} probability paper")
    ax.grid(which="minor", color="#f2f2f2", linewidth=0.5)


def _points_on_paper(ax: Axes, found: Fit, paper: Family, kind: str) -> tuple[Floats, tuple[float, float]]:
    """Draws the points. Returns ages for the line, and the range of cumulative hazard to show."""
    time, hazard, name = paper_points(found, kind)
    on_paper = np.isfinite(paper.axis(time)) & (hazard > 0) & np.isfinite(hazard)
    time, hazard = time[on_paper], hazard[on_paper]
    shown = hazard if kind == "hazard-paper" else -np.expm1(-hazard)
    ax.plot(time, shown, "o", color=BLACK, markersize=4 if len(time) < 100 else 2, label=name, zorder=3)
    seen = np.append(time, found._data.lower.max() or found._data.upper.min())
    if len(time) < 2 or time[0] == time[-1]:
        seen = np.append(seen, found.model.quantile([0.05, 0.6]))
    on_axis = paper.axis(seen[seen > 0])
    margin = 0.08 * np.ptp(on_axis) or 0.1
    ages = paper.age(np.linspace(on_axis.min() - margin, on_axis.max() + margin, _LINE_POINTS)).clip(0, 1e308)
    ax.set(xscale="linear" if paper.name == "normal" else "log", xlim=(ages[0], ages[-1]))
    ends = found.model.cumulative_hazard(ages[[0, -1]])
    least, most = (hazard.min(), hazard.max()) if len(hazard) else ends.clip(1e-6, 5)
    return ages, (np.clip(ends[0], least / 5, least / 1.5), min(np.clip(ends[1], most * 1.5, most * 5), 35))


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


def _line(ax: Axes, found: Fit, ages: Floats, interval: Any) -> None:
    ax.plot(ages, interval[0], color=BLUE, label=legend_name(found.model))
    if found.bounds is not None:
        name = f"{percent(found.confidence)} {'Wald' if found.bounds == 'wald' else 'profile'} bounds"
        ax.fill_between(ages, interval[1], interval[2], color=BLUE, alpha=0.15, linewidth=0, label=name)


def legend_name(model: Distribution) -> str:
    values = ", ".join(f"{name} {figure(value)}" for name, value in parameters_of(model).items())
    return f"{model.name.capitalize()}: {values}"


def _ages(found: Fit) -> Floats:
    data = found._data
    last = max(data.lower.max(), min(data.upper[data.failed].max(), found.model.quantile(0.999)))
    return np.linspace(0, 1.05 * last, 2 * _LINE_POINTS + 1)[1:]


def _hazard(ax: Axes, found: Fit) -> None:
    ages = _ages(found)
    interval = found._estimate.of_model("hazard", ages)
    _line(ax, found, ages, interval)
    ax.set(title="Hazard curve", ylabel="Failure rate", xlim=(0, ages[-1]))
    ax.set_ylim(0, min(1.6 * interval[0][len(ages) // 50 :].max(), 1e300) or 1)
    plain_ticks(ax.yaxis)


def _survival(ax: Axes, found: Fit) -> None:
    ages, (after, time, hazard) = _ages(found), drops(found)
    _line(ax, found, ages, found._estimate.survival(ages))
    shown = thinned(len(time))
    x, y = stairs(after[shown], time[shown], np.exp(-hazard[shown]), 1.0)
    ax.plot(
        np.append(x, max(x[-1], found._data.lower.max())),
        np.append(y, y[-1]),
        color=BLACK,
        linewidth=1,
        label="Data",
    )
    ax.set(title="Survival", ylabel="Share working", xlim=(0, ages[-1]), ylim=(None, 1.0))


def stairs(after: Floats, time: Floats, values: Floats, first: float) -> tuple[Floats, Floats]:
    """The corners of a curve that moves to each value between `after` and `time`."""
    levels = np.repeat(np.append(first, values), 2)[:-1]
    return np.append(0.0, np.column_stack([after, time])), levels


def _histogram(ax: Axes, found: Fit) -> None:
    """Bars come from the data's survival curve, so that survivors and intervals are allowed for."""
    after, time, hazard = drops(found)
    width = found.bin_width or _round_width(time[-1] / min(40, 2 + 2 * math.log2(found.failures + 1)) or 1.0)
    width *= math.ceil(time[-1] / width / _MOST_BINS) or 1
    start = -width / 2 if found.bin_width else 0.0
    edges = start + width * np.arange(math.floor((time[-1] - start) / width) + 2)
    unwatched = -math.expm1(-unwatched_hazard(found))
    corners, failed = stairs(after, time, -np.expm1(-hazard), unwatched)
    shares = np.diff(np.interp(edges - 1e-9 * width, corners, failed, left=unwatched))
    ax.bar(edges[:-1], shares, width, align="edge", color=SKY, edgecolor="white", label="Data")
    ages = np.linspace(0, edges[-1], 2 * _LINE_POINTS + 1)[1:]
    curve = found.model.density(ages) * width
    ax.plot(ages, curve, color=BLUE, label=legend_name(found.model))
    ax.set(
        title="Times between failures", ylabel=f"Share of units per {figure(width)}", xlim=(start, edges[-1])
    )
    ax.set_ylim(0, 1.3 * max(shares.max(), min(curve.max(), 2 * shares.max())))


def _round_width(width: float) -> float:
    power = 10.0 ** math.floor(math.log10(width))
    return min((step * power for step in (1, 2, 5, 10)), key=lambda near: abs(math.log(near / width)))
