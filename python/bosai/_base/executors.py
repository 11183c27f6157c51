"""Spreading pieces of work over a `concurrent.futures` executor."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from typing import TypeVar

from . import fork
from .errors import InputError
from .progress import report_progress

_Piece = TypeVar("_Piece")
_Answer = TypeVar("_Answer")

# Enough to keep a large cluster busy, without holding every answer at once.
_MOST_IN_FLIGHT = 1024


def map_pieces(
    work: Callable[[_Piece], _Answer], pieces: Sequence[_Piece], *, executor: Executor | None, label: str
) -> Iterator[_Answer]:
    """`work` on each piece, in order, here or on the executor. Both must pickle."""
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor is a {type(executor).__name__}; expected a concurrent.futures.Executor, "
            "such as a Dask client's get_executor()"
        )
    report_progress(label, 0, len(pieces))
    answers = map(work, pieces) if executor is None else _submitted(work, pieces, executor)
    for done, answer in enumerate(answers, start=1):
        report_progress(label, done, len(pieces))
        yield answer


def _submitted(
    work: Callable[[_Piece], _Answer], pieces: Sequence[_Piece], executor: Executor
) -> Iterator[_Answer]:
    waiting: deque[Future[_Answer]] = deque()
    try:
        for piece in pieces:
            waiting.append(executor.submit(fork.call, work, piece))
            if len(waiting) >= _MOST_IN_FLIGHT:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()
