"""Writing the bundled inputs into a folder, as examples and as templates."""

import datetime
import os
import tempfile
from collections.abc import Iterator
from importlib import resources
from pathlib import Path

from . import fire, inspections
from ._base.errors import InputError, listing
from ._base.fork import uses_polars
from ._base.text import counted
from ._results.result import Result, result
from .files._shared import PathLike, write_new, write_workbook

__all__ = ["write_examples"]

_SITE = "Example hall"
_LOG_COLUMNS = ("building", "device", "kind", "installed", "date", "result", "modes")
_INSTALLED = datetime.date(2021, 10, 1)
_VISITS = (datetime.date(2022, 4, 11), datetime.date(2022, 10, 14), datetime.date(2023, 4, 10))
_OK = ("ok", None)
_FINDINGS = {
    ("D1", "door"): (_OK, ("deferred", "A;H"), _OK),
    ("D2", "door"): (_OK, _OK, ("repaired", "F")),
    ("S1", "shutter"): (_OK, ("deferred", "P"), ("repaired", "P")),
}
_BUILDING = {
    "name": _SITE,
    "compartments": [
        {"id": "hall", "level": 1, "area_m2": 400},
        {"id": "kitchen", "level": 1, "area_m2": 60, "ignition_per_m2": 5},
        {"id": "stair", "level": 1, "area_m2": 20, "ignition_per_m2": 0},
        {"id": "gallery", "level": 2, "area_m2": 150},
    ],
    "openings": [
        {"id": "D1", "between": ["hall", "kitchen"], "kind": "door", "distance_m": [10, 4]},
        {"id": "S1", "between": ["hall", "stair"], "kind": "shutter", "distance_m": [10, 2]},
        {"id": "D2", "between": ["stair", "gallery"], "kind": "door", "distance_m": [4, 6]},
    ],
    "kinds": {
        "door": {"mtbf_days": 3000, "interval_days": 182.5},
        "shutter": {"mtbf_days": 8000, "interval_days": 182.5},
    },
}


@result
class Examples(Result):
    """The names of the files `written` into `folder`, and of those `kept` because they were already there."""

    folder: str
    written: tuple[str, ...]
    kept: tuple[str, ...]

    def _paragraphs(self) -> list[str]:
        lines = [f"Wrote {counted(len(self.written), 'file', 'files')} to {self.folder}"]
        lines += [f"  {name}" for name in self.written]
        if self.kept:
            lines.append(f"Already there, and left unchanged: {listing(self.kept, len(self.kept))}")
        return lines


@uses_polars
def write_examples(folder: PathLike = ".") -> Examples:
    """Write the bundled inputs, and Excel templates of a log and a building, into a folder.

    The folder is made if it is missing. A file that is already there is never overwritten.

    Examples
    --------
    >>> import bosai
    >>> "log-template.xlsx" in bosai.write_examples("templates").written
    True
    """
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"folder is a {type(folder).__name__}; expected a path")
    try:
        os.makedirs(folder, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{folder}: cannot be made a folder: {cause}") from None
    is_new = {name: write_new(Path(folder, name), content) for name, content in sorted(_contents())}
    return Examples(
        folder=os.path.abspath(folder),
        written=tuple(name for name in is_new if is_new[name]),
        kept=tuple(name for name in is_new if not is_new[name]),
    )


def _contents() -> Iterator[tuple[str, bytes]]:
    for file in (resources.files("bosai") / "examples").iterdir():
        if file.is_file():
            yield file.name, file.read_bytes()
    with tempfile.TemporaryDirectory() as scratch:
        _write_log_template(Path(scratch, "log-template.xlsx"))
        fire.read(_BUILDING).save(
            Path(scratch, "building-template.xlsx"),
            comment="A made-up building: replace its rows with yours.",
        )
        yield from ((path.name, path.read_bytes()) for path in Path(scratch).iterdir())


def _write_log_template(path: Path) -> None:
    rows = [
        (_SITE, device, kind, _INSTALLED, date, *finding)
        for (device, kind), findings in _FINDINGS.items()
        for date, finding in zip(_VISITS, findings, strict=True)
    ]
    modes = inspections.mode_catalogue()
    sheets = {"log": (_LOG_COLUMNS, rows), "modes": (modes.columns, modes.rows())}
    write_workbook(path, sheets, text_columns=("building", "device", "modes"))
