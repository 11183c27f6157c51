"""Regression of life on stress, with its tests, and prediction at the stress of service.

Source: Reliability of communication equipment (Hitachi), part 1, which proposes it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import DEFAULT_CONFIDENCE, OPEN_SHARE, Floats
from .._base.errors import InputError, NoSolutionError, listing, suggest
from .._base.fork import uses_polars
from .._base.text import counted, figure, percent
from .._core import life as core
from .._results.result import Result, result
from ._distributions import Distribution, DistributionName, Family, two_sided_score
from ._fit import aic
from ._fitting import (
    ENDLESS_SPREAD,
    Estimate,
    Runs,
    Solution,
    Term,
    best_with_own_scales,
    bounded_table,
    listed,
    maximum_likelihood,
    out_of_range,
    refuse,
    shares,
    solve,
    terms_of,
)
from ._groups import likelihood_fits
from ._model import Lifetimes, Sample, sample_of
from ._shown import Line, StressLives

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TESTED_LEVELS = 200
_MOST_POINTS = 2000
_FEW_FAILURES_A_LEVEL = 10
_COMMON_SHAPE, _LACK_OF_FIT = "common shape", "lack of fit"


@result
class Regression(Result):
    """A life whose ln(scale) is linear in stress terms, with one shape. For a normal, the mean is linear.

    Attributes
    ----------
    coefficients : dict
        By term, with ``intercept``. A category has one for each level but its first.
    estimates : polars.DataFrame
        The coefficients and the shape (σ for a normal or lognormal), with standard errors and Wald bounds.
    covariance : array
        Of the coefficients and then ln σ, where a Weibull's σ is 1 / shape.
    tests : polars.DataFrame
        Likelihood-ratio tests of each term given the others, of a common shape across the stress levels,
        and of the relation against a scale of its own for each level.
    prediction : polars.DataFrame or None
        `predict` at the conditions `at`.
    """

    distribution: DistributionName
    covariates: tuple[str, ...]
    fixed_shape: float | None
    confidence: float
    at: dict[str, Any] | None
    units: int
    failures: int
    shape: float
    coefficients: dict[str, float]
    log_likelihood: float
    aic: float
    covariance: Floats
    estimates: pl.DataFrame
    tests: pl.DataFrame
    prediction: pl.DataFrame | None
    _solution: Solution
    _terms: dict[Term, pl.Series]
    _data: Sample

    @uses_polars
    def predict(
        self, at: Mapping[str, Any], *, failed_shares: ArrayLike = (0.1, 0.5), ages: ArrayLike = ()
    ) -> pl.DataFrame:
        """The table of `Fit.estimates` at one set of conditions, such as ``{"voltage": 20}``."""
        return self._at(self._design_row(at)).table(shares(failed_shares), listed("ages", ages))

    @uses_polars
    def model_at(self, at: Mapping[str, Any]) -> Distribution:
        """The life distribution at one set of conditions."""
        estimate = self._at(self._design_row(at))
        return estimate.family.model(estimate.mu, estimate.sigma)

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw life against the first term, with the other terms held at `at`, or else at their means."""
        from ._charts import stress_chart

        return stress_chart(ax, self._lives())

    def _lives(self) -> StressLives:
        """Ages are moved along the fitted relation to the held values of the other terms."""
        (term, values), *others = self._terms.items()
        design, family, sample = design_of(self._terms), self._family, self._data
        held = design.mean(axis=0) if self.at is None else self._design_row(self.at)

        def rows_at(stress: pl.Series) -> Any:
            rows, start = np.tile(held, (len(stress), 1)), 1
            for other in self._terms:
                width = len(other.coefficient_names)
                if other == term or (other.column == term.column and not other.levels and not term.levels):
                    rows[:, start : start + width] = other.columns(stress)
                start += width
            return rows

        def places(stress: pl.Series) -> Any:
            return np.array([term.levels.index(one) for one in stress]) if term.levels else stress.to_numpy()

        shown = np.arange(0, len(sample), len(sample) // _MOST_POINTS + 1)
        shift = (rows_at(values[shown]) - design[shown]) @ self._solution.coefficients
        with np.errstate(all="ignore"):
            lower, upper = (
                family.age(family.axis(ends[shown]) + shift) for ends in (sample.lower, sample.upper)
            )
        service = None if self.at is None else places(term.checked(self.at[term.column]))[0]
        seen = np.append(places(values), [] if service is None else service)
        grid = pl.Series(term.levels or np.linspace(seen.min(), seen.max(), 100))
        estimate = self._at(rows_at(grid))
        median, least, most = estimate.b_life(np.array(0.5))
        rest = ", ".join(sorted({other.column for other, _ in others} - {term.column}))
        return StressLives(
            column=term.column,
            ruling=term.kind,
            levels=term.levels,
            held=rest and f", at {'the mean' if self.at is None else 'the service'} {rest}",
            is_log_life=family.name != "normal",
            x=places(values[shown]),
            lower=lower,
            upper=upper,
            median=Line(
                "Median life", places(grid), median, (f"{percent(self.confidence)} bounds", least, most)
            ),
            b10=estimate.b_life(np.array(0.1))[0],
            service=service,
        )

    def _design_row(self, at: Mapping[str, Any]) -> Floats:
        needed = list(dict.fromkeys(term.column for term in self._terms))
        if not isinstance(at, Mapping) or not set(needed) <= set(at):
            raise InputError(f"at is {at!r}; expected a value for each of {listing(needed)}")
        for name in set(at) - set(needed):
            raise InputError(f"at has {name!r}, which is no covariate; {suggest(name, needed)}")
        row: Floats = design_of({term: term.checked(at[term.column]) for term in self._terms})[0]
        if out_of_range(self._family, row @ self._solution.coefficients):
            raise NoSolutionError(
                f"at {dict(at)!r} the scale is beyond the range of numbers; check the units"
            )
        return row

    @property
    def _family(self) -> Family:
        return Family(self.distribution, self.fixed_shape)

    def _at(self, rows: Floats) -> Estimate:
        """The estimate for one row of a design, or for several."""
        covariance, sigma = self._solution.covariance, self._solution.sigma
        scaled, mu = rows / sigma, rows @ self._solution.coefficients
        parts = (
            ((scaled @ covariance[:-1, :-1]) * scaled).sum(axis=-1),
            scaled @ covariance[:-1, -1],
            covariance[-1, -1],
        )
        return Estimate(self._family, mu, sigma + 0 * mu, self.confidence, parts)

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        tables = {
            f"estimates with {percent(self.confidence)} Wald bounds": self.estimates,
            "tests": self.tests,
        }
        if self.at is not None and self.prediction is not None:
            tables["at " + ", ".join(f"{name} {value}" for name, value in self.at.items())] = self.prediction
        return tables

    def _paragraphs(self) -> list[str]:
        intercept, *slopes = self.coefficients.items()
        relation = "".join(
            f" {'−' if value < 0 else '+'} {figure(abs(value))} × {name}" for name, value in slopes
        )
        left = "mean" if self.distribution == "normal" else "ln(scale)"
        spread = (
            f"shape {figure(self.shape)}" if self._family.is_weibull else f"σ {figure(self._solution.sigma)}"
        )
        lines = [
            f"{self._family.title} regression on {counted(self.failures, 'failure', 'failures')} among "
            f"{counted(self.units, 'unit', 'units')}: {left} = {figure(intercept[1])}{relation}, with "
            f"{spread}."
        ]
        rejected = set(
            self.tests.slice(len(self._terms)).filter(pl.col("p_value") < 1 - self.confidence)["test"]
        )
        if _COMMON_SHAPE in rejected:
            lines.append(
                "The shape differs between stress levels, so the way of failing may too: do not extrapolate."
            )
        if _LACK_OF_FIT in rejected:
            lines.append("The levels depart from this relation by more than chance allows: try other terms.")
        if rejected and self.failures < _FEW_FAILURES_A_LEVEL * _levels(self._terms).keys.height:
            lines.append("With so few failures at each level, though, that test rejects too readily.")
        return lines


@uses_polars
def regress(
    data: Lifetimes,
    covariates: str | Sequence[str],
    *,
    distribution: DistributionName = "weibull",
    shape: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    at: Mapping[str, Any] | None = None,
    failed_shares: ArrayLike = (0.1, 0.5),
    ages: ArrayLike = (),
) -> Regression:
    """Fit ln(scale) as a linear function of stress, by likelihood, to any mix of rows.

    Parameters
    ----------
    covariates
        Terms on the data's columns, as a list or joined by commas: ``x``, ``log(x)``, ``arrhenius(x)`` for
        a temperature in °C, whose coefficient is the activation energy in eV, and ``category(x)``. A column
        of words is a category.
    at, failed_shares, ages
        Conditions to predict at, such as those of service, and what to list there, as in `fit`.

    Examples
    --------
    >>> data = Lifetimes([10, 30, 40, 120], [True] * 4, covariates={"voltage": [200, 200, 100, 100]})
    >>> found = regress(data, "log(voltage)")
    >>> round(found.coefficients["log(voltage)"], 6)
    -2.0
    >>> round(found.model_at({"voltage": 50}).scale / found.model_at({"voltage": 100}).scale, 6)
    4.0
    """
    sample = sample_of(data)
    family, confidence = (
        Family.checked(distribution, shape),
        checks.number("confidence", confidence, OPEN_SHARE),
    )
    terms = {term: values.filter(sample.count > 0) for term, values in terms_of(sample, covariates).items()}
    start = _start(sample, family, confidence)
    sample = sample.take(sample.count > 0)
    _check_identifiable(sample, terms)
    solution = solve(sample, family, design_of(terms), start)
    names = ["intercept", *(name for term in terms for name in term.coefficient_names)]
    regression = Regression(
        distribution=family.name,
        covariates=tuple(term.name for term in terms),
        fixed_shape=family.fixed_shape,
        confidence=confidence,
        at=None,
        units=int(sample.count.sum()),
        failures=int(sample.failures()),
        shape=float(family.shape(solution.sigma)),
        coefficients=dict(zip(names, solution.coefficients.tolist(), strict=True)),
        log_likelihood=solution.log_likelihood,
        aic=aic(len(names) - 1 + family.free_parameters, solution.log_likelihood),
        covariance=solution.covariance,
        estimates=_estimates(family, names, solution, confidence),
        tests=_tests(sample, family, terms, solution, start),
        prediction=None,
        _solution=solution,
        _terms=terms,
        _data=sample,
    )
    if at is None:
        return regression
    prediction = regression.predict(at, failed_shares=failed_shares, ages=ages)
    return replace(
        regression,
        at={term.column: term.checked(at[term.column])[0] for term in terms},
        prediction=prediction,
    )


def design_of(terms: Mapping[Term, pl.Series], rows: int | None = None) -> Floats:
    ones = np.ones((rows or len(next(iter(terms.values()))), 1))
    return np.hstack([ones, *(term.columns(values) for term, values in terms.items())])


def _levels(terms: Mapping[Term, pl.Series]) -> Runs:
    return Runs.of(pl.DataFrame({term.name: values for term, values in terms.items()}))


def _start(data: Sample, family: Family, confidence: float) -> tuple[float, float]:
    """The fit that ignores stress. Mixing the levels may hide the spread, and then any near start will do."""
    refusal, _, _, mu, sigma, *_ = core.fit(data.columns(), family.core_name, family.fixed_shape)
    if not refusal:
        return mu, sigma
    if refusal < ENDLESS_SPREAD:
        refuse(int(refusal), data, confidence)
    mu = maximum_likelihood(data, Family("exponential", 1.0), confidence)[0].mu
    return (math.exp(mu), math.exp(mu)) if family.name == "normal" else (mu, 1.0)


def _check_identifiable(data: Sample, terms: dict[Term, pl.Series]) -> None:
    earlier: dict[Term, pl.Series] = {}
    for term, values in terms.items():
        earlier[term] = values
        columns = design_of(earlier)[:, 1:]
        spans = np.ptp(columns, axis=0)
        if not spans.all() or np.linalg.matrix_rank(
            (columns - columns.mean(axis=0)) / spans, rtol=1e-9
        ) < len(spans):
            raise NoSolutionError(
                f"{term.name} is constant, or follows from the terms before it, so its effect cannot be told "
                "apart; drop it"
            )
        if unfailed := sorted(
            set(term.levels) - set(values.filter(data.failed).unique() if term.levels else ())
        ):
            raise NoSolutionError(
                f"{term.column} {listing(unfailed)} has no failures, so the likelihood has no finite "
                "maximum; merge or drop that level, and give it the one-sided bound on the MTBF"
            )


def _estimates(family: Family, names: list[str], solution: Solution, confidence: float) -> pl.DataFrame:
    errors = np.sqrt(solution.covariance.diagonal())
    reach, values = two_sided_score(confidence) * errors, solution.coefficients
    columns = np.array([values, values - reach[:-1], values + reach[:-1], errors[:-1]])
    if family.fixed_shape is None:
        spread = 1 / solution.sigma if family.is_weibull else solution.sigma
        with np.errstate(over="ignore"):
            columns = np.column_stack(
                [columns, spread * np.array([1, *np.exp([-reach[-1], reach[-1]]), errors[-1]])]
            )
        names = [*names, "shape" if family.is_weibull else "sigma"]
    return bounded_table("quantity", names, "estimate", tuple(columns[:3])).with_columns(
        standard_error=columns[3]
    )


def _tests(
    data: Sample, family: Family, terms: dict[Term, pl.Series], full: Solution, start: tuple[float, float]
) -> pl.DataFrame:
    from scipy.special import chdtrc

    def best(design: Floats) -> float:
        try:
            return solve(data, family, design, start).log_likelihood
        except NoSolutionError:
            return math.nan

    gains = []
    for term in terms:
        others = design_of({other: values for other, values in terms.items() if other != term}, len(data))
        gains.append((term.name, full.log_likelihood - best(others), len(term.coefficient_names)))
    levels = _levels(terms)
    # A stress that varies from unit to unit has no levels to compare.
    if levels.keys.height <= min(_MOST_TESTED_LEVELS, data.failures() / 2):
        level = levels.of_each_row()

        def with_own_scales(kept: Any) -> float:
            rows = kept[level]
            try:
                return best_with_own_scales(data.take(rows), family, (kept.cumsum() - 1)[level[rows]], start)
            except NoSolutionError:
                return math.nan

        separate = likelihood_fits(data, levels, family)
        if family.fixed_shape is None and (fitted := separate[0] == 0).sum() > 1:
            gains.append(
                (_COMMON_SHAPE, separate[5, fitted].sum() - with_own_scales(fitted), int(fitted.sum()) - 1)
            )
        # A level with no failure, or no unit seen working, is explained in full by a scale of its own.
        telling = (separate[2] > 0) & (np.bincount(level, data.lower > data.entry) > 0)
        if (spare := levels.keys.height - len(full.coefficients)) > 0 and telling.any():
            gain = with_own_scales(telling) - full.log_likelihood
            gains += [] if math.isnan(gain) else [(_LACK_OF_FIT, gain, spare)]
    names, gain_of, degrees = zip(*gains, strict=True)
    statistic = 2 * np.maximum(gain_of, 0.0)
    columns = {"chi_square": statistic, "degrees_of_freedom": degrees, "p_value": chdtrc(degrees, statistic)}
    return pl.DataFrame({"test": names, **columns}, nan_to_null=True)
