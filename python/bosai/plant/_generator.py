"""A generator matrix, from NumPy or SciPy, as a list of transitions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base import checks
from .._base.checks import Floats
from .._base.errors import InputError
from ._schema import MOST_STATES

Indices = NDArray[np.intp]

# Loose enough for a matrix that was typed, or held in single precision.
_BALANCE = 1e-6


def transitions_of(name: str, generator: Any) -> tuple[int, Indices, Indices, Floats]:
    """The number of states, and each transition's source, target and rate. The diagonal may be all zero."""
    is_sparse = hasattr(generator, "tocoo")
    if np.dtype(getattr(generator, "dtype", float)).kind == "c":
        raise InputError(f"{name} holds complex numbers; expected rates")
    matrix: Any = generator.tocoo(copy=True) if is_sparse else checks.numbers(name, generator)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise InputError(
            f"{name} has shape {matrix.shape}; expected a square matrix with a row for each state"
        )
    size = matrix.shape[0]
    check_size(name, size)
    if is_sparse:
        matrix.sum_duplicates()
        kept = matrix.row != matrix.col
        sources, targets = matrix.row[kept].astype(np.intp), matrix.col[kept].astype(np.intp)
        rates = matrix.data[kept].astype(np.float64)
    else:
        kept = matrix != 0
        np.fill_diagonal(kept, False)
        states = np.arange(size)
        sources, targets = np.repeat(states, kept.sum(axis=1)), np.broadcast_to(states, kept.shape)[kept]
        rates = matrix[kept]
    if rates.size and not (rates.min() >= 0 and rates.max() < np.inf):
        first = np.argmin(checks.NON_NEGATIVE.holds(rates))
        raise InputError(
            f"{name}[{sources[first]}, {targets[first]}] is {rates[first]:g}; expected a finite rate of 0 "
            "or more"
        )
    _check_diagonal(name, matrix.diagonal().astype(np.float64), sources, targets, rates)
    return size, sources, targets, rates


def check_size(place: str, size: int) -> None:
    if size > MOST_STATES:
        raise InputError(
            f"{place}: the chain has {size:,} states; the limit is {MOST_STATES:,} for one chain. "
            "Split it into independent subsystems"
        )


def _check_diagonal(name: str, diagonal: Floats, sources: Indices, targets: Indices, rates: Floats) -> None:
    if not diagonal.any():
        return
    exits = np.bincount(sources, rates, len(diagonal))
    balanced = np.isclose(-diagonal, exits, rtol=_BALANCE, atol=0)
    if not balanced.all():
        row = np.argmin(balanced)
        transposed = np.allclose(-diagonal, np.bincount(targets, rates, len(diagonal)), rtol=_BALANCE, atol=0)
        raise InputError(
            f"{name}[{row}, {row}] is {diagonal[row]:g}; expected {-exits[row]:g}, so that the row adds up "
            "to 0"
            + (
                ". Its columns do: transpose it, so that entry [i, j] is the rate from i to j"
                if transposed
                else ""
            )
        )
