"""Turnbull's estimate of survival, for failures known only to lie within intervals.

Source: Turnbull (1976).
"""

import numpy as np

from .._base import checks
from .._base.checks import DEFAULT_CONFIDENCE, OPEN_SHARE, Floats
from .._base.fork import uses_polars
from ._curves import SurvivalCurve, survival_curve
from ._fitting import Steps, steps_of
from ._model import Lifetimes, sample_of

# The variance is exact up to this many steps, and beyond that is found at about this many knots.
_MOST_KNOTS = 1000


@uses_polars
def turnbull(data: Lifetimes, *, confidence: float = DEFAULT_CONFIDENCE) -> SurvivalCurve:
    """The survival curve of greatest likelihood for any mix of rows.

    On exact failures and survivors it is the Kaplan–Meier estimate. Bounds come from the observed
    information, which there gives Greenwood's variance.

    Examples
    --------
    >>> data = Lifetimes.between([2, 5, 1], [2, 5, 5], count=[1, 3, 4])
    >>> print(turnbull(data).at(3).round(6))
    0.75
    """
    sample = sample_of(data)
    confidence = checks.number("confidence", confidence, OPEN_SHARE)
    steps = steps_of(sample)
    columns = {"after": steps.after, "time": steps.time}
    return survival_curve("turnbull", sample, columns, steps.hazards.cumsum(), _variance(steps), confidence)


def _variance(steps: Steps) -> Floats:
    """The variance of the cumulative hazard after each step, from the observed information."""
    from scipy import sparse

    finite = int(np.isfinite(steps.hazards).sum())
    variance = np.full(len(steps.time), np.nan)
    if not finite:
        return variance
    total = np.append(0.0, steps.hazards[:finite].cumsum())
    usable = (steps.start < steps.end) & (steps.end <= finite)
    start, end, count = steps.start[usable], steps.end[usable], steps.count[usable]
    gathered = np.where(end == start + 1, steps.hazards[start], total[end] - total[start])
    odds = 1 / np.expm1(gathered)
    knots = np.arange(finite + 1)
    if finite > _MOST_KNOTS:
        near_an_end = np.geomspace(1, finite, _MOST_KNOTS // 4)
        spaced = np.concatenate([np.linspace(0, finite, _MOST_KNOTS // 2), near_an_end, finite - near_an_end])
        knots = np.unique(spaced.round().astype(np.intp))
    # The cumulative hazard may vary freely at the knots, and varies in proportion between them.
    place = np.interp(total, total[knots], np.arange(len(knots)))
    left, each = np.minimum(place.astype(np.intp), len(knots) - 2), np.arange(finite + 1)
    blend = sparse.csr_array(
        (np.append(left + 1 - place, place - left), (np.tile(each, 2), np.append(left, left + 1)))
    )
    changes = (blend[end] - blend[start])[:, 1:]
    information = (changes.T @ changes.multiply((count * odds * (1 + odds))[:, None])).toarray()
    with np.errstate(all="ignore"):
        try:
            at_knots = np.linalg.inv(information).diagonal()
        except np.linalg.LinAlgError:
            return variance
    variance[:finite] = blend[1:] @ np.append(0.0, np.where(at_knots > 0, at_knots, np.nan))
    return variance
