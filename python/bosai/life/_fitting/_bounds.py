"""Wald, profile-likelihood and drawn bounds on any quantity of a fitted distribution."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self, TypeVar, get_args

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import NON_NEGATIVE, OPEN_SHARE, Floats, Range
from ..._base.errors import BosaiError
from ..._core import life as core
from .._distributions import Distribution, Family, two_sided_score
from .._model import Sample

Bounds = Literal["wald", "profile", "calibrated"]
BOUNDS: tuple[Bounds, ...] = get_args(Bounds)

# A function of μ and σ, whose last axis runs over trial points, on a scale where it has no limits.
Quantity = Callable[[Any, Any], Any]
# A value, and its lower and upper bounds.
Interval = tuple[Any, Any, Any]

_DIFFERENCE_STEP = 1e-4
# Past this, rounding in the log-likelihood outweighs what sets profile bounds apart from Wald's.
_MOST_PROFILED_LOG_LIKELIHOOD = 1e10
_ASKED_AT_ONCE = 256

_Self = TypeVar("_Self")


class Draws(NamedTuple):
    """Values of μ and σ along the last axis, whose quantiles by weight are bounds."""

    mu: Floats
    sigma: Floats
    weight: Floats


def drawn_bounds(values: Floats, weight: Floats, confidence: float) -> list[Any]:
    """The two quantiles along the last axis. The weights sum to 1."""
    order = values.argsort(axis=-1)
    so_far = weight[order].cumsum(axis=-1)[..., :-1]
    ranks = (
        (so_far < tail).sum(axis=-1, keepdims=True) for tail in ((1 - confidence) / 2, (1 + confidence) / 2)
    )
    return [np.take_along_axis(values, np.take_along_axis(order, rank, -1), -1)[..., 0] for rank in ranks]


def in_pieces(method: Callable[[_Self, Floats], Interval]) -> Callable[[_Self, Floats], Interval]:
    """Answer a long list a piece at a time, since each entry takes a value for every draw."""

    @functools.wraps(method)
    def answer(self: _Self, asked: Floats) -> Interval:
        if asked.size <= _ASKED_AT_ONCE:
            return method(self, asked)
        pieces = [
            method(self, asked[start : start + _ASKED_AT_ONCE])
            for start in range(0, len(asked), _ASKED_AT_ONCE)
        ]
        value, lower, upper = map(np.concatenate, zip(*pieces, strict=True))
        return value, lower, upper

    return answer


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fitted μ and σ, and how well they are known. With Wald bounds they may be arrays, one entry a fit."""

    family: Family
    mu: Any
    sigma: Any
    confidence: float
    # The variance of μ in units of σ, its covariance with ln σ, and the variance of ln σ.
    covariance: Sequence[Any] | None = None
    # Points (μ, σ) around the edge of the likelihood region, and which lie where it was cut off open.
    edge: tuple[Floats, Floats, Any] | None = None
    draws: Draws | None = None

    def model(self) -> Distribution:
        return self.family.model(self.mu, self.sigma)

    def nearby_models(self, step: float) -> list[Distribution]:
        """One for each free parameter, moved by `step`."""
        moved = (self.mu + step * self.sigma, self.sigma), (self.mu, self.sigma * (1 + step))
        return [self.family.model(mu, sigma) for mu, sigma in moved[: self.family.free_parameters]]

    def profiled(self, data: Sample, log_likelihood: float) -> Self:
        """The same estimate with profile bounds."""
        if self.covariance is None or abs(log_likelihood) > _MOST_PROFILED_LOG_LIKELIHOOD:
            return self
        count = 1 if self.family.fixed_shape else 129 if len(data) < 10_000 else 33
        summit, drop = (self.mu, self.sigma, log_likelihood, self.covariance), self._reach() ** 2 / 2
        outline, is_open = core.contour(data.columns(), self.family.core_name, summit, drop, count)
        sigma, least, most = outline.reshape(-1, 3).T
        cut = np.zeros(count, dtype=bool)
        cut[0], cut[-1] = is_open
        back = np.arange(count)[::-1]
        back = back[cut[back] | (least[back] < most[back])]
        edge = np.append(least, most[back]), np.append(sigma, sigma[back]), np.append(cut, cut[back])
        return replace(self, edge=edge)

    def _reach(self) -> float:
        return two_sided_score(self.confidence)

    def interval(self, quantity: Quantity, back: Callable[[Any], Any], *, endless: bool = True) -> Interval:
        """`back` turns the quantity into the user's, and may fall or rise.

        An `endless` quantity has no bound on a side where the likelihood region has no end.
        """
        mu, sigma = np.asarray(self.mu)[..., None], np.asarray(self.sigma)[..., None]
        with np.errstate(all="ignore"):
            value = quantity(mu, sigma)[..., 0]
            if self.draws is not None:
                ends = drawn_bounds(quantity(*self.draws[:2]), self.draws.weight, self.confidence)
            elif self.edge is not None:
                around = quantity(*self.edge[:2])
                ends = [side * _greatest(side * around, self.edge[2], endless) for side in (-1, 1)]
            elif self.covariance is not None:
                by_mu, by_sigma = _slopes(quantity, mu, sigma)
                first, both, second = self.covariance
                # Dividing by their size keeps the squares of ages in any unit within the range of numbers.
                size = abs(by_mu) + abs(by_sigma) + 1e-308
                by_mu, by_sigma = by_mu / size, by_sigma / size
                error = size * np.sqrt(by_mu * (by_mu * first + 2 * by_sigma * both) + by_sigma**2 * second)
                reach = np.where(np.isinf(value), 0.0, self._reach() * error)
                ends = [value - reach, value + reach]
            else:
                ends = [value * np.nan] * 2
            one, other = map(back, ends)
            return back(value), np.minimum(one, other), np.maximum(one, other)

    def spread(self, back: Callable[[Any], Any]) -> Interval:
        if self.covariance is None or self.edge is not None or self.draws is not None:
            return self.interval(lambda _, sigma: np.log(sigma), lambda log: back(np.exp(log)))
        with np.errstate(all="ignore"):
            sigma, factor = np.asarray(self.sigma), np.exp(self._reach() * np.sqrt(self.covariance[2]))
            one, other = back(sigma / factor), back(sigma * factor)
            return back(sigma), np.minimum(one, other), np.maximum(one, other)

    def location(self, back: Callable[[Any], Any]) -> Interval:
        """`back` rises."""
        if self.covariance is None or self.edge is not None or self.draws is not None:
            return self.interval(lambda mu, _: mu, back)
        with np.errstate(all="ignore"):
            reach = self._reach() * self.sigma * np.sqrt(self.covariance[0])
            return back(self.mu), back(self.mu - reach), back(self.mu + reach)

    def shape(self) -> Interval:
        if self.family.fixed_shape is None:
            return self.spread(self.family.shape)
        unknown = np.asarray(self.sigma) * np.nan
        return self.family.shape(np.asarray(self.sigma)), unknown, unknown

    def scale(self) -> Interval:
        return self.spread(np.positive) if self.family.name == "normal" else self.location(np.exp)

    def mean(self) -> Interval:
        return self.interval(self.family.mean_on_axis, self.family.age)

    def standard_deviation(self) -> Interval:
        return self.interval(self.family.log_standard_deviation, np.exp)

    @in_pieces
    def b_life(self, failed_share: Floats) -> Interval:
        score = self.family.score_at(-np.log1p(-failed_share))[..., None]
        return self.interval(lambda mu, sigma: mu + sigma * score, self.family.age)

    def _score(self, time: Floats, back: Callable[[Any], Any]) -> Interval:
        return self.interval(
            lambda mu, sigma: (self.family.axis(time)[..., None] - mu) / sigma, back, endless=False
        )

    @in_pieces
    def cumulative_hazard(self, time: Floats) -> Interval:
        return self._score(time, self.family.cumulative_hazard)

    @in_pieces
    def survival(self, time: Floats) -> Interval:
        return self._score(time, lambda score: np.exp(-self.family.cumulative_hazard(score)))

    @in_pieces
    def hazard(self, time: Floats) -> Interval:
        return self._of_model("hazard", time)

    @in_pieces
    def residual_life(self, time: Floats) -> Interval:
        return self._of_model("mean_residual_life", time)

    def _of_model(self, method: str, time: Floats) -> Interval:
        """Bounds on a positive method of the distribution at each time."""
        if not time.size:
            return time, time, time

        def at(mu: float, sigma: float) -> Any:
            try:
                return getattr(self.family.model(mu, sigma), method)(time)
            except BosaiError:
                return time * (np.inf if (mu > 0) == (method == "mean_residual_life") else 0.0)

        return self.interval(lambda mu, sigma: np.log(np.stack(list(map(at, mu, sigma)), axis=-1)), np.exp)

    def table(self, failed_shares: Floats, ages: Floats) -> pl.DataFrame:
        """A row for each parameter and for each figure that an engineer quotes."""
        if self.family.is_weibull:
            rows = {"shape": self.shape(), "scale": self.scale()}
        else:
            rows = {"mu": self.location(np.positive), "sigma": self.spread(np.positive)}
        rows |= {"mean": self.mean(), "standard deviation": self.standard_deviation()}
        return estimates_table(self, rows, failed_shares, ages)


def estimates_table(
    estimate: Any, rows: dict[str, Interval], failed_shares: Floats, ages: Floats
) -> pl.DataFrame:
    """These rows, and then an estimate's B-lives, survival and residual life."""
    for names, interval in (
        ([f"B{100 * share:.12g} life" for share in failed_shares], estimate.b_life(failed_shares)),
        ([f"survival at {age:.12g}" for age in ages], estimate.survival(ages)),
        ([f"residual life at {age:.12g}" for age in ages], estimate.residual_life(ages)),
    ):
        rows = rows | dict(zip(names, zip(*interval, strict=True), strict=True))
    return bounded_table("quantity", list(rows), "estimate", tuple(np.array(list(rows.values())).T))


def bounded_table(key: str, keys: Any, name: str, interval: tuple[Any, ...]) -> pl.DataFrame:
    columns = dict(zip((key, name, "lower", "upper"), (keys, *interval), strict=True))
    return pl.DataFrame(columns, nan_to_null=True)


def listed(name: str, values: ArrayLike, allowed: Range = NON_NEGATIVE) -> Floats:
    return checks.numbers(name, values, allowed).flatten()


def shares(values: ArrayLike) -> Floats:
    return listed("failed_shares", values, OPEN_SHARE)


def _slopes(quantity: Quantity, mu: Any, sigma: Any) -> tuple[Any, Any]:
    steps = np.array([-_DIFFERENCE_STEP, _DIFFERENCE_STEP])
    trials = quantity(mu + sigma * steps, sigma + 0 * steps), quantity(mu + 0 * steps, sigma * np.exp(steps))
    by_mu, by_sigma = ((pair[..., 1] - pair[..., 0]) / (2 * _DIFFERENCE_STEP) for pair in trials)
    return by_mu, by_sigma


def _greatest(around: Floats, cut: Any, endless: bool) -> Any:
    """The top of a closed curve sampled at equal steps, by a parabola through the best three points."""
    best, count = np.where(np.isnan(around), -np.inf, around).argmax(axis=-1), around.shape[-1]
    places = [(best + step) % count for step in (-1, 0, 1)]
    before, top, after = (np.take_along_axis(around, place[..., None], -1)[..., 0] for place in places)
    rise = (after - before) ** 2 / (8 * (2 * top - before - after))
    smooth = np.isfinite(rise) & ~cut[places[1]] & (count > 2)
    return np.where(cut[best] & endless, np.inf, np.where(smooth, top + rise, top))
