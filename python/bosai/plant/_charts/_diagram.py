"""The state diagram of a chain."""

import functools
import math
import textwrap
from collections.abc import Iterable, Mapping

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import FancyArrowPatch, Patch

from ..._base.text import figure
from ..._results.chart import AMBER, GREY, RED, SKY, chart, label

_MOST_STATES = 16
_MOST_COLUMNS = 6
_GRID_SIDE = 4
_MOST_LABELLED_ARROWS = 20
_KINDS = {"Full capacity": SKY, "Reduced": AMBER, "None of some resource": RED}

_Point = tuple[float, float]


@chart
def state_diagram(
    ax: Axes,
    subsystem: str,
    all_states: pl.DataFrame,
    transitions: pl.DataFrame,
    resources: Mapping[str, int],
) -> None:
    states = _with_kinds(all_states, resources)
    if grid := _engines_by_supply(states):
        states = states.filter(pl.col("state").is_in(list(grid)))
    elif states.height > _MOST_STATES:
        states = _most_telling(states)
    shown = states["state"].to_list()
    moves = transitions.filter(pl.col("from").is_in(shown) & pl.col("to").is_in(shown))
    arrows = moves.group_by("from", "to", maintain_order=True).sum().rows()
    likeliest_first = states.sort("probability", descending=True)["state"].to_list()
    places = grid or _by_counts(states) or _by_distance(likeliest_first, arrows)
    size = 8 if len(shown) <= 6 else 7 if len(shown) <= 12 else 6
    boxes = {}
    for state, name, probability, kind in states.select("state", "name", "probability", "kind").iter_rows():
        lines = [label(line) for part in name.split(", ") for line in textwrap.wrap(part, 19)][:4]
        style = {"boxstyle": "round,pad=0.35", "facecolor": _tint(_KINDS[kind]), "edgecolor": _KINDS[kind]}
        text = "\n".join([*lines, f"p = {figure(probability, 3 if probability < 0.99 else 5)}"])
        write = functools.partial(ax.text, *places[state], text, ha="center", va="center", fontsize=size)
        # An outline is known only once drawn, so an unseen box goes before the arrows that stop at it.
        boxes[state] = write(bbox={**style, "alpha": 0}, alpha=0, zorder=1)
        write(bbox=style, zorder=3)
    for source, target, rate in arrows:
        bend = _bend(places[source], places[target], places.values())
        arrow = FancyArrowPatch(
            places[source],
            places[target],
            patchA=boxes[source].get_bbox_patch(),
            patchB=boxes[target].get_bbox_patch(),
            connectionstyle=f"arc3,rad={-bend}",
            arrowstyle="-|>",
            mutation_scale=9,
            color=GREY,
            linewidth=0.8,
            zorder=2,
        )
        ax.add_patch(arrow)
        if len(arrows) <= _MOST_LABELLED_ARROWS:
            _label_arrow(ax, places[source], places[target], bend, rate, size - 1)
    left_out = all_states.height - len(shown)
    title = f"{label(subsystem)}: " + (
        f"{len(shown)} of {all_states.height:,} states" if left_out else "states"
    )
    ax.set_title(
        title + (", with rates per hour" if 0 < len(arrows) <= _MOST_LABELLED_ARROWS else ""),
        fontsize="medium",
    )
    keys = [Patch(facecolor=_tint(colour), edgecolor=colour, label=kind) for kind, colour in _KINDS.items()]
    ax.legend(
        handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, fontsize="small", frameon=False
    )
    ax.set(xlim=(0, 1), ylim=(0, 1))
    ax.set_axis_off()


def _with_kinds(states: pl.DataFrame, resources: Mapping[str, int]) -> pl.DataFrame:
    """The states, each with the kind of its capacity relative to the subsystem's best."""
    reduced, none = pl.lit(False), pl.lit(False)
    for resource, count in resources.items():
        if (column := f"supports_{resource}") in states.columns:
            supports = pl.col(column).fill_null(2**32)
            best = supports.max().clip(upper_bound=count)
            reduced, none = reduced | (supports < best), none | ((supports == 0) & (best > 0))
    full, some, nothing = map(pl.lit, _KINDS)
    return states.with_columns(kind=pl.when(none).then(nothing).when(reduced).then(some).otherwise(full))


def _most_telling(states: pl.DataFrame) -> pl.DataFrame:
    """The likeliest states, with the likeliest two of each kind among them."""
    ordered = states.sort("probability", descending=True)
    rank_in_kind = pl.int_range(pl.len()).over("kind")
    return ordered.sort(rank_in_kind >= 2, maintain_order=True).head(_MOST_STATES)


def _engines_by_supply(states: pl.DataFrame) -> dict[int, _Point] | None:
    """A power chain is a product: the engines' likeliest states go across, and the supply's go down."""
    if "utility_up" not in states.columns:
        return None
    ranks = []
    for keys in (
        ["engines_in_repair", "engines_restarting"],
        ["turbines_in_repair", "utility_up", "turbines_restarting"],
    ):
        own = states.group_by(keys, maintain_order=True).agg(pl.col("probability").sum(), "state")
        if own.height == 1:
            return None
        likeliest = own.sort("probability", descending=True, maintain_order=True).head(_GRID_SIDE)
        ordered = likeliest.sort(keys, descending=[key == "utility_up" for key in keys])["state"]
        ranks.append({state: (at + 0.5) / len(ordered) for at, line in enumerate(ordered) for state in line})
    across, down = ranks
    return {state: (across[state], 1 - down[state]) for state in across if state in down}


def _by_counts(states: pl.DataFrame) -> dict[int, _Point] | None:
    """As Watanabe et al. draw their engines: across by the number in repair, down by those restarting."""
    if "restarting" not in states.columns:
        return None
    counts = states.select(pl.col("in_repair", "restarting").rank("dense")).to_numpy()
    if counts.max() > _MOST_COLUMNS:
        return None
    places = (counts - 0.5) / counts.max(axis=0)
    return {state: (across, 1 - down) for state, (across, down) in zip(states["state"], places, strict=True)}


def _bend(start: _Point, end: _Point, places: Iterable[_Point]) -> float:
    """Long arrows bend less, to stay clear of other states, unless they must go round one in their way."""
    length = math.dist(start, end)
    others = (place for place in places if place not in (start, end))
    is_blocked = any(math.dist(start, place) + math.dist(place, end) < 1.001 * length for place in others)
    return 0.32 / length if is_blocked else min(0.22, 0.05 / length)


def _by_distance(states: list[int], arrows: list[tuple[int, int, float]]) -> dict[int, _Point]:
    """Columns by the number of moves from the first state. If those do not suit, a ring, round any hub."""
    depths = {states[0]: 0}
    for depth in range(len(states)):
        reached = [
            target for source, target, _ in arrows if depths.get(source) == depth and target not in depths
        ]
        depths |= dict.fromkeys(reached, depth + 1)
    depths |= dict.fromkeys([state for state in states if state not in depths], max(depths.values()) + 1)
    columns = [
        [state for state in depths if depths[state] == depth] for depth in range(max(depths.values()) + 1)
    ]
    skips = any(abs(depths[source] - depths[target]) > 1 for source, target, _ in arrows)
    if len(columns) > _MOST_COLUMNS or max(map(len, columns)) > 6 or (len(columns) == len(states) and skips):
        is_hub = sum(target == states[0] for _, target, _ in arrows) >= max(len(states) - 1, 5)
        rim = list(depths)[is_hub:]
        # Round a hub, a gap keeps the last spoke's label clear of the first's.
        angles = np.pi - 2 * np.pi * np.arange(len(rim)) / (len(rim) + is_hub)
        places = zip(0.5 + 0.41 * np.cos(angles), 0.5 + 0.41 * np.sin(angles), strict=True)
        return {states[0]: (0.5, 0.5), **dict(zip(rim, places, strict=True))}
    return {
        state: ((depth + 0.5) / len(columns), 1 - (row + 0.5) / len(column))
        for depth, column in enumerate(columns)
        for row, state in enumerate(column)
    }


def _label_arrow(ax: Axes, start: _Point, end: _Point, bend: float, rate: float, size: float) -> None:
    """Beside the middle of the arrow's arc, which bends to the left of its direction."""
    (x0, y0), (x1, y1) = start, end
    aspect = ax.bbox.height / ax.bbox.width
    across = np.array([-(y1 - y0) * aspect, x1 - x0])
    middle = np.array([x0 + x1, y0 + y1]) / 2 + bend / 2 * across / (1, aspect)
    offset = 7 * across / np.hypot(*across) * (2, 1)
    ax.annotate(
        figure(rate, 3),
        tuple(middle),
        tuple(offset),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize=size,
        zorder=2,
    )


def _tint(colour: str) -> tuple[float, float, float]:
    red, green, blue = (0.8 + 0.2 * part for part in to_rgb(colour))
    return red, green, blue
