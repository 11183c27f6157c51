"""Where one compartment's fire gets to."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from .._base.checks import Floats
from .._base.defaults import DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.errors import InputError, suggest
from .._base.fork import uses_polars
from .._base.text import counted
from .._results.result import result
from ._building import BuildingSource
from ._log_rates import LogSource, model_with
from ._options import BEST_ROUTE, FireResult, SpreadOptions

_MOST_PAIRS = 150_000_000
_MOST_PAIRS_LISTED = 4_000_000


@result
class Reach(FireResult):
    """``probability[i, j]`` that a fire in ``origins[i]``, if it is not put out, reaches ``targets[j]``.

    Where samples showed less than the best route gives, it is that lower bound.
    """

    origins: tuple[str, ...]
    targets: tuple[str, ...]
    probability: Floats

    @property
    @uses_polars
    def pairs(self) -> pl.DataFrame:
        """A row for each origin and other compartment that it may reach, likeliest first."""
        rows, columns = np.nonzero(self.probability)
        probability = self.probability[rows, columns]
        is_other = (
            np.array([*map({name: at for at, name in enumerate(self.targets)}.get, self.origins)])[rows]
            != columns
        )
        order = np.flatnonzero(is_other)[np.argsort(-probability[is_other], kind="stable")]
        rows, columns, probability = rows[order], columns[order], probability[order]
        error = 0.0 * probability
        if self.samples:
            # Under one sample's worth, the truth may be many times the lower bound.
            error = np.sqrt(np.maximum(probability, 1 / self.samples) * (1 - probability) / self.samples)
        names = {
            "origin": pl.Series(self.origins).gather(rows),
            "target": pl.Series(self.targets).gather(columns),
        }
        return pl.DataFrame({**names, "probability": probability, "standard_error": error})

    def _values(self) -> dict[str, Any]:
        if (count := np.count_nonzero(self.probability)) > _MOST_PAIRS_LISTED:
            raise InputError(
                f"fire reaches {count:,} pairs of compartments, and the limit for JSON or a page is "
                f"{_MOST_PAIRS_LISTED:,}; name fewer origins, or save the pairs as .parquet or .csv"
            )
        return {**super()._values(), "pairs": self.pairs}

    def _tables(self) -> dict[str, pl.DataFrame]:
        return {"pairs": self.pairs}

    def _sentence(self) -> str:
        reached = (self.probability.sum() - len(self.origins)) / len(self.origins)
        where = repr(self.origins[0]) if len(self.origins) == 1 else f"one of {len(self.origins):,} origins"
        others = counted(reached, "other compartment", "other compartments")
        return f"A fire in {where} reaches {others} on average {self._conditions()}."


@uses_polars
def reach(
    building: BuildingSource,
    *,
    origins: Sequence[str] | None = None,
    log: LogSource | None = None,
    tmax_min: float = DEFAULT_TMAX_MIN,
    method: str = BEST_ROUTE,
    samples: int | None = None,
    relative_error: float = DEFAULT_FIRE_ERROR,
    seed: int = DEFAULT_SEED,
) -> Reach:
    """The probability that a fire in each of `origins` (default: all) reaches each compartment.

    The other options are those of `spread`.
    """
    model, options = (
        model_with(building, log),
        SpreadOptions.checked(tmax_min, method, samples, relative_error, seed),
    )
    index_of = model.arrays.index_of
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
    reached = model.arrays.geometry.reach_from(model.barriers, rows, options)
    probability = reached["matrix"].reshape(len(rows), -1)
    return Reach(
        **options.echo_for(model, reached["samples"]),
        origins=names,
        targets=tuple(index_of),
        probability=probability,
    )
