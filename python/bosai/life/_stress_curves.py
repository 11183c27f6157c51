"""The points and curves that the chart of life against stress shows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from .._base.text import percent
from ._fitting import Blocks, Relation
from ._shown import Line, StressLives

_MOST_POINTS = 2000


def stress_lives(relation: Relation, at: Mapping[str, Any] | None) -> StressLives:
    """Ages are moved along the fitted relation to the held values of the other factors."""
    stresses = relation.stresses
    (factor, values), *others = stresses.values.items()
    blocks, family, sample = stresses.blocks(), stresses.family, stresses.data
    means = {one: block.mean(axis=0, keepdims=True) for one, block in blocks.items()}
    held = means if at is None else stresses.blocks_at(at)

    def blocks_at(stress: pl.Series) -> Blocks:
        return {
            one: one.columns(stress)
            if one == factor or (one.column == factor.column and not one.levels and not factor.levels)
            else np.repeat(block, len(stress), axis=0)
            for one, block in held.items()
        }

    def places(stress: pl.Series) -> Any:
        return np.array([factor.levels.index(one) for one in stress]) if factor.levels else stress.to_numpy()

    shown = np.arange(0, len(sample), len(sample) // _MOST_POINTS + 1)
    mu, sigma = relation.place_and_spread({one: block[shown] for one, block in blocks.items()})
    held_mu, held_sigma = relation.place_and_spread(blocks_at(values[shown]))
    with np.errstate(all="ignore"):
        lower, upper = (
            family.age(held_mu + (family.axis(ends[shown]) - mu) * (held_sigma / sigma))
            for ends in (sample.lower, sample.upper)
        )
    service = None if at is None else places(factor.checked(at[factor.column]))[0]
    seen = np.append(places(values), [] if service is None else service)
    grid = pl.Series(factor.levels or np.linspace(seen.min(), seen.max(), 100))
    estimate = relation.estimate(blocks_at(grid))
    median, least, most = estimate.b_life(np.array(0.5))
    rest = ", ".join(sorted({other.column for other, _ in others} - {factor.column}))
    return StressLives(
        column=factor.column,
        ruling=factor.kind,
        levels=factor.levels,
        held=rest and f", at {'the mean' if at is None else 'the service'} {rest}",
        is_log_life=family.name != "normal",
        x=places(values[shown]),
        lower=lower,
        upper=upper,
        rows=len(sample),
        median=Line(
            "Median life", places(grid), median, (f"{percent(relation.confidence)} bounds", least, most)
        ),
        b10=estimate.b_life(np.array(0.1))[0],
        service=service,
    )
