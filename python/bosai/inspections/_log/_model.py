"""A checked inspection log."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.errors import InputError
from ..._base.text import counted
from ...files._shared import Table
from ._catalogue import FAILURE, Mode

Indices = NDArray[np.uint32]

# In the order in which the core numbers them.
OUTCOMES = ("ok", "repaired", "deferred")
# The first of every log's modes.
UNKNOWN_MODE = Mode(None, "unknown", FAILURE, "no mode named")
DEVICE_KEYS = ("building", "kind", "device")


class Finding(NamedTuple):
    """What an inspection found. Modes are sorted positions in `History.modes`."""

    outcome: int
    found: tuple[int, ...]
    """The failure modes."""
    left: tuple[int, ...]
    """Those of them whose repair was deferred."""
    anomalies: tuple[int, ...]
    obstructions: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class History:
    """Each device's inspections in order of date: those of device ``d`` are ``starts[d]:starts[d + 1]``."""

    devices: pl.DataFrame
    """A row per device: `building` and `installed`, which may be null, `kind` and `device`."""
    starts: Indices
    day: NDArray[np.int32]
    """Per inspection, as are the next three: days since 1970."""
    finding: Indices
    """A position in `findings`."""
    new_failure: NDArray[np.bool_]
    row_starts: Indices
    """Where the inspection's rows start in `rows`."""
    rows: Indices
    """Rows of the log's table, in the order of the inspections."""
    findings: tuple[Finding, ...]
    modes: tuple[Mode, ...]


@dataclass(frozen=True, eq=False)
class LogContent:
    records: History | pl.DataFrame
    """The inspections, or else the rows of totals."""
    others: Table
    """The columns that bosai gives no meaning, kept for grouping."""


@dataclass(frozen=True, eq=False, repr=False)
class Log:
    """An inspection log, or a table of totals, as `read` gives it.

    Attributes
    ----------
    name : str
        The file's name, for messages.
    columns : tuple of str
        The columns of the file by which `summarize` can group.
    """

    name: str
    columns: tuple[str, ...]
    _content: LogContent

    @property
    def is_totals(self) -> bool:
        """Whether this holds only totals, and no single inspections."""
        return not isinstance(self._content.records, History)

    def __repr__(self) -> str:
        if not isinstance(records := self._content.records, History):
            return f"Log: {counted(records.height, 'row', 'rows')} of totals, from {self.name}"
        inspections = counted(len(records.day), "inspection", "inspections")
        return (
            f"Log: {inspections} of {counted(records.devices.height, 'device', 'devices')}, from {self.name}"
        )


def content_of(log: Log) -> LogContent:
    return log._content  # noqa: SLF001


def history_of(log: Log, purpose: str) -> History:
    if not isinstance(records := content_of(log).records, History):
        raise InputError(f"{log.name}: this is a table of totals; {purpose} needs the inspections themselves")
    return records
