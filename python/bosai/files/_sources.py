"""Getting the bytes and text of a file."""

import os
from pathlib import Path

from .._errors import InputError

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike) -> bytes:
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if not content.strip():
        raise InputError(f"{path}: the file is empty")
    return content


def read_text(path: PathLike, encoding: str | None = None) -> str:
    try:
        return read_bytes(path).decode(encoding or "utf-8-sig")
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path}: {error}") from None
