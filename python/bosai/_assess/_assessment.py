"""The assessment of a log, of one building, or of both."""

from typing import TYPE_CHECKING, Any, ClassVar

import polars as pl

from .. import fire
from .._base.errors import NoSolutionError, recording_remarks, warn
from .._base.fork import uses_polars
from .._base.language import joined, tr
from .._results.result import result
from ..fire._shared import DAYS_PER_YEAR, KIND_COLUMNS, shown_kinds
from ..inspections import Forecast
from . import _wording as wording
from ._advice import Advice
from ._analysis import Analysis
from ._inputs import Evidence, read_building
from ._joining import kind_row
from ._options import COST_RULE, TARGET_RULE, AssessOptions
from ._repeatable import Repeatable, record
from ._sites import Row
from ._target import groups_table
from ._tiers import devices_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OF_A_BUILDING = (
    "building",
    "all_routes_loss",
    "standard_error",
    "all_routes_loss_lower",
    "all_routes_loss_upper",
    "best_route_loss",
    "recommended_loss",
    "losses_are_relative",
    "currency",
    "loss_after_actions",
    "burnt_m2_per_year",
    "spreading_fires_per_year",
    "any_stair_per_year",
    "any_stair_per_year_after_actions",
)


@result
class Assessment(Repeatable):
    """How often to inspect, how soon to repair, and what to do first. With no building, losses are ``None``.

    Attributes
    ----------
    inspections_per_year, repair_within_days, rule
        One schedule for all of the log's devices, or for all of the building's doors, and the rule that chose
        it. The deadline is ``None`` if today's waits will do; all are ``None`` if nothing can fail.
    meets_target, downtime_ratio, downtime_ratio_upper, downtime_ratio_now
        The share of time down on that schedule, its upper bound, and today's.
    groups : polars.DataFrame
        Each building and kind's own schedule, beside today's. `visits_per_year` is their sum over devices.
    actions : polars.DataFrame
        What to do, in order. Each ``saving`` and ``loss_after`` allows for the actions above it.
    devices : polars.DataFrame
        Each device's state, its chance of failing within a year, its frequency and its tier.
    all_routes_loss, standard_error, best_route_loss
        The spread loss with the log's rates and waits, at the building file's intervals.
    all_routes_loss_lower, all_routes_loss_upper
        Its bounds at `confidence`, from the doubt in the log's figures.
    recommended_loss, loss_after_actions
        The all-routes loss at the frequency recommended, and after all the actions.
    kinds, frequencies, compartments : polars.DataFrame
        Each kind's figures and their source; downtime and losses at each frequency; each compartment's loss.
    other_groups : polars.DataFrame
        Like `groups`, for the log's other buildings, if this one is in it.
    inputs, version, warnings, doubts
        The SHA-256 checksum of each input, bosai's version, the warnings, and those that could change the
        advice.

    `doors`, `plan` and `one_fire` are worked out on first use.
    """

    _out_hint: ClassVar[str] = tr(
        "Add --out report.html for the full report, or --out plan.xlsx for the work list and calendar."
    )

    building: str | None
    inspections_per_year: float | None
    repair_within_days: float | None
    rule: str | None
    meets_target: bool | None
    inspections_per_year_without_minimum: float | None
    inspections_per_year_at_best_estimate: float | None
    downtime_ratio: float | None
    downtime_ratio_upper: float | None
    downtime_ratio_now: float | None
    visits_per_year: float | None
    visits_per_year_now: float | None
    all_routes_loss: float | None
    standard_error: float | None
    all_routes_loss_lower: float | None
    all_routes_loss_upper: float | None
    best_route_loss: float | None
    recommended_loss: float | None
    loss_after_actions: float | None
    losses_are_relative: bool | None
    currency: str | None
    burnt_m2_per_year: float | None
    spreading_fires_per_year: float | None
    any_stair_per_year: float | None
    any_stair_per_year_after_actions: float | None
    groups: pl.DataFrame
    devices: pl.DataFrame
    kinds: pl.DataFrame
    frequencies: pl.DataFrame
    compartments: pl.DataFrame
    other_groups: pl.DataFrame
    unmatched_openings: tuple[str, ...]
    unmatched_devices: tuple[str, ...]
    _advice: Advice
    _analysis: Analysis | None

    @property
    def forecast(self) -> Forecast | None:
        """That of the whole log."""
        return self._evidence.forecast if self._evidence else None

    @property
    def calibrated(self) -> fire.Building | None:
        """The building with the log's figures written in, on which the losses and the actions rest."""
        return fire.Building(self._analysis.building) if self._analysis else None

    @property
    @uses_polars
    def doors(self) -> fire.Doors | None:
        """The doors to fix first, by all routes, as they are inspected now."""
        return self._analysis.doors if self._analysis else None

    @property
    @uses_polars
    def plan(self) -> fire.Plan | None:
        """An interval for each door, by the least loss plus cost or for the recommendation's visits."""
        return self._analysis.plan if self._analysis else None

    @property
    @uses_polars
    def one_fire(self) -> fire.OneFire | None:
        """The distribution of one fire's loss, as the doors are inspected now. ``None`` if none can start."""
        return self._analysis.one_fire if self._analysis else None

    def _paragraphs(self) -> list[str]:
        advice, analysis = self._advice, self._analysis
        answer: str = joined([wording.decision(advice), wording.reason(advice, analysis)])
        if self.building is not None:
            answer = tr("{building}: {what}", building=self.building, what=answer)
        actions = wording.action_lines(
            self._actions, self._groups, {self.building: analysis.unit} if analysis else {}
        )
        findings = [
            *wording.findings(advice),
            joined([wording.to_replace(self.devices), wording.to_watch(self.devices)]),
            wording.tiers(self.devices, has_building=bool(analysis)),
            wording.elsewhere(self.other_groups.to_dicts()),
        ]
        cautions = wording.assumptions(self._groups, self._options, has_log=bool(self._evidence))
        blocks: list[list[str]] = [
            [
                answer,
                *wording.doubts(self.doubts),
                *wording.by_group(advice),
                wording.still_down(self.devices, self.target),
                wording.against_today(advice),
                *wording.out_of_date(self._groups, self._actions),
            ],
            [
                *([tr("What to do first:"), *actions] if actions else []),
                *(wording.levers(analysis) if analysis else []),
            ],
            [joined(wording.losses(analysis))] if analysis else [],
            [
                joined(wording.how_sure(advice, self.forecast)),
                *findings,
                *(wording.scope(analysis) if analysis else []),
            ],
            [joined([*cautions, *(wording.cautions(analysis) if analysis else [])])],
        ]
        return [line for block in blocks if any(block) for line in ("", *filter(None, block))][1:]

    def _notes(self) -> list[str]:
        return list(self._notes_made)

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        tables: dict[str, pl.DataFrame] = {tr("schedules"): wording.groups_shown(self.groups)}
        if self._analysis and self._analysis.by_loss:
            tables[tr("mean time between failures")] = shown_kinds(self.kinds)
            tables[tr("loss against inspection frequency")] = self._analysis.by_loss.shown(self.rule)
        return tables

    def _tables(self) -> dict[str, pl.DataFrame]:
        first = (
            {"frequencies": self.frequencies, "kinds": self.kinds}
            if self._analysis
            else {"groups": self.groups}
        )
        return first | super()._tables()

    def _scheduled_devices(self) -> pl.DataFrame:
        return self.devices

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Downtime against frequency, or the loss if the rule is on that, with the one recommended."""
        from ._charts import downtime_against_frequency, loss_against_frequency

        if self.inspections_per_year is None or (self.rule == TARGET_RULE and self.downtime_ratio is None):
            raise NoSolutionError(
                tr("there is nothing to draw against frequency, as no kind of door can fail")
            )
        if not (self._analysis and (frequencies := self._analysis.by_loss)):
            return downtime_against_frequency(
                ax,
                self.frequencies,
                self.inspections_per_year,
                self.repair_within_days,
                self.target,
                self.confidence,
            )
        return loss_against_frequency(
            ax,
            self.frequencies.with_columns(lower=frequencies.lower, upper=frequencies.upper),
            self.inspections_per_year,
            self.min_per_year,
            self.confidence if self._analysis.joined.calibrated.mtbf_bounds else None,
            by_cost=self.rule == COST_RULE,
            is_relative=bool(self.losses_are_relative),
        )


def advice_in(assessment: Assessment) -> Advice:
    return assessment._advice  # noqa: SLF001


def analysis_in(assessment: Assessment) -> Analysis | None:
    return assessment._analysis  # noqa: SLF001


def _of_advice(advice: Advice) -> dict[str, Any]:
    return {
        "inspections_per_year_without_minimum": advice.common.per_year_without_minimum,
        "inspections_per_year_at_best_estimate": advice.common.per_year_at_best_estimate,
        "groups": advice.schedules.table(),
        "_advice": advice,
    }


def assess_log(evidence: Evidence, options: AssessOptions) -> Assessment:
    advice = Advice.of_log(evidence.model.whole, options)
    downtime = advice.downtime_table(advice.frequencies_tried)
    kinds = [{**kind_row(fleet.group), "kind": kind} for kind, fleet in evidence.model.fleets.items()]
    unknown: dict[str, Any] = dict.fromkeys(_OF_A_BUILDING)
    return Assessment(
        **unknown,
        **advice.headline(),
        **_of_advice(advice),
        **record(options, evidence, None, [], [], advice.actions_without_building(), advice.schedules.groups),
        devices=devices_table(advice.schedules, advice.devices),
        kinds=pl.DataFrame(kinds, schema=KIND_COLUMNS),
        frequencies=downtime.insert_column(
            1, (DAYS_PER_YEAR / downtime["inspections_per_year"]).alias("interval_days")
        ),
        compartments=pl.DataFrame(),
        other_groups=groups_table([]),
        unmatched_openings=(),
        unmatched_devices=(),
        _analysis=None,
    )


def assess_one(source: Any, evidence: Evidence | None, options: AssessOptions) -> Assessment:
    with recording_remarks() as remarks:
        building, described = read_building(source, options.encoding)
        if options.budget is not None and not building.measures:
            warn(tr("the budget buys nothing, as the building file has no measures with prices"))
        analysis = Analysis.of(building, evidence.model if evidence else None, options, options.budget)
        advice, loss, losses = analysis.advice, analysis.loss, analysis.frequencies.table()
        is_real, (stairs, stairs_after) = building.arrays.has_real_rates, analysis.stair_fires or (None, None)
        figures = {
            **analysis.headline(),
            "loss_after_actions": analysis.ranking.actions[-1].loss_after
            if analysis.ranking.actions
            else loss.spread_loss,
            "burnt_m2_per_year": loss.burnt_m2_per_year if is_real else None,
            "spreading_fires_per_year": loss.spreading_fires_per_year if is_real else None,
            "any_stair_per_year": stairs,
            "any_stair_per_year_after_actions": stairs_after,
            "compartments": analysis.spread.compartments,
        }
    openings, devices = analysis.joined.unmatched
    return Assessment(
        **figures,
        **_of_advice(advice),
        **record(
            options,
            evidence,
            analysis.options.samples,
            [described],
            remarks,
            analysis.actions,
            advice.schedules.groups,
        ),
        devices=devices_table(advice.schedules, advice.devices, (analysis.joined, analysis.slopes.openings)),
        kinds=analysis.joined.calibrated.kinds,
        frequencies=losses.hstack(advice.downtime_table(losses["inspections_per_year"].to_list())[:, 1:]),
        other_groups=groups_table(_other_groups(evidence, analysis, options)),
        unmatched_openings=tuple(openings),
        unmatched_devices=tuple(devices),
        _analysis=analysis,
    )


def _other_groups(evidence: Evidence | None, analysis: Analysis, options: AssessOptions) -> list[Row]:
    if evidence is None or analysis.joined.name_in_log is None:
        return []
    others = [name for name in evidence.model.names if name != analysis.joined.name_in_log]
    return Advice.of_log(evidence.model.only(others).whole, options).schedules.groups if others else []
