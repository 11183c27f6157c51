"""Drawing a building's levels: an outline or a disc per compartment, and a mark for each opening."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.colors import PowerNorm
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from ..._base.checks import Floats
from ..._results.chart import BLACK, BLUE, GREEN, PINK, SKY, chart, label, plain_ticks
from .._layout import FloorPlans, laid_out

_KIND_COLOURS = (BLUE, GREEN, "#6a3d9a", PINK, SKY, "#8c6d31")
_OPEN_COLOUR = "#8a8a8a"
# Discs are drawn smaller than their rooms, to leave space for the openings.
_DISC_SHARE, _LEAST_DISC_SHARE = 0.55, 0.3
_MOST_LABELS = 60
_LABEL_POINTS = 7.0
_PANEL_INCHES = (5.6, 3.4)


def _columns(levels: int) -> int:
    return 1 if levels == 1 else 2 if levels <= 8 else 3


def size_for(levels: int) -> tuple[float, float]:
    columns = _columns(levels)
    scale = 1.6 if levels <= 6 else 1.0
    return scale * _PANEL_INCHES[0] * columns + 1, scale * _PANEL_INCHES[1] * -(-levels // columns) + 0.6


def _disc_radii(plans: FloorPlans) -> Floats:
    """Smaller still where many neighbours would overlap, as long rooms side by side do."""
    radii = np.sqrt(plans.area_m2 / np.pi)
    pairs = plans.ends[np.equal(*plans.level[plans.ends].T)]
    apart = np.hypot(*(plans.position_m[pairs[:, 0]] - plans.position_m[pairs[:, 1]]).T)
    shares = (apart / radii[pairs].sum(axis=1))[apart > 0]
    share = 0.8 * np.quantile(shares, 0.2) if len(shares) else _DISC_SHARE
    return radii * float(np.clip(share, _LEAST_DISC_SHARE, _DISC_SHARE))


@chart
def draw_levels(ax: Axes, plans: FloorPlans, numbers: list[float], risk: Floats, title: str) -> None:
    """Colours share one scale over the whole building."""
    radii = _disc_radii(plans)
    levels = [laid_out(plans, number) for number in numbers]
    lows, highs = np.stack([level.bounds(radii) for level in levels], axis=1)
    outlines = {room: outline for level in levels for room, outline in level.outlines.items()}
    radii[list(outlines)] = 0
    cell = np.max(np.subtract(highs, lows), axis=0)
    cell += cell.max() * np.array([0.14, 0.16])
    columns = _columns(len(levels))
    ax.set(xlim=(0, cell[0] * columns), ylim=(-cell[1] * -(-len(levels) // columns), 0), aspect="equal")
    ax.set_axis_off()
    scale = ScalarMappable(PowerNorm(0.5, 0, float(risk.max()) or 1), colormaps["YlOrRd"])
    places, shifts = np.full((2, len(risk), 2), np.nan)
    for index, (level, low, high) in enumerate(zip(levels, lows, highs, strict=True)):
        corner = cell * [index % columns, -(index // columns)]
        shift = corner + cell * [0.5, -0.52] - (low + high) / 2
        places[level.rooms] = level.places + shift
        if level.is_to_scale:
            shifts[level.rooms] = shift
    if outlined := sorted(outlines, key=lambda room: -plans.area_m2[room]):
        shapes = PolyCollection([outlines[room] + shifts[room] for room in outlined])
        shapes.set(facecolor=scale.to_rgba(risk[outlined]), edgecolor="#444444", linewidth=0.7, zorder=0.5)
        ax.add_collection(shapes)
    drawn = np.setdiff1d(np.concatenate([level.rooms for level in levels]), outlined)
    drawn = drawn[np.argsort(-radii[drawn], kind="stable")]
    sizes = np.maximum(2 * radii[drawn], 0.012 * cell.max())
    discs = EllipseCollection(
        sizes, sizes, 0, units="xy", offsets=places[drawn], offset_transform=ax.transData
    )
    discs.set(facecolor=scale.to_rgba(risk[drawn]), edgecolor="#555555", linewidth=0.5, zorder=2)
    ax.add_collection(discs)
    handles = _draw_openings(ax, plans, places, shifts, outlined)
    height = 0.8 if len(levels) < 3 else 0.4
    bar = ax.figure.colorbar(scale, cax=ax.inset_axes((1.01, (1 - height) / 2, 0.02, height)), label=title)
    bar.locator = MaxNLocator(4)
    plain_ticks(bar.ax.yaxis)
    if handles:
        ax.legend(
            handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, frameon=False, fontsize=8
        )
    for index, level in enumerate(levels):
        ranked = level.rooms[np.argsort(-risk[level.rooms], kind="stable")]
        named = _name_rooms(ax, plans, ranked, places, radii)
        remarks = [f"Level {numbers[index]:g}"] * (len(levels) > 1) + ["not to scale"] * (
            not level.is_to_scale
        )
        remarks += [f"{named:,} of {len(ranked):,} rooms named"] * (named < len(ranked))
        corner = cell * [index % columns, -(index // columns)]
        ax.text(corner[0], corner[1], ", ".join(remarks), va="top", fontsize=9, color="#444444")
    if 1 < len(levels) < (count := len(np.unique(plans.level))):
        ax.set_title(f"The {len(levels)} levels most at risk, of {count:,}", fontsize=10)


def _draw_openings(
    ax: Axes, plans: FloorPlans, places: Floats, shifts: Floats, outlined: list[int]
) -> list[Line2D]:
    """Between outlines, a placed opening needs no line, and a wall is the outline itself."""
    ends, levels = places[plans.ends], plans.level[plans.ends]
    middles = plans.opening_position_m + shifts[plans.ends[:, 0]]
    is_on_plan = np.isin(plans.ends, outlined).all(axis=1)
    needs_line = ~is_on_plan | np.isnan(middles[:, 0])
    middles = np.where(np.isnan(middles), ends.mean(axis=1), middles)
    is_flat = levels[:, 0] == levels[:, 1]
    handles = []
    for number, kind in enumerate(plans.kinds):
        is_open = number == len(plans.kinds) - 1
        colour = _OPEN_COLOUR if is_open else _KIND_COLOURS[number % len(_KIND_COLOURS)]
        shown = is_flat & (plans.kind_of == number) & ~np.isnan(ends[:, 0, 0]) & ~(is_on_plan & plans.is_wall)
        if shown.any():
            lines = np.stack([ends[:, 0], middles, ends[:, 1]], axis=1)[shown & (needs_line | is_open)]
            ax.add_collection(LineCollection(list(lines), colors=colour, linewidths=0.9, alpha=0.6, zorder=1))
            marker = "none" if is_open else "s"
            ax.plot(*middles[shown].T, linestyle="none", marker=marker, markersize=3, color=colour, zorder=3)
            handles.append(Line2D([], [], color=colour, marker=marker, markersize=4, label=label(kind, 20)))
    rising = ends[np.arange(len(ends)), levels.argmin(axis=1)][~is_flat & ~plans.is_wall]
    if len(rising := rising[~np.isnan(rising[:, 0])]):
        handles += ax.plot(*rising.T, "^", color=BLACK, markersize=4, zorder=3, label="way up")
    if (count := np.count_nonzero(~is_flat & plans.is_wall & ~np.isnan(ends[:, :, 0]).all(axis=1))) > 0:
        handles.append(Line2D([], [], linestyle="none", label=f"not drawn: {count:,} floors"))
    return handles


def _name_rooms(ax: Axes, plans: FloorPlans, rooms: NDArray[np.intp], places: Floats, radii: Floats) -> int:
    """Each name goes on the outer side of its disc, unless it would overlap. Returns how many did."""
    box = ax.get_window_extent()
    spans = np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1)
    height = _LABEL_POINTS * ax.figure.dpi / 72 * max(spans / [box.width, box.height])
    middle = places[rooms, 1].mean()
    taken: list[tuple[float, float, float]] = []
    for room in rooms[: 4 * _MOST_LABELS]:
        text = label(plans.ids[room], 20)
        half_width = height * sum(0.27 if character < "\u1100" else 0.5 for character in text)
        x = places[room, 0]
        for side in (1, -1) if places[room, 1] > middle + height else (-1, 1):
            y = places[room, 1] + side * (radii[room] + 0.7 * height)
            if all(abs(x - a) > half_width + w or abs(y - b) > height for a, b, w in taken):
                backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.65, "pad": 0.3}
                ax.text(x, y, text, fontsize=_LABEL_POINTS, ha="center", va="center", zorder=4, bbox=backing)
                taken.append((x, y, half_width))
                break
        if len(taken) == _MOST_LABELS:
            break
    return len(taken)
