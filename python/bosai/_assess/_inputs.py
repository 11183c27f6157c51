"""An assessment's inputs, each with the checksum by which it can be repeated."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from .. import fire, inspections
from .._base.errors import InputError, Remark
from .._core import __version__
from .._results.result import Result, plain, result
from ..files import _limits
from ..files._shared import Loaded, read_bytes
from ..fire._shared import Evidence, How


class Input(NamedTuple):
    """The checksum is that of the file. Where there is none, it is that of the figures used."""

    role: str
    file: str | None
    sha256: str


@dataclass(frozen=True)
class Terms:
    """What holds for every building of an assessment."""

    how: How
    min_per_year: float | None
    confidence: float
    encoding: str | None
    evidence: Evidence | None
    log_options: Mapping[str, Any]
    log_inputs: tuple[Input, ...]

    def echo(self, samples: int | None, inputs: list[Input], remarks: Iterable[Remark]) -> dict[str, Any]:
        """The fields of a `Repeatable`."""
        schema = dict.fromkeys(Input._fields, pl.String)
        return {
            "tmax_min": self.how.tmax_min,
            "min_per_year": self.min_per_year,
            "confidence": self.confidence,
            "samples": samples,
            "relative_error": self.how.relative_error,
            "seed": self.how.seed,
            "log_options": plain(self.log_options),
            "inputs": pl.DataFrame([*inputs, *self.log_inputs], schema=schema, orient="row"),
            "version": __version__,
            "warnings": tuple(remark.message for remark in remarks if remark.is_warning),
        }


@result
class Repeatable(Result):
    """A result that records all that is needed to get it again."""

    tmax_min: float
    min_per_year: float | None
    confidence: float
    samples: int | None
    relative_error: float
    seed: int
    log_options: Mapping[str, Any]
    inputs: pl.DataFrame
    version: str
    warnings: tuple[str, ...]


def loaded(source: Any, most_bytes: int = _limits.FILE_BYTES) -> Any:
    """A path's file, read once, so that the checksum is of the very bytes used. Anything else as it is."""
    if isinstance(source, str | os.PathLike):
        return Loaded(os.fspath(source), read_bytes(source, most_bytes=most_bytes))
    return source


def _described(role: str, source: object, figures: object) -> Input:
    if isinstance(source, Loaded):
        return Input(role, source.path, hashlib.sha256(source.content).hexdigest())
    return Input(role, None, hashlib.sha256(json.dumps(figures, sort_keys=True).encode()).hexdigest())


def read_building(source: Any, encoding: str | None) -> tuple[fire.Building, Input]:
    source = loaded(source, _limits.MODEL_BYTES)
    building = source if isinstance(source, fire.Building) else fire.read(source, encoding=encoding)
    return building, _described("building", source, building._content)


def read_log(
    source: Any, options: Mapping[str, Any], confidence: float
) -> tuple[Evidence, tuple[Input, ...]]:
    source, catalogue = loaded(source), loaded(options.get("catalogue"))
    if not isinstance(source, inspections.Log):
        log = inspections.read(source, **{**options, "catalogue": catalogue})
    elif options:
        raise InputError("log_options say how to read a log, and this one is already read")
    else:
        log = source
    evidence = Evidence.from_log(log, confidence)
    inputs = [_described("log", source, vars(evidence))]
    if isinstance(catalogue, Loaded):
        inputs.append(_described("mode catalogue", catalogue, None))
    return evidence, tuple(inputs)
