"""An assessment in sentences that a facility manager can read, for the terminal and the page alike."""

import math

import polars as pl

from .._base.language import joined, tr, trn
from .._base.text import counted, figure, percent
from ..fire._shared import DAYS_PER_YEAR, ESCAPE_IS_AN_INDEX, Unit, once_in, real_figures, within
from ..inspections import Forecast
from ..inspections._shared import ASSUMED, UNDATED, forecast_wording
from ._actions import REPAIR_FAILED, VISIT_MORE, Action
from ._advice import Advice
from ._analysis import Analysis
from ._frequency import ENOUGH_GAIN, MOST_OFTEN, RAREST
from ._options import COST_RULE, TARGET_RULE, AssessOptions
from ._sites import FROM_FILE, FROM_FLEET, Row
from ._words import action_line, building_called, buildings_named, how_often, named

ACTIONS_TOLD = 7
_MOST_GROUPS_TOLD = 4
_MOST_YEARS = 10
# A backtest of fewer failures shows nothing.
_LEAST_TO_TEST_ON = 3

PROPERTY_ONLY = tr("The losses are of property only. They say nothing about the safety of people.")
NO_MINIMUM = tr(
    "No legal minimum was given. Where the law asks for more frequent inspection, follow the law."
)
UNDER_YEARLY = tr(
    "The law probably asks for at least yearly inspection: give your minimum with --min-per-year."
)


def _schedule(per_year: float, within_days: float | None) -> str:
    if within_days is None:
        return how_often(per_year)
    return tr(
        "{how_often}, with repairs within {days}",
        how_often=how_often(per_year),
        days=counted(within_days, "day", "days"),
    )


def _name(group: Row, advice: Advice) -> str:
    groups = advice.schedules.groups
    if group["building"] is None or groups[0]["building"] == groups[-1]["building"]:
        return str(group["kind"])
    if group.get("is_kind_unnamed"):
        return building_called(group["building"])
    return tr("{kind} in {building}", kind=group["kind"], building=building_called(group["building"]))


def decision(advice: Advice) -> str:
    per_year, within_days = advice.common[:2]
    if per_year is None:
        return tr("No inspection frequency can be recommended.")
    fields = {
        "how_often": how_often(per_year),
        "days": counted(int(DAYS_PER_YEAR / per_year + 1e-9), "day", "days"),
    }
    if not 2 < per_year <= 12:
        often = tr("Inspect {how_often}.", **fields)
    else:
        often = tr("Inspect {how_often}, about every {days}.", **fields)
    if within_days is None:
        return often
    return joined([often, tr("Repair within {days}.", days=counted(within_days, "day", "days"))])


def reason(advice: Advice, analysis: Analysis | None) -> str:
    common = advice.common
    if common.per_year is None:
        return tr("No opening has a failure rate and an interval, so there is no frequency to choose.")
    why = _by_loss(analysis) if analysis and advice.rule != TARGET_RULE else _by_target(advice)
    unbound = common.per_year_without_minimum
    if unbound is None or unbound >= common.per_year:
        return why
    bound = tr(
        "That is set by the minimum given. Without it, the answer is {how_often}.",
        how_often=how_often(unbound),
    )
    return joined([bound, why])


def _by_target(advice: Advice) -> str:
    if (ratio := advice.ratio) is None:
        return tr("That is the minimum given; these doors have no failure rate to judge by.")
    fields = {
        "working": percent(1 - advice.options.target, 4),
        "best": percent(ratio.best, 2),
        "upper": percent(ratio.upper, 2),
        "sure": percent(1 - advice.options.tail),
    }
    if ratio.upper > advice.options.target:
        return tr(
            "Even so, the target of working {working} of the time is not met: they would be down {best} of "
            "the time, and perhaps {upper}.",
            **fields,
        )
    if ratio.upper == ratio.best:
        return tr(
            "That keeps the devices working {working} of the time: down {best}, if the file's figures are "
            "right.",
            **fields,
        )
    return tr(
        "That keeps the devices working {working} of the time: down {best}, and {sure} sure to be under "
        "{upper}.",
        **fields,
    )


def _by_loss(analysis: Analysis) -> str:
    frequencies, unbound = analysis.frequencies, analysis.advice.common.per_year_without_minimum
    row = frequencies.row_of(unbound or RAREST)
    if analysis.advice.rule == COST_RULE:
        total = analysis.unit.sum(frequencies.loss[row] + frequencies.cost[row])
        return tr(
            "That has the least yearly loss plus inspection cost, {total}. It counts property only.",
            total=total,
        )
    if math.isnan(frequencies.share_of_gain[row]):
        return tr(
            "That is the lowest frequency tried: in this model, inspecting more often does not lower the "
            "loss."
        )
    return tr(
        "That is the lowest frequency that brings {enough} of the benefit: it gets {share} of the fall in "
        "loss from inspecting {rarest} to {most_often}.",
        enough=percent(ENOUGH_GAIN),
        share=percent(frequencies.shown_share_of_gain[row]),
        rarest=how_often(RAREST),
        most_often=how_often(MOST_OFTEN),
    )


def by_group(advice: Advice) -> list[str]:
    """Where groups differ from the one schedule."""
    common, groups = (
        advice.common,
        [group for group in advice.schedules.groups if group["inspections_per_year"]],
    )
    lines: list[str] = []
    if (behind := advice.left_behind) and advice.rule == TARGET_RULE:
        lines.append(
            trn(
                "That is the average. On that one schedule {count} group would miss the target: {name} would "
                "be down {ratio} of the time.",
                "That is the average. On that one schedule {count} groups would miss the target, and {name} "
                "would be down {ratio} of the time.",
                len(behind),
                count=figure(len(behind)),
                name=_name(behind[0], advice),
                ratio=percent(behind[0]["downtime_ratio"], 2),
            )
        )
    if any((group["inspections_per_year"], group["repair_within_days"]) != common[:2] for group in groups):
        hardest = sorted(
            groups,
            key=lambda group: (-group["inspections_per_year"], group["repair_within_days"] or math.inf),
        )
        told = [
            tr(
                "{name}, {schedule}",
                name=_name(group, advice),
                schedule=_schedule(group["inspections_per_year"], group["repair_within_days"]),
            )
            for group in hardest[: _MOST_GROUPS_TOLD if len(groups) <= _MOST_GROUPS_TOLD else 2]
        ]
        if len(told) == len(groups):
            lines.append(
                tr("Better, give each its own schedule: {schedules}.", schedules=joined(told, tr("; ")))
            )
        else:
            lines.append(
                tr(
                    "Better, give each building and kind its own schedule, as in the table. The most "
                    "demanding: {schedules}.",
                    schedules=joined(told, tr("; ")),
                )
            )
    missed = [_name(group, advice) for group in groups if group["meets_target"] is False]
    if missed and len(groups) > 1 and advice.rule == TARGET_RULE:
        lines.append(
            tr("No schedule is sure to meet the target for {names}.", names=named(missed, len(missed)))
        )
    return lines


def against_today(advice: Advice) -> str:
    now, planned = advice.ratio_now, advice.ratio_as_planned
    if now is None or planned is None:
        return ""
    groups = [advice.schedules.groups[place] for place in advice.chosen]
    visits, visits_now = advice.visits("visits_per_year"), advice.visits("visits_per_year_now")
    fields = {"now": percent(now.best, 2), "planned": percent(planned.best, 2)}
    if visits is None or visits_now is None:
        return tr("Today they are down {now} of the time; this plan makes it {planned}.", **fields)
    devices = sum(group["devices"] for group in groups if group["mtbf_days"] is not None)
    return tr(
        "Today they are inspected about {how_often} and are down {now} of the time, for {visits_now} device "
        "visits a year. This plan takes {visits}, and they are down {planned}.",
        how_often=how_often(visits_now / devices),
        visits_now=figure(round(visits_now)),
        visits=figure(round(visits)) if visits >= 10 else figure(visits, 2),
        **fields,
    )


def how_sure(advice: Advice, forecast: Forecast | None) -> list[str]:
    common, groups = advice.common, [advice.schedules.groups[place] for place in advice.chosen]
    logged = [group for group in groups if group["source"] != FROM_FILE and group["mtbf_days"] is not None]
    if forecast is None or not logged:
        return []
    failures = counted(sum(group["failures"] for group in logged), "failure", "failures")
    if all(group["source"] == FROM_FLEET for group in logged):
        lines = [
            tr(
                "The log has no rows of this building, so this rests on {failures} in others, and allows "
                "for how much buildings differ.",
                failures=failures,
            )
        ]
    else:
        own = [group for group in logged if group["source"] != FROM_FLEET]
        failures = counted(sum(group["failures"] for group in own), "failure", "failures")
        years = figure(float(f"{sum(group['days'] for group in own) / DAYS_PER_YEAR:.2g}"))
        lines = [tr("This rests on {failures} in {years} device-years.", failures=failures, years=years)]
    best, years_needed = common.per_year_at_best_estimate, common.years_of_evidence_needed
    if best is not None and common.per_year is not None:
        if best >= common.per_year:
            lines.append(
                tr("The best estimate gives the same frequency, so more evidence is unlikely to lower it.")
            )
        elif years_needed is None:
            lines.append(
                tr(
                    "At the best estimate, {how_often} would do; more records of this building could show "
                    "that.",
                    how_often=how_often(best),
                )
            )
        elif years_needed > _MOST_YEARS:
            lines.append(
                tr(
                    "At the best estimate, {how_often} would do, but showing that would take over ten more "
                    "years of records.",
                    how_often=how_often(best),
                )
            )
        else:
            more = counted(math.ceil(years_needed), "more year", "more years")
            lines.append(
                tr(
                    "At the best estimate, {how_often} would do; roughly {years} of records could show that.",
                    how_often=how_often(best),
                    years=more,
                )
            )
    tested = forecast.backtest.filter(
        pl.col("kind").is_in([group["kind"] for group in logged]),
        pl.max_horizontal("failures_expected", "failures_found") >= _LEAST_TO_TEST_ON,
    )
    if tested.height:
        largest = tested.row(tested["intervals"].arg_max() or 0, named=True)
        lines.append(forecast_wording.backtest_of(largest, with_kind=forecast.kinds.height > 1))
    return lines


def findings(advice: Advice) -> list[str]:
    """What in the log drives the answer."""
    groups, lines = advice.schedules.groups, []
    worse = sorted(
        (group for group in groups if group.get("worse_than_rest")),
        key=lambda group: -group["rate_over_rest"],
    )
    if worse:
        names = (
            tr(
                "{name} ({times} times the rate)",
                name=_name(group, advice),
                times=figure(group["rate_over_rest"], 2),
            )
            for group in worse
        )
        lines.append(
            tr("Failing more often than in the other buildings: {names}.", names=named(names, len(worse)))
        )
    if ageing := list(dict.fromkeys(group["kind"] for group in groups if group.get("ageing"))):
        kinds = tr("the devices") if groups[0].get("is_kind_unnamed") else named(ageing, len(ageing))
        lines.append(
            tr(
                "Failures of {kinds} are rising with time, so assess again each year, and inspect at least "
                "yearly.",
                kinds=kinds,
            )
        )
    forced = [group for group in groups if group["inspections_per_year_once_replaced"]]
    lines += [
        trn(
            "{count} repeat offender forces the frequency of {name} up: once it is replaced, {how_often} "
            "will do.",
            "{count} repeat offenders force the frequency of {name} up: once they are replaced, {how_often} "
            "will do.",
            group["repeat_offenders"],
            count=figure(group["repeat_offenders"]),
            name=_name(group, advice),
            how_often=how_often(group["inspections_per_year_once_replaced"]),
        )
        for group in forced[:2]
    ]
    return lines


def to_watch(devices: pl.DataFrame) -> str:
    """Working devices that are well above the rest, short of being repeat offenders."""
    chance = pl.col("failure_probability")
    watched = devices.filter("in_log").filter(
        chance >= 2 * chance.median().over("building", "kind"), chance >= 0.1
    )
    watched = watched.filter(~pl.col("failed_now"), ~pl.col("repeat_offender"))
    if watched.is_empty():
        return ""
    several = devices["building"].n_unique() > 1
    return trn(
        "Watch {names}: it has at least twice its neighbours' chance of failing in a year.",
        "Watch {names}: each has at least twice its neighbours' chance of failing in a year.",
        watched.height,
        names=named(forecast_wording.device_names(watched, with_building=several), watched.height),
    )


def to_replace(devices: pl.DataFrame) -> str:
    return forecast_wording.repeat_offenders(devices, with_building=devices["building"].n_unique() > 1)


def tiers(devices: pl.DataFrame, *, has_building: bool) -> str:
    usual, tiered = (float(devices[name].sum()) for name in ("inspections_per_year", "tier_per_year"))
    if tiered >= 0.99 * usual:
        return ""
    share = percent(1 - tiered / usual, 2)
    if has_building:
        return tr(
            "Three tiers, by each door's history and place, would save {share} of the visits at no more "
            "loss.",
            share=share,
        )
    return tr(
        "Three tiers, by each device's history, would save {share} of the visits at no more downtime.",
        share=share,
    )


def action_lines(actions: list[Action], units: dict[str | None, Unit], most: int = ACTIONS_TOLD) -> list[str]:
    """Failed devices of many buildings go on one line, so that they leave room for the rest."""
    several = len({action.building for action in actions}) > 1
    failed = [action for action in actions if action.action == REPAIR_FAILED]
    if len(failed) > 1:
        names = [
            tr("{device} in {building}", device=device, building=building_called(one.building or ""))
            for one in failed
            for device in one.devices
        ]
        actions = [Action(REPAIR_FAILED, None, None, len(names), names), *actions[len(failed) :]]
    lines: list[str] = [
        tr(
            "{rank}. {action}",
            rank=rank,
            action=action_line(action, units.get(action.building, Unit()), with_building=several),
        )
        for rank, action in enumerate(actions[:most], start=1)
    ]
    if len(actions) > most:
        lines.append(tr("… and {count} more, in --out plan.xlsx.", count=figure(len(actions) - most)))
    return lines


def losses(analysis: Analysis) -> list[str]:
    loss, unit = analysis.loss, analysis.unit
    today = tr(
        "As things are, the expected loss from fire spreading {within} is {loss}.",
        within=within(analysis.options.tmax_min),
        loss=unit.yearly(loss.spread_loss, loss.standard_error),
    )
    lines: list[str] = [today]
    if analysis.loss_bounds:
        lower, upper = map(unit.sum, analysis.loss_bounds)
        if lower != upper:
            sure = percent(analysis.advice.options.confidence)
            lines.append(
                tr(
                    "For the doubt in the log, it is between {lower} and {upper} ({sure} bounds).",
                    lower=lower,
                    upper=upper,
                    sure=sure,
                )
            )
    is_real = analysis.building.arrays.has_real_rates
    if is_real:
        lines.append(real_figures(loss.burnt_m2_per_year, loss.spreading_fires_per_year))
    if analysis.stair_fires and analysis.stair_fires[0]:
        now, after = analysis.stair_fires
        if is_real:
            lines.append(
                tr(
                    "Fire has an open path to a stair {now}; after the actions, {after}.",
                    now=once_in(now),
                    after=once_in(after),
                )
            )
        else:
            lines.append(
                tr(
                    "The actions cut the fires with an open path to a stair by {share}.",
                    share=percent(1 - after / now, 2),
                )
            )
    return lines


def levers(analysis: Analysis) -> list[str]:
    loss, lines = analysis.loss.spread_loss, []
    if not loss:
        return []
    if (while_failed := analysis.loss_while_failed) and while_failed > 1.005 * loss:
        lines.append(
            tr(
                "Until the failed doors are repaired, the loss runs {share} higher.",
                share=percent(while_failed / loss - 1, 2),
            )
        )
    actions = analysis.ranking.actions
    by_visits = max(1 - analysis.loss_at_most_often / loss, 0)
    by_others = sum(action.share_of_loss or 0 for action in actions if action.action != VISIT_MORE)
    if by_others > by_visits:
        lines.append(
            tr(
                "Inspection is the smaller lever: even weekly visits would cut the loss by only {visits}, "
                "and the other actions cut it by {others}.",
                visits=percent(by_visits, 2),
                others=percent(by_others, 2),
            )
        )
    elif by_visits < 0.1:
        lines.append(
            tr(
                "Inspection is a small lever here: even weekly visits would cut the loss by only {visits}.",
                visits=percent(by_visits, 2),
            )
        )
    return lines


def scope(analysis: Analysis) -> list[str]:
    """What the frequency does and does not cover, and how log and building fit together."""
    advice, lines = analysis.advice, []
    if closed := analysis.closed_doors():
        doors = counted(closed, "normally closed door", "normally closed doors")
        if minimum := advice.options.min_per_year:
            lines.append(
                tr(
                    "The minimum also binds {doors} with no failure rate: inspect them {how_often}.",
                    doors=doors,
                    how_often=how_often(minimum),
                )
            )
        else:
            lines.append(
                tr(
                    "The target cannot judge {doors} with no failure rate; give their kind an mtbf_days, or "
                    "a minimum.",
                    doors=doors,
                )
            )
    if analysis.by_loss and (others := len(analysis.by_loss.inspected.others)):
        lines.append(
            tr(
                "The frequency does not apply to {openings} with an interval or age of their own.",
                openings=counted(others, "opening", "openings"),
            )
        )
    openings, devices = analysis.joined.unmatched
    if openings and len(devices) and not analysis.joined.has_histories:
        lines.append(tr("No id in the log is that of an opening, so each door takes its kind's forecast."))
    else:
        if openings:
            lines.append(
                tr(
                    "Not in the log, so taken as typical of their kind: {names}.",
                    names=named(openings, len(openings)),
                )
            )
        if devices:
            lines.append(
                tr("In the log but not in the building file: {names}.", names=named(devices, len(devices)))
            )
    lines += [
        tr(
            "The losses take {kind} as inspected every {given} days, as the file says; the log shows {seen}.",
            kind=kind,
            given=figure(given, 3),
            seen=figure(seen, 3),
        )
        for kind, given, seen in analysis.intervals_that_differ()
    ]
    return lines


def assumptions(groups: list[Row], options: AssessOptions, *, has_log: bool) -> list[str]:
    lines = [
        tr(
            "The target, working {working} of the time, is an assumption: change it with --target.",
            working=percent(1 - options.target, 4),
        )
    ]
    waiting = {group.get("repair_days_source") for group in groups if group.get("repair_within_days")}
    if UNDATED in waiting:
        lines.append(
            tr(
                "The log has no repair dates, so its waits err long: add a repaired_on column, or give "
                "--repair-days."
            )
        )
    if any(
        group["deferred_share"] and group["repair_days"] is None for group in groups if group["mtbf_days"]
    ):
        lines.append(
            tr(
                "Where no repair time is known, repairs are taken to be done halfway to the next visit: give "
                "repair_days if you know better."
            )
        )
    elif any(group.get("repair_days_source") == ASSUMED for group in groups):
        lines.append(
            tr(
                "Where the log does not show how long repairs take, that is assumed: give --repair-days if "
                "you know."
            )
        )
    if any((group["inspections_per_year"] or 1) < 1 for group in groups):
        lines.append(UNDER_YEARLY)
    elif options.min_per_year is None:
        lines.append(NO_MINIMUM)
    lines.append(
        forecast_wording.MISSED_FAILURES
        if has_log
        else tr("No log was given, so the failure rates are the building file's own.")
    )
    return lines


def cautions(analysis: Analysis) -> list[str]:
    return [*analysis.unit.caveats(), PROPERTY_ONLY, *([ESCAPE_IS_AN_INDEX] if analysis.stair_fires else [])]


def doubts(messages: tuple[str, ...]) -> list[str]:
    return [
        tr("Check this first, as it could change the advice: {doubt}.", doubt=message) for message in messages
    ]


def elsewhere(groups: list[Row]) -> str:
    if not groups:
        return ""
    names = list(dict.fromkeys(group["building"] for group in groups))
    lines = [
        tr(
            "The log also covers {names}; for their schedules, run assess on the log alone.",
            names=buildings_named(names),
        )
    ]
    if worse := list(dict.fromkeys(group["building"] for group in groups if group["worse_than_rest"])):
        lines.append(tr("Worse than the rest: {names}.", names=buildings_named(worse)))
    return joined(lines)


def groups_shown(groups: pl.DataFrame) -> pl.DataFrame:
    """For the terminal."""
    names = [name for name in ("building", "kind") if groups[name].n_unique() > 1]
    hardest = groups.sort(
        "inspections_per_year", "downtime_ratio_now", descending=True, nulls_last=True, maintain_order=True
    )
    shown = (hardest if groups.height > 20 else groups).select(
        *names,
        "devices",
        pl.col("mtbf_days").round_sig_figs(3),
        visits_a_year_now=pl.col("inspections_per_year_now").round_sig_figs(2),
        percent_down_now=(100 * pl.col("downtime_ratio_now")).round(1),
        visits_a_year=pl.col("inspections_per_year"),
        repair_within_days=pl.col("repair_within_days"),
        percent_down=(100 * pl.col("downtime_ratio")).round(1),
        at_most=(100 * pl.col("downtime_ratio_upper")).round(1),
    )
    return shown.select(name for name in shown.columns if shown[name].count())
