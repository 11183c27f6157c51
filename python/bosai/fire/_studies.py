"""The five studies of I. Watanabe's thesis, on any building.

Source: I. Watanabe (1984), section 3.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import polars as pl

from .._base import checks
from .._base.checks import Floats
from .._base.defaults import DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.errors import InputError, NoSolutionError, note, suggest
from .._base.fork import uses_polars
from .._base.progress import report_progress
from .._base.text import figure
from .._results.result import result
from ..files._shared import folded
from . import _scenarios
from ._building import UNKNOWN, BuildingModel, BuildingSource
from ._log_rates import LogSource, model_with
from ._options import BEST_ROUTE, FireResult, SpreadOptions
from ._scenarios import DAYS_PER_YEAR, FREQUENCIES_PER_YEAR, TMAX
from ._spread import spread_by

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._results.chart import Plot

TITLES = {
    "frequency": "Loss against inspections a year",
    "age": "Loss against age, with no inspection",
    "tmax": "Loss against the time that a fire spreads",
    "stair": "Loss by level in one stair",
    "closed-share": "Loss against how often normally closed doors are closed",
}
_PAPERS_TMAX_MIN = (20.0, 30.0, 60.0, 180.0)
_AGES_YEARS = (0.0, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0, 25.0, 30.0)
_TIMES_MIN = (0.0, 5.0, 10.0, 15.0, 20.0, 25.0, 30.0, 40.0, 50.0, 60.0, 75.0, 90.0, 120.0, 150.0, 180.0)
_CLOSED_SHARES = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


@result
class Study(FireResult):
    """A table for each study that was run, by its name.

    With the study ``tmax``, `tmax_by_frequency` has its curve for each number of inspections a year.
    """

    name: str
    _charts_replace_plot: ClassVar[bool] = True

    tables: Mapping[str, pl.DataFrame]
    tmax_by_frequency: pl.DataFrame | None

    def _paragraphs(self) -> list[str]:
        unit, lines = self._unit, []
        for name, table in self.tables.items():
            if name == "stair":
                low, high = table.row(0, named=True), table.row(-1, named=True)
                ends = ", and ".join(
                    f"{side} loss from {unit.sum(low['loss_' + side])} to {unit.sum(high['loss_' + side])}"
                    for side in ("caused", "received")
                )
                lines.append(f"{TITLES[name]}: going up from {low['id']!r} to {high['id']!r} takes {ends}.")
                continue
            shown = table if name == "tmax" else table.filter(pl.col(TMAX) == self.tmax_min)
            first, last = (
                f"{unit.sum(row[-2])} at {figure(row[0])}" for row in (shown.row(0), shown.row(-1))
            )
            lines.append(f"{TITLES[name]}: from {first} to {last}.")
        losses = "Spread losses" if unit.is_relative else "Yearly spread losses"
        return [
            f"{losses} {self._conditions()}, unless a time is given.",
            *lines,
            *unit.caveats() * unit.is_rough,
        ]

    def _tables(self) -> dict[str, pl.DataFrame]:
        by_frequency = {} if self.tmax_by_frequency is None else {"tmax_by_frequency": self.tmax_by_frequency}
        return {**self.tables, **by_frequency}

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        def side_by_side(table: pl.DataFrame, heading: str) -> pl.DataFrame:
            down, across = table.columns[:2]
            headings = pl.col(across).map_elements(lambda value: heading.format(figure(value)), pl.String)
            return table.with_columns(headings).pivot(across, index=down, values="spread_loss")

        shown = {}
        for name, table in self.tables.items():
            shown[TITLES[name]] = table if name in ("stair", "tmax") else side_by_side(table, "by {} min")
            if name == "tmax" and self.tmax_by_frequency is not None:
                shown["The same, by inspections a year"] = side_by_side(self.tmax_by_frequency, "{} a year")
        return shown

    def _charts(self) -> dict[str, "Plot"]:
        return {TITLES[name]: partial(self.plot, name=name) for name in self.tables}

    def _chart_inches(self) -> tuple[float, float] | None:
        return (11.0, 3.6 * -(-len(self.tables) // 2)) if len(self.tables) > 1 else None

    @uses_polars
    def plot(self, ax: "Axes | None" = None, *, name: str | None = None) -> "Axes":
        """The chart of the study `name`, or of all that were run."""
        from ._charts import studies

        names = list(self.tables) if name is None else [checks.choice("name", name, self.tables)]
        tables = {name: self.tables[name] for name in names}
        return studies(
            ax,
            tables,
            self.tmax_by_frequency,
            TITLES,
            self._unit.axis("Spread loss"),
            self._chart_inches() if name is None else None,
        )


@uses_polars
def study(
    building: BuildingSource,
    name: str = "all",
    *,
    stair: str | None = None,
    log: LogSource | None = None,
    tmax_min: float = DEFAULT_TMAX_MIN,
    method: str = BEST_ROUTE,
    samples: int | None = None,
    relative_error: float = DEFAULT_FIRE_ERROR,
    seed: int = DEFAULT_SEED,
) -> Study:
    """Run Watanabe's five studies, or one of them.

    Parameters
    ----------
    name
        ``"frequency"``, ``"age"``, ``"tmax"``, ``"stair"``, ``"closed-share"``, or ``"all"`` for each that
        applies to the building. Curves are drawn for 20, 30, 60 and 180 minutes, and for `tmax_min`.
    stair
        The name of the stair to study, or the id of any of its compartments. By default, the tallest stair.

    The other options are those of `spread`.

    Examples
    --------
    >>> from bosai import fire
    >>> list(fire.study(fire.example()).tables)
    ['frequency', 'age', 'tmax', 'stair', 'closed-share']
    """
    model, options = (
        model_with(building, log),
        SpreadOptions.checked(tmax_min, method, samples, relative_error, seed),
    )
    name = checks.choice("name", name, [*TITLES, "all"])
    runs: dict[str, Callable[[], pl.DataFrame]] = {
        "frequency": lambda: _against(
            model,
            options,
            "inspections_per_year",
            FREQUENCIES_PER_YEAR,
            "interval_days",
            lambda n: DAYS_PER_YEAR / n,
        ),
        "age": lambda: _against(
            model, options, "age_years", _AGES_YEARS, "age_days", lambda age: DAYS_PER_YEAR * age
        ),
        "tmax": lambda: _curve(model, options, {TMAX: np.array(_TIMES_MIN)}, {TMAX: np.array(_TIMES_MIN)}),
        "stair": lambda: _up_a_stair(model, options, stair),
        "closed-share": lambda: _against(
            model, options, "closed_share", _CLOSED_SHARES, "closed_share", np.array
        ),
    }
    tables = {}
    for done, one in enumerate(names := list(runs) if name == "all" else [name]):
        report_progress("Studying", done, len(names))
        try:
            tables[one] = runs[one]()
        except NoSolutionError as error:
            if name != "all":
                raise
            note(f"the study {one!r} is left out: {error}")
    by_frequency = _by_frequency(model, options) if "tmax" in tables else None
    return Study(
        **options.echo_for(model, options.samples), name=name, tables=tables, tmax_by_frequency=by_frequency
    )


def _against(
    building: BuildingModel,
    options: SpreadOptions,
    title: str,
    values: tuple[float, ...],
    key: str,
    setting: Callable[[Floats], Floats],
) -> pl.DataFrame:
    """The loss with `key` of every kind that has a use for it set alike, at each Tmax."""
    needs = "closed_share" if key == "closed_share" else "mtbf_days"
    counts = building.doors.count_by_kind(building.doors.is_door)
    kinds = [
        kind
        for kind, parameters in building.doors.named_kinds.items()
        if needs in parameters and counts[kind]
    ]
    if key == "interval_days":
        kinds = _scenarios.inspected_kinds(building)
    kinds += _failing_systems(building) if key != "closed_share" else []
    if not kinds:
        raise NoSolutionError(f"no opening of {building.title} takes its {needs} from its kind")
    times, shown = (
        grid.ravel()
        for grid in np.meshgrid(sorted({*_PAPERS_TMAX_MIN, options.tmax_min}), values, indexing="ij")
    )
    columns = {TMAX: times, **{f"{kind}.{key}": setting(shown) for kind in kinds}}
    return _curve(building, options, {title: shown, TMAX: times}, columns)


def _failing_systems(building: BuildingModel) -> list[str]:
    return [label for label in building.system_labels if building.depends_on(label, "mtbf_days")]


def _by_frequency(building: BuildingModel, options: SpreadOptions) -> pl.DataFrame | None:
    if not (kinds := _scenarios.inspected_kinds(building) + _failing_systems(building)):
        return None
    times, per_year = (grid.ravel() for grid in np.meshgrid(_TIMES_MIN, FREQUENCIES_PER_YEAR, indexing="ij"))
    columns = {TMAX: times, **{f"{kind}.interval_days": DAYS_PER_YEAR / per_year for kind in kinds}}
    return _curve(building, options, {TMAX: times, "inspections_per_year": per_year}, columns)


def _curve(
    building: BuildingModel, options: SpreadOptions, shown: dict[str, Floats], columns: dict[str, Floats]
) -> pl.DataFrame:
    loss, error, *_ = _scenarios.losses(_scenarios.first_scenario(building, columns), columns, options)
    return pl.DataFrame({**shown, "spread_loss": loss, "standard_error": error})


def _up_a_stair(building: BuildingModel, options: SpreadOptions, member: str | None) -> pl.DataFrame:
    rooms = spread_by(building, options).compartments[_stair(building, member)]
    return rooms.select("level", "id", "loss_caused", "loss_received").sort("level", maintain_order=True)


def _stair(building: BuildingModel, member: str | None) -> list[int]:
    """A named stair, or else compartments that are joined from level to level with no door between."""
    from scipy.sparse import coo_array, csgraph

    arrays = building.arrays
    named = arrays.compartments.stair
    if member is None and arrays.stair_names:
        member = arrays.stair_names[np.bincount(named[named != UNKNOWN]).argmax()]
    names = [folded(name) for name in arrays.stair_names]
    if isinstance(member, str) and folded(member) in names:
        parts: list[int] = np.flatnonzero(named == names.index(folded(member))).tolist()
        return parts
    ends = arrays.openings.between
    levels = arrays.compartments.level[ends]
    flights = ends[(levels[:, 0] != levels[:, 1]) & ~building.doors.is_barrier]
    joined = coo_array((np.ones(len(flights)), tuple(flights.T)), shape=(len(arrays.index_of),) * 2)
    _, stair_of = csgraph.connected_components(joined, directed=False)
    if member is not None and member not in arrays.index_of:
        advice = suggest(member, [*arrays.stair_names, *arrays.index_of])
        raise InputError(f"stair is {member!r}, which is not a compartment or a stair; {advice}")
    chosen = np.bincount(stair_of).argmax() if member is None else stair_of[arrays.index_of[member]]
    members: list[int] = np.flatnonzero(stair_of == chosen).tolist()
    if len(members) < 2:
        subject = "no compartment is" if member is None else f"{member!r} is not"
        raise NoSolutionError(f"{subject} joined to another level by an opening of kind 'open'")
    return members
