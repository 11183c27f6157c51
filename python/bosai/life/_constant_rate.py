"""What a count of failures in a total time says about a constant failure rate."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

StoppedAt = Literal["time", "failure"]


def mtbf_bounds(
    total_time: ArrayLike, failures: ArrayLike, confidence: float, *, stopped_at: StoppedAt = "time"
) -> tuple[Any, Any]:
    """Two-sided chi-square bounds on the MTBF, for checked numbers or arrays.

    With no failures the upper bound is infinite.
    """
    from scipy.special import gammainccinv, gammaincinv

    time, count = np.asarray(total_time, dtype=np.float64), np.asarray(failures, dtype=np.float64)
    tail = (1 - confidence) / 2
    # χ²(p; 2r) / 2 is the p-quantile of a gamma distribution of shape r.
    with np.errstate(all="ignore"):
        lower = time / gammainccinv(count + (stopped_at == "time"), tail)
        upper = np.where(count == 0, np.inf, time / gammaincinv(count, tail))
    return lower, upper[()]
