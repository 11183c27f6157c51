"""The figures of a known distribution, or of a series system."""

from typing import TYPE_CHECKING

import polars as pl
from numpy.typing import ArrayLike

from .._base.text import counted, figure
from .._results.result import Result, result
from ._distributions import Distribution, Series, check_distribution
from ._fitting import listed, shares

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@result
class Description(Result):
    """A distribution's mean and σ, its `b_lives`, and its survival, hazard and residual life at `ages`."""

    distribution: str
    mean: float
    standard_deviation: float
    b_lives: pl.DataFrame
    ages: pl.DataFrame
    _model: Distribution

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the survival, with that of each part of a series system."""
        from ._charts import description_chart

        return description_chart(ax, self._model)

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {"B-lives": self.b_lives, "ages": self.ages}

    def _sentence(self) -> str:
        whose = (
            f"Of {counted(len(self._model.parts), 'part')} in series, the"
            if isinstance(self._model, Series)
            else "The"
        )
        return f"{whose} mean life is {figure(self.mean)}, with σ {figure(self.standard_deviation)}."


def describe(
    model: Distribution, *, failed_shares: ArrayLike = (0.1, 0.5), ages: ArrayLike = ()
) -> Description:
    """Tabulate a distribution, such as a `Series` of parts.

    Examples
    --------
    >>> from bosai.life import Weibull
    >>> round(describe(Weibull(1.49, 6447)).b_lives["life"][0])
    1424
    """
    check_distribution("model", model)
    failed, asked = shares(failed_shares), listed("ages", ages)
    at_ages = {"survival": model.survival, "hazard": model.hazard, "residual_life": model.mean_residual_life}
    return Description(
        distribution=repr(model),
        mean=model.mean,
        standard_deviation=model.standard_deviation,
        b_lives=pl.DataFrame({"failed_share": failed, "life": model.quantile(failed)}),
        ages=pl.DataFrame({"age": asked} | {name: method(asked) for name, method in at_ages.items()}),
        _model=model,
    )
