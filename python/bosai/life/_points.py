"""Where life data is plotted, whatever its kind and size."""

from dataclasses import dataclass

import numpy as np

from .._base.checks import Floats
from ._curves import kaplan_meier_hazards
from ._distributions import Distribution
from ._fitting import BathtubEstimate, Estimate, RiskSets, coarsened, frequency_points, steps_of
from ._gaps import gaps_in
from ._model import Sample
from ._shown import thinned


@dataclass(frozen=True)
class Fitted:
    """A fit and its data."""

    sample: Sample
    estimate: Estimate | BathtubEstimate
    method: str
    bin_width: float | None
    bounds: str | None

    @property
    def model(self) -> Distribution:
        return self.estimate.model()


def paper_points(fitted: Fitted, chart: str, *, from_zero: bool = False) -> tuple[Floats, Floats, str]:
    """Ages, the cumulative hazard at which each is plotted, and their name with any that are left out."""
    data = fitted.sample
    if fitted.bin_width is not None:
        time, hazard = frequency_points(data, fitted.bin_width)
        name, count = "Bins", len(time)
    elif data.intervals().any():
        _, time, hazard = drops(fitted)
        name, count = "Turnbull's estimate at the intervals' ends", len(time)
        time, hazard = time[thinned(count)], hazard[thinned(count)]
    else:
        sets = RiskSets.of(data)
        so_far = sets.failures.cumsum()
        order = thinned(count := int(so_far[-1])) + 1
        step = np.searchsorted(so_far, order)
        rank, time = order - (so_far - sets.failures)[step], sets.time[step]
        if chart == "hazard-paper":
            name, hazard = "Failures", sets.split_hazard(step, rank)
        else:
            name, hazard = "Failures, at median ranks", sets.median_rank_hazard(step, rank, data.count.sum())
        hazard = hazard + unwatched_hazard(fitted, time)
    remarks = [f"{len(time):,} of {count:,} drawn"] if len(time) < count else []
    fits = ((time > 0) | from_zero) & (hazard > 0)
    fits &= np.isfinite(hazard)
    if not fits.all():
        remarks.append(f"{np.count_nonzero(~fits):,} off the paper, at age 0 or 100% failed")
    return time[fits], hazard[fits], name + (f" ({'; '.join(remarks)})" if remarks else "")


def drops(fitted: Fitted) -> tuple[Floats, Floats, Floats]:
    """The start, end and cumulative hazard of each drop in the data's own survival curve."""
    if fitted.sample.intervals().any():
        steps = steps_of(coarsened(fitted.sample))
        return steps.after, steps.time, unwatched_hazard(fitted, steps.time) + steps.hazards.cumsum()
    sets = RiskSets.of(fitted.sample)
    return sets.time, sets.time, unwatched_hazard(fitted, sets.time) + kaplan_meier_hazards(sets)[0]


def unwatched_hazard(fitted: Fitted, ages: Floats) -> Floats:
    """The hazard gathered by each age while no unit was watched, which only a likelihood fit can supply."""
    if fitted.sample.entries is None or fitted.method != "likelihood":
        return np.zeros_like(ages)
    gaps, first = gaps_in(fitted.sample), fitted.sample.first_entry()
    within = np.diff(fitted.model.cumulative_hazard(gaps)).ravel()
    so_far = np.append(fitted.model.cumulative_hazard(first) if first else 0.0, within).cumsum()
    return so_far[np.searchsorted(gaps[:, 1], ages)]
