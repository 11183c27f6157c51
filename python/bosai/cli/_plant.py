"""``bosai plant``."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.defaults import DEFAULT_PLANT_ERROR, DEFAULT_SEED
from .._base.errors import InputError
from ._command import bundle, command, group
from ._options import (
    Encoding,
    Example,
    RelativeError,
    Samples,
    Seed,
    Vary,
    axes,
    file_and_name,
    file_or_example,
    pairs,
)
from ._scheduler import Scheduler, executor_at

if TYPE_CHECKING:
    from .._results.result import Result
    from ..plant import Plant

app = group("A cooling plant with ride-through: how often, and for how long, its room is too hot.")

_File = Annotated[
    Path | None, typer.Argument(metavar="PLANT", help="A plant file: TOML or JSON.", show_default=False)
]
_Method = Annotated[
    Any,
    typer.Option(
        parser=str,
        metavar="per-state|carried-heat",
        help="Watanabe et al.'s method, or one that keeps the room's heat.",
    ),
]


@bundle
def _method_options(
    method: _Method = "per-state",
    samples: Samples = None,
    relative_error: RelativeError = DEFAULT_PLANT_ERROR,
    seed: Seed = DEFAULT_SEED,
) -> dict[str, Any]:
    return {"method": method, "samples": samples, "relative_error": relative_error, "seed": seed}


def _read(file: Path | None, example: bool, encoding: str | None) -> "Plant":
    from .. import plant

    file_or_example("a plant file", file is not None, example)
    return plant.example() if file is None else plant.read(file, encoding=encoding)


@command(app, method_options=_method_options)
def outage(
    file: _File = None,
    *,
    method_options: dict[str, Any],
    recovery_hours: Annotated[
        float | None, typer.Option(help="For carried-heat: how long the room takes to cool down.")
    ] = None,
    example: Example = False,
    encoding: Encoding = None,
) -> "Result":
    """How much of the time and how often the room is too hot, and what causes it."""
    from .. import plant

    site = _read(file, example, encoding)
    return plant.outage(site, recovery_hours=recovery_hours, **method_options)


@command(app, method_options=_method_options)
def sweep(
    file: _File = None,
    vary: Vary = None,
    *,
    method_options: dict[str, Any],
    scheduler: Scheduler = None,
    example: Example = False,
    encoding: Encoding = None,
) -> "Result":
    """The outage over a grid of any numbers in the file, such as --vary chillers.spare=0,1,2."""
    from .. import plant

    site, grid = _read(file, example, encoding), axes(vary)
    with executor_at(scheduler) as executor:
        return plant.sweep(site, grid, executor=executor, **method_options)


@command(app, method_options=_method_options)
def design(
    file: _File = None,
    vary: Vary = None,
    price: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=PRICE",
            help="The price of one unit of a key; for a test interval, of one test. Repeat it for each.",
        ),
    ] = None,
    target: Annotated[float | None, typer.Option(help="The highest unavailability allowed.")] = None,
    years: Annotated[float, typer.Option(help="The years of testing that a cost includes.")] = 1.0,
    *,
    method_options: dict[str, Any],
    scheduler: Scheduler = None,
    example: Example = False,
    encoding: Encoding = None,
) -> "Result":
    """The cheapest spares and tests that meet a target, and the front of cost against unavailability."""
    from .. import plant

    site, grid = _read(file, example, encoding), axes(vary)
    prices = {key: _price(key, text) for key, text in pairs("--price", price).items()}
    with executor_at(scheduler) as executor:
        return plant.design(
            site, grid, prices=prices, target=target, years=years, executor=executor, **method_options
        )


def _price(key: str, text: str) -> float:
    try:
        return float(text.strip("$€£¥円 "))
    except ValueError:
        raise InputError(f"--price {key} is {text!r}; expected a number") from None


@command(app)
def bracket(
    file: _File = None,
    tolerance: Annotated[
        float | None, typer.Option(help="Stop once the bounds differ by this share.")
    ] = None,
    example: Example = False,
    encoding: Encoding = None,
) -> "Result":
    """Watanabe et al.'s bracket on the unavailability, narrowing step by step."""
    from .. import plant

    return plant.bracket(_read(file, example, encoding), tolerance=tolerance)


@command(app)
def chain(
    file: _File = None,
    subsystem: Annotated[
        str | None, typer.Argument(metavar="SUBSYSTEM", help="Its name.", show_default=False)
    ] = None,
    example: Example = False,
    encoding: Encoding = None,
) -> "Result":
    """The states of one subsystem and their probabilities. Its chart is the state diagram."""
    from .. import plant

    file, subsystem = file_and_name(file, subsystem, example)
    return plant.chain(_read(file, example, encoding), subsystem)


@command(app, method_options=_method_options)
def study(
    file: _File = None,
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="NAME",
            help="units, engines, utility, start-failure, restart or bracket.",
            show_default=False,
        ),
    ] = None,
    subsystem: Annotated[
        str | None, typer.Option(help="The subsystem to vary, if not the first that suits.")
    ] = None,
    *,
    method_options: dict[str, Any],
    example: Example = False,
    encoding: Encoding = None,
) -> "Result":
    """One of Watanabe et al.'s studies, on this plant."""
    from .. import plant

    file, chosen = file_and_name(file, name, example)
    site = _read(file, example, encoding)
    return plant.study(site, chosen, subsystem=subsystem, **method_options)


@app.command()
def schema() -> None:
    """Print the JSON Schema of a plant file."""
    from .. import plant

    print(json.dumps(plant.schema(), indent=1))
