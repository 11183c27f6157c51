"""What a count of failures in a total time says about a constant failure rate.

Source: Reliability of communication equipment (Hitachi), part 1.
"""

import math
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import DEFAULT_CONFIDENCE, OPEN_SHARE, POSITIVE, Range
from .._base.errors import InputError, NoSolutionError
from .._base.fork import uses_polars
from .._base.text import counted, figure, percent
from .._results.result import Result, result
from ._distributions import Exponential

if TYPE_CHECKING:
    from matplotlib.axes import Axes

StoppedAt = Literal["time", "failure"]
_STOPS: tuple[StoppedAt, ...] = ("time", "failure")
_MOST_FAILURES = 10**15
_MOST_EXPECTED_FAILURES = 1e9
_NEGLIGIBLE_PROBABILITY = 1e-9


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


def one_sided_mtbf(
    total_time: float, failures: int, confidence: float, stopped_at: StoppedAt = "time"
) -> float:
    return float(mtbf_bounds(total_time, failures, 2 * confidence - 1, stopped_at=stopped_at)[0])


@result
class Mtbf(Result):
    """A constant failure rate and its reciprocal, the MTBF, with chi-square bounds.

    With no failures `mtbf` and `mtbf_upper` are infinite. `mtbf_at_least` is the one-sided lower bound.
    """

    total_time: float
    failures: int
    stopped_at: StoppedAt
    confidence: float
    mtbf: float
    mtbf_lower: float
    mtbf_upper: float
    mtbf_at_least: float
    failure_rate: float
    failure_rate_lower: float
    failure_rate_upper: float

    def _sentence(self) -> str:
        seen, level = (
            f"{counted(self.failures, 'failure', 'failures')} in {figure(self.total_time)}",
            percent(self.confidence),
        )
        one_sided = f"at least {figure(self.mtbf_at_least)} ({level}, one-sided)"
        if not self.failures:
            return f"With {seen}, the MTBF is {one_sided}."
        return (
            f"With {seen}, the MTBF is {figure(self.mtbf)} ({level} bounds {figure(self.mtbf_lower)} to "
            f"{figure(self.mtbf_upper)}), and {one_sided}. The failure rate is {figure(self.failure_rate)}."
        )


@uses_polars
def mtbf(
    total_time: float,
    failures: int,
    *,
    stopped_at: StoppedAt = "time",
    confidence: float = DEFAULT_CONFIDENCE,
) -> Mtbf:
    """The MTBF at a constant failure rate, from a count of failures in the total time of all units.

    `stopped_at` is ``"time"`` if watching ended at a set time, and ``"failure"`` if it ended at a failure.

    Examples
    --------
    >>> found = mtbf(252_537, 72)
    >>> round(found.mtbf), round(found.mtbf_lower), round(found.mtbf_upper)
    (3507, 2883, 4307)
    """
    time, count = (
        checks.number("total_time", total_time, POSITIVE),
        checks.whole("failures", failures, 0, _MOST_FAILURES),
    )
    stop, level = (
        checks.choice("stopped_at", stopped_at, _STOPS),
        checks.number("confidence", confidence, OPEN_SHARE),
    )
    if stop == "failure" and not count:
        raise InputError(
            "failures is 0, so the test cannot have stopped at a failure; expected stopped_at 'time'"
        )
    lower, upper = mtbf_bounds(time, count, level, stopped_at=stop)
    with np.errstate(all="ignore"):
        least_rate, most_rate = 1 / upper, 1 / lower
    return Mtbf(
        total_time=time,
        failures=count,
        stopped_at=stop,
        confidence=level,
        mtbf=time / count if count else math.inf,
        mtbf_lower=float(lower),
        mtbf_upper=float(upper),
        mtbf_at_least=one_sided_mtbf(time, count, level, stop),
        failure_rate=count / time,
        failure_rate_lower=float(least_rate),
        failure_rate_upper=float(most_rate),
    )


@result
class DesignCheck(Result):
    """A design MTBF is `rejected` when `ratio`, observed over design, is outside its two limits."""

    total_time: float
    failures: int
    design_mtbf: float
    stopped_at: StoppedAt
    confidence: float
    mtbf: float
    ratio: float
    ratio_lower: float
    ratio_upper: float
    rejected: bool

    def _sentence(self) -> str:
        verdict = "is not rejected"
        if self.rejected:
            verdict = f"is rejected, as the units did {'better' if self.ratio > 1 else 'worse'}"
        design = f"the design MTBF of {figure(self.design_mtbf)}"
        lead = f"At {percent(self.confidence)} confidence {design} {verdict}."
        if not self.failures:
            return f"{lead} There were no failures in {figure(self.total_time)}."
        return (
            f"{lead} The observed MTBF, {figure(self.mtbf)}, is {figure(self.ratio)} times it; chance allows "
            f"{figure(self.ratio_lower)} to {figure(self.ratio_upper)}."
        )


@uses_polars
def check_design(
    total_time: float,
    failures: int,
    design_mtbf: float,
    *,
    stopped_at: StoppedAt = "failure",
    confidence: float = DEFAULT_CONFIDENCE,
) -> DesignCheck:
    """Test a design MTBF against r failures in a total time.

    It is rejected when observed / design lies outside χ²(α/2; 2r)/2r to χ²(1 − α/2; 2r)/2r. With
    ``stopped_at="time"``, as it must be when there are no failures, the upper limit has 2r + 2 degrees.

    Examples
    --------
    >>> check_design(10_000, 10, 2000).rejected
    True
    """
    design, stop = (
        checks.number("design_mtbf", design_mtbf, POSITIVE),
        checks.choice("stopped_at", stopped_at, _STOPS),
    )
    seen = mtbf(total_time, failures, stopped_at=stop if failures != 0 else "time", confidence=confidence)
    with np.errstate(all="ignore"):
        limits = np.divide(seen.mtbf, [seen.mtbf_upper, seen.mtbf_lower])
    return DesignCheck(
        total_time=seen.total_time,
        failures=seen.failures,
        design_mtbf=design,
        stopped_at=seen.stopped_at,
        confidence=seen.confidence,
        mtbf=seen.mtbf,
        ratio=seen.mtbf / design,
        ratio_lower=float(limits[0]),
        ratio_upper=float(limits[1]),
        rejected=not seen.mtbf_lower <= design <= seen.mtbf_upper,
    )


@result
class FailureCounts(Result):
    """How many failures to expect. `spares` is the least count that is enough with probability `confidence`.

    `counts` gives, for each likely number of failures, the probability of exactly, at most and at least it.
    """

    time: float
    mtbf: float
    confidence: float
    expected: float
    spares: int
    counts: pl.DataFrame

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the probability of each count."""
        from ._charts import counts_chart

        return counts_chart(ax, self.counts, self.spares, self.time, self.mtbf)

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        likely = self.counts.filter(pl.min_horizontal("at_most", "at_least") > 1e-4)
        return {"counts": likely.gather_every(likely.height // 40 + 1)}

    def _sentence(self) -> str:
        return (
            f"In {figure(self.time)} at an MTBF of {figure(self.mtbf)}, "
            f"expect {counted(self.expected, 'failure', 'failures')}. "
            f"With probability {percent(self.confidence)} or more, there are at most {self.spares:,}."
        )


@uses_polars
def failure_counts(time: float, mtbf: float, *, confidence: float = DEFAULT_CONFIDENCE) -> FailureCounts:
    """The Poisson distribution of the failures in a total time, at a constant rate.

    Examples
    --------
    >>> failure_counts(20 * 365, 3000).spares
    5
    """
    from scipy.stats import poisson

    time, mtbf = checks.number("time", time, POSITIVE), checks.number("mtbf", mtbf, POSITIVE)
    confidence = checks.number("confidence", confidence, OPEN_SHARE)
    allowed = Range("at most 1e9 failures", 0, _MOST_EXPECTED_FAILURES, high_allowed=True)
    expected = checks.number("time / mtbf", time / mtbf, allowed)
    law = poisson(expected)
    failures = np.arange(int(law.ppf(_NEGLIGIBLE_PROBABILITY)), int(law.isf(_NEGLIGIBLE_PROBABILITY)) + 1)
    columns = {
        "probability": law.pmf(failures),
        "at_most": law.cdf(failures),
        "at_least": law.sf(failures - 1),
    }
    counts, spares = pl.DataFrame({"failures": failures, **columns}), int(law.ppf(confidence))
    return FailureCounts(
        time=time, mtbf=mtbf, confidence=confidence, expected=expected, spares=spares, counts=counts
    )


@result
class ConstantRate(Result):
    """A survival, a time and a failure rate that agree: survival = exp(−failure_rate · time)."""

    survival: float
    time: float
    failure_rate: float
    mtbf: float

    def _sentence(self) -> str:
        return (
            f"At a failure rate of {figure(self.failure_rate)} (MTBF {figure(self.mtbf)}), "
            f"{percent(self.survival, 6)} survive a time of {figure(self.time)}."
        )


@uses_polars
def constant_rate(
    *, survival: float | None = None, time: float | None = None, failure_rate: float | None = None
) -> ConstantRate:
    """Give any two of the share that survives, the time and the failure rate, and get the third.

    Examples
    --------
    >>> round(constant_rate(survival=0.9, time=365).mtbf)
    3464
    """
    if [survival, time, failure_rate].count(None) != 1:
        raise InputError("expected exactly two of survival, time and failure_rate")
    time = None if time is None else checks.number("time", time, POSITIVE)
    rate = None if failure_rate is None else checks.number("failure_rate", failure_rate, POSITIVE)
    if time is not None and rate is not None:
        survival = float(Exponential(1).survival(time * rate))
    else:
        survival = checks.number("survival", survival, OPEN_SHARE)
        missing = -math.log(survival) / (time or rate or 1)
        if not 0 < missing < math.inf:
            raise NoSolutionError("the answer is beyond the range of numbers; use another unit of time")
        time, rate = time or missing, rate or missing
    return ConstantRate(survival=survival, time=time, failure_rate=rate, mtbf=1 / rate)
