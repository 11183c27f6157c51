"""Where each room's fire goes, and what each door holds back."""

from typing import NamedTuple

import numpy as np
import polars as pl

from .._base.defaults import DEFAULT_ESCAPE_ERROR
from ..fire._shared import stair_slopes
from ._analysis import Analysis

# A share of the loss is middling from the first of these times the mean, and high from the second.
RISK_STEPS = (0.5, 2.0)
LEAST_CHANCE = 0.001
# Each room keeps its share of this many pairs, within the two limits.
_PAIRS_KEPT, _FEWEST_KEPT, _MOST_KEPT = 100_000, 15, 200

_MOST_ORIGINS, _MOST_PAIRS, _PAIRS_AT_ONCE = 6000, 40_000_000, 10_000_000


class Reach(NamedTuple):
    """`pairs` has each ``room``, the ``other`` rooms that its fire most often reaches, and the ``chance``."""

    pairs: pl.DataFrame
    rooms_reached: pl.Series
    """By room: how many have at least `LEAST_CHANCE`. Null for a room that was not followed."""


def risk_of(name: str, more: pl.Expr | float = 0.0) -> pl.Expr:
    over_mean = ((pl.col(name) + more) / pl.col(name).mean()).fill_nan(0)
    return pl.sum_horizontal(over_mean >= step for step in RISK_STEPS).cast(pl.Int8).alias("risk")


def rooms_of(analysis: Analysis) -> pl.DataFrame:
    """In the file's order."""
    rooms, loss = analysis.building.arrays.compartments, analysis.loss
    columns = {
        **analysis.building.arrays.labels,
        "area_m2": rooms.area_m2,
        "loss_caused": loss.caused,
        "loss_received": loss.received,
        "share_caused": loss.caused / (loss.spread_loss or 1),
        "share_received": loss.received / (loss.spread_loss or 1),
    }
    return pl.DataFrame(columns).with_columns(risk_of("loss_caused"), pl.col("level").cast(pl.Float64))


def cut_off(analysis: Analysis) -> list[str]:
    """The rooms that no opening joins to any other."""
    arrays = analysis.building.arrays
    is_alone = np.bincount(arrays.openings.between.ravel(), minlength=len(arrays.index_of)) == 0
    return arrays.labels["id"].filter(is_alone).to_list() if len(is_alone) > 1 else []


def doors_of(analysis: Analysis) -> pl.DataFrame:
    """Each door changed alone. The loss is linear in one door's leak, so its slope gives both ends."""
    building, slopes = analysis.building, analysis.slopes
    leaks, rise = building.leaks, slopes.openings.clip(0)
    stair_rise = np.full(len(leaks), np.nan)
    if analysis.stair_fires and analysis.stair_fires[0]:
        stairs = stair_slopes(
            building, analysis.advice.options.spread.having(relative_error=DEFAULT_ESCAPE_ERROR)
        )
        stair_rise = stairs.openings.clip(0) * (1 - leaks) / (stairs.value or np.nan)
    columns = {
        "opening": np.arange(len(leaks)),
        "room_a": building.arrays.openings.between[:, 0].astype(np.int64),
        "room_b": building.arrays.openings.between[:, 1].astype(np.int64),
        "open_probability": building.open_probability,
        "share_saved_if_perfect": rise * leaks / (slopes.value or 1),
        "share_added_if_wedged": rise * (1 - leaks) / (slopes.value or 1),
        "stair_share_added_if_wedged": stair_rise,
        "own_mtbf_days": building.doors.parameters["mtbf_days"],
    }
    doors = building.places.hstack(pl.DataFrame(columns, nan_to_null=True)).filter(building.doors.is_door)
    return doors.with_columns(pl.col("level").cast(pl.Float64))


def reach_of(analysis: Analysis) -> Reach:
    """For a fire that is not put out. Of a vast building, only the rooms whose fires do most harm."""
    building, count = analysis.building, len(analysis.loss.caused)
    followed = np.argsort(-analysis.loss.caused, kind="stable")[
        : min(_MOST_ORIGINS, _MOST_PAIRS // count + 1)
    ]
    frames, reached, step = [], np.full(count, np.nan), _PAIRS_AT_ONCE // count + 1
    kept = min(max(_PAIRS_KEPT // count, _FEWEST_KEPT), _MOST_KEPT)
    for start in range(0, len(followed), step):
        origins = followed[start : start + step]
        solved = building.arrays.geometry.reach_from(building.barriers, origins.tolist(), analysis.options)
        chances = solved["matrix"].reshape(len(origins), count)
        chances[np.arange(len(origins)), origins] = 0
        is_likely = chances >= LEAST_CHANCE
        reached[origins] = np.count_nonzero(is_likely, axis=1)
        if len(crowded := np.flatnonzero(reached[origins] > kept)):
            likeliest = np.argpartition(-chances[crowded], kept, axis=1)[:, :kept]
            is_likely[crowded] = False
            is_likely[crowded[:, None], likeliest] = True
        rows, others = np.nonzero(is_likely)
        frames.append(pl.DataFrame({"room": origins[rows], "other": others, "chance": chances[rows, others]}))
    pairs = pl.concat(frames).sort(
        "room", pl.col("chance").round(9), "other", descending=[False, True, False]
    )
    return Reach(pairs, pl.Series(reached, nan_to_null=True).cast(pl.Int64))
