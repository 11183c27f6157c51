"""A system that fails when any one of its parts does."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError
from ._standard import Distribution, check_distribution

# Panels of integration end wherever some part has gathered one of these cumulative hazards.
_PANEL_HAZARDS = np.geomspace(1e-14, 740, 100)
_PANEL_NODES = 16
_BISECTIONS = 64


@dataclass(frozen=True, init=False)
class Series(Distribution):
    """Independent parts in series: R is the product of theirs, and the mean is ∫R.

    Parameters
    ----------
    parts
        Any mix of distributions.

    Examples
    --------
    >>> from bosai.life import Exponential
    >>> round(Series([Exponential(14034), Exponential(16617), Exponential(38993)]).mean, 2)
    6366.16
    """

    name: ClassVar[str] = "series"
    parts: tuple[Distribution, ...]

    def __init__(self, parts: Iterable[Distribution]) -> None:
        listed = list(parts) if isinstance(parts, Iterable) else []
        if not listed:
            raise InputError(f"parts is {parts!r}; expected a list of one or more distributions")
        for index, part in enumerate(listed):
            check_distribution(f"parts[{index}]", part)
        self.__dict__["parts"] = tuple(
            inner for part in listed for inner in (part.parts if isinstance(part, Series) else [part])
        )

    @functools.cached_property
    def mean(self) -> float:
        return float(self.restricted_mean(math.inf))

    @functools.cached_property
    def standard_deviation(self) -> float:
        with np.errstate(all="ignore"):
            time, weight = self._nodes(0.0)
            share = weight * self.density(time)
            at_birth = float(self.failure_probability(0.0))
            return self.mean * math.sqrt(share @ (time / self.mean - 1) ** 2 + at_birth)

    def to_scipy(self) -> Any:
        from ._scipy import frozen

        return frozen(self)

    def _hazard(self, time: Floats) -> Any:
        return sum(part._hazard(time) for part in self.parts)

    def _cumulative_hazard(self, time: Floats) -> Any:
        return sum(part._cumulative_hazard(time) for part in self.parts)

    def _age_at(self, cumulative_hazard: Floats) -> Any:
        high = np.min([part._age_at(cumulative_hazard) for part in self.parts], axis=0).clip(0)
        # Positive doubles are ordered as their bits are, so this ends on the last place at any size.
        below, above = np.zeros(np.shape(high), np.int64), np.asarray(high).view(np.int64)
        for _ in range(_BISECTIONS):
            middle = np.asarray(below + (above - below) // 2)
            reached = self._cumulative_hazard(middle.view(np.float64)) >= cumulative_hazard
            below, above = np.where(reached, below, middle), np.where(reached, middle, above)
        return np.where(np.isinf(cumulative_hazard), math.inf, above.view(np.float64))

    def _residual(self, age: Floats) -> Any:
        def one(start: float) -> float:
            spent = self.cumulative_hazard(start)
            if spent > 1e8:
                return float(1 / self.hazard(start))
            time, weight = self._nodes(start)
            return float(weight @ np.exp(spent - self._cumulative_hazard(time)))

        return np.vectorize(one, otypes=[float])(age)

    def _restricted(self, time: Floats) -> Any:
        edges = self._edges(0.0)
        panels = self._integral(edges[:-1], edges[1:])
        end = np.minimum(time, edges[-1])
        panel = np.searchsorted(edges, end, side="right") - 1
        return np.concatenate([[0.0], panels.cumsum()])[panel] + self._integral(edges[panel], end)

    def _integral(self, left: Floats, right: Floats) -> Any:
        time, weight = _gauss_legendre(np.asarray(left), np.asarray(right))
        return (weight * np.exp(-self._cumulative_hazard(time))).sum(axis=-1)

    def _nodes(self, start: float) -> tuple[Floats, Floats]:
        edges = self._edges(start)
        time, weight = _gauss_legendre(edges[:-1], edges[1:])
        return time.ravel(), weight.ravel()

    def _edges(self, start: float) -> Floats:
        """From `start` to where nothing is left, in steps over which every part is smooth."""
        at_start = np.asarray(start)
        ages = np.array(
            [part._age_at(part._cumulative_hazard(at_start) + _PANEL_HAZARDS) for part in self.parts]
        )
        last = min(ages[:, -1].min(), np.finfo(float).max)
        edges = np.unique(np.append(ages[(ages > start) & (ages < last)], [start, last]))
        first = edges[edges > 0][0]
        doublings = np.exp2(np.arange(math.ceil(math.log2(first)), math.log2(last)))
        return np.union1d(edges, doublings)


def _gauss_legendre(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(_PANEL_NODES)
    half = ((right - left) / 2)[..., None]
    return left[..., None] + half * (1 + nodes), half * weights
