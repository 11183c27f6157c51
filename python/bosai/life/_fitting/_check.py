"""Whether a fitted distribution suits its data: failures seen against failures expected, in bands of age.

Source: the chi-square test of Akritas (1988) and Hjort (1990), here as a score test so that it takes
intervals too. What fitting the parameters explains is projected out, after Dzhaparidze and Nikulin (1974).
"""

import math
from collections.abc import Sequence

import numpy as np

from ..._base.checks import Floats
from .._distributions import Distribution
from .._model import Sample

FAILURES_A_BAND = 5
# A distribution does not suit data that it would fit so badly less often than this.
UNSUITED = 0.01
_MOST_BANDS = 10
_ROWS_AT_ONCE = 1 << 16


def _band_edges(data: Sample) -> Floats:
    """Ages that share out the failures. The bands are narrow at both ends, where fits go wrong."""
    failed = data.failed & (data.count > 0)
    ends, place = np.unique(data.upper[failed], return_inverse=True)
    so_far = np.bincount(place, data.count[failed]).cumsum()
    bands = min(int(so_far[-1] // FAILURES_A_BAND), _MOST_BANDS)
    even = np.arange(1, bands) / bands
    spare = so_far[-1] - FAILURES_A_BAND * bands
    counts = FAILURES_A_BAND * bands * even + spare * np.sin(even * math.pi / 2) ** 2
    # Rounded, as the middle count may lie on a half, where the last digit of a sine would decide.
    last = np.unique(np.searchsorted(so_far, counts.round(6) - 0.5))
    last = last[last < len(ends) - 1]
    # Ages that were rounded are tied, and a tie stands for the ages on both sides of it.
    is_tied = (np.diff(so_far, prepend=0)[last] > 1) & (not data.intervals().any())
    return np.asarray(np.where(is_tied, ends[last] / 2 + ends[last + 1] / 2, ends[last]))


def fit_p_value(data: Sample, model: Distribution, nearby: Sequence[Distribution]) -> float:
    """The chance of so bad a fit if the family is right; NaN with too few bands to tell.

    `nearby` has the model moved a little in each of its fitted parameters.
    """
    from scipy.special import chdtrc

    edges = _band_edges(data)
    bands = len(edges) + 1
    if bands <= len(nearby):
        return math.nan
    score, information = np.zeros(bands), np.zeros((bands, bands + len(nearby)))
    with np.errstate(all="ignore"):
        for start in range(0, len(data), _ROWS_AT_ONCE):
            rows = start + np.flatnonzero(data.count[start : start + _ROWS_AT_ONCE])
            own_score, own_information = _sums(data.take(rows), edges, model, nearby)
            score, information = score + own_score, information + own_information
        sizes = np.maximum(information.diagonal(), FAILURES_A_BAND)
        # Wilson and Hilferty's cube root makes a count's score nearly normal.
        score = 3 * sizes * (1 - np.cbrt(1 - score / sizes))
    if not (np.isfinite(score).all() and np.isfinite(information).all()):
        return math.nan
    variances, axes = np.linalg.eigh(information[:, :bands])
    # Intervals that straddle bands leave some contrasts with too little information to be normal.
    kept = variances > max(FAILURES_A_BAND / 2, 1e-9 * variances[-1])
    whiten = (axes[:, kept] / np.sqrt(variances[kept])).T
    explained, residual = whiten @ information[:, bands:], whiten @ score
    residual -= explained @ np.linalg.lstsq(explained, residual)[0]
    degrees = int(kept.sum()) - len(nearby)
    return float(chdtrc(degrees, residual @ residual)) if degrees > 0 else math.nan


def _sums(
    data: Sample, edges: Floats, model: Distribution, nearby: Sequence[Distribution]
) -> tuple[Floats, Floats]:
    """The scores of a factor on each band's hazard, and their information, also with the parameters."""
    marks = np.concatenate([[0.0], model.cumulative_hazard(edges), [math.inf]])

    def hazard_by(one: Distribution, ages: Floats) -> Floats:
        return np.where(ages > 0, one.cumulative_hazard(ages), 0.0)

    def in_bands(start: Floats, end: Floats) -> Floats:
        first, last = (hazard_by(model, ages)[:, None].clip(marks[:-1], marks[1:]) for ages in (start, end))
        return np.asarray(last - first)

    def in_bands_by(ages: Floats) -> Floats:
        """The hazard that all the units gather in each band, from age 0."""
        hazards = hazard_by(model, ages)
        return np.diff([data.count @ np.minimum(hazards, mark) for mark in marks])

    lower, upper, count = data.lower[data.failed], data.upper[data.failed], data.count[data.failed]
    is_exact = lower == upper

    def log_chance(one: Distribution) -> Floats:
        gathered = hazard_by(one, upper) - hazard_by(one, lower) if data.uppers is not None else 0.0
        return np.log(np.where(is_exact, one.hazard(upper), gathered))

    gathered = np.zeros((len(lower), len(marks) - 1)) if data.uppers is None else in_bands(lower, upper)
    total = gathered.sum(axis=1)
    at_end = np.searchsorted(edges, upper)[:, None] == np.arange(len(marks) - 1)
    shares = np.where(total[:, None] > 0, gathered / total[:, None], at_end)
    seen, weight = (
        np.where(total > 0, one, 1.0) for one in (total / np.expm1(total), total / 2 / np.sinh(total / 2))
    )
    slopes = np.column_stack([shares, np.transpose([log_chance(one) for one in nearby] - log_chance(model))])
    slopes = np.where(weight[:, None] > 0, slopes * weight[:, None], 0.0)
    expected = in_bands_by(data.lower) - (0.0 if data.entries is None else in_bands_by(data.entry))
    score = np.nan_to_num(count * seen) @ np.nan_to_num(shares) - expected
    return score, (slopes[:, : len(score)].T * count) @ slopes
