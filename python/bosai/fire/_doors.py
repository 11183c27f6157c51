"""Which doors matter, and what changing some of them would do."""

import functools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from .._base.checks import Floats
from .._base.defaults import DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.errors import InputError, suggest
from .._base.fork import uses_polars
from .._base.language import tr
from .._base.text import counted, percent
from .._results.result import result
from ._building import Barriers, BuildingModel, BuildingSource
from ._log_rates import LogSource, model_with
from ._options import BEST_ROUTE, FireResult, SpreadOptions
from ._variants import loss_by, with_systems

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Savings this close are equal but for rounding, as in a symmetric building.
_TIE = 1e-11


@result
class Doors(FireResult):
    """`openings` by falling ``saving_if_perfect``, ties in file order, without those of kind ``open``.

    Each figure changes one door alone, so they do not add up. ``saving_if_changed`` is there if `as_kind` is.
    A perfect door still needs its systems, and still burns through. `systems` has the same figures for each
    system, with ``cost_if_down``.
    """

    as_kind: str | None
    spread_loss: float
    standard_error: float
    openings: pl.DataFrame
    systems: pl.DataFrame

    def _paragraphs(self) -> list[str]:
        unit, loss = self._unit, self._unit.yearly(self.spread_loss, self.standard_error)
        lines: list[str] = [tr("Spread loss {conditions}: {loss}.", conditions=self._conditions(), loss=loss)]
        if self.openings.height and self.spread_loss:
            first = self.openings.row(0, named=True)
            lines[0] = tr(
                "{loss} Door {door!r} matters most: making it perfect would save {saving} ({share}), and "
                "wedging it open would add {cost}.",
                loss=lines[0],
                door=first["id"],
                saving=unit.sum(first["saving_if_perfect"]),
                share=percent(first["saving_if_perfect"] / self.spread_loss),
                cost=unit.sum(first["cost_if_wedged"]),
            )
        if self.systems.height and self.spread_loss:
            first = self.systems.row(0, named=True)
            lines.append(
                tr(
                    "Of the systems, {system!r} matters most: if it never failed that would save {saving} "
                    "({share}), and if it were always down that would add {cost}.",
                    system=first["system"],
                    saving=unit.sum(first["saving_if_perfect"]),
                    share=percent(first["saving_if_perfect"] / self.spread_loss),
                    cost=unit.sum(first["cost_if_down"]),
                )
            )
        return lines + unit.caveats() * unit.is_rough

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        errors = [] if self.samples else [pl.selectors.ends_with("standard_error")]
        doors = self.openings.drop(errors or ["level", "open_probability"])
        systems = {"systems": self._unit.shown(self.systems.drop(errors))} if self.systems.height else {}
        return {"doors": self._unit.shown(doors), **systems}

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The saving and the cost of the doors that matter most."""
        from ._charts import door_effects

        return door_effects(ax, self.openings, self.systems, self._unit.axis("Change in the spread loss"))


@uses_polars
def doors(
    building: BuildingSource,
    *,
    as_kind: str | None = None,
    log: LogSource | None = None,
    tmax_min: float = DEFAULT_TMAX_MIN,
    method: str = BEST_ROUTE,
    samples: int | None = None,
    relative_error: float = DEFAULT_FIRE_ERROR,
    seed: int = DEFAULT_SEED,
) -> Doors:
    """For each door, what making it perfect saves and what wedging it open costs.

    With `as_kind`, also what making it a door of that kind saves. The other options are those of `spread`;
    `relative_error` is that of the loss, and each door's figures have their own, larger, errors.

    Examples
    --------
    >>> from bosai import fire
    >>> fire.doors(fire.example(), as_kind="door").openings["kind"][0]
    'closed'
    """
    return doors_by(
        model_with(building, log),
        SpreadOptions.checked(tmax_min, method, samples, relative_error, seed),
        as_kind,
    )


class _Catalogue(NamedTuple):
    """Changes of kind: a row of the last three for each."""

    barriers: Barriers
    kinds: Barriers
    opening: NDArray[np.uint32]
    kind: NDArray[np.uint32]
    cost: Floats


def catalogue_of(building: BuildingModel, openings: ArrayLike, kinds: ArrayLike, costs: Floats) -> _Catalogue:
    of_kinds = building.barriers_of(building.doors.of_kinds)
    return _Catalogue(
        building.barriers, of_kinds, np.asarray(openings, np.uint32), np.asarray(kinds, np.uint32), costs
    )


def doors_by(building: BuildingModel, options: SpreadOptions, as_kind: str | None = None) -> Doors:
    doors, geometry = building.doors, building.arrays.geometry
    # Each column's leak, and whether it counts a fall or a rise of the loss.
    columns = {"saving_if_perfect": (0.0, -1), "cost_if_wedged": (1.0, 1)}
    kind = None if as_kind is None else doors.number_of(as_kind)
    if kind is not None and not _changes_more_than_leaks(building, kind):
        columns["saving_if_changed"] = (doors.of_kinds.parameters["leak"][kind], -1)
    indices, places = np.flatnonzero(doors.is_barrier), with_systems(building, doors.is_barrier)
    effects = geometry.doors(building.barriers, places, [leak for leak, _ in columns.values()], options)
    loss, error, samples = (
        effects["spread"]["loss"],
        effects["spread"]["standard_error"],
        effects["spread"]["samples"],
    )
    options.check_error(loss, error)
    changes = effects["changes"]["value"].reshape(len(columns), len(places))
    errors = effects["changes"]["standard_error"].reshape(changes.shape)
    of_all: dict[str, Floats] = {}
    for (name, (_, sign)), change, change_error in zip(columns.items(), changes, errors, strict=True):
        of_all |= {name: sign * change + 0.0, f"{name}_standard_error": change_error}
    count = len(indices)
    effect_of = {name: values[:count] for name, values in of_all.items()}
    if kind is not None and "saving_if_changed" not in columns:
        catalogue = catalogue_of(building, indices, np.full(count, kind), np.zeros(count))
        changed = geometry.kind_effects(catalogue, options.having(samples=samples))
        effect_of["saving_if_changed"] = 0.0 - changed["value"]
        effect_of["saving_if_changed_standard_error"] = changed["standard_error"]
    table = building.places[indices].with_columns(
        open_probability=building.open_probability[indices], **effect_of
    )
    of_systems = {name: values[count:] for name, values in of_all.items() if "changed" not in name}
    return Doors(
        **options.echo_for(building, samples),
        as_kind=as_kind,
        spread_loss=loss,
        standard_error=error,
        openings=table[ranking(effect_of["saving_if_perfect"])],
        systems=systems_table(building, of_systems),
    )


def _changes_more_than_leaks(building: BuildingModel, kind: int) -> bool:
    """Whether some opening, made one of this kind, would have another rating or need other systems."""
    doors, (sets, set_of) = building.doors, building.doors.needs
    ratings = np.unique(
        np.append(
            doors.parameters["rating_min"][doors.is_barrier], doors.kinds[kind].get("rating_min", np.nan)
        )
    )
    needs = {sets[place] for place in np.unique(set_of[doors.is_barrier])} | {doors.kind_needs.get(kind, ())}
    return len(ratings) > 1 or len(needs) > 1


def systems_table(building: BuildingModel, effects: Mapping[str, Floats]) -> pl.DataFrame:
    """The systems, with effects named as for doors, by falling saving."""
    if not building.systems.given:
        return _no_systems(tuple(effects)).clone()
    columns = {
        "system": pl.Series(building.systems.names, dtype=pl.String),
        "availability": 1 - building.systems.downtime_ratio,
        **{name.replace("wedged", "down"): values for name, values in effects.items()},
    }
    return pl.DataFrame(columns, nan_to_null=True)[ranking(np.nan_to_num(effects["saving_if_perfect"]))]


@functools.cache
def _no_systems(effects: tuple[str, ...]) -> pl.DataFrame:
    """Making even an empty table takes a tenth of the time of ranking a small building's doors."""
    numbers = ("availability", *(name.replace("wedged", "down") for name in effects))
    return pl.DataFrame(schema={"system": pl.String, **dict.fromkeys(numbers, pl.Float64)})


def ranking(values: Floats) -> NDArray[np.intp]:
    falling = np.argsort(-values, kind="stable")
    ordered = values[falling]
    rank = np.cumsum(np.diff(ordered, prepend=ordered[:1]) < -_TIE * ordered)
    return falling[np.lexsort((falling, rank))]


@result
class WhatIf(FireResult):
    """The loss before and after some doors change kind. The error of `saving` is at most `standard_error`."""

    changes: Mapping[str, str]
    spread_loss_before: float
    spread_loss: float
    saving: float
    standard_error: float

    def _paragraphs(self) -> list[str]:
        unit = self._unit
        fields = {
            "openings": counted(len(self.changes), "opening", "openings"),
            "conditions": self._conditions(),
            "before": unit.sum(self.spread_loss_before),
            "after": unit.yearly(self.spread_loss),
            "change": unit.sum(abs(self.saving), self.standard_error),
        }
        saves = tr(
            "Changing {openings} takes the spread loss {conditions} from {before} to {after}: "
            "it saves {change}.",
            **fields,
        )
        adds = tr(
            "Changing {openings} takes the spread loss {conditions} from {before} to {after}: "
            "it adds {change}.",
            **fields,
        )
        return [saves if self.saving >= 0 else adds, *unit.caveats() * unit.is_rough]


@uses_polars
def what_if(
    building: BuildingSource,
    changes: Mapping[str, str],
    *,
    log: LogSource | None = None,
    tmax_min: float = DEFAULT_TMAX_MIN,
    method: str = BEST_ROUTE,
    samples: int | None = None,
    relative_error: float = DEFAULT_FIRE_ERROR,
    seed: int = DEFAULT_SEED,
) -> WhatIf:
    """The loss if these openings, by id, were all of these kinds, with no figures of their own.

    The options are those of `spread`. Sampling uses the same samples before and after.
    """
    model, options = (
        model_with(building, log),
        SpreadOptions.checked(tmax_min, method, samples, relative_error, seed),
    )
    if not isinstance(changes, Mapping) or not changes:
        raise InputError("nothing to change; expected opening ids, each with its new kind")
    index_of = model.arrays.opening_index_of
    for opening in changes:
        if opening not in index_of:
            raise InputError(
                f"cannot change {opening!r}: there is no such opening; {suggest(opening, index_of)}"
            )
    changed = model.with_doors(
        model.doors.changed_to([*map(index_of.__getitem__, changes)], [*changes.values()])
    )
    before = loss_by(model, options)
    after = loss_by(changed, options.having(samples=before.samples))
    saving, left = before.spread_loss - after.spread_loss, after.spread_loss
    if after.samples and not saving:
        # What no sample showed is not nothing. The best route gives its order of size.
        best_route = options.having(method=BEST_ROUTE, samples=None)
        saving = loss_by(model, best_route).spread_loss - loss_by(changed, best_route).spread_loss
        left -= saving
    return WhatIf(
        **options.echo_for(model, after.samples),
        changes=dict(changes),
        spread_loss_before=before.spread_loss,
        spread_loss=left,
        saving=saving,
        standard_error=math.hypot(before.standard_error, after.standard_error),
    )
