"""Who is at risk at each failure time, and where each failure is plotted on paper."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats
from ..._core import life as core
from .._distributions import reciprocal_sum
from .._model import Sample

# A long tie is summed term by term for this many failures at each end, and as an integral between.
_END_TERMS = 48
_NODES = 32


@dataclass(frozen=True, eq=False)
class RiskSets:
    """An entry for each distinct failure time. Survivors at that time are still at risk."""

    time: Floats
    hazard: Floats
    # The entries that have more than one failure, and how many.
    tied: NDArray[np.uintp]
    tied_failures: Floats
    # Or the rows from which to count it when it is first wanted.
    _at_risk: Floats | Sample

    @classmethod
    def of(cls, data: Sample, *, with_at_risk: bool = True) -> "RiskSets":
        """The failures must be exact."""
        room = int(np.count_nonzero(data.failed))
        length, columns, tied, tied_failures = core.risk_sets(data.columns(), room, with_at_risk)
        # A copy lets go of the room that ties left unused.
        kept = [column[:length].copy() if 2 * length < len(column) else column[:length] for column in columns]
        return cls(
            kept[0], kept[2], tied, tied_failures, kept[1] if len(kept[1]) == length else data.take(...)
        )

    @cached_property
    def at_risk(self) -> Floats:
        return RiskSets.of(self._at_risk).at_risk if isinstance(self._at_risk, Sample) else self._at_risk

    @cached_property
    def failures(self) -> Floats:
        failures = np.ones(len(self.time))
        failures[self.tied] = self.tied_failures
        return failures

    def split_hazard(self, step: NDArray[np.intp], rank: Floats) -> Any:
        """H after the failure of a given rank within each step, when ties are split."""
        before = np.append(0.0, reciprocal_sum(self.at_risk, self.failures).cumsum())
        return before[step] + reciprocal_sum(self.at_risk[step], rank)

    def median_rank_hazard(self, step: NDArray[np.intp], rank: Floats, units: float) -> Any:
        """−ln(1 − F) for the same failures, with F = (Johnson's rank − 0.3) / (units + 0.4)."""

        def shrinkage(at_risk: Floats, failures: Floats) -> Any:
            return np.log1p(failures / (at_risk + 1 - failures))

        # Each failure shrinks units + 1 − rank by the factor n / (n + 1), with n at risk.
        shrunk = np.append(0.0, shrinkage(self.at_risk, self.failures).cumsum())[step]
        shrunk += shrinkage(self.at_risk[step], rank)
        ranks, left = -(units + 1) * np.expm1(-shrunk), (units + 1) * np.exp(-shrunk)
        # Late entry can take a rank past the number of units.
        return np.log1p((ranks - 0.3) / np.maximum(left - 0.3, 0.7 * left))

    def each_failure(self) -> tuple[NDArray[np.intp], Floats, Floats]:
        """The step, the rank within it and the weight of points whose sum is that over every failure."""
        long = self.failures > 4 * _END_TERMS
        counts = np.where(long, 0, self.failures).astype(np.intp)
        step = np.repeat(np.arange(len(counts)), counts)
        rank = np.arange(1.0, len(step) + 1) - (counts.cumsum() - counts)[step]
        if not long.any():
            return step, rank, np.ones(len(step))
        failures = self.failures[long, None]
        depth, weight = _half_of_a_sum(failures)
        return (
            np.concatenate([step, np.repeat(np.flatnonzero(long), 2 * depth.shape[1])]),
            np.concatenate([rank, np.hstack([depth, failures + 1 - depth]).ravel()]),
            np.concatenate([np.ones(len(step)), np.hstack([weight, weight]).ravel()]),
        )


def _half_of_a_sum(terms: Floats) -> tuple[Floats, Floats]:
    """Places and weights for the first half of a sum of so many smooth terms, by Euler and Maclaurin."""
    ends = np.arange(1.0, _END_TERMS + 2) + 0 * terms
    end_weights = np.append(np.ones(_END_TERMS - 1), [23 / 24, 1 / 24]) + 0 * terms
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    half_span = np.log((terms + 1) / 2 / (_END_TERMS + 0.5)) / 2
    inner = (_END_TERMS + 0.5) * np.exp(half_span * (1 + nodes))
    return np.hstack([ends, inner]), np.hstack([end_weights, inner * half_span * weights])
