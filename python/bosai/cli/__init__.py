"""The ``bosai`` command. Its modules parse arguments, call the public API and print."""

from ._main import main

__all__ = ["main"]
