"""Each device's own frequency: its group's, and one of three tiers whose visits coincide."""

import math
from typing import NamedTuple

import numpy as np
import polars as pl

from .._base.checks import Floats
from .._core import forecast as core
from ..fire._shared import DAYS_PER_YEAR
from ._joining import Joined
from ._matching import NONE
from ._sites import FROM_LOG, Devices, Places
from ._target import PER_YEAR, Schedules

_TIERS = np.array([0.5, 1.0, 2.0])
# Tiers that save less than this share of a group's visits are not worth a contractor's trouble.
_LEAST_SAVING = 0.03
_HALVINGS = 24


class _Items(NamedTuple):
    """The devices to schedule. `device` is the place in the log's, or `NONE`."""

    ids: list[str]
    group: Places
    device: Places
    rate: Floats
    spread: Floats
    minimum: Floats
    importance: Floats | None = None


def _logged(schedules: Schedules, devices: Devices | None) -> _Items:
    stock, count = schedules.stock, len(devices.ids) if devices else 0
    ids = devices.ids if devices else []
    return _Items(
        ids,
        stock.group_of[:count],
        np.arange(count),
        stock.rate[:count],
        stock.spread[:count],
        np.zeros(count),
    )


def _with_openings(logged: _Items, joined: Joined, schedules: Schedules, slopes: Floats) -> _Items:
    """Where no id matches, the log's devices are taken to be the file's doors under other names."""
    parameters, ids = joined.building.doors.parameters, list(joined.building.arrays.opening_index_of)
    is_matched, minimum = joined.device_of != NONE, np.nan_to_num(parameters["min_per_year"])
    is_listed = np.array(
        [bool(logged.ids) and group["source"] == FROM_LOG for group in schedules.groups] + [False]
    )
    more = np.flatnonzero(
        (joined.group_of != NONE) & ~is_matched & (is_matched.any() | ~is_listed[joined.group_of])
    )
    own_minimum, importance = logged.minimum.copy(), np.full(len(logged.ids), math.nan)
    own_minimum[joined.device_of[is_matched]] = minimum[is_matched]
    weights = slopes.clip(0) * (1 - parameters["leak"]) / (1 - parameters["downtime_ratio"]).clip(1e-9)
    importance[joined.device_of[is_matched]] = weights[is_matched]
    systems = {label: place for label, place in joined.group_of_system.items() if not is_listed[place]}
    none = np.zeros(len(systems))
    added = (
        (joined.group_of[more], np.array(list(systems.values()), np.intp)),
        (np.full(len(more) + len(systems), NONE),),
        (1 / parameters["mtbf_days"][more], none + math.nan),
        (np.zeros(len(more)), none),
    )
    group, device, rate, spread = (
        np.concatenate([old, *new]) for old, new in zip(logged[1:5], added, strict=True)
    )
    return _Items(
        [*logged.ids, *(ids[opening] for opening in more), *systems],
        group,
        device,
        rate,
        spread,
        np.concatenate([own_minimum, minimum[more], none]),
        np.concatenate([importance, weights[more], none + math.nan]),
    )


def _downtime(items: _Items, schedules: Schedules, per_year: Floats) -> Floats:
    stock, deadlines = schedules.stock, schedules.deadlines
    wait = np.where(deadlines < np.nan_to_num(stock.wait_days), deadlines, stock.wait_days)[items.group]
    return core.expected_downtime_ratio(
        DAYS_PER_YEAR / per_year, items.rate, items.spread, stock.deferred_share[items.group], wait
    )


def _tiers(items: _Items, schedules: Schedules, per_year: Floats) -> Floats:
    """The fewest visits at no more downtime. With a building: at no more loss, and within the target."""
    group, count = items.group, len(schedules.groups)

    def total(values: Floats) -> Floats:
        return np.bincount(group, values, count).astype(np.float64)

    usual = schedules.column("inspections_per_year")[group]
    options = usual[:, None] * _TIERS
    least = np.maximum(
        np.maximum(items.minimum, schedules.column("min_per_year", PER_YEAR[0])[group]), np.minimum(usual, 1)
    )
    is_allowed = (options >= least[:, None]) & (options <= PER_YEAR[-1])
    down = np.nan_to_num([_downtime(items, schedules, usual * tier) for tier in _TIERS]).T
    is_allowed &= (down[:, 1:2] > 0) & (per_year == usual)[:, None]
    is_allowed[:, 1] = True
    weight, room = np.ones(len(group)), np.ones(count)
    if items.importance is not None:
        is_known = ~np.isnan(items.importance)
        mean = (total(np.nan_to_num(items.importance)) / total(is_known * 1.0).clip(1))[group]
        weight = np.where(is_known & (mean > 0), items.importance / mean.clip(1e-300), 1)
        room = np.maximum(schedules.options.target / schedules.column("downtime_ratio_upper", math.inf), 1)
    limits = total(down[:, 1]) * room * (1 + 1e-9), total(weight * down[:, 1]) * (1 + 1e-9)
    # Lagrange's way: a price on downtime, in visits, that is as low as the limits allow.
    harm = (
        (0.25 + 0.75 * weight)[:, None]
        * down
        / (total(down[:, 1]) / total(np.ones(len(group))).clip(1)).clip(1e-300)[group, None]
    )
    visits, rows = np.where(is_allowed, _TIERS, math.inf), np.arange(len(group))
    low, high, best = np.full(count, -5.0), np.full(count, 5.0), np.ones(len(group), np.intp)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        tier = np.argmin(visits + np.exp(middle)[group, None] * harm, axis=1)
        fits = (total(down[rows, tier]) <= limits[0]) & (total(weight * down[rows, tier]) <= limits[1])
        best = np.where(fits[group], tier, best)
        low, high = np.where(fits, low, middle), np.where(fits, middle, high)
    saves = total(_TIERS[best]) <= (1 - _LEAST_SAVING) * total(np.ones(len(group)))
    return np.where(saves[group], per_year * _TIERS[best], per_year)


def devices_table(
    schedules: Schedules, devices: Devices | None, building: tuple[Joined, Floats] | None = None
) -> pl.DataFrame:
    """`building` is the joined building with its openings' slopes. The riskiest devices come first."""
    items = _logged(schedules, devices)
    if building:
        items = _with_openings(items, building[0], schedules, building[1])
    per_year = np.fmax(
        schedules.column("inspections_per_year")[items.group],
        np.where(items.minimum > 0, items.minimum, math.nan),
    )
    logged = devices[1:5] if devices else [np.empty(0, np.bool_)] * 4
    failed, offender, chance, last_day = (
        np.append(column, blank)[items.device]
        for column, blank in zip(logged, (False, False, math.nan, math.nan), strict=True)
    )
    labels = {
        key: pl.Series([group[key] for group in schedules.groups], dtype=pl.String).gather(items.group)
        for key in ("building", "kind")
    }
    columns = {
        **labels,
        "device": pl.Series(items.ids, dtype=pl.String),
        "failed_now": failed.astype(np.bool_),
        "repeat_offender": offender.astype(np.bool_),
        "failure_probability": np.where(items.device == NONE, -np.expm1(-DAYS_PER_YEAR * items.rate), chance),
        "last_inspected": pl.Series(last_day, nan_to_null=True).cast(pl.Int32).cast(pl.Date),
        "in_log": items.device != NONE,
        "inspections_per_year": per_year,
        "downtime_ratio": _downtime(items, schedules, per_year),
        "tier_per_year": _tiers(items, schedules, per_year) if len(per_year) else per_year,
    }
    table = pl.DataFrame(columns, nan_to_null=True)
    return table.sort(
        pl.col("failure_probability").round(9), descending=True, nulls_last=True, maintain_order=True
    )
