"""Maximum likelihood when μ, and perhaps ln σ, is linear in the columns of a design."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import NoSolutionError
from .._distributions import Family
from .._model import Sample
from ._likelihood import row_terms

_MOST_STEPS = 300
_LAST_STEP = 1e-8
# A standard error of 10,000 in a score marks a ridge, not a peak.
_MOST_VARIANCE = 1e8

# The log-likelihood, its gradient and the information.
_Local = tuple[float, Floats, Floats]


@dataclass(frozen=True, eq=False)
class Basis:
    """A design's columns, centred and made orthogonal with a mean square of 1.

    Everything is worked out on these: a stress such as a serial number would cancel every digit of its own
    variance.
    """

    columns: Floats
    means: Floats
    triangle: Floats

    @classmethod
    def of(cls, design: Floats) -> "Basis":
        """The design has full rank, and ones come first."""
        means, size = np.append(0.0, design[:, 1:].mean(axis=0)), math.sqrt(len(design))
        columns, triangle = np.linalg.qr((design - means) / size)
        signs = np.sign(triangle.diagonal())
        return cls(columns * signs * size, means, triangle * signs[:, None])

    def at(self, rows: Floats) -> Floats:
        """Other rows of the design, on this basis."""
        return np.asarray(np.linalg.solve(self.triangle.T, (rows - self.means).T).T, dtype=np.float64)

    def to_design(self) -> Floats:
        """The matrix that turns coefficients on this basis into the design's."""
        matrix = np.asarray(np.linalg.inv(self.triangle), dtype=np.float64)
        matrix[0] -= self.means[1:] @ matrix[1:]
        return matrix


@dataclass(frozen=True, eq=False)
class Solution:
    """Each row's score is b·(y − m), with m and ln b linear on their bases, and y measured along `axis`."""

    basis: Basis
    shape_basis: Basis
    axis: tuple[float, float]
    locations: Floats
    log_shapes: Floats
    # Of the two in turn.
    covariance: Floats
    log_likelihood: float


def solve(
    data: Sample, family: Family, design: Floats, shape_design: Floats, start: tuple[float, float]
) -> Solution:
    """The maximum, from `start`, a μ and σ for all rows."""
    basis, shape_basis = Basis.of(design), Basis.of(shape_design)
    point, covariance, axis, value = _climb(data, family, basis.columns, start)
    b, count = point[-1], len(point) - 1
    if shape_design.shape[1] > 1:
        point, covariance, value = _climb_shapes(
            data, family, axis, basis.columns, shape_basis.columns, point
        )
        slopes = np.diag(np.where(np.arange(len(point)) < count, 1 / b, 1.0))
        log_shapes = point[count:]
    else:
        slopes = np.block([[np.eye(count) / b, -point[:count, None] / b], [np.zeros(count), 1.0]])
        log_shapes = np.log([b])
    return Solution(
        basis, shape_basis, axis, point[:count] / b, log_shapes, slopes @ covariance @ slopes.T, value
    )


def best_with_own_scales(data: Sample, family: Family, level: Any, start: tuple[float, float]) -> float:
    """The greatest log-likelihood when each level, numbered from 0, has a μ of its own."""
    from scipy.sparse import csr_array

    heights = np.sqrt(len(level) / np.bincount(level))
    return _climb(data, family, csr_array((heights[level], level, np.arange(len(level) + 1))), start)[-1]


def _climb(
    data: Sample, family: Family, basis: Any, start: tuple[float, float]
) -> tuple[Floats, Floats, tuple[float, float], float]:
    """One shape, on scores z = b·y − basis·α, where the log-likelihood is concave but for late entry.

    Returns (α, b), the covariance of (α, ln b), the origin and unit of y, and the log-likelihood.
    """
    mu, sigma = start
    unit = sigma if family.name == "normal" else 1.0
    free = basis.shape[1] + (family.fixed_shape is None)

    def evaluate(point: Floats) -> _Local:
        value, a, b, aa, ab, bb = row_terms(data, family, (mu, unit), basis @ point[:-1], point[-1:])
        mixed = basis.T @ ab
        # Multiplying by the identity makes a sparse product dense.
        among = basis.T @ (basis * aa[:, None]) @ np.eye(len(mixed))
        hessian = np.block([[among, mixed[:, None]], [mixed, bb.sum()]])
        # b is measured against itself, which puts every unknown on the scale of a score.
        sizes = np.append(np.ones(len(mixed)), point[-1])
        gradient = np.append(basis.T @ a, b.sum()) * sizes
        return float(value.sum()), gradient[:free], -(hessian * sizes * sizes[:, None])[:free, :free]

    def moved(point: Floats, step: Floats) -> Floats:
        return np.append(point[:-1] + step[:-1], point[-1] * (1 + step[-1]))

    first = np.append(np.zeros(basis.shape[1]), family.fixed_shape or unit / sigma)
    peak = _newton(evaluate, moved, first, basis.shape[1], data.count.sum())
    if peak is None:
        raise NoSolutionError(
            "the likelihood has no finite maximum: the terms can set units that failed apart from "
            "those that did "
            "not, or explain every failure exactly; drop a term, merge levels, or use a fixed shape"
        )
    return peak[0], peak[1], (mu, unit), peak[2]


def _climb_shapes(
    data: Sample, family: Family, axis: tuple[float, float], basis: Floats, shapes: Floats, common: Floats
) -> tuple[Floats, Floats, float]:
    """From the fit with one shape b₀, on (α, γ), where m = basis·α / b₀ and ln b = shapes·γ."""
    count, by_location = basis.shape[1], basis / common[-1]

    def evaluate(point: Floats) -> _Local:
        b = np.exp(shapes @ point[count:])
        a = b * (by_location @ point[:count])
        value, by_a, by_b, aa, ab, bb = row_terms(data, family, axis, a, b)
        by_log_b = a * by_a + b * by_b
        mixed = by_location.T @ (shapes * (b * (by_a + a * aa + b * ab))[:, None])
        among_locations = by_location.T @ (by_location * (b * b * aa)[:, None])
        among_shapes = shapes.T @ (shapes * (by_log_b + a * a * aa + 2 * a * b * ab + b * b * bb)[:, None])
        gradient = np.append(by_location.T @ (b * by_a), shapes.T @ by_log_b)
        return float(value.sum()), gradient, -np.block([[among_locations, mixed], [mixed.T, among_shapes]])

    first = np.concatenate([common[:-1], np.log(common[-1:]), np.zeros(shapes.shape[1] - 1)])
    peak = _newton(evaluate, np.add, first, count, data.count.sum())
    if peak is None:
        raise NoSolutionError(
            "the likelihood has no finite maximum when the shape depends on these terms: some stress "
            "has too few different failures to give it a shape; drop a term of the shape, or merge levels"
        )
    return peak


def _newton(
    evaluate: Callable[[Floats], _Local],
    moved: Callable[[Floats, Floats], Floats],
    point: Floats,
    locations: int,
    units: float,
) -> tuple[Floats, Floats, float] | None:
    """A verified peak, its covariance and its height. Unknowns beyond the gradient's length are fixed."""
    with np.errstate(all="ignore"):
        value, gradient, information = evaluate(point)
        free = len(gradient)
        for _ in range(_MOST_STEPS):
            if not np.isfinite(information).all():
                break
            curvatures, axes = np.linalg.eigh(information)
            floor = max(1e-15 * abs(curvatures).max(), 1e-3 / _MOST_VARIANCE)
            step, scores = np.zeros(len(point)), point[:locations]
            step[:free] = axes @ (axes.T @ gradient / np.maximum(abs(curvatures), floor))
            if abs(step).max() < _LAST_STEP * (1 + abs(scores).max()):
                if curvatures[0] * (1 + scores @ scores) < 1 / _MOST_VARIANCE or curvatures[0] <= floor:
                    break
                covariance = np.zeros((len(point), len(point)))
                covariance[:free, :free] = axes / curvatures @ axes.T
                return moved(point, step), covariance, value
            step /= max(1.0, -2 * step[locations], *(2 * abs(step[locations + 1 :])))
            for _ in range(60):
                trial = evaluate(moved(point, step))
                if trial[0] >= value - 1e-13 * (abs(value) + units):
                    break
                step /= 2
            else:
                break
            point, (value, gradient, information) = moved(point, step), trial
    return None
