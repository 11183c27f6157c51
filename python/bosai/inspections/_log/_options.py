"""How to read a log, as one object that can be checked, passed on and echoed."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

from ..._base import checks
from ..._base.errors import InputError, suggest
from ...files._shared import TableSource
from ._model import Log
from ._reader import read


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """The keywords of `read`. ``None`` leaves one to be worked out."""

    failure_modes: Sequence[str] | str | None = None
    catalogue: TableSource | None = None
    result_words: Mapping[str, str] | None = None
    columns: Mapping[str, str] | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first", "year-first"] | None = None

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        checks.instance("log_options", given, Mapping, "the options of inspections.read")
        known = [field.name for field in dataclasses.fields(cls)]
        for name in given:
            if name not in known:
                raise InputError(f"log_options has {name!r}; {suggest(name, known)}")
        return cls(**given)

    def stated(self) -> dict[str, Any]:
        given = ((name, value) for name, value in vars(self).items() if value is not None)
        return {name: value for name, value in given if not isinstance(value, dict) or value}

    def read(self, source: TableSource) -> Log:
        if not isinstance(source, Log):
            return read(source, **self.stated())
        if self.stated():
            raise InputError("log_options say how to read a log, and this one is already read")
        return source
