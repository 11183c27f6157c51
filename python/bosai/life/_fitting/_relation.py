"""A fitted relation of life to stress: its coefficients with bounds, and the life at any stress."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl

from ..._base.checks import Floats
from ..._base.errors import InputError, NoSolutionError, listing, suggest
from ..._core import life as core
from .._distributions import Family, two_sided_score
from .._model import Sample
from ._bounds import Draws, Estimate, bounded_table, drawn_bounds
from ._calibration import (
    PLENTY_OF_FAILURES,
    StudentEstimate,
    Summit,
    is_complete_normal,
    pivots,
    student_reach,
    widen_slopes,
)
from ._likelihood import ENDLESS_SPREAD, maximum_likelihood, out_of_range, refuse
from ._regression_solver import Solution, solve
from ._stress import Blocks, Factor, Term, design_of

# Plenty of failures in all may still leave few at some stress. This variance of a score is that of a hundred.
_WELL_KNOWN = 0.01


@dataclass(frozen=True, eq=False)
class Stresses:
    """Rows of life data, the terms of μ and of ln σ, and each factor's value in each row."""

    data: Sample
    family: Family
    terms: tuple[Term, ...]
    shape_terms: tuple[Term, ...]
    values: Mapping[Factor, pl.Series]
    # A μ and σ that ignore stress.
    start: tuple[float, float]

    def blocks(self) -> Blocks:
        return {factor: factor.columns(values) for factor, values in self.values.items()}

    def blocks_at(self, at: Mapping[str, Any]) -> Blocks:
        needed = list(dict.fromkeys(factor.column for factor in self.values))
        if not isinstance(at, Mapping) or not set(needed) <= set(at):
            raise InputError(f"at is {at!r}; expected a value for each of {listing(needed)}")
        for name in set(at) - set(needed):
            raise InputError(f"at has {name!r}, which is no covariate; {suggest(name, needed)}")
        return {factor: factor.columns(factor.checked(at[factor.column])) for factor in self.values}

    def solve(self) -> Solution:
        designs = (design_of(terms, self.blocks()) for terms in (self.terms, self.shape_terms))
        return solve(self.data, self.family, next(designs), next(designs), self.start)

    def has_closed_form(self) -> bool:
        return not self.shape_terms and is_complete_normal(self.family, self.data)

    def check_identifiable(self) -> None:
        blocks = self.blocks()
        for terms in (self.terms, self.shape_terms):
            for count, term in enumerate(terms, start=1):
                columns = design_of(terms[:count], blocks)[:, 1:]
                spans = np.ptp(columns, axis=0)
                if not spans.all() or np.linalg.matrix_rank(
                    (columns - columns.mean(axis=0)) / spans, rtol=1e-9
                ) < len(spans):
                    raise NoSolutionError(
                        f"{term.name} is constant, or follows from the terms before it, so its "
                        f"effect cannot be told apart; drop it"
                    )
        for factor, values in self.values.items():
            if factor.levels and (
                unfailed := set(factor.levels) - set(values.filter(self.data.failed).unique())
            ):
                raise NoSolutionError(
                    f"{factor.column} {listing(sorted(unfailed))} has no failures, so the likelihood "
                    f"has no finite "
                    "maximum; merge or drop that level, and give it the one-sided bound on the MTBF"
                )


def start_of(data: Sample, family: Family, confidence: float) -> tuple[float, float]:
    """The fit that ignores stress. Mixing the levels may hide the spread, and then any near start will do."""
    refusal, _, _, mu, sigma, *_ = core.fit(data.columns(), family.core_name, family.fixed_shape)
    if not refusal:
        return mu, sigma
    if refusal < ENDLESS_SPREAD:
        refuse(int(refusal), data, confidence, family.fixed_shape)
    mu = maximum_likelihood(data, Family("exponential", 1.0), confidence)[0].mu
    return (math.exp(mu), math.exp(mu)) if family.name == "normal" else (mu, 1.0)


@dataclass(frozen=True, eq=False)
class Relation:
    stresses: Stresses
    solution: Solution
    confidence: float
    # For calibrated bounds: draws of the solution's coefficients with their weights, or Student's
    # degrees of freedom.
    drawn: tuple[Floats, Floats] | None = None
    degrees: float | None = None

    def calibrated(self, seed: int) -> Self:
        data, family, solution = self.stresses.data, self.stresses.family, self.solution
        count, shapes = len(solution.locations), 0 if family.fixed_shape else len(solution.log_shapes)
        if self.stresses.has_closed_form():
            return replace(self, degrees=data.failures() - count)
        if data.failures() > PLENTY_OF_FAILURES * (count + shapes):
            variances = self.estimate(self.stresses.blocks()).covariance
            if np.max(variances or math.inf) < _WELL_KNOWN:
                return self
        summit = Summit(
            family.core_name,
            solution.axis,
            np.hstack([solution.basis.columns, solution.shape_basis.columns[:, :shapes]]),
            shapes,
            solution.locations.tolist(),
            solution.log_shapes.tolist(),
            solution.covariance[count : count + shapes, count:].ravel().tolist(),
        )
        drawn, weight = pivots(data, summit, self.confidence, seed)
        if not shapes:
            drawn = np.vstack([drawn, np.full(len(weight), solution.log_shapes[0])])
        else:
            widen_slopes(drawn[:count], solution.locations, solution.basis.columns, data)
        return replace(self, drawn=(drawn, weight))

    def place_and_spread(self, blocks: Blocks) -> tuple[Floats, Floats]:
        """μ and σ for each row of the blocks."""
        x, w = self._on_bases(blocks)
        centre, unit = self.solution.axis
        with np.errstate(over="ignore"):
            return centre + unit * (x @ self.solution.locations), unit * np.exp(-w @ self.solution.log_shapes)

    def _on_bases(self, blocks: Blocks) -> tuple[Floats, Floats]:
        return (
            self.solution.basis.at(design_of(self.stresses.terms, blocks)),
            self.solution.shape_basis.at(design_of(self.stresses.shape_terms, blocks)),
        )

    def estimate(self, blocks: Blocks, rows: Any = ...) -> Estimate:
        """The estimate for the rows of the blocks, or for one of them."""
        (x, w), (mu, sigma) = (
            [part[rows] for part in pair] for pair in (self._on_bases(blocks), self.place_and_spread(blocks))
        )
        (centre, unit), covariance, count = self.solution.axis, self.solution.covariance, x.shape[-1]
        scaled = x * np.asarray(unit / sigma)[..., None]
        parts = (
            ((scaled @ covariance[:count, :count]) * scaled).sum(axis=-1),
            -((scaled @ covariance[:count, count:]) * w).sum(axis=-1),
            ((w @ covariance[count:, count:]) * w).sum(axis=-1),
        )
        wald = Estimate(self.stresses.family, mu, sigma, self.confidence, parts)
        if self.degrees is not None:
            return StudentEstimate.of(wald, self.degrees + count, self.degrees)
        if self.drawn is None:
            return wald
        drawn, weight = self.drawn
        with np.errstate(over="ignore"):
            draws = Draws(centre + unit * (x @ drawn[:count]), unit * np.exp(-w @ drawn[count:]), weight)
        return replace(wald, draws=draws)

    def estimate_at(self, at: Mapping[str, Any]) -> Estimate:
        blocks = self.stresses.blocks_at(at)
        mu, sigma = self.place_and_spread(blocks)
        if out_of_range(self.stresses.family, mu[0]) or not 0 < sigma[0] < math.inf:
            raise NoSolutionError(
                f"at {dict(at)!r} the scale is beyond the range of numbers; check the units"
            )
        return self.estimate(blocks, 0)

    @cached_property
    def _to_design(self) -> tuple[Floats, Floats]:
        """The matrix and the offset that give the coefficients of μ, and then those of ln σ."""
        solution, count = self.solution, len(self.solution.locations)
        matrix, offset = np.zeros_like(solution.covariance), np.zeros(len(solution.covariance))
        matrix[:count, :count] = solution.axis[1] * solution.basis.to_design()
        matrix[count:, count:] = -solution.shape_basis.to_design()
        offset[0], offset[count] = solution.axis[0], math.log(solution.axis[1])
        return matrix, offset

    def coefficients(self) -> Floats:
        """Of μ, and then of ln σ."""
        matrix, offset = self._to_design
        return matrix @ np.append(self.solution.locations, self.solution.log_shapes) + offset

    def covariance(self) -> Floats:
        return self._to_design[0] @ self.solution.covariance @ self._to_design[0].T

    def drawn_coefficients(self) -> tuple[Floats, Floats] | None:
        matrix, offset = self._to_design
        return self.drawn and (matrix @ self.drawn[0] + offset[:, None], self.drawn[1])

    def typical_sigma(self) -> float:
        """Its geometric mean over the rows."""
        return self.solution.axis[1] * math.exp(-self.solution.log_shapes[0])

    def table(self) -> pl.DataFrame:
        """Each coefficient, and then the shape or the coefficients of its logarithm."""
        stresses, family, count = self.stresses, self.stresses.family, len(self.solution.locations)
        values, errors = self.coefficients(), np.sqrt(self.covariance().diagonal())
        if drawn := self.drawn_coefficients():
            lower, upper = drawn_bounds(*drawn, self.confidence)
        elif self.degrees is not None:
            reach = student_reach(self.degrees + count, self.degrees, self.confidence) * errors
            lower, upper = values - reach, values + reach
            _, lower[-1], upper[-1] = self.estimate(stresses.blocks(), 0).spread(np.log)
        else:
            reach = two_sided_score(self.confidence) * errors
            lower, upper = values - reach, values + reach
        columns, names = np.array([values, lower, upper, errors]), coefficient_names(stresses.terms)
        spread = "shape" if family.is_weibull else "sigma"
        if family.is_weibull:
            columns[:3, count:] = -columns[[0, 2, 1], count:]
        if stresses.shape_terms:
            names += [f"ln({spread}): {name}" for name in coefficient_names(stresses.shape_terms)]
        elif family.fixed_shape is None:
            with np.errstate(over="ignore"):
                columns[:3, count] = np.exp(columns[:3, count])
            columns[3, count] *= columns[0, count]
            names.append(spread)
        columns = columns[:, : len(names)]
        return bounded_table("quantity", names, "estimate", tuple(columns[:3])).with_columns(
            standard_error=columns[3]
        )


def coefficient_names(terms: tuple[Term, ...]) -> list[str]:
    return ["intercept", *(name for term in terms for name in term.coefficient_names)]
