"""The user's own columns, as numbers that multiply each device's rate."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ..._base import checks
from ..._base.checks import Floats
from ..._base.errors import InputError, note, suggest, warn
from ..._base.language import tr
from ..._base.text import counted
from .._log import History, Indices, Log, content_of, labels_of

MOST_TERMS = 40
# Before the log is seen: the effect of one standard deviation of a number, and of one label against another.
_NUMBER_SD, _LABEL_SD = 0.75, 1.2
_LOGARITHM = re.compile(r"(?:log|ln)\((.+)\)", re.IGNORECASE)
_BUILT_IN = ("building", "kind", "device", "installed", "date")


class Term(NamedTuple):
    name: str
    values: Floats
    # One of `values` in the column's own unit.
    unit: float
    prior_sd: float
    # For a label, the one that it is set against.
    against: str | None = None


def columns_of(log: Log, names: Sequence[str]) -> list[pl.Series]:
    """Each device's latest value of each column: numbers where all are, or else labels."""
    return [_column(log, name) for name in names]


def _column(log: Log, name: str) -> pl.Series:
    content = content_of(log)
    table, history = content.others, content.records
    logarithm = None if table.find(name) else _LOGARITHM.fullmatch(name)
    header = logarithm[1].strip() if logarithm else name
    if header.lower() in _BUILT_IN and not table.has(header):
        raise InputError(
            tr("the covariate {name!r} is not needed: a forecast allows for it already", name=name)
        )
    if (column := table.find(header)) is None or not table.has(column):
        raise InputError(
            tr(
                "{file}: has no column {header!r} for a covariate; {advice}",
                file=log.name,
                header=header,
                advice=suggest(header, table.frame.columns),
            )
        )
    if isinstance(history, History):
        written = table.frame[column]
        filled = np.where(written.is_not_null().to_numpy()[history.rows], np.arange(len(history.rows)), 0)
        firsts = history.row_starts[history.starts[:-1]]
        latest = history.rows[np.maximum(np.maximum.reduceat(filled, firsts), firsts)]
        if changed := (written.gather(latest) != written.gather(history.rows[firsts])).sum():
            devices = counted(int(changed), "device", "devices")
            note(
                tr(
                    "{column} changes over time for {devices}, which take their latest",
                    column=name,
                    devices=devices,
                )
            )
        table = table.take(latest, column)
    labels = labels_of(table, column, allow_blank=True)
    looks_numeric = labels.str.contains(r"^[-+−]?[\d.,][\d.,\s]*([eE][-+]?\d+)?$")
    # One slip among numbers is an error, not a reason to take each number for a label.
    if logarithm or (looks_numeric.sum() > 0.9 * labels.count()):
        values = table.numbers(column, checks.POSITIVE if logarithm else checks.FINITE, blank=np.nan)
        return pl.Series(name, np.log(values) if logarithm else values, nan_to_null=True)
    return labels.alias(name)


def terms_of(columns: list[pl.Series], devices: Indices, kind: str) -> list[Term]:
    terms: list[Term] = []
    for column in (column.gather(devices) for column in columns):
        names = {"column": column.name, "kind": kind}
        if column.drop_nulls().n_unique() < 2:
            warn(tr("{column} is the same for every {kind}, so it explains nothing and is left out", **names))
            continue
        if column.has_nulls():
            devices_without = counted(column.null_count(), "device", "devices")
            note(
                tr(
                    "{column} is blank for {devices}, which are taken as typical",
                    devices=devices_without,
                    **names,
                )
            )
        if column.dtype.is_numeric():
            values = column.to_numpy()
            values = values / (largest := np.nanmax(np.abs(values)))
            sd = float(np.nanstd(values))
            terms.append(
                Term(column.name, np.nan_to_num((values - np.nanmean(values)) / sd), sd * largest, _NUMBER_SD)
            )
            continue
        counts = (
            column.drop_nulls().alias("label").value_counts().sort("count", "label", descending=[True, False])
        )
        commonest, *others = counts["label"]
        _check_count(len(terms) + len(others), column.name)
        for other in sorted(others):
            has = (column == other).cast(pl.Float64).to_numpy()
            centred = np.nan_to_num(has - np.nanmean(has))
            terms.append(Term(f"{column.name} = {other}", centred, 1.0, _LABEL_SD, commonest))
    if terms:
        _check_count(len(terms), terms[-1].name)
    return terms


def _check_count(terms: int, name: str) -> None:
    if terms > MOST_TERMS:
        raise InputError(
            tr(
                "with {name!r} the covariates have {terms:,} effects, one for each number and "
                "each label but the commonest; expected at most {limit}, so merge rare labels",
                name=name,
                terms=terms,
                limit=MOST_TERMS,
            )
        )
