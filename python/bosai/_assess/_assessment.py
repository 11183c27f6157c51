"""The assessment of one building."""

from typing import TYPE_CHECKING, Any, ClassVar

import polars as pl

from .. import fire
from .._base.errors import NoSolutionError, Remark, recording_remarks
from .._base.fork import uses_polars
from .._base.language import joined, tr
from .._results.result import result
from ..fire._shared import most_at_risk, shown_kinds
from . import _wording
from ._analysis import Analysis
from ._frequency import COST_RULE
from ._inputs import AssessOptions, Repeatable, read_building

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COMPARTMENTS_SHOWN = 5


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
    _analysis: Analysis
    _notes_made: tuple[str, ...]

    @property
    @uses_polars
    def doors(self) -> fire.Doors:
        """The doors to fix first, by all routes, as they are inspected now."""
        return self._analysis.doors

    @property
    @uses_polars
    def plan(self) -> fire.Plan | None:
        """An interval for each door, by the least loss plus cost or for the recommendation's visits."""
        return self._analysis.plan

    @property
    @uses_polars
    def one_fire(self) -> fire.OneFire | None:
        """The distribution of one fire's loss, as the doors are inspected now. ``None`` if none can start."""
        return self._analysis.one_fire

    def _paragraphs(self) -> list[str]:
        analysis = self._analysis
        decision = joined([_wording.decision(analysis), _wording.reason(analysis), _wording.scope(analysis)])
        answer = tr("{building}: {decision}", building=self.building, decision=decision)
        return [answer, "", joined(_wording.losses(analysis)), "", joined(_wording.cautions_on(analysis))]

    def _notes(self) -> list[str]:
        return list(self._notes_made)

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {
            tr("mean time between failures"): shown_kinds(self.kinds),
            tr("loss against inspection frequency"): shown_frequencies(self._analysis),
            tr("compartments most at risk"): most_at_risk(self.compartments).head(_COMPARTMENTS_SHOWN),
        }

    def _tables(self) -> dict[str, pl.DataFrame]:
        return {"frequencies": self.frequencies, "kinds": self.kinds, **super()._tables()}

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Loss against inspection frequency, with the one recommended."""
        from ._charts import loss_against_frequency

        if self.inspections_per_year is None:
            raise NoSolutionError(
                "there is no loss against frequency to draw, as no kind of door is inspected"
            )
        frequencies = self._analysis.frequencies
        return loss_against_frequency(
            ax,
            self.frequencies.with_columns(lower=frequencies.lower, upper=frequencies.upper),
            self.inspections_per_year,
            self.min_per_year,
            self.confidence if self._analysis.loss_bounds else None,
            by_cost=self.rule == COST_RULE,
            is_relative=self.losses_are_relative,
        )


def analysis_in(assessment: Assessment) -> Analysis:
    return assessment._analysis  # noqa: SLF001


def plot_kinds(assessment: Assessment, ax: "Axes") -> "Axes":
    from ._charts import mtbf_by_kind

    return mtbf_by_kind(ax, assessment.kinds, assessment.confidence)


def shown_frequencies(analysis: Analysis) -> pl.DataFrame:
    by_rule = (
        ["inspection_cost", "loss_plus_cost"] if analysis.inspected.rule == COST_RULE else ["share_of_gain"]
    )
    share = pl.Series("share_of_gain", analysis.frequencies.shown_share_of_gain, nan_to_null=True)
    shown = analysis.frequencies.table().with_columns(share)
    return shown.select("inspections_per_year", "all_routes_loss", "best_route_loss", *by_rule)


def assess_one(source: Any, options: AssessOptions, earlier: tuple[Remark, ...]) -> Assessment:
    """`earlier` are the remarks that reading the log gave."""
    with recording_remarks() as remarks:
        building, described = read_building(source, options.encoding)
        analysis = Analysis.of(building, options)
    said = dict.fromkeys([*earlier, *remarks])
    return Assessment(
        **analysis.headline(),
        inspections_per_year_without_minimum=analysis.per_year_without_minimum,
        kinds=analysis.calibrated.kinds,
        frequencies=analysis.frequencies.table(),
        compartments=analysis.spread.compartments,
        **options.echo(analysis.options.samples, [described], said),
        _analysis=analysis,
        _notes_made=tuple(remark.message for remark in said if not remark.is_warning),
    )
