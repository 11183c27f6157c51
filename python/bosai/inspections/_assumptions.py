"""Where one constant rate, with repairs by mid-interval, plainly does not describe a log."""

import math
from typing import Any

import numpy as np
import polars as pl

from .._base.errors import note, warn
from .._base.language import joined, tr, trn
from .._base.text import figure, percent
from .._core import forecast as core
from ._forecast import core_log, members_by_kind
from ._log import History, Log, content_of, number_groups

# Each test must be passed by this many standard errors, so that a log that meets the assumptions is left
# alone.
_SURE, _SURELY_RISING = 4.2, 3.1
_MOST_DEVICES_TESTED = 20_000
_MOST_KINDS_TESTED = 20
_LEAST_FAILURES = 10
# The second is enough where an interval is this share of the MTBF, so that nearly half of the visits fail.
_MIDPOINT_ERROR, _LESSER_ERROR, _LONG_INTERVAL = 0.07, 0.025, 0.6
_MORE_DOWNTIME = 2.0
# The least squared coefficient of variation, and the least change in the rate's logarithm, that matter.
_UNEVEN, _CHANGED = 0.3, 0.5


def warn_of_broken_assumptions(log: Log, kinds: pl.DataFrame, by_building: pl.DataFrame) -> None:
    """`by_building` has the up days and failures of each building and kind."""
    if isinstance(history := content_of(log).records, History) and history.recurrences:
        note(
            trn(
                "{count} failure came back after a dated repair. The midpoint rule uses no repair dates, and "
                "takes it as still there; bosai forecast counts it as new",
                "{count} failures came back after a dated repair. The midpoint rule uses no repair dates, "
                "and takes them as still there; bosai forecast counts them as new",
                history.recurrences,
                count=figure(history.recurrences),
            )
        )
    tested = kinds.filter(pl.col("failures") >= _LEAST_FAILURES).head(_MOST_KINDS_TESTED)
    of_devices = _device_faults(log, set(tested["kind"]))
    for kind in tested.iter_rows(named=True):
        name = kind["kind"]
        faults = [
            *of_devices.get(name, []),
            _uneven(by_building.filter(kind=name)),
            _often(kind),
            _slow(kind),
        ]
        if any(faults):
            warn(
                tr(
                    "one constant rate does not describe {kind}: {faults}. Use bosai forecast, which allows "
                    "for that",
                    kind=name,
                    faults=joined(faults, tr("; ")),
                )
            )


def _device_faults(log: Log, kinds: set[str]) -> dict[str, list[str]]:
    if not (kinds and isinstance(history := content_of(log).records, History)):
        return {}
    first = history.devices.head(_MOST_DEVICES_TESTED)
    group_of, groups = number_groups(first[["building", "kind"]])
    kind_of, names = number_groups(groups[["kind"]])
    end = int(history.starts[first.height])
    rows = core_log(history)
    rows = rows._replace(
        starts=rows.starts[: first.height + 1], day=rows.day[:end], finding=rows.finding[:end]
    )
    years = float(np.ptp(rows.day)) / 365
    members = members_by_kind(group_of, kind_of, np.arange(first.height, dtype=np.uint32))
    checked = {
        name: core.check(rows, own) for name, own in zip(names["kind"], members, strict=True) if name in kinds
    }
    return {
        name: [_repeats(*found["repeats"]), _trend(years, *found["trend"])] for name, found in checked.items()
    }


def _repeats(excess: float, expected: float) -> str:
    """Pairs of failures of one device come in clusters, so their tail is far longer than Poisson's."""
    if excess <= max(_UNEVEN * expected, _SURE * math.sqrt(expected) + 3 * _SURE):
        return ""
    return tr("a few devices fail again and again")


def _trend(years: float, score: float, variance: float) -> str:
    """A falling rate makes the constant one err on the safe side."""
    if score <= max(_SURELY_RISING * math.sqrt(variance), _CHANGED * variance / (years or 1)):
        return ""
    return tr("the rate is rising, as when devices wear out")


def _uneven(buildings: pl.DataFrame) -> str:
    """Pearson's test, by Wilson and Hilferty's normal approximation."""
    up, failures = (buildings[name].cast(pl.Float64).to_numpy() for name in ("up_days", "failures"))
    expected = up * failures.sum() / up.sum()
    failures, expected = failures[expected >= 2], expected[expected >= 2]
    if (freedom := len(expected) - 1) < 1:
        return ""
    scatter = float(((failures - expected) ** 2 / expected).sum())
    errors = ((scatter / freedom) ** (1 / 3) - 1 + 2 / (9 * freedom)) / math.sqrt(2 / (9 * freedom))
    if errors < _SURE or scatter - freedom < _UNEVEN / 3 * expected.sum():
        return ""
    return tr("buildings differ, so the bounds for all together do not hold for any one")


def _often(kind: dict[str, Any]) -> str:
    likeliest = kind["mtbf_likelihood_days"]
    if likeliest is None:
        return ""
    is_long = (kind["mean_interval_days"] or 0) >= _LONG_INTERVAL * likeliest
    if kind["mtbf_days"] < (1 + (_LESSER_ERROR if is_long else _MIDPOINT_ERROR)) * likeliest:
        return ""
    return tr(
        "so many visits find a failure that some go uncounted, and the likelihood MTBF is only {mtbf} days",
        mtbf=figure(likeliest),
    )


def _slow(kind: dict[str, Any]) -> str:
    seen, predicted = kind["downtime_ratio"], kind["downtime_ratio_predicted"]
    if not (seen and predicted and seen > _MORE_DOWNTIME * predicted):
        return ""
    return tr(
        "repairs are slow, so it is down {seen} of the time where {predicted} is predicted",
        seen=percent(seen, 2),
        predicted=percent(predicted, 2),
    )
