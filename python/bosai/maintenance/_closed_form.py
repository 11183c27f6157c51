"""What the closed forms share: each takes numbers or arrays, and gives the same."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Floats, Range
from .._base.errors import InputError
from .._base.text import counted, figure, percent
from .._results.result import Result, result

_BLOCK = 1 << 15


def evaluate(
    formula: Callable[..., object], count: int = 1, /, **arguments: tuple[ArrayLike, Range]
) -> tuple[list[Any], dict[str, Any]]:
    """The `count` outputs that ``formula(outputs, *arrays)`` fills, and the arguments to echo.

    Long arrays are checked and used block by block, so that each is fetched from memory only once.
    """
    arrays = {name: _as_array(name, value, allowed) for name, (value, allowed) in arguments.items()}
    checks.broadcastable(**arrays)
    shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    outputs = [np.empty(shape) for _ in range(count)]
    blocks: list[Any] = [...]
    cut = []
    if math.prod(shape) > _BLOCK:
        step = max(1, _BLOCK // math.prod(shape[1:]))
        blocks = [slice(start, start + step) for start in range(0, shape[0], step)]
        cut = [name for name, array in arrays.items() if array.ndim == len(shape) and len(array) > 1]
    for name, array in arrays.items():
        if array.size > _BLOCK and name not in cut:
            checks.numbers(name, *arguments[name])
    with np.errstate(all="ignore"):
        for rows in blocks:
            pieces = {name: arrays[name][rows] for name in cut}
            for name, piece in pieces.items():
                allowed = arguments[name][1]
                if not (allowed.holds(float(piece.min())) and allowed.holds(float(piece.max()))):
                    checks.numbers(name, *arguments[name])
            formula([output[rows] for output in outputs], *(arrays | pieces).values())
    return [unwrapped(output) for output in outputs], {name: unwrapped(a) for name, a in arrays.items()}


def _as_array(name: str, value: Any, allowed: Range) -> Floats:
    """Checked, unless it is a long array of doubles."""
    if value is None or isinstance(value, bool | str):
        checks.number(name, value, allowed)
    if type(value) is np.ndarray and value.dtype == np.float64 and value.size > _BLOCK:
        return value
    return checks.numbers(name, value, allowed)


def unwrapped(array: Any) -> Any:
    """A float for a single value, and an array as it is."""
    return array if array is None or np.ndim(array) else float(array)


def availability_from(downtime_per_uptime: Any) -> Any:
    total = np.asarray(1 + downtime_per_uptime)
    return unwrapped(np.divide(1, total, out=total))


def nines(share: float) -> str:
    """A share near 1 with two digits of what it lacks: 99.984%."""
    lacking = 1 - share
    return percent(share, 3 if not 0 < lacking < 0.1 else min(15, 1 - math.floor(math.log10(lacking))))


@result
class ClosedForm(Result):
    """A result whose numbers are floats, or arrays that broadcast together."""

    # What is worked out only when it is asked for.
    _DERIVED: ClassVar[tuple[str, ...]] = ()
    _MAIN: ClassVar[str]

    @property
    def _is_single(self) -> bool:
        return np.ndim(getattr(self, self._MAIN)) == 0

    def _values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._DERIVED} | super()._values()

    def _tables(self) -> dict[str, pl.DataFrame]:
        if self._is_single:
            return {}
        numbers = {k: v for k, v in self._values().items() if isinstance(v, float | np.ndarray)}
        columns = (column.ravel() for column in np.broadcast_arrays(*numbers.values()))
        return {"cases": pl.DataFrame(dict(zip(numbers, columns, strict=True)))}

    def _range_sentence(self, title: str, name: str, shown: Callable[[float], str] = figure) -> str:
        values = getattr(self, name)
        if not values.size:
            return "There are no cases."
        span = f"from {shown(values.min())} to {shown(values.max())}"
        return f"{title} runs {span} over {counted(values.size, 'case', 'cases')}."

    def _refuse_to_plot_arrays(self) -> None:
        if not self._is_single:
            raise InputError("a curve is drawn for one case; give single numbers, not arrays")
