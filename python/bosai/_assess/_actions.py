"""What to do first: the rows of the list, and those that need no building."""

import math
from typing import NamedTuple

import numpy as np
import polars as pl

from ..fire._shared import DAYS_PER_YEAR
from ._sites import FROM_LOG, Devices
from ._target import Schedules, without_offenders

REPAIR_FAILED, REPAIR_SOONER, REPLACE = "repair-failed", "repair-sooner", "replace-offenders"
VISIT_MORE, TEST_MORE = "visit-more-often", "test-more-often"
KEEP_CLEAR, KEEP_CLOSED, MEASURE = "keep-clear", "keep-closed", "measure"

# Obstruction is worth a line where it takes this share of the time, and a device is named if it has this one.
_OBSTRUCTED, _OFTEN_OBSTRUCTED = 0.005, 0.05


class Action(NamedTuple):
    """It sets `key` to `value` on `devices`, or makes them `to_kind`. With none named, it is for all of `kind`."""

    action: str
    building: str | None
    kind: str | None
    count: int | None
    devices: list[str]
    key: str | None = None
    value: float | None = None
    measure: str | None = None
    to_kind: str | None = None
    cost: float | None = None
    needed_for_target: bool = False
    saving: float | None = None
    share_of_loss: float | None = None
    loss_after: float | None = None
    days_down_saved: float | None = None


_COLUMNS = {
    **dict.fromkeys(Action._fields, pl.Float64),
    **dict.fromkeys(("action", "building", "kind", "key", "measure", "to_kind"), pl.String),
    "count": pl.Int64,
    "devices": pl.List(pl.String),
    "needed_for_target": pl.Boolean,
}


def actions_table(actions: list[Action], descriptions: list[str]) -> pl.DataFrame:
    columns = {key: [getattr(action, key) for action in actions] for key in Action._fields}
    table = pl.DataFrame(columns, schema=_COLUMNS)  # type: ignore[arg-type]
    described = table.insert_column(1, pl.Series("description", list(map(str, descriptions)), pl.String))
    return described.with_row_index("rank", 1).cast({"rank": pl.Int64})


def ranked(actions: list[Action]) -> list[Action]:
    """What has failed; then what saves most loss; then, where no loss is known, most days down."""

    def key(action: Action) -> tuple[int, float]:
        if action.action == REPAIR_FAILED:
            return 0, -(action.count or 0)
        return (1, -action.saving) if action.saving is not None else (2, -(action.days_down_saved or 0))

    return sorted(actions, key=key)


def failed_devices(schedules: Schedules, devices: Devices) -> list[Action]:
    """A line for each building."""
    by_building: dict[str | None, list[int]] = {}
    group_of = schedules.stock.group_of if devices.failed_now.any() else np.empty(0, np.intp)
    for device in np.flatnonzero(devices.failed_now).tolist():
        by_building.setdefault(schedules.groups[group_of[device]]["building"], []).append(device)
    return [
        Action(REPAIR_FAILED, building, None, len(own), [devices.ids[device] for device in own])
        for building, own in by_building.items()
    ]


def actions_on_downtime(
    schedules: Schedules, devices: Devices, chosen: list[int] | None = None
) -> list[Action]:
    """For the log's groups, or those `chosen`. Each saves days down a year, once those above it in its group are done."""
    stock, groups, tail = schedules.stock, schedules.groups, schedules.options.tail
    now, planned = (
        schedules.column("interval_days_now"),
        DAYS_PER_YEAR / schedules.column("inspections_per_year"),
    )
    sooner, within = np.fmin(now, planned), schedules.deadlines
    sound = without_offenders(stock, groups, schedules.is_offender) if schedules.is_offender.any() else None
    # The ratio after each set of levers, by its bits: quicker repair, more visits, replacement.
    ratios = [
        (sound if bits & 4 and sound else stock)
        .downtime_ratios(sooner if bits & 2 else now, within if bits & 1 else math.inf, tail)
        .best.tolist()
        for bits in range(8 if sound else 4)
    ]
    actions = []
    for place in range(len(groups)) if chosen is None else chosen:
        group, first, end = groups[place], *stock.starts[place : place + 2].tolist()
        if group["source"] != FROM_LOG or group["mtbf_days"] is None:
            continue
        count, names = group["devices"], (group["building"], group["kind"])
        levers = {}
        if group["repair_within_days"] is not None:
            levers[1] = Action(
                REPAIR_SOONER,
                *names,
                count,
                [],
                "repair_days",
                group["repair_within_days"],
                needed_for_target=True,
            )
        if group["inspections_per_year"] * 0.97 > (group["inspections_per_year_now"] or math.inf):
            levers[2] = Action(
                VISIT_MORE, *names, count, [], "interval_days", float(planned[place]), needed_for_target=True
            )
        if group["repeat_offenders"]:
            worst = first + np.argsort(-stock.rate[first:end], kind="stable")
            offenders = [devices.ids[device] for device in worst[devices.is_offender[worst]]]
            levers[4] = Action(
                REPLACE, *names, len(offenders), offenders, "mtbf_days", 1 / group["sound_rate"]
            )
        done = 0
        while levers:
            bit = min(levers, key=lambda bit: ratios[done | bit][place])
            saved = (ratios[done][place] - ratios[done | bit][place]) * DAYS_PER_YEAR * (count or math.nan)
            actions.append(levers.pop(bit)._replace(days_down_saved=None if math.isnan(saved) else saved))
            done |= bit
        if (group["obstructed_share"] or 0) >= _OBSTRUCTED:
            shares = devices.obstructed_share[first:end]
            often = [
                first + at
                for at in np.argsort(-shares, kind="stable")
                if shares[at] >= max(_OFTEN_OBSTRUCTED, 2 * shares.min())
            ]
            saved = (
                float((devices.obstructed_share[often] if often else shares).sum())
                * (1 - ratios[done][place])
                * DAYS_PER_YEAR
            )
            blocked = [devices.ids[device] for device in often]
            actions.append(
                Action(
                    KEEP_CLEAR,
                    *names,
                    len(blocked) or count,
                    blocked,
                    "obstructed_share",
                    0.0,
                    days_down_saved=saved,
                )
            )
    return actions
