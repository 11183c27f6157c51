"""The ``bosai`` command. Its modules parse arguments, call the public API and print; none of them is public."""

from ._main import main

__all__ = ["main"]
