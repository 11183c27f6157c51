"""The paper's rates in the form of a forecast, so that decisions can rest on either.

Source: I. Watanabe (1984), section 2: up time over failures, with chi-square bounds.
"""

import math

import numpy as np

from ..._base.checks import Floats
from ..._base.defaults import DEFAULT_DEFERRED_SHARE
from .._log import Log
from .._tally import tally
from ._evidence import Evidence
from ._options import ForecastOptions
from ._outlook import KindFit, Outlook, remark_on_missing
from ._repairs import ASSUMED, Repairs, exactly
from ._stock import Worlds

_WORLDS = 200


def _rates(up_days: Floats, failures: Floats, options: ForecastOptions) -> tuple[Floats, Worlds]:
    """With no failures the rate is its upper bound."""
    from scipy.special import gammaincinv

    shares = (np.arange(_WORLDS) + 0.5) / _WORLDS
    counts, place = np.unique(failures, return_inverse=True)
    quantiles = np.nan_to_num(gammaincinv(counts[:, None] + (shares > 0.5), shares))[place]
    up_days = np.where(up_days > 0, up_days, math.nan)
    worlds = np.random.default_rng(options.seed).permuted(quantiles, axis=1) / up_days[:, None]
    return np.where(failures > 0, failures, -math.log(options.tails[0])) / up_days, worlds.astype(np.float32)


def outlook_by_paper(log: Log, options: ForecastOptions) -> Outlook:
    evidence = Evidence.of(log)
    kind_of, counts = evidence.kind_of_group, tally(log, ["building", "kind"])[0].counts
    up_days, failures = (counts[name].to_numpy().astype(np.float64) for name in ("up_days", "failures"))
    kind_failures = evidence.by_kind(failures)
    pooled, pooled_worlds = _rates(evidence.by_kind(up_days), kind_failures, options)
    own, worlds = _rates(up_days, failures, options)
    worlds[np.isnan(own)] = pooled_worlds[kind_of[np.isnan(own)]]
    rate = np.where(np.isnan(own), pooled[kind_of], own)[evidence.group_of]
    no_trend = [{"clock": "none", "probability": 1.0, "coefficients": [], "coefficient_errors": []}]
    fits = [
        None
        if math.isnan(drawn[0])
        else KindFit(count, False, drawn, None, None, np.ones(1), no_trend, [], None)
        for count, drawn in zip(kind_failures.tolist(), pooled_worlds, strict=True)
    ]
    remark_on_missing(log, evidence, fits)
    wait, share, obstructed = (
        exactly(np.full(len(fits), value), kind_of) for value in (math.nan, DEFAULT_DEFERRED_SHARE, math.nan)
    )
    repairs = Repairs(wait, share, obstructed, [ASSUMED] * len(fits))
    return Outlook(
        options, evidence, repairs, fits, rate, 0 * rate, -np.expm1(-rate * options.horizon_days), worlds
    )
