"""``bosai example``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ._command import command, group

if TYPE_CHECKING:
    from .._results.result import Result

app = group("The bundled inputs.")


@command(app)
def example(folder: Annotated[Path, typer.Argument(help="Made if it is missing.")] = Path()) -> "Result":
    """Write the example inputs and Excel templates into a folder. Overwrites nothing."""
    from .._examples import write_examples

    return write_examples(folder)
