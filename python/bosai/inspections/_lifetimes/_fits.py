"""From a log to each part's Weibull and the whole device's MTBF, by Ishikawa's methods and by likelihood.

Source: Ishikawa's thesis.
"""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

import polars as pl

from ..._base import checks
from ..._base.defaults import DEFAULT_BIN_DAYS, DEFAULT_CONFIDENCE
from ..._base.errors import NoSolutionError, listing
from ..._base.fork import uses_polars
from ..._base.language import tr
from ..._base.progress import report_progress
from ..._base.text import counted, figure, percent
from ..._results.result import result
from ...life._shared import fit_plainly, fitted_in, gaps_under_line
from .._log import FAILURE, Log
from ._curves import CONSTANT, MOST_CURVES, MOST_PANELS, KindFits
from ._downtime import predict_life_downtime_ratio
from ._runs import WHOLE, WHOLE_NAME, Runs
from ._selection import (
    Form,
    FromLog,
    LoggedSince,
    PartsBy,
    Selection,
    Survivors,
    chosen_part,
    counts_of,
    life_data,
    nothing_watched,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..._results.chart import Plot
    from ...life import Distribution, Fit

Chart = Literal["hazard-paper", "mtbf", "survival", "downtime"]
CHARTS: tuple[Chart, ...] = get_args(Chart)


class _Method(NamedTuple):
    form: Form
    fitted_by: Literal["likelihood", "hazard-paper", "frequency"]
    shape: float | None = None


METHODS = {
    "hazard-paper": _Method("midpoint", "hazard-paper"),
    "frequency": _Method("midpoint", "frequency"),
    "likelihood": _Method("interval", "likelihood"),
    "hazard-paper-constant": _Method("midpoint", "hazard-paper", 1.0),
    CONSTANT: _Method("interval", "likelihood", 1.0),
}

# A shape fitted to one or two failures is noise, yet would rule the whole device's MTBF.
_LEAST_FOR_SHAPE = 3
_FEW_FAILURES = 10
_FEW_FAILURES_NOTE = (
    f"A shape from fewer than {_FEW_FAILURES} failures is rough, and so is any MTBF that rests on it."
)
_MOST_LISTED = 8
_MOST_CHARTED_KINDS, _MOST_ROWS, _MOST_HISTOGRAMS = 4, 10, 3
_CHART_TITLES: dict[Chart, str] = {
    "hazard-paper": "hazard paper",
    "mtbf": "MTBF by each method",
    "survival": "survival",
    "downtime": "downtime against the inspection interval",
}
_FIT_COLUMNS = {
    **dict.fromkeys(("kind", "part", "role", "method"), pl.String),
    **dict.fromkeys(("failures", "survivors"), pl.Int64),
    **dict.fromkeys(("shape", "shape_lower", "shape_upper", "scale_days", "mtbf_days"), pl.Float64),
    **dict.fromkeys(("mtbf_lower_days", "mtbf_upper_days", "standard_deviation_days"), pl.Float64),
    **dict.fromkeys(("interval_days", "downtime_ratio"), pl.Float64),
    **dict.fromkeys(("pattern", "reason"), pl.String),
}
_WHOLE_COLUMNS = {
    **dict.fromkeys(("kind", "method"), pl.String),
    **dict.fromkeys(("mtbf_days", "first_failure_days", "standard_deviation_days"), pl.Float64),
    **dict.fromkeys(("at_constant_rate", "reason"), pl.String),
}


@result
class LifeTable(FromLog):
    """Each part's life and the whole device's, as `fit_lifetimes` gives them.

    Attributes
    ----------
    parts : polars.DataFrame
        A row for each kind, part and method: `shape`, `scale_days`, `mtbf_days`, `standard_deviation_days`,
        and the `downtime_ratio` at `interval_days` with every repair made on the spot. Likelihood adds
        profile bounds and the `pattern`. A row with no fit gives the `reason`.
    whole : polars.DataFrame
        A row for each kind and method, with the failing parts in series. `mtbf_days` is the long-run time
        between failures when each part is renewed on its own. `first_failure_days` is the mean time to a new
        device's first failure, and `standard_deviation_days` its σ. `at_constant_rate` names the parts that
        this method could not fit, which enter at their likelihood rate.
    """

    bin_width_days: float
    interval_days: float | None
    confidence: float
    parts: pl.DataFrame
    whole: pl.DataFrame
    _fits: Mapping[tuple[str, str, str], "Fit"]
    _chart: Chart = "hazard-paper"

    @uses_polars
    def fit(self, part: str = WHOLE_NAME, *, method: str = "likelihood", kind: str | None = None) -> "Fit":
        """The `bosai.life.Fit` behind one row of `parts`, with its model, B-lives and charts."""
        kind, part = chosen_part(self.parts, part, kind)
        method = checks.choice("method", method, METHODS)
        if (kind, part, method) not in self._fits:
            reason = self.parts.filter(kind=kind, part=part, method=method)["reason"][0]
            raise NoSolutionError(f"{kind} {part} has no fit by {method}: {reason}")
        return self._fits[kind, part, method]

    @uses_polars
    def plot(
        self, ax: "Axes | None" = None, *, chart: Chart | None = None, kind: str | None = None
    ) -> "Axes":
        """Draw the parts of one kind: by default, the one with the most failures.

        `chart` is ``"hazard-paper"`` (the default), which has a panel for each part and returns the first,
        ``"mtbf"``, ``"survival"`` or ``"downtime"``.
        """
        from .. import _charts

        kinds = self._kinds()
        kind = kinds[0] if kind is None else checks.choice("kind", kind, kinds)
        fits = self._fits_of(kind)
        match checks.choice("chart", chart or self._chart, CHARTS):
            case "hazard-paper":
                return _charts.hazard_paper(
                    ax, kind, fits.hazard_paper(), self._left_out_of(kind, MOST_PANELS)
                )
            case "mtbf":
                names = list(dict.fromkeys([*fits.main_parts(_MOST_ROWS), WHOLE_NAME]))
                return _charts.mtbf_by_method(
                    ax, kind, fits.parts, names, self.confidence, self._left_out_of(kind, _MOST_ROWS)
                )
            case "survival":
                in_series = series_models(self.parts, self._fits, kind, "likelihood").values()
                return _charts.survival(
                    ax, kind, *fits.survival(list(in_series)), self._left_out_of(kind, MOST_CURVES)
                )
        return _charts.part_downtime(ax, kind, *fits.downtime(), self._left_out_of(kind, MOST_CURVES))

    def _left_out_of(self, kind: str, most: int) -> list[str]:
        others = self.parts.filter(pl.col("kind") != kind)["kind"].unique(maintain_order=True)
        remarks = [f"Not in this chart: {listing(others, 2)} (--kind)"] if len(others) else []
        return self._fits_of(kind).left_out(most) + remarks

    def _paper_inches(self, kind: str) -> tuple[float, float]:
        from .._charts import hazard_paper_inches

        return hazard_paper_inches(len(self._fits_of(kind).main_parts(MOST_PANELS)))

    def _chart_inches(self) -> tuple[float, float] | None:
        kinds = self._kinds()
        return self._paper_inches(kinds[0]) if kinds and self._chart == "hazard-paper" else None

    def _plot_on_page(self, ax: "Axes | None", *, chart: Chart, kind: str) -> "Axes":
        """A page gives its further charts a figure each, of the usual size."""
        if chart == "hazard-paper" and ax and (canvas := ax.get_figure(root=True)):
            canvas.set_size_inches(self._paper_inches(kind))
        return self.plot(ax, chart=chart, kind=kind)

    def _fits_of(self, kind: str) -> KindFits:
        fits = {(part, method): fit for (own, part, method), fit in self._fits.items() if own == kind}
        return KindFits(self.parts.filter(kind=kind), fits)

    def _kinds(self) -> list[str]:
        """Those with any fit, by falling number of failures."""
        fitted = self.parts.filter(pl.col("reason").is_null()).sort(
            "failures", descending=True, maintain_order=True
        )
        return fitted["kind"].unique(maintain_order=True).to_list()

    def _charts(self) -> "dict[str, Plot]":
        """Every chart of the main kinds but the one that `plot` draws."""
        charts: dict[str, Plot] = {}
        for place, kind in enumerate(self._kinds()[:_MOST_CHARTED_KINDS]):
            for name, title in _CHART_TITLES.items():
                if place or name != self._chart:
                    charts[f"{kind}: {title}"] = partial(self._plot_on_page, chart=name, kind=kind)
            fits = self._fits_of(kind)
            for part in fits.main_parts(_MOST_HISTOGRAMS):
                if fit := fits.first_fit(part, "frequency"):
                    charts[f"{kind}: times between failures of {part}"] = partial(fit.plot, chart="histogram")
        return charts

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        tables = {}
        sigma = pl.col("standard_deviation_days").alias("σ_days")
        for (kind,), parts in self.parts.partition_by("kind", as_dict=True).items():
            is_free = pl.col("method").is_in([name for name, method in METHODS.items() if not method.shape])
            tables[f"{kind}: Weibull fits"] = parts.filter(is_free, pl.col("reason").is_null()).select(
                "part", "method", "failures", "shape", "scale_days", "mtbf_days", sigma, "pattern"
            )
            paper = parts.filter(method="hazard-paper-constant")["mtbf_days"]
            tables[f"{kind}: MTBF at a constant rate, with {percent(self.confidence)} bounds"] = parts.filter(
                method=CONSTANT
            ).select(
                "part",
                "failures",
                hazard_paper_days=paper,
                likelihood_days="mtbf_days",
                lower_days="mtbf_lower_days",
                upper_days="mtbf_upper_days",
            )
            whole = self.whole.filter(pl.col("reason").is_null(), kind=kind).select(
                "method", "mtbf_days", "first_failure_days", sigma, "at_constant_rate"
            )
            needed = whole["at_constant_rate"].count()
            tables[f"{kind}: its parts in series"] = whole if needed else whole.drop("at_constant_rate")
        return tables

    def _paragraphs(self) -> list[str]:
        lines = [self._headline(row) for row in self.parts.filter(role=WHOLE, method=CONSTANT).to_dicts()]
        shaped = self.parts.filter(pl.col("reason").is_null(), method="likelihood")
        if (shaped["failures"] < _FEW_FAILURES).any():
            lines.append(_FEW_FAILURES_NOTE)
        across_gaps = dict.fromkeys(
            f"{kind} {part}"
            for (kind, part, _), fit in self._fits.items()
            if fit.method == "hazard-paper" and gaps_under_line(fitted_in(fit).sample)
        )
        if across_gaps:
            lines.append(
                tr(
                    "Hazard paper makes life too long for {parts}, as it counts no failures at ages when "
                    "no device was in the log. Rely on likelihood.",
                    parts=listing(across_gaps, _MOST_LISTED),
                )
            )
        unfitted = self.parts.filter(pl.col("reason").is_not_null()).group_by("reason", maintain_order=True)
        for reason, kinds, parts in unfitted.agg("kind", "part").head(_MOST_LISTED).iter_rows():
            names = dict.fromkeys(f"{kind} {part}" for kind, part in zip(kinds, parts, strict=True))
            lines.append(f"Not every method fits {listing(names, _MOST_LISTED)}: {reason}.")
        return lines

    def _headline(self, row: dict[str, Any]) -> str:
        kind = row["kind"]
        if row["reason"]:
            return f"{kind}: {row['reason']}."
        paper = self.whole.filter(kind=kind, method="hazard-paper-constant")["mtbf_days"][0]
        text = (
            f"{kind}: from {counted(row['failures'], 'failure', 'failures')}, the whole device's MTBF at "
            "a constant rate "
            f"is {figure(row['mtbf_days'])} days ({percent(self.confidence)} bounds "
            f"{figure(row['mtbf_lower_days'])} to {figure(row['mtbf_upper_days'])})."
        )
        text += "" if paper is None else f" Ishikawa's parts in series give {figure(paper)}."
        for pattern in ("wear-out", "early failure"):
            names = self.parts.filter(pl.col("role") != WHOLE, kind=kind, pattern=pattern)["part"]
            if len(names):
                more = " and others" if len(names) > _MOST_LISTED else ""
                text += f" The data shows {pattern} in {', '.join(names[:_MOST_LISTED])}{more}."
        return text

    def _notes(self) -> list[str]:
        return [
            *super()._notes(),
            "The hazard-paper and frequency methods put each failure midway between two inspections, and "
            "give no bounds. Likelihood needs no such guess, and is the one to rely on.",
            "With the parts in series, the MTBF is the long-run time between failures, and the first failure "
            "is that of a new device. They are equal at a constant rate.",
            tr(
                "A page charts the {kinds} kinds that fail most, with histograms of the {parts} main parts "
                "of each; the tables have them all.",
                kinds=_MOST_CHARTED_KINDS,
                parts=_MOST_HISTOGRAMS,
            ),
        ]


@uses_polars
def fit_lifetimes(
    log: Log,
    *,
    by: PartsBy = "unit",
    anomalies: bool = False,
    kind: str | None = None,
    building: str | None = None,
    cut_off_days: float | None = None,
    survivors: Survivors = "all",
    logged_since: LoggedSince = "auto",
    bin_width_days: float = DEFAULT_BIN_DAYS,
    interval_days: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
) -> LifeTable:
    """The shape, scale, MTBF and σ of each part of each kind of device, and the whole device's MTBF.

    Each part is fitted by ``"hazard-paper"`` and ``"frequency"`` as Ishikawa does, and by ``"likelihood"``
    on the intervals between inspections. ``"hazard-paper-constant"`` and ``"likelihood-constant"`` fix the
    shape at 1. A fit that cannot be made says why, and does not stop the others.

    Parameters
    ----------
    log, by, anomalies, kind, building, cut_off_days, survivors, logged_since
        As for `lifetimes`. `survivors` changes only Ishikawa's methods.
    bin_width_days
        The width to which the frequency method rounds lifetimes.
    interval_days
        The inspection interval for the downtime ratios. By default, each kind's mean interval in the log.
    confidence
        Of the two-sided bounds.

    Raises
    ------
    NoSolutionError
        If nothing can be fitted, as in a log with no failures.

    Examples
    --------
    >>> from bosai import inspections
    >>> found = inspections.fit_lifetimes(inspections.read("inspection-log.csv"), kind="door")
    >>> found.parts["part"].unique(maintain_order=True).to_list()
    ['A+B', 'F', 'G+I', 'any failure']
    >>> found.fit("A+B").model.name
    'weibull'
    """
    selection = Selection(by, anomalies, kind, building, cut_off_days, survivors, logged_since)
    bin_width_days = checks.number("bin_width_days", bin_width_days, checks.POSITIVE)
    confidence = checks.number("confidence", confidence, checks.OPEN_SHARE)
    if interval_days is not None:
        interval_days = checks.number("interval_days", interval_days, checks.POSITIVE)
    fleets = selection.fleets(log)
    work = [(name, fleet, part) for name, fleet in fleets.items() for part in fleet.parts(by, anomalies)]
    rows, fits = [], {}
    for done, (name, fleet, part) in enumerate(work):
        report_progress("Fitting", done, len(work))
        interval = interval_days or (float(fleet.intervals.mean()) if fleet.intervals.size else None)
        every_run = fleet.runs(part)
        runs = {form: selection.in_form(fleet, every_run, form) for form in get_args(Form)}
        tied = {form: _tied(own) for form, own in runs.items()}
        for key, method in METHODS.items():
            row = {"kind": name, "part": part.name, "role": part.role, "method": key}
            try:
                fitted = fits[name, part.name, key] = _fit(
                    tied[method.form], method, bin_width_days, confidence
                )
                figures = _figures(fitted, interval)
            except NoSolutionError as error:
                figures = {"reason": str(error)}
            rows.append({**row, **counts_of(runs[method.form]), **figures})
    parts = pl.DataFrame(rows, _FIT_COLUMNS).fill_nan(None)
    if not fits:
        watched = parts.filter(pl.col("failures") + pl.col("survivors") > 0, role=WHOLE, method=CONSTANT)
        if watched.is_empty():
            raise nothing_watched(log)
        reasons = (f"{name}: {reason}" for name, reason in watched.select("kind", "reason").iter_rows())
        raise NoSolutionError(f"{log.name}: {'; '.join(reasons)}")
    return LifeTable(
        **selection.echo,
        bin_width_days=bin_width_days,
        interval_days=interval_days,
        confidence=confidence,
        parts=parts,
        whole=pl.DataFrame(list(_in_series(parts, fits)), _WHOLE_COLUMNS),
        warnings=selection.caveats(fleets),
        _fits=fits,
    )


def _tied(runs: Runs) -> pl.DataFrame:
    """Equal runs as one row with a count. Ages are half days, so a large log has few distinct ones."""
    table = pl.DataFrame({"lower": runs.lower, "upper": runs.upper, "entry": runs.entry})
    return table.group_by(table.columns).len("count").sort(table.columns)


def _fit(runs: pl.DataFrame, method: _Method, bin_width_days: float, confidence: float) -> "Fit":
    lower, upper, entry, count = (column.to_numpy() for column in runs)
    data = life_data(lower, upper, entry, count=count)
    if method.shape is None and 0 < count[upper < math.inf].sum() < _LEAST_FOR_SHAPE:
        raise NoSolutionError(f"a shape needs {_LEAST_FOR_SHAPE} failures or more; see the constant rate")
    if method.fitted_by == "frequency" and entry.any():
        raise NoSolutionError("the frequency method needs every device watched from its installation")
    if method.fitted_by != "likelihood" and entry.min() > 0:
        raise NoSolutionError("the paper's methods need some part watched from new")
    return fit_plainly(
        data,
        method=method.fitted_by,
        shape=method.shape,
        bin_width=bin_width_days if method.fitted_by == "frequency" else None,
        confidence=confidence,
        bounds="profile" if method.fitted_by == "likelihood" else "wald",
    )


def _figures(fitted: "Fit", interval_days: float | None) -> dict[str, Any]:
    mean = fitted.estimates.filter(quantity="mean").row(0, named=True)
    return {
        "shape": fitted.shape,
        "shape_lower": fitted.shape_lower,
        "shape_upper": fitted.shape_upper,
        "scale_days": fitted.scale,
        "mtbf_days": fitted.mean,
        "mtbf_lower_days": mean["lower"],
        "mtbf_upper_days": mean["upper"],
        "standard_deviation_days": fitted.standard_deviation,
        "interval_days": interval_days,
        "downtime_ratio": interval_days and predict_life_downtime_ratio(interval_days, fitted.model),
        "pattern": fitted.pattern,
    }


def series_models(
    parts: pl.DataFrame, fits: Mapping[tuple[str, str, str], "Fit"], kind: str, method: str
) -> dict[str, "Distribution | None"]:
    """The model of each part that has failed: by this method if it can be, or else at a constant rate."""
    failing = parts.filter(pl.col("failures") > 0, kind=kind, method=method)
    names = failing.filter(role=FAILURE)["part"].to_list() or failing.filter(role=WHOLE)["part"].to_list()
    fitted = {name: fits.get((kind, name, method)) or fits.get((kind, name, CONSTANT)) for name in names}
    return {name: fit.model if fit else None for name, fit in fitted.items()}


def _in_series(parts: pl.DataFrame, fits: Mapping[tuple[str, str, str], "Fit"]) -> Iterator[dict[str, Any]]:
    from ...life import Series

    for kind, method in parts.filter(role=WHOLE).select("kind", "method").iter_rows():
        row, named = {"kind": kind, "method": method}, series_models(parts, fits, kind, method)
        models = [model for model in named.values() if model is not None]
        borrowed = [name for name in named if (kind, name, method) not in fits]
        if len(models) < len(named) or len(borrowed) == len(named):
            yield {**row, "reason": f"no fit for {', '.join(borrowed)}" if named else "there are no failures"}
            continue
        series, rate = Series(models), sum(1 / model.mean for model in models)
        yield {
            **row,
            "mtbf_days": 1 / rate if rate else math.inf,
            "first_failure_days": series.mean,
            "standard_deviation_days": series.standard_deviation,
            "at_constant_rate": ", ".join(borrowed) or None,
        }
