"""Bounds that hold their confidence with few failures, from the distribution of pivots.

Source: Fisher (1934) and Lawless (1978). The core's `life/pivots` says how they are drawn.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ..._base.checks import Floats
from ..._base.errors import InputError, NoSolutionError
from ..._core import life as core
from .._distributions import Family
from .._model import Sample
from ._bounds import Draws, Estimate, Interval

MOST_COEFFICIENTS = 30
# With this many failures for each coefficient there is nothing left to calibrate.
PLENTY_OF_FAILURES = 1000
_DRAWS, _MOST_DRAWS = 4096, 1 << 17
_LEAST_EFFECTIVE_DRAWS = 300
_ROWS_WORTH_MERGING = 500
# Survivors this close in score are taken at their mean age, which errs by 1e-5 of their hazard.
_SAME_SCORE = 0.01
_GOLDEN = (math.sqrt(5) - 1) / 2


class Summit(NamedTuple):
    """A likelihood's maximum, where each row's score is b·(y − m), with y measured along `axis`.

    `design` has the columns on which m is linear, and then the `shape_columns` on which ln b is. With none of
    those, `log_shapes` holds the fixed ln b.
    """

    family: str
    axis: tuple[float, float]
    design: Floats
    shape_columns: int
    locations: list[float]
    log_shapes: list[float]
    log_shape_covariance: list[float]


def pivots(data: Sample, summit: Summit, confidence: float, seed: int) -> tuple[Floats, Floats]:
    """Draws of the coefficients of m and then ln b, a row each, and their weights."""
    width = summit.design.shape[1]
    if width > MOST_COEFFICIENTS:
        raise InputError(
            f"calibrated bounds take at most {MOST_COEFFICIENTS} coefficients, and these terms have {width}; "
            "merge levels, or use Wald bounds"
        )
    data, design = _merged(data, summit)
    flat = summit._replace(design=np.ascontiguousarray(design).ravel())
    count = min(max(_DRAWS * (1 if width <= 2 else 4), math.ceil(200 / (1 - confidence))), _MOST_DRAWS)
    while True:
        drawn = core.pivots(data.columns(), flat, count, seed).reshape(count, -1).T
        if 1 / np.square(drawn[-1]).sum() >= _LEAST_EFFECTIVE_DRAWS:
            return drawn[:-1], drawn[-1]
        if (count := 4 * count) > _MOST_DRAWS:
            raise NoSolutionError(
                "the failures are too few for calibrated bounds on so many unknowns; fix the shape, or fit "
                "fewer terms"
            )


def widen_slopes(drawn: Floats, locations: Floats, columns: Floats, data: Sample) -> None:
    """Spread the draws of the slopes, about the failures' mean stress. The first of `columns` is constant.

    Which units survive depends on the slopes, so with survivors they are no true pivots, and their bounds
    cover about 88% for 90. The factor is from simulation; it is 1 for a complete test.
    """
    failures = data.failures()
    extra = 0.5 * (1 - failures / data.count.sum()) / max(failures - len(locations), 2)
    middle = (data.count * data.failed) @ columns / failures
    moves = extra * (drawn[1:] - locations[1:, None])
    drawn[1:] += moves
    drawn[0] -= middle[1:] @ moves / middle[0]


def _merged(data: Sample, summit: Summit) -> tuple[Sample, Floats]:
    """Equal rows as one, and survivors of nearly equal age, since every draw takes a pass over them."""
    if len(data) < _ROWS_WORTH_MERGING:
        return data, summit.design
    steps = math.exp(summit.log_shapes[0]) / summit.axis[1] / _SAME_SCORE
    with np.errstate(divide="ignore"):
        lower, entry = (
            np.where(
                data.failed, ages, np.floor(steps * (ages if summit.family == "normal" else np.log(ages)))
            )
            for ages in (data.lower, data.entry)
        )
    columns = np.column_stack([lower, entry, data.entry > 0, data.upper, summit.design])
    keys = pl.DataFrame(columns, orient="row")
    rows = keys.with_columns(count=np.array(data.count), lower=data.lower, entry=np.array(data.entry))

    def mean(name: str) -> pl.Expr:
        """Measured from the least, so that equal ages stay exactly as they are."""
        return pl.min(name) + (pl.col(name) - pl.min(name)).dot(pl.col("count") / pl.sum("count"))

    groups = (
        rows.with_row_index()
        .filter(pl.col("count") > 0)
        .group_by(keys.columns, maintain_order=True)
        .agg(pl.first("index"), pl.sum("count"), mean("lower"), mean("entry"))
    )
    first, count, lower, entry = (np.array(groups[name]) for name in ("index", "count", "lower", "entry"))
    merged = replace(data.take(first), lower=lower, counts=count, entries=np.minimum(entry, lower))
    return merged, summit.design[first]


def calibrated(estimate: Estimate, data: Sample, log_likelihood: float, seed: int) -> Estimate:
    """The same fit of one distribution, with calibrated bounds."""
    family, failures = estimate.family, data.failures()
    if is_complete_normal(family, data):
        return StudentEstimate.of(estimate, failures, failures - 1)
    if failures > PLENTY_OF_FAILURES or estimate.covariance is None:
        return estimate.profiled(data, log_likelihood)
    unit, shapes = estimate.sigma if family.name == "normal" else 1.0, family.free_parameters - 1
    summit = Summit(
        family.core_name,
        (estimate.mu, unit),
        np.ones((len(data), 1 + shapes)),
        shapes,
        [0.0],
        [math.log(unit / estimate.sigma)],
        [estimate.covariance[2]] * shapes,
    )
    drawn, weight = pivots(data, summit, estimate.confidence, seed)
    sigma = unit * np.exp(-drawn[1]) if shapes else np.full(len(weight), estimate.sigma)
    return replace(estimate, draws=Draws(estimate.mu + unit * drawn[0], sigma, weight))


def is_complete_normal(family: Family, data: Sample) -> bool:
    """Whether the pivots have Student's and the chi-square distribution."""
    if family.is_weibull:
        return False
    return bool(((data.lower == data.upper) & (data.entry == 0))[data.count > 0].all())


def student_reach(units: float, degrees: float, confidence: float) -> float:
    """How many of the likelihood's standard errors the exact bounds on a coefficient lie from it."""
    from scipy.special import stdtrit

    return -math.sqrt(units / degrees) * float(stdtrit(degrees, (1 - confidence) / 2))


@functools.lru_cache(maxsize=32)
def _normal_pivots(degrees: float) -> tuple[Floats, Floats]:
    """A lattice of standard normal and chi-square variates."""
    from scipy.special import chdtri, ndtri

    steps = np.arange(_DRAWS) + 0.5
    return ndtri(steps / _DRAWS), chdtri(degrees, steps * _GOLDEN % 1)


@dataclass(frozen=True, eq=False)
class StudentEstimate(Estimate):
    """A normal or lognormal fit to exact failures alone, whose μ, σ and B-lives have closed forms."""

    units: float = math.nan
    degrees: float = math.nan

    @classmethod
    def of(cls, wald: Estimate, units: float, degrees: float) -> "StudentEstimate":
        normal, chi_square = _normal_pivots(degrees)
        mu, sigma, variance = (np.asarray(one)[..., None] for one in (wald.mu, wald.sigma, _leverage(wald)))
        sigmas = sigma * np.sqrt(units / chi_square)
        draws = Draws(mu + sigmas * np.sqrt(variance) * normal, sigmas, np.full(_DRAWS, 1 / _DRAWS))
        own = wald.family, wald.mu, wald.sigma, wald.confidence, wald.covariance
        return cls(*own, draws=draws, units=units, degrees=degrees)

    def _tails(self) -> tuple[float, float]:
        return (1 - self.confidence) / 2, (1 + self.confidence) / 2

    def spread(self, back: Callable[[Any], Any]) -> Interval:
        from scipy.special import chdtri

        lower, upper = (
            self.sigma * np.sqrt(self.units / chdtri(self.degrees, tail)) for tail in self._tails()
        )
        return back(np.asarray(self.sigma)), back(lower), back(upper)

    def location(self, back: Callable[[Any], Any]) -> Interval:
        reach = (
            student_reach(self.units, self.degrees, self.confidence) * self.sigma * np.sqrt(_leverage(self))
        )
        with np.errstate(over="ignore"):
            return back(self.mu), back(self.mu - reach), back(self.mu + reach)

    def mean(self) -> Interval:
        return self.location(np.positive) if self.family.name == "normal" else super().mean()

    def standard_deviation(self) -> Interval:
        return self.spread(np.positive) if self.family.name == "normal" else super().standard_deviation()

    def b_life(self, failed_share: Floats) -> Interval:
        from scipy.special import nctdtrit

        score, root = self.family.score_at(-np.log1p(-failed_share)), np.sqrt(_leverage(self))
        error = self.sigma * root * math.sqrt(self.units / self.degrees)
        life, *drawn = super().b_life(failed_share)
        with np.errstate(all="ignore"):
            exact = [self.mu + error * nctdtrit(self.degrees, score / root, tail) for tail in self._tails()]
            # SciPy gives up on the noncentral t for very many units.
            lower, upper = np.where(np.isfinite(exact), self.family.age(np.array(exact)), drawn)
        return life, lower, upper


def _leverage(estimate: Estimate) -> Any:
    """The variance of μ in units of σ."""
    return np.nan if estimate.covariance is None else estimate.covariance[0]
