"""The bad cases that an expected loss hides."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from .._base.defaults import DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.errors import NoSolutionError
from .._base.text import counted, figure
from .._results.result import Result, result
from ._building import BuildingSource, as_building
from ._options import ALL_ROUTES, How, within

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
    """

    tmax_min: float
    samples: int
    seed: int
    mean_loss: float
    loss_95: float
    loss_99: float
    building_worth: float
    origins: pl.DataFrame
    exceedance: pl.DataFrame

    def _sentence(self) -> str:
        return (
            f"One fire destroys {figure(self.mean_loss)} on average {within(self.tmax_min)}, of a "
            f"building worth {figure(self.building_worth)}. One in 20 destroys "
            f"{figure(self.loss_95)} or more, and one in 100 {figure(self.loss_99)} or more "
            f"(all-routes, {counted(self.samples, 'sample')})."
        )

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {"worst origins": self.origins}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The exceedance curve, with the two percentiles."""
        from ._charts import exceedance

        return exceedance(ax, self)


def one_fire(
    building: BuildingSource,
    *,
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
    building = as_building(building)
    how, site = How.checked(tmax_min, ALL_ROUTES, samples, DEFAULT_FIRE_ERROR, seed), building._site
    if not site.ignitions.any():
        raise NoSolutionError(f"{building._title}: no fire can start, as ignition_per_m2 is 0 everywhere")
    taken = how.samples or min(max(_FIRES // len(site.worth), _LEAST_SAMPLES), _MOST_SAMPLES)
    summaries, curve = site.geometry.one_fire(building._leaks, how.tmax_min, taken, how.seed)
    columns = dict(zip(("mean_loss", "loss_95", "loss_99"), summaries.reshape(-1, 3).T, strict=True))
    origins = site.compartments.select("id", "level").with_columns(
        share_of_fires=site.ignitions / site.ignitions.sum(),
        **{name: values[1:] for name, values in columns.items()},
    )
    loss, probability = curve.reshape(-1, 2).T
    error = np.sqrt(probability * np.maximum(1 - probability, 0) / taken)
    return OneFire(
        tmax_min=how.tmax_min,
        samples=taken,
        seed=how.seed,
        **{name: float(values[0]) for name, values in columns.items()},
        building_worth=float(site.worth.sum()),
        origins=origins.filter(site.ignitions > 0).sort("mean_loss", descending=True, maintain_order=True),
        exceedance=pl.DataFrame({"loss": loss, "probability": probability, "standard_error": error}),
    )
