"""Bounds on the loss, from the uncertainty of a log's MTBFs."""

import numpy as np
import polars as pl

from .._base.defaults import DEFAULT_CONFIDENCE, DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.text import figure, percent
from .._results.result import result
from ..files._shared import TableSource
from . import _scenarios
from ._building import BuildingSource, as_building
from ._log_rates import Evidence, calibrate, shown_kinds
from ._options import BEST_ROUTE, FireResult, How
from ._spread import spread_by


@result
class LossInterval(FireResult):
    """The loss with a log's MTBFs, and its bounds at `confidence` from theirs."""

    confidence: float
    spread_loss: float
    standard_error: float
    spread_loss_lower: float
    spread_loss_upper: float
    kinds: pl.DataFrame

    def _sentence(self) -> str:
        return (
            f"With the log's MTBFs the spread loss {self._how()} is {figure(self.spread_loss)}, and between "
            f"{figure(self.spread_loss_lower)} and {figure(self.spread_loss_upper)} with "
            f"{percent(self.confidence)} confidence."
        )

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {"kinds": shown_kinds(self.kinds)}


def loss_interval(
    building: BuildingSource,
    log: TableSource,
    *,
    confidence: float = DEFAULT_CONFIDENCE,
    tmax_min: float = DEFAULT_TMAX_MIN,
    method: str = BEST_ROUTE,
    samples: int | None = None,
    relative_error: float = DEFAULT_FIRE_ERROR,
    seed: int = DEFAULT_SEED,
) -> LossInterval:
    """Carry the uncertainty of a log's MTBFs through to the loss.

    `log` is what `bosai.inspections.read` takes or gives. Each kind with an MTBF takes it from the log's rows
    of that kind: this building's if it has any, else all. The other options are those of `spread`.
    """
    how = How.checked(tmax_min, method, samples, relative_error, seed)
    calibrated = calibrate(as_building(building), Evidence.from_log(log, confidence))
    found = spread_by(calibrated.building, how)
    lower, upper = _scenarios.loss_bounds(
        calibrated.building,
        {},
        how.having(samples=found.samples),
        np.array([found.spread_loss]),
        calibrated.mtbf_bounds,
    )
    return LossInterval(
        **how.echo(found.samples),
        confidence=confidence,
        spread_loss=found.spread_loss,
        standard_error=found.standard_error,
        spread_loss_lower=float(lower[0]),
        spread_loss_upper=float(upper[0]),
        kinds=calibrated.kinds,
    )
