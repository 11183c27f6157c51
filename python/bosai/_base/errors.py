"""How bosai speaks up: errors, warnings, and notes on what was assumed."""

import difflib
import inspect
import logging
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import NamedTuple

from ._exceptions import BosaiError as BosaiError
from ._exceptions import BosaiWarning as BosaiWarning
from ._exceptions import InputError as InputError
from ._exceptions import NoSolutionError as NoSolutionError
from .language import Text, joined, tr

_OWN_CODE = (os.path.dirname(os.path.dirname(__file__)) + os.sep, contextmanager.__code__.co_filename)


class Remark(NamedTuple):
    message: str
    """A `Text` stays one, so that a view can translate it."""
    is_warning: bool
    is_doubt: bool = False
    """Whether this warning could change the advice, and so belongs beside it."""

    def make(self, prefix: str = "") -> None:
        say = doubt if self.is_doubt else warn if self.is_warning else note
        say(joined([prefix, self.message], "") if prefix else self.message)


_held: ContextVar[list[Remark] | None] = ContextVar("remarks", default=None)


@contextmanager
def holding_remarks() -> Iterator[list[Remark]]:
    """Gather this thread's warnings and notes in place of making them."""
    remarks: list[Remark] = []
    token = _held.set(remarks)
    try:
        yield remarks
    finally:
        _held.reset(token)


@contextmanager
def recording_remarks() -> Iterator[list[Remark]]:
    """Gather this thread's warnings and notes, and make them at the end, also ahead of an error."""
    try:
        with holding_remarks() as remarks:
            yield remarks
    finally:
        for remark in dict.fromkeys(remarks):
            remark.make()


def warn(message: str) -> None:
    """A warning, attributed to the first caller outside bosai."""
    _warn(Remark(message, is_warning=True))


def doubt(message: str) -> None:
    """A warning that the input may not mean what it was taken to mean, in a way that could change advice."""
    _warn(Remark(message, is_warning=True, is_doubt=True))


def _warn(remark: Remark) -> None:
    if (held := _held.get()) is not None:
        held.append(remark)
        return
    level = 1
    frame: FrameType | None = inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_OWN_CODE):
        frame, level = frame.f_back, level + 1
    warnings.warn(remark.message, BosaiWarning, stacklevel=level)


def note(message: str) -> None:
    """Record a harmless assumption on the ``bosai`` logger. The command prints these to standard error."""
    if (held := _held.get()) is not None:
        held.append(Remark(message, is_warning=False))
    else:
        logging.getLogger("bosai").info(message)


def worded(error: BaseException | str) -> str:
    """What an error or warning says. It keeps a `Text`, which `str` would flatten."""
    said = error.args[0] if isinstance(error, BaseException) and error.args else error
    return said if isinstance(said, Text) else str(error)


def suggest(word: object, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest choice, or else a list of them."""
    known = list(choices)
    by_lower_case = {choice.lower(): choice for choice in known}
    if nearest := difflib.get_close_matches(str(word).lower(), by_lower_case, n=1):
        return tr("did you mean {meant!r}?", meant=by_lower_case[nearest[0]])
    if not known:
        return tr("there are none to choose from")
    return tr("expected one of {choices}", choices=listing(known))


def quoted(value: object) -> str:
    """Like `repr`, with the quotation marks of the language in which it is shown."""
    return tr("{value!r}", value=value) if isinstance(value, str) else repr(value)


def listing(values: Iterable[object], most: int = 12) -> str:
    """Quote the first few values for a message."""
    given = list(values)
    names = joined(map(quoted, given[:most]), tr(", "))
    if len(given) <= most:
        return names
    return tr("{names} and {count} more", names=names, count=f"{len(given) - most:,}")
