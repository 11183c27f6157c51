"""Everything that programs may rely on, a line each.

To add new names to the record: ``python -m tests.package.surface``. No line is ever taken out.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import itertools
import json
import re
import tempfile
from pathlib import Path

import typer.main

from bosai import fire, plant
from bosai._results.result import Result
from bosai.cli._main import app, main
from tests.package.commands import GIVING_RESULTS, IMPORT, prepare

RECORD = Path(__file__).with_name("surface.txt")
PACKAGES = [
    "bosai",
    *(f"bosai.{name}" for name in ["inspections", "life", "fire", "plant", "maintenance", "files", "report"]),
]


def _parameters(name, function):
    """A parameter's line holds its place if it has one, and its default."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name == "self" or parameter.name.startswith("_"):
            continue
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name}(**)"
            continue
        where = "" if parameter.kind is parameter.KEYWORD_ONLY else f"{place}: "
        yield f"{name}({where}{parameter.name})"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}={parameter.default!r})"


def _members(name, cls):
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    own = [key for base in cls.__mro__ if base.__module__.startswith("bosai") for key in vars(base)]
    for key in {*fields, *own, *getattr(cls, "__optional_keys__", ())}:
        if not key.startswith("_"):
            yield f"{name}.{key}"
            if inspect.isroutine(member := getattr(cls, key, None)) and callable(member):
                yield from _parameters(f"{name}.{key}", member)
    # Only life data and distributions are made by calling their class.
    if name.startswith("bosai.life.") and not issubclass(cls, Result):
        yield from _parameters(name, cls)


def python_names():
    for package in PACKAGES:
        module = importlib.import_module(package)
        for key in module.__all__:
            yield (name := f"{package}.{key}")
            if inspect.isclass(value := getattr(module, key)):
                yield from _members(name, value)
            elif inspect.isfunction(value):
                yield from _parameters(name, value)


def commands(command=None, name="bosai"):
    command = command or typer.main.get_command(app)
    yield f"$ {name}"
    yield from (
        f"$ {name} {flag}" for option in command.params for flag in option.opts if flag.startswith("-")
    )
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def _keys(name, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(name, item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{name}.{key}"
            yield from _keys(f"{name}.{key}", item)


def json_keys():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        prepare(Path(folder))
        for line in [*GIVING_RESULTS, IMPORT]:
            with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
                main([*line, "--json"])
            words = itertools.takewhile(lambda word: re.fullmatch("[a-z][a-z-]*", word), line[:2])
            yield from _keys(f"json {' '.join(words)} ", json.loads(printed.getvalue()))


def file_keys():
    for name, schema in (("building", fire.schema()), ("plant", plant.schema())):
        for part in (schema, *schema["$defs"].values()):
            yield from (f"file {name} {part['title']}.{key}" for key in part.get("properties", {}))


def current():
    return {*python_names(), *commands(), *file_keys(), *json_keys()}


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted(recorded() | current())) + "\n", encoding="utf-8")
