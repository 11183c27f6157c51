"""The loss at each inspection frequency, and the rules that pick one by it: I. Watanabe (1984), section 3."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from .._base.checks import Floats
from .._base.errors import InputError, listing, note, warn
from .._base.language import tr
from .._base.text import counted
from ..fire._shared import (
    BEST_ROUTE,
    DAYS_PER_YEAR,
    FREQUENCIES_PER_YEAR,
    BuildingModel,
    Calibrated,
    Loss,
    SpreadOptions,
    inspected_kinds,
    loss_by,
    losses,
    variant_losses,
)
from ._levers import on_schedule
from ._options import COST_RULE, TARGET_RULE, AssessOptions

ENOUGH_GAIN = 0.9
RAREST, MOST_OFTEN = FREQUENCIES_PER_YEAR[0], FREQUENCIES_PER_YEAR[-1]
NO_FREQUENCY = tr("no opening has a kind with an mtbf_days and its interval, so no frequency is recommended")

# A fall in the loss smaller than this share of it is rounding.
_NO_GAIN = 1e-12
# These rules look at differences between losses, which need more samples than one loss does.
_LEAST_FIRES = 1 << 21
# Every 183 days is twice a year.
_NEARLY = 0.99


@dataclass(frozen=True)
class Inspected:
    """The doors that follow a common frequency, and what one visit to them all costs, if all have a price."""

    kinds: tuple[str, ...]
    doors: int
    unpriced_doors: int
    round_cost: float | None
    # The other openings that can fail, by id, with their own inspections a year.
    others: dict[str, float]
    # Whether all that can fail follow it, those with an interval of their own too.
    takes_all: bool
    own_minimum: float

    @classmethod
    def of(cls, building: BuildingModel, takes_all: bool) -> Self:
        doors = building.doors
        if takes_all:
            follows = ~np.isnan(doors.parameters["mtbf_days"])
            kinds = [kind for kind, count in doors.count_by_kind(follows).items() if count]
        else:
            kinds = inspected_kinds(building)
            doors = building.replace({f"{kind}.interval_days": DAYS_PER_YEAR for kind in kinds}).doors
            follows = doors.following("interval_days")
        parameters = doors.parameters
        costs = parameters["inspection_cost"][follows]
        unpriced = int(np.isnan(costs).sum())
        apart = np.flatnonzero(~follows & ~np.isnan(parameters["mtbf_days"]))
        ids = list(building.arrays.opening_index_of)
        per_year = np.nan_to_num(DAYS_PER_YEAR / parameters["interval_days"][apart]).tolist()
        others = dict(zip(map(ids.__getitem__, apart), per_year, strict=True))
        minimum = float(np.fmax.reduce(parameters["min_per_year"][follows], initial=0))
        return cls(
            tuple(kinds),
            len(costs),
            unpriced,
            None if unpriced else math.fsum(costs),
            others,
            takes_all,
            minimum,
        )

    def minimum(self, given: float | None) -> float:
        return max(given or 0, self.own_minimum)


def rule_for(building: BuildingModel, asked: str | None, *, takes_all: bool) -> str:
    """The least cost where every door that follows the frequency has a price."""
    if asked not in (None, COST_RULE):
        return asked
    if not np.isnan(building.doors.parameters["inspection_cost"]).all():
        inspected = Inspected.of(building, takes_all)
        if inspected.kinds and inspected.round_cost is not None:
            return COST_RULE
        if 0 < inspected.unpriced_doors < inspected.doors:
            doors = counted(inspected.unpriced_doors, "door", "doors")
            note(tr("costs are left out, as there is no inspection_cost for {doors}", doors=doors))
    if asked:
        raise InputError(
            tr(
                "{file}: the rule 'least-cost' needs an inspection_cost for every door that can fail",
                file=building.source,
            )
        )
    return TARGET_RULE


@dataclass(frozen=True)
class Frequencies:
    """The loss at each frequency tried: Watanabe's, and the minimum. Each has the same samples."""

    per_year: Floats
    loss: Floats
    standard_error: Floats
    lower: Floats
    upper: Floats
    best_route_loss: Floats
    share_of_gain: Floats
    cost: Floats
    inspected: Inspected

    @classmethod
    def of(
        cls, calibrated: Calibrated, inspected: Inspected, options: SpreadOptions, tried: list[float]
    ) -> Self:
        if not inspected.kinds:
            return cls(*[np.empty(0)] * 8, inspected)  # type: ignore[arg-type,call-arg]
        building, per_year = calibrated.building, np.array(tried)
        best = options.having(method=BEST_ROUTE, samples=None)
        if inspected.takes_all:
            variants = [on_schedule(building, frequency) for frequency in tried]
            loss, error, _ = variant_losses(variants, options)
            lower, upper, best_route = loss, loss, variant_losses(variants, best).value
        else:
            scenarios = {f"{kind}.interval_days": DAYS_PER_YEAR / per_year for kind in inspected.kinds}
            loss, error, lower, upper = losses(building, scenarios, options, calibrated.mtbf_bounds)
            best_route = losses(building, scenarios, best).loss
        cost = per_year * (math.nan if inspected.round_cost is None else inspected.round_cost)
        return cls(
            per_year, loss, error, lower, upper, best_route, _share_of_gain(per_year, loss), cost, inspected
        )

    def row_of(self, per_year: float) -> int:
        return int(np.searchsorted(self.per_year, per_year))

    def table(self) -> pl.DataFrame:
        columns = {
            "inspections_per_year": self.per_year,
            "interval_days": DAYS_PER_YEAR / self.per_year,
            "all_routes_loss": self.loss,
            "standard_error": self.standard_error,
            "best_route_loss": self.best_route_loss,
            "share_of_gain": self.share_of_gain,
            "inspection_cost": self.cost,
            "loss_plus_cost": self.loss + self.cost,
        }
        return pl.DataFrame(columns, nan_to_null=True)

    @property
    def shown_share_of_gain(self) -> Floats:
        """Rounded down, so that a share just short of the rule does not seem to meet it."""
        return np.floor(self.share_of_gain * 1000 + 1e-6) / 1000

    def shown(self, rule: str | None) -> pl.DataFrame:
        by_rule = ["inspection_cost", "loss_plus_cost"] if rule == COST_RULE else ["share_of_gain"]
        share = pl.Series("share_of_gain", self.shown_share_of_gain, nan_to_null=True)
        return (
            self.table()
            .with_columns(share)
            .select("inspections_per_year", "all_routes_loss", "best_route_loss", *by_rule)
        )

    def recommend(self, rule: str, min_per_year: float | None) -> tuple[float, float]:
        """The frequency to recommend, and the one that the rule picks among Watanabe's with no minimum."""

        def pick(rows: list[int]) -> float:
            if rule == COST_RULE:
                return float(self.per_year[min(rows, key=(self.loss + self.cost).__getitem__)])
            return next(
                float(self.per_year[row]) for row in rows if not self.share_of_gain[row] < ENOUGH_GAIN
            )

        unbound = pick([self.row_of(per_year) for per_year in FREQUENCIES_PER_YEAR])
        if unbound >= (min_per_year or 0):
            return unbound, unbound
        return pick(np.flatnonzero(self.per_year >= (min_per_year or 0)).tolist()), unbound


def _share_of_gain(per_year: Floats, loss: Floats) -> Floats:
    """Undefined where inspection changes nothing."""
    worst, best = float(loss[per_year == RAREST][0]), float(loss[per_year == MOST_OFTEN][0])
    return (worst - loss) / (worst - best if worst - best > _NO_GAIN * worst else math.nan)


def with_enough_samples(
    calibrated: Calibrated, inspected: Inspected, asked: AssessOptions
) -> tuple[SpreadOptions, Loss, Frequencies]:
    """Today's loss and that at each frequency: all exact, or all on the same samples."""
    building, options = calibrated.building, asked.spread
    tried = sorted({*FREQUENCIES_PER_YEAR, inspected.minimum(asked.min_per_year) or RAREST})
    loss = loss_by(building, options)
    if loss.samples is None:
        frequencies = Frequencies.of(calibrated, inspected, options, tried)
        if not frequencies.standard_error.any():
            return options, loss, frequencies
    least = -(-_LEAST_FIRES // len(loss.caused))
    options = options.having(samples=options.samples or max(loss.samples or 0, least))
    if options.samples != loss.samples:
        loss = loss_by(building, options)
    return options, loss, Frequencies.of(calibrated, inspected, options, tried)


def remark_on_rule(
    building: BuildingModel, inspected: Inspected, rule: str, recommended: float | None
) -> None:
    if recommended is None:
        warn(NO_FREQUENCY)
    elif rarer := [name for name, per_year in inspected.others.items() if per_year < recommended * _NEARLY]:
        warn(
            tr(
                "the building file has {openings} inspected less often than recommended, or never. Neither "
                "the frequency nor any minimum is applied to an opening with an age_days or its own "
                "interval_days; take those out to include it",
                openings=listing(rarer, 5),
            )
        )
    if rule == COST_RULE and building.arrays.is_relative:
        warn(
            tr(
                "inspection costs are weighed against losses that look relative, not money a year; give each "
                "compartment its value_per_m2, and its ignition_per_m2 in fires a year"
            )
        )
