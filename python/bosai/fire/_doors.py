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
from .._base.text import counted, figure, percent
from .._results.result import result
from ._building import Building, BuildingSource, as_building
from ._building import _doors as _kinds
from ._options import BEST_ROUTE, FireResult, How, with_error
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
        loss = f"Spread loss {self._how()}: {with_error(self.spread_loss, self.standard_error)}."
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

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The saving and the cost of the doors that matter most."""
        from ._charts import door_effects

        return door_effects(ax, self.openings)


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
        as_building(building), How.checked(tmax_min, method, samples, relative_error, seed), as_kind
    )


def doors_by(building: Building, how: How, as_kind: str | None = None) -> Doors:
    # Each column's leak, and whether it counts a fall or a rise of the loss.
    columns = {"saving_if_perfect": (0.0, -1), "cost_if_wedged": (1.0, 1)}
    if as_kind is not None:
        columns["saving_if_changed"] = (_kinds.leak(building._figures_of(as_kind)), -1)
    is_door = building._places["kind"] != _kinds.OPEN
    indices = np.flatnonzero(is_door.to_numpy()).astype(np.uintp)
    leaks = [leak for leak, _ in columns.values()]
    (loss, error, samples), found = building._site.geometry.doors(
        building._leaks, indices, leaks, how.tmax_min, how.core
    )
    how.check_error(loss, error)
    changes, errors = (values.reshape(len(columns), len(indices)) for values in found)
    figures: dict[str, Floats] = {}
    for (name, (_, sign)), change, change_error in zip(columns.items(), changes, errors, strict=True):
        figures |= {name: sign * change + 0.0, f"{name}_standard_error": change_error}
    table = building.openings.filter(is_door).with_columns(**figures)[_ranking(figures["saving_if_perfect"])]
    return Doors(**how.echo(samples), as_kind=as_kind, spread_loss=loss, standard_error=error, openings=table)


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
            f"Changing {counted(len(self.changes), 'opening')} takes the spread loss {self._how()} from "
            f"{figure(self.spread_loss_before)} to {figure(self.spread_loss)}: it "
            f"{'saves' if self.saving >= 0 else 'adds'} {with_error(abs(self.saving), self.standard_error)}."
        )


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
    building, how = as_building(building), How.checked(tmax_min, method, samples, relative_error, seed)
    if not isinstance(changes, Mapping) or not changes:
        raise InputError("nothing to change; expected opening ids, each with its new kind")
    openings, index_of = list(building._content.get("openings", [])), building._site.opening_index_of
    for opening, kind in changes.items():
        if opening not in index_of:
            raise InputError(
                f"cannot change {opening!r}: there is no such opening; {suggest(opening, index_of)}"
            )
        place = {key: value for key, value in openings[index_of[opening]].items() if key not in _kinds.RANGES}
        openings[index_of[opening]] = {**place, "kind": kind}
    changed = Building({**building._content, "openings": openings}, building._site, building._source)
    before = spread_by(building, how)
    after = spread_by(changed, how.having(samples=before.samples))
    return WhatIf(
        **how.echo(after.samples),
        changes=dict(changes),
        spread_loss_before=before.spread_loss,
        spread_loss=after.spread_loss,
        saving=before.spread_loss - after.spread_loss,
        standard_error=math.hypot(before.standard_error, after.standard_error),
    )
