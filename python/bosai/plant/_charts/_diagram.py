"""The state diagram of a chain, drawn in inches so that text is known to fit.

Each rate is written on its arrow where there is room for all, and otherwise in the box that it leaves.
"""

import itertools
import textwrap
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Patch
from matplotlib.path import Path

from ..._base.checks import Floats
from ..._base.language import tr, translated
from ..._base.text import figure
from ..._results.chart import AMBER, GREY, RED, SIZE_INCHES, SKY, chart, label
from ._layout import Arrow, Cells, extent, in_rows, natural_cells

_MOST_STATES = 72
_STATES_OF_A_LARGER_CHAIN = 30
_MOST_LABELLED_ARROWS = 60
_MOST_TANGLED_ARROWS = 100
_MOST_LISTED_RATES = 24
_MOST_NAME_LINES = 6
_NAME_WIDTH = 24
_KINDS = {tr("Full capacity"): SKY, tr("Reduced"): AMBER, tr("None of some resource"): RED}

_POINTS = 7
# The width of a character and the height of a line, then the room that title and legend take.
_CHARACTER: Floats = np.array([0.6, 1.25]) * _POINTS / 72
_MARGINS = np.array([0.1, 0.65])
_LEAST_GAP, _LISTED_GAP, _LABELLED_GAP = np.array([0.12, 0.1]), np.array([0.3, 0.3]), np.array([1.05, 0.8])
_ALONG = np.linspace(0, 1, 161)[:, None]
# How far an arrow may bow to its left, in inches. The first that clears the other boxes is taken.
_BOWS = (0.1, 0.22, 0.36, 0.5, 0.7, -0.36, -0.5, 0.9, -0.7, 1.2, 1.6)


class _Box(NamedTuple):
    lines: list[str]
    colour: str

    @property
    def size(self) -> Floats:
        return _size_of(self.lines) + 0.12


def diagram_inches(
    states: pl.DataFrame, transitions: pl.DataFrame, resources: Mapping[str, int]
) -> tuple[float, float]:
    """The size at which a diagram shows all that it can."""
    shown = _shown(states, resources)
    arrows = _arrows_from(shown, transitions)
    is_whole = shown.height == states.height
    cells = natural_cells(shown, arrows) if is_whole else in_rows(shown["state"].to_list(), 6)
    cell = _largest(_boxes(shown, arrows)) + _LISTED_GAP
    if is_whole and len(arrows) <= _MOST_LABELLED_ARROWS:
        cell = np.maximum(cell, _largest(_boxes(shown, [])) + _LABELLED_GAP)
    width, height = np.maximum(cell * extent(cells) + _MARGINS, SIZE_INCHES)
    return float(width), float(height)


@chart
def state_diagram(
    ax: Axes, subsystem: str, states: pl.DataFrame, transitions: pl.DataFrame, resources: Mapping[str, int]
) -> None:
    canvas = ax.get_figure(root=True)
    assert canvas is not None
    fills_figure = len(canvas.axes) == 1 and canvas.get_layout_engine() is not None
    space: Floats = (
        np.subtract(canvas.get_size_inches(), _MARGINS)
        if fills_figure
        else np.divide(ax.bbox.size, canvas.dpi)
    )
    shown = _shown(states, resources)
    arrows = _arrows_from(shown, transitions)
    cells = natural_cells(shown, arrows) if shown.height == states.height else None
    if cells and len(arrows) <= _MOST_LABELLED_ARROWS and _draw_labelled(ax, shown, arrows, cells, space):
        title = tr("{name}: states, with rates per hour", name=label(subsystem))
    elif (count := _draw_listed(ax, shown, arrows, cells, space)) == states.height:
        title = tr("{name}: states, each with “→ next state: rate per hour”", name=label(subsystem))
    else:
        title = tr(
            "{name}: {count} of {total} states, each with “→ next state: rate per hour”",
            name=label(subsystem),
            count=count,
            total=figure(states.height),
        )
    ax.set_title(translated(title), fontsize="medium")
    keys = [
        Patch(facecolor=_tint(edge), edgecolor=edge, label=translated(kind)) for kind, edge in _KINDS.items()
    ]
    ax.legend(
        handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, fontsize="small", frameon=False
    )
    ax.set(xlim=(0, space[0]), ylim=(0, space[1]))
    ax.set_axis_off()


def _shown(states: pl.DataFrame, resources: Mapping[str, int]) -> pl.DataFrame:
    """The states with their colours, the most telling first: two of each kind, then by probability."""
    reduced, none = pl.lit(False), pl.lit(False)
    for resource, count in resources.items():
        if (column := f"supports_{resource}") in states.columns:
            supports = pl.col(column).fill_null(2**32)
            best = supports.max().clip(upper_bound=count)
            reduced, none = reduced | (supports < best), none | ((supports == 0) & (best > 0))
    full, some, nothing = map(pl.lit, _KINDS.values())
    coloured = states.with_columns(
        colour=pl.when(none).then(nothing).when(reduced).then(some).otherwise(full)
    )
    ordered = coloured.sort("probability", descending=True, maintain_order=True)
    ordered = ordered.sort(pl.int_range(pl.len()).over("colour") >= 2, maintain_order=True)
    return ordered if states.height <= _MOST_STATES else ordered.head(_STATES_OF_A_LARGER_CHAIN)


def _arrows_from(shown: pl.DataFrame, transitions: pl.DataFrame) -> list[Arrow]:
    moves = transitions.filter(pl.col("from").is_in(shown["state"].to_list()))
    return moves.group_by("from", "to").sum().sort("from", "to").rows()


def _boxes(shown: pl.DataFrame, listed: list[Arrow]) -> dict[int, _Box]:
    rates: dict[int, list[str]] = {state: [] for state in shown["state"]}
    for source, target, rate in listed:
        rates[source].append(f"→{target}: {figure(rate, 3)}")
    boxes = {}
    for state, name, probability, colour in shown.select(
        "state", "name", "probability", "colour"
    ).iter_rows():
        lines = [line for part in name.split(", ") for line in textwrap.wrap(part, _NAME_WIDTH)]
        lines = [label(line) for line in lines[:_MOST_NAME_LINES]]
        chance = f"p = {figure(probability, 3 if probability < 0.99 else 5)}"
        own = rates[state][:_MOST_LISTED_RATES] + ["…"] * (len(rates[state]) > _MOST_LISTED_RATES)
        pairs = ["  ".join(own[at : at + 2]) for at in range(0, len(own), 2)]
        boxes[state] = _Box([*lines, f"[{state}]  {chance}", *pairs], colour)
    return boxes


def _size_of(lines: list[str]) -> Floats:
    def width(line: str) -> float:
        return sum(1.7 if unicodedata.east_asian_width(letter) in "WF" else 1.02 for letter in line)

    return np.array([max(map(width, lines)), len(lines)]) * _CHARACTER  # type: ignore[no-any-return]


def _largest(boxes: Mapping[int, _Box]) -> Floats:
    return np.array([box.size for box in boxes.values()]).max(axis=0)  # type: ignore[no-any-return]


def _fits(boxes: Mapping[int, _Box], cells: Cells, space: Floats) -> bool:
    return bool(((_largest(boxes) + _LEAST_GAP) * extent(cells) <= space).all())


class _Scene:
    """Boxes at their places, and a curve for each arrow between two of them."""

    def __init__(self, boxes: Mapping[int, _Box], cells: Cells, arrows: list[Arrow], space: Floats) -> None:
        self.boxes, self.space = [boxes[state] for state in cells], space
        shares = (np.array(list(cells.values())) + 0.5) / extent(cells)
        self.centres = np.column_stack([shares[:, 0], 1 - shares[:, 1]]) * space
        self.halves = np.array([box.size for box in self.boxes]) / 2
        at = {state: place for place, state in enumerate(cells)}
        routes = [self._route(at[source], at[target]) for source, target, _ in arrows]
        self.curves = [points for _, points in routes]
        self.is_clear = all(not hidden and len(points) > 1 for hidden, points in routes)

    def inside(self, points: Floats, margin: Floats | float) -> np.ndarray:
        """By point and box."""
        return (abs(points[:, None] - self.centres) < self.halves + margin).all(axis=2)  # type: ignore[no-any-return]

    def _route(self, source: int, target: int) -> tuple[int, Floats]:
        """How many of its points are hidden or off the page, and its points."""
        start, step = self.centres[source], self.centres[target] - self.centres[source]
        left = np.array([-step[1], step[0]]) / np.hypot(*step)
        tried: list[tuple[int, Floats]] = []
        for bow in _BOWS:
            points = start + _ALONG * step + 4 * _ALONG * (1 - _ALONG) * bow * left
            points = points[~self.inside(points, 0.01)[:, [source, target]].any(axis=1)]
            blocked = self.inside(points, 0.03)
            blocked[:, [source, target]] = False
            tried.append((blocked.sum() + ((points < 0) | (points > self.space)).sum(), points))
            if not tried[-1][0]:
                break
        return min(tried, key=lambda attempt: attempt[0])

    def label_places(self, texts: list[str]) -> list[Floats] | None:
        """A spot on each curve that covers no box or other label, and few other curves. None if it fails."""
        places: dict[int, Floats] = {}
        halves = [_size_of([text]) / 2 for text in texts]
        for index in sorted(range(len(texts)), key=lambda index: np.ptp(self.curves[index], axis=0).sum()):
            points, half = self.curves[index], halves[index]
            free = ~self.inside(points, half + 0.02).any(axis=1)
            for other, place in places.items():
                free &= (abs(points - place) > half + halves[other]).any(axis=1)
            if not free.any():
                return None
            cost = abs(np.linspace(-0.4, 0.6, len(points)))
            for other, curve in enumerate(self.curves):
                if other != index:
                    cost += (abs(points[:, None] - curve) < half + 0.02).all(axis=2).any(axis=-1)
                    cost += 5 * (abs(points - curve[-1]) < half + 0.07).all(axis=1)
            places[index] = points[np.where(free, cost, np.inf).argmin()]
        return [places[index] for index in range(len(texts))]

    def draw(self, ax: Axes, arrow_colour: str) -> None:
        for box, centre, half in zip(self.boxes, self.centres, self.halves, strict=True):
            colours = {"facecolor": _tint(box.colour), "edgecolor": box.colour}
            outline = FancyBboxPatch(
                tuple(centre - half), 2 * half[0], 2 * half[1], "round,pad=0,rounding_size=0.05", zorder=3
            )
            ax.add_patch(outline).set(**colours, clip_on=False)
            ax.text(*centre, "\n".join(box.lines), ha="center", va="center", fontsize=_POINTS, zorder=4)  # type: ignore[call-arg]
        for points in (points for points in self.curves if len(points) > 1):
            arrow = FancyArrowPatch(path=Path(points), arrowstyle="-|>", mutation_scale=8, linewidth=0.7)
            ax.add_patch(arrow).set(color=arrow_colour, zorder=2, clip_on=False)


def _draw_labelled(ax: Axes, shown: pl.DataFrame, arrows: list[Arrow], cells: Cells, space: Floats) -> bool:
    """With each rate on its arrow. Returns whether there was room."""
    boxes, texts = _boxes(shown, []), [figure(rate, 3) for _, _, rate in arrows]
    if not _fits(boxes, cells, space):
        return False
    scene = _Scene(boxes, cells, arrows, space)
    if not scene.is_clear or (places := scene.label_places(texts)) is None:
        return False
    scene.draw(ax, GREY)
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
    for text, (x, y) in zip(texts, places, strict=True):
        ax.text(x, y, text, ha="center", va="center", fontsize=_POINTS - 0.5, bbox=backing, zorder=2.5)
    return True


def _draw_listed(
    ax: Axes, shown: pl.DataFrame, arrows: list[Arrow], cells: Cells | None, space: Floats
) -> int:
    """With the rates in the boxes. Returns how many states there was room for."""
    boxes = _boxes(shown, arrows)
    if cells is None or not _fits(boxes, cells, space):
        for count in range(len(boxes), 0, -1):
            boxes = dict(itertools.islice(boxes.items(), count))
            cells = in_rows(list(boxes), max(int(space[0] / (_largest(boxes) + _LISTED_GAP)[0] + 0.01), 1))
            if _fits(boxes, cells, space):
                break
        assert cells is not None
    arrows = [arrow for arrow in arrows if arrow[0] in cells and arrow[1] in cells]
    # Where places say nothing of the structure, so many arrows would be a tangle.
    is_plain = cells == in_rows(list(cells), int(extent(cells)[0]))
    drawn = [] if is_plain and len(arrows) > _MOST_TANGLED_ARROWS else arrows
    _Scene(boxes, cells, drawn, space).draw(ax, "#c4c4c4")
    return len(cells)


def _tint(colour: str) -> tuple[float, float, float]:
    red, green, blue = (0.8 + 0.2 * part for part in to_rgb(colour))
    return red, green, blue
