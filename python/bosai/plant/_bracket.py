"""Watanabe et al.'s bracket on the per-state unavailability.

Source: H. Watanabe, Hayashi and Hayama (2003).
"""

from typing import TYPE_CHECKING

import polars as pl

from .._base import checks
from .._base.fork import uses_polars
from .._base.text import counted, figure
from .._results.result import Result, result
from ._model import Plant, parts_of
from ._notes import notes_on
from ._outage import outage

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CAVEAT = (
    "The paper's low value leaves subsystems out, which also drops their exit rates, so it is not a strict "
    "bound and can exceed the exact figure. The lower and upper bounds keep every chain, and are strict."
)


@result
class Bracket(Result):
    """The per-state unavailability, bracketed ever more narrowly as subsystems are restored.

    Attributes
    ----------
    steps
        A row for each: `step`, the subsystem `restored` in it, and the figures with the remaining subsystems
        simplified. `paper_low` leaves them out, `lower` lifts their limits, and `upper` makes any loss of
        their capacity total. `width` is `upper` − `lower`.
    lower, upper
        The bounds at the last step.
    unavailability
        The exact figure, which they close in on.
    """

    name: str
    lower: float
    upper: float
    unavailability: float
    tolerance: float | None
    steps: pl.DataFrame
    caveat: str
    warnings: tuple[str, ...]
    _restored: int
    _plant: Plant

    def _paragraphs(self) -> list[str]:
        return [
            f"{self.name}: with {self._restored} of "
            f"{counted(len(self._plant.subsystems), 'subsystem', 'subsystems')} restored, the per-state "
            "unavailability "
            f"lies between {figure(self.lower)} and {figure(self.upper)}. It is exactly "
            f"{figure(self.unavailability)}.",
            self.caveat,
        ]

    def _notes(self) -> list[str]:
        return notes_on(self._plant, "per-state", self.warnings)

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The bracket at each step."""
        from ._charts import bracket_chart

        return bracket_chart(ax, self.steps, self.unavailability)


@uses_polars
def bracket(plant: Plant, *, tolerance: float | None = None) -> Bracket:
    """Bracket the per-state unavailability as Watanabe et al. do, narrowing step by step.

    It starts with every subsystem simplified, and restores first those that most often lose capacity. The
    paper does this to save work. `outage` needs no such saving, so the use of this is to see which subsystems
    matter in detail.

    Parameters
    ----------
    plant
        From `read`.
    tolerance
        Stop once the bounds differ by this share of the lower one. By default it goes on to the whole plant.

    Examples
    --------
    >>> from bosai import plant
    >>> found = plant.bracket(plant.example(), tolerance=0.5)
    >>> found.lower <= found.unavailability <= found.upper
    True
    """
    if tolerance is not None:
        tolerance = checks.number("tolerance", tolerance, checks.NON_NEGATIVE)
    exact, names = outage(plant), plant.subsystems
    found = parts_of(plant).solved.bracket(tolerance)
    rows = [
        (
            step,
            " and ".join(names[index] for index in restored) or None,
            dropped,
            lower,
            upper,
            max(upper - lower, 0.0),
        )
        for step, (restored, dropped, lower, upper) in enumerate(found)
    ]
    figures = dict.fromkeys(("paper_low", "lower", "upper", "width"), pl.Float64)
    steps = pl.DataFrame(rows, schema={"step": pl.Int64, "restored": pl.String, **figures}, orient="row")
    return Bracket(
        name=plant.name,
        lower=steps["lower"][-1],
        upper=steps["upper"][-1],
        unavailability=exact.unavailability,
        tolerance=tolerance,
        steps=steps,
        caveat=CAVEAT,
        warnings=exact.warnings,
        _restored=sum(len(restored) for restored, *_ in found),
        _plant=plant,
    )
