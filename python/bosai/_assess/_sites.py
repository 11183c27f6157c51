"""What a log says, building by building, in a form that is small enough to send to a worker."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Floats
from ..files._shared import folded
from ..fire._shared import DAYS_PER_YEAR, LogRates
from ..inspections import Forecast, Log
from ..inspections._shared import Outlook, Stock, content_of, outlook_in
from ._visits import Visits

Row = dict[str, Any]
Flags = NDArray[np.bool_]
Places = NDArray[np.intp]

FROM_LOG, FROM_FLEET, FROM_FILE = "log", "other buildings", "building file"
# Where a log has no interval, this one settles how much the spread of rates lowers the downtime.
_USUAL_INTERVAL_DAYS = 182.5


class Devices(NamedTuple):
    """In the order of a stock's. The rows of totals have no ids."""

    ids: list[str]
    failed_now: Flags
    is_offender: Flags
    failure_probability: Floats
    last_day: Floats
    obstructed_share: Floats
    steady_rate: Floats
    """The one constant rate that gives the device's expected downtime."""
    has_lapsed: Flags


@dataclass(frozen=True)
class Site:
    """Groups of a log, each of one building and kind."""

    stock: Stock
    groups: list[Row]
    devices: Devices

    def part(self, first: int, end: int) -> Self:
        own = slice(self.stock.starts[first], self.stock.starts[end])
        columns: list[Any] = [column[own] for column in self.devices]
        return type(self)(self.stock.part(first, end), self.groups[first:end], Devices(*columns))


class Fleet(NamedTuple):
    """One kind in a building that the log lacks: a stock of one device, which stands for any number."""

    stock: Stock
    group: Row
    normal: NDArray[np.float32]
    """An entry per world, for the luck of the building's few devices."""

    def of(self, devices: int) -> Stock:
        variance = math.log1p(self.group["relative_variance"] / max(devices, 1))
        luck = np.exp(self.normal * np.float32(math.sqrt(variance)) - np.float32(variance / 2))
        size, spread = np.array(
            [[max(devices, 1)], [self.stock.spread[0] * math.sqrt(1 - 1 / max(devices, 1))]]
        )
        return self.stock._replace(size=size, spread=spread, rate_factors=self.stock.rate_factors * luck)


@dataclass(frozen=True)
class LogModel:
    """`places` has each building's groups in `whole`, under ``None`` if the log names no building."""

    whole: Site
    places: dict[str | None, tuple[int, int]]
    fleets: dict[str, Fleet]
    paper_rates: LogRates | None
    # Names from the log that `only` has left out.
    other_names: tuple[str, ...] = ()
    # Whether it serves several buildings, which may have ids in common.
    is_shared: bool = False

    @classmethod
    def of(cls, log: Log, forecast: Forecast, paper_rates: LogRates | None) -> Self:
        outlook = outlook_in(forecast)
        whole = _whole_log(forecast, outlook, Visits.of(content_of(log).records, outlook))
        places: dict[str | None, tuple[int, int]] = {}
        for place, group in enumerate(whole.groups):
            places[group["building"]] = places.get(group["building"], (place, 0))[0], place + 1
        return cls(whole, places, _fleets(forecast, outlook), paper_rates)

    @functools.cached_property
    def names(self) -> list[str]:
        return [*(name for name in self.places if name is not None), *self.other_names]

    @functools.cached_property
    def spellings(self) -> dict[str, list[str]]:
        """The names by their folded form."""
        spellings: dict[str, list[str]] = {}
        for name in self.names:
            spellings.setdefault(folded(name), []).append(name)
        return spellings

    def site(self, name: str | None) -> Site:
        return self.whole.part(*self.places[name])

    def only(self, names: list[str]) -> Self:
        """For a piece of work on these buildings of the log."""
        if not (sites := [self.site(name) for name in names]):
            sites = [self.whole.part(0, 0)]
        ends = np.cumsum([0, *(len(site.groups) for site in sites)]).tolist()
        ids, *columns = zip(*(site.devices for site in sites), strict=True)
        devices = Devices([one for some in ids for one in some], *map(np.concatenate, columns))
        groups = [group for site in sites for group in site.groups]
        return dataclasses.replace(
            self,
            whole=Site(Stock.joined([site.stock for site in sites]), groups, devices),
            places={name: (ends[at], ends[at + 1]) for at, name in enumerate(names)},
            other_names=tuple(name for name in self.names if name not in names),
        )


def _steady_rates(stock: Stock, interval_days: Floats) -> tuple[Floats, Floats]:
    """By device and by group. Where rates differ, their mean as a constant would overstate the downtime."""
    days, group_of = np.nan_to_num(interval_days, nan=_USUAL_INTERVAL_DAYS), stock.group_of

    def by_group(values: Floats) -> Floats:
        return np.asarray(np.bincount(group_of, values * stock.weight) / np.bincount(group_of, stock.weight))

    def steady(rate: Floats, ratio: Floats) -> Floats:
        at_rate = stock._replace(rate=rate, spread=0 * stock.spread).device_downtime_ratios(days)
        return np.asarray(rate * (ratio / (1 - ratio) * (1 / at_rate - 1)).clip(1e-3, 1))

    expected = stock.device_downtime_ratios(days)
    of_groups = steady(by_group(stock.rate)[group_of], by_group(expected)[group_of])
    return steady(stock.rate, expected), of_groups[stock.starts[:-1]]


def _whole_log(forecast: Forecast, outlook: Outlook, visits: Visits) -> Site:
    evidence, stock = outlook.evidence, outlook.stock
    order, kind_of, seen = evidence.grouped, evidence.kind_of_group, evidence.seen
    is_new = ~np.isnan(visits.new_interval_days)
    interval_days = np.where(is_new, visits.new_interval_days, outlook.interval_days)
    steady_rate, of_groups = _steady_rates(stock, interval_days)
    is_offender, days = outlook.is_repeat_offender, evidence.by_group("days")
    squares = evidence.by_group(outlook.rate**2 * np.exp(outlook.spread**2) * evidence.weight)
    with np.errstate(invalid="ignore", divide="ignore"):
        sound_rate = evidence.by_group(outlook.own_rate * ~is_offender) / evidence.by_group(~is_offender)
        setting = evidence.by_group(outlook.setting * is_offender) / evidence.by_group(is_offender)
    columns = {
        "steady_rate": of_groups,
        "sound_rate": sound_rate * np.nan_to_num(setting, nan=1),
        "relative_variance": (squares / evidence.group_weight / outlook.group_rate**2 - 1).clip(0),
        "interval_days_now": interval_days,
        "interval_days": np.where(is_new, interval_days, forecast.groups["interval_days"].to_numpy()),
        "has_new_interval": is_new,
        "days": days,
        "up_days": days - evidence.by_group(np.nan_to_num(seen["down_days"])),
        "years": days / np.nan_to_num(evidence.device_counts, nan=math.inf).clip(1) / DAYS_PER_YEAR,
        "last_day": visits.last_day,
        "round_day": visits.round_day,
        "repeat_offenders": evidence.by_group(is_offender).astype(np.int64),
        "offenders_failures": evidence.by_group(is_offender * seen["failures"]),
        "ageing": forecast.kinds["ageing"].to_numpy()[kind_of],
        "repair_days_source": np.array(outlook.repairs.sources)[kind_of],
    }
    of_all = {"source": FROM_LOG, "is_kind_unnamed": not evidence.names_kinds}
    more = zip(*(column.tolist() for column in columns.values()), strict=True)
    groups = [
        {**group, **dict(zip(columns, values, strict=True)), **of_all}
        for group, values in zip(forecast.groups.iter_rows(named=True), more, strict=True)
    ]
    for group in groups:
        group["interval_days"] = None if math.isnan(group["interval_days"]) else group["interval_days"]
    devices = Devices(
        [] if evidence.is_totals else evidence.devices["device"].gather(order).to_list(),
        ~np.isnan(seen["failed_since"][order]),
        is_offender[order],
        outlook.failure_probability[order],
        seen.get("last_day", np.full(len(order), math.nan))[order].astype(np.float64),
        np.nan_to_num(outlook.obstructed_share[order]),
        steady_rate,
        visits.has_lapsed[order],
    )
    return Site(stock, groups, devices)


def _fleets(forecast: Forecast, outlook: Outlook) -> dict[str, Fleet]:
    fleets, repairs, evidence = {}, outlook.repairs, outlook.evidence
    up_days = evidence.by_kind(
        evidence.by_group(evidence.seen["days"] - np.nan_to_num(evidence.seen["down_days"]))
    )
    for number, (kind, fit) in enumerate(
        zip(forecast.kinds.iter_rows(named=True), outlook.fits, strict=True)
    ):
        if fit is None:
            continue
        rate, spread = (
            1 / kind["mtbf_days"],
            0.0 if fit.device_sd is None else float(np.median(fit.device_sd)),
        )
        normal = np.random.default_rng(outlook.options.seed).standard_normal(
            (3, 1, len(fit.unseen)), np.float32
        )
        share, wait = repairs.deferred_share, repairs.wait_days
        stock = Stock.certain(
            np.array([rate]), share.fleet[number], wait.fleet[number], len(fit.unseen)
        )._replace(
            spread=np.array([spread]),
            is_unbounded=np.array([fit.is_unbounded]),
            rate_factors=fit.unseen[None, :] / np.float32(rate),
            wait_factors=np.exp(normal[0] * float(wait.fleet_spread[number])),
            deferred_shares=(float(share.fleet[number]) + normal[1] * float(share.fleet_spread[number])).clip(
                0, 1
            ),
        )
        group = kind | {
            "source": FROM_FLEET,
            "steady_rate": float(_steady_rates(stock, np.array([kind["interval_days"] or math.nan]))[1][0]),
            "relative_variance": math.expm1(spread**2),
            "up_days": float(up_days[number]),
            "failed_now": None,
        }
        fleets[kind["kind"]] = Fleet(stock, group, normal[2])
    return fleets
