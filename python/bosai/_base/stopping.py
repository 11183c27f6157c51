"""Passing Ctrl-C on to work that runs on other threads or processes, which never see the signal.

The caller leaves a mark in the temporary folder, and the core looks for it whenever it looks for Ctrl-C.
"""

import atexit
import os
from contextlib import suppress
from contextvars import ContextVar

# Polars has an interrupted wait restarted, so every wait must be timed.
POLL_SECONDS = 0.05

mark_to_obey: ContextVar[str | None] = ContextVar("stop mark", default=None)


def new_mark() -> str:
    import tempfile

    return os.path.join(tempfile.gettempdir(), f"bosai-stop-{os.urandom(8).hex()}")


def stop(mark: str) -> None:
    with suppress(OSError):
        open(mark, "x").close()
        atexit.register(_remove, mark)


def _remove(mark: str) -> None:
    with suppress(OSError):
        os.remove(mark)


class StoppedError(Exception):
    """Nobody waits for this work any more."""


def check() -> None:
    if (mark := mark_to_obey.get()) is not None and os.path.exists(mark):
        raise StoppedError
