"""The options that say how a loss is worked out, and how results echo them."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Self

from .._base import checks
from .._base.errors import note, warn
from .._base.language import joined, tr
from .._base.text import counted, figure, percent
from .._results.result import Result, result
from ._building import BuildingModel
from ._money import Unit

BEST_ROUTE, ALL_ROUTES = "best-route", "all-routes"
_MOST_SAMPLES = 10**12


@dataclass(frozen=True)
class SpreadOptions:
    tmax_min: float
    method: str
    samples: int | None
    relative_error: float
    seed: int

    @classmethod
    def checked(
        cls, tmax_min: float, method: str, samples: int | None, relative_error: float, seed: int
    ) -> Self:
        options = cls(
            checks.number("tmax_min", tmax_min, checks.NON_NEGATIVE_OR_INFINITE),
            checks.choice("method", method, (BEST_ROUTE, ALL_ROUTES)),
            None if samples is None else checks.whole("samples", samples, 2, _MOST_SAMPLES),
            checks.number("relative_error", relative_error, checks.OPEN_SHARE),
            checks.seed(seed),
        )
        if method == BEST_ROUTE and samples is not None:
            note("best-route is exact, so it takes no samples; they are for the method all-routes")
            return options.having(samples=None)
        return options

    def having(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    def echo(self, samples_taken: int | None) -> dict[str, Any]:
        return {**vars(self), "samples": samples_taken}

    def echo_for(self, building: BuildingModel, samples_taken: int | None) -> dict[str, Any]:
        """The fields of a `FireResult`."""
        return {**self.echo(samples_taken), "currency": building.currency, "_unit": Unit.of(building)}

    def check_error(self, loss: float, standard_error: float) -> None:
        if self.samples is None and standard_error > self.relative_error * loss:
            warn(
                tr(
                    "sampling stopped at its limit with a standard error of {error} on a loss of {loss}, "
                    "more than the {share} asked for; give samples to go on",
                    error=figure(standard_error),
                    loss=figure(loss),
                    share=percent(self.relative_error),
                )
            )


@result
class FireResult(Result):
    """`samples` is the number taken: ``None`` when the result is exact. `currency` is that of the losses."""

    method: str
    tmax_min: float
    samples: int | None
    relative_error: float
    seed: int
    currency: str | None
    _unit: Unit

    def _conditions(self) -> str:
        samples = counted(self.samples, "sample", "samples") if self.samples else ""
        return tr(
            "{within} ({method})", within=within(self.tmax_min), method=joined([self.method, samples], ", ")
        )


def within(tmax_min: float) -> str:
    is_limited, minutes = math.isfinite(tmax_min), counted(tmax_min, "minute", "minutes")
    return tr("within {minutes}", minutes=minutes) if is_limited else tr("with no time limit")


def with_error(value: float, standard_error: float) -> str:
    return figure(value) + (f" ± {figure(standard_error, 2)}" if standard_error else "")
