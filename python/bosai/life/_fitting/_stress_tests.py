"""Likelihood-ratio tests of a relation of life to stress."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from ..._base.errors import NoSolutionError
from ._labels import Runs
from ._likelihood import likelihood_fits
from ._regression_solver import best_with_own_scales
from ._relation import Relation, Stresses

COMMON_SHAPE, LACK_OF_FIT = "common shape", "lack of fit"
_MOST_TESTED_LEVELS = 200
# A share of the draws smaller than this is too rough to quote.
_LEAST_DRAWN_TAIL = 0.002


def levels_of(stresses: Stresses) -> Runs:
    return Runs.of(pl.DataFrame({factor.name: values for factor, values in stresses.values.items()}))


def stress_tests(relation: Relation) -> pl.DataFrame:
    from scipy.special import chdtrc, fdtrc

    of_terms = list(_of_terms(relation))
    names, gains, degrees = zip(*(test[:3] for test in of_terms), *_of_levels(relation), strict=True)
    statistic = 2 * np.maximum(gains, 0.0)
    p_values = chdtrc(degrees, statistic)
    drawn, failures = relation.drawn_coefficients(), relation.stresses.data.failures()
    if drawn or relation.degrees is not None:
        # With calibrated bounds, the terms' tests agree with them. The F ratio is exact for a
        # complete normal.
        left = max(failures - len(relation.solution.covariance) + 1, 1)
        for row, (_, _, count, place) in enumerate(of_terms):
            if not relation.stresses.family.fixed_shape:
                p_values[row] = fdtrc(
                    count, left, np.expm1(min(statistic[row] / failures, 700)) * left / count
                )
            if drawn and count == 1:
                below = drawn[1] @ (drawn[0][place] < 0)
                tail = min(below, 1 - below)
                p_values[row] = (
                    2 * tail if tail > _LEAST_DRAWN_TAIL else min(p_values[row], 2 * _LEAST_DRAWN_TAIL)
                )
    columns = {"chi_square": statistic, "degrees_of_freedom": degrees, "p_value": p_values}
    return pl.DataFrame({"test": names, **columns}, nan_to_null=True)


def _of_terms(relation: Relation) -> Iterator[tuple[str, float, int, int]]:
    """Each term given the others: its name, gain, degrees of freedom and first coefficient's place.

    A term within an interaction is not tested, since its coefficient depends on where the other's 0 lies.
    """
    stresses, place = relation.stresses, 0
    for field, prefix in (("terms", ""), ("shape_terms", "shape: ")):
        terms, place = getattr(stresses, field), place + 1
        for term in terms:
            if not any(set(term.factors) < set(other.factors) for other in terms):
                fewer: dict[str, Any] = {field: tuple(other for other in terms if other != term)}
                try:
                    gain = (
                        relation.solution.log_likelihood - replace(stresses, **fewer).solve().log_likelihood
                    )
                except NoSolutionError:
                    gain = math.nan
                yield prefix + term.name, gain, len(term.coefficient_names), place
            place += len(term.coefficient_names)


def _of_levels(relation: Relation) -> Iterator[tuple[str, float, int]]:
    stresses, solution = relation.stresses, relation.solution
    data, family, levels = stresses.data, stresses.family, levels_of(stresses)
    # A stress that varies from unit to unit has no levels to compare.
    if levels.keys.height > min(_MOST_TESTED_LEVELS, data.failures() / 2):
        return
    level = levels.of_each_row()

    def with_own_scales(kept: Any) -> float:
        rows = kept[level]
        try:
            return best_with_own_scales(
                data.take(rows), family, (kept.cumsum() - 1)[level[rows]], stresses.start
            )
        except NoSolutionError:
            return math.nan

    separate = likelihood_fits(data, levels, family)
    fitted = separate[0] == 0
    if stresses.shape_terms:
        if (spare := 2 * len(fitted) - len(solution.covariance)) > 0 and fitted.all():
            yield LACK_OF_FIT, separate[5].sum() - solution.log_likelihood, spare
        return
    if family.fixed_shape is None and fitted.sum() > 1:
        yield COMMON_SHAPE, separate[5, fitted].sum() - with_own_scales(fitted), int(fitted.sum()) - 1
    # A level with no failure, or no unit seen working, is explained in full by a scale of its own.
    telling = (separate[2] > 0) & (np.bincount(level, data.lower > data.entry) > 0)
    if (spare := len(fitted) - len(solution.locations)) > 0 and telling.any():
        gain = with_own_scales(telling) - solution.log_likelihood
        if not math.isnan(gain):
            yield LACK_OF_FIT, gain, spare
