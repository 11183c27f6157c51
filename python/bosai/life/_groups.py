"""The same fit for each of many groups."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._base.checks import DEFAULT_CONFIDENCE
from .._base.errors import InputError, NoSolutionError
from .._base.fork import uses_polars
from .._base.progress import report_progress
from .._base.text import counted, percent
from .._core import life as core
from .._results.result import Result, result
from ._distributions import DistributionName, Family
from ._fit import PATTERNS, Method, Options, pattern_codes, summary
from ._fitting import (
    OUT_OF_RANGE,
    REFUSALS,
    Bounds,
    Estimate,
    Runs,
    check_suits,
    out_of_range,
    runs_by_columns,
    runs_of_labels,
)
from ._model import Lifetimes, Sample, sample_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_REASONS_SHOWN = 10


@result
class GroupFits(Result):
    """A fit for each group.

    `groups` has a row for each, in the order of the labels, with the figures that a `Fit` has. A group with
    no fit has nulls there, and says why under ``reason``.
    """

    distribution: DistributionName
    method: Method
    fixed_shape: float | None
    bin_width: float | None
    confidence: float
    bounds: Bounds | None
    by: tuple[str, ...]
    groups: pl.DataFrame

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each group's scale with its bounds, or the shapes against the scales of many groups."""
        from ._charts import groups_chart

        has_shapes = self.fixed_shape is None and self.distribution != "normal"
        confidence = self.confidence if self.bounds else None
        return groups_chart(ax, self.groups, self.distribution, self.by, confidence, has_shapes=has_shapes)

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        wanted = ("units", "failures", "shape", "shape_lower", "shape_upper", "scale", "mean", "pattern")
        known = [name for name in wanted if self.groups[name].null_count() < self.groups.height]
        return {"groups": self.groups.select(*self.by, *known)}

    def _paragraphs(self) -> list[str]:
        refused = self.groups.filter(pl.col("reason").is_not_null())
        bounds = f", with {percent(self.confidence)} bounds" if self.bounds else ""
        lines = [
            f"{self.distribution.capitalize()} fits by {self.method} to "
            f"{self.groups.height - refused.height:,} of "
            f"{counted(self.groups.height, 'group', 'groups')}{bounds}."
        ]
        for *label, reason in refused.select(*self.by, "reason").head(_MOST_REASONS_SHOWN).iter_rows():
            lines.append(f"No fit for {', '.join(map(str, label))}: {reason}.")
        if refused.height > _MOST_REASONS_SHOWN:
            lines.append("The column 'reason' explains the others.")
        return lines


@uses_polars
def fit_groups(
    data: Lifetimes,
    labels: Any = None,
    *,
    by: str | Sequence[str] | None = None,
    distribution: DistributionName = "weibull",
    method: Method = "likelihood",
    shape: float | None = None,
    bin_width: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    bounds: Bounds = "wald",
) -> GroupFits:
    """Fit each group of rows. A group with no fit says why, and does not stop the others.

    Parameters
    ----------
    labels
        A number or a text for each row. They appear in the column ``label``.
    by
        In place of `labels`, one or more of the data's own columns.

    The other options are those of `fit`.

    Examples
    --------
    >>> data = Lifetimes([3, 5, 9, 4, 6], [1, 1, 1, 0, 0])
    >>> groups = fit_groups(data, ["A", "A", "A", "B", "B"]).groups
    >>> round(groups["shape"][0], 2), groups["reason"][1][:21]
    (2.49, 'there are no failures')
    """
    sample = sample_of(data)
    options = Options.checked(distribution, method, shape, bin_width, confidence, bounds)
    if (labels is None) == (by is None):
        raise InputError("give either labels, one for each row, or by, the name of a column")
    if by is None and not isinstance(labels, str):
        runs = runs_of_labels(labels, len(sample))
    else:
        runs = runs_by_columns(sample, labels if by is None else by)
    columns = (_all_at_once if options.bounds == "wald" else _one_by_one)(sample, runs, options)
    reason, counts = (
        columns.pop("reason"),
        {name: columns.pop(name).astype(np.int64) for name in ("units", "failures")},
    )
    pattern = _words(PATTERNS, pattern_codes(options.family, columns))
    figures = pl.DataFrame({**counts, **columns, "pattern": pattern, "reason": reason}, nan_to_null=True)
    keys = runs.keys.rename({name: f"{name}_label" for name in runs.keys.columns if name in figures.columns})
    return GroupFits(**options.echo(), by=tuple(keys.columns), groups=keys.hstack(figures))


def likelihood_fits(data: Sample, runs: Runs, family: Family) -> NDArray[np.float64]:
    """Refusal, units, failures, μ, σ, log-likelihood and three covariances, with a column per group."""
    flat = core.fit_groups(
        data.columns(), (runs.edges, runs.groups), runs.keys.height, family.core_name, family.fixed_shape
    )
    by_group = flat.reshape(-1, 9).T
    if (beyond := out_of_range(family, by_group[3])).any():
        by_group[0, beyond], by_group[3:, beyond] = OUT_OF_RANGE, math.nan
    return by_group


def _all_at_once(data: Sample, runs: Runs, options: Options) -> dict[str, Any]:
    refusal, units, failures, mu, sigma, log_likelihood, *covariance = likelihood_fits(
        data, runs, options.family
    )
    figures = summary(Estimate(options.family, mu, sigma, options.confidence, covariance))
    reason = _words(REFUSALS, refusal)
    return {
        "units": units,
        "failures": failures,
        **figures,
        "log_likelihood": log_likelihood,
        "reason": reason,
    }


def _one_by_one(data: Sample, runs: Runs, options: Options) -> dict[str, Any]:
    if options.method != "likelihood":
        check_suits(data, options.method)
    columns: dict[str, list[Any]] = defaultdict(list)
    reasons: list[str | None] = []
    for done, rows in enumerate(runs.rows_of_each()):
        report_progress("Fitting groups", done, runs.keys.height)
        own = data.take(rows)
        estimate, log_likelihood = Estimate(options.family, math.nan, math.nan, options.confidence), math.nan
        try:
            estimate, log_likelihood, *_ = options.estimate(own)
            reasons.append(None)
        except NoSolutionError as error:
            # A row's number within its group would point at the wrong row of the data.
            reasons.append(str(error).split("(counting from 0): ")[-1])
        counts = {"units": own.count.sum(), "failures": own.failures()}
        for name, value in {**counts, **summary(estimate), "log_likelihood": log_likelihood}.items():
            columns[name].append(value)
    return {name: np.array(values) for name, values in columns.items()} | {
        "reason": pl.Series(reasons, dtype=pl.String)
    }


def _words(words: Sequence[str | None], codes: Any) -> pl.Series:
    return pl.Series(words, dtype=pl.String).gather(codes.astype(np.uint32))
