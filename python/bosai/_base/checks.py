"""Checks of the numbers and words that callers pass as arguments."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeGuard, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .defaults import DEFAULT_CONFIDENCE as DEFAULT_CONFIDENCE
from .defaults import DEFAULT_SEED as DEFAULT_SEED
from .errors import InputError, suggest
from .language import tr

Floats = NDArray[np.float64]
Word = TypeVar("Word", bound=str)


@dataclass(frozen=True)
class Range:
    """The numbers that a quantity may take. NaN is in none."""

    expected: str
    low: float
    high: float
    low_allowed: bool = True
    high_allowed: bool = False

    def holds(self, value: Any) -> Any:
        above = value >= self.low if self.low_allowed else value > self.low
        return above & (value <= self.high if self.high_allowed else value < self.high)


FINITE = Range(tr("a finite number"), -math.inf, math.inf, low_allowed=False)
POSITIVE = Range(tr("a finite number above 0"), 0, math.inf, low_allowed=False)
POSITIVE_OR_INFINITE = Range(tr("a number above 0"), 0, math.inf, low_allowed=False, high_allowed=True)
NON_NEGATIVE = Range(tr("a finite number of 0 or more"), 0, math.inf)
NON_NEGATIVE_OR_INFINITE = Range(tr("a number of 0 or more"), 0, math.inf, high_allowed=True)
SHARE = Range(tr("a share from 0 to 1"), 0, 1, high_allowed=True)
OPEN_SHARE = Range(tr("a share above 0 and below 1"), 0, 1, low_allowed=False)


def _is_real(value: object) -> TypeGuard[Real]:
    return isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)


def number(name: str, value: object, allowed: Range = FINITE) -> float:
    if _is_real(value):
        try:
            if allowed.holds(as_float := float(value)):
                return as_float
        except OverflowError:
            pass
    raise InputError(
        tr(
            "{name} is {value}; expected {expected}",
            name=name,
            value=_shown(value),
            expected=allowed.expected,
        )
    )


def numbers(name: str, values: ArrayLike, allowed: Range = FINITE) -> Floats:
    """An array of any shape, not copied if it already holds doubles. An error names the first bad entry."""
    try:
        array = np.asarray(values)
        # NumPy would take a duration or a date as a count of whatever unit it is stored in.
        if array.dtype.kind in "mMcV":
            raise TypeError(f"it holds {array.dtype} values; give plain numbers, such as days")
        if array is not values and isinstance(values, np.ndarray) and np.any(getattr(values, "mask", False)):
            raise TypeError("some of its entries are masked")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold only numbers: {error}") from None
    if array.size and not (allowed.holds(array.min()) and allowed.holds(array.max())):
        index = tuple(np.argwhere(~allowed.holds(array))[0].tolist())
        place = f"{name}{list(index)}" if index else name
        raise InputError(f"{place} is {array[index]:g}; expected {allowed.expected}")
    return array


def broadcastable(**arrays: Floats) -> None:
    try:
        np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"these shapes do not broadcast together: {shapes}") from None


def whole(name: str, value: object, least: int = 0, most: int = 2**63 - 1) -> int:
    """A whole number. A float such as 1e6 is taken if it is whole."""
    given: Any = value
    if _is_real(value) and least <= given <= most and given % 1 == 0:
        return int(given)
    span = (
        tr("of {least:,} or more", least=least)
        if most == 2**63 - 1
        else tr("from {least:,} to {most:,}", least=least, most=most)
    )
    raise InputError(
        tr("{name} is {value}; expected a whole number {span}", name=name, value=_shown(value), span=span)
    )


def seed(value: object) -> int:
    return whole("seed", value, 0, 2**64 - 1)


def choice(name: str, value: object, choices: Iterable[Word]) -> Word:
    known = list(choices)
    if isinstance(value, str) and value in known:
        return known[known.index(value)]
    raise InputError(
        tr("{name} is {value!r}; {advice}", name=name, value=value, advice=suggest(value, known))
    )


def instance(name: str, value: object, expected: type, source: str) -> None:
    """Refuse the wrong sort of object, saying where the right one comes from."""
    if not isinstance(value, expected):
        raise InputError(f"{name} is a {type(value).__name__}; expected a {expected.__name__}, from {source}")


def _shown(value: object) -> str:
    return repr(value.item() if isinstance(value, np.generic) and value.dtype.kind not in "mM" else value)
