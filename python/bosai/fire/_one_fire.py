"""The bad cases that an expected loss hides."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from .._base.defaults import DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.errors import NoSolutionError
from .._base.fork import uses_polars
from .._base.language import tr
from .._base.text import counted
from .._results.result import Result, result
from ._building import BuildingSource
from ._log_rates import LogSource, model_with
from ._money import Unit
from ._options import ALL_ROUTES, SpreadOptions, within

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Every sample burns every compartment, so a large building needs fewer.
_FIRES = 8_000_000
_LEAST_SAMPLES, _MOST_SAMPLES = 4096, 262_144


@result
class OneFire(Result):
    """What one fire destroys, its own compartment included, in the unit of ``value_per_m2`` × m².

    `exceedance` gives the ``probability`` of more than each ``loss``, with a bound on its standard error.
    `origins` gives the same figures for a fire in each compartment, worst mean first, and its share of fires.
    Only fires that grow are counted, and one that a system controls destroys nothing.
    """

    tmax_min: float
    samples: int
    seed: int
    currency: str | None
    mean_loss: float
    loss_95: float
    loss_99: float
    building_worth: float
    origins: pl.DataFrame
    exceedance: pl.DataFrame
    _unit: Unit

    def _sentence(self) -> str:
        return tr(
            "One fire destroys {mean} on average {within}, of a building worth {worth}. One in 20 destroys "
            "{loss_95} or more, and one in 100 {loss_99} or more (all-routes, {samples}).",
            mean=self._unit.sum(self.mean_loss),
            within=within(self.tmax_min),
            worth=self._unit.sum(self.building_worth),
            loss_95=self._unit.sum(self.loss_95),
            loss_99=self._unit.sum(self.loss_99),
            samples=counted(self.samples, "sample", "samples"),
        )

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {"worst origins": self._unit.shown(self.origins)}

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The exceedance curve, with the two percentiles."""
        from ._charts import exceedance

        return exceedance(
            ax,
            self.exceedance,
            self.samples,
            self.loss_95,
            self.loss_99,
            self._unit.axis("Loss in one fire", is_yearly=False),
            self._unit.sum,
        )


@uses_polars
def one_fire(
    building: BuildingSource,
    *,
    log: LogSource | None = None,
    tmax_min: float = DEFAULT_TMAX_MIN,
    samples: int | None = None,
    seed: int = DEFAULT_SEED,
) -> OneFire:
    """The distribution of one fire's loss by all routes, and the worst places for it to start.

    A fire starts in each compartment in proportion to its ignition rate. Each sample draws which links are
    open, and burns every compartment in turn.

    Examples
    --------
    >>> from bosai import fire
    >>> bad = fire.one_fire(fire.example(), samples=5000)
    >>> bad.mean_loss < bad.loss_95 <= bad.loss_99 < bad.building_worth
    True
    """
    model = model_with(building, log)
    options, arrays = (
        SpreadOptions.checked(tmax_min, ALL_ROUTES, samples, DEFAULT_FIRE_ERROR, seed),
        model.arrays,
    )
    rooms = arrays.compartments
    if not rooms.ignitions.any():
        raise NoSolutionError(
            f"{model.title}: no fire can start, as ignition or flashover_share is 0 everywhere"
        )
    taken = options.samples or min(max(_FIRES // len(rooms.level), _LEAST_SAMPLES), _MOST_SAMPLES)
    columns = arrays.geometry.one_fire(model.barriers, taken, options)
    loss, probability = columns.pop("loss"), columns.pop("exceedance")
    by_origin = {name: values[1:] for name, values in columns.items()}
    origins = pl.DataFrame(
        {**arrays.labels, "share_of_fires": rooms.ignitions / rooms.ignitions.sum(), **by_origin}
    )
    # That no sample lost more than the last does not make it impossible.
    error = np.sqrt(
        np.where(probability > 0, probability, 1 / taken) * np.maximum(1 - probability, 0) / taken
    )
    return OneFire(
        tmax_min=options.tmax_min,
        samples=taken,
        seed=options.seed,
        currency=model.currency,
        _unit=Unit.of(model),
        **{name: float(values[0]) for name, values in columns.items()},
        building_worth=float(rooms.worth.sum()),
        origins=origins.filter(rooms.ignitions > 0).sort("mean_loss", descending=True, maintain_order=True),
        exceedance=pl.DataFrame({"loss": loss, "probability": probability, "standard_error": error}),
    )
