"""The outage of every variant of a plant on a grid of values."""

import functools
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Floats
from .._base.defaults import DEFAULT_PLANT_ERROR, DEFAULT_SEED
from .._base.errors import InputError, NoSolutionError
from .._base.fork import uses_polars
from .._base.text import figure
from .._results.result import result
from .._results.sweep import Grid, SweepResult, run_sweep
from ._method import Method, MethodName, doubts, raise_doubts
from ._model import Plant, check_plant, parts_of
from ._notes import notes_on
from ._numbers import numbers_of
from ._schema import machines_of

_PIECE_SIZES = {"per-state": 16_384, "carried-heat": 8}
# How many scenarios are examined for doubts, beside the best and the worst.
_EXAMINED = 16


@result
class Sweep(SweepResult):
    """The outage of each variant, as arrays with one axis per key, and as a tidy `table`.

    Attributes
    ----------
    unavailability, outages_per_hour, standard_error
        As `outage` gives them for each variant.
    """

    _QUANTITIES: ClassVar = {
        "unavailability": "Unavailability",
        "outages_per_hour": "Outages per hour",
        "standard_error": "Standard error",
    }
    _LOG_SCALE: ClassVar = True

    name: str
    method: MethodName
    samples: int | None
    relative_error: float
    seed: int
    unavailability: Floats
    outages_per_hour: Floats
    standard_error: Floats
    warnings: tuple[str, ...]
    _plant: Plant

    def _notes(self) -> list[str]:
        return notes_on(self._plant, self.method, self.warnings)


@uses_polars
def sweep(
    plant: Plant,
    axes: Mapping[str, ArrayLike],
    *,
    method: MethodName = "per-state",
    samples: int | None = None,
    relative_error: float = DEFAULT_PLANT_ERROR,
    seed: int = DEFAULT_SEED,
    executor: Executor | None = None,
) -> Sweep:
    """The outage for every combination of some of the plant's numbers.

    Parameters
    ----------
    plant
        From `read`.
    axes
        The values of each key. A key is the path to any number in the file, with a subsystem's name first:
        ``"chillers.spare"``, ``"power.engines.mtbf_hours"``, ``"chillers.supports.ahu"``, ``"room.load_kw"``,
        ``"resources.pac"``, ``"allowable_hours.0.1"``, or ``"gas.transitions.0.1"`` for a chain's rate from 0
        to 1. A ``test_interval_hours`` or ``standby_mtbf_hours`` of ``inf`` means never.
    method, samples, relative_error, seed
        As for `outage`. Every variant has the same seed.
    executor
        Spreads the work over a `concurrent.futures` executor, such as Dask's. The results are the same.

    Examples
    --------
    >>> from bosai import plant
    >>> swept = plant.sweep(plant.example(), {"chillers.spare": [0, 1], "gas.lpg_hours": [0, 12, 24]})
    >>> swept.unavailability.shape
    (2, 3)
    """
    chosen = Method.checked(method, samples, relative_error, seed)
    grid = checked_grid(plant, axes, chosen)
    unavailability, outages_per_hour, standard_error = run_grid(plant, grid, chosen, executor)
    examined = [int(unavailability.argmax()), int(unavailability.argmin()), *spread_over(grid.size)]
    return Sweep(
        axes=grid.axes,
        name=plant.name,
        **chosen.echo,
        unavailability=unavailability,
        outages_per_hour=outages_per_hour,
        standard_error=standard_error,
        warnings=raise_doubts(
            plant, grid_doubts(plant, grid, chosen, examined, unavailability, standard_error)
        ),
        _plant=plant,
    )


def checked_grid(plant: Plant, axes: Mapping[str, ArrayLike], method: Method) -> Grid:
    check_plant(plant)
    numbers = numbers_of(parts_of(plant).model, axes if isinstance(axes, Mapping) else ())
    grid = Grid.checked(axes, {key: number.allowed for key, number in numbers.items()})
    for key, values in grid.axes.items():
        numbers[key].check_all(key, values)
    if "recovery_hours" in grid.axes and method.name == "per-state":
        raise InputError(
            "cannot sweep recovery_hours, which the per-state method ignores; use method 'carried-heat'"
        )
    _check_tests_matter(plant, grid)
    return grid


def _check_tests_matter(plant: Plant, grid: Grid) -> None:
    for subsystem in parts_of(plant).model.subsystems:
        for part, group in machines_of(subsystem).items():
            path = f"{subsystem.name}.{part}" if part else subsystem.name
            hides = group.standby_mtbf_hours or f"{path}.standby_mtbf_hours" in grid.axes
            if f"{path}.test_interval_hours" in grid.axes and not hides:
                raise InputError(
                    f"cannot vary {path}.test_interval_hours: tests find nothing, as {path} has no "
                    "standby_mtbf_hours. Give the mean idle time to a failure that nobody sees"
                )


def run_grid(plant: Plant, grid: Grid, method: Method, executor: Executor | None) -> list[Floats]:
    """The unavailability, outages per hour and standard error, each in the grid's shape."""
    numbers = numbers_of(parts_of(plant).model, grid.axes)
    work = functools.partial(_piece, plant, grid, [numbers[key].knob for key in grid.axes], method)
    return run_sweep(work, grid.pieces(_PIECE_SIZES[method.name]), grid.shape, executor=executor)


def _piece(
    plant: Plant, grid: Grid, knobs: list[tuple[int | None, str, int, int]], method: Method, scenarios: range
) -> list[Floats]:
    values = np.column_stack(list(grid.columns(scenarios).values()))
    try:
        return parts_of(plant).solved.sweep(knobs, values.ravel(), method.sampling)
    except (InputError, NoSolutionError) as error:
        raise type(error)(f"{parts_of(plant).source}, in one of the variants: {error}") from None


def spread_over(size: int) -> list[int]:
    """The ends of a grid and scenarios between them, at steps that no axis's length divides."""
    golden = np.arange(1, _EXAMINED - 1) * 0.6180339887 % 1
    return list(range(size)) if size <= _EXAMINED else [0, size - 1, *(golden * size).astype(int)]


def settings_at(grid: Grid, scenario: int) -> dict[str, float]:
    return {key: float(values[0]) for key, values in grid.columns(range(scenario, scenario + 1)).items()}


def described(settings: Mapping[str, float]) -> str:
    return ", ".join(f"{key} = {figure(value)}" for key, value in settings.items())


def grid_doubts(
    plant: Plant,
    grid: Grid,
    method: Method,
    scenarios: list[int],
    unavailability: Floats,
    standard_error: Floats,
) -> list[str]:
    """Each kind of doubt that these scenarios raise, with the first that does."""
    messages: dict[str, str] = {}
    for scenario in dict.fromkeys(map(int, scenarios)):
        settings = settings_at(grid, scenario)
        variant = plant.replace(settings)
        shortfall = parts_of(variant).solved.outage(0.0, None)[1]
        figures = float(unavailability.flat[scenario]), float(standard_error.flat[scenario]), shortfall
        for kind, message in doubts(variant, method, *figures).items():
            messages.setdefault(kind, f"with {described(settings)}, {message}")
    return list(messages.values())
