"""The fitted model of a whole log, as arrays. Results and decisions are made from it."""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.checks import Floats
from ..._base.errors import NoSolutionError, doubt, warn
from ..._base.language import tr
from ..._base.text import figure
from ..._core import forecast as core
from .._log import History, Log, content_of
from . import _limits
from ._backtest import Backtest, scored
from ._covariates import Term, columns_of, terms_of
from ._evidence import Evidence, Members, core_log
from ._options import ForecastOptions
from ._repairs import Repairs, shrunk_shares
from ._stock import Stock, Worlds

# Worlds times groups stays near this, between the fewest and the most worlds.
_DRAWS, _FEWEST_WORLDS, _MOST_WORLDS = 60_000, 128, 1024
# A repeat offender has failed this often, and its rate is this many times its group's middle one.
_REPEATS, _OFFENDING = 3, 3.0


class _Request(NamedTuple):
    horizon_days: float
    worlds: int
    seed: int
    is_plain: bool


class KindFit(NamedTuple):
    """`unseen` has an entry per world: the mean rate in a building that the log lacks."""

    failures: float
    is_unbounded: bool
    unseen: Worlds
    building_sd: Floats | None
    device_sd: Floats | None
    rise: Floats
    candidates: list[dict[str, Any]]
    terms: list[Term]
    backtest: Backtest | None

    @property
    def trend_probability(self) -> float:
        return float(sum(one["probability"] for one in self.candidates if one["clock"] != "none"))

    @property
    def is_ageing(self) -> bool:
        return float(np.mean(self.rise > 1.02)) >= 0.9


@dataclass(frozen=True, eq=False)
class Outlook:
    """Rates are per day, over the horizon, and NaN for a kind of which the log shows no time at risk."""

    options: ForecastOptions
    evidence: Evidence
    repairs: Repairs
    fits: list[KindFit | None]
    rate: Floats
    spread: Floats
    failure_probability: Floats
    # A row per group: its devices' mean rate.
    rate_worlds: Worlds
    # What its covariates multiply each device's rate by, and would any device's in its place.
    setting: Floats | float = 1.0

    @classmethod
    def of(cls, log: Log, options: ForecastOptions) -> Self:
        evidence, columns = Evidence.of(log), columns_of(log, options.covariates)
        groups = evidence.groups.height
        count = min(max(2 ** int(math.log2(max(_DRAWS / groups, 1))), _FEWEST_WORLDS), _MOST_WORLDS)
        request = _Request(options.horizon_days, count, options.seed, is_plain=False)
        rate, spread, probability = np.full((3, evidence.devices.height), math.nan)
        worlds = np.full((groups, count), math.nan, dtype=np.float32)
        setting = np.ones(evidence.devices.height)
        fits: list[KindFit | None] = []
        for number, (kind, members) in enumerate(zip(evidence.kinds, evidence.members(), strict=True)):
            terms = terms_of(columns, members.devices, kind)
            own = request._replace(seed=(options.seed + number) % 2**64)
            fitted, backtest = _fitted(
                log, evidence, _with_terms(members, evidence, terms), own, evidence.called(kind)
            )
            if fitted is None:
                fits.append(None)
                continue
            rate[members.devices], spread[members.devices] = fitted["rate"], fitted["spread"]
            probability[members.devices] = fitted["failure_probability"]
            drawn = fitted["rates"].reshape(-1, count)
            worlds[members.groups] = drawn[:-1]
            for term, coefficient in zip(terms, fitted["candidates"][0]["coefficients"], strict=True):
                setting[members.devices] *= np.exp((coefficient * term.values).clip(-10, 10))
            is_full = not (backtest and backtest.gives_way)
            fits.append(
                KindFit(
                    fitted["failures"],
                    fitted["is_unbounded"],
                    drawn[-1].copy(),
                    fitted["building_sd"] if is_full and len(members.groups) > 1 else None,
                    fitted["device_sd"]
                    if is_full and len(members.devices) > 1 and not log.is_totals
                    else None,
                    fitted["rise"],
                    fitted["candidates"],
                    [term._replace(values=np.empty(0)) for term in terms] if is_full else [],
                    backtest,
                )
            )
        remark_on_missing(log, evidence, fits)
        repairs = Repairs.of(evidence, options.repair_days)
        return cls(options, evidence, repairs, fits, rate, spread, probability, worlds, setting)

    @functools.cached_property
    def group_rate(self) -> Floats:
        return self.evidence.by_group(self.rate * self.evidence.weight) / self.evidence.group_weight

    def mean_by_kind(self, of_groups: NDArray[Any]) -> Floats:
        """Over devices, of an entry or a row of worlds per group."""
        weight, kind_of = self.evidence.group_weight, self.evidence.kind_of_group
        order = np.argsort(kind_of, kind="stable")
        shares = (weight / self.evidence.by_kind(weight)[kind_of])[order]
        starts = np.flatnonzero(np.diff(kind_of[order], prepend=-1))
        sums: Floats = np.add.reduceat((of_groups[order].T * shares).T, starts)
        return sums

    @functools.cached_property
    def is_unbounded(self) -> NDArray[np.bool_]:
        """By group."""
        return np.array([bool(fit and fit.is_unbounded) for fit in self.fits])[self.evidence.kind_of_group]

    @functools.cached_property
    def is_repeat_offender(self) -> NDArray[np.bool_]:
        is_offender: NDArray[np.bool_] = self.evidence.seen["failures"] >= _REPEATS
        return is_offender & (self.own_rate >= _OFFENDING * self.typical_rate[self.evidence.group_of])

    @property
    def own_rate(self) -> Floats:
        """By device, without what its covariates explain."""
        return np.asarray(self.rate / self.setting)

    @functools.cached_property
    def typical_rate(self) -> Floats:
        """By group: its middle device's own rate."""
        frame = pl.DataFrame({"group": self.evidence.group_of, "rate": self.own_rate})
        return (
            frame.group_by("group")
            .agg(pl.col("rate").quantile(0.5, "lower"))
            .sort("group")["rate"]
            .to_numpy()
        )

    @functools.cached_property
    def interval_days(self) -> Floats:
        """By group: the log's own, each interval weighted by its length, as the time down is."""
        return self.evidence.ratio_or_kinds("squared_days", "days")

    @functools.cached_property
    def stock(self) -> Stock:
        """Its devices are in the order of `Evidence.grouped`."""
        evidence, repairs = self.evidence, self.repairs
        generator, drawn = np.random.default_rng(self.options.seed), []
        for estimate in (repairs.deferred_share, repairs.wait_days):
            own = generator.standard_normal(self.rate_worlds.shape, dtype=np.float32)
            shared = generator.standard_normal((len(self.fits), own.shape[1]), dtype=np.float32)
            own *= estimate.own_error[:, None]
            own += estimate.shared_error[:, None].astype(np.float32) * shared[evidence.kind_of_group]
            drawn.append(own)
        drawn[0] += repairs.deferred_share.value[:, None]
        order = evidence.grouped
        return Stock(
            np.concatenate([[0], np.cumsum(np.bincount(evidence.group_of))]).astype(np.uint32),
            self.rate[order],
            self.spread[order],
            evidence.weight[order],
            evidence.group_weight,
            repairs.deferred_share.value,
            repairs.wait_days.value,
            self.is_unbounded,
            np.divide(self.rate_worlds, self.group_rate[:, None], dtype=np.float32),
            np.exp(drawn[1]),
            drawn[0].clip(0, 1),
        )

    @functools.cached_property
    def obstructed_share(self) -> Floats:
        """By device: obstruction mostly belongs to a few doors."""
        seen, of_groups = self.evidence.seen, self.repairs.obstructed_share.value
        group_of, counts = self.evidence.group_of, seen["inspections"].astype(np.float64)
        own = shrunk_shares(group_of, seen["obstructed_inspections"].astype(np.float64), counts, math.nan)
        is_seen = own.fleet[group_of] > 0
        return np.where(is_seen, own.value, of_groups[group_of])


def _with_terms(members: Members, evidence: Evidence, terms: list[Term]) -> Members:
    return members._replace(
        installed_day=evidence.installed_days(members),
        covariates=np.array([term.values for term in terms], dtype=np.float64).T.ravel(),
        effect_sds=np.array([term.prior_sd for term in terms], dtype=np.float64),
    )


def _fitted(
    log: Log, evidence: Evidence, members: Members, request: _Request, kind: str
) -> tuple[dict[str, Any] | None, Backtest | None]:
    if not isinstance(history := content_of(log).records, History):
        return core.of_totals(evidence.totals(), members, request), None
    rows = core_log(history)
    backtest = scored(**core.backtest(rows, members))
    if backtest and backtest.gives_way:
        request = request._replace(is_plain=True)
        doubt(
            tr(
                "on the latest rounds of {kind}, the forecast did worse than one constant rate (log loss "
                "{ours} against {theirs}), so one constant rate is used, and its bounds may be too narrow",
                kind=kind,
                ours=figure(backtest.figures["log_loss"], 3),
                theirs=figure(backtest.figures["log_loss_constant"], 3),
            )
        )
    fitted = core.of_log(rows, members, request)
    _limits.remark_on(core.check(rows, members), evidence, members, kind)
    if fitted and fitted["is_unbounded"]:
        _limits.remark_on_failures_only(kind, fitted["failures"])
    return fitted, backtest


def remark_on_missing(log: Log, evidence: Evidence, fits: list[KindFit | None]) -> None:
    if not any(fits):
        if evidence.is_totals:
            raise NoSolutionError(tr("{file}: holds no up time, so it gives no forecast", file=log.name))
        if not evidence.seen["days"].any():
            raise NoSolutionError(
                tr("{file}: no device was inspected on two dates, so it gives no forecast", file=log.name)
            )
        raise NoSolutionError(
            tr(
                "{file}: holds failures only: no device is seen working, or repaired, and then "
                "inspected again, so it gives no forecast. If the log lists only defects, add "
                "the other inspections with --register and --rounds; if repairs have dates, "
                "name their column with --column repaired_on=HEADER",
                file=log.name,
            )
        )
    for kind in (kind for kind, fit in zip(evidence.kinds, fits, strict=True) if fit is None):
        warn(
            tr("no {kind} is seen working and then inspected again, so that kind has no forecast", kind=kind)
        )
