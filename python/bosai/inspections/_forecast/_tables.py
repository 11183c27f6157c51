"""A forecast's tables."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.checks import Floats
from ._outlook import KindFit, Outlook
from ._stock import Estimates

# A building is worse than the rest if its rate is this many times theirs, and higher in this share of worlds.
_WORSE, _SURELY = 1.3, 0.975

_EFFECTS = {
    "kind": pl.String,
    "effect": pl.String,
    "term": pl.String,
    **dict.fromkeys(("estimate", "lower", "upper", "probability", "rate_ratio", "per"), pl.Float64),
    "against": pl.String,
}
_BACKTEST = {
    "kind": pl.String,
    "intervals": pl.Int64,
    "failures_expected": pl.Float64,
    "failures_expected_constant": pl.Float64,
    "failures_found": pl.Int64,
    "log_loss": pl.Float64,
    "log_loss_constant": pl.Float64,
    "share_in_riskiest_tenth": pl.Float64,
    "gave_way": pl.Boolean,
}
_CALIBRATION = {
    "kind": pl.String,
    "intervals": pl.Int64,
    **dict.fromkeys(("forecast_share", "found_share", "standard_error"), pl.Float64),
}


def _dates(days: Floats) -> pl.Series:
    return pl.Series(days, nan_to_null=True).cast(pl.Int32).cast(pl.Date)


def devices_table(outlook: Outlook) -> pl.DataFrame:
    """In the evidence's order. Totals have no devices."""
    evidence = outlook.evidence
    seen = {"last_day": evidence.seen["failed_since"], **evidence.seen}
    columns = {
        "building": evidence.devices["building"],
        "kind": evidence.devices["kind"],
        "device": evidence.devices.get_column("device", default=evidence.devices["kind"]),
        "failed_now": ~np.isnan(seen["failed_since"]),
        "failure_probability": outlook.failure_probability,
        "mtbf_days": 1 / outlook.rate,
        "repeat_offender": outlook.is_repeat_offender,
        "failures": seen["failures"].astype(np.int64),
        "inspections": seen["inspections"].astype(np.int64),
        "last_inspected": _dates(seen["last_day"]),
        "failed_since": _dates(seen["failed_since"]),
    }
    table = pl.DataFrame(columns, nan_to_null=True)
    return table.clear() if evidence.is_totals else table


def riskiest_first(outlook: Outlook, devices: pl.DataFrame) -> pl.DataFrame:
    if devices.is_empty():
        return devices
    order = outlook.evidence.order
    keys = (
        outlook.evidence.group_of[order],
        -np.nan_to_num(outlook.failure_probability[order], nan=-1).round(9),
    )
    return devices[order[np.lexsort(keys)]]


def _figures(
    outlook: Outlook, kind_of: NDArray[Any], rate: Floats, worlds: NDArray[Any], downtime: Estimates
) -> dict[str, Floats]:
    is_unbounded, has_none = np.array(
        [(bool(fit and fit.is_unbounded), bool(fit and not fit.failures)) for fit in outlook.fits]
    )[kind_of].T
    lowest, highest = np.quantile(worlds, outlook.options.tails, axis=1).astype(np.float64)
    return {
        "mtbf_days": 1 / rate,
        "mtbf_lower_days": np.where(is_unbounded, 0, 1 / np.maximum(highest, rate)),
        "mtbf_upper_days": np.where(has_none, math.inf, 1 / np.minimum(lowest, rate).clip(1e-300)),
        "downtime_ratio": downtime.best,
        "downtime_ratio_lower": np.where(has_none, 0 * downtime.lower, downtime.lower),
        "downtime_ratio_upper": downtime.upper,
    }


def groups_and_kinds(outlook: Outlook) -> tuple[pl.DataFrame, pl.DataFrame]:
    evidence, repairs = outlook.evidence, outlook.repairs
    kind_of, mean = evidence.kind_of_group, outlook.mean_by_kind
    today, of_kinds = (
        outlook.stock.downtime_ratios(outlook.interval_days, math.inf, outlook.options.tails[0], sets)
        for sets in (None, kind_of)
    )
    kind_rate, kind_worlds = mean(outlook.group_rate), mean(outlook.rate_worlds)
    counts = {
        "devices": evidence.device_counts,
        "failures": evidence.by_group("failures"),
        "failed_now": evidence.by_group(~np.isnan(evidence.seen["failed_since"])),
        "failures_expected": evidence.by_group(outlook.failure_probability),
    }
    if evidence.is_totals:
        chance = -np.expm1(-outlook.group_rate * outlook.options.horizon_days)
        counts |= {"failed_now": math.nan * chance, "failures_expected": counts["devices"] * chance}
    share = (evidence.group_weight / evidence.by_kind(evidence.group_weight)[kind_of]).clip(max=1 - 1e-9)
    of_rest = (kind_rate[kind_of] - share * outlook.group_rate) / (1 - share)
    ratio = np.where(np.bincount(kind_of)[kind_of] > 1, outlook.group_rate / of_rest.clip(1e-300), math.nan)
    is_higher = (outlook.rate_worlds > 1.001 * kind_worlds[kind_of]).mean(axis=1) >= _SURELY
    groups = {
        **_figures(outlook, kind_of, outlook.group_rate, outlook.rate_worlds, today),
        "repair_days": repairs.wait_days.value,
        "deferred_share": repairs.deferred_share.value,
        "obstructed_share": repairs.obstructed_share.value,
        "interval_days": evidence.ratio("days", "intervals"),
        "downtime_ratio_observed": evidence.ratio("down_days", "days"),
        **counts,
        "rate_over_rest": ratio,
        "worse_than_rest": is_higher & (ratio >= _WORSE),
    }
    kinds = {
        "kind": evidence.kinds,
        **_figures(outlook, np.arange(len(kind_rate)), kind_rate, kind_worlds, of_kinds),
        "repair_days": repairs.wait_days.fleet,
        "deferred_share": repairs.deferred_share.fleet,
        "obstructed_share": repairs.obstructed_share.fleet,
        "interval_days": evidence.ratio_by_kind("days", "intervals"),
        "downtime_ratio_observed": evidence.ratio_by_kind("down_days", "days"),
        **{name: evidence.by_kind(values) for name, values in counts.items()},
        "repair_days_source": repairs.sources,
        "ageing": [bool(fit and fit.is_ageing) for fit in outlook.fits],
    }
    whole = pl.col("devices", "failures", "failed_now").cast(pl.Int64)
    return (
        evidence.groups.hstack(pl.DataFrame(groups, nan_to_null=True)).with_columns(whole),
        pl.DataFrame(kinds, nan_to_null=True).with_columns(whole),
    )


def _effects(fit: KindFit, tails: tuple[float, float]) -> list[dict[str, Any]]:
    def drawn(effect: str, values: Floats, probability: float, term: str | None = None) -> dict[str, Any]:
        lower, middle, upper = np.quantile(values, [tails[0], 0.5, tails[1]]).tolist()
        figures = {"estimate": middle, "lower": lower, "upper": upper, "probability": probability}
        return {"effect": effect, "term": term, **figures}

    def normal(effect: str, term: str, value: float, error: float) -> dict[str, Any]:
        lower, upper = (value + error * NormalDist().inv_cdf(tail) for tail in tails)
        return {"effect": effect, "term": term, "estimate": value, "lower": lower, "upper": upper}

    spreads = {"building spread": fit.building_sd, "device spread": fit.device_sd}
    rows = [drawn(name, sds, float(np.mean(sds > 0))) for name, sds in spreads.items() if sds is not None]
    if trend := next((one for one in fit.candidates if one["clock"] != "none"), None):
        rows.append(drawn("rise", fit.rise, fit.trend_probability, trend["clock"]))
        if trend["clock"] != "date":
            shape = normal("shape", trend["clock"], trend["slope"] + 1, trend["slope_error"])
            rows.append(shape | {"probability": trend["probability"]})
    best = fit.candidates[0]
    for term, value, error in zip(fit.terms, best["coefficients"], best["coefficient_errors"], strict=False):
        row = normal("covariate", term.name, value / term.unit, error / term.unit)
        rows.append(row | {"rate_ratio": math.exp(value), "per": term.unit, "against": term.against})
    return rows


def tables_of_fits(outlook: Outlook) -> dict[str, pl.DataFrame]:
    fits = [
        ({"kind": kind}, fit) for kind, fit in zip(outlook.evidence.kinds, outlook.fits, strict=True) if fit
    ]
    tested = [(kind, fit.backtest) for kind, fit in fits if fit.backtest]
    effects = [kind | row for kind, fit in fits for row in _effects(fit, outlook.options.tails)]
    return {
        "effects": pl.DataFrame(effects, schema=_EFFECTS),
        "backtest": pl.DataFrame([kind | test.figures for kind, test in tested], schema=_BACKTEST),
        "calibration": pl.DataFrame(
            [kind | row for kind, test in tested for row in test.bins], schema=_CALIBRATION
        ),
    }


def downtime_curves(outlook: Outlook) -> pl.DataFrame:
    """Each kind's downtime ratio, with bounds, at intervals from a day to well past the log's own."""
    longest = 2.2 * np.nan_to_num(outlook.evidence.ratio_by_kind("days", "intervals"), nan=365).max()
    frames = []
    for days in np.linspace(min(1, longest / 50), longest, 12):
        tail, kind_of = outlook.options.tails[0], outlook.evidence.kind_of_group
        best, lower, upper = outlook.stock.downtime_ratios(days, math.inf, tail, kind_of)
        columns = {
            "kind": outlook.evidence.kinds,
            "interval_days": days,
            "ratio": best,
            "lower": lower,
            "upper": upper,
        }
        frames.append(pl.DataFrame(columns, nan_to_null=True))
    return pl.concat(frames).drop_nulls()
