"""What a building's losses are measured in, and how precisely to say them."""

import math
from dataclasses import dataclass
from typing import Self

import polars as pl

from .._base.language import Text, tr
from .._base.text import figure, printable
from ._building import BuildingModel

RELATIVE_LOSSES = tr("Losses are relative: they compare options for this building, and are not money.")
USES_DOUBT = tr(
    "The rates of fire for a use are rough: other sources put them, and so every sum and frequency here, up "
    "to 30 times lower. The ranking of doors does not depend on that."
)
_MONEY_COLUMNS = r"^(.*loss.*|saving.*|cost_if_.*)$"


def money(value: float, currency: str | None) -> str:
    """A sum to two figures, as befits one that rests on the rates for a use."""
    amount = figure(float(f"{value:.2g}"), 2) if math.isfinite(value) else figure(value)
    return tr("{amount} {currency}", amount=amount, currency=printable(currency)) if currency else amount


def once_in(per_year: float) -> Text:
    """``once in 5,900 years``."""
    if per_year <= 0:
        return tr("never")
    if per_year > 0.5:
        return tr("{count} times a year", count=money(per_year, None))
    return tr("once in {years} years", years=money(1 / per_year, None))


@dataclass(frozen=True)
class Unit:
    currency: str | None = None
    is_relative: bool = True
    is_rough: bool = False
    """Whether the figures rest on those for a use."""

    @classmethod
    def of(cls, building: BuildingModel) -> Self:
        arrays = building.arrays
        return cls(building.currency, arrays.is_relative, arrays.has_uses and not arrays.is_relative)

    def sum(self, value: float, standard_error: float = 0.0) -> str:
        if not standard_error and self.is_rough:
            return money(value, self.currency)
        amount = money(value, None) if self.is_rough else figure(value)
        amount += f" ± {figure(standard_error, 2)}" if standard_error else ""
        if not self.currency:
            return amount
        return tr("{amount} {currency}", amount=amount, currency=printable(self.currency))

    def yearly(self, value: float, standard_error: float = 0.0) -> str:
        amount = self.sum(value, standard_error)
        return amount if self.is_relative else tr("{amount} a year", amount=amount)

    def axis(self, title: str, *, is_yearly: bool = True) -> str:
        if self.is_relative or not (self.currency or is_yearly):
            return title
        yearly = tr("{amount} a year", amount=self.currency) if self.currency else tr("a year")
        unit = yearly if is_yearly else self.currency
        return tr("{title}, {unit}", title=title, unit=unit)

    def shown(self, table: pl.DataFrame) -> pl.DataFrame:
        return table.with_columns(pl.col(_MONEY_COLUMNS).round_sig_figs(2)) if self.is_rough else table

    def caveats(self) -> list[str]:
        return [RELATIVE_LOSSES] if self.is_relative else [USES_DOUBT] if self.is_rough else []
