"""The expected loss from fire spread: I. Watanabe (1984), section 3, equations 3-2 to 3-12."""

from typing import TYPE_CHECKING

import polars as pl

from .._base.defaults import DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.fork import uses_polars
from .._base.language import tr
from .._results.result import result
from ._building import BuildingModel, BuildingSource
from ._log_rates import LogSource, model_with
from ._money import money
from ._options import BEST_ROUTE, FireResult, SpreadOptions
from ._variants import loss_by

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result
class Spread(FireResult):
    """The losses of a building and of each compartment.

    `compartments` has, in file order, ``own_loss`` (from its own fires), ``loss_caused`` (elsewhere, by its
    fires), ``loss_received`` (here, from other fires), and ``total_caused`` and ``total_received``, which add
    its own loss to each. `spread_loss` is the sum of either, without own losses.

    With yearly rates of fire, `burnt_m2_per_year` is the area of all of that, `spread_m2_per_year` that of
    the spread loss, and `spreading_fires_per_year` counts the fires that get out of their compartment.
    """

    spread_loss: float
    standard_error: float
    own_loss: float
    total_loss: float
    losses_are_relative: bool
    burnt_m2_per_year: float | None
    spread_m2_per_year: float | None
    spreading_fires_per_year: float | None
    compartments: pl.DataFrame

    def _paragraphs(self) -> list[str]:
        unit = self._unit
        lines: list[str] = [
            tr(
                "Spread loss {conditions}: {loss}, on top of {own} in the compartments where fires start.",
                conditions=self._conditions(),
                loss=unit.yearly(self.spread_loss, self.standard_error),
                own=unit.sum(self.own_loss),
            )
        ]
        if self.burnt_m2_per_year is not None:
            lines.append(real_figures(self.burnt_m2_per_year, self.spreading_fires_per_year or 0.0))
        if self.method == BEST_ROUTE:
            lines.append(tr("Best-route is a lower bound; the method all-routes counts every route."))
        return lines + unit.caveats()

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {"compartments, most at risk first": self._unit.shown(most_at_risk(self.compartments))}

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The received and caused loss of the compartments most at risk."""
        from ._charts import compartment_losses

        return compartment_losses(ax, most_at_risk(self.compartments), self._unit.axis("Expected loss"))


@uses_polars
def spread(
    building: BuildingSource,
    *,
    log: LogSource | None = None,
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
    log
        What `bosai.inspections.read` takes or gives. Each kind and system with an MTBF takes it from the
        log's rows of that kind: this building's if it has any, else all.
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
        model_with(building, log), SpreadOptions.checked(tmax_min, method, samples, relative_error, seed)
    )


def spread_by(building: BuildingModel, options: SpreadOptions) -> Spread:
    arrays, loss = building.arrays, loss_by(building, options)
    own = building.uncontrolled_fires * arrays.compartments.worth
    losses = {
        "own_loss": own,
        "loss_caused": loss.caused,
        "loss_received": loss.received,
        "total_caused": own + loss.caused,
        "total_received": own + loss.received,
    }
    is_real = arrays.has_real_rates
    return Spread(
        **options.echo_for(building, loss.samples),
        spread_loss=loss.spread_loss,
        standard_error=loss.standard_error,
        own_loss=loss.own_loss,
        total_loss=loss.own_loss + loss.spread_loss,
        losses_are_relative=arrays.is_relative,
        burnt_m2_per_year=loss.burnt_m2_per_year if is_real else None,
        spread_m2_per_year=loss.spread_m2_per_year if is_real else None,
        spreading_fires_per_year=loss.spreading_fires_per_year if is_real else None,
        compartments=pl.DataFrame([*arrays.labels.values(), *map(pl.Series, losses, losses.values())]),
    )


def real_figures(burnt_m2_per_year: float, spreading_fires_per_year: float) -> str:
    """What stands beside a sum of money."""
    area = money(burnt_m2_per_year, None)
    if not spreading_fires_per_year:
        return tr("With the rooms where fires start, {area} m² burn a year. No fire spreads.", area=area)
    if spreading_fires_per_year > 0.5:
        count = money(spreading_fires_per_year, None)
        return tr(
            "With the rooms where fires start, {area} m² burn a year. There are {count} spreading fires a "
            "year.",
            area=area,
            count=count,
        )
    years = money(1 / spreading_fires_per_year, None)
    return tr(
        "With the rooms where fires start, {area} m² burn a year. There is one spreading fire in {years} "
        "years.",
        area=area,
        years=years,
    )


def most_at_risk(compartments: pl.DataFrame) -> pl.DataFrame:
    ranked = compartments.sort("loss_received", descending=True, maintain_order=True)
    return ranked.select("id", "level", "own_loss", "loss_caused", "loss_received")
