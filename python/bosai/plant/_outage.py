"""How much of the time, and how often, the room is too hot.

Source: H. Watanabe, Hayashi and Hayama (2003).
"""

import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from .._base.defaults import DEFAULT_PLANT_ERROR, DEFAULT_SEED
from .._base.fork import uses_polars
from .._base.progress import report_progress
from .._base.text import figure
from .._results.result import Result, result
from ._chain import diagram_for_a_page, shortened
from ._method import Method, MethodName, doubts, raise_doubts
from ._model import Plant, check_plant, parts_of
from ._notes import notes_on
from ._state_names import state_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._results.chart import Plot

HOURS_PER_YEAR = 8760
_LISTED_STATES = 10
_MOST_DIAGRAMS = 8
_DESCRIPTION_WIDTH = 50


@result
class Outage(Result):
    """How much of the time, and how often, the room is too hot.

    Attributes
    ----------
    unavailability, minutes_out_per_year
        The share of time that the room is out, and the same over a year of 8,760 hours.
    standard_error, outages_standard_error
        Of `unavailability` and of `outages_per_hour`. They are 0 when the figures are exact.
    outages_per_hour, outages_per_year, mean_outage_hours
        How often an outage begins, and how long it lasts.
    unavailability_no_ride_through
        The share of time that cooling is short, as if the room held no heat.
    states_log10
        The logarithm of the product of the chains' sizes.
    samples
        How many episodes were simulated; 0 when exact.
    warnings
        The doubts that were raised about it.
    """

    name: str
    method: MethodName
    unavailability: float
    standard_error: float
    minutes_out_per_year: float
    outages_per_hour: float
    outages_standard_error: float
    outages_per_year: float
    mean_outage_hours: float
    unavailability_no_ride_through: float
    states_log10: float
    recovery_hours: float
    samples: int
    relative_error: float
    seed: int
    warnings: tuple[str, ...]
    _plant: Plant

    @functools.cached_property
    @uses_polars
    def subsystems(self) -> pl.DataFrame:
        """What making each subsystem perfect would save, the most first. Only for the per-state method.

        A perfect subsystem always supports what it does at its best. It keeps its chain, so no saving is
        negative.
        """
        perfect = np.array(parts_of(self._plant).solved.if_perfect() if self.method == "per-state" else [])
        # A smaller difference is rounding.
        saving = np.where(perfect < self.unavailability * (1 - 1e-13), self.unavailability - perfect, 0)
        order, names = np.argsort(-saving, kind="stable"), self._plant.subsystems
        return pl.DataFrame(
            {
                "subsystem": pl.Series([names[index] for index in order], dtype=pl.String),
                "unavailability_if_perfect": perfect[order],
                "saving_if_perfect": saving[order],
                "saving_share": saving[order] / (self.unavailability or 1),
            }
        )

    @functools.cached_property
    @uses_polars
    def states(self) -> pl.DataFrame:
        """The ten states that contribute most. Only for the per-state method.

        `state` names each subsystem that is not in its likeliest state.
        """
        plant, parts = self._plant, parts_of(self._plant)
        worst_states = parts.solved.contributors(_LISTED_STATES) if self.method == "per-state" else []
        usual = [
            parts.likeliest_state(index) for index in range(len(plant.subsystems) if worst_states else 0)
        ]

        def named(index: int, state: int) -> str:
            subsystem, counts = parts.model.subsystems[index], parts.solved.states(index, with_fuel=False)[2]
            return f"{subsystem.name}: {state_names(subsystem, counts, [state], with_fuel=False)[0]}"

        def described(states: list[int]) -> str:
            unusual = (named(index, state) for index, state in enumerate(states) if state != usual[index])
            return "; ".join(unusual) or "all as usual"

        rows = [
            (described(states), *running, hours, probability, part, part / self.unavailability)
            for states, running, hours, probability, part in worst_states
        ]
        counts = {f"{name}_running": pl.Int64 for name in plant.resources}
        figures = dict.fromkeys(("allowable_hours", "probability", "unavailability", "share"), pl.Float64)
        return pl.DataFrame(rows, schema={"state": pl.String, **counts, **figures}, orient="row")

    def _values(self) -> dict[str, Any]:
        return {**super()._values(), "subsystems": self.subsystems, "states": self.states}

    def _tables(self) -> dict[str, pl.DataFrame]:
        tables = {"subsystems": self.subsystems, "states": self.states} if self.method == "per-state" else {}
        return {"outage": self._one_row(), **tables}

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        counts = (pl.col(self.states.columns[1 + index]) for index in range(len(self._plant.resources)))
        running = pl.concat_str(counts, separator=", ")
        return {
            "If one subsystem were perfect": self.subsystems,
            "States that contribute most": self.states.select(
                shortened("state", _DESCRIPTION_WIDTH),
                running.alias(f"running: {', '.join(self._plant.resources)}"),
                "allowable_hours",
                "unavailability",
                "share",
            ),
        }

    def _paragraphs(self) -> list[str]:
        error = f" ± {figure(self.standard_error, 2)}" if self.samples else ""
        how = f"from {self.samples:,} simulated episodes" if self.samples else "exact"
        states = (
            f"{10**self.states_log10:,.0f}" if self.states_log10 < 9 else f"about 1e{self.states_log10:.0f}"
        )
        often = (
            f", in {figure(self.outages_per_year, 3)} outages a year of {figure(self.mean_outage_hours, 3)} "
            "hours each"
            if self.outages_per_hour
            else ""
        )
        return [
            f"{self.name}: the room is too hot for {figure(self.minutes_out_per_year, 3)} minutes a "
            f"year{often}.",
            f"The unavailability is {figure(self.unavailability)}{error} ({self.method}, "
            f"{how}, {states} states). With no "
            f"ride-through{' and instant recovery' * bool(self.recovery_hours)} it would be "
            f"{figure(self.unavailability_no_ride_through)}.",
        ]

    def _notes(self) -> list[str]:
        return notes_on(self._plant, self.method, self.warnings)

    def _charts(self) -> "dict[str, Plot]":
        names = self.subsystems["subsystem"].to_list() or self._plant.subsystems
        return {
            f"The states of {name}": diagram_for_a_page(self._plant, name) for name in names[:_MOST_DIAGRAMS]
        }

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Minutes out a year: with no ride-through, as built, and with each subsystem made perfect."""
        from ._charts import outage_chart

        shares = [
            self.unavailability_no_ride_through,
            self.unavailability,
            *self.subsystems["unavailability_if_perfect"],
        ]
        return outage_chart(
            ax, self.method, [*map(minutes_a_year, shares)], self.subsystems["subsystem"].to_list()
        )


@uses_polars
def outage(
    plant: Plant,
    *,
    method: MethodName = "per-state",
    recovery_hours: float | None = None,
    samples: int | None = None,
    relative_error: float = DEFAULT_PLANT_ERROR,
    seed: int = DEFAULT_SEED,
) -> Outage:
    """How much of the time, and how often, the plant leaves its room too hot.

    Parameters
    ----------
    plant
        From `read`.
    method
        ``"per-state"`` is Watanabe et al.'s: only the time in one state beyond its allowable time counts.
        It is exact at any size, but restarts the clock at every transition, and warns when that may matter.
        ``"carried-heat"`` lets heat build up until cooling suffices. It is exact where that is practical, and
        simulated beyond that or when there are `recovery_hours`.
    recovery_hours
        For carried heat: how long the room takes to cool once cooling suffices, in place of the plant's own
        figure.
    samples
        Simulate carried heat with this many episodes, even where it could be exact.
    relative_error
        Otherwise, simulate until the standard error is this share of the unavailability.
    seed
        The same seed gives the same result on any number of threads.

    Examples
    --------
    >>> from bosai import plant
    >>> site = plant.example()
    >>> per_state, carried = plant.outage(site), plant.outage(site, method="carried-heat")
    >>> per_state.unavailability < carried.unavailability < carried.unavailability_no_ride_through
    True
    """
    check_plant(plant)
    chosen = Method.checked(method, samples, relative_error, seed)
    if recovery_hours is not None:
        plant = plant.replace({"recovery_hours": recovery_hours})
    recovery_hours = parts_of(plant).model.recovery_hours if chosen.name == "carried-heat" else 0.0
    figures, shortfall, states_log10 = parts_of(plant).solved.outage(
        recovery_hours, chosen.sampling, _report_samples
    )
    unavailability, per_hour, standard_error, outages_standard_error, drawn = figures
    return Outage(
        name=plant.name,
        method=chosen.name,
        unavailability=unavailability,
        standard_error=standard_error,
        minutes_out_per_year=minutes_a_year(unavailability),
        outages_per_hour=per_hour,
        outages_standard_error=outages_standard_error,
        outages_per_year=per_hour * HOURS_PER_YEAR,
        mean_outage_hours=unavailability / per_hour if per_hour else math.inf if unavailability else math.nan,
        unavailability_no_ride_through=shortfall,
        states_log10=states_log10,
        recovery_hours=float(recovery_hours),
        samples=drawn,
        relative_error=chosen.relative_error,
        seed=chosen.seed,
        warnings=raise_doubts(
            plant, doubts(plant, chosen, unavailability, standard_error, shortfall).values()
        ),
        _plant=plant,
    )


def _report_samples(done: int, expected: int) -> None:
    report_progress("Simulating", done, expected)


def minutes_a_year(unavailability: float) -> float:
    return unavailability * HOURS_PER_YEAR * 60
