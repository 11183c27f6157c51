"""The Weibull fits that were made for paper and pencil.

Source: Ishikawa's thesis, and Reliability of communication equipment (Hitachi), part 1.
"""

import math

import numpy as np

from ..._base.checks import Floats
from ..._base.errors import InputError, NoSolutionError, warn
from .._model import Sample
from . import _likelihood
from ._risk import RiskSets
from ._steps import coarsened, steps_of

# Lets 0.15 round up to a bin of width 0.1, although it is stored a shade under.
_ROUNDING_SLACK = 1 + 1e-14


def paper_fit(
    data: Sample, method: str, shape: float | None, bin_width: float | None, confidence: float
) -> tuple[float, float]:
    """The logarithm of the scale, and the shape."""
    check_suits(data, method)
    if not data.failures():
        _likelihood.refuse(_likelihood.NO_FAILURES, data, confidence, shape)
    if bin_width is not None:
        time, hazard = frequency_points(data, bin_width)
        return _line(
            time, hazard, np.ones(len(time)), shape, "bins (besides 0, and one that leaves no survivor)"
        )
    if (at_birth := (data.upper == 0) & (data.count > 0)).any():
        row = data.place(int(at_birth.argmax()))
        raise NoSolutionError(
            f"{row}: a failure at age 0 has no place on a logarithmic axis; give it its true age"
        )
    if (first_entry := data.first_entry()) > 0:
        warn(f"no unit was watched before age {first_entry:g}, which biases {method}; prefer likelihood")
    if data.intervals().any():
        # Counts for each interval: Hitachi plots the plain share failed by each look, which is
        # Turnbull's estimate.
        steps = steps_of(coarsened(data))
        kept = np.isfinite(hazard := steps.hazards.cumsum())
        places = "intervals (besides one that leaves no survivor)"
        return _line(steps.time[kept], hazard[kept], np.ones(kept.sum()), shape, places)
    sets = RiskSets.of(data)
    step, rank, weight = sets.each_failure()
    if method == "hazard-paper":
        hazard = sets.split_hazard(step, rank)
    else:
        hazard = sets.median_rank_hazard(step, rank, data.count.sum())
    line = _line(sets.time[step], hazard, weight, shape, "ages")
    return _newton_step(data, *line, fixed=shape is not None) if method == "one-step" else line


def check_suits(data: Sample, method: str) -> None:
    if method != "probability-paper":
        data.require_exact(f"the {method} method", "the likelihood method, or probability-paper")
    if method == "frequency" and data.entry.any():
        row = int(np.argmax(data.entry > 0))
        raise InputError(
            f"{data.place(row)}: entry is {data.entry[row]:g}; the frequency method needs every unit "
            "watched from age 0, so use the likelihood method"
        )


def frequency_points(data: Sample, bin_width: float) -> tuple[Floats, Floats]:
    """Each bin that has failures, with −ln of the share of all units not yet seen to fail."""
    sets = RiskSets.of(data)
    with np.errstate(over="ignore"):
        bins = np.floor(sets.time / bin_width * _ROUNDING_SLACK + 0.5)
    so_far, units = sets.failures.cumsum(), data.count.sum()
    kept = np.append(bins[1:] > bins[:-1], True) & (bins > 0) & (bins < math.inf) & (so_far < units)
    return bins[kept] * bin_width, np.log1p(so_far[kept] / (units - so_far[kept]))


def _line(
    time: Floats, hazard: Floats, weight: Floats, shape: float | None, places: str
) -> tuple[float, float]:
    """Least squares of ln H on ln t."""
    x, y = np.log(time), np.log(hazard)
    if not len(x):
        raise NoSolutionError(f"there are no failures in any {places}; use narrower bins, or another method")
    mean_x, mean_y = np.average(x, weights=weight), np.average(y, weights=weight)
    if shape is None:
        if x.min() == x.max():
            raise NoSolutionError(f"a line needs failures in two different {places}; use a fixed shape")
        lever = weight * (x - mean_x)
        shape = float((lever * (y - mean_y)).sum() / (lever * (x - mean_x)).sum())
    return float(mean_x - mean_y / shape), shape


def _newton_step(data: Sample, log_scale: float, shape: float, *, fixed: bool) -> tuple[float, float]:
    """One step in (shape, t₀), with times divided by the starting scale, which makes t₀ 1."""
    start, a, b, aa, ab, bb = _likelihood.weibull_terms(data, log_scale, shape)
    # a is ln t₀, so the second derivative in t₀ loses the first.
    tt = aa - a
    with np.errstate(all="ignore"):
        step = 0.0 if fixed else (ab * a - tt * b) / (tt * bb - ab * ab)
        t0, shape = 1 - (a + ab * step) / tt, float(shape + step)
    if not (0 < t0 < math.inf and 0 < shape < math.inf):
        raise NoSolutionError(
            "one Newton step from the probability paper's line leaves no valid Weibull; use likelihood"
        )
    log_scale += math.log(t0) / shape
    if _likelihood.weibull_terms(data, log_scale, shape)[0] < start - 1e-9 * (1 + abs(start)):
        warn("the Newton step made the fit worse than the probability paper's line; prefer likelihood")
    return log_scale, shape
