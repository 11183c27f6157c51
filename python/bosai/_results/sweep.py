"""The one sweep mechanism: a grid of values, worked in pieces, giving arrays with named axes."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence, Sized
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from .._base import checks
from .._base.checks import Floats, Range
from .._base.errors import InputError, suggest
from .._base.executors import map_pieces
from .._base.fork import uses_polars
from .._base.text import counted, figure
from .result import Result, result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_SCENARIOS = 100_000_000
_MOST_AXES = 32
_MOST_LINES = 8


@dataclass(frozen=True)
class Grid:
    """Every combination of the axes' values. Scenarios are numbered with the last axis running fastest."""

    axes: dict[str, Floats]

    @classmethod
    def checked(
        cls, axes: Mapping[str, ArrayLike], allowed: Mapping[str, Range], *, repeats: int = 1
    ) -> "Grid":
        """`allowed` gives each key that may be swept and its range. The grid is run `repeats` times."""
        if not isinstance(axes, Mapping) or not 0 < len(axes) <= _MOST_AXES:
            raise InputError(f"a sweep needs 1 to {_MOST_AXES} keys, each with a list of values")
        for key in axes:
            if key not in allowed:
                raise InputError(f"cannot sweep {key!r}; {suggest(key, allowed)}")
        size = repeats * math.prod(_length(values) for values in axes.values())
        if size > MOST_SCENARIOS:
            raise InputError(
                f"the sweep has {size:,} scenarios, too many to hold in memory; the limit is "
                f"{MOST_SCENARIOS:,}. Use fewer values, or split it"
            )
        checked = {}
        for key, values in axes.items():
            checked[key] = np.array(checks.numbers(key, values, allowed[key]), ndmin=1)
            if checked[key].ndim != 1 or not checked[key].size:
                raise InputError(f"the axis {key!r} is empty or nested; expected a flat list of numbers")
            checked[key].setflags(write=False)
        return cls(checked)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for values in self.axes.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def columns(self, scenarios: range) -> dict[str, Floats]:
        """Each key's value in each of these scenarios."""
        indices = np.unravel_index(np.arange(scenarios.start, scenarios.stop), self.shape)
        return {key: values[index] for (key, values), index in zip(self.axes.items(), indices, strict=True)}

    def pieces(self, piece_size: int) -> list[range]:
        return [range(start, min(start + piece_size, self.size)) for start in range(0, self.size, piece_size)]


def _length(values: Any) -> int:
    return len(values) if isinstance(values, Sized) and getattr(values, "ndim", None) != 0 else 1


def run_sweep(
    work: Callable[[Any], Sequence[Floats]],
    pieces: Sequence[Any],
    shape: tuple[int, ...],
    *,
    executor: Executor | None,
) -> list[Floats]:
    """Join what `work` gives for each piece, one flat array per quantity, into arrays of this shape.

    How the grid is cut must not depend on the executor, so that results do not either.
    """
    outputs: list[Floats] = []
    filled = 0
    for arrays in map_pieces(work, pieces, executor=executor, label="Sweeping"):
        outputs = outputs or [np.empty(math.prod(shape)) for _ in arrays]
        for output, array in zip(outputs, arrays, strict=True):
            output[filled : filled + len(array)] = array
        filled += len(arrays[0])
    return [output.reshape(shape) for output in outputs]


@result
class SweepResult(Result):
    """Arrays with one axis per key of `axes`, in its order, and the same as a tidy `table`."""

    # The array fields, the main one first, with their names for people.
    _QUANTITIES: ClassVar[dict[str, str]]
    _LOG_SCALE: ClassVar[bool] = False

    axes: Mapping[str, NDArray[Any]]

    @functools.cached_property
    @uses_polars
    def table(self) -> pl.DataFrame:
        """A row per scenario: its value of each key, then its results."""
        shape = tuple(len(values) for values in self.axes.values())
        indices = np.indices(shape, dtype=np.uint32, sparse=True)
        keys = [
            pl.Series(key, values).gather(np.broadcast_to(index, shape).ravel())
            for (key, values), index in zip(self.axes.items(), indices, strict=True)
        ]
        arrays = {name: getattr(self, name) for name in self._QUANTITIES}
        results = [pl.Series(name, array.ravel()) for name, array in arrays.items() if array is not None]
        return pl.DataFrame([*keys, *results])

    def _tables(self) -> dict[str, pl.DataFrame]:
        return {"scenarios": self.table}

    def _sentence(self) -> str:
        name, title = next(iter(self._QUANTITIES.items()))
        values = getattr(self, name)
        return (
            f"{title} runs from {figure(values.min())} to {figure(values.max())} "
            f"over {counted(values.size, 'scenario', 'scenarios')}."
        )

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The main quantity against the longest axis, with a line for up to eight settings of the others."""
        from .chart import chart

        return chart(self._draw)(ax)

    def _draw(self, ax: "Axes") -> None:
        from .chart import label, plain_ticks

        name, title = next(iter(self._QUANTITIES.items()))
        along = max(self.axes, key=lambda key: (self.axes[key].dtype.kind == "f", len(self.axes[key])))
        others = {key: values for key, values in self.axes.items() if key != along}
        order = np.argsort(self.axes[along], kind="stable")
        x = self.axes[along][order]
        lines = np.moveaxis(getattr(self, name), list(self.axes).index(along), -1)[..., order]
        count = lines.size // len(x)
        for line in np.unique(np.linspace(0, count - 1, _MOST_LINES).round().astype(int)):
            index = np.unravel_index(line, lines.shape[:-1])
            setting = (
                f"{key} {figure(values[i]) if values.dtype.kind == 'f' else values[i]}"
                for (key, values), i in zip(others.items(), index, strict=True)
            )
            marker = "o" if len(x) <= 25 else None
            ax.plot(x, lines[index], marker=marker, markersize=4, label=label(", ".join(setting), 70))
            if x[-1] == np.inf:
                # No axis reaches it, and "never" is often the worst case.
                level, colour = lines[index][-1], ax.lines[-1].get_color()
                ax.axhline(level, color=colour, linestyle=":", linewidth=1)
                ax.annotate(" ∞", (1, level), xycoords=ax.get_yaxis_transform(), va="center", color=colour)
        ax.set(xlabel=label(along), ylabel=title)
        finite = x[np.isfinite(x)]
        if len(finite) > 2 and finite[0] > 0 and np.median(finite) - finite[0] < 0.2 * np.ptp(finite):
            ax.set_xscale("log")
        if self._LOG_SCALE and lines.min() > 0:
            ax.set_yscale("log")
        plain_ticks(ax.xaxis)
        plain_ticks(ax.yaxis)
        if others:
            ax.legend(fontsize="small", title=f"{_MOST_LINES} of {count:,}" if count > _MOST_LINES else None)
