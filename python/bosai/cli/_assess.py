"""``bosai assess``."""

from importlib import resources
from typing import TYPE_CHECKING, Any

from .._defaults import DEFAULT_CONFIDENCE, DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._errors import note
from ._command import command, group
from ._fire import Files, LogFile, log_reading
from ._options import (
    Confidence,
    Example,
    MinPerYear,
    RelativeError,
    Samples,
    Scheduler,
    Seed,
    Tmax,
    executor_at,
    file_or_example,
)

if TYPE_CHECKING:
    from .._result import Result
    from ..files import TableOptions

app = group("From an inspection log and buildings to how often to inspect them.")


def _bundled(name: str) -> Any:
    from ..files._sources import Loaded

    return Loaded(name, (resources.files("bosai") / "examples" / name).read_bytes())


@command(app, log_options=log_reading)
def assess(
    files: Files = None,
    log: LogFile = None,
    tmax: Tmax = DEFAULT_TMAX_MIN,
    min_per_year: MinPerYear = None,
    example: Example = False,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    samples: Samples = None,
    relative_error: RelativeError = DEFAULT_FIRE_ERROR,
    seed: Seed = DEFAULT_SEED,
    scheduler: Scheduler = None,
    *,
    log_options: dict[str, Any],
    reading: "TableOptions",
) -> "Result":
    """How often to inspect a building's fire doors. Several buildings are ranked."""
    from .._assess import assess

    file_or_example("a building file", bool(files), example)
    if example:
        note(
            "the example is a made-up office" + ("" if log else ", with the real totals of a survey of 1984")
        )
        files, log = [_bundled("office.toml")], log or _bundled("survey-1984.csv")
    assert files
    with executor_at(scheduler) as executor:
        return assess(
            files if len(files) > 1 else files[0],
            log,
            tmax_min=tmax,
            min_per_year=min_per_year,
            confidence=confidence,
            samples=samples,
            relative_error=relative_error,
            seed=seed,
            log_options={**log_options, **reading} if log else None,
            encoding=None if log else reading["encoding"],
            executor=executor,
        )
