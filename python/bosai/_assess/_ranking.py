"""A building's changes in order, each with the loss left after it and all before it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..fire._shared import BuildingModel, Slopes
from ._actions import Action
from ._levers import Change

# What saves less than this share of the loss is left out, unless the target needs it or it was bought.
_LEAST_SHARE = 0.002
_MOST_CHANGES = 12
_MOST_ROUNDS = 3


class Ranking(NamedTuple):
    actions: list[Action]
    after: BuildingModel


def ranking(
    building: BuildingModel,
    changes: list[Change],
    slopes: Slopes,
    loss: float,
    losses_of: Callable[[list[BuildingModel]], list[float]],
    *,
    keeps_measures: bool,
) -> Ranking:
    """The slopes give a first order. The true savings, which allow for each other, then settle it."""

    def is_kept(change: Change, saving: float, attempt: int) -> bool:
        # A measure may pay only after the other changes, which the first guess does not allow for.
        is_bought = change.to_kind is not None and (keeps_measures or not attempt)
        return change.is_for_target or is_bought or saving > _LEAST_SHARE * loss

    def first_guess(change: Change) -> float:
        changed = change.applied(building)
        of_systems = slopes.systems @ (building.systems.downtime_ratio - changed.systems.downtime_ratio)
        return float(slopes.openings @ (building.leaks - changed.leaks) + of_systems)

    savings = [first_guess(change) for change in changes]
    steps: list[tuple[Change, BuildingModel]] = []
    for attempt in range(_MOST_ROUNDS + 1):
        order = [
            at
            for at in np.argsort(np.negative(savings), kind="stable").tolist()
            if is_kept(changes[at], savings[at], attempt)
        ]
        order = [
            at
            for rank, at in enumerate(order)
            if rank < _MOST_CHANGES or changes[at].is_for_target or changes[at].to_kind
        ]
        if attempt and (order == list(range(len(changes))) or attempt == _MOST_ROUNDS):
            break
        changes, steps = _in_turn(building, [changes[at] for at in order])
        if not steps:
            return Ranking([], building)
        savings = (-np.diff([loss, *losses_of([model for _, model in steps])])).tolist()
    ids, actions, left = list(building.arrays.opening_index_of), [], loss
    for (change, _), saving in zip(steps, savings, strict=True):
        left -= saving
        count = 1 if change.system else len(change.openings)
        actions.append(
            Action(
                change.lever,
                building.title,
                change.kind or None,
                count,
                [ids[opening] for opening in change.openings.tolist()],
                change.key,
                change.value,
                change.measure,
                change.to_kind,
                None if change.cost_each is None else change.cost_each * count,
                change.is_for_target,
                saving + 0.0,
                saving / loss if loss else None,
                left,
            )
        )
    return Ranking(actions, steps[-1][1])


def _in_turn(
    building: BuildingModel, changes: list[Change]
) -> tuple[list[Change], list[tuple[Change, BuildingModel]]]:
    """Those that still apply; and each as it applies, with the building after it."""
    kept: list[Change] = []
    steps, now = [], building
    for change in changes:
        own = change.on_those_left(building, now)
        if own.system or len(own.openings):
            now = own.applied(now)
            for schedule in (one for one in kept if own.to_kind and one.is_for_kinds):
                now = schedule.among(own.openings, building, now).applied(now)
            kept.append(change)
            steps.append((own, now))
    return kept, steps
