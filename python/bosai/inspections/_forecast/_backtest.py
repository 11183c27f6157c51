"""How well the forecast did on the log's own latest rounds."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats

# A forecast gives way when it loses by this many standard errors, and by this much in all.
_BEYOND_CHANCE, _LEAST_LOSS = 2.0, 2.0
_MOST_BINS, _FAILURES_IN_A_BIN = 10, 8


class Backtest(NamedTuple):
    figures: dict[str, Any]
    bins: list[dict[str, Any]]

    @property
    def gives_way(self) -> bool:
        return bool(self.figures["gave_way"])


def scored(forecast: Floats, constant: Floats, failed: NDArray[np.bool_]) -> Backtest | None:
    if not len(failed):
        return None
    ours, theirs = (-np.log(np.where(failed, p, 1 - p).clip(1e-12)) for p in (forecast, constant))
    lost, found = float((ours - theirs).sum()), int(failed.sum())
    figures = {
        "intervals": len(failed),
        "failures_expected": float(forecast.sum()),
        "failures_expected_constant": float(constant.sum()),
        "failures_found": found,
        "log_loss": float(ours.mean()),
        "log_loss_constant": float(theirs.mean()),
        "share_in_riskiest_tenth": _in_riskiest_tenth(forecast, failed) / found if found else None,
        "gave_way": lost
        > max(_BEYOND_CHANCE * float((ours - theirs).std()) * math.sqrt(len(failed)), _LEAST_LOSS),
    }
    return Backtest(figures, _bins(forecast, failed, min(max(found // _FAILURES_IN_A_BIN, 1), _MOST_BINS)))


def _in_riskiest_tenth(forecast: Floats, failed: NDArray[np.bool_]) -> float:
    """Those that tie at the edge count in proportion."""
    edge = np.quantile(forecast, 0.9, method="inverted_cdf")
    is_tied = np.isclose(forecast, edge, rtol=1e-9, atol=0)
    is_above = (forecast > edge) & ~is_tied
    return float(failed[is_above].sum() + failed[is_tied].mean() * (len(failed) / 10 - is_above.sum()))


def _bins(forecast: Floats, failed: NDArray[np.bool_], count: int) -> list[dict[str, Any]]:
    """By rising forecast, each with about as many failures expected."""
    rising = np.sort(forecast)
    expected = np.cumsum(rising)
    edges = rising[np.searchsorted(expected, expected[-1] * np.arange(1, count) / count)]
    place = np.searchsorted(edges * (1 + 1e-9), forecast)
    sums = (np.bincount(place, weights).tolist() for weights in (None, forecast, failed))
    return [
        {
            "intervals": size,
            "forecast_share": total / size,
            "found_share": found / size,
            "standard_error": math.sqrt(total * max(size - total, 0) / size) / size,
        }
        for size, total, found in zip(*sums, strict=True)
        if size
    ]
