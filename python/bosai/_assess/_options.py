"""The options of an assessment."""

from dataclasses import dataclass

from ..fire._shared import SpreadOptions
from ..inspections._shared import ForecastOptions, LogOptions

TARGET_RULE, COST_RULE, GAIN_RULE = RULES = "target", "least-cost", "most-of-the-gain"
FORECAST, PAPER = RATES = "forecast", "paper"


@dataclass(frozen=True)
class AssessOptions:
    """What holds for every building of an assessment. With no `rule`, each building's prices choose it."""

    spread: SpreadOptions
    forecast: ForecastOptions
    log: LogOptions
    target: float
    rule: str | None
    rates: str
    min_per_year: float | None
    budget: float | None
    encoding: str | None

    @property
    def confidence(self) -> float:
        return self.forecast.confidence

    @property
    def tail(self) -> float:
        return self.forecast.tails[0]
