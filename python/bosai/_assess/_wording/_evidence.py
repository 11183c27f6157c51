"""What the log shows, and how sure that makes the answer."""

import math

import polars as pl

from ..._base.language import joined, tr, trn
from ..._base.text import counted, figure, percent
from ...fire._shared import DAYS_PER_YEAR
from ...inspections import Forecast
from ...inspections._shared import forecast_wording
from .._advice import Advice
from .._sites import FROM_FILE, FROM_FLEET, Row
from .._words import buildings_named, how_often, named
from ._groups import group_name

_MOST_YEARS = 10
_FAR_OVER, _OFTEN_DOWN = 3, 0.1
_LONG_UNFAILING_YEARS = 300
# A backtest of fewer failures shows nothing.
_LEAST_TO_TEST_ON = 3


def how_sure(advice: Advice, forecast: Forecast | None) -> list[str]:
    common, groups = advice.common, [advice.schedules.groups[place] for place in advice.chosen]
    logged = [group for group in groups if group["source"] != FROM_FILE and group["mtbf_days"] is not None]
    if forecast is None or not logged:
        return []
    failures = counted(sum(group["failures"] for group in logged), "failure", "failures")
    if all(group["source"] == FROM_FLEET for group in logged):
        lines: list[str] = [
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
        never_failed = not any(group["failures"] for group in own)
        if never_failed and sum(group["days"] for group in own) > _LONG_UNFAILING_YEARS * DAYS_PER_YEAR:
            lines.append(
                tr(
                    "So long a run without a failure is rare: check that the log records faults that were "
                    "put right on the spot."
                )
            )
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
    groups = advice.schedules.groups
    lines: list[str] = []
    worse = sorted(
        (group for group in groups if group.get("worse_than_rest")),
        key=lambda group: -group["rate_over_rest"],
    )
    if worse:
        names = (
            tr(
                "{name} ({times} times the rate)",
                name=group_name(group, advice),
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
    if new := [group for group in groups if group.get("days") == 0 and group["mtbf_days"] is not None]:
        lines.append(
            tr(
                "There is no history yet for {names}, so the figures allow for how much buildings differ.",
                names=named((group_name(group, advice) for group in new), len(new)),
            )
        )
    if changed := [group for group in groups if group.get("has_new_interval")]:
        lines.append(
            trn(
                "The interval between visits has changed in the log, so today's is taken from the latest.",
                "The interval between visits has changed in {count} groups, so today's is taken from the "
                "latest.",
                len(changed),
                count=figure(len(changed)),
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
            name=group_name(group, advice),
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


def still_down(devices: pl.DataFrame, target: float) -> str:
    """The target is for a group's mean, which a few devices may lie far above."""
    ratio = pl.col("downtime_ratio")
    worst = devices.filter(
        ratio > max(_FAR_OVER * target, _OFTEN_DOWN), ratio.mean().over("building", "kind") <= target
    )
    if worst.is_empty():
        return ""
    worst, several = (
        worst.sort(ratio, descending=True, maintain_order=True),
        devices["building"].n_unique() > 1,
    )
    return trn(
        "Even on its group's schedule, {names} would be down {ratio} of the time: replace it, or visit it "
        "more often.",
        "Even on their groups' schedules, {names} would be down up to {ratio} of the time: replace them, or "
        "visit them more often.",
        worst.height,
        names=named(forecast_wording.device_names(worst, with_building=several), worst.height),
        ratio=percent(worst["downtime_ratio"][0], 2),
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
