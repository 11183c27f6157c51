"""A checked inspection log."""

import datetime
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.errors import InputError, Remark
from ..._base.language import tr
from ..._base.text import counted
from ...files._shared import Table
from ._catalogue import FAILURE, Mode

Indices = NDArray[np.uint32]

# In the order in which the core numbers them.
OUTCOMES = ("ok", "repaired", "deferred")
# The first of every log's modes.
UNKNOWN_MODE = Mode(None, "unknown", FAILURE, tr("no mode named"))
# Day 0 of a log, as of Polars and NumPy.
EPOCH = datetime.date(1970, 1, 1)
# Later than any day.
NOT_REPAIRED = np.iinfo(np.int32).max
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
    repaired_day: NDArray[np.int32] | None = None
    """Per inspection, if the log has repair dates: when the last of its failures was repaired.

    It is `NOT_REPAIRED` where nothing failed or a date is blank. A failure that was repaired before the next
    inspection is closed, so `new_failure` holds for any failure that the next one finds.
    """
    recurrences: int = 0
    """The failures that only a repair date shows to be new."""


@dataclass(frozen=True, eq=False)
class LogContent:
    records: History | pl.DataFrame
    """The inspections, or else the rows of totals."""
    others: Table
    """The columns that bosai gives no meaning, kept for grouping. Those of a register are among them."""
    remarks: tuple[Remark, ...] = ()
    """The notes and warnings of reading it."""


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


def doubts_of(log: Log) -> tuple[str, ...]:
    """The warnings of reading it that could change the advice."""
    return tuple(remark.message for remark in content_of(log).remarks if remark.is_doubt)


def account_of(log: Log) -> tuple[str, ...]:
    """All else that was said in reading it: which column became what, and what was assumed or left out."""
    return tuple(remark.message for remark in content_of(log).remarks if not remark.is_doubt)


def history_of(log: Log, purpose: str) -> History:
    if not isinstance(records := content_of(log).records, History):
        raise InputError(
            tr(
                "{file}: this is a table of totals; {purpose} needs the inspections themselves",
                file=log.name,
                purpose=purpose,
            )
        )
    return records
