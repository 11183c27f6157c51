"""An assessment's inputs, each with the checksum by which it can be repeated."""

import hashlib
import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from .. import fire
from .._base.errors import Remark, recording_remarks
from ..files._shared import Loaded, limits, read_bytes
from ..fire._shared import BuildingModel, LogRates, model_of
from ..inspections import Forecast, Log
from ..inspections._shared import content_of, forecast_by
from ._options import PAPER, AssessOptions
from ._sites import LogModel

_ROLES = {"catalogue": "mode catalogue"}


class Input(NamedTuple):
    """The checksum is that of the file. Where there is none, it is that of the figures used."""

    role: str
    file: str | None
    sha256: str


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


@dataclass(frozen=True)
class Evidence:
    """The log, with all that is made of it and all that was said on the way."""

    log: Log
    forecast: Forecast
    model: LogModel
    inputs: tuple[Input, ...]
    remarks: tuple[Remark, ...]

    @classmethod
    def read(cls, source: Any, options: AssessOptions) -> Self:
        sources = [loaded(one) for one in (source if isinstance(source, list | tuple) else [source])]
        reading, by_paper = options.log.loaded(), options.rates == PAPER
        with recording_remarks() as remarks:
            log = reading.read(sources[0] if len(sources) == 1 else sources)
            paper_rates = LogRates.from_log(log, options.confidence) if by_paper else None
            forecast = forecast_by(log, options.forecast, by_paper=by_paper)

        def figures() -> object:
            return vars(paper_rates) if paper_rates else forecast.groups.rows()

        inputs = [_described("log", one, figures) for one in sources]
        side_files = reading.side_files().items()
        inputs += [
            _described(_ROLES.get(role, role), one, dict)
            for role, one in side_files
            if isinstance(one, Loaded)
        ]
        # A log that was read earlier has had its say, but its doubts still belong beside the advice.
        said = dict.fromkeys([*content_of(log).remarks, *remarks])
        return cls(log, forecast, LogModel.of(log, forecast, paper_rates), tuple(inputs), tuple(said))
