"""``bosai assess``."""

from typing import TYPE_CHECKING, Any

from .._base.defaults import DEFAULT_CONFIDENCE, DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._base.errors import note
from ._command import command, group
from ._fire import Files
from ._log_reading import LogOption, log_reading
from ._options import (
    BuildingEncoding,
    Confidence,
    Example,
    MinPerYear,
    RelativeError,
    Samples,
    Seed,
    Tmax,
    file_or_example,
)
from ._scheduler import Scheduler, executor_at

if TYPE_CHECKING:
    from .._results.result import Result

app = group("From an inspection log and buildings to how often to inspect them.")


@command(app, reading=log_reading)
def assess(
    files: Files = None,
    log: LogOption = None,
    tmax: Tmax = DEFAULT_TMAX_MIN,
    min_per_year: MinPerYear = None,
    example: Example = False,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    samples: Samples = None,
    relative_error: RelativeError = DEFAULT_FIRE_ERROR,
    seed: Seed = DEFAULT_SEED,
    scheduler: Scheduler = None,
    building_encoding: BuildingEncoding = None,
    *,
    reading: dict[str, Any],
) -> "Result":
    """How often to inspect a building's fire doors. Several buildings are ranked."""
    from .._assess import assess
    from ..files._shared import PathLike, bundled

    file_or_example("a building file", bool(files), example)
    if example:
        note(
            "the example is a made-up office" + ("" if log else ", with the real totals of a survey of 1984")
        )
    buildings: list[PathLike] = [*files] if files else [bundled("office.toml")]
    source = (
        bundled("survey-1984.csv") if example and log is None else log[0] if log and len(log) == 1 else log
    )
    with executor_at(scheduler) as executor:
        return assess(
            buildings if len(buildings) > 1 else buildings[0],
            source,
            tmax_min=tmax,
            min_per_year=min_per_year,
            confidence=confidence,
            samples=samples,
            relative_error=relative_error,
            seed=seed,
            log_options=reading if source else None,
            encoding=building_encoding or (None if source else reading["encoding"]),
            executor=executor,
        )
