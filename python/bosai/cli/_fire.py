"""``bosai fire``."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.defaults import (
    DEFAULT_CONFIDENCE,
    DEFAULT_ESCAPE_ERROR,
    DEFAULT_FIRE_ERROR,
    DEFAULT_SEED,
    DEFAULT_TMAX_MIN,
)
from .._base.errors import InputError
from . import _fire_import, _terminal
from ._command import Bundle, bundle, command, group, refuse_to_overwrite_input
from ._log_reading import LogOption, log_reading
from ._options import (
    BuildingEncoding,
    Confidence,
    Encoding,
    Example,
    MinPerYear,
    RelativeError,
    Samples,
    Seed,
    Tmax,
    Vary,
    axes,
    file_and_name,
    file_or_bundled,
    numbers,
    pairs,
)
from ._scheduler import Scheduler, executor_at

if TYPE_CHECKING:
    from .._results.result import Result
    from ..fire import Building
    from ..inspections import Log

app = group("Fire spread over compartments: its cost, the doors that matter, and how to inspect them.")
app.add_typer(_fire_import.app)

_OFFICE, _WITH_STAIRS_AND_MEASURES = "office.toml", "harbour-house.toml"
_FILE_HELP = "A building file: TOML, JSON or a workbook."
_File = Annotated[Path | None, typer.Argument(metavar="BUILDING", help=_FILE_HELP, show_default=False)]
Files = Annotated[list[Path] | None, typer.Argument(metavar="BUILDING", help=_FILE_HELP, show_default=False)]
_Method = Annotated[
    str, typer.Option(metavar="best-route|all-routes", help="Count the likeliest route, or all.")
]


def _read(
    file: Path | None, example: bool, encoding: str | None = None, example_name: str = _OFFICE
) -> "Building":
    from .. import fire

    source = file_or_bundled("a building file", file, example, example_name)
    return fire.read(source, encoding=encoding if file else None)


def _encoding(building_encoding: str | None, log: object, reading: dict[str, Any]) -> str | None:
    """With no log, --encoding is the building's."""
    return building_encoding or (None if log else reading["encoding"])


def _inputs(
    file: Path | None,
    example: bool,
    log: Any,
    building_encoding: str | None,
    reading: dict[str, Any],
    example_name: str = _OFFICE,
) -> dict[str, Any]:
    """The arguments ``building`` and ``log`` of a question."""
    building = _read(file, example, _encoding(building_encoding, log, reading), example_name)
    return {"building": building, "log": _read_log(log, reading)}


def _read_log(log: Any, reading: dict[str, Any]) -> "Log | None":
    from .. import inspections

    return inspections.read(log, **reading) if log else None


@bundle
def _files(
    file: _File = None,
    example: Example = False,
    log: LogOption = None,
    building_encoding: BuildingEncoding = None,
) -> dict[str, Any]:
    return {"file": file, "example": example, "log": log, "building_encoding": building_encoding}


def _building_and_log(example_name: str) -> Bundle:
    def collect(**given: Any) -> dict[str, Any]:
        reading = log_reading.taken_from(given)
        return _inputs(**_files.taken_from(given), reading=reading, example_name=example_name)

    return Bundle([*_files.parameters, *log_reading.parameters], collect)


def _spread_options(default_method: str) -> Bundle:
    def collect(
        tmax: Tmax = DEFAULT_TMAX_MIN,
        method: _Method = default_method,
        samples: Samples = None,
        relative_error: RelativeError = DEFAULT_FIRE_ERROR,
        seed: Seed = DEFAULT_SEED,
    ) -> dict[str, Any]:
        return {
            "tmax_min": tmax,
            "method": method,
            "samples": samples,
            "relative_error": relative_error,
            "seed": seed,
        }

    return bundle(collect)


_fire_command = command(
    app, inputs=_building_and_log(_OFFICE), options=_spread_options("best-route"), reading=log_reading
)
_protection_command = command(app, inputs=_building_and_log(_WITH_STAIRS_AND_MEASURES))


@_fire_command
def spread(inputs: dict[str, Any], options: dict[str, Any]) -> "Result":
    """The expected loss from fires that spread, in all and by compartment."""
    from .. import fire

    return fire.spread(**inputs, **options)


@_fire_command
def doors(
    inputs: dict[str, Any],
    options: dict[str, Any],
    as_kind: Annotated[
        str | None, typer.Option(help="Also what making each door this kind would save.")
    ] = None,
) -> "Result":
    """For each door, what making it perfect saves and what wedging it open costs."""
    from .. import fire

    return fire.doors(**inputs, as_kind=as_kind, **options)


@_fire_command
def what_if(
    inputs: dict[str, Any],
    options: dict[str, Any],
    change: Annotated[
        list[str] | None, typer.Option(metavar="OPENING=KIND", help="A door's new kind. May be repeated.")
    ] = None,
) -> "Result":
    """The loss if some doors were of another kind, such as with a hold-open fitted."""
    from .. import fire

    return fire.what_if(**inputs, changes=pairs("--change", change), **options)


@_protection_command
def escape(
    inputs: dict[str, Any],
    samples: Samples = None,
    relative_error: RelativeError = DEFAULT_ESCAPE_ERROR,
    seed: Seed = DEFAULT_SEED,
) -> "Result":
    """How often a fire has an open path to each stair, to any and to all, and which doors decide that."""
    from .. import fire

    return fire.escape(**inputs, samples=samples, relative_error=relative_error, seed=seed)


@_protection_command
def actions(
    inputs: dict[str, Any],
    budget: Annotated[
        float | None, typer.Option(help="The most to spend. Default: all that saves anything.")
    ] = None,
    protect: Annotated[
        str,
        typer.Option(
            metavar="property|escape", help="Choose on the spread loss, or on fires taking a stair."
        ),
    ] = "property",
    tmax: Tmax = DEFAULT_TMAX_MIN,
    samples: Samples = None,
    relative_error: Annotated[
        float | None,
        typer.Option(help="The standard error to sample to. Default: that of spread, or of escape."),
    ] = None,
    seed: Seed = DEFAULT_SEED,
) -> "Result":
    """The best of the building's measures for a budget, in the order to do them."""
    from .. import fire

    return fire.actions(
        **inputs,
        budget=budget,
        protect=protect,
        tmax_min=tmax,
        samples=samples,
        relative_error=relative_error,
        seed=seed,
    )


@command(app, inputs=_building_and_log(_OFFICE), options=_spread_options("all-routes"))
def plan(
    inputs: dict[str, Any],
    options: dict[str, Any],
    budget_visits: Annotated[float | None, typer.Option(help="Visits a year, over all doors.")] = None,
    budget_cost: Annotated[float | None, typer.Option(help="Money a year.")] = None,
    intervals_days: Annotated[
        str | None, typer.Option(metavar="30,91,365", help="The intervals allowed.")
    ] = None,
    min_per_year: MinPerYear = None,
    start: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The calendar's first day.")] = None,
) -> "Result":
    """An inspection interval for each door. --out plan.xlsx gives the schedule and a calendar of visits."""
    from .. import fire

    return fire.plan(
        **inputs,
        budget_visits=budget_visits,
        budget_cost=budget_cost,
        intervals_days=None if intervals_days is None else numbers("--intervals-days", intervals_days),
        min_per_year=min_per_year,
        start=start,
        **options,
    )


@_fire_command
def sweep(
    files: Files = None,
    vary: Vary = None,
    *,
    options: dict[str, Any],
    log: LogOption = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    scheduler: Scheduler = None,
    example: Example = False,
    building_encoding: BuildingEncoding = None,
    reading: dict[str, Any],
) -> "Result":
    """The loss over a grid of figures, such as --vary door.interval_days=91,182,365."""
    from .. import fire

    grid = axes(vary)
    encoding = _encoding(building_encoding, log, reading)
    buildings = [_read(file, example, encoding) for file in files or []] or [_read(None, example)]
    with executor_at(scheduler) as executor:
        return fire.sweep(
            buildings if len(buildings) > 1 else buildings[0],
            grid,
            log=_read_log(log, reading),
            confidence=confidence,
            executor=executor,
            **options,
        )


@_fire_command
def loss_interval(
    file: _File = None,
    log: LogOption = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    *,
    options: dict[str, Any],
    example: Example = False,
    building_encoding: BuildingEncoding = None,
    reading: dict[str, Any],
) -> "Result":
    """The loss with a log's MTBFs, and bounds on it from their uncertainty."""
    from .. import fire, inspections

    if log is None:
        raise InputError("give --log, whose MTBFs and their bounds are carried through to the loss")
    return fire.loss_interval(
        _read(file, example, building_encoding),
        inspections.read(log, **reading),
        confidence=confidence,
        **options,
    )


@_fire_command
def study(
    file: _File = None,
    name: Annotated[
        str | None,
        typer.Argument(metavar="NAME", help="frequency, age, tmax, stair or closed-share. Default: all."),
    ] = None,
    stair: Annotated[
        str | None, typer.Option(metavar="ID", help="The stair to study, or a compartment of it.")
    ] = None,
    *,
    options: dict[str, Any],
    example: Example = False,
    log: LogOption = None,
    building_encoding: BuildingEncoding = None,
    reading: dict[str, Any],
) -> "Result":
    """Watanabe's five studies, or one of them, on this building."""
    from .. import fire

    file, name = file_and_name(file, name, example)
    return fire.study(
        **_inputs(file, example, log, building_encoding, reading), name=name or "all", stair=stair, **options
    )


@_fire_command
def one_fire(
    inputs: dict[str, Any], tmax: Tmax = DEFAULT_TMAX_MIN, samples: Samples = None, seed: Seed = DEFAULT_SEED
) -> "Result":
    """The bad cases: the distribution of one fire's loss, and the worst origins."""
    from .. import fire

    return fire.one_fire(**inputs, tmax_min=tmax, samples=samples, seed=seed)


@_fire_command
def reach(
    inputs: dict[str, Any],
    options: dict[str, Any],
    origin: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="May be repeated. Default: all.")
    ] = None,
) -> "Result":
    """The probability that a fire in one compartment reaches each of the others."""
    from .. import fire

    return fire.reach(**inputs, origins=origin, **options)


@_fire_command
def show(
    inputs: dict[str, Any],
    options: dict[str, Any],
    colour_by: Annotated[str, typer.Option(help="loss_received, loss_caused or own_loss.")] = "loss_received",
) -> "Result":
    """Draw each level, coloured by risk, into the file given by --out."""
    from .. import fire

    return fire.show(**inputs, colour_by=colour_by, **options)


@command(app)
def convert(
    file: Annotated[Path, typer.Argument(metavar="BUILDING", help=_FILE_HELP)],
    out: Annotated[Path, typer.Option(metavar="BUILDING", help="The copy to write: .toml, .json or .xlsx.")],
    encoding: Encoding = None,
) -> None:
    """Check a building file and write it in another form, such as a workbook."""
    from .. import fire

    refuse_to_overwrite_input([out], {"file": file})
    fire.read(file, encoding=encoding).save(out)
    _terminal.say(f"Wrote {out}")


@app.command()
def schema() -> None:
    """Print the JSON Schema of a building file."""
    from .. import fire

    print(json.dumps(fire.schema(), indent=1))
