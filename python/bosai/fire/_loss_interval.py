"""Bounds on the loss, from the uncertainty of a log's MTBFs."""

import polars as pl

from .._base.defaults import DEFAULT_CONFIDENCE, DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.fork import uses_polars
from .._base.language import tr
from .._base.text import percent
from .._results.result import result
from ._building import BuildingSource, model_of
from ._log_rates import LogRates, LogSource, calibrate, shown_kinds
from ._options import BEST_ROUTE, FireResult, SpreadOptions
from ._scenarios import losses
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

    def _paragraphs(self) -> list[str]:
        unit = self._unit
        answer = tr(
            "With the log's MTBFs the spread loss {conditions} is {loss}, and between {lower} and {upper} "
            "with {confidence} confidence.",
            conditions=self._conditions(),
            loss=unit.yearly(self.spread_loss),
            lower=unit.sum(self.spread_loss_lower),
            upper=unit.sum(self.spread_loss_upper),
            confidence=percent(self.confidence),
        )
        return [answer, *unit.caveats() * unit.is_rough]

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {"kinds": shown_kinds(self.kinds)}


@uses_polars
def loss_interval(
    building: BuildingSource,
    log: LogSource,
    *,
    confidence: float = DEFAULT_CONFIDENCE,
    tmax_min: float = DEFAULT_TMAX_MIN,
    method: str = BEST_ROUTE,
    samples: int | None = None,
    relative_error: float = DEFAULT_FIRE_ERROR,
    seed: int = DEFAULT_SEED,
) -> LossInterval:
    """Carry the uncertainty of a log's MTBFs through to the loss.

    `log` is what `bosai.inspections.read` takes or gives. Each kind or system with an MTBF takes it from the
    log's rows of that kind: this building's if it has any, else all. The other options are those of `spread`.
    """
    options = SpreadOptions.checked(tmax_min, method, samples, relative_error, seed)
    calibrated = calibrate(model_of(building), LogRates.from_log(log, confidence))
    spread = spread_by(calibrated.building, options)
    bounded = losses(calibrated.building, {}, options.having(samples=spread.samples), calibrated.mtbf_bounds)
    return LossInterval(
        **options.echo_for(calibrated.building, spread.samples),
        confidence=confidence,
        spread_loss=spread.spread_loss,
        standard_error=spread.standard_error,
        spread_loss_lower=float(bounded.lower[0]),
        spread_loss_upper=float(bounded.upper[0]),
        kinds=calibrated.kinds,
    )
