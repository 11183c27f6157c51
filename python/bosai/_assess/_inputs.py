"""An assessment's inputs, each with the checksum by which it can be repeated."""

import dataclasses
import hashlib
import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from .. import fire
from .._base.errors import Remark
from .._core import __version__
from .._results.result import Result, plain, result
from ..files._shared import Loaded, limits, read_bytes
from ..fire._shared import BuildingModel, LogRates, SpreadOptions, model_of
from ..inspections._shared import LogOptions


class Input(NamedTuple):
    """The checksum is that of the file. Where there is none, it is that of the figures used."""

    role: str
    file: str | None
    sha256: str


@dataclass(frozen=True)
class AssessOptions:
    """What holds for every building of an assessment."""

    spread: SpreadOptions
    min_per_year: float | None
    confidence: float
    encoding: str | None
    rates: LogRates | None
    log_options: LogOptions
    log_inputs: tuple[Input, ...]

    def echo(self, samples: int | None, inputs: list[Input], remarks: Iterable[Remark]) -> dict[str, Any]:
        """The fields of a `Repeatable`."""
        schema = dict.fromkeys(Input._fields, pl.String)
        return {
            "tmax_min": self.spread.tmax_min,
            "min_per_year": self.min_per_year,
            "confidence": self.confidence,
            "samples": samples,
            "relative_error": self.spread.relative_error,
            "seed": self.spread.seed,
            "log_options": plain(self.log_options.stated()),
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


def loaded(source: Any, most_bytes: int = limits.FILE_BYTES) -> Any:
    """A path's file, read once, so that the checksum is of the very bytes used. Anything else as it is."""
    if isinstance(source, str | os.PathLike):
        return Loaded(os.fspath(source), read_bytes(source, most_bytes=most_bytes))
    return source


def _described(role: str, source: object, content: Callable[[], object]) -> Input:
    if isinstance(source, Loaded):
        return Input(role, source.path, hashlib.sha256(source.content).hexdigest())
    return Input(role, None, hashlib.sha256(json.dumps(content(), sort_keys=True).encode()).hexdigest())


def read_building(source: Any, encoding: str | None) -> tuple[BuildingModel, Input]:
    source = loaded(source, limits.MODEL_BYTES)
    building = model_of(source if isinstance(source, fire.Building) else fire.read(source, encoding=encoding))
    return building, _described("building", source, building.to_dict)


def read_log(source: Any, options: LogOptions, confidence: float) -> tuple[LogRates, tuple[Input, ...]]:
    source, catalogue = loaded(source), loaded(options.catalogue)
    log = dataclasses.replace(options, catalogue=catalogue).read(source)
    rates = LogRates.from_log(log, confidence)
    inputs = [_described("log", source, lambda: vars(rates))]
    if isinstance(catalogue, Loaded):
        inputs.append(_described("mode catalogue", catalogue, dict))
    return rates, tuple(inputs)
