"""A forecast's tables in plain words."""

import math
from collections.abc import Iterable
from typing import Any

import polars as pl

from ..._base.language import joined, tr, trn
from ..._base.text import counted, figure, percent
from ._repairs import ASSUMED, DATED, DOWN_DAYS, GIVEN, NONE_DEFERRED, UNDATED

Row = dict[str, Any]

_MOST_NAMED = 5
# A backtest whose count is off by this many standard errors, and by this share, is remarked on.
_OFF_ERRORS, _OFF_SHARE = 3.0, 0.2

MISSED_FAILURES = tr(
    "Failures that an inspector misses cannot be seen in a log, and are taken not to happen."
)


def days(value: float) -> str:
    """To three figures, which is more than any log supports."""
    return counted(float(f"{value:.3g}"), "day", "days")


def named(names: Iterable[str], count: int) -> str:
    """The first few of `count` names."""
    shown = [name for name, _ in zip(names, range(_MOST_NAMED), strict=False)]
    listed = joined(shown, tr(", "))
    return (
        listed
        if count <= len(shown)
        else tr("{names} and {count} more", names=listed, count=figure(count - len(shown)))
    )


def building_called(name: str) -> str:
    """A bare number or letter would not be taken for a building."""
    return tr("building {name}", name=name) if name.isdecimal() or len(name) == 1 else name


def device_names(devices: pl.DataFrame, *, with_building: bool) -> list[str]:
    rows = devices.head(_MOST_NAMED).select("device", "building").iter_rows()
    return [
        tr("{device} in {building}", device=device, building=building_called(building))
        if with_building and building
        else device
        for device, building in rows
    ]


def rate_of(kind: Row, confidence: float) -> str:
    if kind["mtbf_days"] is None:
        return tr("None is seen working and then inspected again, so there is no forecast.")
    lower, upper, sure = kind["mtbf_lower_days"], kind["mtbf_upper_days"], percent(confidence)
    if math.isinf(upper):
        return tr(
            "No new failure is seen, and the MTBF is at least {lower} ({sure} bounds).",
            lower=days(lower),
            sure=sure,
        )
    if not lower:
        return tr("Every inspection found a failure: the MTBF is under {upper}.", upper=days(upper))
    return tr(
        "MTBF {mtbf} ({sure} bounds {lower} to {upper}).",
        mtbf=days(kind["mtbf_days"]),
        sure=sure,
        lower=figure(float(f"{lower:.3g}")),
        upper=figure(float(f"{upper:.3g}")),
    )


def downtime_of(kind: Row) -> str:
    if kind["downtime_ratio"] is None:
        return ""
    return tr(
        "Inspected every {interval}, as now, they are down {ratio} of the time ({lower} to {upper}).",
        interval=days(kind["interval_days"]),
        ratio=percent(kind["downtime_ratio"], 2),
        lower=percent(kind["downtime_ratio_lower"], 2),
        upper=percent(kind["downtime_ratio_upper"], 2),
    )


def expected_of(kind: Row, horizon_days: float) -> str:
    if kind["failures_expected"] is None:
        return ""
    count = figure(kind["failures_expected"], 2)
    return tr(
        "About {count} will fail in the next {horizon}.",
        count=count,
        horizon=counted(horizon_days, "day", "days"),
    )


def waits_of(kind: Row) -> str:
    source, wait = kind["repair_days_source"], kind["repair_days"]
    if source == NONE_DEFERRED:
        return tr("Every repair was made on the spot.")
    fields = {
        "share": percent(kind["deferred_share"], 2),
        "wait": tr("half an interval") if wait is None else days(wait),
    }
    return {
        GIVEN: tr("{share} of repairs wait, for {wait} as given.", **fields),
        DATED: tr("{share} of repairs wait, for {wait} on average by their dates.", **fields),
        UNDATED: tr(
            "{share} of repairs wait, for {wait} on average as far as the visits show; without repair dates "
            "that errs long.",
            **fields,
        ),
        DOWN_DAYS: tr(
            "If {share} of repairs wait, the down time shows that they take {wait} on average.", **fields
        ),
        ASSUMED: tr(
            "The log does not show how long repairs take, so {share} are taken to wait {wait}.", **fields
        ),
    }[source]


def trend_of(kind: Row, effects: pl.DataFrame) -> str:
    rows = {row["effect"]: row for row in effects.filter(kind=kind["kind"]).iter_rows(named=True)}
    if (rise := rows.get("rise")) is None:
        return ""
    fields = {
        name: figure(rise[key], 2)
        for name, key in (("times", "estimate"), ("lower", "lower"), ("upper", "upper"))
    }
    if kind["ageing"]:
        return tr(
            "The stock is ageing: the rate ahead is {times} times that of the log ({lower} to {upper}).",
            **fields,
        )
    if rise["upper"] < 0.98:
        return tr(
            "The rate has been falling: ahead it is {times} times that of the log ({lower} to {upper}).",
            **fields,
        )
    if rise["probability"] >= 0.5 and rise["upper"] > 1.1:
        return tr(
            "The stock may be ageing: the rate ahead is {lower} to {upper} times that of the log.", **fields
        )
    return tr("There is no clear sign of ageing.")


def covariates_of(kind: Row, effects: pl.DataFrame) -> list[str]:
    rows = effects.filter(kind=kind["kind"], effect="covariate")
    clear = rows.filter(pl.col("lower") * pl.col("upper") > 0)
    lines: list[str] = []
    for row in clear.head(_MOST_NAMED).iter_rows(named=True):
        fields = {"term": row["term"], "times": figure(row["rate_ratio"], 2)}
        if row["against"] is None:
            lines.append(
                tr(
                    "Each {step} more of {term} multiplies the rate by {times}.",
                    step=figure(row["per"], 2),
                    **fields,
                )
            )
        else:
            lines.append(
                tr("With {term} the rate is {times} times that with {other}.", other=row["against"], **fields)
            )
    if unclear := rows.filter(~pl.col("term").is_in(clear["term"].implode()))["term"].to_list():
        lines.append(tr("The log shows no clear effect of {terms}.", terms=named(unclear, len(unclear))))
    return lines


def worse_buildings(groups: pl.DataFrame) -> str:
    compared = groups.filter(pl.col("rate_over_rest").is_not_null())
    if compared.is_empty():
        return ""
    worse = compared.filter("worse_than_rest").sort("rate_over_rest", descending=True, maintain_order=True)
    if worse.is_empty():
        return tr("No building is clearly worse than the rest.")
    names = (
        tr(
            "{building} ({kind}: {times} times their rate)",
            building=building_called(building),
            kind=kind,
            times=figure(ratio, 2),
        )
        for building, kind, ratio in worse.select("building", "kind", "rate_over_rest").iter_rows()
    )
    return tr("Worse than the other buildings: {buildings}.", buildings=named(names, worse.height))


def failed_now(devices: pl.DataFrame, *, with_building: bool) -> str:
    if devices.is_empty():
        return tr("These are totals, so they say nothing of single devices.")
    failed = devices.filter("failed_now").sort("failed_since", maintain_order=True)
    if failed.is_empty():
        return tr("No device was left failed at its last inspection.")
    return trn(
        "{count} device is failed now, with no repair recorded: {names}.",
        "{count} devices are failed now, with no repair recorded: {names}.",
        failed.height,
        count=figure(failed.height),
        names=named(device_names(failed, with_building=with_building), failed.height),
    )


def repeat_offenders(devices: pl.DataFrame, *, with_building: bool) -> str:
    if (offenders := devices.filter("repeat_offender")).is_empty():
        return ""
    return trn(
        "{count} device fails again and again: {names}.",
        "{count} devices fail again and again: {names}.",
        offenders.height,
        count=figure(offenders.height),
        names=named(device_names(offenders, with_building=with_building), offenders.height),
    )


def likeliest(devices: pl.DataFrame, *, with_building: bool) -> str:
    """`devices` has the riskiest first."""
    working = devices.filter(~pl.col("failed_now"), pl.col("failure_probability").is_not_null())
    if working.height < 2:
        return ""
    chances = working["failure_probability"]
    if chances[0] < 1.2 * chances[-1]:
        return tr(
            "No device stands out: each has about a {chance} chance of failing.",
            chance=percent(chances[0], 2),
        )
    if (tied := int((chances > 0.97 * chances[0]).sum())) > 2 * _MOST_NAMED:
        return tr(
            "{count} devices share the highest chance of failing, {chance}.",
            count=figure(tied),
            chance=percent(chances[0], 2),
        )
    names = device_names(working, with_building=with_building)
    parts = [joined([name, f"({percent(chance, 2)})"]) for name, chance in zip(names, chances, strict=False)]
    return tr("Likeliest to fail next: {names}.", names=named(parts, len(parts)))


def backtest_of(row: Row, *, with_kind: bool) -> str:
    expected, found = row["failures_expected"], row["failures_found"]
    fields = {
        "inspections": counted(row["intervals"], "inspection", "inspections"),
        "expected": figure(expected, 2),
        "found": figure(found),
    }
    parts = [
        tr(
            "Backtest of {kind}, on its latest {inspections}: {expected} failures forecast, {found} found.",
            kind=row["kind"],
            **fields,
        )
        if with_kind
        else tr(
            "Backtest on the latest {inspections}: {expected} failures forecast, {found} found.", **fields
        )
    ]
    if abs(found - expected) > max(_OFF_ERRORS * math.sqrt(expected) + 1, _OFF_SHARE * expected):
        parts.append(
            tr("That is further off than chance explains, so trust the level less than its bounds say.")
        )
    losses = {"ours": figure(row["log_loss"], 3), "theirs": figure(row["log_loss_constant"], 3)}
    if row["gave_way"]:
        parts.append(
            tr(
                "It did worse than one constant rate (log loss {ours} against {theirs}), which is used.",
                **losses,
            )
        )
    elif (row["log_loss_constant"] - row["log_loss"]) * row["intervals"] > 2:
        parts.append(tr("It beat one constant rate (log loss {ours} against {theirs}).", **losses))
        if (share := row["share_in_riskiest_tenth"] or 0) > 0.12:
            parts.append(tr("The riskiest tenth had {share} of the failures.", share=percent(share, 2)))
    else:
        parts.append(
            tr("It did about as well as one constant rate (log loss {ours} against {theirs}).", **losses)
        )
    return joined(parts)


def backtests(table: pl.DataFrame, kinds: int, *, is_totals: bool) -> list[str]:
    if table.height:
        return [
            backtest_of(row, with_kind=kinds > 1) for row in table.head(_MOST_NAMED).iter_rows(named=True)
        ]
    if is_totals:
        return [tr("Totals allow no backtest.")]
    return [tr("There is no backtest: before its latest round, the log has too little to learn from.")]
