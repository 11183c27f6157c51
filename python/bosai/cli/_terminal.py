"""Printing for people. Users' text is never read as markup."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)
from rich.table import Table
from rich.text import Text

from .._base.errors import InputError
from .._base.language import spoken, tr, translated
from .._base.progress import listener
from .._base.text import cell, more_rows, printable
from ._wrapping import packed, wrapped

if TYPE_CHECKING:
    import polars as pl

    from .._results.view import View

_WRITE_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)
_MOST_ROWS = 40
_LEADS = {
    "note": (tr("note: "), "dim"),
    "warning": (tr("warning: "), "yellow"),
    "error": (tr("error: "), "bold red"),
}


def say(message: str, kind: str | None = None) -> None:
    """A line on standard error."""
    lead, style = _LEADS[kind] if kind else ("", "")
    line = Text.assemble((translated(lead), style), printable(translated(message)))
    Console(file=sys.stderr).print(line, soft_wrap=True)


def show(view: "View", *, as_json: bool) -> None:
    with printing():
        _show(view, as_json)


@contextmanager
def printing() -> Iterator[None]:
    """Standard output may be on a full disk."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        if error.filename or error.errno not in _WRITE_ERRORS:
            raise
        # Python would try the rest of the buffer again as it exits.
        with suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        raise InputError(
            tr("standard output cannot be written: {cause}", cause=error.strerror or str(error))
        ) from None


def _show(view: "View", as_json: bool) -> None:
    if as_json:
        sys.stdout.writelines(view.json())
        return
    console = Console()
    words = printable("\n".join(view.paragraphs()))
    if console.is_terminal and spoken() == "ja":
        words = wrapped(words, console.width)
    console.print(Text(words), soft_wrap=not console.is_terminal)
    for title, table in view.tables().items():
        if table.height:
            _show_table(title, table)


def _show_table(title: str, table: "pl.DataFrame") -> None:
    """Headers wrap to fit the terminal; values never do, and are never cut short."""
    from .._results.own_words import BREAK

    rows = [[cell(value) for value in row] for row in table.head(_MOST_ROWS).iter_rows()]
    headers = [printable(name).replace("_", " ") for name in table.columns]
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    total_width = 0
    for index, (header, dtype) in enumerate(zip(headers, table.dtypes, strict=True)):
        pieces = header.split(BREAK)
        words = (word for piece in pieces for word in piece.split())
        width = max(cell_len(text) for text in (*words, *(row[index] for row in rows)))
        header = "\n".join(packed(pieces, width))
        shown.add_column(Text(header), justify="right" if dtype.is_numeric() else "left", width=width)
        total_width += width + 3
    for row in rows:
        shown.add_row(*map(Text, row))
    console = Console(width=max(total_width, 80))
    console.print(Text("\n" + printable(title[:1].upper() + title[1:]).replace("_", " "), style="bold"))
    console.print(shown)
    if table.height > _MOST_ROWS:
        more = tr("{more}: use --out or --json", more=more_rows(table.height - _MOST_ROWS))
        console.print(Text(translated(more)))


@contextmanager
def progress() -> Iterator[None]:
    """A bar on standard error while the command works, on a terminal only."""
    if not sys.stderr.isatty():
        yield
        return
    from .._results.own_words import own_word

    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
    )
    with Progress(*columns, console=Console(file=sys.stderr), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(own_word("progress", "Working"), total=None)
        token = listener.set(
            lambda label, done, total: bar.update(
                task, description=translated(label), completed=done, total=total
            )
        )
        try:
            yield
        finally:
            listener.reset(token)
