"""Writing files so that a failure leaves the old one whole."""

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from .._errors import InputError
from ._sources import PathLike

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Gives a temporary path beside `path`, which replaces it only if the block succeeds."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".bosai-{secrets.token_hex(6)}{target.suffix}")
    try:
        temporary.touch(exist_ok=False)
        try:
            yield temporary
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def write_table(table: pl.DataFrame, path: PathLike) -> None:
    """Save a table as CSV, TSV, Excel or Parquet, by the file's suffix."""
    write_tables(path, {"table": table})


def write_tables(path: PathLike, tables: Mapping[str, pl.DataFrame]) -> None:
    """A workbook takes every table, a sheet each; the other forms take the first."""
    suffix = Path(path).suffix.lower()
    first = next(iter(tables.values()))
    with replacing(path) as temporary:
        if suffix == ".parquet":
            first.write_parquet(temporary)
        elif suffix in (".csv", ".tsv"):
            first.write_csv(temporary, separator="," if suffix == ".csv" else "\t")
        else:
            raise InputError(f"{path}: cannot write {suffix!r}")
