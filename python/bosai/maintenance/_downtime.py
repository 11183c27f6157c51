"""Downtime and availability from a log of outages.

Source: Reliability of communication equipment (Hitachi), part 2.
"""

import datetime
import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

import numpy as np
import polars as pl

from .._base import checks
from .._base.checks import Floats, Range
from .._base.errors import InputError, NoSolutionError, suggest, warn
from .._base.fork import uses_polars
from .._base.language import tr
from .._base.text import counted, figure
from .._results.result import Result, result
from ..files import TableOptions
from ..files._shared import Table, TableSource, one_spelling
from ._closed_form import nines
from ._outage_log import read_outages
from ._outages import Moment, account_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._results.chart import Plot

Bound = Literal["auto", "normal", "chebyshev"]
Chart = Literal["groups", "histogram"]

# Standard deviations above the mean: one-sided 95% of a normal, and at least 75% of anything.
_DEVIATIONS = {"normal": 1.6448536269514722, "chebyshev": 2.0}
_FEWEST_TO_TEST = 8
_MOST_FOR_SHAPIRO = 5000
_SIGNIFICANCE = 0.05
_HOUR_OF_DAY = Range("an hour from 0 to 24", 0, 24, high_allowed=True)
_MOST_SHIFTS = 6
_BLANK = "(blank)"


@result
class Downtime(Result):
    """What a log of outages says about downtime and availability.

    Attributes
    ----------
    availability
        As observed: only time inside the period counts, and time in overlapping outages counts once.
    availability_from_means, availability_from_bounds
        Hitachi's 1 − MDT / MTTF, with every outage at the mean length for its day or night, and at the
        upper bound. The second is the cautious figure.
    outages, down_hours, mttf_hours, mdt_hours, mdt_bound_hours
        The count, the observed downtime, unit-hours per outage, and the two mean downtimes.
    shifts, symptoms, parts, groups
        A row for day and night, each symptom, each part, and each group of `by`: `outages`, `share`,
        `open`, the `mean_hours`, `shortest_hours`, `longest_hours`, `range_hours` and `sigma_hours` of
        those that ended, both bounds and the one chosen, `down_hours`, and the three unavailabilities.
    open_outages, overlapping_outages, cut_outages, outside_outages
        How many have no end, overlap an earlier one of their unit, cross an end of the period, or lie
        wholly outside it and are left out.
    """

    availability: float
    availability_from_means: float
    availability_from_bounds: float
    outages: int
    down_hours: float
    mttf_hours: float
    mdt_hours: float
    mdt_bound_hours: float
    groups: pl.DataFrame
    shifts: pl.DataFrame
    symptoms: pl.DataFrame
    parts: pl.DataFrame
    open_outages: int
    overlapping_outages: int
    cut_outages: int
    outside_outages: int
    units: int
    period_start: datetime.datetime
    period_end: datetime.datetime
    by: tuple[str, ...]
    day_hours: tuple[float, float]
    bound: str
    # The shift and hours of each outage that has ended.
    _lengths: pl.DataFrame
    _chart: Chart = "groups"

    def _sentence(self) -> str:
        days = (self.period_end - self.period_start) / datetime.timedelta(days=1)
        handled = (
            (
                self.overlapping_outages,
                "Overlapping an earlier one of the same unit: {}; shared time counts once.",
            ),
            (self.cut_outages, "Running past an end of the period: {}; only the time inside it is observed."),
            (
                self.open_outages,
                "Still open: {}; down to the end of the period, and left out of the lengths.",
            ),
            (self.outside_outages, "Outside the period, and left out: {}."),
        )
        return " ".join(
            [
                f"{counted(self.outages, 'outage', 'outages')} of {counted(self.units, 'unit', 'units')} in "
                f"{counted(days, 'day', 'days')} took {figure(self.down_hours)} hours: an availability of "
                f"{nines(self.availability)}. It is {nines(self.availability_from_means)} from the mean "
                f"downtime of {figure(self.mdt_hours, 3)} hours, "
                f"and {nines(self.availability_from_bounds)} from the cautious bound of "
                f"{figure(self.mdt_bound_hours, 3)} hours.",
                *(text.format(counted(count, "outage", "outages")) for count, text in handled if count),
            ]
        )

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        tables = {"by day or night": self.shifts, "by symptom": self.symptoms, "by part": self.parts}
        if self.by not in (("shift",), ("symptom",), ("part",)):
            tables[f"by {' and '.join(self.by)}"] = self.groups
        shown = ("outages", "share", "mean_hours", "range_hours", "bound", "bound_hours")
        shares = {
            f"down_share_{source}": f"unavailability_{source}" for source in ("from_means", "from_bounds")
        }
        return {
            title: table.select(*table.columns[: table.columns.index("outages")], *shown, **shares)
            for title, table in tables.items()
        }

    @uses_polars
    def plot(self, ax: "Axes | None" = None, *, chart: Chart | None = None) -> "Axes":
        """Each group's mean outage, range and bound; or with ``chart="histogram"``, the lengths by shift."""
        from ._charts import downtime_chart, lengths_chart

        if checks.choice("chart", chart or self._chart, get_args(Chart)) == "histogram":
            if self._lengths.is_empty():
                raise NoSolutionError("no outage has ended, so there are no lengths to draw")
            shifts = self.shifts.filter(pl.col("mean_hours").is_not_null())
            edges, counts = _histograms(self._lengths, shifts["shift"].head(_MOST_SHIFTS))
            return lengths_chart(ax, shifts, edges, counts, self.open_outages)
        return downtime_chart(
            ax, [self.shifts, self.symptoms, self.parts] if self.by == ("shift",) else [self.groups]
        )

    def _charts(self) -> "dict[str, Plot]":
        if self._chart == "histogram":
            return {tr("Outages by group"): partial(self.plot, chart="groups")}
        return (
            {tr("Lengths of outages by shift"): partial(self.plot, chart="histogram")}
            if self._lengths.height
            else {}
        )


def _histograms(lengths: pl.DataFrame, shifts: pl.Series) -> tuple[Floats, list[Floats]]:
    """Bins of a round width, and each shift's counts. A last bin takes any outages far beyond the rest."""
    hours = lengths["hours"].to_numpy()
    reach = min(hours.max(), 2 * np.quantile(hours, 0.98, method="lower") or math.inf) or 1.0
    rough = reach / min(max(2 * math.sqrt(len(hours)), 20), 50)
    width = next(
        one for step in (1, 2, 5, 10) if (one := step * 10.0 ** math.floor(math.log10(rough))) >= rough
    )
    edges = width * np.arange(math.floor(reach / width) + 2)
    edges = np.append(edges, [math.inf] if hours.max() >= edges[-1] else [])
    return edges, [
        np.histogram(lengths.filter(shift=shift)["hours"], edges)[0].astype(float) for shift in shifts
    ]


@uses_polars
def downtime(
    log: TableSource,
    *,
    units: int | None = None,
    period_start: Moment | None = None,
    period_end: Moment | None = None,
    by: str | Sequence[str] = "shift",
    day_hours: tuple[float, float] = (8, 18),
    bound: Bound = "auto",
    **options: Unpack[TableOptions],
) -> Downtime:
    """Downtime by symptom, by part and by day or night, and availability, from a log of outages.

    Parameters
    ----------
    log
        A file or a table with `start` and `end`, which is blank while an outage is open. It may have
        `unit`, `symptom`, `part`, `shift` and any other column to group by.
    units
        How many units were in service, with or without outages. If left out, those that the log names, or 1.
    period_start, period_end
        The time that the log covers; by default from its first time to its last. A date with no time of day
        is included whole.
    by
        The columns whose combinations are the rows of `groups`.
    day_hours
        An outage that starts between these hours is a day one, unless the log has a `shift` column.
    bound
        ``"normal"`` is the mean plus 1.645 σ, for 95%; ``"chebyshev"`` is the mean plus 2 σ, for 75%.
        ``"auto"`` takes the first for a group of 8 or more that passes a test of normality.

    Examples
    --------
    >>> import polars as pl
    >>> from bosai import maintenance
    >>> start, end = ["2024-06-03 09:00", "2024-06-20 10:00"], ["2024-06-03 12:00", "2024-06-20 15:00"]
    >>> log = pl.DataFrame({"start": start, "end": end})
    >>> june = maintenance.downtime(log, period_start="2024-06-01", period_end="2024-06-30")
    >>> june.down_hours, round(june.availability, 4), round(june.availability_from_bounds, 4)
    (8.0, 0.9889, 0.981)
    """
    bound = checks.choice("bound", bound, get_args(Bound))
    day_hours = _day_hours(day_hours)
    table, outages = read_outages(log, **options)
    keys = _keys(table, by)
    local = outages["start"] + outages["zone"].fill_null(datetime.timedelta())
    labels = _labels(table, local, day_hours, keys)
    period = account_for(table, outages.with_columns(labels=labels), units, period_start, period_end, options)

    def grouped(*columns: str) -> pl.DataFrame:
        return _groups(period.outages, columns, period.unit_hours, bound)

    shifts = grouped("shift")
    if lone := shifts.filter(pl.col("bound").is_null())["shift"].to_list():
        warn(
            f"fewer than two {' or '.join(lone)} outages have ended, so they have no bound "
            "and count at their own length"
        )
    count = period.outages.height
    observed, by_means, by_bounds = (
        float(shifts[f"unavailability{source}"].sum()) for source in ("", "_from_means", "_from_bounds")
    )
    return Downtime(
        availability=max(0.0, 1 - observed),
        availability_from_means=max(0.0, 1 - by_means),
        availability_from_bounds=max(0.0, 1 - by_bounds),
        outages=count,
        down_hours=float(shifts["down_hours"].sum()),
        mttf_hours=period.unit_hours / count,
        mdt_hours=by_means * period.unit_hours / count,
        mdt_bound_hours=by_bounds * period.unit_hours / count,
        groups=shifts if keys == ("shift",) else grouped(*keys),
        shifts=shifts,
        symptoms=grouped("symptom") if table.has("symptom") else shifts.clear().rename({"shift": "symptom"}),
        parts=grouped("part") if table.has("part") else shifts.clear().rename({"shift": "part"}),
        open_outages=int(period.outages["open"].sum()),
        overlapping_outages=period.overlapping,
        cut_outages=period.cut,
        outside_outages=period.outside,
        units=period.units,
        period_start=period.start,
        period_end=period.end,
        by=keys,
        day_hours=day_hours,
        bound=bound,
        _lengths=period.outages.filter(~pl.col("open")).select(
            pl.col("labels").struct.field("shift"), "hours"
        ),
    )


def _day_hours(given: Any) -> tuple[float, float]:
    hours = checks.numbers("day_hours", given, _HOUR_OF_DAY)
    if hours.shape != (2,) or hours[0] >= hours[1]:
        raise InputError(f"day_hours is {given!r}; expected the hour that the day starts and a later one")
    return float(hours[0]), float(hours[1])


def _keys(table: Table, by: object) -> tuple[str, ...]:
    keys = []
    for key in by if isinstance(by, list | tuple) else [by]:
        matching = table.find(key) if isinstance(key, str) else None
        if matching is None and str(key).lower() != "shift":
            raise InputError(
                f"{table.name}: cannot group by {key!r}; {suggest(key, ['shift', *table.frame.columns])}"
            )
        keys.append(matching or "shift")
    return tuple(dict.fromkeys(keys)) or ("shift",)


def _labels(table: Table, start: pl.Series, day_hours: tuple[float, float], keys: Sequence[str]) -> pl.Series:
    """The columns to group by, as one struct, so that their names cannot clash with ours."""
    names = [name for name in dict.fromkeys(("shift", "symptom", "part", *keys)) if table.has(name)]
    columns = {name: one_spelling(table.text(name, allow_blank=True).fill_null(_BLANK)) for name in names}
    hour = (start - start.dt.truncate("1d")).dt.total_seconds() / 3600
    if hour.max() == 0:
        warn(
            f"{table.name}: no outage starts with a time of day, so day and night cannot be told from it, "
            "and an outage that ends on its first date has no length unless its end has a time"
        )
    if not table.has("shift"):
        shift = pl.when(hour.is_between(*day_hours, closed="left")).then(pl.lit("day"))
        columns["shift"] = pl.select(shift.otherwise(pl.lit("night" if hour.max() else "all"))).to_series()
    return pl.DataFrame(columns).to_struct()


def _groups(outages: pl.DataFrame, keys: Sequence[str], unit_hours: float, bound: Bound) -> pl.DataFrame:
    ended, so_far = pl.col("hours").filter(~pl.col("open")), pl.col("hours").filter("open")
    key = pl.struct(pl.col("labels").struct.field(name) for name in keys).alias("key")
    groups = outages.group_by(key).agg(
        outages=pl.len().cast(pl.Int64),
        share=pl.len() / outages.height,
        open=so_far.len().cast(pl.Int64),
        mean_hours=ended.mean(),
        shortest_hours=ended.min(),
        longest_hours=ended.max(),
        range_hours=ended.max() - ended.min(),
        sigma_hours=ended.std(),
        down_hours=pl.sum("down_hours"),
        ended=ended,
    )
    bounds = {
        f"{name}_bound_hours": pl.col("mean_hours") + k * pl.col("sigma_hours")
        for name, k in _DEVIATIONS.items()
    }
    chosen = pl.Series(
        [_bound_for(lengths.to_numpy(), bound) for lengths in groups["ended"]], dtype=pl.String
    )
    groups = groups.drop("ended").with_columns(**bounds, bound=chosen)
    groups = groups.with_columns(
        bound_hours=pl.when(bound="normal").then("normal_bound_hours").otherwise("chebyshev_bound_hours")
    )
    # An open outage lasts at least as long as it has so far.
    floor = pl.when("open").then("hours")
    typical = outages.with_columns(key).join(groups.select("key", "mean_hours", "bound_hours"), on="key")
    totals = typical.group_by("key").agg(
        unavailability=pl.sum("down_hours") / unit_hours,
        unavailability_from_means=pl.max_horizontal("mean_hours", floor).sum() / unit_hours,
        unavailability_from_bounds=pl.max_horizontal(pl.coalesce("bound_hours", "mean_hours"), floor).sum()
        / unit_hours,
    )
    groups = groups.join(totals, on="key").sort("outages", "key", descending=[True, False])
    if clash := set(keys) & set(groups.columns[1:]):
        raise InputError(f"cannot group by {min(clash)!r}, which is a column of the result; rename it")
    return groups.unnest("key")


def _bound_for(lengths: Floats, bound: Bound) -> str | None:
    if len(lengths) < 2:
        return None
    if bound != "auto":
        return bound
    if len(lengths) < _FEWEST_TO_TEST or np.ptp(lengths) <= 1e-9 * lengths.max():
        return "chebyshev"
    from scipy import stats

    test = stats.shapiro if len(lengths) <= _MOST_FOR_SHAPIRO else stats.normaltest
    return "normal" if test(lengths).pvalue >= _SIGNIFICANCE else "chebyshev"
