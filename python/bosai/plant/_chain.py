"""The Markov chain of one subsystem.

Source: H. Watanabe, Hayashi and Hayama (2003).
"""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from .._base.checks import Floats
from .._base.errors import InputError
from .._base.fork import uses_polars
from .._base.language import joined
from .._base.text import counted, percent
from .._results.result import Result, result
from ._model import Plant, check_plant, parts_of
from ._notes import subsystem_notes
from ._schema import MOST_UNITS
from ._state_names import count_columns, state_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._results.chart import Plot

_UNLIMITED = 2**32 - 1
_NAME_WIDTH = 60
_PAGE_INCHES = (8.4, 7.0)


@result
class Chain(Result):
    """The states of one subsystem, the transitions between them, and their long-run probabilities.

    Attributes
    ----------
    probabilities
        One for each state.
    states
        A row for each: `state` (its number), `name`, `probability`, `exit_rate_per_hour`, the counts that
        define it, such as `running`, `restarting`, `in_repair` and `failed_unseen`, and `supports_RESOURCE`,
        null where it sets no limit.
    transitions
        A row for each: `from`, `to` and `rate_per_hour`.
    """

    name: str
    type: str
    probabilities: Floats
    _plant: Plant

    @functools.cached_property
    @uses_polars
    def states(self) -> pl.DataFrame:
        """A row for each state."""
        plant, size = self._plant, len(self.probabilities)
        index = parts_of(plant).index(self.name)
        _, exit_rates, counts, supports = parts_of(plant).solved.states(index, with_fuel=True)
        subsystem = parts_of(plant).model.subsystems[index]
        limits = zip(plant.resources, supports.reshape(size, -1).T.astype(np.int64), strict=True)
        return pl.DataFrame(
            {
                "state": np.arange(size),
                "name": state_names(subsystem, counts, range(size), with_fuel=True),
                "probability": self.probabilities,
                "exit_rate_per_hour": exit_rates,
                **count_columns(subsystem, counts),
                **{
                    f"supports_{name}": pl.Series(values).replace(_UNLIMITED, None)
                    for name, values in limits
                    if values.min() < _UNLIMITED
                },
            }
        )

    @functools.cached_property
    @uses_polars
    def transitions(self) -> pl.DataFrame:
        """A row for each transition."""
        columns = parts_of(self._plant).solved.transitions(parts_of(self._plant).index(self.name))
        moves = pl.DataFrame(dict(zip(("from", "to", "rate_per_hour"), columns, strict=True)))
        # A common cause or a test may lead where a single failure does. A chain's own list stays as given.
        return moves if self.type == "chain" else moves.group_by("from", "to", maintain_order=True).sum()

    def _values(self) -> dict[str, Any]:
        return {**super()._values(), "states": self.states, "transitions": self.transitions}

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        states = self.states.select(
            "state", shortened("name", _NAME_WIDTH), "probability", pl.selectors.starts_with("supports_")
        )
        return {"States": states, "Transitions": self.transitions}

    def _sentence(self) -> str:
        likeliest = int(self.probabilities.argmax())
        return joined(
            [
                f"{self.name} has {counted(len(self.probabilities), 'state', 'states')} and "
                f"{counted(self.transitions.height, 'transition', 'transitions')}. It spends "
                f"{percent(self.probabilities[likeliest], 5)} of the time in state {likeliest} "
                f"({self.states['name'][likeliest]}).",
                *self._notes(),
            ]
        )

    def _notes(self) -> list[str]:
        return subsystem_notes(parts_of(self._plant).model.subsystems[parts_of(self._plant).index(self.name)])

    def _chart_inches(self) -> tuple[float, float]:
        from ._charts import diagram_inches

        return diagram_inches(self.states, self.transitions, self._plant.resources)

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The state diagram, with every rate. Past 72 states, or the room in `ax`, it shows only some."""
        from .._results.chart import axes_of_size
        from ._charts import state_diagram

        ax = axes_of_size(ax, self._chart_inches()) if ax is None else ax
        return state_diagram(ax, self.name, self.states, self.transitions, self._plant.resources)


@uses_polars
def chain(plant: Plant | Mapping[str, Any], subsystem: str | None = None) -> Chain:
    """The Markov chain of one subsystem, solved. Engines that name their fuel form one chain with it.

    Parameters
    ----------
    plant
        A plant; or one subsystem on its own, as a dict with the keys that it would have in a file.
    subsystem
        The name of one of the plant's subsystems. It is not needed if there is only one.

    Examples
    --------
    >>> from bosai import plant
    >>> times = {"mtbf_hours": 100, "mttr_hours": 10}
    >>> pumps = plant.chain({"type": "units", "duty": 2, "spare": 1, "crews": 1, **times})
    >>> pumps.states["in_repair"].to_list()
    [0, 1, 2, 3]
    >>> (pumps.probabilities / pumps.probabilities[0]).round(3).tolist()
    [1.0, 0.2, 0.04, 0.004]
    """
    if isinstance(plant, Mapping):
        plant = _alone(plant)
    check_plant(plant)
    index = 0 if subsystem is None and len(plant.subsystems) == 1 else parts_of(plant).index(subsystem)
    entry = parts_of(plant).model.subsystems[index]
    return Chain(
        name=entry.name,
        type=entry.type,
        probabilities=parts_of(plant).solved.states(index, with_fuel=True)[0],
        _plant=plant,
    )


def diagram_for_a_page(plant: Plant, subsystem: str) -> "Plot":
    """A subsystem's diagram, which enlarges its figure as far as a page can show."""

    def plot(ax: "Axes | None") -> "Axes":
        from .._results.chart import axes_of_size
        from ._charts import diagram_inches

        found, ax = chain(plant, subsystem), axes_of_size(ax, None)
        width, height = map(
            min, diagram_inches(found.states, found.transitions, plant.resources), _PAGE_INCHES
        )
        if canvas := ax.get_figure(root=True):
            canvas.set_size_inches(width, height)
        return found.plot(ax)

    return plot


def _alone(subsystem: Mapping[str, Any]) -> Plant:
    """A plant that holds only this subsystem, with whatever resources it names."""
    if "subsystems" in subsystem:
        raise InputError("this dict is a whole plant; expected one subsystem, or a plant from plant.read")
    named = subsystem.get("supports") or subsystem.get("feeds")
    resources = dict.fromkeys(map(str, named) if isinstance(named, Mapping | list) else ["units"], MOST_UNITS)
    room = {"heat_capacity_kwh_per_k": 0, "allowed_rise_k": 0, "load_kw": 1, "cooling_kw": resources}
    return Plant({"resources": resources, "room": room, "subsystems": [{"name": "subsystem", **subsystem}]})


def shortened(column: str, width: int) -> pl.Expr:
    text = pl.col(column)
    return pl.when(text.str.len_chars() > width).then(text.str.head(width - 1) + "…").otherwise(text)
