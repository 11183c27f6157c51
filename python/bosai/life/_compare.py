"""Which distribution suits the data best."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import polars as pl

from .._base import checks
from .._base.errors import InputError, NoSolutionError
from .._base.text import figure
from .._results.result import Result, result
from ._distributions import DISTRIBUTIONS, DistributionName
from ._fit import Fit, fit
from ._model import Lifetimes, check_data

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

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw every fit over the data, on Weibull probability paper."""
        from ._charts import comparison_chart

        return comparison_chart(ax, list(self._fits.values()))

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {"distributions": self.distributions.drop("reason", "shape", "scale")}

    def _sentence(self) -> str:
        close = self.distributions.slice(1).filter(pl.col("aic_difference") < _CLOSE)["distribution"]
        lines = [f"The {self.best} fits best, with an AIC of {figure(self._fits[self.best].aic, 6)}."]
        if len(close):
            lines[0] += f" The data hardly tells it from the {' or the '.join(close)}."
        refused = self.distributions.select("distribution", "reason").drop_nulls()
        return "\n".join(lines + [f"No {name} fit: {reason}." for name, reason in refused.iter_rows()])


def compare(data: Lifetimes, *, distributions: Sequence[DistributionName] = DISTRIBUTIONS) -> Comparison:
    """Fit several distributions by likelihood, and rank them by Akaike's information criterion.

    Examples
    --------
    >>> compare(Lifetimes([1, 2, 2, 3, 3, 4, 6, 9, 30], [True] * 9)).best
    'lognormal'
    """
    check_data(data)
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
