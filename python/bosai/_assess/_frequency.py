"""How often to inspect: the loss at each frequency, and the rule that picks one."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from .._base.checks import Floats
from ..fire import Building, _scenarios
from ..fire._shared import BEST_ROUTE, DAYS_PER_YEAR, FREQUENCIES_PER_YEAR, How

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
    def of(cls, building: Building) -> "Inspected":
        kinds = _scenarios.inspected_kinds(building)
        regular = building.replace({f"{kind}.interval_days": DAYS_PER_YEAR for kind in kinds})
        variants, variant_of = regular._variants
        following = [
            n for kind in kinds for n in _scenarios.variants_following(regular, f"{kind}.interval_days")
        ]
        counts = np.bincount(variant_of, minlength=len(variants))[following]
        costs = np.array([variants[n].figures.get("inspection_cost", math.nan) for n in following])
        unpriced = int(counts[np.isnan(costs)].sum())
        own_per_year = {
            number: DAYS_PER_YEAR / variant.figures.get("interval_days", math.inf)
            for number, variant in enumerate(variants)
            if "mtbf_days" in variant.figures
        }
        for number in following:
            del own_per_year[number]
        ids = building._site.opening_index_of
        others = {
            name: own_per_year[n]
            for name, n in zip(ids, variant_of.tolist(), strict=True)
            if n in own_per_year
        }
        return cls(
            tuple(kinds), int(counts.sum()), unpriced, None if unpriced else float(counts @ costs), others
        )

    @property
    def rule(self) -> str | None:
        return None if not self.kinds else GAIN_RULE if self.round_cost is None else COST_RULE

    def scenarios(self, per_year: Floats) -> dict[str, Floats]:
        return {f"{kind}.interval_days": DAYS_PER_YEAR / per_year for kind in self.kinds}


def frequency_table(
    building: Building, inspected: Inspected, how: How, min_per_year: float | None
) -> pl.DataFrame:
    """A row per frequency tried: the paper's, and the minimum. Sampling uses the same samples for each."""
    tried = np.unique([*FREQUENCIES_PER_YEAR, *([min_per_year] if min_per_year else [])])
    per_year = tried if inspected.kinds else tried[:0]
    loss = error = best_route = share = np.zeros(len(per_year))
    if inspected.kinds:
        scenarios = inspected.scenarios(per_year)
        loss, error = _scenarios.losses(building, scenarios, how)
        best_route = _scenarios.losses(building, scenarios, how.having(method=BEST_ROUTE, samples=None))[0]
        share = _share_of_gain(per_year, loss)
    cost = per_year * (math.nan if inspected.round_cost is None else inspected.round_cost)
    columns = {
        "inspections_per_year": per_year,
        "interval_days": DAYS_PER_YEAR / per_year,
        "all_routes_loss": loss,
        "standard_error": error,
        "best_route_loss": best_route,
        "share_of_gain": share,
        "inspection_cost": cost,
        "loss_plus_cost": loss + cost,
    }
    return pl.DataFrame(columns, nan_to_null=True)


def _share_of_gain(per_year: Floats, loss: Floats) -> Floats:
    """Undefined where inspection changes nothing."""
    worst, best = float(loss[per_year == RAREST][0]), float(loss[per_year == MOST_OFTEN][0])
    return (worst - loss) / (worst - best if worst - best > _NO_GAIN * worst else math.nan)


def recommend(frequencies: pl.DataFrame, rule: str, min_per_year: float | None) -> tuple[float, float]:
    """The frequency to recommend, and the one that the rule picks among the paper's with no minimum."""

    def pick(rows: pl.DataFrame) -> float:
        if rule == COST_RULE:
            return float(rows["inspections_per_year"][int(rows["loss_plus_cost"].to_numpy().argmin())])
        is_enough = (rows["share_of_gain"] >= ENOUGH_GAIN).fill_null(True)
        return float(rows["inspections_per_year"].filter(is_enough)[0])

    per_year = pl.col("inspections_per_year")
    unbound = pick(frequencies.filter(per_year.is_in(FREQUENCIES_PER_YEAR)))
    if unbound >= (min_per_year or 0):
        return unbound, unbound
    return pick(frequencies.filter(per_year >= min_per_year)), unbound
