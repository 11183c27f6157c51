"""Choosing among sums of an early, a constant and a wear-out hazard, and bounds on the one chosen.

With y = ln t − centre, a point (l₁, m₁, c, l₃, m₃) stands for H = e^(l₁ + m₁y) + c·e^y + e^(l₃ + m₃y).
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ..._base.checks import Floats
from ..._base.errors import NoSolutionError
from ..._core import life as core
from .._distributions import Distribution, Exponential, Family, Series, Weibull
from .._model import Sample
from ._bounds import Interval, drawn_bounds, estimates_table, in_pieces
from ._likelihood import maximum_likelihood

PARTS = ("early", "constant", "wear-out")
# The core's limits on the shapes of parts in a sum.
LEAST_SHAPE, MOST_SHAPE = 0.05, 50.0
_SUMS = ((True, True, False), (False, True, True), (True, False, True), (True, True, True))
# What each part must add to twice the log-likelihood. Chance alone adds as much about one time in forty.
_CONSTANT_COST, _LEAST_WEIBULL_COST = 4.0, 9.0
# A steep part can always be bent to the last failure or two.
_LEAST_FAILURES_A_PART = 2.5
_REFITS = 500
# The flat of the bathtub is where the hazard is within this factor of its lowest.
_FLAT = 2.0
_WIDEST_Y = 700.0
# Logarithms of the hazard gathered from some age on, for integrating over the life that is left.
_LOG_HAZARDS = np.linspace(-16, 4, 121)


class Candidate(NamedTuple):
    parts: tuple[bool, ...]
    point: Floats
    log_likelihood: float
    # How many of the failures each part explains.
    failures: list[float]

    @property
    def free_parameters(self) -> int:
        return int(np.dot(self.parts, (2, 1, 2)))

    def criterion(self) -> float:
        """The less the better. With many failures a Weibull part costs what Schwarz (1978) asks."""
        weibull_cost = max(_LEAST_WEIBULL_COST, 2 * math.log(sum(self.failures)))
        return (
            float(np.dot(self.parts, (weibull_cost, _CONSTANT_COST, weibull_cost))) - 2 * self.log_likelihood
        )

    def models(self, centre: float) -> dict[str, Distribution]:
        l1, m1, c, l3, m3 = self.point
        makers: tuple[Callable[[], Distribution], ...] = (
            lambda: Weibull(m1, math.exp(centre - l1 / m1)),
            lambda: Exponential(math.exp(centre - math.log(c))),
            lambda: Weibull(m3, math.exp(centre - l3 / m3)),
        )
        return {name: make() for name, make, kept in zip(PARTS, makers, self.parts, strict=True) if kept}


def candidates_for(data: Sample, confidence: float) -> tuple[float, list[Candidate]]:
    """The centre, and each choice of parts that has a fit, the best first."""
    constant, log_likelihood, _, failures = maximum_likelihood(data, Family("exponential", 1.0), confidence)
    if (at_birth := (data.upper == 0) & (data.count > 0)).any():
        raise NoSolutionError(
            f"{data.place(int(at_birth.argmax()))}: a failure at age 0 leaves an early part with no finite "
            "maximum; give it as an interval from 0"
        )
    centre = math.log(data.lower[data.count > 0].max())
    point = np.array([-math.inf, 0.5, math.exp(centre - constant.mu), -math.inf, 2.0])
    found = [Candidate((False, True, False), point, log_likelihood, [0, failures, 0])]
    with contextlib.suppress(NoSolutionError):
        weibull, log_likelihood, *_ = maximum_likelihood(data, Family("weibull"), confidence)
        own = [(centre - weibull.mu) / weibull.sigma, 1 / weibull.sigma]
        parts = (weibull.sigma > 1, False, weibull.sigma <= 1)
        point = np.array([*own, 0, -math.inf, 2] if parts[0] else [-math.inf, 0.5, 0, *own])
        found.append(Candidate(parts, point, log_likelihood, [failures * kept for kept in parts]))
    for kept, peak in zip(_SUMS, core.bathtub_peaks(data.columns(), centre, _SUMS), strict=True):
        if peak and min(np.compress(kept, peak[2])) >= _LEAST_FAILURES_A_PART:
            l1, m1, _, l3, m3 = peak[0]
            if all(abs(centre - log / m) < _WIDEST_Y for log, m in ((l1, m1), (l3, m3)) if log > -math.inf):
                found.append(Candidate(kept, np.array(peak[0]), peak[1], peak[2]))
    return centre, sorted(found, key=Candidate.criterion)


@dataclass(frozen=True, eq=False)
class BathtubEstimate:
    """A fitted sum of hazards. It answers what an `Estimate` does, with bounds from refits."""

    chosen: Candidate
    centre: float
    confidence: float
    # The fit and then each refit, as columns.
    points: Floats
    # Whose paper it is drawn on.
    family: Family = field(default=Family("weibull"))

    @classmethod
    def refitted(
        cls, data: Sample, chosen: Candidate, centre: float, confidence: float, seed: int
    ) -> "BathtubEstimate":
        start = chosen.point.copy()
        # A lone part's shape may be past the limits. Its scale stays as it is.
        shapes = start[[1, 4]].clip(LEAST_SHAPE, MOST_SHAPE)
        start[[0, 3]] *= shapes / start[[1, 4]]
        start[[1, 4]] = shapes
        count = (
            min(max(_REFITS, math.ceil(20 / (1 - confidence))), 10 * _REFITS)
            if chosen.free_parameters > 1
            else 0
        )
        refits = core.bathtub_refits(data.columns(), centre, start.tolist(), count, seed).reshape(-1, 5)
        # If many refits found no peak, those that did are no fair sample.
        kept = refits if len(refits) >= 0.9 * count else refits[:0]
        return cls(chosen, centre, confidence, np.vstack([chosen.point, kept]).T)

    def model(self) -> Distribution:
        first, *others = self.chosen.models(self.centre).values()
        return Series([first, *others]) if others else first

    def nearby_models(self, step: float) -> list[Distribution]:
        """One for each free parameter, moved by `step`."""
        point, moves = self.chosen.point, np.diag([step, step, step * self.chosen.point[2], step, step])
        moved = (
            self.chosen._replace(point=point + move)
            for move in moves[np.repeat(self.chosen.parts, (2, 1, 2))]
        )
        return [Series(one.models(self.centre).values()) for one in moved]

    def _bounded(self, values: Floats, value: Any = None) -> Interval:
        """`values` has the fit's and then each refit's along its last axis."""
        value, count = values[..., 0] if value is None else value, values.shape[-1] - 1
        if not count:
            return value, value * np.nan, value * np.nan
        lower, upper = drawn_bounds(values[..., 1:], np.full(count, 1 / count), self.confidence)
        # The refits may have a constant part that the fit has not.
        return value, np.minimum(lower, value), np.maximum(upper, value)

    def _y(self, time: Floats) -> Floats:
        return np.maximum(np.log(time)[..., None] - self.centre, -1e300)

    def _parts(self, y: Any) -> tuple[Floats, Floats, Floats]:
        l1, m1, c, l3, m3 = self.points
        return np.exp(l1 + m1 * y), np.exp(np.log(c) + y), np.exp(l3 + m3 * y)

    def _rate(self, y: Any) -> Any:
        """The hazard times e^centre."""
        l1, m1, c, l3, m3 = self.points
        return m1 * np.exp(l1 + (m1 - 1) * y) + c + m3 * np.exp(l3 + (m3 - 1) * y)

    def _y_at(self, hazard: Floats) -> Any:
        """ln H is convex in y, so Newton's method comes down to it from the first part to get there alone."""
        (l1, m1, c, l3, m3), goal = self.points, np.log(hazard)
        y = np.minimum(np.minimum((goal - l1) / m1, goal - np.log(c)), (goal - l3) / m3)
        for _ in range(50):
            early, constant, wear = self._parts(y)
            total = early + constant + wear
            step = (np.log(total) - goal) * total / (m1 * early + constant + m3 * wear)
            y -= step
            if not (abs(step) > 1e-7).any():
                break
        return y

    def _lives_left(self, age: float) -> tuple[Floats, Floats]:
        """In units of e^centre, a row for each node of integration, and the nodes' weights."""
        y, gathered = self._y(np.asarray(age)), np.exp(_LOG_HAZARDS)
        weights = gathered * np.exp(-gathered)
        return np.exp(self._y_at(sum(self._parts(y)) + gathered[:, None])) - np.exp(
            y
        ), weights / weights.sum()

    @in_pieces
    def cumulative_hazard(self, time: Floats) -> Interval:
        with np.errstate(all="ignore"):
            return self._bounded(np.sum(self._parts(self._y(time)), axis=0))

    def survival(self, time: Floats) -> Interval:
        value, least, most = self.cumulative_hazard(time)
        return np.exp(-value), np.exp(-most), np.exp(-least)

    @in_pieces
    def hazard(self, time: Floats) -> Interval:
        with np.errstate(all="ignore"):
            return self._bounded(self._rate(self._y(time)) * math.exp(-self.centre))

    @in_pieces
    def b_life(self, failed_share: Floats) -> Interval:
        with np.errstate(all="ignore"):
            return self._bounded(np.exp(self.centre + self._y_at(-np.log1p(-failed_share)[..., None])))

    def residual_life(self, time: Floats) -> Interval:
        with np.errstate(all="ignore"):
            means = [weights @ left for left, weights in map(self._lives_left, time)]
            values = np.reshape(means, (len(time), self.points.shape[1])) * math.exp(self.centre)
            return self._bounded(values, self.model().mean_residual_life(time))

    def flat(self) -> tuple[Interval, Interval, Interval]:
        """The age at which early failure ends, that at which wear-out begins, and the lowest hazard.

        A part that was left out has no age.
        """
        l1, m1, _, l3, m3 = self.points
        with np.errstate(all="ignore"):
            bottom = (l1 + np.log(m1 * (1 - m1)) - l3 - np.log(m3 * (m3 - 1))) / (m3 - m1)
            bottom = np.nan_to_num(bottom).clip(-1e6, 1e6)
            lowest, ages = self._rate(bottom), []
            for side, kept in ((-1, self.chosen.parts[0]), (1, self.chosen.parts[2])):
                inside, outside = bottom.clip(-_WIDEST_Y, _WIDEST_Y), np.full_like(bottom, side * _WIDEST_Y)
                for _ in range(60):
                    middle = (inside + outside) / 2
                    is_flat = self._rate(middle) < _FLAT * lowest
                    inside, outside = np.where(is_flat, middle, inside), np.where(is_flat, outside, middle)
                y = np.where(abs(inside) > _WIDEST_Y - 1, inside * math.inf, inside)
                ages.append(self._bounded(np.exp(self.centre + y) * (1 if kept else math.nan)))
            return ages[0], ages[1], self._bounded(lowest * math.exp(-self.centre))

    def parameters(self) -> dict[str, Interval]:
        l1, m1, c, l3, m3 = self.points
        with np.errstate(all="ignore"):
            of_parts = (
                {"early shape": m1, "early scale": np.exp(self.centre - l1 / m1)},
                {"constant MTBF": np.exp(self.centre - np.log(c))},
                {"wear-out shape": m3, "wear-out scale": np.exp(self.centre - l3 / m3)},
            )
        kept = (own for own, is_kept in zip(of_parts, self.chosen.parts, strict=True) if is_kept)
        return {name: self._bounded(values) for own in kept for name, values in own.items()}

    def table(self, failed_shares: Floats, ages: Floats) -> pl.DataFrame:
        model, unit = self.model(), math.exp(self.centre)
        with np.errstate(all="ignore"):
            lives, weights = self._lives_left(0.0)
            means = weights @ lives
            rows = self.parameters() | {
                "mean": self._bounded(unit * means, model.mean),
                "standard deviation": self._bounded(
                    unit * np.sqrt(weights @ (lives - means) ** 2), model.standard_deviation
                ),
            }
        return estimates_table(self, rows, failed_shares, ages)
