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
    use: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="For losses in money: dwelling, office, hospital, hotel, school, shop, theatre or assembly.",
        ),
    ] = None,
    apply_ratings: Annotated[
        bool,
        typer.Option("--apply-ratings", help="Let fire burn through a door once its rating has run out."),
    ] = False,
    barriers: Annotated[
        bool,
        typer.Option("--barriers", help="Add the walls and floors between compartments, and apply ratings."),
    ] = False,
    default_rating: Annotated[
        float | None,
        typer.Option(metavar="MINUTES", help="For doors, walls and floors that the model does not rate."),
    ] = None,
    closers: Annotated[
        bool,
        typer.Option("--closers", help="Let the model's closers and hold-opens decide each door's kind."),
    ] = False,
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
    imported = fire.import_ifc(
        model,
        merge=merge,
        mapping=mapping,
        encoding=encoding,
        use=use,
        apply_ratings=apply_ratings,
        barriers=barriers,
        default_rating_min=default_rating,
        closers=closers,
    )
    if out is None:
        _terminal.say("no building file is written without --out", "note")
    else:
        imported.save_building(out)
        _terminal.say(f"Wrote {out}")
    for path in reports:
        save_result(imported, path)
        _terminal.say(f"Wrote {path}")
    return imported
