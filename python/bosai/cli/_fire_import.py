"""``bosai fire import``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from . import _terminal
from ._command import command, group, refuse_to_overwrite_input, save_result

if TYPE_CHECKING:
    from .._results.result import Result

app = group("Make a building file from a BIM model.")


@command(app, "import")
def import_model(
    model: Annotated[Path, typer.Argument(help="An IFC2X3 or IFC4 model: .ifc or .ifczip.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="BUILDING", help="The building file to write: .toml, .json or .xlsx."),
    ] = None,
    merge: Annotated[
        Literal["auto", "zone", "rating", "room"],
        typer.Option(
            help="How rooms form compartments. auto takes the first of the others that the model has."
        ),
    ] = "auto",
    mapping: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="Your own compartments: columns room and compartment."),
    ] = None,
    report: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Also write the rooms (.csv), every table (.xlsx), a chart (.png) or a page (.html).",
        ),
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="The model's encoding, such as cp932.")] = None,
) -> "Result":
    """Turn a BIM model into a building file that you can read and edit."""
    from .. import fire

    reports = report or []
    refuse_to_overwrite_input([out] if out else [], {"inputs": [model, mapping]})
    refuse_to_overwrite_input(reports, {"inputs": [model, mapping, out]})
    imported = fire.import_ifc(model, merge=merge, mapping=mapping, encoding=encoding)
    if out is None:
        _terminal.say("no building file is written without --out", "note")
    else:
        imported.save_building(out)
        _terminal.say(f"Wrote {out}")
    for path in reports:
        save_result(imported, path)
        _terminal.say(f"Wrote {path}")
    return imported
