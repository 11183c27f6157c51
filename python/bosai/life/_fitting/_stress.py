"""The terms of a regression on stress, and the columns that they make."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from ..._base import checks
from ..._base.checks import FINITE, POSITIVE, Floats, Range
from ..._base.errors import InputError, suggest, warn
from .._model import Sample
from .._shown import ZERO_CELSIUS
from ._labels import column_labels

_BOLTZMANN_EV_PER_KELVIN = 8.617333262e-5
_MOST_LEVELS = 200
# Tests that are all hotter than this are likelier to be in kelvin.
_HOT_CELSIUS = 270
_KELVIN = re.compile(r"(?i)kelvin|(^|[\W_])k\W*$")

_RANGES = {
    "linear": FINITE,
    "log": POSITIVE,
    "arrhenius": Range("a temperature in °C above -273.15", -ZERO_CELSIUS, math.inf, low_allowed=False),
}
_FUNCTIONS = ("log", "arrhenius", "category")


@dataclass(frozen=True)
class Term:
    name: str
    column: str
    kind: str
    # For a category. The first is the baseline, which has no coefficient.
    levels: tuple[Any, ...] = ()

    @property
    def coefficient_names(self) -> list[str]:
        return [f"{self.column}={level}" for level in self.levels[1:]] if self.levels else [self.name]

    def columns(self, values: pl.Series) -> Floats:
        """The term's columns of the design, from checked values."""
        if self.levels:
            return np.array([(values == level).to_numpy() for level in self.levels[1:]], dtype=float).T
        return np.asarray(self.transformed(values.to_numpy()))[:, None]

    def transformed(self, numbers: Floats) -> Any:
        if self.kind == "arrhenius":
            return 1 / (_BOLTZMANN_EV_PER_KELVIN * (numbers + ZERO_CELSIUS))
        return np.log(numbers) if self.kind == "log" else numbers

    def checked(self, value: object) -> pl.Series:
        """One value that a user asks about."""
        if not self.levels:
            number = _as_number(value) if isinstance(value, str) else value
            return pl.Series([checks.number(self.column, number, _RANGES[self.kind])])
        for level in self.levels:
            if str(level) == str(value) or level == _as_number(value):
                return pl.Series([level])
        raise InputError(f"{self.column} is {value!r}; {suggest(value, map(str, self.levels))}")


def terms_of(data: Sample, covariates: str | Sequence[str]) -> dict[Term, pl.Series]:
    """Each term, with its value in each row."""
    given = covariates.split(",") if isinstance(covariates, str) else covariates
    if (
        not isinstance(given, Sequence)
        or not given
        or not all(isinstance(one, str) and one.strip() for one in given)
    ):
        raise InputError(f"covariates is {covariates!r}; expected terms such as 'temperature,log(voltage)'")
    names = [one.strip() for one in given]
    for name in names:
        if names.count(name) > 1 or name == "intercept":
            raise InputError(f"covariates has {name!r} twice; expected each term once, besides the intercept")
    return dict(_term(data, name) for name in names)


def _term(data: Sample, name: str) -> tuple[Term, pl.Series]:
    kind, column = "linear", name
    is_header = data.table is not None and data.table.has(name)
    if not is_header and (call := re.fullmatch(r"(\w+)\s*\(\s*(.+?)\s*\)", name)):
        kind, column = checks.choice(f"the function in {name}", call[1], _FUNCTIONS), call[2]
    table = data.with_column(column)
    # A column with any number in it is numeric, so that one mistyped value cannot turn it into categories.
    if kind == "linear" and not table.text(column).str.contains(r"^[-+−]?[.,]?\d").any():
        kind = "category"
    if kind != "category":
        numbers = table.numbers(column, _RANGES[kind])
        if kind == "arrhenius" and (_KELVIN.search(column) or numbers.min() > _HOT_CELSIUS):
            warn(f"{name} takes {column} in °C; if it is in kelvin, subtract {ZERO_CELSIUS} first")
        return Term(name, column, kind), pl.Series(column, numbers)
    values = column_labels(table, column)
    levels = tuple(values.filter(data.count > 0).unique().sort())
    if not 2 <= len(levels) <= _MOST_LEVELS:
        raise InputError(f"{table.name}: {column} has {len(levels):,} levels; expected 2 to {_MOST_LEVELS}")
    return Term(name, column, kind, levels), values


def _as_number(value: Any) -> object:
    try:
        return float(value)
    except (TypeError, ValueError):
        return value
