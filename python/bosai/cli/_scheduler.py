"""``--scheduler``: a Dask cluster as an executor."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import Annotated

import typer

from .._base.errors import InputError

_CONNECT_SECONDS, _CLOSE_SECONDS = 10, 2

Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Spread the work over this Dask scheduler's workers.")
]


@contextmanager
def executor_at(scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install bosai with its 'dask' extra") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler}: cannot connect: {error}") from None
    try:
        yield client.get_executor(pure=False)
    except BaseException:
        # bosai says in a line what Dask would log as tracebacks.
        for name in ("distributed", "distributed.client", "tornado", "asyncio", "concurrent.futures"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        raise
    finally:
        with suppress(OSError):
            client.close(timeout=_CLOSE_SECONDS)
