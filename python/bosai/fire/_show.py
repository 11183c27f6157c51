"""A building level by level, coloured by risk, for checking it by eye."""

from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import polars as pl

from .._base import checks
from .._base.defaults import DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.errors import InputError, listing, note
from .._base.fork import uses_polars
from .._base.text import counted
from .._results.result import result
from ._building import BuildingModel, BuildingSource
from ._layout import floor_plans
from ._log_rates import LogSource, model_with
from ._options import BEST_ROUTE, FireResult, SpreadOptions
from ._spread import Spread, spread_by

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._results.chart import Plot

_COLOURINGS = ("loss_received", "loss_caused", "own_loss", "total_received", "total_caused")
_MOST_LEVELS_DRAWN = 24


@result
class Drawing(FireResult):
    """`levels` has a row per level; `cut_off` names the compartments that no opening joins to any other."""

    _out_hint: ClassVar[str] = "To see the drawing, add --out levels.html or --out levels.png."
    _charts_replace_plot: ClassVar[bool] = True

    colour_by: str
    spread_loss: float
    cut_off: tuple[str, ...]
    levels: pl.DataFrame
    compartments: pl.DataFrame
    _building: BuildingModel

    def _sentence(self) -> str:
        alone = f" No opening leads to {listing(self.cut_off, 6)}." if self.cut_off else ""
        loss = f"Spread loss {self._conditions()}: {self._unit.yearly(self.spread_loss)}."
        return f"{self._building.describe()}. {loss}{alone}"

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {"levels": self._unit.shown(self.levels)}

    def _charts(self) -> dict[str, "Plot"]:
        return {f"Level {level:g}": partial(self.plot, level=level) for level in riskiest_levels(self.levels)}

    def _notes(self) -> list[str]:
        drawn = len(riskiest_levels(self.levels))
        return [f"Only the {drawn} levels most at risk are drawn."] if drawn < self.levels.height else []

    def _chart_inches(self) -> tuple[float, float] | None:
        return size_of(self.levels.height)

    @uses_polars
    def plot(self, ax: "Axes | None" = None, *, level: float | None = None) -> "Axes":
        """One level, or all side by side. Rooms with no outline or position are laid out by their doors."""
        from .._results.chart import axes_of_size
        from ._charts import draw_levels

        if level is not None and level not in self.levels["level"].to_list():
            raise InputError(f"level is {level!r}; expected one of {listing(self.levels['level'])}")
        levels = riskiest_levels(self.levels) if level is None else [level]
        if level is None and len(levels) < self.levels.height:
            note(
                f"of {counted(self.levels.height, 'level', 'levels')}, the {len(levels)} most at risk are "
                "drawn"
            )
        ax = axes_of_size(ax, self._chart_inches() if level is None else None)
        risk = self.compartments[self.colour_by].to_numpy()
        return draw_levels(
            ax,
            floor_plans(self._building),
            levels,
            risk,
            self._unit.axis(self.colour_by.replace("_", " ").capitalize()),
        )


@uses_polars
def show(
    building: BuildingSource,
    *,
    colour_by: str = "loss_received",
    log: LogSource | None = None,
    tmax_min: float = DEFAULT_TMAX_MIN,
    method: str = BEST_ROUTE,
    samples: int | None = None,
    relative_error: float = DEFAULT_FIRE_ERROR,
    seed: int = DEFAULT_SEED,
) -> Drawing:
    """Each level's compartments and openings, coloured by one of `spread`'s losses; see `Drawing.plot`."""
    model, options = (
        model_with(building, log),
        SpreadOptions.checked(tmax_min, method, samples, relative_error, seed),
    )
    return drawing_of(model, spread_by(model, options), checks.choice("colour_by", colour_by, _COLOURINGS))


def drawing_of(building: BuildingModel, spread: Spread, colour_by: str = "loss_received") -> Drawing:
    arrays = building.arrays
    rooms = spread.compartments.with_columns(area_m2=arrays.compartments.area_m2)
    sums = pl.col("area_m2", "loss_caused", "loss_received").sum()
    is_alone = np.bincount(arrays.openings.between.ravel(), minlength=rooms.height) == 0
    return Drawing(
        **{name: getattr(spread, name) for name in FireResult.__annotations__},
        colour_by=colour_by,
        spread_loss=spread.spread_loss,
        cut_off=tuple(rooms["id"].filter(is_alone)) if rooms.height > 1 else (),
        levels=rooms.group_by("level").agg(pl.len().alias("compartments"), sums).sort("level"),
        compartments=rooms,
        _building=building,
    )


def riskiest_levels(levels: pl.DataFrame, most: int = _MOST_LEVELS_DRAWN) -> list[float]:
    """All levels, or the riskiest of a tall building, from the lowest up."""
    return sorted(levels.sort("loss_received", descending=True, maintain_order=True).head(most)["level"])


def size_of(levels: int) -> tuple[float, float]:
    """In inches, for the drawing of a building with this many levels."""
    from ._charts import size_for

    return size_for(min(levels, _MOST_LEVELS_DRAWN))
