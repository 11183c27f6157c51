"""A distribution that SciPy has no family for, as a frozen `scipy.stats` one."""

from typing import Any

from scipy.stats import rv_continuous

from ._standard import Distribution


class _Wrapped(rv_continuous):  # type: ignore[misc]
    def __init__(self, life: Distribution, **settings: Any) -> None:
        super().__init__(**settings)
        self.life = life

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "life": self.life}

    def _pdf(self, time: Any) -> Any:
        return self.life.density(time)

    def _cdf(self, time: Any) -> Any:
        return self.life.failure_probability(time)

    def _sf(self, time: Any) -> Any:
        return self.life.survival(time)

    def _ppf(self, share: Any) -> Any:
        return self.life.quantile(share)

    def _stats(self) -> tuple[float, float, None, None]:
        return self.life.mean, self.life.standard_deviation**2, None, None


def frozen(life: Distribution) -> Any:
    return _Wrapped(life, a=0.0, name=life.name)()
