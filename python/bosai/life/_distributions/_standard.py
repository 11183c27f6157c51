"""Life distributions, in the data's own unit of time."""

import dataclasses
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import FINITE, NON_NEGATIVE, NON_NEGATIVE_OR_INFINITE, POSITIVE, SHARE, Floats, Range
from ..._base.errors import InputError
from ..._base.text import figure
from ._special import (
    exp,
    lognormal_log_mean,
    lognormal_variation,
    normal_cumulative_hazard,
    normal_hazard,
    normal_score_at,
    weibull_log_mean,
    weibull_variation,
)

# Past this cumulative hazard, survival is about to underflow.
_FAR_TAIL = 600.0
_SERIES_TERMS = 40


class Distribution(ABC):
    """How long a unit lives. Each method takes a number or an array, and returns the same shape."""

    name: ClassVar[str]

    @property
    @abstractmethod
    def mean(self) -> float:
        """The mean time to failure."""

    @property
    @abstractmethod
    def standard_deviation(self) -> float:
        """The σ of the time to failure."""

    def survival(self, time: ArrayLike) -> Any:
        """R(t), the share still working at an age."""
        return np.exp(-self.cumulative_hazard(time))

    def failure_probability(self, time: ArrayLike) -> Any:
        """F(t) = 1 − R(t), in full precision when it is small."""
        return -np.expm1(-self.cumulative_hazard(time))

    def density(self, time: ArrayLike) -> Any:
        """f(t), the slope of F."""
        survival = self.survival(time)
        return np.where(survival > 0, self.hazard(time), 0.0) * survival

    def hazard(self, time: ArrayLike) -> Any:
        """h(t) = f(t) / R(t), the failure rate among units of an age."""
        with np.errstate(all="ignore"):
            return self._hazard(checks.numbers("time", time, NON_NEGATIVE_OR_INFINITE))[()]

    def cumulative_hazard(self, time: ArrayLike) -> Any:
        """H(t) = −ln R(t)."""
        with np.errstate(all="ignore"):
            return self._cumulative_hazard(checks.numbers("time", time, NON_NEGATIVE_OR_INFINITE))[()]

    def quantile(self, failed_share: ArrayLike) -> Any:
        """The age by which a share has failed: 0.1 gives the B10 life."""
        with np.errstate(all="ignore"):
            return self._age_at(-np.log1p(-checks.numbers("failed_share", failed_share, SHARE)))[()]

    def mean_residual_life(self, age: ArrayLike) -> Any:
        """The mean life left to a unit that has reached an age."""
        with np.errstate(all="ignore"):
            return self._residual(checks.numbers("age", age, NON_NEGATIVE))[()]

    def restricted_mean(self, time: ArrayLike) -> Any:
        """∫R from 0 to `time`: how long a unit works, on average, if it is taken out at that age."""
        with np.errstate(all="ignore"):
            return self._restricted(checks.numbers("time", time, NON_NEGATIVE_OR_INFINITE))[()]

    @abstractmethod
    def to_scipy(self) -> Any:
        """The same distribution as a frozen `scipy.stats` one."""

    @abstractmethod
    def _hazard(self, time: Floats) -> Any: ...

    @abstractmethod
    def _cumulative_hazard(self, time: Floats) -> Any: ...

    @abstractmethod
    def _age_at(self, cumulative_hazard: Floats) -> Any: ...

    @abstractmethod
    def _residual(self, age: Floats) -> Any: ...

    @abstractmethod
    def _restricted(self, time: Floats) -> Any: ...

    def _check(self, **ranges: Range) -> None:
        for name, allowed in ranges.items():
            self.__dict__[name] = checks.number(name, self.__dict__[name], allowed)


def check_distribution(name: str, value: object) -> None:
    checks.instance(name, value, Distribution, "life.Weibull(shape, scale) or a fit's .model")


def parameters_of(distribution: Any) -> dict[str, float]:
    return {field.name: getattr(distribution, field.name) for field in dataclasses.fields(distribution)}


@dataclass(frozen=True)
class Weibull(Distribution):
    """R(t) = exp(−(t / scale)^shape).

    Examples
    --------
    >>> door = Weibull(1.41, 6832)
    >>> round(door.mean), round(door.standard_deviation)
    (6220, 4472)
    """

    name: ClassVar[str] = "weibull"
    shape: float
    scale: float

    def __post_init__(self) -> None:
        self._check(shape=POSITIVE, scale=POSITIVE)

    @classmethod
    def from_t0(cls, shape: float, t0: float) -> "Weibull":
        """The Weibull R(t) = exp(−t^shape / t0), as Hitachi gives it by m and x₀.

        Examples
        --------
        >>> round(Weibull.from_t0(2, 10_000).scale, 9)
        100.0
        """
        scale = exp(math.log(checks.number("t0", t0, POSITIVE)) / checks.number("shape", shape, POSITIVE))
        if not 0 < scale < math.inf:
            raise InputError(f"t0 {t0:g} with shape {shape:g} gives a scale beyond the range of numbers")
        return cls(shape, scale)

    @property
    def t0(self) -> float:
        """scale^shape, the parameter of the form R(t) = exp(−t^shape / t₀)."""
        return exp(self.shape * math.log(self.scale))

    @property
    def mean(self) -> float:
        return exp(weibull_log_mean(math.log(self.scale), self.shape))

    @property
    def standard_deviation(self) -> float:
        return self.mean * float(weibull_variation(self.shape))

    def to_scipy(self) -> Any:
        from scipy import stats

        return stats.weibull_min(self.shape, scale=self.scale)

    def _hazard(self, time: Floats) -> Any:
        return self.shape / self.scale * (time / self.scale) ** (self.shape - 1)

    def _cumulative_hazard(self, time: Floats) -> Any:
        return (time / self.scale) ** self.shape

    def _age_at(self, cumulative_hazard: Floats) -> Any:
        return self.scale * cumulative_hazard ** (1 / self.shape)

    def _residual(self, age: Floats) -> Any:
        from scipy.special import gammaincc

        power, spent = 1 / self.shape, self._cumulative_hazard(age)
        near = self.mean * gammaincc(power, spent) * np.exp(spent)
        terms = np.cumprod((power - np.arange(1, _SERIES_TERMS)) / spent[..., None], axis=-1)
        far = (1 + terms.sum(axis=-1)) / self._hazard(age)
        return np.where(spent < 1e-17, self.mean - age, np.where(spent < _FAR_TAIL, near, far))

    def _restricted(self, time: Floats) -> Any:
        from scipy.special import gammainc

        spent = self._cumulative_hazard(time)
        return np.where(spent < 1e-17, time, self.mean * gammainc(1 / self.shape, spent))


@dataclass(frozen=True)
class Exponential(Distribution):
    """R(t) = exp(−t / scale): a constant failure rate, whose scale is the MTBF.

    Examples
    --------
    >>> print(Exponential(3000).survival(365).round(4))
    0.8854
    """

    name: ClassVar[str] = "exponential"
    scale: float

    def __post_init__(self) -> None:
        self._check(scale=POSITIVE)

    @property
    def mean(self) -> float:
        return self.scale

    @property
    def standard_deviation(self) -> float:
        return self.scale

    def to_scipy(self) -> Any:
        from scipy import stats

        return stats.expon(scale=self.scale)

    def _hazard(self, time: Floats) -> Any:
        return np.full_like(time, 1 / self.scale)

    def _cumulative_hazard(self, time: Floats) -> Any:
        return time / self.scale

    def _age_at(self, cumulative_hazard: Floats) -> Any:
        return self.scale * cumulative_hazard

    def _residual(self, age: Floats) -> Any:
        return np.full_like(age, self.scale)

    def _restricted(self, time: Floats) -> Any:
        return -self.scale * np.expm1(-time / self.scale)


@dataclass(frozen=True)
class Lognormal(Distribution):
    """ln t is normal, with mean `mu` and standard deviation `sigma`.

    Examples
    --------
    >>> print(Lognormal(0, 1).quantile(0.5))
    1.0
    """

    name: ClassVar[str] = "lognormal"
    mu: float
    sigma: float

    def __post_init__(self) -> None:
        self._check(mu=FINITE, sigma=POSITIVE)

    @property
    def mean(self) -> float:
        return exp(lognormal_log_mean(self.mu, self.sigma))

    @property
    def standard_deviation(self) -> float:
        return self.mean * float(lognormal_variation(self.sigma))

    def to_scipy(self) -> Any:
        from scipy import stats

        return stats.lognorm(self.sigma, scale=exp(self.mu))

    def _standard(self, time: Floats) -> Any:
        return (np.log(time) - self.mu) / self.sigma

    def _hazard(self, time: Floats) -> Any:
        inside = (time > 0) & (time < math.inf)
        return np.where(inside, normal_hazard(self._standard(time)) / (self.sigma * time), 0.0)

    def _cumulative_hazard(self, time: Floats) -> Any:
        return normal_cumulative_hazard(self._standard(time))

    def _age_at(self, cumulative_hazard: Floats) -> Any:
        return np.exp(self.mu + self.sigma * normal_score_at(cumulative_hazard))

    def _residual(self, age: Floats) -> Any:
        z = self._standard(age)
        return (
            self.mean * np.exp(self._cumulative_hazard(age) - normal_cumulative_hazard(z - self.sigma)) - age
        )

    def _restricted(self, time: Floats) -> Any:
        from scipy.special import ndtr

        z = self._standard(time)
        return self.mean * ndtr(z - self.sigma) + np.where(time < math.inf, time * ndtr(-z), 0.0)


@dataclass(frozen=True)
class Normal(Distribution):
    """t is normal, with mean `mu` and standard deviation `sigma`.

    It is not cut off at 0, so it suits lives whose `mu` is several times their `sigma`.

    Examples
    --------
    >>> print(Normal(100, 10).survival(100))
    0.5
    """

    name: ClassVar[str] = "normal"
    mu: float
    sigma: float

    def __post_init__(self) -> None:
        self._check(mu=FINITE, sigma=POSITIVE)

    @property
    def mean(self) -> float:
        return self.mu

    @property
    def standard_deviation(self) -> float:
        return self.sigma

    def to_scipy(self) -> Any:
        from scipy import stats

        return stats.norm(self.mu, self.sigma)

    def _standard(self, time: Floats) -> Any:
        return (time - self.mu) / self.sigma

    def _hazard(self, time: Floats) -> Any:
        return normal_hazard(self._standard(time)) / self.sigma

    def _cumulative_hazard(self, time: Floats) -> Any:
        return normal_cumulative_hazard(self._standard(time))

    def _age_at(self, cumulative_hazard: Floats) -> Any:
        return self.mu + self.sigma * normal_score_at(cumulative_hazard)

    def _residual(self, age: Floats) -> Any:
        z = self._standard(age)
        return self.sigma * np.where(z < 1e4, normal_hazard(z) - z, 1 / z)

    def _restricted(self, time: Floats) -> Any:
        def beyond(age: Floats) -> Any:
            return self._residual(age) * np.exp(-self._cumulative_hazard(age))

        # Over a short span the difference would cancel, and R is as good as straight.
        short = time * np.exp(-self._cumulative_hazard(time / 2))
        return np.where(time < 1e-5 * self.sigma, short, beyond(np.zeros(())) - beyond(time))


def legend_name(model: Distribution) -> str:
    values = ", ".join(f"{name} {figure(value)}" for name, value in parameters_of(model).items())
    return f"{model.name.capitalize()}: {values}"
