"""How often a fire has an open path to a stair, and which doors decide that."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from .._base.checks import Floats
from .._base.defaults import DEFAULT_ESCAPE_ERROR, DEFAULT_SEED
from .._base.errors import InputError, warn
from .._base.fork import uses_polars
from .._base.language import tr
from .._base.text import figure, percent
from .._results.result import Result, result
from ._building import UNKNOWN, BuildingModel, BuildingSource
from ._doors import ranking, systems_table
from ._log_rates import LogSource, model_with
from ._money import USES_DOUBT, Unit, money, once_in
from ._options import ALL_ROUTES, SpreadOptions
from ._variants import fallible, with_systems

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._core.fire import _Frequency

ESCAPE_IS_AN_INDEX = tr(
    "This is an index of compartmentation, not a smoke or evacuation model: it counts open paths to a stair, "
    "level or upward, with no time limit and no burning through."
)
RELATIVE_FREQUENCIES = tr(
    "Frequencies are relative, as the building has no yearly rates of fire; give it a use for real ones."
)


@result
class Escape(Result):
    """The yearly frequencies of fires that take any stair, every stair at once, and each of `stairs`.

    `openings` and `systems` are ranked by ``saving_if_perfect``, the fall in `any_stair_per_year`.
    ``every_stair_saving_if_perfect`` is that in `every_stair_per_year`. An effect that no sample showed
    is null. `samples` is the most that a figure took: ``None`` when all are exact.
    """

    samples: int | None
    relative_error: float
    seed: int
    any_stair_per_year: float
    any_stair_standard_error: float
    every_stair_per_year: float
    every_stair_standard_error: float
    fires_per_year: float
    starting_in_stairs_per_year: float
    frequencies_are_relative: bool
    stairs: pl.DataFrame
    openings: pl.DataFrame
    systems: pl.DataFrame
    _unit: Unit

    def _how_often(self, per_year: float, standard_error: float) -> str:
        if self.frequencies_are_relative:
            words = tr("at a relative frequency of {frequency}", frequency=figure(per_year))
        else:
            words = once_in(per_year)
        if not standard_error:
            return words
        return tr("{words} (± {error})", words=words, error=percent(standard_error / (per_year or 1), 2))

    def _paragraphs(self) -> list[str]:
        taken = self.any_stair_per_year
        lines: list[str] = [
            tr(
                "A fire has an open path to a stair {how_often}.",
                how_often=self._how_often(taken, self.any_stair_standard_error),
            )
        ]
        if taken:
            lines[0] = tr(
                "{sentence} That is {share} of the fires that grow. Of those that have one, {inside} start "
                "in a stair.",
                sentence=lines[0],
                share=percent(taken / self.fires_per_year, 2),
                inside=percent(self.starting_in_stairs_per_year / taken, 2),
            )
        if self.stairs.height == 1:
            lines.append(tr("There is only one stair, so such a fire leaves no other way out."))
        elif self.every_stair_per_year or self.every_stair_standard_error:
            lines.append(
                tr(
                    "One fire has a path to every stair {how_often}.",
                    how_often=self._how_often(self.every_stair_per_year, self.every_stair_standard_error),
                )
            )
        else:
            lines.append(tr("No fire can have a path to every stair."))
        for table, name, sentence in (
            (self.openings, "id", _door_matters),
            (self.systems, "system", _system_matters),
        ):
            if table.height and (saving := table["saving_if_perfect"][0]):
                lines.append(sentence(table[name][0], percent(saving / taken, 2)))
        if any(column.has_nulls() for column in self.openings):
            lines.append(tr("An effect that is left blank is unknown, as no sample showed it."))
        doubts = (
            [RELATIVE_FREQUENCIES] if self.frequencies_are_relative else [USES_DOUBT] * self._unit.is_rough
        )
        return [*lines, ESCAPE_IS_AN_INDEX, *doubts]

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        effects = pl.col("saving_if_perfect", "^cost_if_(wedged|down)$").round_sig_figs(2)
        every = pl.col("every_stair_saving_if_perfect").round_sig_figs(2).alias("every_stair_saving")
        stairs = self.stairs.with_columns(pl.col("per_year", "standard_error").round_sig_figs(2))
        return {
            "stairs": stairs if self.samples else stairs.drop("standard_error"),
            "systems": self.systems.select("system", "availability", effects, every),
            "doors": self.openings.select("id", "kind", "side_a", "side_b", effects, every),
        }

    def _tables(self) -> dict[str, pl.DataFrame]:
        return {"openings": self.openings, "stairs": self.stairs, "systems": self.systems}

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """What the doors and systems that matter most do to the frequency of any stair."""
        from ._charts import door_effects

        title = "Change in fires a year that take a stair"
        relative = "Change in the relative frequency of taking a stair"
        return door_effects(
            ax, self.openings, self.systems, relative if self.frequencies_are_relative else title
        )


def _door_matters(door: str, share: str) -> str:
    return tr(
        "Door {door!r} matters most: a perfect one would prevent {share} of them.", door=door, share=share
    )


def _system_matters(system: str, share: str) -> str:
    return tr("If {system!r} never failed, that would prevent {share} of them.", system=system, share=share)


@uses_polars
def escape(
    building: BuildingSource,
    *,
    log: LogSource | None = None,
    samples: int | None = None,
    relative_error: float = DEFAULT_ESCAPE_ERROR,
    seed: int = DEFAULT_SEED,
) -> Escape:
    """How often a fire takes each stair, any and all: it starts there, or open links join it to one.

    Compartments with the same ``stair`` form one. The figures are exact where that is cheap. Otherwise, or
    with `samples`, fires are steered to the stairs and weighed until each has `relative_error`, however
    rare it is. `log` is as for `spread`.

    Examples
    --------
    >>> from bosai import fire
    >>> taken = fire.escape({
    ...     "compartments": [
    ...         {"id": "shop", "level": 1, "area_m2": 100, "ignition_per_m2": 1e-5},
    ...         {"id": "stair", "level": 1, "area_m2": 10, "ignition_per_m2": 0, "stair": "A"},
    ...     ],
    ...     "openings": [{"id": "D1", "between": ["shop", "stair"], "kind": "closed"}],
    ...     "kinds": {"closed": {"closed_share": 0.8}},
    ... })
    >>> round(taken.any_stair_per_year, 12)
    0.0002
    """
    options = SpreadOptions.checked(np.inf, ALL_ROUTES, samples, relative_error, seed)
    return escape_by(model_with(building, log), options)


def check_stairs(building: BuildingModel) -> None:
    if not building.arrays.stair_names:
        raise InputError(
            f"{building.source}: no compartment is part of a stair; give those of each escape route one "
            'name, such as stair = "east"'
        )


def escape_by(building: BuildingModel, options: SpreadOptions) -> Escape:
    check_stairs(building)
    arrays, is_listed = building.arrays, fallible(building)
    taken = arrays.geometry.escape(building.barriers, with_systems(building, is_listed), False, options)
    any_stair, every_stair = taken["any"], taken["every"] or taken["any"]
    by_name = dict(zip((f"the stair {name!r}" for name in arrays.stair_names), taken["stairs"], strict=True))
    frequencies = {"any stair": any_stair, **by_name, "every stair": every_stair}
    _check_errors(frequencies, options)
    effects = _effects(any_stair, "") | _effects(every_stair, "every_stair_")
    doors = np.flatnonzero(is_listed)
    openings = building.places[doors].with_columns(
        *(pl.Series(name, values[: len(doors)], nan_to_null=True) for name, values in effects.items()),
        open_probability=building.open_probability[doors],
    )
    rooms = arrays.compartments
    fires, is_stair = building.uncontrolled_fires * (1 - rooms.suppression), rooms.stair != UNKNOWN
    stairs = {
        "stair": arrays.stair_names,
        "compartments": np.bincount(rooms.stair[is_stair]),
        "per_year": [stair["per_year"] for stair in taken["stairs"]],
        "standard_error": [stair["standard_error"] for stair in taken["stairs"]],
    }
    return Escape(
        samples=max(one["samples"] or 0 for one in frequencies.values()) or None,
        relative_error=options.relative_error,
        seed=options.seed,
        any_stair_per_year=any_stair["per_year"],
        any_stair_standard_error=any_stair["standard_error"],
        every_stair_per_year=every_stair["per_year"],
        every_stair_standard_error=every_stair["standard_error"],
        fires_per_year=float(fires.sum()),
        starting_in_stairs_per_year=float(fires[is_stair].sum()),
        frequencies_are_relative=not arrays.has_real_rates,
        stairs=pl.DataFrame(stairs),
        openings=openings[ranking(np.nan_to_num(effects["saving_if_perfect"][: len(doors)]))],
        systems=systems_table(building, {name: values[len(doors) :] for name, values in effects.items()}),
        _unit=Unit.of(building),
    )


def _effects(frequency: "_Frequency", prefix: str) -> dict[str, Floats]:
    (fall, rise), (fall_error, rise_error) = (
        np.split(column, 2)
        for column in (frequency["changes"]["value"], frequency["changes"]["standard_error"])
    )
    return {
        f"{prefix}saving_if_perfect": 0.0 - fall,
        f"{prefix}saving_if_perfect_standard_error": fall_error,
        f"{prefix}cost_if_wedged": rise,
        f"{prefix}cost_if_wedged_standard_error": rise_error,
    }


def _check_errors(frequencies: "dict[str, _Frequency]", options: SpreadOptions) -> None:
    for name, one in frequencies.items():
        if options.samples is None and one["standard_error"] > options.relative_error * one["per_year"]:
            warn(
                f"sampling for {name} stopped at its limit with a standard error of "
                f"{money(one['standard_error'], None)} on {money(one['per_year'], None)}, more than the "
                f"{percent(options.relative_error)} asked for; give samples to go on"
            )
            return
