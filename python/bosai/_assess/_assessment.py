"""The assessment of one building."""

import functools
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import polars as pl

from .. import fire
from .._base.errors import Remark, listing, note, recording_remarks, warn
from .._base.text import counted
from .._results.result import result
from ..fire import _scenarios
from ..fire._shared import BEST_ROUTE, Calibrated, How, calibrate, doors_by, shown_kinds, spread_by
from . import _wording
from ._frequency import COST_RULE, Inspected, frequency_table, recommend
from ._inputs import Repeatable, Terms, read_building

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The rule looks at differences between losses, which need more samples than one loss does.
_LEAST_FIRES = 1 << 21
_COMPARTMENTS_SHOWN = 5
# Every 183 days is twice a year.
_NEARLY = 0.99


@result
class Assessment(Repeatable):
    """How often to inspect one building, and why.

    Attributes
    ----------
    inspections_per_year, rule
        The frequency recommended, by the rule ``"least-cost"`` or ``"most-of-the-gain"``. Both are ``None``
        if no opening takes an inspection interval from its kind.
    all_routes_loss, standard_error, best_route_loss
        The spread loss with the log's MTBFs, at the building file's intervals.
    all_routes_loss_lower, all_routes_loss_upper
        Its bounds at `confidence`, from those of the log's MTBFs.
    recommended_loss
        The all-routes loss at the frequency recommended.
    kinds, frequencies, compartments : polars.DataFrame
        Each kind's figures and their source; the losses at each frequency tried; those of each compartment.
    inputs, version, warnings
        The SHA-256 checksum of each input, bosai's version, and the doubts raised on the way.

    `doors`, `plan` and `one_fire` are worked out on first use.
    """

    _out_hint: ClassVar[str] = "For the full report, with the doors to fix first, add --out report.html."

    building: str
    inspections_per_year: float | None
    rule: str | None
    inspections_per_year_without_minimum: float | None
    all_routes_loss: float
    standard_error: float
    all_routes_loss_lower: float | None
    all_routes_loss_upper: float | None
    best_route_loss: float
    recommended_loss: float | None
    losses_are_relative: bool
    kinds: pl.DataFrame
    frequencies: pl.DataFrame
    compartments: pl.DataFrame
    _notes_made: tuple[str, ...]
    _calibrated: Calibrated
    _inspected: Inspected
    _spread: fire.Spread
    _how: How

    @functools.cached_property
    def doors(self) -> fire.Doors:
        """The doors to fix first, by all routes, as they are inspected now."""
        return doors_by(self._calibrated.building, self._how)

    @functools.cached_property
    def plan(self) -> fire.Plan | None:
        """An interval for each door, by the least loss plus cost or for the recommendation's visits."""
        if self.inspections_per_year is None:
            return None
        building = self._calibrated.building
        doors = (variant.figures for variant in building._variants[0])
        is_priced = all("inspection_cost" in door for door in doors if "mtbf_days" in door)
        visits = (self._inspected.doors + len(self._inspected.others)) * self.inspections_per_year
        return fire.plan(
            building,
            budget_visits=None if is_priced else visits,
            min_per_year=self.min_per_year,
            **vars(self._how),
        )

    @functools.cached_property
    def one_fire(self) -> fire.OneFire | None:
        """The distribution of one fire's loss, as the doors are inspected now. ``None`` if none can start."""
        building = self._calibrated.building
        can_burn = building._site.ignitions.any()
        return fire.one_fire(building, tmax_min=self.tmax_min, seed=self.seed) if can_burn else None

    @functools.cached_property
    def _curve_bounds(self) -> tuple[Any, Any] | None:
        """Bounds on the loss at each frequency."""
        if not (self._calibrated.mtbf_bounds and self.rule):
            return None
        return _scenarios.loss_bounds(
            self._calibrated.building,
            self._inspected.scenarios(self.frequencies["inspections_per_year"].to_numpy()),
            self._how,
            self.frequencies["all_routes_loss"].to_numpy(),
            self._calibrated.mtbf_bounds,
        )

    def _recommended_at_lower_bounds(self) -> float | None:
        """What the same rule gives if every MTBF from the log is as low as its bound."""
        if not (self._calibrated.mtbf_bounds and self.rule):
            return None
        lowest = {f"{kind}.mtbf_days": lower for kind, (lower, _) in self._calibrated.mtbf_bounds.items()}
        building = self._calibrated.building.replace(lowest)
        table = frequency_table(building, self._inspected, self._how, self.min_per_year)
        return recommend(table, self.rule, self.min_per_year)[0]

    def _row_at(self, per_year: float) -> dict[str, Any]:
        return self.frequencies.row(by_predicate=pl.col("inspections_per_year") == per_year, named=True)

    def _cautions(self) -> list[str]:
        return _wording.cautions(
            are_relative=self.losses_are_relative,
            has_log=bool(self._calibrated.mtbf_bounds),
            min_per_year=self.min_per_year,
        )

    def _sentence(self) -> str:
        decision = " ".join(
            filter(None, [_wording.decision(self), _wording.reason(self), _wording.scope(self)])
        )
        paragraphs = [
            f"{self.building}: {decision}",
            " ".join(_wording.losses(self)),
            " ".join(self._cautions()),
        ]
        return "\n\n".join(paragraphs)

    def _shown_frequencies(self) -> pl.DataFrame:
        by_rule = ["inspection_cost", "loss_plus_cost"] if self.rule == COST_RULE else ["share_of_gain"]
        # Rounded down, so that a share just short of the rule does not seem to meet it.
        shown = self.frequencies.with_columns((pl.col("share_of_gain") * 1000 + 1e-6).floor() / 1000)
        return shown.select("inspections_per_year", "all_routes_loss", "best_route_loss", *by_rule)

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {
            "mean time between failures": shown_kinds(self.kinds),
            "loss against inspection frequency": self._shown_frequencies(),
            "compartments most at risk": self._spread._most_at_risk().head(_COMPARTMENTS_SHOWN),
        }

    def _tables(self) -> dict[str, pl.DataFrame]:
        return {"frequencies": self.frequencies, "kinds": self.kinds, **super()._tables()}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Loss against inspection frequency, with the one recommended."""
        from ._charts import loss_against_frequency

        return loss_against_frequency(ax, self)


def assess_one(source: Any, terms: Terms, earlier: tuple[Remark, ...] = ()) -> Assessment:
    """`earlier` are the remarks that reading the log gave."""
    with recording_remarks() as remarks:
        building, described = read_building(source, terms.encoding)
        calibrated = calibrate(building, terms.evidence)
        building, inspected = calibrated.building, Inspected.of(calibrated.building)
        how, spread, frequencies = _losses(building, inspected, terms)
        recommended, unbound = (
            recommend(frequencies, inspected.rule, terms.min_per_year) if inspected.rule else (None, None)
        )
        _remark_on_rule(building, inspected, recommended)
    bounds = _scenarios.loss_bounds(building, {}, how, np.array([spread.spread_loss]), calibrated.mtbf_bounds)
    lower, upper = (float(bound[0]) if calibrated.mtbf_bounds else None for bound in bounds)
    loss_at = dict(frequencies.select("inspections_per_year", "all_routes_loss").iter_rows())
    said = dict.fromkeys([*earlier, *remarks])
    return Assessment(
        building=building._title,
        inspections_per_year=recommended,
        rule=inspected.rule,
        inspections_per_year_without_minimum=unbound,
        all_routes_loss=spread.spread_loss,
        standard_error=spread.standard_error,
        all_routes_loss_lower=lower,
        all_routes_loss_upper=upper,
        best_route_loss=spread_by(building, how.having(method=BEST_ROUTE, samples=None)).spread_loss,
        recommended_loss=loss_at.get(recommended),
        losses_are_relative=spread.losses_are_relative,
        kinds=calibrated.kinds,
        frequencies=frequencies,
        compartments=spread.compartments,
        **terms.echo(how.samples, [described], said),
        _notes_made=tuple(remark.message for remark in said if not remark.is_warning),
        _calibrated=calibrated,
        _inspected=inspected,
        _spread=spread,
        _how=how,
    )


def _losses(
    building: fire.Building, inspected: Inspected, terms: Terms
) -> tuple[How, fire.Spread, pl.DataFrame]:
    """Today's loss and that at each frequency: all exact, or all on the same samples."""
    how = terms.how
    spread = spread_by(building, how)
    if spread.samples is None:
        table = frequency_table(building, inspected, how, terms.min_per_year)
        if not table["standard_error"].sum():
            return how, spread, table
    least = -(-_LEAST_FIRES // spread.compartments.height)
    how = how.having(samples=how.samples or max(spread.samples or 0, least))
    if how.samples != spread.samples:
        spread = spread_by(building, how)
    return how, spread, frequency_table(building, inspected, how, terms.min_per_year)


def _remark_on_rule(building: fire.Building, inspected: Inspected, recommended: float | None) -> None:
    if recommended is None:
        warn("no opening has a kind with an mtbf_days and its interval, so no frequency is recommended")
    elif rarer := [name for name, per_year in inspected.others.items() if per_year < recommended * _NEARLY]:
        warn(
            f"the building file has {listing(rarer, 5)} inspected less often than recommended, or never. "
            "Neither the frequency nor any minimum is applied to an opening with an age_days or its own "
            "interval_days; take those out to include it"
        )
    if 0 < inspected.unpriced_doors < inspected.doors:
        note(
            "costs are left out, as there is no inspection_cost for "
            f"{counted(inspected.unpriced_doors, 'door')}"
        )
    if inspected.rule == COST_RULE and building._site.is_relative:
        warn(
            "inspection costs are weighed against losses that look relative, not money a year; give each "
            "compartment its value_per_m2, and its ignition_per_m2 in fires a year"
        )
