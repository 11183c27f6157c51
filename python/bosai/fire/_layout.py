"""Where each compartment of a level is drawn: on its plan, or else by the doors that join it to others."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Floats
from ._building import BuildingModel

_MOST_TO_LAY_OUT = 400


@dataclass(frozen=True)
class FloorPlans:
    """Columns of the compartments, then of the openings. The last of `kinds` is a way with no door."""

    ids: list[str]
    level: Floats
    area_m2: Floats
    position_m: Floats
    ends: NDArray[np.uint32]
    opening_position_m: Floats
    kinds: tuple[str, ...]
    kind_of: NDArray[np.uint32]
    is_wall: NDArray[np.bool_]
    outlines: dict[int, Floats]


@dataclass(frozen=True)
class Level:
    rooms: NDArray[np.intp]
    places: Floats
    is_to_scale: bool
    outlines: dict[int, Floats]
    """Those that are drawn: none, unless every room of the level can be placed."""

    def bounds(self, radii: Floats) -> tuple[Floats, Floats]:
        discs = ~np.isin(self.rooms, list(self.outlines))
        places, reach = self.places[discs], radii[self.rooms[discs], None]
        points = np.concatenate([places - reach, places + reach, *self.outlines.values()])
        return points.min(axis=0), points.max(axis=0)


def floor_plans(building: BuildingModel) -> FloorPlans:
    rooms, openings, doors = building.arrays.compartments, building.arrays.openings, building.doors
    return FloorPlans(
        list(building.arrays.index_of),
        rooms.level,
        rooms.area_m2,
        rooms.position_m,
        openings.between,
        openings.position_m,
        doors.kind_names,
        doors.kind_of,
        doors.is_wall,
        {room: np.array(outline) for room, outline in building.arrays.outlines.items()},
    )


def laid_out(plans: FloorPlans, level: float) -> Level:
    rooms = np.flatnonzero(plans.level == level)
    places = plans.position_m[rooms]
    outlines = {room: plans.outlines[room] for room in rooms.tolist() if room in plans.outlines}
    for room, outline in outlines.items():
        places[np.searchsorted(rooms, room)] = _inside(outline)
    pairs = np.searchsorted(rooms, plans.ends[np.isin(plans.ends, rooms).all(axis=1)])
    radii = np.sqrt(plans.area_m2[rooms] / np.pi)
    is_to_scale = not np.isnan(places).any()
    places = places if is_to_scale else _by_doors(pairs, radii)
    return Level(rooms, places, is_to_scale, outlines if is_to_scale else {})


def _inside(outline: Floats) -> tuple[float, float]:
    """The middle of a wide stretch across it. The centre of an L-shaped corridor is in another room."""
    (x, y), (next_x, next_y) = outline.T, np.roll(outline, -1, axis=0).T
    best = (0.0, float(x.mean()), float(y.mean()))
    for share, favour in ((0.5, 1.5), (0.35, 1.2), (0.65, 1.2), (0.2, 1), (0.8, 1), (0.05, 0.3), (0.95, 0.3)):
        height = y.min() + share * np.ptp(y)
        is_cut = (y <= height) != (next_y <= height)
        along = (height - y[is_cut]) / (next_y - y)[is_cut]
        for left, right in np.sort(x[is_cut] + along * (next_x - x)[is_cut]).reshape(-1, 2):
            best = max(best, (favour * (right - left), (left + right) / 2, height))
    return best[1:]


def _by_doors(pairs: NDArray[np.intp], radii: Floats) -> Floats:
    """Places whose distances follow the walks between rooms, by stress majorisation; a grid if too many."""
    from scipy.sparse import csgraph, csr_array

    count = len(radii)
    if count > _MOST_TO_LAY_OUT or count == 1:
        across = int(np.ceil(np.sqrt(1.6 * count)))
        cells = np.column_stack(np.divmod(np.arange(count), across)[::-1])
        return cells.astype(np.float64) * float(2 * radii.max())
    pairs = np.unique(np.sort(pairs, axis=1), axis=0)
    lengths = radii[pairs].sum(axis=1) + radii.mean()
    walks = csgraph.shortest_path(csr_array((lengths, tuple(pairs.T)), shape=(count, count)), directed=False)
    walks[np.isinf(walks)] = 0.7 * walks[np.isfinite(walks)].max() + 3 * radii.max()
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ walks**2 @ centring / 2)
    places: Floats = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    # Rooms that hang alike off one corridor start on the same spot.
    places += radii.mean() * 0.2 * np.random.default_rng(0).standard_normal(places.shape)
    weights = 1 / np.where(walks > 0, walks, np.inf) ** 2
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(80):
        pulls = weights * walks / np.maximum(np.linalg.norm(places[:, None] - places, axis=2), 1e-9)
        places = inverse @ (pulls.sum(axis=1)[:, None] * places - pulls @ places)
    return places
