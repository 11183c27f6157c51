"""Each device's inspections in order, with the up and down time between them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from .._base import checks
from .._base.errors import InputError, suggest
from .._base.fork import uses_polars
from .._base.text import counted
from .._results.result import Result, result
from ..files._shared import folded
from ._log import DEVICE_KEYS, OUTCOMES, History, Log, history_of, natural_order

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result
class Timeline(Result):
    """The inspections of a log as bosai understood them.

    Attributes
    ----------
    inspections : polars.DataFrame
        A row per device and date: its `result` and `modes`, whether it found the device `failed`, whether it
        was `left_failed`, and whether that counts as a `new_failure`.
    building, devices
        The options.
    """

    inspections: pl.DataFrame
    building: str | None
    devices: tuple[str, ...] | None

    def _sentence(self) -> str:
        table, dates = self.inspections, self.inspections["date"]
        return (
            f"{counted(table.height, 'inspection', 'inspections')} of "
            f"{counted(table.n_unique(DEVICE_KEYS), 'device', 'devices')} from "
            f"{dates.min()!s} to {dates.max()!s} found "
            f"{counted(int(table['new_failure'].sum()), 'new failure', 'new failures')}."
        )

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        notable = self.inspections.filter((pl.col("result") != "ok") | pl.col("modes").is_not_null())
        unused = ["failed", "left_failed", *([] if notable["building"].count() else ["building"])]
        return {"Inspections that found something": notable.drop(unused)}

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A line per device, with its results and its up and down time. Of many, those most often failed."""
        from ._charts import timelines

        return timelines(ax, self.inspections)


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
    history = history_of(log, "a timeline")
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
    table = chosen.drop("number")[np.repeat(np.arange(chosen.height), lengths)].with_columns(
        pl.Series("date", history.day[at]).cast(pl.Date),
        *_described_findings(history)[history.finding[at]],
        new_failure=history.new_failure[at],
    )
    return Timeline(inspections=table, building=building, devices=ids)


def only(devices: pl.DataFrame, column: str, wanted: Sequence[str] | None, name: str) -> pl.DataFrame:
    if wanted is None:
        return devices
    if not wanted:
        raise InputError("devices is empty; expected one or more ids")
    labels = devices[column].drop_nulls().unique().sort().to_list()
    present, asked = {folded(label) for label in labels}, {folded(label) for label in wanted}
    for label in wanted:
        if folded(label) not in present:
            raise InputError(f"{name}: no {column} {label!r}; {suggest(label, labels[:10_000])}")
    return devices.filter(pl.col(column).is_in([label for label in labels if folded(label) in asked]))


def _described_findings(history: History) -> pl.DataFrame:
    rows = []
    for finding in history.findings:
        named = (*finding.found, *finding.anomalies, *finding.obstructions)
        modes = ";".join(sorted(history.modes[mode].code for mode in named)) or None
        rows.append((OUTCOMES[finding.outcome], modes, bool(finding.found), bool(finding.left)))
    schema = {"result": pl.String, "modes": pl.String, "failed": pl.Boolean, "left_failed": pl.Boolean}
    return pl.DataFrame(rows, schema, orient="row")
