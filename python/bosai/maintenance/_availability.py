"""Availability and maintainability from mean times.

Source: Reliability of communication equipment (Hitachi), part 2.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import NON_NEGATIVE, POSITIVE
from .._base.fork import uses_polars
from .._base.text import figure, percent
from .._results.result import result
from ._closed_form import ClosedForm, availability_from, evaluate, nines, unwrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result
class Availability(ClosedForm):
    """The share of time that equipment works. Each attribute is a float, or an array if arrays were given.

    Attributes
    ----------
    availability
        MTTF / (MTTF + MDT).
    unavailability
        Its complement, in full precision.
    approximate_availability
        Hitachi's 1 − MDT / MTTF, which is close when the MDT is small. It stops at 0.
    downtime_index
        MDT / MTTF, Hitachi's λ / μ.
    """

    _MAIN = "downtime_index"
    _DERIVED = ("availability", "unavailability", "approximate_availability")

    downtime_index: Any
    mttf: Any
    mdt: Any

    @property
    def availability(self) -> Any:
        return availability_from(self.downtime_index)

    @property
    def unavailability(self) -> Any:
        with np.errstate(divide="ignore", over="ignore"):
            return availability_from(np.divide(1, self.downtime_index))

    @property
    def approximate_availability(self) -> Any:
        return unwrapped(np.maximum(1 - self.downtime_index, 0))

    def _sentence(self) -> str:
        if not self._is_single:
            return self._range_sentence("Availability", "availability", nines)
        return (
            f"With an MTTF of {figure(self.mttf)} and a mean downtime of {figure(self.mdt)}, availability is "
            f"{nines(self.availability)}: down {figure(8760 * self.unavailability, 3)} hours a year. "
            f"The approximation 1 − MDT/MTTF gives {nines(self.approximate_availability)}."
        )

    @uses_polars
    def plot(self, ax: "Axes | None" = None, *, availabilities: ArrayLike | None = None) -> "Axes":
        """MDT against MTBF, with a line for each of `availabilities`: by default the nines near this case."""
        from ._charts import availability_chart

        return availability_chart(ax, self.mttf, self.mdt, availabilities)


@uses_polars
def availability(mttf: ArrayLike, mdt: ArrayLike) -> Availability:
    """Availability from the mean time to failure and the mean downtime, in the same unit. Broadcasts.

    Examples
    --------
    >>> from bosai import maintenance
    >>> round(maintenance.availability(28_800, 4.5125).availability, 5)
    0.99984
    """
    (index,), given = evaluate(
        lambda out, up, down: np.divide(down, up, out=out[0]), mttf=(mttf, POSITIVE), mdt=(mdt, NON_NEGATIVE)
    )
    return Availability(downtime_index=index, **given)


@result
class Maintainability(ClosedForm):
    """The share of repairs done within a time, 1 − exp(−time / MDT): a float or an array."""

    _MAIN = "maintainability"

    maintainability: Any
    time: Any
    mdt: Any

    def _sentence(self) -> str:
        if not self._is_single:
            return self._range_sentence("Maintainability", "maintainability", percent)
        return (
            f"With a mean downtime of {figure(self.mdt)}, {nines(self.maintainability)} of repairs are done "
            f"within {figure(self.time)}, if their lengths are exponential."
        )

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The share of repairs done against time."""
        from ._charts import maintainability_chart

        self._refuse_to_plot_arrays()
        times = np.linspace(0, max(5 * self.mdt, 1.1 * self.time), 300)
        done = maintainability(times, self.mdt).maintainability
        return maintainability_chart(ax, times, done, (self.time, self.maintainability))


@uses_polars
def maintainability(time: ArrayLike, mdt: ArrayLike) -> Maintainability:
    """The share of repairs done within a time, given the mean downtime. Broadcasts.

    Examples
    --------
    >>> from bosai import maintenance
    >>> round(maintenance.maintainability(8, 4).maintainability, 4)
    0.8647
    """
    (share,), given = evaluate(
        lambda out, within, mean: np.negative(np.expm1(-within / mean), out=out[0]),
        time=(time, NON_NEGATIVE),
        mdt=(mdt, POSITIVE),
    )
    return Maintainability(maintainability=share, **given)
