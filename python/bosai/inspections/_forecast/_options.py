"""The options of a forecast."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from ..._base import checks
from ..._base.checks import Range
from ..._base.errors import InputError
from ..._base.language import tr

_HORIZON = Range(tr("a number of days from 1 to 36,500"), 1, 36_500, high_allowed=True)
_WAIT = Range(tr("a number of days from 0 to 36,500"), 0, 36_500, high_allowed=True)


@dataclass(frozen=True)
class ForecastOptions:
    horizon_days: float
    covariates: tuple[str, ...]
    repair_days: float | None
    confidence: float
    seed: int

    @classmethod
    def checked(
        cls,
        horizon_days: float,
        covariates: Sequence[str] | str | None,
        repair_days: float | None,
        confidence: float,
        seed: int,
    ) -> Self:
        names = covariates.split(",") if isinstance(covariates, str) else covariates
        names = [] if names is None else names
        if not (isinstance(names, Sequence) and all(isinstance(name, str) for name in names)):
            raise InputError(f"covariates is {covariates!r}; expected a list of column names")
        return cls(
            checks.number("horizon_days", horizon_days, _HORIZON),
            tuple(dict.fromkeys(filter(None, map(str.strip, names)))),
            None if repair_days is None else checks.number("repair_days", repair_days, _WAIT),
            checks.number("confidence", confidence, checks.OPEN_SHARE),
            checks.seed(seed),
        )

    @property
    def tails(self) -> tuple[float, float]:
        return (1 - self.confidence) / 2, (1 + self.confidence) / 2
