"""Many buildings with one log, ranked."""

import dataclasses
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import polars as pl

from .._base.errors import InputError, Remark, holding_remarks, recording_remarks, warn, worded
from .._base.fork import uses_polars
from .._base.language import joined, tr
from .._base.text import counted, figure, percent
from .._results.result import filled_columns, result
from ..files._shared import limits
from ..fire._shared import KIND_COLUMNS, Unit, within
from . import _wording as wording
from ._actions import Action, ranked
from ._advice import Advice
from ._assessment import Assessment, assess_one
from ._inputs import Evidence, loaded
from ._options import GAIN_RULE, AssessOptions
from ._pieces import Job, Outcome, outcomes_of
from ._repeatable import Repeatable, record
from ._sites import Row
from ._target import groups_table
from ._tiers import devices_table
from ._words import building_called, buildings_named, named

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ERRORS_TOLD = 20

_OF_SCHEDULE = {
    "inspections_per_year": pl.Float64,
    "repair_within_days": pl.Float64,
    "meets_target": pl.Boolean,
    **dict.fromkeys(
        ("downtime_ratio", "downtime_ratio_now", "visits_per_year", "visits_per_year_now"), pl.Float64
    ),
}
_COLUMNS = {
    "building": pl.String,
    **dict.fromkeys(
        (
            "all_routes_loss",
            "standard_error",
            "all_routes_loss_lower",
            "all_routes_loss_upper",
            "best_route_loss",
            "inspections_per_year",
        ),
        pl.Float64,
    ),
    "rule": pl.String,
    "recommended_loss": pl.Float64,
    "losses_are_relative": pl.Boolean,
    "samples": pl.Int64,
    "mtbfs_from": pl.String,
    "position": pl.Int64,
    "file": pl.String,
    "sha256": pl.String,
    "currency": pl.String,
    **_OF_SCHEDULE,
    "failed_now": pl.Int64,
}
_ESTATE = {
    "building": pl.String,
    "has_model": pl.Boolean,
    "all_routes_loss": pl.Float64,
    **_OF_SCHEDULE,
    "failed_now": pl.Int64,
}
_FAILED_COLUMNS = {"position": pl.Int64, "file": pl.String, "error": pl.String}


@result
class Portfolio(Repeatable):
    """An estate's buildings and actions, ranked.

    `buildings` has a row for each model by falling all-routes loss, with its ``rank``, the figures of its
    `Assessment`, and its ``position`` in the list given, from 1. `estate` goes on to the buildings that have
    a log but no model, by falling downtime. `groups` has the schedules of all, and `actions` what to do,
    across the estate. `kinds` has the models' tables of kinds. `failed` gives the ``error`` of each model
    left out.
    """

    buildings: pl.DataFrame
    estate: pl.DataFrame
    groups: pl.DataFrame
    kinds: pl.DataFrame
    failed: pl.DataFrame
    _jobs: dict[int, Job]
    _units: dict[str | None, Unit]
    _unmodelled: Advice | None

    def _paragraphs(self) -> list[str]:
        first, total = self.buildings.row(0, named=True), float(self.buildings["all_routes_loss"].sum())
        fields = {
            "name": first["building"],
            "within": within(self.tmax_min),
            "loss": self._units[first["building"]].yearly(first["all_routes_loss"]),
        }
        answer = [
            tr(
                "Of the {buildings} with a model, {name} has the largest expected loss from fire spreading "
                "{within}: {loss}, {share} of the total.",
                buildings=counted(self.buildings.height, "building", "buildings"),
                share=percent(first["all_routes_loss"] / (total or 1)),
                **fields,
            )
            if self.buildings.height > 1
            else tr("In {name}, the expected loss from fire spreading {within} is {loss}.", **fields)
        ]
        if self.failed.height:
            answer.append(tr("{count} more could not be assessed.", count=figure(self.failed.height)))
        if others := self.estate.filter(~pl.col("has_model"))["building"].to_list():
            answer.append(
                tr(
                    "With a log but no model, and so a schedule but no loss: {names}.",
                    names=buildings_named(others),
                )
            )
        if missed := self.estate.filter(~pl.col("meets_target"))["building"].to_list():
            answer.append(tr("The target is not met in {names}.", names=buildings_named(missed)))
        scheduled = self.estate.drop_nulls("inspections_per_year")
        if (over := scheduled.filter(pl.col("downtime_ratio_now") > self.target)).height:
            worst = over.row(over["downtime_ratio_now"].arg_max() or 0, named=True)
            answer.append(
                tr(
                    "Furthest over the target today is {name}, down {ratio} of the time; it needs visits "
                    "{schedule}.",
                    name=building_called(worst["building"]),
                    ratio=percent(worst["downtime_ratio_now"], 2),
                    schedule=wording.schedule(worst["inspections_per_year"], worst["repair_within_days"]),
                )
            )
        actions = wording.action_lines(self._actions, self._groups, self._units)
        first_things = ["", tr("What to do first:"), *actions] if actions else []
        return [
            joined(answer),
            *wording.doubts(self.doubts),
            *wording.out_of_date(self._groups, self._actions),
            *first_things,
            "",
            joined(self._notes()),
        ]

    def _notes(self) -> list[str]:
        notes = wording.assumptions(self._groups, self._options, has_log=bool(self._evidence))
        units = self._units.values()
        if any(unit.is_relative for unit in units):
            notes.append(
                tr("Losses are relative, not money: they rank buildings only if all use the same scale.")
            )
        caveats = (caveat for unit in units if unit.is_rough for caveat in unit.caveats())
        return [*notes, *dict.fromkeys(caveats), wording.PROPERTY_ONLY]

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        files = self.buildings["file"].extend_constant(None, self.estate.height - self.buildings.height)
        shown = self.estate.select(
            "rank",
            "building",
            *([files] if self.buildings["building"].is_duplicated().any() else []),
            "all_routes_loss",
            "failed_now",
            percent_down_now=(100 * pl.col("downtime_ratio_now")).round(1),
            visits_a_year="inspections_per_year",
            repair_within_days="repair_within_days",
            percent_down=(100 * pl.col("downtime_ratio")).round(1),
        )
        return {tr("buildings"): next(iter(self._units.values())).shown(filled_columns(shown))}

    def _tables(self) -> dict[str, pl.DataFrame]:
        return {"buildings": self.buildings, **super()._tables()}

    def _scheduled_devices(self) -> pl.DataFrame:
        tables = [assessment_in(self, position).devices for position in self.buildings["position"]]
        if self._unmodelled:
            tables.append(devices_table(self._unmodelled.schedules, self._unmodelled.devices))
        return pl.concat(tables)

    def _left_out(self) -> str | None:
        if not (count := self.failed.height):
            return None
        return tr(
            "{count:,} of {all:,} buildings could not be assessed",
            count=count,
            all=count + self.buildings.height,
        )

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The losses of the buildings most at risk."""
        from ._charts import ranking

        return ranking(ax, self.buildings)


def assessment_in(portfolio: Portfolio, position: int) -> Assessment:
    """One building's whole assessment, with its share of the budget. Its remarks have been made already."""
    job, options = portfolio._jobs[position], portfolio._options  # noqa: SLF001
    with holding_remarks():
        return assess_one(job.source, portfolio._evidence, dataclasses.replace(options, budget=job.budget))  # noqa: SLF001


def unmodelled_in(portfolio: Portfolio) -> Advice | None:
    return portfolio._unmodelled  # noqa: SLF001


def assess_many(
    sources: Sequence[Any], evidence: Evidence | None, options: AssessOptions, executor: Executor | None
) -> Portfolio:
    outcomes, jobs = [], []
    if evidence and len(sources) > 1:
        evidence = dataclasses.replace(evidence, model=dataclasses.replace(evidence.model, is_shared=True))
    for position, source in enumerate(sources, start=1):
        try:
            jobs.append(Job(position, loaded(source, limits.MODEL_BYTES)))
        except InputError as error:
            outcomes.append(Outcome({"position": position, "file": str(source), "error": worded(error)}))
    jobs, done = outcomes_of(jobs, evidence.model if evidence else None, options, executor)
    outcomes = sorted([*outcomes, *done], key=lambda outcome: outcome.row["position"])
    failed = [outcome.row for outcome in outcomes if "error" in outcome.row]
    if len(failed) == len(outcomes):
        errors = joined((row["error"] for row in failed[:_MOST_ERRORS_TOLD]), "\n")
        raise InputError(tr("none of the buildings could be assessed:\n{errors}", errors=errors))
    good = sorted(
        (one for one in outcomes if "error" not in one.row), key=lambda one: -one.row["all_routes_loss"]
    )
    rows = [outcome.row for outcome in good]
    with recording_remarks() as remarks:
        _pass_on(outcomes)
        _remark_on_scales(rows)
        if options.budget is not None and all(job.budget is None for job in jobs):
            warn(tr("the budget buys nothing, as no building file has measures with prices"))
    for row in failed:
        warn(tr("building {position} is left out: {error}", position=row["position"], error=row["error"]))
    others = _unmodelled(evidence, {outcome.name_in_log for outcome in good}, options)
    groups = [*(group for one in good for group in one.groups), *(others.schedules.groups if others else [])]
    actions: list[Action] = ranked(
        [
            *(action for one in good for action in one.actions),
            *(others.actions_without_building() if others else []),
        ]
    )
    estate = [*(row | {"has_model": True} for row in rows), *(_rows_of(others) if others else [])]
    kinds = [kind for outcome in outcomes for kind in outcome.kinds]
    return Portfolio(
        buildings=_ranked(pl.DataFrame(rows, schema=_COLUMNS)),
        estate=_ranked(pl.DataFrame(estate, schema=_ESTATE)),
        groups=groups_table(groups),
        kinds=pl.DataFrame(kinds, schema={"position": pl.Int64, "building": pl.String} | KIND_COLUMNS),
        failed=pl.DataFrame(failed, schema=_FAILED_COLUMNS),
        **record(options, evidence, options.spread.samples, [], remarks, actions, groups),
        _jobs={job.position: job for job in jobs},
        _units={outcome.row["building"]: outcome.unit for outcome in good},
        _unmodelled=others,
    )


def _ranked(table: pl.DataFrame) -> pl.DataFrame:
    return table.with_row_index("rank", 1).cast({"rank": pl.Int64})


def ranking_of(advice: Advice) -> pl.DataFrame:
    """A log's buildings, as `Portfolio.estate` would have them."""
    return _ranked(pl.DataFrame(_rows_of(advice), schema=_ESTATE))


def _unmodelled(
    evidence: Evidence | None, modelled: set[str | None], options: AssessOptions
) -> Advice | None:
    names = [name for name in evidence.model.names if name not in modelled] if evidence else []
    if evidence is None or not names or options.rule == GAIN_RULE:
        return None
    return Advice.of_log(evidence.model.only(names).whole, options)


def _rows_of(advice: Advice) -> list[Row]:
    """A row per building, on the one schedule that keeps each of its kinds within the target."""
    places, rows = defaultdict(list), []
    for place, group in enumerate(advice.schedules.groups):
        places[group["building"]].append(place)
    for name, own in places.items():
        schedules, chosen = advice.schedules.part(own[0], own[-1] + 1), list(range(len(own)))
        alone = Advice(schedules, None, schedules.for_each(chosen), chosen, advice.rule)
        counts = [group["failed_now"] for group in schedules.groups]
        rows.append(
            {
                **alone.headline(),
                "building": name,
                "has_model": False,
                "failed_now": None if None in counts else sum(counts),
            }
        )
    return sorted(rows, key=lambda row: -(row["downtime_ratio_now"] or 0))


def _remark_on_scales(rows: list[Row]) -> None:
    if len({row["losses_are_relative"] for row in rows}) > 1:
        warn(
            tr("some buildings' losses are money and others' only relative, so the ranking mixes two scales")
        )
    if len(currencies := sorted({row["currency"] for row in rows} - {None})) > 1:
        warn(
            tr(
                "the buildings' losses are in {currencies}, which the ranking takes as equal",
                currencies=named(currencies, len(currencies)),
            )
        )


def _pass_on(outcomes: list[Outcome]) -> None:
    """Each remark once, with the buildings that gave it."""
    owners: dict[Remark, list[str]] = defaultdict(list)
    for outcome in outcomes:
        for remark in outcome.remarks:
            owners[remark].append(
                outcome.row["file"] or tr("building {position}", position=outcome.row["position"])
            )
    for remark, names in owners.items():
        owner = (
            tr("{names} and {count} more", names=names[0], count=figure(len(names) - 1))
            if names[1:]
            else names[0]
        )
        remark.make("" if remark.message.startswith(names[0]) else joined([owner, tr(": ")], ""))
