"""Text as a page shows it. A page is sent to others, so it names files without their folders."""

import contextlib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from pathlib import PurePath

from .._base.language import translated
from .._base.text import printable

_shorten: ContextVar[Callable[[str], str] | None] = ContextVar("shorten", default=None)


def said(text: str) -> str:
    text, shorten = translated(text), _shorten.get()
    return printable(shorten(text) if shorten else text)


def short_names(paths: Iterable[str]) -> dict[str, str]:
    """Each file's name, with only as many of its folders as tell it from the others."""
    left, names, kept = {path: PurePath(path).parts for path in paths}, {}, 0
    while left:
        kept += 1
        ends = Counter(parts[-kept:] for parts in set(left.values()))
        for path, parts in list(left.items()):
            if ends[parts[-kept:]] == 1:
                names[path] = str(PurePath(*parts[-kept:]))
                del left[path]
    return names


@contextlib.contextmanager
def without_folders(paths: Iterable[str]) -> Iterator[None]:
    """Within this, `said` shortens these paths wherever a message or a building's title has one."""
    names = {path: name for path, name in short_names(paths).items() if name != path}
    pattern = re.compile("|".join(map(re.escape, sorted(names, key=len, reverse=True))))

    def shorten(text: str) -> str:
        return pattern.sub(lambda found: names[found[0]], text) if "/" in text or "\\" in text else text

    token = _shorten.set(shorten if names else None)
    try:
        yield
    finally:
        _shorten.reset(token)
