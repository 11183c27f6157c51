"""Unpacking gzip and zip files, within the limit on what they unpack to."""

import gzip
import io
import lzma
import posixpath
import zipfile
import zlib
from typing import IO

from .._base.errors import InputError, listing, note, worded
from .._base.language import tr
from . import _limits
from ._sources import Loaded

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
# The first bytes of bzip2, xz, Zstandard, 7-Zip and RAR.
_OTHERS = (b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a")
_PARTS_OF_A_WORKBOOK = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".gz")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)
_PIECE_BYTES = 1 << 24
_IS_UTF8 = 0x800


def unpacked(file: Loaded) -> list[Loaded]:
    """The file itself, or the tables that it packs, in order of name."""
    return _Unpacker(file.path).files(file, depth=0)


class _Unpacker:
    def __init__(self, name: str) -> None:
        self._name, self._bytes_left = name, _limits.UNZIPPED_BYTES

    def files(self, file: Loaded, depth: int) -> list[Loaded]:
        if file.content.startswith(_OTHERS) or file.content[257:263] in (b"ustar\x00", b"ustar "):
            raise InputError(
                tr("{file}: only gzip and zip files are unpacked; unpack this one first", file=file.path)
            )
        try:
            if file.content.startswith(_GZIP):
                inner = [Loaded(file.path, self._read(gzip.GzipFile(fileobj=io.BytesIO(file.content))))]
            elif not (file.content.startswith(_ZIP) and (inner := self._members(file))):
                return [file]
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                tr(
                    "{file}: cannot be unpacked; it may be damaged or have a password ({cause})",
                    file=file.path,
                    cause=worded(error),
                )
            ) from None
        if depth >= _limits.PACKINGS:
            raise InputError(
                tr(
                    "{file}: is packed more than {limit} times over; unpack it first",
                    file=file.path,
                    limit=_limits.PACKINGS,
                )
            )
        return [found for member in inner for found in self.files(member, depth + 1)]

    def _members(self, file: Loaded) -> list[Loaded]:
        """None of a workbook, which is a zip archive too, nor of a file that is too damaged to tell."""
        try:
            archive = zipfile.ZipFile(io.BytesIO(file.content))
        except _DAMAGE:
            if file.path.lower().endswith(".zip"):
                raise
            return []
        if _PARTS_OF_A_WORKBOOK & set(archive.namelist()):
            return []
        named = {_name_of(member): member for member in archive.infolist() if not member.is_dir()}
        shown = sorted(n for n in named if not posixpath.basename(n).startswith((".", "~$")))
        tables = [name for name in shown if name.lower().endswith(_TABLES)] if len(shown) > 1 else shown
        if any(not name.lower().endswith(".txt") for name in tables):
            tables = [name for name in tables if not name.lower().endswith(".txt")]
        if not tables:
            raise InputError(
                tr(
                    "{file}: this zip archive holds no table, only {names}",
                    file=file.path,
                    names=listing(shown, 5),
                )
            )
        if len(tables) > _limits.TABLES:
            raise InputError(
                tr(
                    "{file}: holds {count:,} tables; the limit is {limit:,}",
                    file=file.path,
                    count=len(tables),
                    limit=_limits.TABLES,
                )
            )
        if others := sorted(set(shown) - set(tables)):
            note(tr("{file}: did not read {names}", file=file.path, names=listing(others, 5)))
        self._check(sum(named[name].file_size for name in tables))
        return [Loaded(f"{file.path}/{name}", self._read(archive.open(named[name]))) for name in tables]

    def _read(self, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        pieces = []
        while piece := stream.read(_PIECE_BYTES):
            self._check(len(piece))
            self._bytes_left -= len(piece)
            pieces.append(piece)
        return b"".join(pieces)

    def _check(self, size: int) -> None:
        if size > self._bytes_left:
            raise InputError(
                tr(
                    "{file}: unpacks to more than the limit of {limit:,g} MB",
                    file=self._name,
                    limit=_limits.UNZIPPED_BYTES / 1e6,
                )
            )


def _name_of(member: zipfile.ZipInfo) -> str:
    """Japanese Windows and macOS write names in their own encodings, and do not say so."""
    if not member.flag_bits & _IS_UTF8:
        for encoding in ("utf-8", "cp932"):
            try:
                return member.filename.encode("cp437").decode(encoding)
            except UnicodeError:
                continue
    return member.filename
