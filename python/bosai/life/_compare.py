"""Which distribution suits the data best.

Source: Akaike (1974).
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from .._base import checks
from .._base.errors import InputError, NoSolutionError, warn
from .._base.fork import uses_polars
from .._base.language import tr
from .._base.text import figure
from .._results.result import Result, result
from ._distributions import DISTRIBUTIONS, Family
from ._fit import fit_plainly
from ._fit_curves import on_paper
from ._fit_result import FIT_NAMES, Fit, FitName, fitted_in
from ._fitting import UNSUITED
from ._model import Lifetimes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The usual rule: a model within 2 of the least AIC has substantial support.
_CLOSE = 2.0
_FIGURES = ("log_likelihood", "aic", "shape", "scale", "mean", "standard_deviation", "fit_p_value")


@result
class Comparison(Result):
    """Likelihood fits ranked by AIC.

    `distributions` has a row for each, the best first, and one that has no fit says why under ``reason``.
    `fits` holds each `Fit` by name, and `best` names the first.

    ``fit_p_value`` is the chance of so bad a fit if that distribution is right, and null where the failures
    are too few or too coarsely timed to tell. `any_suits` is false if all are under 1%, and ``None`` if it
    cannot be told.
    """

    best: FitName
    any_suits: bool | None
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
        chance = self.distributions["fit_p_value"][0]
        if self.any_suits is False:
            lines.append(
                tr(
                    "But no candidate suits the data: the failures depart from each by more than "
                    "chance allows."
                )
            )
        elif chance is None:
            lines.append(tr("The failures are too few, or too coarsely timed, to check that it suits them."))
        elif chance < UNSUITED:
            lines.append(tr("But the failures depart from it by more than chance allows: look at the chart."))
        refused = self.distributions.select("distribution", "reason").drop_nulls()
        return lines + [f"No {name} fit: {reason}." for name, reason in refused.iter_rows()]


@uses_polars
def compare(data: Lifetimes, *, distributions: Sequence[FitName] = DISTRIBUTIONS) -> Comparison:
    """Fit several distributions by likelihood, and rank them by Akaike's information criterion.

    Each is also checked against the data, with a warning if none suits. `distributions` may name
    ``"bathtub"``.

    Examples
    --------
    >>> compare(Lifetimes([1, 2, 2, 3, 3, 4, 6, 9, 30], [True] * 9)).best
    'lognormal'
    """
    if isinstance(distributions, str) or not isinstance(distributions, Sequence) or not distributions:
        raise InputError(f"distributions is {distributions!r}; expected a list of one or more names")
    fits, reasons = {}, {}
    for name in (checks.choice("distribution", given, FIT_NAMES) for given in distributions):
        try:
            fits[name] = fit_plainly(data, name)
        except NoSolutionError as error:
            reasons[name] = str(error)
    if not fits:
        raise NoSolutionError(next(iter(reasons.values())))
    ranked = sorted(fits.values(), key=lambda found: found.aic)
    rows = [{name: getattr(one, name) for name in ("distribution", *_FIGURES)} for one in ranked]
    rows += [{"distribution": name, "reason": reason} for name, reason in reasons.items()]
    schema = {
        "distribution": pl.String,
        **dict.fromkeys(_FIGURES, pl.Float64),
        "reason": pl.String,
    }
    table = pl.DataFrame(rows, schema=schema).fill_nan(None)
    any_suits = (table["fit_p_value"].head(len(ranked)) >= UNSUITED).any(ignore_nulls=False)
    if any_suits is False:
        warn(
            tr("no candidate suits this data; the units may be a mixture, so fit them in groups (--by)")
            if "bathtub" in fits
            else tr(
                'no candidate suits this data; try distribution="bathtub" (--distribution bathtub), or '
                "fit the units "
                "in groups (--by)"
            )
        )
    return Comparison(
        best=ranked[0].distribution,
        any_suits=any_suits,
        distributions=table.insert_column(3, (table["aic"] - ranked[0].aic).alias("aic_difference")),
        _fits={one.distribution: one for one in ranked},
    )
