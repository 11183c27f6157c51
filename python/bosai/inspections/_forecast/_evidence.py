"""A log's devices, in groups of one building and kind, with what was seen of each."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.checks import Floats
from ..._base.defaults import DEFAULT_DEFERRED_SHARE
from ..._base.errors import InputError
from ..._base.language import tr
from ..._core import forecast as core
from .._log import DEFAULT_KIND, Finding, History, Indices, Log, content_of, natural_order, number_groups

MOST_KINDS = 1000
# Past this, ids are put in the order of their characters, which is quicker.
_MOST_IN_NATURAL_ORDER = 100_000
_NONE = np.empty(0)


class CoreLog(NamedTuple):
    starts: Indices
    day: NDArray[np.int32]
    finding: Indices
    findings: tuple[Finding, ...]
    repaired_day: NDArray[np.int32] | None


class Members(NamedTuple):
    """The devices of one kind, group by group, as the core takes them."""

    devices: Indices
    building_starts: Indices
    groups: Indices
    installed_day: Floats = _NONE
    covariates: Floats = _NONE
    effect_sds: Floats = _NONE


class Totals(NamedTuple):
    up_days: Floats
    failures: Floats
    interval_days: Floats


def core_log(history: History) -> CoreLog:
    return CoreLog(history.starts, history.day, history.finding, history.findings, history.repaired_day)


def members_by_kind(group_of: Indices, kind_of_group: Indices, order: Indices) -> Iterator[Members]:
    """Within a group, the devices keep `order`."""
    groups = np.argsort(kind_of_group, kind="stable").astype(np.uint32)
    rank = np.argsort(groups).astype(np.uint32)
    devices = order[np.argsort(rank[group_of[order]], kind="stable")]
    starts = np.concatenate([[0], np.cumsum(np.bincount(group_of)[groups])]).astype(np.uint32)
    ends = np.cumsum(np.bincount(kind_of_group)).tolist()
    for first, end in zip([0, *ends], ends, strict=False):
        own = starts[first : end + 1]
        yield Members(devices[own[0] : own[-1]], own - own[0], groups[first:end])


@dataclass(frozen=True, eq=False)
class Evidence:
    """A row of totals counts as one device, with the weight of all that it stands for."""

    devices: pl.DataFrame
    groups: pl.DataFrame
    kinds: list[str]
    group_of: Indices
    kind_of_group: Indices
    seen: dict[str, NDArray[Any]]
    weight: Floats
    is_totals: bool
    names_kinds: bool

    @classmethod
    def of(cls, log: Log) -> Self:
        records = content_of(log).records
        devices = records.devices if isinstance(records, History) else records
        group_of, groups = number_groups(devices[["building", "kind"]])
        kind_of_group, kinds = number_groups(groups[["kind"]])
        if kinds.height > MOST_KINDS:
            raise InputError(
                tr(
                    "{file}: has {count:,} kinds of device; a forecast takes at most {limit:,}. To "
                    "take all as one kind, give --column kind=",
                    file=log.name,
                    count=kinds.height,
                    limit=MOST_KINDS,
                )
            )
        if isinstance(records, History):
            seen, weight = core.tally_devices(core_log(records)), np.ones(devices.height)
            seen["intervals"] = seen["inspections"] - 1.0
        else:
            seen, weight = _seen_in_totals(records)
        names = kinds["kind"].to_list()
        names_kinds = "kind" in log.columns or names != [DEFAULT_KIND]
        return cls(devices, groups, names, group_of, kind_of_group, seen, weight, log.is_totals, names_kinds)

    def called(self, kind: str) -> str:
        """A log that names no kinds may be of lifts as well as doors."""
        return kind if self.names_kinds else tr("the devices")

    @functools.cached_property
    def order(self) -> Indices:
        """The devices by id, so that no figure depends on the order of the log's rows."""
        if self.is_totals:
            return np.lexsort((self.seen["failures"], self.seen["days"])).astype(np.uint32)
        if self.devices.height <= _MOST_IN_NATURAL_ORDER:
            return natural_order(self.devices[["device"]])
        return self.devices["device"].arg_sort().to_numpy()

    @functools.cached_property
    def grouped(self) -> Indices:
        """The devices group by group."""
        return self.order[np.argsort(self.group_of[self.order], kind="stable")]

    def members(self) -> Iterator[Members]:
        return members_by_kind(self.group_of, self.kind_of_group, self.order)

    def totals(self) -> Totals:
        columns = ("up_days", "failures", "mean_interval_days")
        return Totals(*(self.devices[column].cast(pl.Float64).to_numpy() for column in columns))

    def by_group(self, values: NDArray[Any] | str) -> Floats:
        weights = self.seen[values] if isinstance(values, str) else values
        return np.bincount(self.group_of, weights, self.groups.height).astype(np.float64)

    def by_kind(self, of_groups: Floats) -> Floats:
        return np.bincount(self.kind_of_group, of_groups).astype(np.float64)

    @functools.cached_property
    def group_weight(self) -> Floats:
        return self.by_group(self.weight)

    @functools.cached_property
    def device_counts(self) -> Floats:
        """By group. Totals may not say."""
        if self.is_totals:
            return self.by_group(self.devices["devices"].cast(pl.Float64).to_numpy())
        return self.group_weight

    def ratio(self, above: str, below: str) -> Floats:
        """By group; NaN where a group shows nothing."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return self.by_group(above) / self.by_group(below)

    def ratio_by_kind(self, above: str, below: str) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            return self.by_kind(self.by_group(above)) / self.by_kind(self.by_group(below))

    def ratio_or_kinds(self, above: str, below: str) -> Floats:
        own = self.ratio(above, below)
        return np.where(np.isnan(own), self.ratio_by_kind(above, below)[self.kind_of_group], own)

    def installed_days(self, members: Members) -> Floats:
        """A device with no date takes the middle one of its building, or else of its kind."""
        if self.is_totals or not (days := self.devices["installed"].gather(members.devices)).count():
            return _NONE
        frame = pl.DataFrame(
            {"day": days.to_physical().cast(pl.Float64), "group": self.group_of[members.devices]}
        )
        day = pl.col("day")
        if days.has_nulls():
            frame = frame.select(pl.coalesce(day, day.median().over("group"), day.median()))
        return frame["day"].to_numpy()


def _seen_in_totals(totals: pl.DataFrame) -> tuple[dict[str, Floats], Floats]:
    up, down, failures, interval, devices = (
        totals[column].cast(pl.Float64).to_numpy()
        for column in ("up_days", "down_days", "failures", "mean_interval_days", "devices")
    )
    days, zeros = up + np.nan_to_num(down), np.zeros(len(up))
    # What is left of the down time once each failure has lain unseen for half an interval.
    waited = down - failures * interval / 2
    shows_waits = (failures > 0) & ~np.isnan(waited)
    seen = {
        "failures": failures,
        "days": days,
        "intervals": days / interval,
        "squared_days": days * interval,
        "down_days": down,
        "repairs": np.where(shows_waits, DEFAULT_DEFERRED_SHARE * failures, 0),
        "wait_days": np.where(shows_waits, waited.clip(0), 0),
        "failed_since": np.full(len(up), math.nan),
        **dict.fromkeys(
            ("inspections", "obstructed_inspections", "dated_repairs", "squared_wait_days"), zeros
        ),
    }
    return seen, np.maximum(devices if (devices > 0).all() else days, 1e-9)
