"""Where one compartment's fire gets to."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from .._base.checks import Floats
from .._base.defaults import DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.errors import InputError, suggest
from .._base.text import counted
from .._results.result import result
from ._building import BuildingSource, as_building
from ._options import BEST_ROUTE, FireResult, How

_MOST_PAIRS = 150_000_000


@result
class Reach(FireResult):
    """``probability[i, j]`` that a fire in ``origins[i]``, if it is not put out, reaches ``targets[j]``."""

    origins: tuple[str, ...]
    targets: tuple[str, ...]
    probability: Floats

    @property
    def pairs(self) -> pl.DataFrame:
        """A row for each origin and other compartment that it may reach, likeliest first."""
        rows, columns = np.nonzero(self.probability)
        probability = self.probability[rows, columns]
        error = np.sqrt(probability * (1 - probability) / self.samples) if self.samples else 0.0 * probability
        names = {
            "origin": pl.Series(self.origins).gather(rows),
            "target": pl.Series(self.targets).gather(columns),
        }
        table = pl.DataFrame({**names, "probability": probability, "standard_error": error})
        others = table.filter(pl.col("origin") != pl.col("target"))
        return others.sort("probability", descending=True, maintain_order=True)

    def _values(self) -> dict[str, Any]:
        return {**super()._values(), "pairs": self.pairs}

    def _sentence(self) -> str:
        reached = (self.probability.sum() - len(self.origins)) / len(self.origins)
        where = repr(self.origins[0]) if len(self.origins) == 1 else f"one of {len(self.origins):,} origins"
        return f"A fire in {where} reaches {counted(reached, 'other compartment')} on average {self._how()}."


def reach(
    building: BuildingSource,
    *,
    origins: Sequence[str] | None = None,
    tmax_min: float = DEFAULT_TMAX_MIN,
    method: str = BEST_ROUTE,
    samples: int | None = None,
    relative_error: float = DEFAULT_FIRE_ERROR,
    seed: int = DEFAULT_SEED,
) -> Reach:
    """The probability that a fire in each of `origins` (default: all) reaches each compartment.

    The other options are those of `spread`.
    """
    building, how = as_building(building), How.checked(tmax_min, method, samples, relative_error, seed)
    index_of = building._site.index_of
    names = tuple(index_of if origins is None else [origins] if isinstance(origins, str) else origins)
    for name in names:
        if name not in index_of:
            raise InputError(f"origin {name!r} is not a compartment; {suggest(name, index_of)}")
    if not 0 < len(names) * len(index_of) <= _MOST_PAIRS:
        raise InputError(
            f"origins names {len(names):,} compartments; expected 1 to {_MOST_PAIRS // len(index_of):,}, "
            "so that the matrix fits in memory"
        )
    rows = [index_of[name] for name in names]
    matrix, taken = building._site.geometry.reach_from(building._leaks, rows, how.tmax_min, how.core)
    return Reach(
        **how.echo(taken), origins=names, targets=tuple(index_of), probability=matrix.reshape(len(rows), -1)
    )
