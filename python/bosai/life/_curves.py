"""The cumulative hazard and the Kaplan–Meier estimate, which assume no distribution.

Source: Nelson (1972), and Kaplan and Meier (1958).
"""

from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import DEFAULT_CONFIDENCE, NON_NEGATIVE_OR_INFINITE, OPEN_SHARE, Floats
from .._base.errors import warn
from .._base.fork import uses_polars
from .._base.language import tr
from .._base.text import figure, percent
from .._results.result import Result, result
from ._distributions import reciprocal_sum, two_sided_score
from ._fitting import RiskSets
from ._gaps import Gaps, gaps_sentence, remark_on_gaps
from ._model import Lifetimes, Sample, sample_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Ties = Literal["together", "split"]
TIES: tuple[Ties, ...] = ("together", "split")


@result
class CumulativeHazard(Result):
    """The cumulative hazard. `time`, `hazard` and the other arrays have an entry per failure time.

    `unwatched` has the start and end of each span of age with no unit under watch, where the hazard is
    unknown.
    """

    ties: Ties
    confidence: float
    time: Floats
    hazard: Floats
    unwatched: Gaps = ()
    _sets: RiskSets

    @cached_property
    @uses_polars
    def steps(self) -> pl.DataFrame:
        """Time, units at risk, failures, hazard, its variance and its bounds."""
        at_risk, failures = self._sets.at_risk, self._sets.failures
        variance = (
            reciprocal_sum(at_risk, failures, 2) if self.ties == "split" else failures / at_risk**2
        ).cumsum()
        lower, upper = hazard_bounds(self.hazard, variance, self.confidence)
        columns = {"hazard": self.hazard, "variance": variance, "lower": lower, "upper": upper}
        return pl.DataFrame(_counts(self._sets) | columns)

    @property
    def variance(self) -> Floats:
        """The variance of each `hazard`."""
        return self.steps["variance"].to_numpy()

    @property
    def lower(self) -> Floats:
        """The lower bound of each `hazard`, taken on a log scale."""
        return self.steps["lower"].to_numpy()

    @property
    def upper(self) -> Floats:
        """The upper bound of each `hazard`, taken on a log scale."""
        return self.steps["upper"].to_numpy()

    @uses_polars
    def at(self, time: ArrayLike) -> Any:
        """The cumulative hazard at any ages."""
        return _step_at(self.time, self.hazard, 0.0, time)

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the steps with their bounds."""
        from ._charts import hazard_steps_chart

        return hazard_steps_chart(ax, self.steps, self.confidence, self.unwatched)

    def _values(self) -> dict[str, Any]:
        return {**super()._values(), "steps": self.steps}

    def _paragraphs(self) -> list[str]:
        return [self._sentence(), *_on_gaps(self.unwatched)]

    def _sentence(self) -> str:
        if not len(self.time):
            return "There are no failures, so the cumulative hazard stays at 0."
        return (
            f"The cumulative hazard reaches {figure(self.hazard[-1])} at age {figure(self.time[-1])} "
            f"({percent(self.confidence)} bounds {figure(self.lower[-1])} to {figure(self.upper[-1])})."
        )


@result
class SurvivalCurve(Result):
    """The share still working just after each `time`, with bounds taken on the scale of ln(−ln R).

    Turnbull's `steps` also have ``after``: the failures of a step lie somewhere after that age and by
    ``time``. `median` is NaN if the curve never falls to a half. `unwatched` has the start and end of each
    span of age with no unit under watch, across which the curve is taken not to fall.
    """

    method: Literal["kaplan-meier", "turnbull"]
    confidence: float
    median: float
    time: Floats
    survival: Floats
    unwatched: Gaps = ()
    steps: pl.DataFrame

    @property
    def lower(self) -> Floats:
        """The lower bound of each `survival`; NaN where the curve has fallen to 0."""
        return self.steps["lower"].to_numpy()

    @property
    def upper(self) -> Floats:
        """The upper bound of each `survival`; NaN where the curve has fallen to 0."""
        return self.steps["upper"].to_numpy()

    @uses_polars
    def at(self, time: ArrayLike) -> Any:
        """The survival at any ages. Within one of Turnbull's steps, it is that at the step's start."""
        return _step_at(self.time, self.survival, 1.0, time)

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the steps with their bounds."""
        from ._charts import survival_steps_chart

        return survival_steps_chart(ax, self.steps, self.confidence, self.unwatched, self.method)

    def _paragraphs(self) -> list[str]:
        return [self._sentence(), *_on_gaps(self.unwatched)]

    def _sentence(self) -> str:
        if not len(self.time):
            return "There are no failures, so the survival stays at 100%."
        name = "Turnbull's" if self.method == "turnbull" else "the Kaplan–Meier"
        half = (
            "It never falls to a half."
            if np.isnan(self.median)
            else f"Half have failed by {figure(self.median)}."
        )
        return f"By {name} estimate, {percent(self.survival[-1])} survive age {figure(self.time[-1])}. {half}"


@uses_polars
def cumulative_hazard(
    data: Lifetimes, *, ties: Ties = "together", confidence: float = DEFAULT_CONFIDENCE
) -> CumulativeHazard:
    """Nelson and Aalen's cumulative hazard, Σ failures / units at risk.

    Parameters
    ----------
    data
        Exact failures and survivors. A survivor at a failure's time is still at risk.
    ties
        ``"together"`` adds d/n for d failures at one time; ``"split"`` adds 1/n + 1/(n − 1) + ….

    Examples
    --------
    >>> cumulative_hazard(Lifetimes([1, 2, 3, 4, 5], [1, 1, 1, 1, 0])).hazard * 60
    array([12., 27., 47., 77.])
    """
    ties, confidence = (
        checks.choice("ties", ties, TIES),
        checks.number("confidence", confidence, OPEN_SHARE),
    )
    sets = _risk_sets(data, "the cumulative hazard", with_at_risk=ties == "split")
    hazard = reciprocal_sum(sets.at_risk, sets.failures).cumsum() if ties == "split" else sets.hazard
    return CumulativeHazard(
        ties=ties,
        confidence=confidence,
        time=sets.time,
        hazard=hazard,
        unwatched=remark_on_gaps(sample_of(data)),
        _sets=sets,
    )


@uses_polars
def kaplan_meier(data: Lifetimes, *, confidence: float = DEFAULT_CONFIDENCE) -> SurvivalCurve:
    """Kaplan and Meier's estimate of survival from exact failures and survivors, with Greenwood's variance.

    Examples
    --------
    >>> kaplan_meier(Lifetimes([1, 2, 3, 4], [1, 0, 1, 0])).survival
    array([0.75 , 0.375])
    """
    confidence = checks.number("confidence", confidence, OPEN_SHARE)
    sets = _risk_sets(data, "the Kaplan–Meier estimate")
    return survival_curve(
        "kaplan-meier", sample_of(data), _counts(sets), *kaplan_meier_hazards(sets), confidence
    )


def kaplan_meier_hazards(sets: RiskSets) -> tuple[Floats, Floats]:
    """−ln of the estimate, and its variance."""
    with np.errstate(divide="ignore"):
        odds = sets.failures / (sets.at_risk - sets.failures)
    return np.log1p(odds).cumsum(), (odds / sets.at_risk).cumsum()


def survival_curve(
    method: Literal["kaplan-meier", "turnbull"],
    data: Sample,
    columns: dict[str, Any],
    hazard: Floats,
    variance: Floats,
    confidence: float,
) -> SurvivalCurve:
    """The curve e^−hazard, where `variance` is the hazard's."""
    time, survival = columns["time"], np.exp(-hazard)
    emptied = time[np.isinf(hazard)]
    if len(emptied) and (data.entry[data.count > 0] >= emptied[0]).any():
        warn(
            f"every unit under watch had failed by age {emptied[0]:g}, so the curve is 0 from there and "
            "units that entered later add nothing; leave out the earliest entries, or fit a distribution"
        )
    least, most = hazard_bounds(hazard, variance, confidence)
    steps = pl.DataFrame(
        columns | {"survival": survival, "lower": np.exp(-most), "upper": np.exp(-least)}, nan_to_null=True
    )
    median = float(next(iter(time[survival <= 0.5 + 1e-9]), np.nan))
    return SurvivalCurve(
        method=method,
        confidence=confidence,
        median=median,
        time=time,
        survival=survival,
        unwatched=remark_on_gaps(data, before=next(iter(emptied), np.inf)),
        steps=steps,
    )


def hazard_bounds(hazard: Floats, variance: Floats, confidence: float) -> tuple[Floats, Floats]:
    with np.errstate(all="ignore"):
        factor = np.exp(two_sided_score(confidence) * np.sqrt(variance) / hazard)
        return hazard / factor, hazard * factor


def _on_gaps(gaps: Gaps) -> list[str]:
    if not gaps:
        return []
    return [
        tr(
            "{gaps} Failures there are not counted, so later figures are too hopeful.",
            gaps=gaps_sentence(gaps),
        )
    ]


def _risk_sets(data: Lifetimes, what: str, *, with_at_risk: bool = True) -> RiskSets:
    sample = sample_of(data)
    sample.require_exact(what, "Turnbull's estimate (life.turnbull, or bosai life survival)")
    return RiskSets.of(sample, with_at_risk=with_at_risk)


def _counts(sets: RiskSets) -> dict[str, Any]:
    return {
        "time": sets.time,
        "at_risk": sets.at_risk.astype(np.int64),
        "failures": sets.failures.astype(np.int64),
    }


def _step_at(times: Floats, values: Floats, first: float, asked: ArrayLike) -> Any:
    ages = checks.numbers("time", asked, NON_NEGATIVE_OR_INFINITE)
    return np.append(first, values)[np.searchsorted(times, ages, side="right")]
