"""What every command shares: its common options, its messages and its exit status."""

import functools
import inspect
import logging
import os
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from .._base.errors import BosaiError, BosaiWarning, InputError, NoSolutionError, worded
from .._base.language import Text, speaking, tr
from . import _terminal
from ._options import flag, pairs_or_lists

if TYPE_CHECKING:
    from .._results.result import Result

_Function = TypeVar("_Function", bound=Callable[..., "Result | None"])


def _parameter(name: str, annotation: Any, default: object) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


@dataclass(frozen=True)
class Bundle:
    """Options that several commands share. `collect` takes them by name and makes one argument of them."""

    parameters: Sequence[inspect.Parameter]
    collect: Callable[..., Any]

    def taken_from(self, arguments: dict[str, Any]) -> Any:
        return self.collect(**{option.name: arguments.pop(option.name) for option in self.parameters})


def bundle(collect: Callable[..., Any]) -> Bundle:
    """The bundle whose options are a function's parameters, and whose argument is what it returns."""
    return Bundle(list(inspect.signature(collect).parameters.values()), collect)


def merged(first: Bundle, second: Bundle) -> Bundle:
    """Two bundles that each give a dict, as one."""
    parameters = [*first.parameters, *second.parameters]
    return Bundle(parameters, lambda **given: first.taken_from(given) | second.taken_from(given))


_TABLES = "Reading tables"


def _table_option(help: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, show_default=False, rich_help_panel=_TABLES)


_SAVE_OPTIONS = "save_options"


@bundle
def table_reading(
    column: Annotated[list[str] | None, _table_option("Which header holds a column.", "NAME=HEADER")] = None,
    sheet: Annotated[
        list[str] | None,
        _table_option("The workbook's sheet, by name or number from 1. May be repeated.", "NAME"),
    ] = None,
    encoding: Annotated[str | None, _table_option("The text's encoding, such as cp932.")] = None,
    decimal: Annotated[str | None, _table_option("The decimal mark.", ".|,")] = None,
    date_order: Annotated[str | None, _table_option("day-first, month-first or year-first.")] = None,
    skip_bad_rows: Annotated[
        bool,
        flag(
            "--skip-bad-rows", "Leave out rows that cannot be read, and list them.", rich_help_panel=_TABLES
        ),
    ] = False,
    options_file: Annotated[
        Path | None, _table_option("A TOML file that holds reading options.", "FILE", "--options")
    ] = None,
    save_options: Annotated[
        Path | None, _table_option("Write the reading options to such a file.", "FILE")
    ] = None,
) -> dict[str, Any]:
    return {
        "columns": pairs_or_lists("--column", column),
        "sheet": sheet[0] if sheet and len(sheet) == 1 else sheet,
        "encoding": encoding,
        "decimal": decimal,
        "date_order": date_order,
        "skip_bad_rows": skip_bad_rows or None,
        "options": options_file,
    }


_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet", ".json", ".png", ".svg", ".pdf", ".html", ".htm")
_OUT_HELP = (
    "Also write a file, by its suffix: table (.csv .xlsx .parquet), chart (.png .svg .pdf), "
    "page (.html) or .json. May be repeated."
)
_OUT = _parameter("out", Annotated[list[Path] | None, typer.Option(metavar="FILE", help=_OUT_HELP)], None)
_JSON = _parameter("json", Annotated[bool, flag("--json", "Print one JSON object, not text.")], False)
_LANG_HELP = "The language of text, charts and pages. By default BOSAI_LANG, or English."
_LANG = _parameter("lang", Annotated[str | None, typer.Option(metavar="en|ja", help=_LANG_HELP)], None)


def group(help: str) -> typer.Typer:
    return typer.Typer(help=help, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def command(
    app: typer.Typer,
    name: str | None = None,
    *,
    is_translated: bool = False,
    more_suffixes: tuple[str, ...] = (),
    **bundles: Bundle,
) -> Callable[[_Function], _Function]:
    """Register a function that returns a result, which is then printed and saved.

    The command gains ``--json``, and ``--out`` unless the function has its own. A parameter named in
    `bundles` becomes that bundle's options; one named ``reading`` becomes those of `TableOptions`.
    One that `is_translated` gains ``--lang``; any other speaks English.
    """

    def register(function: _Function) -> _Function:
        own = inspect.signature(function).parameters
        used = {key: shared for key, shared in {"reading": table_reading, **bundles}.items() if key in own}
        parameters = [
            option.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for key, given in own.items()
            for option in (used[key].parameters if key in used else [given])
        ]
        parameters += [*([] if "out" in own else [_OUT]), _JSON, *([_LANG] if is_translated else [])]
        signature = inspect.Signature(parameters)

        def run(**arguments: Any) -> None:
            from .._results.view import View

            as_json = arguments.pop("json")
            paths = [] if "out" in own else arguments.pop("out") or []
            with _reporting(arguments.pop("lang", "en")):
                options_path = arguments.get(_SAVE_OPTIONS)
                inputs = {key: value for key, value in arguments.items() if key != _SAVE_OPTIONS}
                refuse_to_overwrite_input(paths, inputs)
                _check_suffixes(paths, (*_SUFFIXES, *more_suffixes))
                if options_path:
                    refuse_to_overwrite_input(
                        [options_path], inputs | {"options_file": None}, "--save-options"
                    )
                with _terminal.progress():
                    for key, shared in used.items():
                        arguments[key] = shared.taken_from(arguments)
                    answer = function(**arguments)
                    if options_path:
                        _save_options(arguments["reading"], options_path)
                    if answer is None:
                        return
                    for path in paths:
                        save_result(answer, path)
                view = View(answer)
                _terminal.show(view, as_json=as_json)
                for path in paths:
                    _terminal.say(tr("Wrote {path}", path=path))
                if (hint := view.out_hint()) and not (paths or as_json):
                    _terminal.say(hint)
                if left_out := view.left_out():
                    raise InputError(left_out)

        run.__signature__ = signature  # type: ignore[attr-defined]
        run.__annotations__ = {key: option.annotation for key, option in signature.parameters.items()}
        app.command(name or function.__name__.replace("_", "-"), help=inspect.getdoc(function))(run)
        return function

    return register


def refuse_to_overwrite_input(paths: list[Path], arguments: dict[str, Any], flag: str = "--out") -> None:
    """Refuse, before any work, a place that cannot be written or that holds an input."""
    if not paths:
        return
    from ..files._shared import check_writable, with_saved_options

    saved = with_saved_options({"options": arguments.get("options_file")})
    values = [
        *arguments.values(),
        *(Path(saved[key]) for key in ("catalogue", "register", "rounds") if key in saved),
    ]
    given = [item for value in values for item in (value if isinstance(value, list) else [value])]
    for path in paths:
        if any(_may_be_one_file(path, item) for item in given if isinstance(item, Path)):
            raise InputError(
                tr("{flag} {file} would overwrite an input; choose another name", flag=flag, file=path)
            )
        check_writable(path)


def _may_be_one_file(first: Path, second: Path) -> bool:
    """Windows and macOS ignore letter case, and so may a shared drive elsewhere."""
    one, other = (unicodedata.normalize("NFC", os.path.realpath(path)).casefold() for path in (first, second))
    try:
        return one == other or first.samefile(second)
    except OSError:
        return False


def _check_suffixes(paths: list[Path], known: tuple[str, ...]) -> None:
    for path in paths:
        if path.suffix.lower() not in known:
            raise InputError(
                tr(
                    "{file}: a result can be saved as {names}, not {suffix!r}",
                    file=path,
                    names=", ".join(known),
                    suffix=path.suffix.lower(),
                )
            )


def _save_options(reading: dict[str, Any], path: Path) -> None:
    from ..files._shared import to_save, to_toml, write_text

    write_text(path, to_toml(to_save(reading, path), "How bosai reads a table. Use it with --options."))
    _terminal.say(tr("Wrote {path}", path=path))


def save_result(answer: "Result", path: Path) -> None:
    if path.suffix.lower() in (".html", ".htm"):
        from .. import report

        report.write(answer, path)
    else:
        answer.save(path)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _terminal.say(record.msg if isinstance(record.msg, Text) else record.getMessage(), "note")


@contextmanager
def _reporting(lang: str | None) -> Iterator[None]:
    """Sends notes and warnings to standard error, each once, and ends on an error with its status."""
    logger, notes = logging.getLogger("bosai"), _Notes()
    level = logger.level
    logger.addHandler(notes)
    logger.setLevel(logging.INFO)
    say_once = functools.cache(lambda message: _terminal.say(message, "warning"))
    language = ExitStack()
    try:
        try:
            language.enter_context(speaking(lang, "--lang"))
        except InputError:
            language.enter_context(speaking("en"))
            raise
        with warnings.catch_warnings():
            warnings.simplefilter("always", BosaiWarning)
            warnings.showwarning = lambda message, *_, **__: say_once(worded(message))
            yield
    except BosaiError as error:
        _terminal.say(worded(error), "error")
        status = 2 if isinstance(error, InputError) else 3 if isinstance(error, NoSolutionError) else 1
        raise typer.Exit(status) from None
    except MemoryError:
        _terminal.say(tr("there is not enough memory for this input"), "error")
        raise typer.Exit(2) from None
    finally:
        language.close()
        logger.removeHandler(notes)
        logger.setLevel(level)
