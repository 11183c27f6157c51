"""Watching a Dask cluster, whose own answer to most trouble is to wait."""

import pickle
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future
from typing import Any, Self

from .._core import __version__
from .errors import BosaiError

_ASK_EVERY_SECONDS = 1.0
_ANSWER_SECONDS = 10.0
# How long to go without a worker: at the start, and once there have been some, which Dask restarts.
_FIRST_WORKER_SECONDS, _NEXT_WORKER_SECONDS = 5.0, 30.0


class _Call:
    """A call that is made by unpickling it.

    Dask then sees only bytes, so the scheduler needs no bosai, and a worker that lacks it fails the task.
    """

    def __init__(self, *call: Any) -> None:
        self.call = call

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return _call_if_same_version, (__version__, pickle.dumps(self.call))


def _call_if_same_version(version: str, call: bytes) -> Any:
    if version != __version__:
        raise BosaiError(f"a Dask worker has bosai {__version__}; install {version} on every worker")
    function, *arguments = pickle.loads(call)
    return function(*arguments)


class Cluster:
    def __init__(self, executor: Executor, client: Any) -> None:
        self.executor, self.client = executor, client
        self.name = f"the Dask scheduler at {getattr(client.scheduler, 'address', 'its address')}"
        self.asked_at = time.monotonic()
        self.give_up_at = self.asked_at + _FIRST_WORKER_SECONDS

    @classmethod
    def behind(cls, executor: Executor) -> Self | None:
        client = getattr(executor, "_client", None)
        return (
            cls(executor, client) if type(executor).__module__.startswith("distributed.") and client else None
        )

    def submit(self, *call: Any) -> Future[Any]:
        return self.executor.submit(pickle.loads, pickle.dumps(_Call(*call)))

    def check(self) -> None:
        if self.client.status != "running":
            raise self._lost()
        if (now := time.monotonic()) < self.asked_at + _ASK_EVERY_SECONDS:
            return
        self.asked_at = now
        try:
            workers = self.client.sync(self.client.scheduler.ncores, callback_timeout=_ANSWER_SECONDS)
        except (OSError, AttributeError):
            raise self._lost() from None
        # A cluster that scales itself, or has workers in a queue, is worth waiting for.
        manager = self.client.cluster
        if workers or getattr(manager, "_adaptive", None) or getattr(manager, "requested", None):
            self.give_up_at = now + _NEXT_WORKER_SECONDS
        elif now > self.give_up_at:
            raise BosaiError(f"{self.name} has no workers; start some, and try again")

    def explain(self, error: Exception) -> None:
        """Raise a plain error in place of one that the cluster caused."""
        if isinstance(error, BosaiError):
            return
        if isinstance(error, ImportError):
            raise BosaiError(
                f"a Dask worker lacks bosai ({error}); install {__version__} on every worker"
            ) from None
        if self.client.status != "running" or isinstance(error, CancelledError | OSError):
            raise self._lost() from None
        if type(error).__name__ == "KilledWorker":
            raise BosaiError(
                "one piece of the work killed every Dask worker that took it; give them more memory"
            ) from None

    def _lost(self) -> BosaiError:
        return BosaiError(f"the connection to {self.name} was lost")
