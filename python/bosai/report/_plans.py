"""Floor plans as shapes on a page, whose y runs down."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from .._assess import page
from .._base.checks import Floats
from .._base.language import joined, tr
from .._base.text import figure

WIDTH, _MOST_HEIGHT, _MARGIN = 840, 620, 30
_LETTER, _LINE = 6.4, 14
_MOST_LETTERS = 24
_MOST_LABELS, _MOST_LINES = 150, 800
_MARKS = ("low", "middle", "high", "failed")


class Shape(NamedTuple):
    """A room or a door, with its row in its table, and its mark, on each of the like levels."""

    rows: list[int]
    marks: list[str]
    first: int
    """The level that stands for all."""
    name: str
    x: float
    y: float
    """Where a door's mark goes, or the chance that fire reaches a room."""
    label: "Label | None"
    path: str = ""
    edges: str = ""
    """Where not all of `path` is wall."""


class Label(NamedTuple):
    text: str
    x: float
    y: float
    letters: int


def _letters(text: str) -> int:
    return sum(1 if letter < "\u1100" else 2 for letter in text)


class _Labels:
    """Each goes at the first of its places where it covers nothing."""

    def __init__(self, marks: Floats, radii: Floats, height: float) -> None:
        self.boxes, self.height = np.hstack([marks - radii[:, None], marks + radii[:, None]]), height
        self.tries = _MOST_LABELS

    def placed(self, text: str, places: Iterable[tuple[float, float]], most_letters: int) -> Label | None:
        self.tries -= 1
        if self.tries < 0 or (_letters(text) > most_letters < 6):
            return None
        if _letters(text) > most_letters:
            text = text[: most_letters * len(text) // _letters(text) - 1] + "…"
        half = np.array([_LETTER * (_letters(text) + 1) / 2, _LINE / 2])
        for x, y in places:
            middle = np.array([x, y]).clip(half, [WIDTH, self.height] - half)
            low, high = middle - half, middle + half
            if not ((self.boxes[:, :2] < high) & (self.boxes[:, 2:] > low)).all(axis=1).any():
                self.boxes = np.vstack([self.boxes, [*low, *high]])
                x, y = middle.round(1).tolist()
                return Label(text, x, y, most_letters)
        return None


def _path(points: Floats) -> str:
    return "M" + " ".join(f"{x:g},{y:g}" for x, y in points.round(1).tolist())


def _walls(outline: Floats) -> str:
    """Without the slits that lead to holes, which the outline walks both ways."""
    corners = list(map(tuple, outline.round(2).tolist()))
    if len(set(corners)) == len(corners):
        return ""
    edges = dict.fromkeys(zip(corners, corners[1:] + corners[:1], strict=True))
    return "".join(_path(np.array(edge)) for edge in edges if edge[::-1] not in edges)


def _is_inside(outline: Floats, x: float, y: float) -> bool:
    start, end = outline, np.roll(outline, -1, axis=0)
    is_cut = (start[:, 1] <= y) != (end[:, 1] <= y)
    (x0, y0), (x1, y1) = start[is_cut].T, end[is_cut].T
    return bool(np.count_nonzero(x0 + (y - y0) / (y1 - y0) * (x1 - x0) > x) % 2)


def _box(x: float, y: float, half: float) -> str:
    """A room with no outline. A disc would be taken for a door's ring, in black and white."""
    return f"M{x - half:.1f},{y - half:.1f}h{2 * half:.1f}v{2 * half:.1f}h{-2 * half:.1f}z"


def _shared_name(names: list[str]) -> str:
    """``north office`` for ``north office 2`` and ``north office 3``."""
    words = [re.findall(r"[0-9]+|[^0-9]+", name) for name in names]
    if len({len(parts) for parts in words}) > 1 or len(names) == 1:
        return names[0]
    shared = "".join(same[0] for same in zip(*words, strict=True) if len(set(same)) == 1).strip(" -_./")
    return shared if len(shared) > 1 else names[0]


def _levels_named(levels: list[float]) -> str:
    if len(levels) == 1:
        return tr("Level {level}", level=figure(levels[0]))
    if len(levels) > 2 and (np.diff(levels) == 1).all():
        return tr("Levels {first} to {last}", first=figure(levels[0]), last=figure(levels[-1]))
    return tr("Levels {levels}", levels=joined(map(figure, levels), tr(", ")))


def _door_places(floor: page.Floor, centres: Floats, given: Floats, radius: float) -> Floats:
    """One with no position goes on the line between its rooms, nearer the one with fewer doors."""
    sides = floor.door_sides
    doors = np.bincount(sides.ravel(), minlength=len(centres))[sides] ** 0.5
    along = (doors[:, 0] / doors.sum(axis=1)).clip(0.35, 0.65)[:, None]
    step = centres[sides[:, 1]] - centres[sides[:, 0]]
    if len(sides) > _MOST_LINES:
        near = (2.2 * radius / np.hypot(*step.T).clip(4.4 * radius))[:, None]
        along = np.where(along > 0.5, 1 - near, near)
    places = np.where(np.isnan(given), centres[sides[:, 0]] + along * step, given)
    across = step[:, ::-1] * [1, -1] / np.hypot(*step.T).clip(1e-9)[:, None]
    across[~step.any(axis=1)] = 1, 0
    seen: Counter[tuple[float, ...]] = Counter()
    for door, place in enumerate(map(tuple, places.round().tolist())):
        places[door] += across[door] * 2.2 * radius * ((seen[place] + 1) // 2) * (-1) ** seen[place]
        seen[place] += 1
    return places


def plan(floor: page.Floor, rooms: pl.DataFrame, first_room: int, doors: pl.DataFrame) -> dict[str, Any]:
    """`rooms` and `doors` are those of this building; the latter have their ``row`` in the page's table."""
    points = np.concatenate([floor.room_places, *floor.outlines.values(), floor.door_places])
    low, span = np.nanmin(points, axis=0), np.nanmax(points, axis=0) - np.nanmin(points, axis=0)
    margin = _MARGIN * (1 if len(floor.outlines) == len(floor.rooms) else 1.6)
    # A drawing that is not to scale may be stretched to fill the page.
    scale = (np.array([WIDTH, _MOST_HEIGHT]) - 2 * margin) / span.clip(1e-9)
    if floor.is_to_scale:
        scale[:] = scale.min()
    else:
        scale[1] = min(scale[1], (120 + 16 * len(floor.rooms)) / max(span[1], 1e-9))
    height = round(span[1] * scale[1] + 2 * margin)

    def on_page(metres: Floats) -> Floats:
        return np.asarray((metres - low - span / 2) * scale * [1, -1] + [WIDTH / 2, height / 2])

    spacing = float(np.sqrt(WIDTH * height / (len(floor.rooms) + len(floor.doors))))
    if not floor.outlines:
        # A graph's rooms gather in clusters.
        spacing *= 0.6
    radius, box = float(np.clip(spacing / 5, 2.5, 8)), float(np.clip(spacing / 4, 3, 16))
    centres = on_page(floor.room_places)
    marks = _door_places(floor, centres, on_page(floor.door_places), radius)
    is_box = ~np.isin(np.arange(len(centres)), list(floor.outlines))
    boxes = box * np.sqrt(floor.room_areas / floor.room_areas.max()).clip(0.6)
    labels = _Labels(
        np.vstack([marks, centres[is_box]]), np.append(np.full(len(marks), radius), boxes[is_box]), height
    )
    outlines = {row: on_page(outline) for row, outline in floor.outlines.items()}
    drawn_doors = _doors(floor, doors, marks, radius, labels, is_urgent=True)
    drawn_rooms = _rooms(floor, rooms, first_room, centres, outlines, boxes, labels)
    labels.tries = _MOST_LABELS * (len(marks) <= 40)
    drawn_doors = _doors(floor, doors, marks, radius, labels, is_urgent=False) + drawn_doors
    needs_line = is_box[floor.door_sides].any(axis=1) | np.isnan(floor.door_places[:, 0])
    through = np.stack([centres[floor.door_sides[:, 0]], marks, centres[floor.door_sides[:, 1]]], axis=1)
    return {
        "title": _levels_named(floor.levels),
        "levels": list(map(figure, floor.levels)),
        "is_to_scale": floor.is_to_scale,
        "has_outlines": bool(outlines),
        "is_dense": len(floor.rooms) > 25,
        "width": WIDTH,
        "height": height,
        "mark_scale": round(radius / 8, 2),
        "rooms": drawn_rooms,
        "doors": drawn_doors,
        "lines": "".join(map(_path, through[needs_line])) if needs_line.sum() <= _MOST_LINES else None,
        "ways": "".join(map(_path, centres[floor.ways])),
        "scale_bar": _scale_bar(float(scale[0])) if floor.is_to_scale and span.any() else None,
    }


def _scale_bar(per_metre: float) -> tuple[float, str]:
    power = 10.0 ** np.floor(np.log10(WIDTH / 6 / per_metre))
    metres = max(step * power for step in (1, 2, 5) if step == 1 or step * power * per_metre <= WIDTH / 6)
    return round(metres * per_metre, 1), f"{figure(metres)} m"


def _rooms(
    floor: page.Floor,
    rooms: pl.DataFrame,
    first_room: int,
    centres: Floats,
    outlines: dict[int, Floats],
    sizes: Floats,
    labels: _Labels,
) -> list[Shape]:
    """The largest first, so that none hides another."""
    ids, risks = rooms["id"].to_list(), rooms["risk"].to_numpy()[floor.rooms]
    worst = rooms["loss_caused"].to_numpy()[floor.rooms].argmax(axis=1).tolist()
    shapes = []
    for row in np.argsort(-floor.room_areas, kind="stable").tolist():
        own, (x, y) = floor.rooms[row].tolist(), centres[row].tolist()
        name = _shared_name([ids[room] for room in own])
        if (outline := outlines.get(row)) is None:
            gap = sizes[row] + _LINE * 0.65
            label = labels.placed(name, [(x, y + gap), (x, y - gap)], _MOST_LETTERS)
            paths = _box(x, y, sizes[row]), ""
        else:
            wide, tall = np.ptp(outline, axis=0)
            places = [(x, y), (x, y - tall / 4), (x, y + tall / 4), (x - wide / 4, y), (x + wide / 4, y)]
            fitting = min(int(wide / _LETTER), _MOST_LETTERS)
            # A name that nearly fits is better whole.
            letters = fitting + 1 if _letters(name) <= fitting + 1 else fitting - 1
            label = labels.placed(name, (place for place in places if _is_inside(outline, *place)), letters)
            paths = _path(outline) + "z", _walls(outline)
        marks = [_MARKS[risk] for risk in risks[row].tolist()]
        if label and outline is not None:
            x, y = label.x, label.y + _LINE
        x, y = round(x, 1), round(y, 1)
        shapes.append(
            Shape([room + first_room for room in own], marks, worst[row], name, x, y, label, *paths)
        )
    return shapes


def _doors(
    floor: page.Floor, doors: pl.DataFrame, places: Floats, radius: float, labels: _Labels, *, is_urgent: bool
) -> list[Shape]:
    """Those that are failed or of high risk on some level, or else the rest. Low rows are the worst."""
    if not len(floor.doors):
        return []
    at = np.searchsorted(doors["opening"].to_numpy(), floor.doors)
    rows = doors["row"].to_numpy()[at]
    marks = np.where(doors["failed_now"].to_numpy(), len(_MARKS) - 1, doors["risk"].to_numpy())[at]
    shapes, ids = [], doors["device"]
    for door in np.argsort(rows.min(axis=1), kind="stable").tolist():
        worst, (x, y) = int(rows[door].argmin()), places[door].round(1).tolist()
        if (marks[door, worst] >= _MARKS.index("high")) != is_urgent:
            continue
        name = ids[int(at[door, worst])]
        up, aside = radius + _LINE * 0.75, radius + _LETTER * (_letters(name) + 2) / 2
        around = [(x, y - up), (x, y + up), (x + aside, y), (x - aside, y)]
        label = labels.placed(name, around, 14) if _letters(name) <= (14 if is_urgent else 8) else None
        own = [_MARKS[mark] for mark in marks[door].tolist()]
        shapes.append(Shape(rows[door].tolist(), own, worst, name, x, y, label))
    return shapes[::-1]
