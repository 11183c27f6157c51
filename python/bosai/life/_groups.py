"""The same fit for each of many groups."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import polars as pl

from .._base import checks
from .._base.checks import DEFAULT_CONFIDENCE, DEFAULT_SEED
from .._base.errors import InputError, NoSolutionError, Remark, holding_remarks, warn
from .._base.fork import uses_polars
from .._base.language import tr
from .._base.progress import report_progress
from .._base.text import counted, percent
from .._results.result import Result, result
from ._distributions import DistributionName, Family
from ._fit import Options, few_for_wald
from ._fit_curves import lots_on_paper
from ._fit_result import PATTERNS, Method, pattern_codes, summary
from ._fitting import (
    NO_FAILURES,
    REFUSALS,
    Bounds,
    Estimate,
    Runs,
    check_suits,
    likelihood_fits,
    runs_by_columns,
    runs_of_labels,
    without_failures,
)
from ._gaps import doubt_line_across_gaps
from ._model import Lifetimes, Sample, sample_of
from ._points import Fitted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GroupChart = Literal["scales", "probability-paper", "hazard-paper"]
GROUP_CHARTS: tuple[GroupChart, ...] = get_args(GroupChart)

_MOST_REASONS_SHOWN = 10
_MOST_DOUBTED = 3
_MOST_LOTS = 8
# Past this many groups with no failures, their reasons do without a bound each.
_MOST_BOUNDED = 1000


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
    seed: int | None = None
    by: tuple[str, ...]
    groups: pl.DataFrame
    _rows: tuple[Sample, Runs, Options]
    _chart: GroupChart = "scales"

    @uses_polars
    def plot(self, ax: "Axes | None" = None, *, chart: GroupChart | None = None) -> "Axes":
        """Draw the groups side by side.

        `chart` is ``"scales"`` (the default): each group's scale with its bounds, or the shapes against the
        scales of many groups. ``"probability-paper"`` and ``"hazard-paper"`` draw up to eight groups on one
        sheet.
        """
        from ._charts import groups_chart

        if (kind := checks.choice("chart", chart or self._chart, GROUP_CHARTS)) != "scales":
            return self._on_paper(ax, kind)
        has_shapes = self.fixed_shape is None and self.distribution != "normal"
        confidence = self.confidence if self.bounds else None
        return groups_chart(ax, self.groups, self.distribution, self.by, confidence, has_shapes=has_shapes)

    def _on_paper(self, ax: "Axes | None", kind: str) -> "Axes":
        from ._charts import paper_chart

        (data, runs, options), lots = self._rows, []
        fitted = np.flatnonzero(self.groups["reason"].is_null().to_numpy())
        if not len(fitted):
            raise NoSolutionError("no group has a fit, so there is nothing to draw on paper")
        most_failed = np.argsort(-self.groups["failures"].to_numpy()[fitted], kind="stable")[:_MOST_LOTS]
        group_of_row = runs.of_each_row()
        for group in np.sort(fitted[most_failed]).tolist():
            own = data.take(group_of_row == group)
            with holding_remarks():
                estimate = options.estimate(own)[0]
            name = ", ".join(map(str, runs.keys.row(group)))
            lots.append((name, Fitted(own, estimate, options.method, options.bin_width, None)))
        left_out = [f"The {len(lots)} groups with the most failures, of {len(fitted):,}"][
            : len(lots) < len(fitted)
        ]
        if unfitted := self.groups.height - len(fitted):
            left_out.append(f"Not drawn: {counted(unfitted, 'group', 'groups')} with no fit")
        paper = Family("weibull") if kind == "hazard-paper" else options.family
        title = f"{paper.core_name.capitalize()} {kind.replace('-', ' ')}, by {', '.join(self.by)}"
        with np.errstate(all="ignore"):
            shown = lots_on_paper(lots, paper, kind)
            return paper_chart(
                ax, shown, paper, title, is_hazard_paper=kind == "hazard-paper", left_out=left_out
            )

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
    seed: int = DEFAULT_SEED,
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
    >>> groups = fit_groups(data, ["A", "A", "A", "B", "B"], bounds="calibrated").groups
    >>> round(groups["shape"][0], 2), groups["reason"][1][:21]
    (2.49, 'there are no failures')
    """
    sample = sample_of(data)
    options = Options.checked(distribution, method, shape, bin_width, confidence, bounds, seed)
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
    # Given the whole dict, Polars would start a pool of threads to look for NaN.
    numbers = [
        pl.Series(name, values, nan_to_null=bool(np.isnan(values.min())))
        for name, values in (counts | columns).items()
    ]
    figures = pl.DataFrame([*numbers, pattern.alias("pattern"), reason.alias("reason")])
    keys = runs.keys.rename({name: f"{name}_label" for name in runs.keys.columns if name in figures.columns})
    return GroupFits(
        **options.echo(), by=tuple(keys.columns), groups=keys.hstack(figures), _rows=(sample, runs, options)
    )


def _all_at_once(data: Sample, runs: Runs, options: Options) -> dict[str, Any]:
    refusal, units, failures, mu, sigma, log_likelihood, *covariance = likelihood_fits(
        data, runs, options.family
    )
    figures = summary(Estimate(options.family, mu, sigma, options.confidence, covariance))
    reason = _words(REFUSALS, refusal)
    if (
        options.family.fixed_shape
        and 0 < len(unfailed := np.flatnonzero(refusal == NO_FAILURES)) <= _MOST_BOUNDED
    ):
        rows, shape = runs.rows_of_each(), options.family.fixed_shape
        reason.scatter(
            unfailed, [without_failures(data.take(rows[one]), options.confidence, shape) for one in unfailed]
        )
    if few := np.count_nonzero((failures < few_for_wald(options.family)) & (refusal == 0)):
        warn(
            tr(
                "Wald bounds are too narrow with under {few} failures, as in {count} of the {groups} "
                "groups; use "
                'bounds="calibrated" (--bounds calibrated)',
                few=few_for_wald(options.family),
                count=f"{few:,}",
                groups=f"{len(refusal):,}",
            )
        )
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
    doubted: dict[int, list[Remark]] = {}
    for done, rows in enumerate(runs.rows_of_each()):
        report_progress("Fitting groups", done, runs.keys.height)
        own = data.take(rows)
        estimate, log_likelihood = Estimate(options.family, math.nan, math.nan, options.confidence), math.nan
        try:
            with holding_remarks() as remarks:
                estimate, log_likelihood, *_ = options.estimate(own)
                if options.method != "likelihood":
                    doubt_line_across_gaps(own, options.method)
            reasons.append(None)
            if remarks:
                doubted[done] = remarks
        except NoSolutionError as error:
            # A row's number within its group would point at the wrong row of the data.
            reasons.append(str(error).split("(counting from 0): ")[-1])
        counts = {"units": own.count.sum(), "failures": own.failures()}
        for name, value in {**counts, **summary(estimate), "log_likelihood": log_likelihood}.items():
            columns[name].append(value)
    _remark_on_groups(doubted, runs.keys)
    return {name: np.array(values) for name, values in columns.items()} | {
        "reason": pl.Series(reasons, dtype=pl.String)
    }


def _remark_on_groups(doubted: dict[int, list[Remark]], keys: pl.DataFrame) -> None:
    for group, remarks in itertools.islice(doubted.items(), _MOST_DOUBTED):
        for remark in remarks:
            remark.make(f"{', '.join(map(str, keys.row(group)))}: ")
    if len(doubted) > _MOST_DOUBTED:
        warn(tr("{count} groups in all have such warnings", count=f"{len(doubted):,}"))


def _words(words: Sequence[str | None], codes: Any) -> pl.Series:
    chosen: pl.Series = pl.Series(words, dtype=pl.String)[codes.astype(np.uint32)]
    return chosen
