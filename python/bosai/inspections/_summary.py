"""Failure rates and downtime for each group of a log."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import polars as pl

from .._base import checks
from .._base.defaults import DEFAULT_CONFIDENCE, DEFAULT_DEFERRED_SHARE
from .._base.errors import InputError, suggest, warn
from .._base.fork import uses_polars
from .._base.language import Text, joined, tr, translated
from .._base.text import counted, figure, percent
from .._results.result import Result, result
from ..files._shared import keyword
from ._assumptions import warn_of_broken_assumptions
from ._downtime import predict_downtime_ratio
from ._estimates import estimates, pooled_rates
from ._log import COLUMNS, DEVICE_KEYS, History, Log, content_of
from ._tally import Tally, tally

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Chart = Literal["mtbf", "modes", "downtime"]
CHARTS: tuple[Chart, ...] = get_args(Chart)
_MOST_KINDS_TOLD = 6
_MOST_CURVES = 4


@result
class Summary(Result):
    """Failure rates and downtime, as `summarize` gives them.

    Attributes
    ----------
    groups : polars.DataFrame
        A row per group: its labels, counts and times, MTBF and failure rate with bounds, and downtime ratios.
        With no failures an MTBF is infinite. What the log cannot give is null.
    modes : polars.DataFrame
        A row per group and mode, and for any failure, anomaly or obstruction: `findings`, `new_failures`, and
        the `devices` that had it at least once. Empty for totals.
    kinds : polars.DataFrame
        Like `groups`, with a row per kind of device over the whole log.
    by, confidence, deferred_share, target
        The options.
    """

    _is_translated = True

    groups: pl.DataFrame
    modes: pl.DataFrame
    kinds: pl.DataFrame
    by: tuple[str, ...]
    confidence: float
    deferred_share: float
    target: float | None
    _chart: Chart = "mtbf"
    _own_descriptions: tuple[Text, ...] = ()

    def _paragraphs(self) -> list[str]:
        lines = [self._about(kind) for kind in self.kinds.head(_MOST_KINDS_TOLD).iter_rows(named=True)]
        more = self.kinds.height - len(lines)
        return [
            *lines,
            *([tr("… and {kinds}.", kinds=counted(more, "more kind", "more kinds"))] if more else []),
        ]

    def _about(self, kind: dict[str, Any]) -> str:
        about = self._rate_of(kind)
        if kind["up_days"]:
            ratio = kind["downtime_ratio"]
            down = "" if ratio is None else tr("Down {ratio} of the time.", ratio=percent(ratio))
            about = joined([about, down, "" if self.target is None else _advice(kind, percent(self.target))])
        if kind["devices"] is None:
            return tr("{kind}: {about}", kind=kind["kind"], about=about)
        devices = counted(kind["devices"], "device", "devices")
        return tr("{kind} ({count}): {about}", kind=kind["kind"], count=devices, about=about)

    def _rate_of(self, kind: dict[str, Any]) -> str:
        if not kind["up_days"]:
            if kind["down_days"] == 0:
                return tr("no device was inspected twice, so there is no failure rate.")
            return tr("there is no up time, so there is no failure rate.")
        fields = {
            "failures": counted(kind["failures"], "failure", "failures"),
            "up": figure(kind["up_days"]),
            "sure": percent(self.confidence),
            "lower": figure(kind["mtbf_lower_days"]),
        }
        if math.isinf(kind["mtbf_days"]):
            return tr(
                "{failures} in {up} days of up time; the lower {sure} bound of the MTBF is {lower} days.",
                **fields,
            )
        return tr(
            "{failures} in {up} days of up time, an MTBF of {mtbf} days ({sure} bounds {lower} to {upper}).",
            mtbf=figure(kind["mtbf_days"]),
            upper=figure(kind["mtbf_upper_days"]),
            **fields,
        )

    def _bounds(self) -> dict[str, str]:
        sure = percent(self.confidence)
        return {
            tr("lower {sure}", sure=sure): "mtbf_lower_days",
            tr("upper {sure}", sure=sure): "mtbf_upper_days",
        }

    def _headings(self) -> dict[str, str]:
        users = (name for name in self.groups.columns[: len(self.by)] if name not in DEVICE_KEYS)
        return {name: name for name in (*self._bounds(), *users)}

    def _described_modes(self) -> pl.DataFrame:
        own = {str(words): translated(words) for words in self._own_descriptions}
        return self.modes.with_columns(pl.col("description").replace(own)) if own else self.modes

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        labels, modes = self.groups[:, : len(self.by)], self._described_modes()

        def shown(*columns: str, **renamed: str) -> pl.DataFrame:
            chosen = [
                *(self.groups[c] for c in columns),
                *(self.groups[c].alias(n) for n, c in renamed.items()),
            ]
            return pl.DataFrame([*labels, *(c for c in chosen if c.count() and c.name not in labels)])

        intervals = ("longest_interval_days", "longest_interval_lower_days")
        return {
            tr("Mean time between failures, in days"): shown(
                "devices",
                "up_days",
                "failures",
                MTBF="mtbf_days",
                **self._bounds(),
                likelihood="mtbf_likelihood_days",
                pooled="mtbf_pooled_days",
            ),
            tr("Downtime"): shown(
                "mean_interval_days",
                "downtime_ratio",
                "downtime_ratio_predicted",
                "deferred_share",
                "obstructed_share",
                *intervals,
            ),
            tr("Modes"): modes if modes["description"].count() else modes.drop("description"),
        }

    @uses_polars
    def plot(self, ax: "Axes | None" = None, *, chart: Chart | None = None) -> "Axes":
        """Draw one of three charts.

        ``"mtbf"``, the default, shows each group's MTBF with its bounds. ``"modes"`` shows the findings by
        mode. ``"downtime"`` shows each kind's downtime ratio against the inspection interval.
        """
        from . import _charts

        chosen = checks.choice("chart", self._chart if chart is None else chart, CHARTS)
        if chosen == "mtbf":
            return _charts.mtbf_by_group(ax, self.groups, self.by, self.confidence)
        if chosen == "modes":
            return _charts.findings_by_mode(
                ax, self._described_modes(), by_kind="kind" in self.by and self.kinds.height > 1
            )
        kinds = self.kinds.filter(pl.col("mtbf_lower_days") > 0).head(_MOST_CURVES)
        days = np.linspace(0, max([730.0, *(1.2 * kinds["mean_interval_days"].drop_nulls())]), 200)
        mtbf = np.where(kinds["failures"] > 0, kinds["mtbf_days"], kinds["mtbf_lower_days"])
        curves = kinds.with_columns(
            drawn_mtbf_days=mtbf,
            with_deferral=predict_downtime_ratio(days, mtbf[:, None], self.deferred_share),
            on_the_spot=predict_downtime_ratio(days, mtbf[:, None], 0),
        )
        return _charts.downtime(ax, curves, days, self.deferred_share, self.target)


def _advice(kind: dict[str, Any], target: str) -> str:
    days, cautious = kind["longest_interval_days"], kind["longest_interval_lower_days"]
    if days is None:
        return tr("No interval keeps it under {target}: repairs must be quicker.", target=target)
    if cautious is None:
        return tr(
            "To stay under {target}, inspect every {days} days; on the lower bound no interval does, and "
            "repairs must be quicker.",
            target=target,
            days=figure(days, 3),
        )
    fields = {"target": target, "days": figure(days, 3), "cautious": figure(cautious, 3)}
    if math.isinf(days):
        return tr("To stay under {target}, inspect every {cautious} days on the lower bound.", **fields)
    return tr(
        "To stay under {target}, inspect every {days} days, or every {cautious} days on the lower bound.",
        **fields,
    )


@uses_polars
def summarize(
    log: Log,
    *,
    by: Sequence[str] | str | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    deferred_share: float = DEFAULT_DEFERRED_SHARE,
    target: float | None = None,
) -> Summary:
    """Estimate each group's MTBF, with bounds, and its downtime, observed and predicted.

    Up and down time follow the midpoint rule: a device fails, and a deferred repair is made, halfway between
    two inspections.

    Parameters
    ----------
    log : Log
        From `read`.
    by : list of str, optional
        The columns to group by; by default whichever of ``building`` and ``kind`` the file has. Those two may
        always be named: where the file lacks them, ``building`` is null and ``kind`` is ``"door"``. An empty
        list makes one group. Where a column changes over a device's life, an interval belongs to the group of
        the inspection that ends it.
    confidence : float
        That of the two-sided bounds.
    deferred_share : float
        The share of repairs taken to be deferred, in predictions.
    target : float, optional
        A downtime ratio to stay under. Each group then has the longest interval that does, at its MTBF and at
        the MTBF's lower bound. Where the downtime seen rules that out, it is the interval that the log's own
        repair waits allow, or null if none does.

    Examples
    --------
    >>> from bosai import inspections
    >>> summary = inspections.summarize(inspections.read("survey-1984.csv"), by=["kind"])
    >>> summary.groups["mtbf_days"].round().to_list()
    [3507.0, 11889.0]
    """
    checks.instance("log", log, Log, "inspections.read")
    confidence = checks.number("confidence", confidence, checks.OPEN_SHARE)
    deferred_share = checks.number("deferred_share", deferred_share, checks.SHARE)
    target = None if target is None else checks.number("target", target, checks.OPEN_SHARE)
    columns = _group_columns(log, by)

    def tables(keys: list[str], tallied: Tally) -> tuple[pl.DataFrame, pl.DataFrame]:
        figures = estimates(
            tallied.counts, pooled_rates(log, keys, tallied), confidence, deferred_share, target
        )
        labels = tallied.labels.rename(
            lambda key: f"{key} (label)" if key in (*figures.columns, *tallied.modes.columns[1:]) else key
        )
        of_modes = [label.gather(tallied.modes["group"]) for label in labels]
        return pl.DataFrame([*labels, *figures]), pl.DataFrame([*of_modes, *tallied.modes.drop("group")])

    cells = ["building", "kind"] if "building" in log.columns else ["kind"]
    of_groups, of_kinds, of_cells = tally(log, columns, ["kind"], cells, confidence=confidence)
    kinds = tables(["kind"], of_kinds)[0]
    warn_of_broken_assumptions(log, kinds, of_cells.labels.hstack(of_cells.counts[["up_days", "failures"]]))
    groups, modes = tables(columns, of_groups)
    if not log.is_totals and not groups["mean_interval_days"].count():
        warn(
            tr("{log}: no device was inspected on two dates, so the log gives no failure rate", log=log.name)
        )
    return Summary(
        groups=groups,
        modes=modes,
        kinds=kinds,
        by=tuple(columns),
        confidence=confidence,
        deferred_share=deferred_share,
        target=target,
        _own_descriptions=_own_descriptions(log),
    )


def _own_descriptions(log: Log) -> tuple[Text, ...]:
    """Those of the built-in modes, unless a user's catalogue has the same words."""
    records = content_of(log).records
    described = [mode.description for mode in records.modes] if isinstance(records, History) else []
    users = {words for words in described if not isinstance(words, Text)}
    return tuple(words for words in described if isinstance(words, Text) and words not in users)


def _group_columns(log: Log, by: Sequence[str] | str | None) -> list[str]:
    if by is None:
        return [column for column in ("building", "kind") if column in log.columns]
    if not isinstance(by, Iterable):
        raise InputError(f"by is {by!r}; expected a list of column names")
    available = list(dict.fromkeys(["building", "kind", *log.columns]))
    spellings = {keyword(other): column for column in available for other in COLUMNS.get(column, ())}
    spellings |= {keyword(content_of(log).others.headers.get(column, column)): column for column in available}
    spellings |= {keyword(column): column for column in available}
    columns = []
    for name in [by] if isinstance(by, str) else by:
        column = name if name in available else spellings.get(keyword(str(name)))
        if column is None:
            raise InputError(
                tr(
                    "{file}: cannot group by {name!r}; {advice}",
                    file=log.name,
                    name=name,
                    advice=suggest(name, available),
                )
            )
        columns.append(column)
    return list(dict.fromkeys(columns))
