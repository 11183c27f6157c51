"""Keeping calls alive after ``fork``.

A forked child inherits Polars' thread pool but not its threads, so a sort or a filter there waits for ever.
Nothing restarts that pool. Such a child therefore hands its calls to a fresh process, its worker.
"""

import functools
import os
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

from .errors import BosaiError

_Function = TypeVar("_Function", bound=Callable[..., Any])

_POLARS_THREADS = ("polars-0", "async-exec", "tokio")

_is_stranded = False
_polars_had_threads = False


def _polars_has_threads() -> bool:
    if "polars" not in sys.modules:
        return False
    try:
        for thread in os.listdir("/proc/self/task"):
            with open(f"/proc/self/task/{thread}/comm", errors="replace") as name:
                if name.read().startswith(_POLARS_THREADS):
                    return True
    except OSError:
        return True
    return False


def _before_fork() -> None:
    global _polars_had_threads
    _polars_had_threads = _is_stranded or _polars_has_threads()


def _in_child() -> None:
    global _is_stranded
    _is_stranded = _polars_had_threads


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)


def uses_polars(function: _Function) -> _Function:
    """Mark a function, method or property of the public API that would hang in a forked child.

    There its worker makes the call, so the arguments and the answer must pickle. Put it nearest the ``def``.
    """

    @functools.wraps(function)
    def marked(*args: Any, **kwargs: Any) -> Any:
        if not _is_stranded:
            return function(*args, **kwargs)
        if function.__name__ == "plot":
            raise BosaiError(
                "a process forked from one that has used Polars cannot draw on axes; write the chart with "
                "save(), or start processes by 'spawn' or 'forkserver'"
            )
        from ._fork_worker import delegate

        # An executor cannot travel, and the result is the same without it.
        kwargs.pop("executor", None)
        return delegate(function.__module__, function.__qualname__, args, kwargs)

    return cast(_Function, marked)
