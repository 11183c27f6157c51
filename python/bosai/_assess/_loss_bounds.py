"""Bounds on a building's loss, from the doubt in the forecast."""

import math
from statistics import NormalDist

import numpy as np

from ..fire._shared import BuildingModel, Slopes
from ._joining import Joined
from ._sites import FROM_FILE
from ._target import Schedules

_MOST_FACTOR = 1e4


def buildings_at_bounds(joined: Joined, schedules: Schedules, slopes: Slopes) -> list[BuildingModel]:
    """The building with its logged rates scaled to the lower bound of the loss, and to the upper.

    The loss is linear in each door's downtime. So the groups' downtimes, weighted by what they add to the
    loss, have the loss's quantiles to first order; the loss at those is then worked out in full.
    """
    building, groups, logged = joined.building, schedules.groups, np.flatnonzero(joined.is_logged)
    parameters, group_of = building.doors.parameters, joined.group_of[logged]
    down = parameters["downtime_ratio"][logged]
    added = slopes.openings[logged].clip(0) * (1 - parameters["leak"][logged]) * down / (1 - down).clip(1e-9)
    by_group = np.bincount(group_of, added, len(groups)).astype(np.float64)
    systems = {
        label: place
        for label, place in joined.group_of_system.items()
        if groups[place]["source"] != FROM_FILE
    }
    for number, label in enumerate(building.system_labels):
        if label in systems:
            by_group[systems[label]] += (
                max(slopes.systems[number], 0) * building.systems.downtime_ratio[number]
            )
    interval = schedules.column("interval_days_now", 365)
    interval[np.isnan(interval)] = 365
    ratio = schedules.together(interval, math.inf, by_group / schedules.column("downtime_ratio_now", 1))
    if ratio is None:
        return [building, building]
    # A group's worlds hold the luck of its mean. The loss may hang on a few doors, whose luck is greater.
    variance = schedules.column("relative_variance", 0)
    own = variance[group_of]
    if joined.site and joined.site.devices.ids:
        matched = joined.of_openings(np.expm1(joined.site.stock.spread**2), math.nan)[logged]
        own = np.where(np.isnan(matched), own, matched)
    held = np.bincount(group_of, own, len(groups)) / np.bincount(group_of, minlength=len(groups)).clip(1)
    luck = added**2 @ own - by_group**2 @ (held / schedules.column("devices", math.inf).clip(1))
    margin = NormalDist().inv_cdf(1 - schedules.options.tail) * math.sqrt(
        math.log1p(max(luck, 0) / by_group.sum() ** 2)
    )
    scaled = []
    for sign, bound in ((-1, ratio.lower), (1, ratio.upper)):
        odds = max(bound, 1e-30) / max(1 - bound, 1e-30) * (1 / ratio.best - 1)
        factor = min(math.exp(math.hypot(math.log(max(odds, 1e-30)), margin)), _MOST_FACTOR) ** sign
        mtbf = np.where(joined.is_logged, parameters["mtbf_days"] / factor, math.nan)
        changed = building
        if systems:
            changed = building.replace(
                {
                    f"{label}.mtbf_days": building.parameters_of(label)["mtbf_days"] / factor
                    for label in systems
                }
            )
        scaled.append(changed.with_doors(changed.doors.with_reliability(mtbf_days=mtbf)))
    return scaled
