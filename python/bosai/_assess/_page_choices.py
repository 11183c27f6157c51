"""What each frequency and repair time would lead to."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Floats
from ..fire._shared import DAYS_PER_YEAR, BuildingModel
from ._advice import Advice
from ._analysis import Analysis
from ._levers import on_schedule
from ._target import REPAIR_WITHIN_DAYS

# None is "as today".
WAITS: tuple[float | None, ...] = (None, *sorted(REPAIR_WITHIN_DAYS, reverse=True))
_MOST_GROUPS = 24
# Each loss is a run of the fire model. Past so many rooms, or fires sampled, one repair time has them.
_FEW_ROOMS, _FEW_FIRES = 500, 500_000


class Choice(NamedTuple):
    """For some devices: the arrays have a row per wait and a column per frequency. No name stands for all."""

    building: str | None
    kind: str | None
    devices: int | None
    per_year: float | None
    within_days: float | None
    best: Floats
    upper: Floats
    groups_missing: NDArray[np.int64]
    """How many of its groups miss the target, which the mean of several can hide."""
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

    def of_sets(set_of: NDArray[np.uint32] | None) -> Floats:
        """By estimate, set, wait and frequency."""
        found = [
            stock.downtime_ratios(DAYS_PER_YEAR / per_year, within or math.inf, advice.options.tail, set_of)
            for per_year, within in cells
        ]
        return np.moveaxis(np.array(found), 0, -1).reshape(3, -1, *shape)

    is_missed = (of_sets(None) if len(groups) > 1 else ratios[:, None])[2] > advice.options.target
    loss = _losses(analysis, cells).reshape(shape) if analysis else None
    chosen = sorted(set(failing).intersection(advice.chosen))
    sets = [
        Choice(
            None,
            None,
            count(chosen),
            *advice.common[:2],
            ratios[0],
            ratios[2],
            is_missed[chosen].sum(0),
            loss,
        )
    ]
    is_few = len(failing) <= _MOST_GROUPS
    members: dict[tuple[str | None, str | None], list[int]] = {}
    for place in failing:
        group = groups[place]
        kind = None if group.get("is_kind_unnamed") and not analysis else group["kind"]
        members.setdefault((group["building"] if is_few else None, kind), []).append(place)
    if 1 < len(members) <= _MOST_GROUPS:
        set_of = np.full(len(groups), len(members), np.uint32)
        for number, places in enumerate(members.values()):
            set_of[places] = number
        best, _, upper = of_sets(set_of)
        for number, (names, places) in enumerate(members.items()):
            own = groups[places[0]] if len(places) == 1 else {}
            schedule = own.get("inspections_per_year"), own.get("repair_within_days")
            sets.append(
                Choice(
                    *names, count(places), *schedule, best[number], upper[number], is_missed[places].sum(0)
                )
            )
    return Choices(frequencies, sets, 0 if is_few else len(failing))


def _losses(analysis: Analysis, cells: list[tuple[float, float | None]]) -> Floats:
    """Repair times that change no door share one run."""
    building, recommended = analysis.building, analysis.advice.common.repair_within_days
    rooms = len(building.arrays.index_of)
    is_small = rooms <= _FEW_ROOMS and rooms * (analysis.options.samples or 0) <= _FEW_FIRES
    places: dict[bytes, int] = {}
    variants: list[BuildingModel] = []
    place_of = []
    for per_year, within in cells:
        if not is_small and within != recommended:
            place_of.append(-1)
            continue
        variant = on_schedule(building, per_year, within)
        place_of.append(places.setdefault(variant.leaks.tobytes(), len(variants)))
        if place_of[-1] == len(variants):
            variants.append(variant)
    return np.array([*analysis.losses_of(variants), math.nan])[place_of]
