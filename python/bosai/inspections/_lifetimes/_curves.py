"""What the charts of a log's lifetimes show: each part's points and curves."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from ..._base.checks import Floats
from ..._base.text import counted, figure
from ...life import Distribution, Fit, Series
from ...life._shared import fitted_in, paper_points
from .._log import FAILURE
from ._downtime import predict_life_downtime_ratio
from ._runs import WHOLE, WHOLE_NAME

CONSTANT = "likelihood-constant"
MOST_CURVES, MOST_PANELS = 6, 24


class Panel(NamedTuple):
    """A part on hazard paper. `lines` has each method's hazard at `ages`, and a word on its shape."""

    time: Floats
    hazard: Floats
    ages: Floats
    lines: dict[str, tuple[Floats, str]]
    failures: str
    left_out: str


@dataclass(frozen=True)
class KindFits:
    """The rows of one kind, and its fits by part and method."""

    parts: pl.DataFrame
    fits: Mapping[tuple[str, str], Fit]

    def main_parts(self, most: int) -> list[str]:
        """The parts that fail most, anomalies last, in the table's order; or else the whole device."""
        fitted = self.parts.filter(pl.col("reason").is_null()).unique("part", maintain_order=True)
        single = fitted.filter(pl.col("role") != WHOLE).with_row_index()
        ranked = single.sort(pl.col("role") == FAILURE, "failures", descending=True, maintain_order=True)
        return ranked.head(most).sort("index")["part"].to_list() or [WHOLE_NAME]

    def left_out(self, most: int) -> list[str]:
        """What a chart of `main_parts` has to say of the others."""
        parts = self.parts.filter(pl.col("role") != WHOLE)
        named, fitted = parts["part"].n_unique(), parts.filter(pl.col("reason").is_null())["part"].n_unique()
        remarks = [f"The {most} parts that fail most, of {fitted:,}"] if fitted > most else []
        return remarks + (
            [f"Not drawn: {counted(named - fitted, 'part', 'parts')} with no fit"] if named > fitted else []
        )

    def first_fit(self, part: str, *methods: str) -> Fit | None:
        return next(filter(None, (self.fits.get((part, method)) for method in methods)), None)

    def _likelihood_fits(self) -> Iterator[tuple[tuple[str, str], Fit]]:
        for part in self.main_parts(MOST_CURVES):
            if fit := self.first_fit(part, "likelihood", CONSTANT):
                yield (part, "constant rate" if fit.fixed_shape else f"shape {figure(fit.shape, 3)}"), fit

    def hazard_paper(self) -> dict[str, Panel]:
        panels = {}
        for part in self.main_parts(MOST_PANELS):
            paper = self.first_fit(part, "hazard-paper", "hazard-paper-constant")
            fits = {"least squares": paper, "likelihood": self.first_fit(part, "likelihood", CONSTANT)}
            if plotted := paper or fits["likelihood"] or self.first_fit(part, "frequency"):
                time, hazard, name = paper_points(fitted_in(plotted), "hazard-paper")
                seen = time if len(time) else plotted.model.quantile([0.1, 0.6])
                ages = np.array([seen.min() / 1.5, seen.max() * 1.5])
                lines = {
                    method: (
                        fit.model.cumulative_hazard(ages),
                        f"m {figure(fit.shape, 3)}{' (fixed)' if fit.fixed_shape else ''}",
                    )
                    for method, fit in fits.items()
                    if fit
                }
                failures = counted(plotted.failures, "failure", "failures")
                panels[part] = Panel(time, hazard, ages, lines, failures, name.partition(" (")[2][:-1])
        return panels

    def survival(
        self, in_series: list[Distribution | None]
    ) -> tuple[Floats, dict[tuple[str, str], Floats], Floats | None, float]:
        """Ages, each part's survival and the whole device's, and the oldest age in the log."""
        samples = (fitted_in(fit).sample for fit in self.fits.values())
        oldest = float(max(max(own.lower.max(), own.upper[own.failed].max()) for own in samples))
        ages = np.linspace(0, 1.5 * oldest, 200)
        whole = (
            Series(filter(None, in_series)).survival(ages) if len(in_series) > 1 and all(in_series) else None
        )
        return ages, {name: fit.model.survival(ages) for name, fit in self._likelihood_fits()}, whole, oldest

    def downtime(self) -> tuple[Floats, dict[tuple[str, str], Floats], Floats | None, float | None]:
        """Intervals, each part's downtime ratio and the whole device's, and the log's own interval."""
        now = next(iter(self.parts["interval_days"].drop_nulls()), None)
        days, fits = np.linspace(0, max(730.0, 1.2 * (now or 0)), 100), dict(self._likelihood_fits())
        whole = self.first_fit(WHOLE_NAME, "likelihood", CONSTANT)
        of_whole = (
            predict_life_downtime_ratio(days, whole.model) if whole and whole not in fits.values() else None
        )
        return (
            days,
            {name: predict_life_downtime_ratio(days, fit.model) for name, fit in fits.items()},
            of_whole,
            now,
        )
