"""The expected loss from fire spread: I. Watanabe (1984), section 3, equations 3-2 to 3-12."""

from typing import TYPE_CHECKING

import polars as pl

from .._base.defaults import DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.fork import uses_polars
from .._base.language import tr
from .._base.text import figure
from .._results.result import result
from ._building import BuildingModel, BuildingSource, model_of
from ._options import BEST_ROUTE, FireResult, SpreadOptions, with_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RELATIVE_LOSSES = tr("Losses are relative: they compare options for this building, and are not money.")


@result
class Spread(FireResult):
    """The losses of a building and of each compartment.

    `compartments` has, in file order, ``own_loss`` (from its own fires), ``loss_caused`` (elsewhere, by its
    fires), ``loss_received`` (here, from other fires), and ``total_caused`` and ``total_received``, which add
    its own loss to each. `spread_loss` is the sum of either, without own losses.
    """

    spread_loss: float
    standard_error: float
    own_loss: float
    total_loss: float
    losses_are_relative: bool
    compartments: pl.DataFrame

    def _paragraphs(self) -> list[str]:
        lines = [
            f"Spread loss {self._conditions()}: {with_error(self.spread_loss, self.standard_error)}, "
            f"on top of {figure(self.own_loss)} in the compartments where fires start."
        ]
        if self.method == BEST_ROUTE:
            lines.append("Best-route is a lower bound; the method all-routes counts every route.")
        return lines + [RELATIVE_LOSSES] * self.losses_are_relative

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {"compartments, most at risk first": most_at_risk(self.compartments)}

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The received and caused loss of the compartments most at risk."""
        from ._charts import compartment_losses

        return compartment_losses(ax, most_at_risk(self.compartments))


@uses_polars
def spread(
    building: BuildingSource,
    *,
    tmax_min: float = DEFAULT_TMAX_MIN,
    method: str = BEST_ROUTE,
    samples: int | None = None,
    relative_error: float = DEFAULT_FIRE_ERROR,
    seed: int = DEFAULT_SEED,
) -> Spread:
    """The expected loss from fires that spread beyond their compartment.

    Parameters
    ----------
    building
        A `Building`, or what `read` takes.
    tmax_min
        How long a fire spreads before it is stopped. May be infinite.
    method
        ``"best-route"`` counts the likeliest route that arrives in time, and is a lower bound.
        ``"all-routes"`` counts any: exactly where that is cheap, else by sampling.
    samples
        Makes all-routes sample, this many times.
    relative_error
        Otherwise any sampling goes on until the standard error is this share of the loss.

    Examples
    --------
    >>> from bosai import fire
    >>> office = fire.example()
    >>> fire.spread(office).spread_loss < fire.spread(office, method="all-routes").spread_loss
    True
    """
    return spread_by(
        model_of(building), SpreadOptions.checked(tmax_min, method, samples, relative_error, seed)
    )


def spread_by(building: BuildingModel, options: SpreadOptions) -> Spread:
    arrays = building.arrays
    solved = arrays.geometry.spread(building.leaks, options)
    loss, error, caused, received = (
        solved["loss"],
        solved["standard_error"],
        solved["caused"],
        solved["received"],
    )
    options.check_error(loss, error)
    own = arrays.compartments.ignitions * arrays.compartments.worth
    losses = {
        "own_loss": own,
        "loss_caused": caused,
        "loss_received": received,
        "total_caused": own + caused,
        "total_received": own + received,
    }
    return Spread(
        **options.echo(solved["samples"]),
        spread_loss=loss,
        standard_error=error,
        own_loss=float(own.sum()),
        total_loss=float(own.sum()) + loss,
        losses_are_relative=arrays.is_relative,
        compartments=pl.DataFrame({**arrays.labels, **losses}),
    )


def most_at_risk(compartments: pl.DataFrame) -> pl.DataFrame:
    ranked = compartments.sort("loss_received", descending=True, maintain_order=True)
    return ranked.select("id", "level", "own_loss", "loss_caused", "loss_received")
