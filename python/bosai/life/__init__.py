"""Life data: how long units last, from their failures and their survivors."""

from ._distributions import Distribution, Exponential, Lognormal, Normal, Weibull
from ._series import Series

__all__ = ["Distribution", "Exponential", "Lognormal", "Normal", "Series", "Weibull"]
