"""The downtime that a constant failure rate and an inspection interval lead to.

Source: I. Watanabe (1984), section 2; RDR corrects its equation 2-48.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import NON_NEGATIVE_OR_INFINITE, OPEN_SHARE, POSITIVE_OR_INFINITE, SHARE, Floats, Range
from .._base.defaults import DEFAULT_DEFERRED_SHARE
from .._core import inspections as core


def predict_downtime_ratio(
    interval_days: ArrayLike,
    mtbf_days: ArrayLike,
    deferred_share: ArrayLike = DEFAULT_DEFERRED_SHARE,
    repair_days: ArrayLike | None = None,
) -> Any:
    """The share of time that a device lies failed, when failures are found only by inspection.

    This is Watanabe's RDR. With no repair deferred it is his EDR.

    Parameters
    ----------
    interval_days : float or array
        The time between inspections.
    mtbf_days : float or array
        The mean up time between failures. May be infinite.
    deferred_share : float or array
        The share of repairs that wait.
    repair_days : float or array, optional
        How long they wait, if not until the middle of the next interval. The ratio then has a floor that no
        interval gets under.

    Returns
    -------
    float or numpy.ndarray
        In the shape to which the arguments broadcast.

    Examples
    --------
    >>> from bosai import inspections
    >>> round(inspections.predict_downtime_ratio(182.5, 3000), 5)
    0.05096
    >>> inspections.predict_downtime_ratio([91, 365], 3000, deferred_share=0).round(4)
    array([0.015 , 0.0584])
    """
    common = {
        "interval_days": (interval_days, NON_NEGATIVE_OR_INFINITE),
        "mtbf_days": (mtbf_days, POSITIVE_OR_INFINITE),
        "deferred_share": (deferred_share, SHARE),
    }
    if repair_days is None:
        return _broadcast(core.downtime_ratio, **common)
    return _broadcast(core.downtime_ratio_with_wait, **common, repair_days=(repair_days, checks.NON_NEGATIVE))


def predict_uninspected_downtime_ratio(age_days: ArrayLike, mtbf_days: ArrayLike) -> Any:
    """The chance that a device that has never been inspected is failed at this age. Arrays broadcast.

    Examples
    --------
    >>> from bosai import inspections
    >>> round(inspections.predict_uninspected_downtime_ratio(3650, 3000), 3)
    0.704
    """
    return _broadcast(
        core.uninspected_downtime_ratio,
        age_days=(age_days, NON_NEGATIVE_OR_INFINITE),
        mtbf_days=(mtbf_days, POSITIVE_OR_INFINITE),
    )


def longest_interval(
    target: ArrayLike, mtbf_days: ArrayLike, deferred_share: ArrayLike = DEFAULT_DEFERRED_SHARE
) -> Any:
    """The longest interval, in days, that keeps `predict_downtime_ratio` at or under `target`.

    Arrays broadcast.

    Examples
    --------
    >>> from bosai import inspections
    >>> round(inspections.longest_interval(0.05, 3000))
    179
    """
    return _broadcast(
        core.longest_interval,
        target=(target, OPEN_SHARE),
        mtbf_days=(mtbf_days, POSITIVE_OR_INFINITE),
        deferred_share=(deferred_share, SHARE),
    )


def _broadcast(formula: Callable[..., Floats], **arguments: tuple[ArrayLike, Range]) -> Any:
    checked = {name: checks.numbers(name, *argument) for name, argument in arguments.items()}
    checks.broadcastable(**checked)
    return apply_formula(formula, *checked.values())


def apply_formula(formula: Callable[..., Floats], *arguments: ArrayLike) -> Any:
    """One of the core's formulas over arguments that broadcast, unchecked. NaN goes through."""
    arrays = np.broadcast_arrays(*arguments)
    values = formula(*(np.require(array, np.float64, ["C", "A"]).ravel() for array in arrays))
    return values.reshape(arrays[0].shape) if arrays[0].ndim else float(values[0])
