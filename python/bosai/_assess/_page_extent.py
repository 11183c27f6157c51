"""How much a log holds, and over what period."""

import datetime
from typing import NamedTuple

import polars as pl

from ..fire._shared import DAYS_PER_YEAR
from ..inspections._shared import History, content_of
from ._inputs import Evidence


class Extent(NamedTuple):
    """Of a whole log. Totals have no dates or inspections, and may not count their devices."""

    buildings: int
    devices: int | None
    inspections: int | None
    failures: int
    device_years: float
    first: datetime.date | None
    last: datetime.date | None


def history_in(evidence: Evidence | None) -> History | None:
    records = evidence and content_of(evidence.log).records
    return records if isinstance(records, History) else None


def extent_of(evidence: Evidence) -> Extent:
    groups, history = evidence.forecast.groups, history_in(evidence)
    dates = pl.Series(history.day if history else [], dtype=pl.Int32).cast(pl.Date).to_frame("day")
    return Extent(
        groups["building"].n_unique(),
        None if groups["devices"].has_nulls() else int(groups["devices"].sum()),
        len(history.day) if history else None,
        int(groups["failures"].sum()),
        sum(group["days"] for group in evidence.model.whole.groups) / DAYS_PER_YEAR,
        *dates.select(first=pl.min("day"), last=pl.max("day")).row(0),
    )
