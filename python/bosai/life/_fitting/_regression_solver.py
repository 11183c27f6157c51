"""Maximum likelihood when μ is linear in the columns of a design."""

import math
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


@dataclass(frozen=True, eq=False)
class Solution:
    coefficients: Floats
    sigma: float
    # Of the coefficients and then ln σ.
    covariance: Floats
    log_likelihood: float


def solve(data: Sample, family: Family, design: Floats, start: tuple[float, float]) -> Solution:
    """The maximum, from `start`, a μ and σ for all rows. The design has full rank, and ones come first."""
    centred = design - np.append(0.0, design[:, 1:].mean(axis=0))
    basis, triangle = np.linalg.qr(centred / math.sqrt(len(design)))
    return _in_design(design, triangle, *_climb(data, family, basis * math.sqrt(len(design)), start))


def best_with_own_scales(data: Sample, family: Family, level: Any, start: tuple[float, float]) -> float:
    """The greatest log-likelihood when each level, numbered from 0, has a μ of its own."""
    from scipy.sparse import csr_array

    heights = np.sqrt(len(level) / np.bincount(level))
    return _climb(data, family, csr_array((heights[level], level, np.arange(len(level) + 1))), start)[-1]


def _climb(
    data: Sample, family: Family, basis: Any, start: tuple[float, float]
) -> tuple[Floats, Floats, tuple[float, float], float]:
    """Newton's method on scores z = b·y − basis·α, where the log-likelihood is concave but for late entry.

    The basis is orthogonal, with a mean square of 1. Returns (α, b), the covariance of (α, ln b), the origin
    and unit of y, and the log-likelihood.
    """
    mu, sigma = start
    unit = sigma if family.name == "normal" else 1.0
    free = basis.shape[1] + (family.fixed_shape is None)

    def evaluate(point: Floats) -> tuple[float, Floats, Floats]:
        value, a, b, aa, ab, bb = row_terms(data, family, (mu, unit), basis @ point[:-1], point[-1])
        mixed = basis.T @ ab
        # Multiplying by the identity makes a sparse product dense.
        among = basis.T @ (basis * aa[:, None]) @ np.eye(len(mixed))
        hessian = np.block([[among, mixed[:, None]], [mixed, bb.sum()]])
        # b is measured against itself, which puts every unknown on the scale of a score.
        sizes = np.append(np.ones(len(mixed)), point[-1])
        gradient = np.append(basis.T @ a, b.sum()) * sizes
        return float(value.sum()), gradient[:free], -(hessian * sizes * sizes[:, None])[:free, :free]

    point = np.append(np.zeros(basis.shape[1]), family.fixed_shape or unit / sigma)
    with np.errstate(all="ignore"):
        value, gradient, information = evaluate(point)
        for _ in range(_MOST_STEPS):
            if not np.isfinite(information).all():
                break
            curvatures, axes = np.linalg.eigh(information)
            floor = max(1e-15 * abs(curvatures).max(), 1e-3 / _MOST_VARIANCE)
            step = np.zeros(len(point))
            step[:free] = axes @ (axes.T @ gradient / np.maximum(abs(curvatures), floor))
            if abs(step).max() < _LAST_STEP * (1 + abs(point[:-1]).max()):
                if (
                    curvatures[0] * (1 + point[:-1] @ point[:-1]) < 1 / _MOST_VARIANCE
                    or curvatures[0] <= floor
                ):
                    break
                covariance = np.zeros((len(point), len(point)))
                covariance[:free, :free] = axes / curvatures @ axes.T
                return _moved(point, step), covariance, (mu, unit), value
            step /= max(1.0, -2 * step[-1])
            for _ in range(60):
                trial = evaluate(_moved(point, step))
                if trial[0] >= value - 1e-13 * (abs(value) + data.count.sum()):
                    break
                step /= 2
            else:
                break
            point, (value, gradient, information) = _moved(point, step), trial
    raise NoSolutionError(
        "the likelihood has no finite maximum: the terms can set units that failed apart from those that did "
        "not, or explain every failure exactly; drop a term, merge levels, or use a fixed shape"
    )


def _moved(point: Floats, step: Floats) -> Floats:
    return np.append(point[:-1] + step[:-1], point[-1] * (1 + step[-1]))


def _in_design(
    design: Floats,
    triangle: Floats,
    point: Floats,
    covariance: Floats,
    axis: tuple[float, float],
    value: float,
) -> Solution:
    """From (α, ln b) on the orthonormal basis to the user's coefficients and ln σ."""
    sigma = axis[1] / point[-1]
    to_design = np.linalg.inv(triangle) * sigma
    to_design[0] -= design[:, 1:].mean(axis=0) @ to_design[1:]
    coefficients = to_design @ point[:-1]
    slopes = np.block([[to_design, -coefficients[:, None]], [np.zeros(len(coefficients)), -1.0]])
    coefficients[0] += axis[0]
    return Solution(coefficients, float(sigma), slopes @ covariance @ slopes.T, value)
