"""What to do first: the rows of the list, and those that need no building."""

import math
from typing import NamedTuple

import numpy as np
import polars as pl

from .._base.checks import Floats
from ..fire._shared import DAYS_PER_YEAR
from ._sites import FROM_LOG, Devices, Places
from ._target import NEARLY, Schedules, without_offenders

REPAIR_FAILED, REPAIR_SOONER, REPLACE = "repair-failed", "repair-sooner", "replace-offenders"
VISIT_MORE, TEST_MORE, VISIT_LAPSED = "visit-more-often", "test-more-often", "visit-lapsed"
KEEP_CLEAR, KEEP_CLOSED, MEASURE = "keep-clear", "keep-closed", "measure"

# Obstruction is worth a line where it takes this share of a group's time. A device is named if it has the
# second share, and the third of the worst one's.
_OBSTRUCTED, _OFTEN_OBSTRUCTED, _LIKE_THE_WORST = 0.005, 0.05, 0.25


class Action(NamedTuple):
    """It sets `key` to `value` on `devices`, or makes them `to_kind`. With none named, it is for all."""

    action: str
    building: str | None
    kind: str | None
    count: int | None  # type: ignore[assignment]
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
    """What has failed; then what saves most loss; then, where no loss is known, most days down.

    A saving that allows for the one before it stays behind that one, even if it is the greater.
    """
    keys: list[tuple[int, float]] = []
    left = math.nan
    for action in actions:
        if action.action == REPAIR_FAILED:
            keys.append((0, -(action.count or 0)))
        elif action.saving is None or action.loss_after is None:
            keys.append((2, -(action.days_down_saved or 0)))
        else:
            follows = left - action.saving == action.loss_after and keys[-1][0] == 1
            keys.append((1, max(-action.saving, keys[-1][1]) if follows else -action.saving))
            left = action.loss_after
    return [actions[place] for place in sorted(range(len(actions)), key=keys.__getitem__)]


def for_devices(action: str, schedules: Schedules, devices: Devices, chosen: Places) -> list[Action]:
    """A line for each building."""
    by_building: dict[str | None, list[str]] = {}
    group_of = schedules.stock.group_of if len(chosen) else chosen
    for device in chosen.tolist():
        by_building.setdefault(schedules.groups[group_of[device]]["building"], []).append(devices.ids[device])
    return [Action(action, building, None, len(ids), ids) for building, ids in by_building.items()]


def actions_on_downtime(
    schedules: Schedules, devices: Devices, chosen: list[int] | None = None
) -> list[Action]:
    """For the log's groups, or those `chosen`. A saving allows for those above it in its group."""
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
    actions: list[Action] = []
    obstructed: dict[str | None, list[int]] = {}
    working = np.ones(len(groups))
    for place in range(len(groups)) if chosen is None else chosen:
        group, first, end = groups[place], int(stock.starts[place]), int(stock.starts[place + 1])
        if group["source"] != FROM_LOG or group["mtbf_days"] is None:
            continue
        count, names = (
            group["devices"],
            (group["building"], None if group["is_kind_unnamed"] else group["kind"]),
        )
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
        if group["inspections_per_year"] * NEARLY > (group["inspections_per_year_now"] or math.inf):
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
        working[place] -= ratios[done][place]
        if (group["obstructed_share"] or 0) >= _OBSTRUCTED:
            obstructed.setdefault(group["building"], []).extend(range(first, end))
    lost = (
        devices.obstructed_share * working[stock.group_of[: len(devices.obstructed_share)]]
        if obstructed
        else working
    )
    return [*actions, *(_keep_clear(name, np.array(own), devices, lost) for name, own in obstructed.items())]


def _keep_clear(building: str | None, own: Places, devices: Devices, lost: Floats) -> Action:
    """For the doors that are often blocked, or for all if none stands out."""
    own = own[np.argsort(-devices.obstructed_share[own], kind="stable")]
    shares = devices.obstructed_share[own]
    often = own[shares >= max(_OFTEN_OBSTRUCTED, 2 * shares[-1], _LIKE_THE_WORST * shares[0])]
    chosen = often if len(often) else own
    names = [devices.ids[device] for device in often]
    saved = float(lost[chosen].sum()) * DAYS_PER_YEAR
    return Action(
        KEEP_CLEAR, building, None, len(chosen), names, "obstructed_share", 0.0, days_down_saved=saved
    )
