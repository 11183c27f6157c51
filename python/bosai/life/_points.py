"""Where life data is plotted, whatever its kind and size."""

from dataclasses import dataclass

import numpy as np

from .._base.checks import Floats
from ._curves import kaplan_meier_hazards
from ._distributions import Distribution
from ._fitting import Bounds, Estimate, RiskSets, frequency_points
from ._model import Lifetimes, Sample, sample_of
from ._shown import thinned
from ._turnbull import steps_of

# Turnbull's estimate of more distinct ends than this is slow, and no chart could show the difference.
_MOST_ENDS = 2000


@dataclass(frozen=True)
class Fitted:
    """A fit and its data."""

    sample: Sample
    estimate: Estimate
    method: str
    bin_width: float | None
    bounds: Bounds | None

    @property
    def model(self) -> Distribution:
        return self.estimate.family.model(self.estimate.mu, self.estimate.sigma)


def paper_points(fitted: Fitted, chart: str) -> tuple[Floats, Floats, str]:
    """Ages, the cumulative hazard at which each is plotted, and what the points are."""
    data = fitted.sample
    if fitted.bin_width is not None:
        return *frequency_points(data, fitted.bin_width), "Bins"
    if data.intervals().any():
        _, time, hazard = drops(fitted)
        shown = thinned(len(time))
        return time[shown], hazard[shown], "Turnbull's estimate"
    sets = RiskSets.of(data)
    so_far = sets.failures.cumsum()
    order = thinned(so_far[-1]) + 1
    step = np.searchsorted(so_far, order)
    rank = order - (so_far - sets.failures)[step]
    if chart == "hazard-paper":
        return sets.time[step], unwatched_hazard(fitted) + sets.split_hazard(step, rank), "Failures"
    hazard = sets.median_rank_hazard(step, rank, data.count.sum())
    return sets.time[step], unwatched_hazard(fitted) + hazard, "Failures, at median ranks"


def drops(fitted: Fitted) -> tuple[Floats, Floats, Floats]:
    """The start, end and cumulative hazard of each drop in the data's own survival curve."""
    if fitted.sample.intervals().any():
        steps = steps_of(_coarsened(fitted.sample))
        return steps.after, steps.time, unwatched_hazard(fitted) + steps.hazards.cumsum()
    sets = RiskSets.of(fitted.sample)
    return sets.time, sets.time, unwatched_hazard(fitted) + kaplan_meier_hazards(sets)[0]


def unwatched_hazard(fitted: Fitted) -> float:
    """The hazard gathered before any unit was watched, which only a likelihood fit can supply."""
    first = fitted.sample.first_entry()
    return float(fitted.model.cumulative_hazard(first)) if first and fitted.method == "likelihood" else 0.0


def _coarsened(data: Sample) -> Sample:
    """Large data with its intervals widened to a grid."""
    ends = np.unique(np.concatenate([data.lower, data.upper[data.failed]]))
    if len(ends) <= _MOST_ENDS:
        return data
    grid = np.concatenate([[0.0], ends[thinned(len(ends))], [np.inf]])
    lower, entry = (grid[np.searchsorted(grid, ages, side="right") - 1] for ages in (data.lower, data.entry))
    return sample_of(
        Lifetimes.between(lower, grid[np.searchsorted(grid, data.upper)], count=data.count, entry=entry)
    )
