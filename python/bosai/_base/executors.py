"""Spreading pieces of work over a `concurrent.futures` executor."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from typing import TypeVar

from . import stopping
from ._cluster import Cluster
from .errors import BosaiError, InputError
from .fork import uses_polars
from .progress import report_progress

_Piece = TypeVar("_Piece")
_Answer = TypeVar("_Answer")

# Enough to keep a large cluster busy, without holding every answer at once.
MOST_IN_FLIGHT = 4096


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
    cluster, mark = Cluster.behind(executor), stopping.new_mark()
    waiting: deque[Future[_Answer]] = deque()

    def first_answer() -> _Answer:
        while not wait([waiting[0]], stopping.POLL_SECONDS).done:
            stopping.check()
            if cluster:
                cluster.check()
        return waiting.popleft().result()

    try:
        for piece in pieces:
            submit = cluster.submit if cluster else executor.submit
            waiting.append(submit(_work_until_stopped, mark, work, piece))
            if len(waiting) >= MOST_IN_FLIGHT:
                yield first_answer()
        while waiting:
            yield first_answer()
    except BrokenExecutor as error:
        raise BosaiError(f"the executor stopped working: {error}") from None
    except Exception as error:
        if cluster:
            cluster.explain(error)
        raise
    finally:
        if waiting:
            stopping.stop(mark)
        for future in waiting:
            future.cancel()


def _work_until_stopped(mark: str, work: Callable[[_Piece], _Answer], piece: _Piece) -> _Answer:
    token = stopping.mark_to_obey.set(mark)
    try:
        stopping.check()
        return _work(work, piece)
    finally:
        stopping.mark_to_obey.reset(token)


@uses_polars
def _work(work: Callable[[_Piece], _Answer], piece: _Piece) -> _Answer:
    return work(piece)
