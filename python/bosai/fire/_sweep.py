"""The loss over a grid of scenarios, for one building or many."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import checks
from .._base.checks import Floats
from .._base.defaults import DEFAULT_CONFIDENCE, DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.errors import InputError, note, warn
from .._base.fork import uses_polars
from .._base.language import tr
from .._base.text import counted
from .._results.result import result
from .._results.sweep import Grid, SweepResult, run_sweep
from . import _scenarios
from ._building import SPEED, BuildingModel, BuildingSource, model_of
from ._log_rates import LogRates, LogSource, calibrate
from ._money import Unit
from ._options import BEST_ROUTE, SpreadOptions
from ._scenarios import TMAX

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A sweep is cut into about this many pieces, each large enough to repay working out the routes.
_PIECES = 32
_LEAST_BEST_ROUTE_PIECE, _LEAST_PIECE, _LARGEST_PIECE = 4096, 32, 1 << 18


@result
class Sweep(SweepResult):
    """`spread_loss` and its `standard_error`, with one axis per key; for a list of buildings, that one first.

    With a log, `spread_loss_lower` and `spread_loss_upper` carry the uncertainty of its MTBFs. `currency` is
    that of the losses, if all the buildings name the same.
    """

    _QUANTITIES: ClassVar[dict[str, str]] = {
        "spread_loss": "Spread loss",
        "standard_error": "Standard error",
        "spread_loss_lower": "Lower bound",
        "spread_loss_upper": "Upper bound",
    }

    method: str
    tmax_min: float | None
    samples: int | None
    relative_error: float
    seed: int
    confidence: float | None
    spread_loss: Floats
    standard_error: Floats
    spread_loss_lower: Floats | None
    spread_loss_upper: Floats | None
    currency: str | None
    _unit: Unit

    def _paragraphs(self) -> list[str]:
        unit = self._unit
        answer = tr(
            "Spread loss runs from {least} to {most} over {scenarios}.",
            least=unit.sum(self.spread_loss.min()),
            most=unit.yearly(self.spread_loss.max()),
            scenarios=counted(self.spread_loss.size, "scenario", "scenarios"),
        )
        return [answer, *unit.caveats() * unit.is_rough]

    def _draw(self, ax: "Axes") -> None:
        from .._results.chart import label

        super()._draw(ax)
        ax.set_ylabel(label(self._unit.axis("Spread loss"), 80))


@dataclass(frozen=True)
class _Piece:
    building: BuildingModel
    mtbf_bounds: _scenarios.Bounds | None
    grid: Grid
    scenarios: range
    options: SpreadOptions

    def work(self) -> list[Floats]:
        losses = _scenarios.losses(
            self.building, self.grid.columns(self.scenarios), self.options, self.mtbf_bounds
        )
        return [*losses[: 2 if self.mtbf_bounds is None else 4]]


@uses_polars
def sweep(
    building: BuildingSource | Sequence[BuildingSource],
    axes: Mapping[str, ArrayLike],
    *,
    log: LogSource | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    tmax_min: float = DEFAULT_TMAX_MIN,
    method: str = BEST_ROUTE,
    samples: int | None = None,
    relative_error: float = DEFAULT_FIRE_ERROR,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> Sweep:
    """The spread loss for every combination of some figures. Each cell is what `spread` gives for it.

    Parameters
    ----------
    building
        One building, or a list of them.
    axes
        Values for any of ``KIND.KEY``, ``SYSTEM.KEY``, ``speed_m_per_min`` and ``tmax_min``. A key displaces
        its alternatives, and openings keep the figures that they have of their own.
    log, confidence
        Take the MTBFs from this log, as `loss_interval` does, and give bounds too.
    executor
        Spreads the work, for instance over a Dask cluster. The result is the same.

    The other options are those of `spread`.

    Examples
    --------
    >>> from bosai import fire
    >>> axes = {"door.interval_days": [91, 182, 365], "tmax_min": [30, 60]}
    >>> fire.sweep(fire.example(), axes).spread_loss.shape
    (3, 2)
    """
    options = SpreadOptions.checked(tmax_min, method, samples, relative_error, seed)
    sources: list[Any] = list(building) if isinstance(building, list | tuple) else [building]
    if not sources:
        raise InputError("the list of buildings is empty")
    buildings = [model_of(source) for source in sources]
    grid = _checked_grid(buildings, axes)
    bounds: list[_scenarios.Bounds | None] = [None] * len(buildings)
    if log is not None:
        rates = LogRates.from_log(log, confidence)
        calibrated = [calibrate(one, rates) for one in buildings]
        buildings = [one.building for one in calibrated]
        bounds = [
            {k: b for k, b in one.mtbf_bounds.items() if _keeps_mtbf(one.building, k, grid)}
            for one in calibrated
        ]

    # Routes are worked out once for each speed, Tmax and rating, so those go slowest.
    keys = sorted(grid.axes, key=lambda key: (key != SPEED, key != TMAX, not key.endswith(".rating_min")))
    worked = Grid({key: grid.axes[key] for key in keys})
    least = _LEAST_BEST_ROUTE_PIECE if method == BEST_ROUTE else _LEAST_PIECE
    ranges = worked.pieces(min(max(-(-worked.size * len(buildings) // _PIECES), least), _LARGEST_PIECE))
    pieces = [
        _Piece(*pair, worked, part, options)
        for pair in zip(buildings, bounds, strict=True)
        for part in ranges
    ]
    order = [0, *(1 + keys.index(key) for key in grid.axes)]
    swept = run_sweep(_Piece.work, pieces, (len(buildings), *worked.shape), executor=executor)
    arrays: list[Any] = [np.ascontiguousarray(array.transpose(order)) for array in swept]

    named: dict[str, NDArray[Any]] = dict(grid.axes)
    if isinstance(building, list | tuple):
        named = {"building": np.array(_titles(buildings)), **named}
    else:
        arrays = [array[0] for array in arrays]
    worst = np.argmax(arrays[1] - options.relative_error * arrays[0])
    options.check_error(arrays[0].flat[worst], arrays[1].flat[worst])
    unit = _common_unit(buildings)
    return Sweep(
        **{**options.echo(options.samples), TMAX: None if TMAX in named else options.tmax_min},
        axes=named,
        confidence=None if log is None else confidence,
        spread_loss=arrays[0],
        standard_error=arrays[1],
        spread_loss_lower=None if log is None else arrays[2],
        spread_loss_upper=None if log is None else arrays[3],
        currency=unit.currency,
        _unit=unit,
    )


def _common_unit(buildings: list[BuildingModel]) -> Unit:
    units = [Unit.of(building) for building in buildings]
    named = {(unit.is_relative, unit.currency) for unit in units}
    if len(named) > 1:
        note(tr("the buildings' losses are not all in one currency, so compare each only with itself"))
        return Unit()
    return max(units, key=lambda unit: unit.is_rough)


def _keeps_mtbf(building: BuildingModel, kind: str, grid: Grid) -> bool:
    swept = _scenarios.first_scenario(building, grid.axes)
    return f"{kind}.mtbf_days" not in grid.axes and "mtbf_days" in swept.parameters_of(kind)


def _checked_grid(buildings: list[BuildingModel], axes: Mapping[str, ArrayLike]) -> Grid:
    idle: set[str] | None = None
    for building in buildings:
        try:
            allowed = {**building.ranges(), TMAX: checks.NON_NEGATIVE_OR_INFINITE}
            grid = Grid.checked(axes, allowed, repeats=len(buildings))
            swept = _scenarios.first_scenario(building, grid.axes)
        except InputError as error:
            raise InputError(f"{building.title}: {error}") from None
        named = (key.rpartition(".") for key in grid.axes if "." in key)
        unused = {f"{kind}.{key}" for kind, _, key in named if not swept.depends_on(kind, key)}
        idle = unused if idle is None else idle & unused
    for key in sorted(idle or ()):
        warn(f"no opening's chance of being open depends on {key}, so the loss is the same along that axis")
    return grid


def _titles(buildings: list[BuildingModel]) -> list[str]:
    """Each building's name, with its number if that is needed to tell them apart."""
    titles = [building.title for building in buildings]
    if len(set(titles)) == len(titles):
        return titles
    return [f"{number}: {title}" for number, title in enumerate(titles, start=1)]
