"""What bosai's other packages may use of this one, beside its public names."""

from . import _limits as limits
from ._encodings import decode
from ._models import Model, ModelSource, load_model, place_of, validate, validate_stated, write_model
from ._sources import Loaded, PathLike, bundled, read_bytes
from ._tables import (
    TOTAL_WORDS,
    Table,
    TableSource,
    looks_like_date,
    read_table,
    split_times,
    without_plain_times,
)
from ._words import DASHES, PLACEHOLDERS, folded, keyword, mended, tidy
from ._writing import TABLE_SUFFIXES, replacing, write_new, write_tables, write_text, write_workbook

__all__ = [
    "DASHES",
    "PLACEHOLDERS",
    "TABLE_SUFFIXES",
    "TOTAL_WORDS",
    "Loaded",
    "Model",
    "ModelSource",
    "PathLike",
    "Table",
    "TableSource",
    "bundled",
    "decode",
    "folded",
    "keyword",
    "limits",
    "load_model",
    "looks_like_date",
    "mended",
    "place_of",
    "read_bytes",
    "read_table",
    "replacing",
    "split_times",
    "tidy",
    "validate",
    "validate_stated",
    "without_plain_times",
    "write_model",
    "write_new",
    "write_tables",
    "write_text",
    "write_workbook",
]
