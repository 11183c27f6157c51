"""What each frequency and repair time would lead to."""

import math
from typing import NamedTuple

import numpy as np

from .._base.checks import Floats
from ..fire._shared import DAYS_PER_YEAR
from ._advice import Advice
from ._analysis import Analysis
from ._levers import on_schedule
from ._target import REPAIR_WITHIN_DAYS

# None is "as today".
WAITS: tuple[float | None, ...] = (None, *sorted(REPAIR_WITHIN_DAYS, reverse=True))
_MOST_GROUPS = 24
# Each loss is a run of the fire model. Past this many rooms, only the recommended repair time has them.
_FEW_ROOMS = 500


class Choice(NamedTuple):
    """For some devices: the arrays have a row per wait and a column per frequency. No name stands for all."""

    building: str | None
    kind: str | None
    devices: int | None
    per_year: float | None
    within_days: float | None
    best: Floats
    upper: Floats
    loss: Floats | None = None


class Choices(NamedTuple):
    frequencies: list[float]
    sets: list[Choice]
    groups_left_out: int


def choices_of(advice: Advice, analysis: Analysis | None) -> Choices | None:
    """For all the advice's devices, then for each group of them; or for each kind, if the groups are many."""
    if advice.ratio is None:
        return None
    schedules, frequencies = advice.schedules, advice.frequencies_tried
    groups, stock, shape = schedules.groups, schedules.stock, (len(WAITS), len(frequencies))
    cells = [(per_year, within) for within in WAITS for per_year in frequencies]
    ratios = np.array([advice.ratio_at(*cell) for cell in cells]).T.reshape(3, *shape)
    failing = [place for place, group in enumerate(groups) if group["downtime_ratio"] is not None]

    def count(places: list[int]) -> int | None:
        counts = [groups[place]["devices"] for place in places]
        return None if None in counts else sum(counts)

    loss = analysis and _losses(analysis, cells).reshape(shape)
    chosen = sorted(set(failing).intersection(advice.chosen))
    sets = [Choice(None, None, count(chosen), *advice.common[:2], ratios[0], ratios[2], loss)]
    is_few = len(failing) <= _MOST_GROUPS
    members: dict[tuple[str | None, str], list[int]] = {}
    for place in failing:
        members.setdefault((groups[place]["building"] if is_few else None, groups[place]["kind"]), []).append(
            place
        )
    if 1 < len(members) <= _MOST_GROUPS:
        set_of = np.full(len(groups), len(members), np.uint32)
        for number, places in enumerate(members.values()):
            set_of[places] = number
        by_set = np.array(
            [
                stock.downtime_ratios(
                    DAYS_PER_YEAR / per_year, within or math.inf, advice.options.tail, set_of
                )
                for per_year, within in cells
            ]
        )
        for number, (names, places) in enumerate(members.items()):
            own = groups[places[0]] if len(places) == 1 else {}
            best, _, upper = by_set[:, :, number].T.reshape(3, *shape)
            schedule = own.get("inspections_per_year"), own.get("repair_within_days")
            sets.append(Choice(*names, count(places), *schedule, best, upper))
    return Choices(frequencies, sets, 0 if is_few else len(failing))


def _losses(analysis: Analysis, cells: list[tuple[float, float | None]]) -> Floats:
    """Repair times that change no door share one run."""
    building, recommended = analysis.building, analysis.advice.common.repair_within_days
    is_small = len(building.arrays.index_of) <= _FEW_ROOMS
    places: dict[bytes, int] = {}
    variants, place_of = [], []
    for per_year, within in cells:
        if not is_small and within != recommended:
            place_of.append(-1)
            continue
        variant = on_schedule(building, per_year, within)
        place_of.append(places.setdefault(variant.leaks.tobytes(), len(variants)))
        if place_of[-1] == len(variants):
            variants.append(variant)
    return np.array([*analysis.losses_of(variants), math.nan])[place_of]
