"""The safety index of the Japanese National Railways.

Source: Reliability of communication equipment (Hitachi), part 2.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import NON_NEGATIVE, SHARE
from .._base.fork import uses_polars
from .._base.text import figure, percent
from .._results.result import result
from ._closed_form import ClosedForm, evaluate


@result
class SafetyIndex(ClosedForm):
    """P = μ / (α λ): the time in service for each unit of time in a dangerous failure. Larger is safer.

    It is infinite where no failure is dangerous.
    """

    _MAIN = "safety_index"

    safety_index: Any
    failure_rate: Any
    mdt: Any
    dangerous_share: Any

    def _sentence(self) -> str:
        if not self._is_single:
            return self._range_sentence("The safety index", "safety_index")
        return (
            f"With a failure rate of {figure(self.failure_rate)}, a mean downtime of {figure(self.mdt)} and "
            f"{percent(self.dangerous_share)} of failures dangerous, the safety index is "
            f"{figure(self.safety_index)}: that many hours of service for each hour in a dangerous state."
        )


@uses_polars
def safety_index(failure_rate: ArrayLike, mdt: ArrayLike, dangerous_share: ArrayLike) -> SafetyIndex:
    """The safety index, 1 / (dangerous share × failure rate × mean downtime). Broadcasts.

    Examples
    --------
    >>> from bosai import maintenance
    >>> round(maintenance.safety_index(1e-4, 5, 0.1).safety_index)
    20000
    """
    (index,), given = evaluate(
        # A factor of −0 passes as 0, and must not give −∞.
        lambda out, rate, down, share: np.divide(1, np.abs(share * rate * down), out=out[0]),
        failure_rate=(failure_rate, NON_NEGATIVE),
        mdt=(mdt, NON_NEGATIVE),
        dangerous_share=(dangerous_share, SHARE),
    )
    return SafetyIndex(safety_index=index, **given)
