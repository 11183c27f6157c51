"""Each distribution as a location μ and a spread σ of the age or its logarithm, as fits see it.

The functions take numbers or arrays.
"""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from ..._base import checks
from ..._base.checks import Range
from ..._base.errors import InputError
from . import _special
from ._standard import Distribution, Exponential, Lognormal, Normal, Weibull

DistributionName = Literal["weibull", "exponential", "lognormal", "normal"]
DISTRIBUTIONS: tuple[DistributionName, ...] = get_args(DistributionName)

_SHAPE = Range("a number from 0.001 to 1e6", 1e-3, 1e6, high_allowed=True)


@dataclass(frozen=True)
class Family:
    name: DistributionName
    fixed_shape: float | None = None

    @classmethod
    def checked(cls, distribution: object, shape: object) -> "Family":
        if isinstance(distribution, str) and distribution == "bathtub":
            raise InputError(
                "a bathtub is fitted to one set of rows, not to groups or to stress; fit each set alone"
            )
        name = checks.choice("distribution", distribution, DISTRIBUTIONS)
        if shape is None:
            return cls(name, 1.0 if name == "exponential" else None)
        if name != "weibull" and (name, shape) != ("exponential", 1):
            raise InputError(f"shape is {shape!r}, but only a Weibull's shape can be fixed, not the {name}'s")
        return cls(name, checks.number("shape", shape, _SHAPE))

    @property
    def core_name(self) -> str:
        return "weibull" if self.name == "exponential" else self.name

    @property
    def is_weibull(self) -> bool:
        return self.core_name == "weibull"

    @property
    def title(self) -> str:
        return self.name.capitalize()

    @property
    def free_parameters(self) -> int:
        return 2 if self.fixed_shape is None else 1

    def model(self, mu: float, sigma: float) -> Distribution:
        if self.is_weibull:
            scale = _special.exp(mu)
            return Weibull(self.shape(sigma), scale) if self.name == "weibull" else Exponential(scale)
        return Normal(mu, sigma) if self.name == "normal" else Lognormal(mu, sigma)

    def shape(self, sigma: Any) -> Any:
        """The shape as SciPy counts it: a lognormal's is σ, and a normal has none."""
        if self.fixed_shape is not None:
            return self.fixed_shape + 0 * sigma
        return 1 / sigma if self.is_weibull else sigma * (np.nan if self.name == "normal" else 1)

    def axis(self, age: Any) -> Any:
        return age if self.name == "normal" else np.log(age)

    def age(self, on_axis: Any) -> Any:
        return on_axis if self.name == "normal" else np.exp(on_axis)

    def score_at(self, cumulative_hazard: Any) -> Any:
        return np.log(cumulative_hazard) if self.is_weibull else _special.normal_score_at(cumulative_hazard)

    def cumulative_hazard(self, score: Any) -> Any:
        return np.exp(score) if self.is_weibull else _special.normal_cumulative_hazard(score)

    def mean_on_axis(self, mu: Any, sigma: Any) -> Any:
        if self.is_weibull:
            return _special.weibull_log_mean(mu, 1 / sigma)
        return mu if self.name == "normal" else _special.lognormal_log_mean(mu, sigma)

    def mean_and_deviation(self, mu: Any, sigma: Any) -> tuple[Any, Any]:
        if not self.is_weibull:
            return self.age(self.mean_on_axis(mu, sigma)), np.exp(self.log_standard_deviation(mu, sigma))
        over_scale = self.mean_on_axis(0.0, sigma)
        mean = np.exp(mu + over_scale)
        return mean, mean * _special.weibull_variation(1 / sigma, over_scale)

    def log_standard_deviation(self, mu: Any, sigma: Any) -> Any:
        if self.name == "normal":
            return np.log(sigma)
        variation = (
            _special.weibull_variation(1 / sigma) if self.is_weibull else _special.lognormal_variation(sigma)
        )
        return self.mean_on_axis(mu, sigma) + np.log(variation)
