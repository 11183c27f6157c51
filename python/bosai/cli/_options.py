"""Options that mean the same in every topic, and the parsing of their values."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .._base.errors import InputError
from .._base.language import tr

if TYPE_CHECKING:
    from ..files._shared import PathLike


def flag(name: str, help: str, **more: Any) -> Any:
    """An option that takes no value, and shows none in the help."""
    return typer.Option(name, metavar="", help=help, **more)


Confidence = Annotated[float, typer.Option(help="The confidence of two-sided bounds.")]
Encoding = Annotated[str | None, typer.Option(help="The file's encoding, such as cp932.")]
BuildingEncoding = Annotated[
    str | None, typer.Option(help="The building's encoding, where --encoding is the log's.")
]
Example = Annotated[bool, flag("--example", "Use the bundled example in place of a file.")]
Tmax = Annotated[float, typer.Option(metavar="MINUTES", help="How long a fire spreads; may be inf.")]
MinPerYear = Annotated[
    float | None, typer.Option(help="Never inspect less often than this, as the law may ask.")
]
Seed = Annotated[int, typer.Option(help="The seed for sampling.")]
Samples = Annotated[int | None, typer.Option(help="Sample, with this many samples.")]
RelativeError = Annotated[
    float, typer.Option(help="Sample until the standard error is this share of the result.")
]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=VALUES",
        help="An axis: 1,2,5 or FIRST:LAST:COUNT, with :log for equal ratios. Repeat it for a grid.",
    ),
]


def file_or_example(what: str, has_file: bool, example: bool) -> None:
    if has_file == example:
        raise InputError(
            tr("give {what} or --example, not both", what=what)
            if example
            else tr("give {what} or --example", what=what)
        )


def file_or_bundled(what: str, file: Path | None, example: bool, name: str) -> "PathLike":
    from ..files._shared import bundled

    file_or_example(what, file is not None, example)
    return file or bundled(name)


def file_and_name(file: Path | None, name: str | None, example: bool) -> tuple[Path | None, Any]:
    """With ``--example`` the only argument is the name."""
    return (None, str(file)) if example and file is not None and name is None else (file, name)


def words(text: str | None) -> list[str] | None:
    """A list given with commas."""
    return None if text is None else [word.strip() for word in text.split(",") if word.strip()]


def pairs(flag: str, given: list[str] | None) -> dict[str, str]:
    """The values of a repeated ``NAME=VALUE`` option."""
    values: dict[str, str] = {}
    for pair in given or []:
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals):
            raise InputError(tr("{flag} is {pair!r}; expected NAME=VALUE", flag=flag, pair=pair))
        if name in values:
            raise InputError(tr("{flag} gives {name!r} twice", flag=flag, name=name))
        values[name] = value
    return values


def pairs_or_lists(flag: str, given: list[str] | None) -> dict[str, str | list[str]]:
    """Like `pairs`, where a name that is given again has a list of values."""
    lists: dict[str, list[str]] = {}
    for pair in given or []:
        for name, value in pairs(flag, [pair]).items():
            lists.setdefault(name, []).append(value)
    return {name: values[0] if len(values) == 1 else values for name, values in lists.items()}


def numbers(flag: str, text: str) -> Any:
    """``1,2,5``, or ``FIRST:LAST:COUNT`` with an optional ``:log``."""
    import numpy as np

    from .._results.sweep import MOST_SCENARIOS

    try:
        match text.split(":"):
            case [listed]:
                return [float(word) for word in words(listed) or []]
            case [first, last, count, *scale] if scale in ([], ["log"]) and int(count) <= MOST_SCENARIOS:
                with np.errstate(invalid="ignore"):
                    return (np.geomspace if scale else np.linspace)(float(first), float(last), int(count))
    except ValueError:
        pass
    raise InputError(
        f"{flag} is {text!r}; expected numbers such as 1,2,5, or FIRST:LAST:COUNT[:log] "
        f"with a count up to {MOST_SCENARIOS:,}"
    )


def axes(vary: list[str] | None) -> dict[str, Any]:
    if not vary:
        raise InputError("nothing to sweep; give at least one --vary KEY=VALUES")
    return {key: numbers(f"--vary {key}", text) for key, text in pairs("--vary", vary).items()}
