"""What the charts of life data are given."""

from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Floats
from .._base.text import percent

ZERO_CELSIUS = 273.15
_MOST_POINTS = 600


class Line(NamedTuple):
    """A curve, or points. `bounds` has its name and its two edges."""

    name: str
    x: Floats
    y: Floats
    bounds: tuple[str, Floats, Floats] | None = None


class Paper(NamedTuple):
    """Points and lines as cumulative hazards, and the range of that to show.

    Several sets of points are lots, each with a line of its own.
    """

    points: list[Line]
    lines: list[Line]
    hazards: tuple[float, float]


class Histogram(NamedTuple):
    edges: Floats
    shares: Floats
    curve: Line


class StressLives(NamedTuple):
    """Life against one term. A category's `levels` stand at 0, 1, 2 and so on."""

    column: str
    ruling: str
    levels: tuple[object, ...]
    held: str
    is_log_life: bool
    x: Floats
    lower: Floats
    upper: Floats
    rows: int
    median: Line
    b10: Floats
    service: float | None


def bounds_name(confidence: float, kind: str) -> str:
    return f"{percent(confidence)} {'Wald' if kind == 'wald' else kind} bounds"


def stairs(after: Floats, time: Floats, values: Floats, first: float) -> tuple[Floats, Floats]:
    """The corners of a curve that moves to each value between `after` and `time`."""
    levels = np.repeat(np.append(first, values), 2)[:-1]
    return np.append(0.0, np.column_stack([after, time])), levels


def thinned(count: float) -> Any:
    """Numbers from 0 below `count`: all if they are few, else a selection that keeps both ends in full."""
    if count <= _MOST_POINTS:
        return np.arange(int(count))
    ends = np.geomspace(1, count, _MOST_POINTS // 3)
    spaced = np.concatenate([np.linspace(1, count, _MOST_POINTS // 3), ends, count + 1 - ends])
    return np.unique(spaced.round().clip(1, count).astype(np.int64) - 1)
