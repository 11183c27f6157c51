"""Long loops report how far they are. Nobody listens unless the command does."""

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[str, int, int], None] | None] = ContextVar("progress", default=None)


def report_progress(label: str, done: int, total: int) -> None:
    if (listen := listener.get()) is not None:
        listen(label, done, total)
