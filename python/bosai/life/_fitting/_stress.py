"""The terms of a regression on stress, and the columns that they make."""

import functools
import itertools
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
_MOST_FACTORS = 4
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
class Factor:
    """A column of the data, as a number, a function of one, or a category."""

    name: str
    column: str
    kind: str
    # For a category. The first is the baseline, which has no coefficient.
    levels: tuple[Any, ...] = ()

    @property
    def coefficient_names(self) -> list[str]:
        return [f"{self.column}={level}" for level in self.levels[1:]] if self.levels else [self.name]

    def columns(self, values: pl.Series) -> Floats:
        """The factor's columns of the design, from checked values."""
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


# Each factor's columns, for the same rows.
Blocks = dict[Factor, Floats]


@dataclass(frozen=True)
class Term:
    """A factor, or the interaction of several."""

    factors: tuple[Factor, ...]

    @property
    def name(self) -> str:
        return ":".join(factor.name for factor in self.factors)

    @property
    def coefficient_names(self) -> list[str]:
        return list(map(":".join, itertools.product(*(factor.coefficient_names for factor in self.factors))))

    def columns(self, blocks: Blocks) -> Floats:
        def times(one: Floats, other: Floats) -> Floats:
            with np.errstate(over="ignore"):
                return (one[:, :, None] * other[:, None, :]).reshape(len(one), -1)

        columns = functools.reduce(times, (blocks[factor] for factor in self.factors))
        if len(self.factors) > 1 and not np.isfinite(columns).all():
            raise InputError(f"{self.name} is beyond the range of numbers; give its columns in larger units")
        return columns


def design_of(terms: Sequence[Term], blocks: Blocks) -> Floats:
    ones = np.ones((len(next(iter(blocks.values()))), 1))
    return np.hstack([ones, *(term.columns(blocks) for term in terms)])


def terms_of(
    data: Sample, argument: str, listed: str | Sequence[str], values: dict[Factor, pl.Series]
) -> tuple[Term, ...]:
    """The terms, with ``a*b`` as ``a``, ``b`` and ``a:b``. New factors are added to `values`."""
    given = listed.split(",") if isinstance(listed, str) else listed
    if (
        not isinstance(given, Sequence)
        or not given
        or not all(isinstance(one, str) and one.strip() for one in given)
    ):
        raise InputError(f"{argument} is {listed!r}; expected terms such as 'temperature,log(voltage)'")
    names = [one.strip() for one in given]
    terms: dict[frozenset[Factor], Term] = {}
    for name in names:
        if names.count(name) > 1 or name == "intercept":
            raise InputError(f"{argument} has {name!r} twice; expected each term once, besides the intercept")
        crossed = [
            [_known_factor(data, one, values) for one in _split(data, part, ":")]
            for part in _split(data, name, "*")
        ]
        factors = [factor for part in crossed for factor in part]
        if len(set(factors)) < len(factors) or len(factors) > _MOST_FACTORS:
            raise InputError(
                f"{argument} has {name!r}; expected an interaction of up to {_MOST_FACTORS} different terms"
            )
        if (count := math.prod(len(factor.coefficient_names) for factor in factors)) > _MOST_LEVELS:
            raise InputError(
                f"{name} has {count:,} coefficients; expected at most {_MOST_LEVELS}, so merge levels"
            )
        for size in range(1, len(crossed) + 1):
            for parts in itertools.combinations(crossed, size):
                term = Term(tuple(itertools.chain(*parts)))
                terms.setdefault(frozenset(term.factors), term)
    return tuple(terms.values())


def _split(data: Sample, name: str, sign: str) -> list[str]:
    """At each sign outside brackets, unless the whole is a header."""
    if data.table is not None and name in data.table.frame.columns:
        return [name]
    parts = [part.strip() for part in re.split(rf"[{sign}](?![^(]*\))", name)]
    if not all(parts):
        raise InputError(
            f"the term {name!r} is incomplete; expected an interaction such as 'temperature*voltage'"
        )
    return parts


def _known_factor(data: Sample, name: str, values: dict[Factor, pl.Series]) -> Factor:
    if known := [factor for factor in values if factor.name == name]:
        return known[0]
    factor, values[factor] = _factor(data, name)
    return factor


def _factor(data: Sample, name: str) -> tuple[Factor, pl.Series]:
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
        return Factor(name, column, kind), pl.Series(column, numbers)
    values = column_labels(table, column)
    levels = tuple(values.filter(data.count > 0).unique().sort())
    if not 2 <= len(levels) <= _MOST_LEVELS:
        raise InputError(f"{table.name}: {column} has {len(levels):,} levels; expected 2 to {_MOST_LEVELS}")
    return Factor(name, column, kind, levels), values


def _as_number(value: Any) -> object:
    try:
        return float(value)
    except (TypeError, ValueError):
        return value
