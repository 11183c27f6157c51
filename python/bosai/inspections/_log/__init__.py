"""Reading an inspection log: its words, modes, layouts and labels."""

from ._catalogue import ANOMALY, FAILURE, MODE_CLASSES, Mode, mode_catalogue, sort_of, usual_kind
from ._headers import COLUMNS
from ._labels import distinct, labels_of, natural_order, number_groups, number_rows
from ._model import (
    DEVICE_KEYS,
    EPOCH,
    NOT_REPAIRED,
    OUTCOMES,
    UNKNOWN_MODE,
    Finding,
    History,
    Indices,
    Log,
    account_of,
    content_of,
    doubts_of,
    history_of,
)
from ._options import LogOptions
from ._reader import read
from ._vocabulary import DEFAULT_KIND

__all__ = [
    "ANOMALY",
    "COLUMNS",
    "DEFAULT_KIND",
    "DEVICE_KEYS",
    "EPOCH",
    "FAILURE",
    "MODE_CLASSES",
    "NOT_REPAIRED",
    "OUTCOMES",
    "UNKNOWN_MODE",
    "Finding",
    "History",
    "Indices",
    "Log",
    "LogOptions",
    "Mode",
    "account_of",
    "content_of",
    "distinct",
    "doubts_of",
    "history_of",
    "labels_of",
    "mode_catalogue",
    "natural_order",
    "number_groups",
    "number_rows",
    "read",
    "sort_of",
    "usual_kind",
]
