"""Opening an IFC file, plain or zipped, within stated limits."""

import io
import re
import tempfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

import ifcopenshell

from .._base.errors import InputError, listing, warn
from ..files._shared import PathLike, decode, limits, read_bytes

# Models pack about 7 to 1. Far past that, a large archive holds something else.
_MOST_PACKING = 200
_ANY_PACKING_BYTES = 100_000_000
_DEEPEST_PLACEMENT = 200
_DEEP_LIST = re.compile(rb"\((?:\s*\(){%d}" % limits.MODEL_DEPTH)
_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"
_SHEET_LISTS = ("xl/workbook.xml", "content.xml")
_COBIE_SHEETS = ("Contact", "Facility", "Floor", "Space", "Zone", "Type", "Component", "System", "Attribute")
_LEAST_COBIE_SHEETS = 3
_END = b"END-ISO-10303-21"
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]+")


def open_model(path: PathLike, encoding: str | None) -> Any:
    name = str(path)
    content = read_bytes(path, most_bytes=limits.UNZIPPED_BYTES)
    if content.startswith(_OLD_OFFICE_FILE):
        # A sheet's name is stored in Latin-1 after its length and a flag.
        sheets = [sheet for sheet in _COBIE_SHEETS if bytes([len(sheet), 0]) + sheet.encode() in content]
        raise _is_a_workbook(name, sheets)
    if content.startswith(b"PK"):
        content = _unzipped(content, name)
    content = _as_standard_text(content, encoding, name)
    log = ifcopenshell.logger()
    log.output_format(log.FMT_INMEMORY)
    log.verbosity(log.LOG_ERROR)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "model.ifc")
        copy.write_bytes(content)
        del content
        try:
            model = ifcopenshell.open(copy, logger=log)
        except (ifcopenshell.Error, OSError, RuntimeError) as error:
            reason = next((entry.message for entry in log.log_messages()), error)
            raise InputError(f"{name}: cannot be read as IFC2X3 or IFC4: {reason}") from None
    # The parser keeps writing to its log without owning it.
    model.bosai_log = log
    if faults := [entry.message for entry in log.log_messages()]:
        warn(f"{name}: parts of the model are malformed, and may be missing here: {listing(faults, 2)}")
    _refuse_endless_placements(model, name)
    return model


def _unzipped(content: bytes, name: str) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            member = _only_model(archive, name)
            if member.file_size > limits.UNZIPPED_BYTES:
                raise InputError(
                    f"{name}: the model unpacks to {member.file_size / 1e6:,.0f} MB; "
                    f"the limit is {limits.UNZIPPED_BYTES / 1e6:,.0f} MB"
                )
            if member.file_size > max(_ANY_PACKING_BYTES, _MOST_PACKING * member.compress_size):
                raise InputError(
                    f"{name}: the model unpacks to more than the limit of {_MOST_PACKING} times its "
                    "packed size; if it is sound, unpack it yourself"
                )
            with archive.open(member) as file:
                return file.read(member.file_size)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{name}: the archive is damaged or encrypted: {error}") from None


def _only_model(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    models = [
        member
        for member in archive.infolist()
        # macOS adds a "._" twin of each file.
        if member.filename.lower().endswith(".ifc")
        and not PurePosixPath(member.filename).name.startswith("._")
    ]
    if not models and (index := next((part for part in _SHEET_LISTS if part in archive.namelist()), None)):
        with archive.open(index) as file:
            text = file.read(_ANY_PACKING_BYTES).lower()
        raise _is_a_workbook(name, [s for s in _COBIE_SHEETS if f'name="{s.lower()}"'.encode() in text])
    if len(models) != 1:
        held = listing(archive.namelist(), 5) or "nothing"
        raise InputError(f"{name}: the archive holds {held}; expected exactly one .ifc file")
    return models[0]


def _is_a_workbook(name: str, cobie_sheets: list[str]) -> InputError:
    if len(cobie_sheets) >= _LEAST_COBIE_SHEETS:
        return InputError(
            f"{name}: this is a COBie workbook, not an IFC model. It lists spaces and equipment, but has no "
            "geometry to find the ways between rooms; import the .ifc model that it was made from"
        )
    return InputError(
        f"{name}: this is a workbook or other office file, not an IFC model; a building that is already in a "
        "workbook needs no import, so give it straight to 'bosai fire spread' or 'bosai assess'"
    )


def _as_standard_text(content: bytes, encoding: str | None, name: str) -> bytes:
    """The standard allows only ASCII, but some programs write names in their own encoding."""
    if b"urn:schemas-microsoft-com:office:spreadsheet" in content[:4096]:
        raise _is_a_workbook(
            name, [sheet for sheet in _COBIE_SHEETS if f'Name="{sheet}"'.encode() in content]
        )
    if b"ISO-10303-21" not in content[:4096].replace(b"\0", b""):
        raise InputError(
            f"{name}: this is not an IFC text file, which starts with ISO-10303-21; "
            "export the model as .ifc or .ifczip (ifcXML is not read)"
        )
    content = _up_to_the_end(content)
    if not content.isascii() or b"\0" in content[:64]:
        text = _BEYOND_ASCII.sub(_escaped, decode(content, encoding, name))
        content = _up_to_the_end(text.encode("ascii"))
    if not content.endswith(_END + b";"):
        raise InputError(f"{name}: the file is cut short: it does not end with END-ISO-10303-21")
    if _DEEP_LIST.search(content):
        raise InputError(f"{name}: lists are nested deeper than the limit of {limits.MODEL_DEPTH}")
    return content


def _up_to_the_end(content: bytes) -> bytes:
    """Signatures may follow the end of a model. They are not checked."""
    end = content.rfind(_END)
    return (
        content[:end] + _END + b";" if end > 0 and b"ENDSEC" in content[max(end - 4096, 0) : end] else content
    )


def _escaped(match: re.Match[str]) -> str:
    text = match.group()
    size, encoding = (4, "utf-32-be") if max(text) > "\uffff" else (2, "utf-16-be")
    return f"\\X{size}\\{text.encode(encoding).hex().upper()}\\X0\\"


def _refuse_endless_placements(model: Any, name: str) -> None:
    """The geometry library follows these chains by recursion, so a loop would end the process."""
    depths: dict[int, int] = {}
    for start in model.by_type("IfcLocalPlacement"):
        chain: list[int] = []
        placement, depth = start, 0
        while placement is not None and depth == 0 and len(chain) <= _DEEPEST_PLACEMENT:
            depth = depths.get(placement.id(), 0)
            if depth == 0:
                chain.append(placement.id())
                placement = getattr(placement, "PlacementRelTo", None)
        if depth + len(chain) > _DEEPEST_PLACEMENT:
            raise InputError(
                f"{name}: placement #{start.id()} is relative to itself, or nested deeper than "
                f"the limit of {_DEEPEST_PLACEMENT}"
            )
        depths.update({number: depth + step for step, number in enumerate(reversed(chain), start=1)})
