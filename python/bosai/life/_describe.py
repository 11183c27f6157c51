"""The figures of a known distribution, or of a series system."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from .._base.fork import uses_polars
from .._base.text import counted, figure
from .._results.result import Result, result
from ._distributions import Distribution, Series, check_distribution, legend_name
from ._fitting import listed, shares
from ._shown import Line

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

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the survival, with that of each part of a series system."""
        from ._charts import description_chart

        model = self._model
        ages = np.linspace(0, float(np.clip(model.quantile(0.99), 1e-300, 1e300)), 400)
        parts = [Line(legend_name(part), ages, part.survival(ages)) for part in getattr(model, "parts", ())]
        return description_chart(
            ax, Line("In series" if parts else legend_name(model), ages, model.survival(ages)), parts
        )

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {"B-lives": self.b_lives, "ages": self.ages}

    def _sentence(self) -> str:
        whose = (
            f"Of {counted(len(self._model.parts), 'part', 'parts')} in series, the"
            if isinstance(self._model, Series)
            else "The"
        )
        return f"{whose} mean life is {figure(self.mean)}, with σ {figure(self.standard_deviation)}."


@uses_polars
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
