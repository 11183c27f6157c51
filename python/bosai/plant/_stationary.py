"""The stationary probabilities of a continuous-time Markov chain."""

from typing import Any, Literal, get_args

import numpy as np
import polars as pl

from .._base import checks
from .._base.checks import Floats
from .._base.fork import uses_polars
from .._base.text import counted, figure
from .._core import plant as core
from .._results.result import Result, result
from ._generator import transitions_of

Solver = Literal["auto", "gth", "gauss-seidel", "aggregation"]


@result
class Stationary(Result):
    """The long-run share of time in each state of a chain.

    Attributes
    ----------
    probabilities
        One for each state. A state that is only passed through has 0.
    method
        The solver that was used: ``"gth"``, ``"gauss-seidel"`` or ``"aggregation"``.
    iterations
        The sweeps of Gauss–Seidel, the cycles of aggregation, or 0.
    residual
        The largest relative difference between the flows into and out of a state.
    """

    probabilities: Floats
    method: str
    iterations: int
    residual: float

    def _sentence(self) -> str:
        return (
            f"The likeliest of {counted(len(self.probabilities), 'state', 'states')} is state "
            f"{self.probabilities.argmax()}, with probability {figure(self.probabilities.max())}. The "
            f"residual is {figure(self.residual, 2)}."
        )

    def _tables(self) -> dict[str, pl.DataFrame]:
        return {"states": pl.DataFrame({"probability": self.probabilities}).with_row_index("state")}


@uses_polars
def stationary(generator: Any, *, method: Solver = "auto") -> Stationary:
    """The stationary probabilities of a chain, each to a small relative error however small it is.

    Parameters
    ----------
    generator
        A square NumPy array, SciPy sparse matrix or list of lists. Entry ``[i, j]`` is the rate from state i
        to state j. Each row adds up to 0, or else the whole diagonal is 0.
    method
        ``"gth"`` is the elimination of Grassmann, Taksar and Heyman, which never subtracts. It takes any
        chain of up to 10,000 states, and long, narrow ones of up to a million. ``"gauss-seidel"`` iterates on
        a sparse chain from two starts, until no probability moves by 1e-12 of itself and the two agree.
        ``"aggregation"`` does so too, but also solves ever smaller chains of merged states, and so settles
        when some moves are far slower than others. ``"auto"`` uses GTH wherever it is quick, and else those
        two in turn.

    Raises
    ------
    InputError
        If the chain has several closed classes, which it names.
    NoSolutionError
        If the iteration does not settle.

    Examples
    --------
    >>> from bosai import plant
    >>> plant.stationary([[-0.01, 0.01], [0.09, -0.09]]).probabilities.round(3).tolist()
    [0.9, 0.1]
    """
    method = checks.choice("method", method, get_args(Solver))
    size, sources, targets, rates = transitions_of("generator", generator)
    probabilities, used, iterations, residual = core.stationary(
        size, sources.view(np.uintp), targets.view(np.uintp), rates, method
    )
    return Stationary(
        probabilities=probabilities,
        method=used,
        iterations=iterations,
        residual=residual,
    )
