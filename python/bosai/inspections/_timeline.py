"""Each device's inspections in order, with the up and down time between them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from .._base import checks
from .._base.errors import InputError, suggest
from .._base.fork import uses_polars
from .._base.language import tr, trn
from .._base.text import figure
from .._results.result import Result, result
from ..files._shared import folded
from ._log import DEVICE_KEYS, OUTCOMES, History, Log, history_of, natural_order

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MODES_BY_CLASS = ("failure_modes", "anomaly_modes", "obstruction_modes")


@result
class Timeline(Result):
    """The inspections of a log as bosai understood them.

    Attributes
    ----------
    inspections : polars.DataFrame
        A row per device and date: its `result` and `modes`, whether it found the device `failed`, whether it
        was `left_failed`, and whether that counts as a `new_failure`. `failure_modes`, `anomaly_modes` and
        `obstruction_modes` are the `modes` of each class.
    building, devices
        The options.
    """

    _is_translated = True

    inspections: pl.DataFrame
    building: str | None
    devices: tuple[str, ...] | None

    def _sentence(self) -> str:
        table, dates = self.inspections, self.inspections["date"]
        rows, devices, failures = table.height, table.n_unique(DEVICE_KEYS), int(table["new_failure"].sum())
        return tr(
            "{inspections} of {devices} from {first} to {last} found {failures}.",
            inspections=trn("{count} inspection", "{count} inspections", rows, count=figure(rows)),
            devices=trn("{count} device", "{count} devices", devices, count=figure(devices)),
            first=str(dates.min()),
            last=str(dates.max()),
            failures=trn("{count} new failure", "{count} new failures", failures, count=figure(failures)),
        )

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        notable = self.inspections.filter((pl.col("result") != "ok") | pl.col("modes").is_not_null())
        empty = [name for name in ("building", *_MODES_BY_CLASS[1:]) if not notable[name].count()]
        return {
            tr("Inspections that found something"): notable.drop("modes", "failed", "left_failed", *empty)
        }

    def _chart_inches(self) -> tuple[float, float]:
        from ._charts import timelines_inches

        return timelines_inches(self.inspections.n_unique(DEVICE_KEYS))

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A line per device, with its results, modes, and up and down time. Of many, the most failed."""
        from .._results.chart import axes_of_size
        from ._charts import timelines

        return timelines(axes_of_size(ax, self._chart_inches()), self.inspections)


@uses_polars
def timeline(
    log: Log, *, building: str | None = None, devices: Sequence[str] | str | None = None
) -> Timeline:
    """List each device's inspections in order of date, to check a log or to draw it.

    Parameters
    ----------
    log : Log
        From `read`; not a table of totals.
    building : str, optional
        Only this building.
    devices : list of str, optional
        Only these ids.

    Examples
    --------
    >>> from bosai import inspections
    >>> log = inspections.read("inspection-log.csv")
    >>> inspections.timeline(log, devices=["D101"]).inspections["result"][0]
    'ok'
    """
    checks.instance("log", log, Log, "inspections.read")
    history = history_of(log, tr("a timeline"))
    ids = (
        None if devices is None else tuple(map(str, [devices] if isinstance(devices, str | int) else devices))
    )
    chosen = history.devices.select(*DEVICE_KEYS).with_row_index("number")
    chosen = only(chosen, "building", None if building is None else [str(building)], log.name)
    chosen = only(chosen, "device", ids, log.name)
    chosen = chosen[natural_order(chosen.drop("number"))]
    numbers = chosen["number"].to_numpy()
    starts, lengths = (
        history.starts[numbers].astype(np.int64),
        np.diff(history.starts)[numbers].astype(np.int64),
    )
    at = np.arange(lengths.sum()) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    findings = _described_findings(history)[history.finding[at]]
    table = chosen.drop("number")[np.repeat(np.arange(chosen.height), lengths)].with_columns(
        pl.Series("date", history.day[at]).cast(pl.Date),
        *findings.drop(_MODES_BY_CLASS),
        pl.Series("new_failure", history.new_failure[at]),
        *findings.select(_MODES_BY_CLASS),
    )
    return Timeline(inspections=table, building=building, devices=ids)


def only(devices: pl.DataFrame, column: str, wanted: Sequence[str] | None, name: str) -> pl.DataFrame:
    if wanted is None:
        return devices
    if not wanted:
        raise InputError(tr("devices is empty; expected one or more ids"))
    labels = devices[column].drop_nulls().unique().sort().to_list()
    present, asked = {folded(label) for label in labels}, {folded(label) for label in wanted}
    for label in wanted:
        if folded(label) not in present:
            raise InputError(
                tr(
                    "{file}: no {column} {label!r}; {advice}",
                    file=name,
                    column=column,
                    label=label,
                    advice=suggest(label, labels[:10_000]),
                )
            )
    return devices.filter(pl.col(column).is_in([label for label in labels if folded(label) in asked]))


def _described_findings(history: History) -> pl.DataFrame:
    def codes(modes: Sequence[int]) -> str | None:
        return ";".join(sorted(history.modes[mode].code for mode in modes)) or None

    rows = []
    for finding in history.findings:
        classes = finding.found, finding.anomalies, finding.obstructions
        states = bool(finding.found), bool(finding.left)
        rows.append((OUTCOMES[finding.outcome], codes(sum(classes, ())), *states, *map(codes, classes)))
    schema = {"result": pl.String, "modes": pl.String, "failed": pl.Boolean, "left_failed": pl.Boolean}
    return pl.DataFrame(rows, schema | dict.fromkeys(_MODES_BY_CLASS, pl.String), orient="row")
