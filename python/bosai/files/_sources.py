"""Getting the bytes and text of a file."""

import os
from dataclasses import dataclass, field
from importlib import resources

from .._base.errors import InputError
from .._base.language import tr
from . import _limits

PathLike = str | os.PathLike[str]

_PIPE_CHUNK_BYTES = 1 << 24


@dataclass(frozen=True)
class Loaded:
    """A file that is already in memory. It stands in for its path, also on another machine."""

    path: str
    content: bytes = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "path", printable_name(self.path))

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return self.path


def read_bytes(path: PathLike, *, most_bytes: int = _limits.FILE_BYTES) -> bytes:
    """The content of a file or a pipe, which must be neither blank nor longer than `most_bytes`."""
    if isinstance(path, Loaded):
        return path.content
    try:
        with open(os.fspath(path), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            chunks, length = [], 0
            # A pipe has no size, so it is counted as it comes.
            while max(size, length) <= most_bytes and (chunk := file.read(size or _PIPE_CHUNK_BYTES)):
                chunks.append(chunk)
                length += len(chunk)
    except (OSError, ValueError) as error:
        raise InputError(
            tr(
                "{file}: cannot be read: {cause}",
                file=path,
                cause=getattr(error, "strerror", None) or str(error),
            )
        ) from None
    if max(size, length) > most_bytes:
        raise InputError(
            tr(
                "{file}: the file is larger than the limit of {limit:,g} MB",
                file=path,
                limit=most_bytes / 1e6,
            )
        )
    content = b"".join(chunks)
    if not content or content.isspace():
        raise InputError(tr("{file}: the file is empty", file=path))
    return content


def printable_name(path: PathLike) -> str:
    """A file's name as valid text, though the system may hold it in some other encoding."""
    return os.fsdecode(path).encode("utf-8", "replace").decode("utf-8")


def bundled(name: str) -> Loaded:
    """One of the example inputs that come with bosai."""
    return Loaded(name, (resources.files("bosai") / "examples" / name).read_bytes())
