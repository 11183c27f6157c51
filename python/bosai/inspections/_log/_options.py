"""How to read a log, as one object that can be checked, passed on and echoed."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

from ..._base import checks
from ..._base.errors import InputError, suggest
from ...files._shared import Loaded, PathLike, TableSource, is_stated, read_bytes, with_saved_options
from ._model import Log
from ._reader import read


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """The keywords of `read`. ``None`` leaves one to be worked out."""

    failure_modes: Sequence[str] | str | None = None
    catalogue: TableSource | None = None
    result_words: Mapping[str, str] | None = None
    register: TableSource | None = None
    rounds: TableSource | None = None
    columns: Mapping[str, str | Sequence[str]] | None = None
    sheet: str | int | Sequence[str | int] | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    skip_bad_rows: bool | None = None
    options: PathLike | None = None

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        checks.instance("log_options", given, Mapping, "the options of inspections.read")
        known = [field.name for field in dataclasses.fields(cls)]
        for name in given:
            if name not in known:
                raise InputError(f"log_options has {name!r}; {suggest(name, known)}")
        return cls(**given)

    def stated(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if is_stated(value)}

    def loaded(self) -> Self:
        """With the options file's filled in, and each file read once, so that it can be checksummed."""
        whole = type(self)(
            **with_saved_options({**self.stated(), "options": (file := _loaded(self.options))})
        )
        files = {name: _loaded(source) for name, source in whole.side_files().items()}
        return dataclasses.replace(whole, options=file, **files)

    def side_files(self) -> dict[str, TableSource]:
        """The files or tables that these options name, by option."""
        names = ("catalogue", "register", "rounds", "options")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def read(self, source: TableSource) -> Log:
        if isinstance(source, list | tuple) and len(source) == 1 and isinstance(source[0], Log):
            source = source[0]
        if not isinstance(source, Log):
            return read(source, **self.stated())
        if self.stated():
            raise InputError("log_options say how to read a log, and this one is already read")
        return source


def _loaded(source: TableSource) -> TableSource:
    return Loaded(os.fspath(source), read_bytes(source)) if isinstance(source, str | os.PathLike) else source
