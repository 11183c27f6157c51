"""Where the states of a diagram go, as a column and a row for each."""

import itertools
import math
from collections.abc import Sequence

import polars as pl

Cells = dict[int, tuple[float, float]]
Arrow = tuple[int, int, float]

_MOST_ACROSS = 12
_MOST_IN_RING = 12


def natural_cells(states: pl.DataFrame, arrows: Sequence[Arrow]) -> Cells:
    """The layout that shows the chain's structure, if that is not too wide or tall."""
    cells = _engines_by_supply(states) or _by_counts(states) or _by_distance(states, arrows)
    if max(extent(cells)) > _MOST_ACROSS:
        return in_rows(states["state"].to_list(), math.ceil(math.sqrt(states.height)))
    return cells


def in_rows(states: Sequence[int], columns: int) -> Cells:
    """To and fro, so that states with neighbouring numbers are always side by side."""
    places = (divmod(at, columns) for at in range(len(states)))
    return {
        state: (columns - 1 - column if row % 2 else column, row)
        for state, (row, column) in zip(sorted(states), places, strict=True)
    }


def extent(cells: Cells) -> tuple[float, float]:
    """How many columns and rows."""
    columns, rows = zip(*cells.values(), strict=True)
    return max(columns) + 1, max(rows) + 1


def _ranked(states: pl.DataFrame, across: list[pl.Expr], down: list[pl.Expr]) -> Cells:
    def ranks(keys: list[pl.Expr]) -> list[int]:
        rows = states.select(key.alias(str(at)) for at, key in enumerate(keys)).rows()
        order = {row: rank for rank, row in enumerate(sorted(set(rows)))}
        return [order[row] for row in rows]

    return dict(zip(states["state"], zip(ranks(across), ranks(down), strict=True), strict=True))


def _present(states: pl.DataFrame, *names: str) -> list[pl.Expr]:
    return [pl.col(name) for name in names if name in states.columns]


def _engines_by_supply(states: pl.DataFrame) -> Cells | None:
    """A power chain is a product: the engines' states go across, and those of the supplies go down."""
    if "utility_up" not in states.columns:
        return None
    engines = _present(states, "engines_in_repair", "engines_failed_unseen", "engines_restarting")
    turbines = _present(states, "turbines_in_repair", "turbines_failed_unseen", "turbines_restarting")
    gas = [-key for key in _present(states, "mains_up", "stages_left")]
    if states.select(engines).n_unique() == 1:
        return _ranked(states, turbines[:2], [*gas, -pl.col("utility_up"), turbines[-1]])
    return _ranked(states, engines, [*gas, turbines[0], -pl.col("utility_up"), *turbines[1:]])


def _by_counts(states: pl.DataFrame) -> Cells | None:
    """As Watanabe et al. draw their engines: across by the number in repair, down by those restarting."""
    if "restarting" not in states.columns:
        return None
    unseen = [-key for key in _present(states, "failed_unseen")]
    return _ranked(states, [pl.col("in_repair")], [pl.col("restarting"), *unseen])


def _by_distance(states: pl.DataFrame, arrows: Sequence[Arrow]) -> Cells:
    """Columns by the number of moves from the likeliest state. Failing that, a ring, round any hub."""
    first, *others = states.sort("probability", descending=True)["state"].to_list()
    depths = {first: 0}
    for depth in range(len(others)):
        reached = [to for source, to, _ in arrows if depths.get(source) == depth and to not in depths]
        depths |= dict.fromkeys(reached, depth + 1)
    depths |= dict.fromkeys([state for state in others if state not in depths], max(depths.values()) + 1)
    columns = [list(column) for _, column in itertools.groupby(depths, depths.__getitem__)]
    skips = any(abs(depths[source] - depths[to]) > 1 for source, to, _ in arrows)
    tallest = max(map(len, columns))
    if 2 < len(depths) <= _MOST_IN_RING and (tallest > 5 or (tallest == 1 and skips)):
        is_hub = sum(to == first for _, to, _ in arrows) >= max(len(others), 5)
        rim = list(depths)[is_hub:]
        radius = max(0.7, len(rim) / 5.5)
        angles = (math.pi + 2 * math.pi * at / len(rim) for at in range(len(rim)))
        places = ((radius * (1 + math.cos(angle)), radius * (1 + math.sin(angle))) for angle in angles)
        return {first: (radius, radius), **dict(zip(rim, places, strict=True))}
    return {
        state: (depth, row + (tallest - len(column)) / 2)
        for depth, column in enumerate(columns)
        for row, state in enumerate(column)
    }
