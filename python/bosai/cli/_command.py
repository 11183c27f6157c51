"""What every command shares: its common options, its messages and its exit status."""

import functools
import inspect
import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from .._errors import BosaiError, BosaiWarning, InputError, NoSolutionError
from . import _terminal
from ._options import pairs

if TYPE_CHECKING:
    from .._result import Result

_Function = TypeVar("_Function", bound=Callable[..., "Result | None"])


def _option(name: str, kind: Any, default: object, help: str, **settings: Any) -> inspect.Parameter:
    option = typer.Option("--" + name.replace("_", "-"), help=help, show_default=False, **settings)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


_table_option = functools.partial(_option, default=None, rich_help_panel="Reading tables")
_READING = [
    _table_option("column", list[str] | None, metavar="NAME=HEADER", help="Which header holds a column."),
    _table_option("sheet", str | None, help="The workbook's sheet, by name or number from 1."),
    _table_option("encoding", str | None, help="The text's encoding, such as cp932."),
    _table_option("decimal", str | None, metavar=".|,", help="The decimal mark."),
    _table_option("date_order", str | None, help="day-first, month-first or year-first."),
]
_OUT_HELP = (
    "Also write a file, by its suffix: table (.csv .xlsx .parquet), chart (.png .svg .pdf), "
    "page (.html) or .json. May be repeated."
)
_OUTPUT = [
    _option("out", list[Path] | None, None, _OUT_HELP, metavar="FILE"),
    _option("json", bool, False, "Print one JSON object in place of text."),
]


def group(help: str) -> typer.Typer:
    return typer.Typer(help=help, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def command(app: typer.Typer, name: str | None = None) -> Callable[[_Function], _Function]:
    """Register a function that returns a result, which is then printed and saved.

    The command gains ``--json``, and ``--out`` unless the function has its own. A keyword-only parameter
    named ``reading`` becomes the options for reading tables, and receives them as `TableOptions`.
    """

    def register(function: _Function) -> _Function:
        own = dict(inspect.signature(function).parameters)
        reads_tables = own.pop("reading", None) is not None
        added = [
            *(_READING if reads_tables else []),
            *(option for option in _OUTPUT if option.name not in own),
        ]
        signature = inspect.Signature([*own.values(), *added])

        def run(**arguments: Any) -> None:
            as_json = arguments.pop("json")
            paths = [] if "out" in own else arguments.pop("out") or []
            with _reporting():
                if reads_tables:
                    given = {option.name: arguments.pop(option.name) for option in _READING}
                    arguments["reading"] = {"columns": pairs("--column", given.pop("column")), **given}
                _refuse_to_overwrite_input(paths, arguments)
                with _terminal.progress():
                    answer = function(**arguments)
                    if answer is None:
                        return
                    for path in paths:
                        _save(answer, path)
                _terminal.show(answer, as_json=as_json)
                for path in paths:
                    _terminal.say(f"Wrote {path}")

        run.__signature__ = signature  # type: ignore[attr-defined]
        run.__annotations__ = {key: parameter.annotation for key, parameter in signature.parameters.items()}
        app.command(name or function.__name__.replace("_", "-"), help=inspect.getdoc(function))(run)
        return function

    return register


def _refuse_to_overwrite_input(paths: list[Path], arguments: dict[str, Any]) -> None:
    given = [item for value in arguments.values() for item in (value if isinstance(value, list) else [value])]
    inputs = {item.resolve() for item in given if isinstance(item, Path)}
    for path in paths:
        if path.resolve() in inputs:
            raise InputError(f"--out {path} would overwrite an input; choose another name")


def _save(answer: "Result", path: Path) -> None:
    if path.suffix.lower() in (".html", ".htm"):
        from .. import report

        report.write(answer, path)
    else:
        answer.save(path)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _terminal.say(record.getMessage(), "note")


@contextmanager
def _reporting() -> Iterator[None]:
    """Sends notes and warnings to standard error, each once, and ends on an error with its status."""
    logger, notes = logging.getLogger("bosai"), _Notes()
    level = logger.level
    logger.addHandler(notes)
    logger.setLevel(logging.INFO)
    say_once = functools.cache(lambda message: _terminal.say(message, "warning"))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", BosaiWarning)
            warnings.showwarning = lambda message, *_, **__: say_once(str(message))
            yield
    except BosaiError as error:
        _terminal.say(str(error), "error")
        status = 2 if isinstance(error, InputError) else 3 if isinstance(error, NoSolutionError) else 1
        raise typer.Exit(status) from None
    except MemoryError:
        _terminal.say("there is not enough memory for this input", "error")
        raise typer.Exit(2) from None
    finally:
        logger.removeHandler(notes)
        logger.setLevel(level)
