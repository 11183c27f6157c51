"""A door's figures: which keys displace which, and how they go to Rust."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ..._base import checks
from ..._base.checks import Floats
from ..._core import fire as core
from ._schema import Kind

Figures = Mapping[str, float]

OPEN = "open"
OPEN_FIGURES: Figures = {"closed_share": 0.0}

# In the order of the core's `Door`, then the one key that it has no use for.
RANGES = {
    "closed_share": checks.SHARE,
    "mtbf_days": checks.POSITIVE,
    "interval_days": checks.POSITIVE,
    "age_days": checks.NON_NEGATIVE,
    "deferred_share": checks.SHARE,
    "performance": checks.SHARE,
    "obstructed_share": checks.SHARE,
    "inspection_cost": checks.NON_NEGATIVE,
}
CORE_KEYS = tuple(RANGES)[:-1]
DEFAULTS: Figures = {
    key: field.default for key, field in Kind.model_fields.items() if field.default is not None
}

_DISPLACES = {
    "closed_share": ("mtbf_days", "interval_days", "age_days"),
    "mtbf_days": ("closed_share",),
    "interval_days": ("closed_share", "age_days"),
    "age_days": ("closed_share", "interval_days"),
}
_EXPECTED = "expected closed_share, or mtbf_days with interval_days or age_days"


def overlaid(figures: Figures, own: Figures) -> dict[str, float]:
    """`figures` with each of `own` in place of the same key and its alternatives."""
    displaced = {other for key in own for other in _DISPLACES.get(key, ())}
    return {key: value for key, value in figures.items() if key not in displaced} | dict(own)


def fault(figures: Figures) -> str | None:
    """Why these figures do not say how often a door is closed, if they do not."""
    given = [key for key in _DISPLACES if key in figures]
    if given in (["closed_share"], ["mtbf_days", "interval_days"], ["mtbf_days", "age_days"]):
        return None
    return f"has {' and '.join(given) or 'no figure for how often it is closed'}; {_EXPECTED}"


def matrix(doors: Iterable[Figures]) -> Floats:
    """A row per door, as the core takes it."""
    rows = [[door.get(key, DEFAULTS.get(key, math.nan)) for key in CORE_KEYS] for door in doors]
    return np.array(rows, dtype=np.float64).reshape(-1, len(CORE_KEYS))


def leak(figures: Figures) -> float:
    """The probability that such a door lets fire through."""
    return float(core.leaks(matrix([figures]).ravel())[0])


def downtime_ratio(figures: Figures) -> float:
    """The share of the time that such a door would fail to close."""
    return leak({**figures, "performance": 1.0, "obstructed_share": 0.0})
