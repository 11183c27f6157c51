"""An inspection interval for each door."""

import contextlib
import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._base import checks
from .._base.checks import Floats
from .._base.defaults import DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.errors import InputError, NoSolutionError, note
from .._base.fork import uses_polars
from .._base.language import tr
from .._base.text import counted, figure, percent
from .._results.result import result
from ._building import PER_YEAR, BuildingModel, BuildingSource
from ._log_rates import LogSource, model_with
from ._options import ALL_ROUTES, FireResult, SpreadOptions
from ._scenarios import DAYS_PER_YEAR, FREQUENCIES_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_INTERVALS = 64
_MOST_CALENDAR_YEARS = 5
_ROUNDING = 1 + 1e-10
_WHOLE_DAYS = checks.Range("a finite number of 1 or more", 1, math.inf)
_UNDER_YEARLY = tr(
    "The plan counts property only, and inspects some doors less than yearly. The law probably asks for "
    "more: give min_per_year."
)


@result
class Plan(FireResult):
    """An interval for each door and system that has an MTBF, beside the best plan that treats them all alike.

    `gain` is how much lower the plan's loss is than that one's; with no budget, its loss plus cost.
    `is_proven_best` says that the search went through all plans. `alike` has a row per allowed interval.
    In `schedule`, a system has the kind ``system`` and no level.
    """

    intervals_days: tuple[float, ...]
    min_per_year: float | None
    budget_visits: float | None
    budget_cost: float | None
    start: datetime.date | None
    spread_loss: float
    standard_error: float
    visits_per_year: float
    cost_per_year: float | None
    alike_interval_days: float
    alike_spread_loss: float
    alike_visits_per_year: float
    gain: float
    is_proven_best: bool
    schedule: pl.DataFrame
    alike: pl.DataFrame

    @property
    @uses_polars
    def visits(self) -> pl.DataFrame:
        """The calendar: every door on the first day, then each at its interval, for one to five years."""
        longest = float(self.schedule["interval_days"].to_numpy().max())
        span = min(max(longest, DAYS_PER_YEAR), _MOST_CALENDAR_YEARS * DAYS_PER_YEAR)
        count = (span * _ROUNDING / pl.col("interval_days")).floor().cast(pl.Int64) + 1
        visits = self.schedule.with_columns(visit=pl.int_ranges(count)).explode("visit")
        day = (pl.col("visit") * pl.col("interval_days") * _ROUNDING).floor().cast(pl.Int64)
        due = (
            day.alias("day")
            if self.start is None
            else (pl.lit(self.start) + pl.duration(days=day)).alias("date")
        )
        listed = visits.select(due, "level", "id", "kind", "side_a", "side_b")
        return listed.sort(listed.columns[0], maintain_order=True)

    def _tables(self) -> dict[str, pl.DataFrame]:
        return {"schedule": self.schedule, "visits": self.visits, "alike": self.alike}

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        unknown = ["cost_per_year"] if self.cost_per_year is None else []
        return {"schedule": self.schedule.drop(unknown).sort("interval_days", maintain_order=True)}

    def _paragraphs(self) -> list[str]:
        cost = "" if self.cost_per_year is None else f", costing {figure(self.cost_per_year)}"
        has_budget = self.budget_visits is not None or self.budget_cost is not None
        share = f" ({percent(self.gain / self.alike_spread_loss, 2)})" if has_budget and self.gain > 0 else ""
        systems = self.schedule["level"].null_count()
        devices: str = counted(self.schedule.height - systems, "door", "doors")
        devices += f" and {counted(systems, 'system', 'systems')}" if systems else ""
        return [
            f"The plan for {devices} takes "
            f"{counted(self.visits_per_year, 'visit', 'visits')} a year{cost}. It leaves a spread loss of "
            f"{self._unit.yearly(self.spread_loss, self.standard_error)} {self._conditions()}.",
            f"The best that "
            f"treats all doors alike, every {counted(self.alike_interval_days, 'day', 'days')}, takes "
            f"{counted(self.alike_visits_per_year, 'visit', 'visits')} and leaves "
            f"{self._unit.sum(self.alike_spread_loss)}. The plan gains {self._unit.sum(self.gain)}{share} in "
            f"{'loss' if has_budget else 'loss plus cost'}.",
            *[_UNDER_YEARLY] * bool((self.schedule["visits_per_year"] * _ROUNDING < 1).any()),
            *self._unit.caveats() * self._unit.is_rough,
        ]

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Loss against visits for all doors alike, and where the plan lies below it."""
        from ._charts import plan_against_alike

        return plan_against_alike(
            ax, self.alike, self.visits_per_year, self.spread_loss, self._unit.axis("Spread loss")
        )


@dataclass(frozen=True)
class _Choices:
    """The doors to plan, with a column per allowed interval, longest first.

    A door whose minimum forbids an interval has there its longest lawful one.
    """

    doors: NDArray[np.uintp]
    """Places among the barriers' leaks, so systems come last."""
    places: pl.DataFrame
    today_days: Floats
    """Shortened to a door's own minimum, which must not be paid for with the visits of the others."""
    intervals: Floats
    lawful_intervals: Floats
    leaks: Floats
    visits: Floats
    costs: Floats


class _PlanTables(NamedTuple):
    doors: NDArray[np.uintp]
    leaks: Floats
    prices: Floats
    budget: float
    pay_prices: bool


@uses_polars
def plan(
    building: BuildingSource,
    *,
    budget_visits: float | None = None,
    budget_cost: float | None = None,
    intervals_days: Sequence[float] | None = None,
    min_per_year: float | None = None,
    start: datetime.date | str | None = None,
    log: LogSource | None = None,
    tmax_min: float = DEFAULT_TMAX_MIN,
    method: str = ALL_ROUTES,
    samples: int | None = None,
    relative_error: float = DEFAULT_FIRE_ERROR,
    seed: int = DEFAULT_SEED,
) -> Plan:
    """Choose an inspection interval for each door and system that has an MTBF, or a minimum of its own.

    Parameters
    ----------
    budget_visits, budget_cost
        Find the least loss for this many visits to a door, or this much money, a year. With neither: the
        least loss plus cost if every door has an ``inspection_cost``, else the least for today's visits.
    intervals_days
        The intervals allowed. By default, from once in five years to twelve times a year.
    min_per_year
        No door is inspected less often, nor less often than its own or its kind's ``min_per_year``.
    start
        The first day of the calendar in `Plan.visits`.

    The other options are those of `spread`.

    Examples
    --------
    >>> from bosai import fire
    >>> best = fire.plan(fire.example(), budget_visits=100, min_per_year=1)
    >>> best.visits_per_year <= 100 and best.spread_loss < best.alike_spread_loss
    True
    """
    model, options = (
        model_with(building, log),
        SpreadOptions.checked(tmax_min, method, samples, relative_error, seed),
    )
    first_day = None if start is None else _date(start)
    if min_per_year is not None:
        min_per_year = checks.number("min_per_year", min_per_year, PER_YEAR)
    choices = _choices(model, intervals_days, min_per_year)
    budget_visits, budget_cost = _budgets(choices, budget_visits, budget_cost)
    pays = budget_visits is None and budget_cost is None
    prices = choices.costs if budget_visits is None else choices.visits
    budget = next(limit for limit in (budget_visits, budget_cost, math.inf) if limit is not None)
    geometry, rows = model.arrays.geometry, np.arange(len(choices.doors))
    planned = geometry.plan(
        model.barriers, _PlanTables(choices.doors, choices.leaks, prices, budget, pays), options
    )
    chosen = planned["choices"]

    def total(intervals: list[int] | int, samples: int | None) -> tuple[float, float, int | None]:
        leaks = model.barriers.leaks.copy()
        leaks[choices.doors] = choices.leaks[rows, intervals]
        # Fresh samples, since the plan was chosen to suit the first ones.
        spread = geometry.spread(
            model.barriers._replace(leaks=leaks), options.having(samples=samples, seed=options.seed ^ 1)
        )
        return spread["loss"], spread["standard_error"], spread["samples"]

    loss, error, taken = total(chosen, options.samples)
    options.check_error(loss, error)
    alike_losses = np.array([total(interval, taken)[0] for interval in range(len(choices.intervals))])
    alike_objectives = np.where(
        prices.sum(0) <= budget * _ROUNDING, alike_losses + pays * prices.sum(0), np.inf
    )
    best = int(alike_objectives.argmin())
    visits, costs = choices.visits[rows, chosen], choices.costs[rows, chosen]
    schedule = choices.places.with_columns(
        interval_days=choices.lawful_intervals[rows, chosen],
        visits_per_year=visits,
        cost_per_year=pl.Series(costs, nan_to_null=True),
    )
    alike = {
        "interval_days": choices.intervals,
        "visits_per_year": choices.visits.sum(0),
        "cost_per_year": choices.costs.sum(0),
        "spread_loss": alike_losses,
    }
    return Plan(
        **options.echo_for(model, taken),
        intervals_days=tuple(choices.intervals.tolist()),
        min_per_year=min_per_year,
        budget_visits=budget_visits,
        budget_cost=budget_cost,
        start=first_day,
        spread_loss=loss,
        standard_error=error,
        visits_per_year=math.fsum(visits),
        cost_per_year=None if np.isnan(costs).any() else math.fsum(costs),
        alike_interval_days=float(choices.intervals[best]),
        alike_spread_loss=float(alike_losses[best]),
        alike_visits_per_year=math.fsum(choices.visits[:, best]),
        gain=float(alike_losses[best] - loss + pays * (prices[:, best] - prices[rows, chosen]).sum()),
        is_proven_best=planned["is_proven_best"],
        schedule=schedule.sort("level", maintain_order=True),
        alike=pl.DataFrame(alike, nan_to_null=True),
    )


def _date(start: datetime.date | str) -> datetime.date:
    with contextlib.suppress(ValueError):
        if (day := datetime.datetime.fromisoformat(str(start)).date()).year <= 9000:
            return day
    raise InputError(f"start is {start!r}; expected a date such as 2027-04-01")


def _allowed_intervals(given: Sequence[float] | None, min_per_year: float | None, minimums: Floats) -> Floats:
    if given is None:
        given = [
            DAYS_PER_YEAR / per_year
            for per_year in (*FREQUENCIES_PER_YEAR, min_per_year, *np.unique(minimums))
            if per_year
        ]
    intervals = np.unique(checks.numbers("intervals_days", given, _WHOLE_DAYS))[::-1]
    if not 0 < len(intervals) <= _MOST_INTERVALS:
        raise InputError(f"intervals_days has {len(intervals)} values; expected 1 to {_MOST_INTERVALS}")
    lawful = intervals[intervals * (min_per_year or 0) <= DAYS_PER_YEAR * _ROUNDING]
    if intervals[-1] * (highest := max(min_per_year or 0, minimums.max())) > DAYS_PER_YEAR * _ROUNDING:
        raise InputError(
            f"the shortest of intervals_days is {figure(intervals[-1])}, too long for min_per_year "
            f"= {highest:g}"
        )
    return lawful


def _choices(building: BuildingModel, given: Sequence[float] | None, min_per_year: float | None) -> _Choices:
    parts = [building.doors, building.systems.as_doors] if building.systems.given else [building.doors]
    count = len(building.doors.kind_of)

    def column(key: str) -> Floats:
        return np.concatenate([part.parameters[key] for part in parts])

    def leaks_at(days: float) -> Floats:
        inspected = (
            part.with_own("interval_days", part.parameters["mtbf_days"] * 0 + days) for part in parts
        )
        return np.concatenate([part.parameters["leak"] for part in inspected])

    has_mtbf, minimums = ~np.isnan(column("mtbf_days")), np.nan_to_num(column("min_per_year"))
    if not has_mtbf.any():
        raise NoSolutionError(f"{building.title}: no opening has an mtbf_days, so inspection changes nothing")
    doors = np.flatnonzero(has_mtbf | (minimums > 0)).astype(np.uintp)
    intervals = _allowed_intervals(given, min_per_year, minimums[doors])
    is_lawful = np.outer(minimums[doors], intervals) <= DAYS_PER_YEAR * _ROUNDING
    lawful = np.maximum(np.arange(len(intervals)), is_lawful.argmax(axis=1)[:, None])
    leaks = np.column_stack([leaks_at(days)[doors] for days in intervals])
    places = building.places[doors[doors < count]]
    if systems := [building.systems.names[place - count] for place in doors[doors >= count].tolist()]:
        places = pl.concat([places, pl.DataFrame({"id": systems, "kind": "system"})], how="diagonal")
    visits = DAYS_PER_YEAR / intervals[lawful]
    return _Choices(
        doors,
        places,
        np.fmin(column("interval_days")[doors], np.where(minimums[doors], intervals[lawful[:, 0]], np.inf)),
        intervals,
        intervals[lawful],
        np.take_along_axis(leaks, lawful, axis=1),
        visits,
        visits * column("inspection_cost")[doors, None],
    )


def _budgets(
    choices: _Choices, visits: float | None, cost: float | None
) -> tuple[float | None, float | None]:
    """The two budgets, checked; at most one is not ``None``."""
    unpriced = np.flatnonzero(np.isnan(choices.costs[:, 0]))
    if visits is not None and cost is not None:
        raise InputError("give budget_visits or budget_cost, not both")
    if cost is not None:
        if len(unpriced):
            door = choices.places.row(int(unpriced[0]), named=True)
            raise InputError(
                f"budget_cost needs an inspection_cost for every door, and {door['id']!r} of kind "
                f"{door['kind']!r} has none; add it to the building, or use budget_visits"
            )
        return None, _enough("budget_cost", cost, choices.costs, choices)
    if visits is None and len(unpriced):
        visits = max(float((DAYS_PER_YEAR / choices.today_days).sum()), float(choices.visits[:, 0].sum()))
        note(
            "no budget and not all costs are given, so the plan shares out "
            f"{counted(visits, 'visit', 'visits')} a year"
        )
    return None if visits is None else _enough("budget_visits", visits, choices.visits, choices), None


def _enough(name: str, budget: float, prices: Floats, choices: _Choices) -> float:
    budget, least = checks.number(name, budget, checks.NON_NEGATIVE), float(prices[:, 0].sum())
    if budget * _ROUNDING < least:
        rarest = f"every {counted(choices.intervals[0], 'day', 'days')}, the least allowed"
        if (choices.lawful_intervals[:, 0] < choices.intervals[0]).any():
            rarest = "as rarely as each one's min_per_year allows"
        raise InputError(
            f"{name} is {budget:g}, below the minimum: inspecting {counted(len(prices), 'door', 'doors')} "
            f"{rarest}, takes {least:g} a year"
        )
    return budget
