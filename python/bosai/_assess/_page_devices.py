"""Every device of a page: its state, its forecast, its history, and for a door, what it holds back."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..fire._shared import DAYS_PER_YEAR
from ..inspections._shared import NOT_REPAIRED
from ._analysis import Analysis
from ._assessment import Assessment
from ._inputs import Evidence
from ._matching import NONE
from ._page_extent import history_in
from ._page_rooms import doors_of, risk_of
from ._page_scope import Scope
from ._tiers import devices_table

PASSED, NOTED, OBSTRUCTED, REPAIRED_AT_ONCE, FAILED, REPAIRED = range(6)

_KEYS = ["building", "kind", "device"]
# A failed door is open, however rarely it fails in the long run.
_WHILE_FAILED = pl.when("failed_now").then("share_added_if_wedged").otherwise(0.0)
_OF_LOG = {
    "number": pl.UInt32,
    "mtbf_days": pl.Float64,
    "failures": pl.Int64,
    "inspections": pl.Int64,
    "last_inspected": pl.Date,
    "failed_since": pl.Date,
}
_COLUMNS = {
    **dict.fromkeys([*_KEYS, "logged_as", "side_a", "side_b"], pl.String),
    **dict.fromkeys(("in_log", "failed_now", "repeat_offender"), pl.Boolean),
    **dict.fromkeys(("failure_probability", "inspections_per_year", "tier_per_year", "level"), pl.Float64),
    **dict.fromkeys(("drawn", "opening", "room_a", "room_b"), pl.Int64),
    "open_probability": pl.Float64,
    "share_saved_if_perfect": pl.Float64,
    "share_added_if_wedged": pl.Float64,
    "stair_share_added_if_wedged": pl.Float64,
    "risk": pl.Int8,
    **_OF_LOG,
}


class Histories(NamedTuple):
    """The events of row ``r`` are ``starts[r]:starts[r + 1]``, in order. Each points to one of `findings`."""

    starts: NDArray[np.int64]
    day: NDArray[np.int32]
    finding: NDArray[np.int64]
    findings: list[tuple[int, tuple[str, ...]]]
    """What happened, and the modes named."""
    most_inspections: int | None
    """If there were too many, only each device's latest are kept: this many."""


def _logged(evidence: Evidence | None) -> pl.DataFrame:
    """The forecast's devices, with each one's ``number`` in the log."""
    if evidence is None or (history := history_in(evidence)) is None:
        return pl.DataFrame(schema=_COLUMNS)
    numbers = history.devices.select(_KEYS).with_row_index("number")
    return evidence.forecast.devices.join(numbers, on=_KEYS, nulls_equal=True, maintain_order="left")


def _whole(devices: pl.DataFrame) -> pl.DataFrame:
    return devices.select(
        (pl.col(name) if name in devices.columns else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in _COLUMNS.items()
    )


def _of_building(assessment: Assessment, analysis: Analysis, logged: pl.DataFrame) -> pl.DataFrame:
    """The assessment's devices and the file's doors, on one row where they are the same."""
    joined, groups, doors = analysis.joined, analysis.advice.schedules.groups, doors_of(analysis)
    opening = doors["opening"].to_numpy()
    group, device = joined.group_of[opening], joined.device_of[opening]
    ids = pl.Series([*(joined.site.devices.ids if joined.site else []), None], dtype=pl.String)
    if joined.site and not joined.has_forecast:
        # The paper's rates take no door's own history, but it is still that door's.
        once = ids.to_frame("id").with_row_index("device").filter(pl.col("id").is_unique())
        device = (
            doors.join(once, "id", "left", maintain_order="left")["device"]
            .cast(pl.Int64)
            .fill_null(NONE)
            .to_numpy()
        )
        group = np.where(device == NONE, group, np.append(joined.site.stock.group_of, NONE)[device])
    of_systems = {one["kind"]: one["mtbf_days"] for one in groups if one.get("is_system")}
    mtbf_days = pl.coalesce(
        "own_mtbf_days", pl.col("kind").replace_strict(of_systems, default=None, return_dtype=pl.Float64)
    )
    doors = doors.rename({"kind": "own_kind"}).with_columns(
        in_log=device != NONE,
        kind=pl.Series([one["kind"] for one in groups], dtype=pl.String).gather(group),
        usual=pl.Series([one["inspections_per_year"] for one in groups], dtype=pl.Float64).gather(group),
        device=ids.gather(device).fill_null(doors["id"]),
    )
    here = logged.filter(pl.col("building").eq_missing(pl.lit(joined.name_in_log, pl.String)))
    keys = ["in_log", "kind", "device"]
    return (
        assessment.devices.join(doors, on=keys, how="full", coalesce=True, maintain_order="left_right")
        .join(
            here.select("kind", "device", *_OF_LOG, in_log=True), on=keys, how="left", maintain_order="left"
        )
        .with_columns(
            pl.col("failed_now", "repeat_offender").fill_null(value=False),
            pl.col("inspections_per_year", "tier_per_year").fill_null(pl.col("usual")),
            pl.coalesce("failure_probability", 1 - (-DAYS_PER_YEAR / mtbf_days).exp()),
            pl.coalesce("mtbf_days", mtbf_days),
            risk=pl.when(pl.col("opening").is_not_null()).then(
                risk_of("share_saved_if_perfect", _WHILE_FAILED)
            ),
            building=pl.lit(analysis.building.title),
            logged_as="device",
            device=pl.coalesce("id", "device"),
            kind=pl.coalesce("own_kind", "kind"),
        )
    )


def devices_of(scope: Scope) -> pl.DataFrame:
    """The failed come first, then the doors that let most loss through, then the likeliest to fail."""
    logged, result = _logged(scope.evidence), scope.result
    tables = [
        _of_building(assessment, analysis, logged).with_columns(drawn=number)
        for number, (assessment, analysis) in enumerate(scope.drawn)
    ]
    if advice := scope.unmodelled:
        own = (
            result.devices
            if isinstance(result, Assessment)
            else devices_table(advice.schedules, advice.devices)
        )
        facts = logged.select(*_KEYS, *_OF_LOG)
        tables.append(own.join(facts, on=_KEYS, how="left", nulls_equal=True, maintain_order="left"))
    drawn = {analysis.joined.name_in_log for _, analysis in scope.drawn}
    if others := {name: title for name, title in scope.titles.items() if name not in drawn}:
        schedules = scope.groups.select("building", "kind", "inspections_per_year").unique(
            ["building", "kind"], keep="first", maintain_order=True
        )
        tables.append(
            logged.filter(pl.col("building").is_in(list(others)))
            .select(pl.exclude("inspections_per_year"))
            .with_columns(pl.col("building").replace(others), in_log=True)
            .join(schedules, on=["building", "kind"], how="left", maintain_order="left")
        )
    return (
        scope.with_kinds_named(pl.concat(map(_whole, tables)))
        .with_columns(pl.coalesce("logged_as", "device"))
        .sort(
            "failed_now",
            (pl.col("share_saved_if_perfect") + _WHILE_FAILED).round(9),
            pl.col("failure_probability").round(9),
            descending=True,
            nulls_last=True,
            maintain_order=True,
        )
    )


def histories_of(evidence: Evidence | None, numbers: pl.Series, most_events: int) -> Histories | None:
    """Of the log's devices with these numbers, or null for none. A dated repair is an event of its own."""
    if (history := history_in(evidence)) is None or not numbers.count():
        return None
    number = numbers.fill_null(0).to_numpy()
    ends = history.starts[number + 1].astype(np.int64)
    lengths = (ends - history.starts[number]) * numbers.is_not_null().to_numpy()
    most = max(most_events // numbers.count(), 1) if lengths.sum() > most_events else None
    lengths = lengths if most is None else lengths.clip(max=most)
    at = np.arange(lengths.sum()) + np.repeat(ends - np.cumsum(lengths), lengths)
    events = pl.DataFrame(
        {
            "row": np.repeat(np.arange(len(number)), lengths),
            "day": history.day[at],
            "finding": history.finding[at].astype(np.int64),
        }
    )
    if history.repaired_day is not None:
        repairs = events.with_columns(
            day=history.repaired_day[at], finding=pl.lit(len(history.findings), pl.Int64)
        )
        repairs = repairs.filter(pl.col("day") != NOT_REPAIRED, pl.col("day") > events["day"])
        events = pl.concat([events, repairs.unique(maintain_order=True)]).sort(
            "row", "day", maintain_order=True
        )

    def told(modes: tuple[int, ...]) -> tuple[str, ...]:
        named = (history.modes[mode] for mode in modes if mode)
        return tuple(dict.fromkeys(mode.description or mode.code for mode in named))

    findings = []
    for one in history.findings:
        states = {
            FAILED: one.left,
            REPAIRED_AT_ONCE: one.found,
            OBSTRUCTED: one.obstructions,
            NOTED: one.anomalies,
        }
        state = next((state for state, modes in states.items() if modes), PASSED)
        findings.append((state, told(one.found + one.obstructions + one.anomalies)))
    starts = np.searchsorted(events["row"].to_numpy(), np.arange(len(number) + 1))
    return Histories(
        starts, events["day"].to_numpy(), events["finding"].to_numpy(), [*findings, (REPAIRED, ())], most
    )
