"""The control for frequency and repair time: every answer that it can give, already in words."""

import math
from typing import Any

import numpy as np

from .._assess import Advice, Analysis, page, words
from .._base.language import joined, tr, trn
from .._base.text import figure, percent
from ._listings import against, days, share
from ._listings import visits as visits_said
from ._said import said
from ._tables import BLANK

# The chart's top, as a multiple of the target, and its height.
_TOP, _HEIGHT = 3.0, 150


def control(
    advice: Advice, analysis: Analysis | None, *, has_one_answer: bool = True
) -> dict[str, Any] | None:
    """An estate recommends no one schedule for all its buildings."""
    if (choices := page.choices_of(advice, analysis)) is None:
        return None
    target, frequencies = advice.options.target, choices.frequencies

    def height(ratio: float) -> float:
        return round(_HEIGHT * min(ratio / (_TOP * target), 1), 1)

    def cell(choice: page.Choice, wait: int, often: int) -> dict[str, Any]:
        best, upper = float(choice.best[wait, often]), float(choice.upper[wait, often])
        loss = math.nan if choice.loss is None else float(choice.loss[wait, often])
        missing = int(choice.groups_missing[wait, often])
        is_advised = (frequencies[often], page.WAITS[wait]) == (choice.per_year, choice.within_days)
        verdict = [
            _verdict(upper <= target, missing),
            tr("It is the schedule recommended.")
            if is_advised and (has_one_answer or choice is not choices.sets[0])
            else "",
            tr("It is less than the minimum given.")
            if frequencies[often] < (advice.options.min_per_year or 0)
            else "",
        ]
        return {
            "verdict": said(joined(verdict)),
            "best": share(best),
            "upper": against(target, upper),
            "loss": _loss(analysis, loss) if analysis and not math.isnan(loss) else BLANK,
            "state": "missed" if upper > target else "partly" if missing else "met",
            "heights": [height(best), height(upper)],
        }

    def visits(choice: page.Choice, per_year: float) -> str:
        return BLANK if choice.devices is None else visits_said(choice.devices * per_year)

    sets = [
        {
            "name": said(_name(choice, has_building=analysis is not None)),
            "often": frequencies.index(choice.per_year) if choice.per_year in frequencies else None,
            "wait": page.WAITS.index(choice.within_days),
            "visits": [visits(choice, per_year) for per_year in frequencies],
            "cells": [
                [cell(choice, wait, often) for often in range(len(frequencies))]
                for wait in range(len(page.WAITS))
            ],
        }
        for choice in choices.sets
    ]
    return {
        "sets": sets,
        "has_one_answer": has_one_answer,
        "frequencies": [said(words.how_often(per_year)) for per_year in frequencies],
        "per_year": list(map(figure, frequencies)),
        "waits": [said(tr("as today") if wait is None else days(wait)) for wait in page.WAITS],
        "target": percent(target),
        "height": _HEIGHT,
        "target_height": height(target),
        "loss_today": _loss(analysis, analysis.loss.spread_loss) if analysis else None,
        "lacks_losses": (losses := choices.sets[0].loss) is not None and bool(np.isnan(losses).any()),
        "groups_left_out": choices.groups_left_out,
    }


def _loss(analysis: Analysis, loss: float) -> str:
    """One that is not money means something only beside today's."""
    today = analysis.loss.spread_loss
    return percent(loss / today) if analysis.unit.is_relative and today else said(analysis.unit.sum(loss))


def _verdict(is_met: bool, groups_missing: int) -> str:
    if not is_met:
        return tr("✗ This misses the target.")
    if not groups_missing:
        return tr("✓ This meets the target.")
    return trn(
        "≈ This meets the target on average, but {count} row of the table of schedules might not.",
        "≈ This meets the target on average, but {count} rows of the table of schedules might not.",
        groups_missing,
        count=figure(groups_missing),
    )


def _name(choice: page.Choice, *, has_building: bool) -> str:
    if choice.kind is None and choice.building is not None:
        return words.building_called(choice.building)
    if choice.kind is None:
        return tr("all the doors") if has_building else tr("all the devices")
    if choice.building is None or has_building:
        return choice.kind
    return tr("{kind} in {building}", kind=choice.kind, building=words.building_called(choice.building))
