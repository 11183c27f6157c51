"""How bosai speaks up: errors, warnings, and notes on what was assumed."""

import difflib
import logging
import os
import sys
import warnings
from collections.abc import Iterable
from types import FrameType

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep


class BosaiError(Exception):
    """The base of every error that bosai raises."""

    __module__ = "bosai"


class InputError(BosaiError, ValueError):
    """Bad input. The message names the place, the value and what was expected."""

    __module__ = "bosai"


class NoSolutionError(BosaiError):
    """Valid data that has no answer. The message says why, and what to try."""

    __module__ = "bosai"


class BosaiWarning(UserWarning):
    """A doubt about a result."""

    __module__ = "bosai"


def warn(message: str) -> None:
    """Raise a doubt, attributed to the first caller outside bosai."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, BosaiWarning, stacklevel=level)


def note(message: str) -> None:
    """Record a harmless assumption on the ``bosai`` logger. The command prints these to standard error."""
    logging.getLogger("bosai").info(message)


def suggest(word: object, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest choice, or else a list of them."""
    known = list(choices)
    by_lower_case = {choice.lower(): choice for choice in known}
    if nearest := difflib.get_close_matches(str(word).lower(), by_lower_case, n=1):
        return f"did you mean {by_lower_case[nearest[0]]!r}?"
    return f"expected one of {listing(known)}" if known else "there are none to choose from"


def listing(values: Iterable[object], most: int = 12) -> str:
    """Quote the first few values for a message."""
    quoted = [repr(value) for value in values]
    more = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more
