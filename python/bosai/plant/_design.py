"""The cheapest plant that meets a target, and the front of cost against unavailability."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from .._base import checks
from .._base.checks import Floats
from .._base.defaults import DEFAULT_PLANT_ERROR, DEFAULT_SEED
from .._base.errors import InputError, NoSolutionError, listing, suggest
from .._base.fork import uses_polars
from .._base.language import trn
from .._base.text import counted, figure
from .._results.result import Result, result
from .._results.sweep import Grid
from ._method import Method, MethodName, raise_doubts
from ._model import Plant, check_plant, parts_of
from ._notes import notes_on
from ._numbers import numbers_of
from ._outage import HOURS_PER_YEAR, minutes_a_year
from ._sweep import checked_grid, described, grid_doubts, run_grid, settings_at, spread_over

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Value = TypeVar("_Value")
# Figures that differ by less than this share are the same but for rounding.
_SAME = 1e-12
_TESTS = ".test_interval_hours"


@result
class Design(Result):
    """The outcome of a design search.

    Attributes
    ----------
    choice, cost, unavailability, standard_error
        The cheapest design that meets the target. They are ``None`` if no target was given.
    front
        The designs that no cheaper one beats, by rising cost: a column for each key, `cost`,
        `unavailability`, `minutes_out_per_year` and `standard_error`.
    designs
        How many were compared.
    """

    name: str
    target: float | None
    choice: Mapping[str, float] | None
    cost: float | None
    unavailability: float | None
    standard_error: float | None
    designs: int
    prices: Mapping[str, float]
    years: float
    method: MethodName
    samples: int | None
    relative_error: float
    seed: int
    front: pl.DataFrame
    warnings: tuple[str, ...]
    _plant: Plant

    @property
    def plant(self) -> Plant:
        """The plant with the chosen design."""
        if self.choice is None:
            raise InputError(
                "no design was chosen, as the search had no target; use plant.replace with a row of front"
            )
        return self._plant.replace(self.choice)

    def _paragraphs(self) -> list[str]:
        tests = trn(
            "Costs include {years} year of tests, so the other prices should be for that time too.",
            "Costs include {years} years of tests, so the other prices should be for that time too.",
            self.years,
            years=figure(self.years),
        )
        return [self._sentence(), *([tests] if any(key.endswith(_TESTS) for key in self.prices) else [])]

    def _sentence(self) -> str:
        compared = counted(self.designs, "design", "designs")
        if self.choice is None or self.cost is None or self.unavailability is None or self.target is None:
            cheapest, best = self.front.row(0, named=True), self.front.row(-1, named=True)
            return (
                f"{self.name}: of {compared}, {self.front.height:,} are worth their cost, from an "
                f"unavailability of {figure(cheapest['unavailability'])} for {figure(cheapest['cost'])} to "
                f"{figure(best['unavailability'])} for {figure(best['cost'])}."
            )
        return (
            f"{self.name}: of {compared}, the cheapest with an unavailability of at most "
            f"{figure(self.target)} has {described(self.choice)}. It costs {figure(self.cost)} and gives "
            f"{figure(self.unavailability)}."
        )

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        front = self.front if self.front["standard_error"].max() else self.front.drop("standard_error")
        return {"Designs that no cheaper one beats": front.rename(lambda key: key.replace(".", " "))}

    def _notes(self) -> list[str]:
        return notes_on(self._plant, self.method, self.warnings)

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Unavailability against cost along the front, with the target and the choice."""
        from ._charts import design_chart

        return design_chart(ax, self.front, self.target, (self.cost, self.unavailability))


@uses_polars
def design(
    plant: Plant,
    axes: Mapping[str, ArrayLike],
    *,
    prices: Mapping[str, float],
    target: float | None = None,
    years: float = 1.0,
    method: MethodName = "per-state",
    samples: int | None = None,
    relative_error: float = DEFAULT_PLANT_ERROR,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> Design:
    """Compare every combination of spares and test intervals, and find the cheapest that meets a target.

    Parameters
    ----------
    plant
        From `read`.
    axes
        The values to try for each key, as for `sweep`. A key may leave off ``.spare``.
    prices
        For each key, the price of one unit of it: one spare, or one hour of LPG. A design costs the sum of
        each price times its value. The price of a ``test_interval_hours`` is that of one test of the group,
        and is paid for each test in `years`.
    target
        The highest unavailability allowed. Without it, only the front is found.
    years
        The years of testing that a cost includes. Leave it at 1 if the other prices are yearly.
    method, samples, relative_error, seed, executor
        As for `sweep`.

    Raises
    ------
    NoSolutionError
        If no design meets the target. It names the best one.

    Examples
    --------
    >>> from bosai import plant
    >>> spares = {"chillers": range(3), "power.engines": range(4)}
    >>> found = plant.design(plant.example(), spares, prices={"chillers": 40, "power.engines": 300})
    >>> found.front["cost"].to_list()[:3]
    [0.0, 40.0, 80.0]
    """
    check_plant(plant)
    chosen = Method.checked(method, samples, relative_error, seed)
    target = None if target is None else checks.number("target", target, checks.SHARE)
    years = checks.number("years", years, checks.POSITIVE)
    grid = checked_grid(plant, _with_full_keys("axes", axes, plant), chosen)
    prices = _checked_prices(_with_full_keys("prices", prices, plant), grid)
    unavailability, _, standard_error = (array.ravel() for array in run_grid(plant, grid, chosen, executor))
    cost = _costs(grid, prices, years)
    front = _front(cost, unavailability)
    meeting = front[unavailability[front] <= target] if target is not None else front[:0]
    if target is not None and not meeting.size:
        raise NoSolutionError(
            f"none of the {counted(grid.size, 'design', 'designs')} meets the target of {figure(target)}; "
            "the best, "
            f"with {described(settings_at(grid, front[-1]))}, gives {figure(unavailability[front[-1]])}. "
            "Allow more spares or tests, or see from the outage which subsystem limits the plant"
        )
    best = int(meeting[0]) if meeting.size else None
    examined = [best] if best is not None else front[spread_over(len(front))].tolist()
    warnings = grid_doubts(plant, grid, chosen, examined, unavailability, standard_error)
    if best is not None and unavailability[best] + 2 * standard_error[best] > (target or 0):
        warnings.append(
            "the chosen design is within two standard errors of the target; lower relative_error to be sure"
        )
    table = _front_table(plant, grid, front).with_columns(
        cost=cost[front],
        unavailability=unavailability[front],
        minutes_out_per_year=unavailability[front] * minutes_a_year(1),
        standard_error=standard_error[front],
    )
    row = table.row(len(front) - len(meeting), named=True) if meeting.size else {}
    return Design(
        name=plant.name,
        target=target,
        choice={key: row[key] for key in grid.axes} if row else None,
        cost=row.get("cost"),
        unavailability=row.get("unavailability"),
        standard_error=row.get("standard_error"),
        designs=grid.size,
        prices=prices,
        years=years,
        **chosen.echo,
        front=table,
        warnings=raise_doubts(plant, warnings),
        _plant=plant,
    )


def _with_full_keys(name: str, given: Mapping[str, _Value], plant: Plant) -> dict[str, _Value]:
    checks.instance(name, given, Mapping, "keys such as 'chillers.spare' and their values")
    known = numbers_of(parts_of(plant).model, ())
    full = {f"{key}.spare" if f"{key}.spare" in known else key: value for key, value in given.items()}
    if len(full) < len(given):
        raise InputError(f"{name} gives a key both with and without '.spare'; expected each once")
    return full


def _checked_prices(prices: Mapping[str, float], grid: Grid) -> dict[str, float]:
    for key in prices:
        if key not in grid.axes:
            raise InputError(f"there is a price for {key!r}, which is not varied; {suggest(key, grid.axes)}")
    if missing := [key for key in grid.axes if key not in prices]:
        raise InputError(
            f"there is no price for {listing(missing)}; expected one for each key that is varied"
        )
    return {key: checks.number(f"the price of {key}", prices[key], checks.NON_NEGATIVE) for key in grid.axes}


def _costs(grid: Grid, prices: Mapping[str, float], years: float) -> Floats:
    cost = np.zeros(())
    with np.errstate(over="ignore", invalid="ignore"):
        for key, values in grid.axes.items():
            bought = years * HOURS_PER_YEAR / values if key.endswith(_TESTS) else values
            cost = np.add.outer(cost, prices[key] * bought)
    return checks.numbers("the cost of a design", cost).ravel()


def _front(cost: Floats, unavailability: Floats) -> NDArray[np.intp]:
    """The scenarios that are better than all cheaper ones, by rising cost."""
    order = np.argsort(cost, kind="stable")
    # Costs such as 0.1 + 0.2 and 0.3 are ties, which the lower unavailability wins.
    ranks = np.cumsum(np.diff(cost[order], prepend=-np.inf) > _SAME * cost[order])
    order = order[np.lexsort((unavailability[order], ranks))]
    best_so_far = np.minimum.accumulate(unavailability[order])
    improves = np.concatenate([[True], best_so_far[1:] < best_so_far[:-1] * (1 - _SAME)])
    return np.compress(improves, order)


def _front_table(plant: Plant, grid: Grid, front: NDArray[np.intp]) -> pl.DataFrame:
    numbers = numbers_of(parts_of(plant).model, grid.axes)
    indices = zip(grid.axes.items(), np.unravel_index(front, grid.shape), strict=True)
    return pl.DataFrame(
        {
            key: values[index].astype(np.int64 if numbers[key].is_count else float)
            for (key, values), index in indices
        }
    )
