"""An inspection interval for each door."""

import contextlib
import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._base import checks
from .._base.checks import Floats
from .._base.defaults import DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.errors import InputError, NoSolutionError, note
from .._base.text import counted, figure, percent
from .._core import fire as core
from .._results.result import result
from ._building import Building, BuildingSource, as_building
from ._building import _doors as _kinds
from ._options import ALL_ROUTES, FireResult, How, with_error
from ._scenarios import DAYS_PER_YEAR, FREQUENCIES_PER_YEAR, PER_YEAR

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_INTERVALS = 64
_MOST_CALENDAR_YEARS = 5
_ROUNDING = 1 + 1e-10
_WHOLE_DAYS = checks.Range("a finite number of 1 or more", 1, math.inf)


@result
class Plan(FireResult):
    """An interval for each door that has an MTBF, beside the best plan that treats them all alike.

    `gain` is how much lower the plan's loss is than that one's; with no budget, its loss plus cost.
    `is_proven_best` says that the search went through all plans. `alike` has a row per allowed interval.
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

    def _sentence(self) -> str:
        cost = "" if self.cost_per_year is None else f", costing {figure(self.cost_per_year)}"
        has_budget = self.budget_visits is not None or self.budget_cost is not None
        share = f" ({percent(self.gain / self.alike_spread_loss, 2)})" if has_budget and self.gain > 0 else ""
        return (
            f"The plan for {counted(self.schedule.height, 'door')} takes "
            f"{counted(self.visits_per_year, 'visit')} a year{cost}. It leaves a spread loss of "
            f"{with_error(self.spread_loss, self.standard_error)} {self._how()}.\nThe best that "
            f"treats all doors alike, every {counted(self.alike_interval_days, 'day')}, takes "
            f"{counted(self.alike_visits_per_year, 'visit')} and leaves "
            f"{figure(self.alike_spread_loss)}. The plan gains {figure(self.gain)}{share} in "
            f"{'loss' if has_budget else 'loss plus cost'}."
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Loss against visits for all doors alike, and where the plan lies below it."""
        from ._charts import plan_against_alike

        return plan_against_alike(ax, self)


@dataclass(frozen=True)
class _Options:
    """The doors to plan, with a column per allowed interval, longest first."""

    doors: NDArray[np.uintp]
    intervals: Floats
    leaks: Floats
    visits: Floats
    costs: Floats


def plan(
    building: BuildingSource,
    *,
    budget_visits: float | None = None,
    budget_cost: float | None = None,
    intervals_days: Sequence[float] | None = None,
    min_per_year: float | None = None,
    start: datetime.date | str | None = None,
    tmax_min: float = DEFAULT_TMAX_MIN,
    method: str = ALL_ROUTES,
    samples: int | None = None,
    relative_error: float = DEFAULT_FIRE_ERROR,
    seed: int = DEFAULT_SEED,
) -> Plan:
    """Choose an inspection interval for each door that has an MTBF.

    Parameters
    ----------
    budget_visits, budget_cost
        Find the least loss for this many visits to a door, or this much money, a year. With neither: the
        least loss plus cost if every door has an ``inspection_cost``, else the least for today's visits.
    intervals_days
        The intervals allowed. By default, from once in five years to twelve times a year.
    min_per_year
        No door is inspected less often.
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
    building, how = as_building(building), How.checked(tmax_min, method, samples, relative_error, seed)
    first_day = None if start is None else _date(start)
    if min_per_year is not None:
        min_per_year = checks.number("min_per_year", min_per_year, PER_YEAR)
    options = _options(building, _allowed_intervals(intervals_days, min_per_year))
    budget_visits, budget_cost = _budgets(building, options, budget_visits, budget_cost)
    pays = budget_visits is None and budget_cost is None
    prices = options.costs if budget_visits is None else options.visits
    budget = next(limit for limit in (budget_visits, budget_cost, math.inf) if limit is not None)
    geometry, rows = building._site.geometry, np.arange(len(options.doors))
    found, is_proven_best = geometry.plan(
        (building._leaks, options.doors),
        (len(options.intervals), options.leaks.ravel(), prices.ravel()),
        (budget, pays),
        how.tmax_min,
        how.core,
    )

    def total(choices: list[int] | int, samples: int | None) -> tuple[float, float, int | None]:
        leaks = building._leaks.copy()
        leaks[options.doors] = options.leaks[rows, choices]
        # Fresh samples, since the plan was chosen to suit the first ones.
        return geometry.spread(leaks, how.tmax_min, how.having(samples=samples, seed=how.seed ^ 1).core)[0]

    loss, error, taken = total(found, how.samples)
    how.check_error(loss, error)
    alike_losses = np.array([total(option, taken)[0] for option in range(len(options.intervals))])
    alike_objectives = np.where(
        prices.sum(0) <= budget * _ROUNDING, alike_losses + pays * prices.sum(0), np.inf
    )
    best = int(alike_objectives.argmin())
    visits, costs = options.visits[rows, found], options.costs[rows, found]
    schedule = building._places[options.doors].with_columns(
        interval_days=options.intervals[found],
        visits_per_year=visits,
        cost_per_year=pl.Series(costs, nan_to_null=True),
    )
    alike = {
        "interval_days": options.intervals,
        "visits_per_year": options.visits.sum(0),
        "cost_per_year": options.costs.sum(0),
        "spread_loss": alike_losses,
    }
    return Plan(
        **how.echo(taken),
        intervals_days=tuple(options.intervals.tolist()),
        min_per_year=min_per_year,
        budget_visits=budget_visits,
        budget_cost=budget_cost,
        start=first_day,
        spread_loss=loss,
        standard_error=error,
        visits_per_year=math.fsum(visits),
        cost_per_year=None if np.isnan(costs).any() else math.fsum(costs),
        alike_interval_days=float(options.intervals[best]),
        alike_spread_loss=float(alike_losses[best]),
        alike_visits_per_year=math.fsum(options.visits[:, best]),
        gain=float(alike_losses[best] - loss + pays * (prices[:, best] - prices[rows, found]).sum()),
        is_proven_best=is_proven_best,
        schedule=schedule.sort("level", maintain_order=True),
        alike=pl.DataFrame(alike, nan_to_null=True),
    )


def _date(start: datetime.date | str) -> datetime.date:
    with contextlib.suppress(ValueError):
        if (day := datetime.datetime.fromisoformat(str(start)).date()).year <= 9000:
            return day
    raise InputError(f"start is {start!r}; expected a date such as 2027-04-01")


def _allowed_intervals(given: Sequence[float] | None, min_per_year: float | None) -> Floats:
    if given is None:
        given = [DAYS_PER_YEAR / per_year for per_year in (*FREQUENCIES_PER_YEAR, min_per_year) if per_year]
    intervals = np.unique(checks.numbers("intervals_days", given, _WHOLE_DAYS))[::-1]
    if not 0 < len(intervals) <= _MOST_INTERVALS:
        raise InputError(f"intervals_days has {len(intervals)} values; expected 1 to {_MOST_INTERVALS}")
    lawful = intervals[intervals * (min_per_year or 0) <= DAYS_PER_YEAR * _ROUNDING]
    if not len(lawful):
        raise InputError(
            f"the shortest of intervals_days is {figure(intervals[-1])}, too long for min_per_year "
            f"= {min_per_year:g}"
        )
    return lawful


def _options(building: Building, intervals: Floats) -> _Options:
    variants, variant_of = building._variants
    can_fail = np.array(["mtbf_days" in variant.figures for variant in variants], dtype=bool)
    doors = np.flatnonzero(can_fail[variant_of]).astype(np.uintp)
    if not len(doors):
        raise NoSolutionError(
            f"{building._title}: no opening has an mtbf_days, so inspection changes nothing"
        )
    figures = np.repeat(building._doors[:, None], len(intervals), axis=1)
    figures[:, :, _kinds.CORE_KEYS.index("interval_days")] = intervals
    leaks = core.leaks(figures.ravel()).reshape(len(variants), -1)
    visit_costs = np.array([variant.figures.get("inspection_cost", math.nan) for variant in variants])
    visits = np.tile(DAYS_PER_YEAR / intervals, (len(doors), 1))
    return _Options(
        doors, intervals, leaks[variant_of[doors]], visits, visits * visit_costs[variant_of[doors], None]
    )


def _budgets(
    building: Building, options: _Options, visits: float | None, cost: float | None
) -> tuple[float | None, float | None]:
    """The two budgets, checked; at most one is not ``None``."""
    unpriced = options.doors[np.isnan(options.costs[:, 0])]
    if visits is not None and cost is not None:
        raise InputError("give budget_visits or budget_cost, not both")
    if cost is not None:
        if len(unpriced):
            door = building._places.row(int(unpriced[0]), named=True)
            raise InputError(
                f"budget_cost needs an inspection_cost for every door, and {door['id']!r} of kind "
                f"{door['kind']!r} has none; add it to the building, or use budget_visits"
            )
        return None, _enough("budget_cost", cost, options.costs, options)
    if visits is None and len(unpriced):
        today = building._doors[building._variants[1][options.doors], _kinds.CORE_KEYS.index("interval_days")]
        visits = max(float(np.nansum(DAYS_PER_YEAR / today)), float(options.visits[:, 0].sum()))
        note(
            f"no budget and not all costs are given, so the plan shares out {counted(visits, 'visit')} a year"
        )
    return None if visits is None else _enough("budget_visits", visits, options.visits, options), None


def _enough(name: str, budget: float, prices: Floats, options: _Options) -> float:
    budget, least = checks.number(name, budget, checks.NON_NEGATIVE), float(prices[:, 0].sum())
    if budget * _ROUNDING < least:
        raise InputError(
            f"{name} is {budget:g}, below the minimum: inspecting {counted(len(prices), 'door')} every "
            f"{counted(options.intervals[0], 'day')}, the least allowed, takes {least:g} a year"
        )
    return budget
