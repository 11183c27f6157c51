"""The top of the command, and how it ends."""

import atexit
import copy
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer
from typer.models import TyperInfo

from .. import __version__
from .._base.errors import InputError
from . import _assess, _example, _fire, _inspections, _life, _maintenance, _plant, _proof_test, _terminal
from ._command import group
from ._options import flag

_OBJECTS_BETWEEN_COLLECTIONS = 200_000

app = group("Reliability of a building's safety equipment: fire doors, shutters and standby plant.")
app.add_typer(_assess.app)
app.add_typer(_inspections.app)
app.add_typer(_life.app, name="life")
app.add_typer(_fire.app, name="fire")
app.add_typer(_plant.app, name="plant")
_maintenance.app.add_typer(_proof_test.app)
app.add_typer(_maintenance.app, name="maintenance")
app.add_typer(_example.app)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bosai {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, flag("--version", "Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


def _narrowed(word: str) -> typer.Typer:
    """With only the command that was typed, since Typer builds every option of all that it is given."""

    def offers(part: TyperInfo) -> bool:
        if isinstance(part.name, str):
            return part.name == word
        commands = part.typer_instance.registered_commands if part.typer_instance else []
        return any((one.name or getattr(one.callback, "__name__", None)) == word for one in commands)

    narrowed = copy.copy(app)
    narrowed.registered_groups = list(filter(offers, app.registered_groups)) or app.registered_groups
    return narrowed


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command and exit: with 0, 2 for bad input, or 3 for data that has no answer."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A pipe gets the local code page, which may lack the letters of a building's name.
            is_free = not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if is_free else None, errors="backslashreplace")
    words = sys.argv[1:] if arguments is None else arguments
    if arguments is None:
        # The process is ours. Most of a short run's objects come from imports, and live to its end.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    try:
        with _terminal.printing():
            _narrowed(words[0] if words else "")(args=arguments, prog_name="bosai")
    except InputError as error:
        _terminal.say(error.args[0], "error")
        sys.exit(2)
