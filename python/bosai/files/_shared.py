"""What bosai's other packages may use of this one, beside its public names."""

from . import _limits as limits
from ._encodings import decode
from ._models import Model, ModelSource, load_model, place_of, to_toml, validate, validate_stated, write_model
from ._options_file import is_stated, to_save, with_saved_options
from ._sources import Loaded, PathLike, bundled, read_bytes
from ._tables import (
    TOTAL_WORDS,
    BadRows,
    ColumnNames,
    Table,
    TableSource,
    checked,
    looks_like_date,
    read_table,
    read_tables,
    sources_in,
    split_times,
    stacked,
    without_plain_times,
    without_repeats,
)
from ._words import DASHES, PLACEHOLDERS, folded, keyword, mended, tidy
from ._writing import TABLE_SUFFIXES, replacing, write_new, write_tables, write_text, write_workbook

__all__ = [
    "DASHES",
    "PLACEHOLDERS",
    "TABLE_SUFFIXES",
    "TOTAL_WORDS",
    "BadRows",
    "ColumnNames",
    "Loaded",
    "Model",
    "ModelSource",
    "PathLike",
    "Table",
    "TableSource",
    "bundled",
    "checked",
    "decode",
    "folded",
    "is_stated",
    "keyword",
    "limits",
    "load_model",
    "looks_like_date",
    "mended",
    "place_of",
    "read_bytes",
    "read_table",
    "read_tables",
    "replacing",
    "sources_in",
    "split_times",
    "stacked",
    "tidy",
    "to_save",
    "to_toml",
    "validate",
    "validate_stated",
    "with_saved_options",
    "without_plain_times",
    "without_repeats",
    "write_model",
    "write_new",
    "write_tables",
    "write_text",
    "write_workbook",
]
