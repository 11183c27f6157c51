"""The loss at each inspection frequency, and the rule that picks one: I. Watanabe (1984), section 3."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from .._base.checks import Floats
from ..fire._shared import (
    BEST_ROUTE,
    DAYS_PER_YEAR,
    FREQUENCIES_PER_YEAR,
    Bounds,
    BuildingModel,
    SpreadOptions,
    inspected_kinds,
    losses,
)

COST_RULE, GAIN_RULE = "least-cost", "most-of-the-gain"
ENOUGH_GAIN = 0.9
RAREST, MOST_OFTEN = FREQUENCIES_PER_YEAR[0], FREQUENCIES_PER_YEAR[-1]

# A fall in the loss smaller than this share of it is rounding.
_NO_GAIN = 1e-12


@dataclass(frozen=True)
class Inspected:
    """The doors that follow a common frequency, and what one visit to them all costs, if all have a price."""

    kinds: tuple[str, ...]
    doors: int
    unpriced_doors: int
    round_cost: float | None
    # The other openings that can fail, by id, with their own inspections a year.
    others: dict[str, float]

    @classmethod
    def of(cls, building: BuildingModel) -> Self:
        kinds = inspected_kinds(building)
        doors = building.replace({f"{kind}.interval_days": DAYS_PER_YEAR for kind in kinds}).doors
        follows, parameters = doors.following("interval_days"), doors.parameters
        costs = parameters["inspection_cost"][follows]
        unpriced = int(np.isnan(costs).sum())
        apart = np.flatnonzero(~follows & ~np.isnan(parameters["mtbf_days"]))
        ids = list(building.arrays.opening_index_of)
        per_year = np.nan_to_num(DAYS_PER_YEAR / parameters["interval_days"][apart]).tolist()
        others = dict(zip(map(ids.__getitem__, apart), per_year, strict=True))
        return cls(tuple(kinds), len(costs), unpriced, None if unpriced else math.fsum(costs), others)

    @property
    def rule(self) -> str | None:
        return None if not self.kinds else GAIN_RULE if self.round_cost is None else COST_RULE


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

    @classmethod
    def of(
        cls,
        building: BuildingModel,
        inspected: Inspected,
        options: SpreadOptions,
        min_per_year: float | None,
        mtbf_bounds: Bounds,
    ) -> Self:
        if not inspected.kinds:
            return cls(*np.empty((8, 0)))
        per_year = np.array(sorted({*FREQUENCIES_PER_YEAR, min_per_year or RAREST}))
        scenarios = {f"{kind}.interval_days": DAYS_PER_YEAR / per_year for kind in inspected.kinds}
        all_routes = losses(building, scenarios, options, mtbf_bounds)
        best_route = losses(building, scenarios, options.having(method=BEST_ROUTE, samples=None)).loss
        cost = per_year * (math.nan if inspected.round_cost is None else inspected.round_cost)
        return cls(per_year, *all_routes, best_route, _share_of_gain(per_year, all_routes.loss), cost)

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
