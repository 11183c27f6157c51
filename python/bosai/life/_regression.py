"""Regression of life on stress, with its tests, and prediction at the stress of service.

Source: Reliability of communication equipment (Hitachi), part 1, which proposes it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, get_args

import polars as pl
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import DEFAULT_CONFIDENCE, DEFAULT_SEED, OPEN_SHARE, Floats
from .._base.errors import InputError
from .._base.fork import uses_polars
from .._base.language import tr
from .._base.text import counted, figure
from .._results.result import Result, result
from ._distributions import Distribution, DistributionName, Family
from ._fit import doubt_wald, few_for_wald
from ._fit_result import aic
from ._fitting import (
    COMMON_SHAPE,
    LACK_OF_FIT,
    Factor,
    Relation,
    Stresses,
    coefficient_names,
    levels_of,
    listed,
    shares,
    start_of,
    stress_tests,
    terms_of,
)
from ._model import Lifetimes, sample_of
from ._shown import bounds_name
from ._stress_curves import stress_lives

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RegressionBounds = Literal["auto", "wald", "calibrated"]

_FEW_FAILURES_A_LEVEL = 10


@result
class Regression(Result):
    """A life whose ln(scale) is linear in stress terms. For a normal, the mean is linear.

    Attributes
    ----------
    coefficients : dict
        By term, with ``intercept``. A category has one for each level but its first.
    shape : float
        Where it depends on stress, its geometric mean over the rows.
    shape_coefficients : dict or None
        Those of ln(shape), or of ln σ for a normal or lognormal, where it depends on stress.
    estimates : polars.DataFrame
        The coefficients and the shape (σ for a normal or lognormal), with standard errors and bounds.
    covariance : array
        Of the coefficients and then of ln σ or its coefficients, where a Weibull's σ is 1 / shape.
    tests : polars.DataFrame
        Likelihood-ratio tests of each term given the others, of a common shape across the stress levels,
        and of the relation against a fit of its own for each level.
    prediction : polars.DataFrame or None
        `predict` at the conditions `at`.
    """

    distribution: DistributionName
    covariates: tuple[str, ...]
    shape_covariates: tuple[str, ...]
    fixed_shape: float | None
    confidence: float
    bounds: Literal["wald", "calibrated"]
    seed: int | None
    at: dict[str, Any] | None
    units: int
    failures: int
    shape: float
    coefficients: dict[str, float]
    shape_coefficients: dict[str, float] | None
    log_likelihood: float
    aic: float
    covariance: Floats
    estimates: pl.DataFrame
    tests: pl.DataFrame
    prediction: pl.DataFrame | None
    _relation: Relation

    @uses_polars
    def predict(
        self, at: Mapping[str, Any], *, failed_shares: ArrayLike = (0.1, 0.5), ages: ArrayLike = ()
    ) -> pl.DataFrame:
        """The table of `Fit.estimates` at one set of conditions, such as ``{"voltage": 20}``."""
        return self._relation.estimate_at(at).table(shares(failed_shares), listed("ages", ages))

    @uses_polars
    def model_at(self, at: Mapping[str, Any]) -> Distribution:
        """The life distribution at one set of conditions."""
        return self._relation.estimate_at(at).model()

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw life against the first term, with the other terms held at `at`, or else at their means."""
        from ._charts import stress_chart

        return stress_chart(ax, stress_lives(self._relation, self.at))

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        tables = {
            f"estimates with {bounds_name(self.confidence, self.bounds)}": self.estimates,
            "tests": self.tests,
        }
        if self.at is not None and self.prediction is not None:
            stresses = (
                f"{name} {value:.15g}" if isinstance(value, float) else f"{name} {value}"
                for name, value in self.at.items()
            )
            tables["at " + ", ".join(stresses)] = self.prediction
        return tables

    def _paragraphs(self) -> list[str]:
        stresses = self._relation.stresses
        left = "mean" if self.distribution == "normal" else "ln(scale)"
        if self.shape_coefficients:
            spread = (
                f"ln({'shape' if stresses.family.is_weibull else 'σ'}) = {_formula(self.shape_coefficients)}"
            )
        elif stresses.family.is_weibull:
            spread = f"shape {figure(self.shape)}"
        else:
            spread = f"σ {figure(self._relation.typical_sigma())}"
        lines = [
            f"{stresses.family.title} regression on {counted(self.failures, 'failure', 'failures')} among "
            f"{counted(self.units, 'unit', 'units')}: {left} = {_formula(self.coefficients)}, with {spread}."
        ]
        low = self.tests.filter(pl.col("p_value") < 1 - self.confidence)["test"]
        rejected = {COMMON_SHAPE, LACK_OF_FIT} & set(low) - set(self.covariates)
        if COMMON_SHAPE in rejected:
            lines.append(
                "The shape differs between stress levels, so the way of failing may too: do not extrapolate."
            )
            lines.append(
                tr("To let the shape follow the stress, give shape_covariates (--shape-covariates).")
            )
        if LACK_OF_FIT in rejected:
            lines.append("The levels depart from this relation by more than chance allows: try other terms.")
        if rejected and self.failures < _FEW_FAILURES_A_LEVEL * levels_of(stresses).keys.height:
            lines.append("With so few failures at each level, though, that test rejects too readily.")
        return lines


def _formula(coefficients: Mapping[str, float]) -> str:
    (_, intercept), *slopes = coefficients.items()
    terms = (f" {'−' if value < 0 else '+'} {figure(abs(value))} × {name}" for name, value in slopes)
    return figure(intercept) + "".join(terms)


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
    shape_covariates: str | Sequence[str] | None = None,
    bounds: RegressionBounds = "auto",
    seed: int = DEFAULT_SEED,
) -> Regression:
    """Fit ln(scale) as a linear function of stress, by likelihood, to any mix of rows.

    Parameters
    ----------
    covariates
        Terms on the data's columns, as a list or joined by commas: ``x``, ``log(x)``, ``arrhenius(x)`` for
        a temperature in °C, whose coefficient is the activation energy in eV, and ``category(x)``. A column
        of words is a category. ``a*b`` is both terms and their interaction, and ``a:b`` the interaction
        alone.
    shape_covariates
        Terms on which ln(shape) is linear. Without them there is one shape.
    bounds, seed
        ``"calibrated"`` bounds hold their confidence with few failures, and ``"wald"`` ones then warn.
        ``"auto"`` is Student's t where that is exact, for a normal or lognormal with no survivors, and else
        Wald.
    at, failed_shares, ages
        Conditions to predict at, such as those of service, and what to list there, as in `fit`.

    Examples
    --------
    >>> data = Lifetimes([10, 30, 40, 120], [True] * 4, covariates={"voltage": [200, 200, 100, 100]})
    >>> found = regress(data, "log(voltage)", bounds="calibrated")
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
    kind, seed = checks.choice("bounds", bounds, get_args(RegressionBounds)), checks.seed(seed)
    if shape_covariates is not None and family.fixed_shape:
        raise InputError("shape_covariates needs a free shape; leave out the fixed one, or the exponential")
    values: dict[Factor, pl.Series] = {}
    terms = terms_of(sample, "covariates", covariates, values)
    shape_terms = (
        () if shape_covariates is None else terms_of(sample, "shape_covariates", shape_covariates, values)
    )
    start, kept = start_of(sample, family, confidence), sample.count > 0
    values = {factor: column.filter(kept) for factor, column in values.items()}
    stresses = Stresses(sample.take(kept), family, terms, shape_terms, values, start)
    stresses.check_identifiable()
    relation = Relation(stresses, stresses.solve(), confidence)
    names, shape_names = coefficient_names(terms), coefficient_names(shape_terms)
    failures, unknowns = int(sample.failures()), len(names) + len(shape_names) - 2 + family.free_parameters
    if is_calibrated := kind == "calibrated" or (kind == "auto" and stresses.has_closed_form()):
        relation = relation.calibrated(seed)
    elif failures < few_for_wald(family) * unknowns / family.free_parameters:
        doubt_wald(failures)
    coefficients = relation.coefficients()
    of_shape = coefficients[len(names) :] * (-1 if family.is_weibull else 1)
    regression = Regression(
        distribution=family.name,
        covariates=tuple(term.name for term in terms),
        shape_covariates=tuple(term.name for term in shape_terms),
        fixed_shape=family.fixed_shape,
        confidence=confidence,
        bounds="calibrated" if is_calibrated else "wald",
        seed=seed if is_calibrated else None,
        at=None,
        units=int(sample.count.sum()),
        failures=failures,
        shape=float(family.shape(relation.typical_sigma())),
        coefficients=dict(zip(names, coefficients.tolist(), strict=False)),
        shape_coefficients=dict(zip(shape_names, of_shape.tolist(), strict=True)) if shape_terms else None,
        log_likelihood=relation.solution.log_likelihood,
        aic=aic(unknowns, relation.solution.log_likelihood),
        covariance=relation.covariance(),
        estimates=relation.table(),
        tests=stress_tests(relation),
        prediction=None,
        _relation=relation,
    )
    if at is None:
        return regression
    prediction = regression.predict(at, failed_shares=failed_shares, ages=ages)
    return replace(
        regression,
        at={factor.column: factor.checked(at[factor.column])[0] for factor in values},
        prediction=prediction,
    )
