"""Which distribution suits the data best.

Source: Akaike (1974).
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from .._base import checks
from .._base.errors import InputError, NoSolutionError
from .._base.fork import uses_polars
from .._base.text import figure
from .._results.result import Result, result
from ._distributions import DISTRIBUTIONS, DistributionName, Family
from ._fit import Fit, fit, fitted_in
from ._fit_curves import on_paper
from ._model import Lifetimes, sample_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The usual rule: a model within 2 of the least AIC has substantial support.
_CLOSE = 2.0
_FIGURES = ("log_likelihood", "aic", "shape", "scale", "mean", "standard_deviation")


@result
class Comparison(Result):
    """Likelihood fits ranked by AIC.

    `distributions` has a row for each, the best first, and one that has no fit says why under ``reason``.
    `fits` holds each `Fit` by name, and `best` names the first.
    """

    best: DistributionName
    distributions: pl.DataFrame
    _fits: dict[str, Fit]

    @property
    def fits(self) -> dict[str, Fit]:
        """The fits by name, the best first."""
        return self._fits

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw every fit over the data, on Weibull probability paper."""
        from ._charts import paper_chart

        named = [
            (f"{name.capitalize()}, AIC {one.aic:,.1f}", fitted_in(one)) for name, one in self._fits.items()
        ]
        with np.errstate(all="ignore"):
            shown = on_paper(named[0][1], paper := Family("weibull"), "probability-paper", named)
            return paper_chart(ax, shown, paper, "Fits on Weibull probability paper")

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {"distributions": self.distributions.drop("reason", "shape", "scale")}

    def _paragraphs(self) -> list[str]:
        close = self.distributions.slice(1).filter(pl.col("aic_difference") < _CLOSE)["distribution"]
        lines = [f"The {self.best} fits best, with an AIC of {figure(self._fits[self.best].aic, 6)}."]
        if len(close):
            lines[0] += f" The data hardly tells it from the {' or the '.join(close)}."
        refused = self.distributions.select("distribution", "reason").drop_nulls()
        return lines + [f"No {name} fit: {reason}." for name, reason in refused.iter_rows()]


@uses_polars
def compare(data: Lifetimes, *, distributions: Sequence[DistributionName] = DISTRIBUTIONS) -> Comparison:
    """Fit several distributions by likelihood, and rank them by Akaike's information criterion.

    Examples
    --------
    >>> compare(Lifetimes([1, 2, 2, 3, 3, 4, 6, 9, 30], [True] * 9)).best
    'lognormal'
    """
    sample_of(data)
    if isinstance(distributions, str) or not isinstance(distributions, Sequence) or not distributions:
        raise InputError(f"distributions is {distributions!r}; expected a list of one or more names")
    fits, reasons = {}, {}
    for name in (checks.choice("distribution", given, DISTRIBUTIONS) for given in distributions):
        try:
            fits[name] = fit(data, distribution=name)
        except NoSolutionError as error:
            reasons[name] = str(error)
    if not fits:
        raise NoSolutionError(next(iter(reasons.values())))
    ranked = sorted(fits.values(), key=lambda found: found.aic)
    rows = [
        {"distribution": one.distribution} | {name: getattr(one, name) for name in _FIGURES} for one in ranked
    ]
    rows += [{"distribution": name, "reason": reason} for name, reason in reasons.items()]
    schema = {"distribution": pl.String, **dict.fromkeys(_FIGURES, pl.Float64), "reason": pl.String}
    table = pl.DataFrame(rows, schema=schema).fill_nan(None)
    return Comparison(
        best=ranked[0].distribution,
        distributions=table.insert_column(3, (table["aic"] - ranked[0].aic).alias("aic_difference")),
        _fits={one.distribution: one for one in ranked},
    )
