"""A part that is renewed each time it fails."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from .._base.checks import Floats
from .._base.errors import NoSolutionError, warn
from .._base.fork import uses_polars
from .._base.text import counted, figure, percent
from .._results.result import Result, result
from ._distributions import Distribution, check_distribution
from ._fitting import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CELLS = 1 << 15
_TOLERANCE = 1e-3
# A second failure is then too rare to show beside the first.
_NEGLIGIBLE_SHARE = 1e-13


@result
class Renewal(Result):
    """The failures of a part that is as good as new after each.

    `times` has, for each time, the expected failures by then and their rate. It also has the density of the
    life left at a random moment in the long run, and the probability that this life is longer than the time.
    """

    mean: float
    long_run_rate: float
    mean_life_left: float
    times: pl.DataFrame
    _model: Distribution

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the rate of failures against time, with the rate that it tends to."""
        from ._charts import renewal_chart

        end = self.times["time"].to_numpy().max(initial=0.0) or 5 * self.mean
        return renewal_chart(ax, renewal(self._model, np.linspace(0, end, 401)[1:]).times, self.long_run_rate)

    def _sentence(self) -> str:
        last = self.times.sort("time").tail(1).rows()
        lead = (
            f"Expect {counted(last[0][1], 'failure', 'failures')} by {figure(last[0][0])}. " if last else ""
        )
        return (
            f"{lead}The rate of failures tends to {figure(self.long_run_rate)}, one in {figure(self.mean)}. "
            f"At a random moment in the long run, the mean life left is {figure(self.mean_life_left)}."
        )


@uses_polars
def renewal(model: Distribution, times: ArrayLike | None = None) -> Renewal:
    """Solve the renewal equation for a part that is new at time 0 and renewed at each failure.

    `times` defaults to each half of the mean life, up to five lives.

    Examples
    --------
    >>> from bosai.life import Weibull
    >>> round(renewal(Weibull(2, 1), [1]).times["expected_failures"][0], 4)
    0.7537
    """
    check_distribution("model", model)
    alive = float(model.survival(0.0))
    if not (alive > 0.5 and math.isfinite(model.standard_deviation)):
        raise NoSolutionError(f"{model} has no positive life of finite spread to renew")
    if alive < 0.999:
        warn(f"{percent(1 - alive)} of this distribution lies below age 0; renewals use the rest")
    lives = _PositiveLives(model)
    asked = np.linspace(0.5, 5, 10) * lives.mean if times is None else listed("times", times)
    expected, rate = lives.renewals(asked)
    columns = {
        "time": asked,
        "expected_failures": expected,
        "failure_rate": rate,
        "life_left_density": model.survival(asked) / (alive * lives.mean),
        "life_left_survival": model.survival(asked) * model.mean_residual_life(asked) / (alive * lives.mean),
    }
    return Renewal(
        mean=lives.mean,
        long_run_rate=1 / lives.mean,
        mean_life_left=lives.mean * (1 + lives.variation**2) / 2,
        times=pl.DataFrame(columns),
        _model=model,
    )


class _PositiveLives:
    """A distribution given that the unit works at age 0, which matters only for a normal."""

    def __init__(self, model: Distribution) -> None:
        self.model, self.alive = model, float(model.survival(0.0))
        self.mean, self.variation = (
            float(model.mean_residual_life(0.0)),
            model.standard_deviation / model.mean,
        )
        if self.alive < 1 - 1e-12:
            ages = np.linspace(0, model.quantile(1 - 1e-15), _CELLS + 1)
            square = 2 * np.trapezoid(ages * model.survival(ages), ages) / self.alive
            self.variation = math.sqrt(square / self.mean**2 - 1)

    def failed(self, time: Floats) -> Any:
        return 0.0 - np.expm1(self.model.cumulative_hazard(0.0) - self.model.cumulative_hazard(time))

    def renewals(self, times: Floats) -> tuple[Floats, Floats]:
        """The expected failures by each time, and their rate."""
        first = self.failed(times)
        expected, rate = first.copy(), self.model.density(times) / self.alive
        # By now the swings of a narrow life have died away, and the tail of a wide one is spent.
        settled = times > max(self.mean * (30 + 1.5 / self.variation**2), 2 * self.model.quantile(1 - 1e-12))
        expected[settled] = times[settled] / self.mean + (self.variation**2 - 1) / 2
        rate[settled] = 1 / self.mean
        waiting, worst = ~settled & (first > _NEGLIGIBLE_SHARE), 0.0
        while waiting.any():
            # Each grid serves only times near its end, where it is fine enough whatever F does near 0.
            end = times[waiting].max()
            now = waiting & (times >= end / 4)
            coarse, fine = (self._later_failures(end, cells, times[now]) for cells in (_CELLS // 2, _CELLS))
            later = np.maximum(fine + (fine - coarse) / 3, 0.0)
            expected[now], rate[now] = expected[now] + later[0], rate[now] + later[1]
            sizes = np.array([expected[now], np.maximum(rate[now], expected[now] / times[now])])
            worst, waiting = max(worst, (abs(fine - coarse) / 3 / sizes).max()), waiting & ~now
        if worst > _TOLERANCE:
            warn(f"the renewal figures of so extreme a distribution may be off by about {percent(worst, 1)}")
        return expected, rate

    def _later_failures(self, end: float, cells: int, times: Floats) -> Floats:
        """The expected failures after the first, and their rate.

        With M straight within each cell, ∫R(t − x) dM(x) = F(t) is a division of two power series.
        """
        width = end / (cells - 4)
        grid: Floats = np.arange(cells + 1, dtype=np.float64) * width
        survival = np.diff(self.model.restricted_mean(grid)) / (width * self.alive)
        first = np.diff(self.failed(grid))
        later = _product(first, _reciprocal(np.diff(survival, prepend=0.0))) - first
        total = np.append(0.0, later.cumsum())
        return np.array(
            [np.interp(times, grid, total), np.interp(times, grid[1:] - width / 2, later / width)]
        )


def _product(one: Floats, other: Floats) -> Floats:
    size = 2 * len(one)
    return np.fft.irfft(np.fft.rfft(one, size) * np.fft.rfft(other, size), size)[: len(one)]


def _reciprocal(series: Floats) -> Floats:
    """By Newton's iteration, which doubles the number of terms each time. Their number is a power of two."""
    inverse = 1 / series[:1]
    while len(inverse) < len(series):
        error = _product(series[: 2 * len(inverse)], inverse)[len(inverse) :]
        inverse = np.append(inverse, -_product(error, inverse))
    return inverse
