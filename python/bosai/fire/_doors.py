"""Which doors matter, and what changing some of them would do."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._base.checks import Floats
from .._base.defaults import DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.errors import InputError, suggest
from .._base.fork import uses_polars
from .._base.text import counted, figure, percent
from .._results.result import result
from ._building import BuildingModel, BuildingSource, model_of
from ._options import BEST_ROUTE, FireResult, SpreadOptions, with_error
from ._spread import spread_by

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Savings this close are equal but for rounding, as in a symmetric building.
_TIE = 1e-11


@result
class Doors(FireResult):
    """`openings` by falling ``saving_if_perfect``, ties in file order, without those of kind ``open``.

    Each figure changes one door alone, so they do not add up. ``saving_if_changed`` is there if `as_kind` is.
    """

    as_kind: str | None
    spread_loss: float
    standard_error: float
    openings: pl.DataFrame

    def _sentence(self) -> str:
        loss = f"Spread loss {self._conditions()}: {with_error(self.spread_loss, self.standard_error)}."
        if not self.openings.height or not self.spread_loss:
            return loss
        first = self.openings.row(0, named=True)
        return (
            f"{loss} Door {first['id']!r} matters most: making it perfect would save "
            f"{figure(first['saving_if_perfect'])} "
            f"({percent(first['saving_if_perfect'] / self.spread_loss)}), and wedging it open "
            f"would add {figure(first['cost_if_wedged'])}."
        )

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        hidden = ["level", "open_probability"] if self.samples else [pl.selectors.ends_with("standard_error")]
        return {"doors": self.openings.drop(*hidden)}

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The saving and the cost of the doors that matter most."""
        from ._charts import door_effects

        return door_effects(ax, self.openings)


@uses_polars
def doors(
    building: BuildingSource,
    *,
    as_kind: str | None = None,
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
        model_of(building), SpreadOptions.checked(tmax_min, method, samples, relative_error, seed), as_kind
    )


def doors_by(building: BuildingModel, options: SpreadOptions, as_kind: str | None = None) -> Doors:
    # Each column's leak, and whether it counts a fall or a rise of the loss.
    columns = {"saving_if_perfect": (0.0, -1), "cost_if_wedged": (1.0, 1)}
    if as_kind is not None:
        as_leak = building.doors.of_kinds.parameters["leak"][building.doors.number_of(as_kind)]
        columns["saving_if_changed"] = (as_leak, -1)
    indices = np.flatnonzero(building.doors.is_barrier).astype(np.uintp)
    effects = building.arrays.geometry.doors(
        building.leaks, indices, [leak for leak, _ in columns.values()], options
    )
    loss, error = effects["spread"]["loss"], effects["spread"]["standard_error"]
    options.check_error(loss, error)
    changes = effects["changes"]["value"].reshape(len(columns), len(indices))
    errors = effects["changes"]["standard_error"].reshape(changes.shape)
    effect_of: dict[str, Floats] = {"open_probability": building.leaks[indices]}
    for (name, (_, sign)), change, change_error in zip(columns.items(), changes, errors, strict=True):
        effect_of |= {name: sign * change + 0.0, f"{name}_standard_error": change_error}
    table = building.places[indices].with_columns(**effect_of)[_ranking(effect_of["saving_if_perfect"])]
    echo = options.echo(effects["spread"]["samples"])
    return Doors(**echo, as_kind=as_kind, spread_loss=loss, standard_error=error, openings=table)


def _ranking(values: Floats) -> NDArray[np.intp]:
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

    def _sentence(self) -> str:
        return (
            f"Changing {counted(len(self.changes), 'opening', 'openings')} takes the spread loss "
            f"{self._conditions()} from "
            f"{figure(self.spread_loss_before)} to {figure(self.spread_loss)}: it "
            f"{'saves' if self.saving >= 0 else 'adds'} {with_error(abs(self.saving), self.standard_error)}."
        )


@uses_polars
def what_if(
    building: BuildingSource,
    changes: Mapping[str, str],
    *,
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
        model_of(building),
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
    before = spread_by(model, options)
    after = spread_by(changed, options.having(samples=before.samples))
    return WhatIf(
        **options.echo(after.samples),
        changes=dict(changes),
        spread_loss_before=before.spread_loss,
        spread_loss=after.spread_loss,
        saving=before.spread_loss - after.spread_loss,
        standard_error=math.hypot(before.standard_error, after.standard_error),
    )
