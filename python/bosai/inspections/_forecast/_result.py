"""The forecast as its users hold it."""

from typing import TYPE_CHECKING, Literal, get_args

import polars as pl

from ..._base import checks
from ..._base.fork import uses_polars
from ..._base.language import joined, tr
from ..._base.text import counted, figure
from ..._results.result import Result, filled_columns, result
from . import _wording as wording
from ._outlook import Outlook

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..._results.chart import Plot

Chart = Literal["mtbf", "devices", "calibration", "downtime"]
CHARTS: tuple[Chart, ...] = get_args(Chart)
_MOST_KINDS_TOLD = 6
_DEVICES_SHOWN = 10


@result
class Forecast(Result):
    """Failure rates and downtime over the coming period, as `forecast` gives them.

    Attributes
    ----------
    devices : polars.DataFrame
        A row per device, the riskiest first: whether it is ``failed_now``, and its ``failure_probability``
        within the horizon if it works just after its last inspection. Empty for totals.
    groups, kinds : polars.DataFrame
        A row per building and kind, and per kind: the MTBF and the downtime ratio at the log's own interval,
        with bounds, and the repair wait and the deferred and obstructed shares.
    effects : polars.DataFrame
        How far buildings and devices differ, the trend, and each covariate's effect.
    backtest, calibration : polars.DataFrame
        The latest inspections forecast from the earlier ones: by kind, and in bins of like forecasts.
    horizon_days, covariates, repair_days, confidence, seed
        The options.
    """

    _charts_replace_plot = True
    _is_translated = True

    devices: pl.DataFrame
    groups: pl.DataFrame
    kinds: pl.DataFrame
    effects: pl.DataFrame
    backtest: pl.DataFrame
    calibration: pl.DataFrame
    horizon_days: float
    covariates: tuple[str, ...]
    repair_days: float | None
    confidence: float
    seed: int
    warnings: tuple[str, ...]
    _outlook: Outlook
    _chart: Chart = "mtbf"

    def _paragraphs(self) -> list[str]:
        kinds = [self._about(kind) for kind in self.kinds.head(_MOST_KINDS_TOLD).iter_rows(named=True)]
        if more := self.kinds.height - len(kinds):
            kinds.append(tr("… and {kinds}.", kinds=counted(more, "more kind", "more kinds")))
        several = self.groups["building"].n_unique() > 1
        findings = [
            wording.failed_now(self.devices, with_building=several),
            wording.likeliest(self.devices, with_building=several),
            wording.repeat_offenders(self.devices, with_building=several),
            wording.worse_buildings(self.groups),
        ]
        tests = wording.backtests(self.backtest, self.kinds.height, is_totals=self.devices.is_empty())
        return [*kinds, "", *filter(None, findings), "", *tests, wording.MISSED_FAILURES]

    def _about(self, kind: wording.Row) -> str:
        sentences = [wording.rate_of(kind, self.confidence)]
        if kind["mtbf_days"] is not None:
            sentences += [
                wording.expected_of(kind, self.horizon_days),
                wording.downtime_of(kind),
                wording.waits_of(kind),
                wording.trend_of(kind, self.effects),
                *wording.covariates_of(kind, self.effects),
            ]
        if not self._outlook.evidence.names_kinds:
            count = (
                tr("All devices")
                if kind["devices"] is None
                else counted(kind["devices"], "device", "devices")
            )
            return tr("{kind}: {about}", kind=count, about=joined(sentences))
        if kind["devices"] is None:
            return tr("{kind}: {about}", kind=kind["kind"], about=joined(sentences))
        return tr(
            "{kind} ({count}): {about}",
            kind=kind["kind"],
            count=figure(kind["devices"]),
            about=joined(sentences),
        )

    def _notes(self) -> list[str]:
        return list(self.warnings)

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        groups = self.groups.select(
            "building",
            "kind",
            "devices",
            "failures",
            pl.col("mtbf_days", "mtbf_lower_days", "mtbf_upper_days", "repair_days").round_sig_figs(3),
            pl.col("downtime_ratio", "downtime_ratio_upper").round_sig_figs(2),
        )
        devices = self.devices.head(_DEVICES_SHOWN).select(
            "building",
            "kind",
            "device",
            "failures",
            "inspections",
            "failed_now",
            pl.col("failure_probability").round_sig_figs(2),
        )
        unnamed = [] if self._outlook.evidence.names_kinds else ["kind"]
        return {
            tr("by building and kind"): filled_columns(groups.drop(unnamed)),
            tr("riskiest devices"): filled_columns(devices.drop(unnamed)),
        }

    def _charts(self) -> dict[str, "Plot"]:
        charts: dict[str, Plot] = {tr("Mean time between failures"): lambda ax: self.plot(ax, chart="mtbf")}
        charts[tr("Downtime against the interval")] = lambda ax: self.plot(ax, chart="downtime")
        if self.devices.height:
            charts[tr("Riskiest devices")] = lambda ax: self.plot(ax, chart="devices")
        if self.calibration.height:
            charts[tr("Backtest")] = lambda ax: self.plot(ax, chart="calibration")
        return charts

    @uses_polars
    def plot(self, ax: "Axes | None" = None, *, chart: Chart | None = None) -> "Axes":
        """Draw one of four charts.

        ``"mtbf"``, the default, shows each group's MTBF with its bounds. ``"devices"`` shows the riskiest
        devices, ``"downtime"`` each kind's downtime against the interval, and ``"calibration"`` the backtest.
        """
        from .. import _charts
        from ._tables import downtime_curves

        chosen = checks.choice("chart", self._chart if chart is None else chart, CHARTS)
        if chosen == "mtbf":
            return _charts.forecast_mtbf(ax, self.groups, self.confidence)
        if chosen == "devices":
            return _charts.riskiest_devices(ax, self.devices, self.horizon_days)
        if chosen == "downtime":
            return _charts.forecast_downtime(ax, downtime_curves(self._outlook), self.kinds, self.confidence)
        return _charts.calibration(ax, self.calibration)


def outlook_in(forecast: Forecast) -> Outlook:
    return forecast._outlook  # noqa: SLF001
