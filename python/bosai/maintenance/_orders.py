"""The best order in which to look for a fault, and in which to run screening tests.

Source: Reliability of communication equipment (Hitachi), part 2.
"""

from typing import TYPE_CHECKING, Unpack

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._base.checks import Floats
from .._base.errors import InputError
from .._base.fork import uses_polars
from .._base.text import figure, percent
from .._results.result import Result, result
from ..files import TableOptions
from ..files._shared import TableSource
from ._reader import read_parts, read_tests

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# 0.1 / 1 and 0.3 / 3 are a tie, though their doubles differ.
_TIE = 1e-14
_MOST_NAMED = 8


@result
class CheckOrder(Result):
    """The order of checks that finds and repairs a fault soonest on average.

    Attributes
    ----------
    order
        The parts' names.
    mean_time, given_mean_time, saving
        The mean time out in this order and in the order given, and their difference.
    parts
        In this order: each part's `probability` of being the fault, its `check_index` (probability over
        check time), and the time out if it is the fault, `time_if_faulty`.
    """

    order: list[str]
    mean_time: float
    given_mean_time: float
    saving: float
    parts: pl.DataFrame

    def _sentence(self) -> str:
        return (
            f"Check {_in_words(self.order)}. The mean time out is {figure(self.mean_time)}"
            f"{_against(self.saving, self.given_mean_time)}."
        )

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {"parts": self.parts.drop("failure_rate")}

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The chance of having found the fault against the time spent checking, in both orders."""
        from ._charts import check_chart

        return check_chart(ax, self.parts)


@result
class ScreenOrder(Result):
    """The order of tests that costs least for each item, when a rejected item is tested no further.

    Attributes
    ----------
    order
        The tests' names.
    mean_cost, given_mean_cost, saving
        The cost for each item in this order and in the order given, and their difference.
    tests
        In this order: each test's `screen_index` (cost over reject share), and the `tested_share` of items
        that reach it.
    """

    order: list[str]
    mean_cost: float
    given_mean_cost: float
    saving: float
    tests: pl.DataFrame

    def _sentence(self) -> str:
        return (
            f"Run {_in_words(self.order)}. The mean cost for each item is {figure(self.mean_cost)}"
            f"{_against(self.saving, self.given_mean_cost)}."
        )

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The share of items still in test against the cost of the tests so far, in both orders."""
        from ._charts import screen_chart

        best, given = (
            (table["cost"], still_in_test(table["reject_share"].to_numpy()))
            for table in (self.tests, self.tests.sort("given_position"))
        )
        return screen_chart(ax, self.tests["name"], best, given)


@uses_polars
def check_order(parts: TableSource, **options: Unpack[TableOptions]) -> CheckOrder:
    """The best order in which to check parts when one has failed: by falling failure rate over check time.

    Parameters
    ----------
    parts
        A file or a table with the columns `name`, `failure_rate`, `check_time` and `repair_time`. The rates
        count only in proportion. Ties keep the table's order.

    Examples
    --------
    >>> import polars as pl
    >>> from bosai import maintenance
    >>> parts = {"name": ["pump", "fuse"], "failure_rate": [3, 1]}
    >>> parts |= {"check_time": [6, 1], "repair_time": [8, 0]}
    >>> best = maintenance.check_order(pl.DataFrame(parts))
    >>> best.order, best.mean_time, best.saving
    (['fuse', 'pump'], 11.5, 0.75)
    """
    given = read_parts(parts, **options).with_row_index("given_position", offset=1)
    rate, check, repair = (given[name].to_numpy() for name in ("failure_rate", "check_time", "repair_time"))
    # Halving by exponent is exact, and keeps the sum finite.
    weight = np.ldexp(rate, -np.frexp(rate.max())[1])
    probability = weight / weight.sum()
    per_find = _per_success(check, probability)
    order = _rising(per_find)
    with np.errstate(all="ignore"):
        time_out = np.cumsum(check[order]) + repair[order]
        best, as_given = _finite(probability[order] @ time_out, probability @ (np.cumsum(check) + repair))
        index = 1 / per_find[order]
    return CheckOrder(
        order=given["name"].gather(order).to_list(),
        mean_time=best,
        given_mean_time=as_given,
        saving=_saving(best, as_given),
        parts=given[order].select(
            pl.exclude("given_position"),
            probability=probability[order],
            check_index=index,
            time_if_faulty=time_out,
            given_position="given_position",
        ),
    )


@uses_polars
def screen_order(tests: TableSource, **options: Unpack[TableOptions]) -> ScreenOrder:
    """The cheapest order of screening tests: by rising cost over reject share.

    Parameters
    ----------
    tests
        A file or a table with the columns `name`, `cost` and `reject_share`. Tests are taken to reject
        independently. Those that reject nothing go last, and ties keep the table's order.

    Examples
    --------
    >>> import polars as pl
    >>> from bosai import maintenance
    >>> tests = {"name": ["heat", "look"], "cost": [10, 1], "reject_share": [0.5, 0.25]}
    >>> best = maintenance.screen_order(pl.DataFrame(tests))
    >>> best.order, best.mean_cost, best.saving
    (['look', 'heat'], 8.5, 2.0)
    """
    given = read_tests(tests, **options).with_row_index("given_position", offset=1)
    cost, reject = given["cost"].to_numpy(), given["reject_share"].to_numpy()
    index = _per_success(cost, reject)
    order = _rising(index)
    tested = still_in_test(reject[order])[:-1]
    with np.errstate(over="ignore"):
        best, as_given = _finite(tested @ cost[order], still_in_test(reject)[:-1] @ cost)
    return ScreenOrder(
        order=given["name"].gather(order).to_list(),
        mean_cost=best,
        given_mean_cost=as_given,
        saving=_saving(best, as_given),
        tests=given[order].select(
            pl.exclude("given_position"),
            screen_index=index[order],
            tested_share=tested,
            given_position="given_position",
        ),
    )


def still_in_test(reject: Floats) -> Floats:
    """The share of items left before each test, and after the last."""
    return np.cumprod(np.concatenate([[1.0], 1 - reject]))


def _per_success(effort: Floats, chance: Floats) -> Floats:
    """Both problems put first the step that ends the search most cheaply."""
    with np.errstate(all="ignore"):
        return np.where(chance > 0, effort / chance, np.inf)


def _rising(index: Floats) -> NDArray[np.intp]:
    order = np.argsort(index, kind="stable")
    is_higher = index[order][:-1] < index[order][1:] * (1 - _TIE)
    return order[np.lexsort((order, np.cumsum(np.concatenate([[False], is_higher]))))]


def _finite(best: float, as_given: float) -> tuple[float, float]:
    if not np.isfinite([best, as_given]).all():
        raise InputError("the times or costs are too large to add up; give them in a larger unit")
    return float(best), float(as_given)


def _saving(best: float, as_given: float) -> float:
    return as_given - best if best < as_given * (1 - 100 * _TIE) else 0.0


def _in_words(names: list[str]) -> str:
    more = f", then the other {len(names) - _MOST_NAMED:,}" if len(names) > _MOST_NAMED else ""
    return ", then ".join(names[:_MOST_NAMED]) + more


def _against(saving: float, as_given: float) -> str:
    if saving == 0:
        return ": the order given is already as good"
    return f", against {figure(as_given)} in the order given: a saving of {percent(saving / as_given)}"
