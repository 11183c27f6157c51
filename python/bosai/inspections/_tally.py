"""The counts and times of each group, from inspections or from totals."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import polars as pl

from .._base.defaults import DEFAULT_CONFIDENCE
from .._core import inspections as core
from ._log import (
    DEVICE_KEYS,
    FAILURE,
    MODE_CLASSES,
    History,
    Indices,
    Log,
    content_of,
    distinct,
    labels_of,
    natural_order,
    number_groups,
    number_rows,
)

LIKELIHOOD_COLUMNS = ("mtbf_likelihood_days", "mtbf_likelihood_lower_days", "mtbf_likelihood_upper_days")
MODE_COLUMNS = {
    "mode": pl.String,
    "class": pl.String,
    "description": pl.String,
    "findings": pl.Int64,
    "new_failures": pl.Int64,
    "devices": pl.Int64,
}


class Tally(NamedTuple):
    labels: pl.DataFrame
    """A row per group, in natural order, and a column per key."""
    counts: pl.DataFrame
    """A row per group."""
    modes: pl.DataFrame
    """A row per group and mode; `group` is the group's position."""


def tally(log: Log, *groupings: list[str], confidence: float = DEFAULT_CONFIDENCE) -> list[Tally]:
    """A tally for each grouping, which holds `building`, `kind` or any of `log.columns`. They run at once."""
    history = content_of(log).records
    if not isinstance(history, History):
        return [_tally_totals(log, history, by) for by in groupings]
    grouped = {
        keys: _groups_of_inspections(log, history, list(keys))
        for keys in dict.fromkeys(map(tuple, groupings))
    }
    numbered = [(group, max(labels.height, 1)) for group, labels in grouped.values()]
    z = NormalDist().inv_cdf((1 + confidence) / 2)
    tables = core.tally(history.starts, history.day, history.finding, history.findings, numbered, z)
    tallies = {
        keys: Tally(
            labels, pl.DataFrame(counts, nan_to_null=True), _named_modes(pl.DataFrame(modes), history)
        )
        for (keys, (_, labels)), (counts, modes) in zip(grouped.items(), tables, strict=True)
    }
    return [tallies[tuple(by)] for by in groupings]


def _groups_of_inspections(log: Log, history: History, by: list[str]) -> tuple[Indices, pl.DataFrame]:
    if not by:
        return np.zeros(len(history.day), dtype=np.uint32), pl.DataFrame()
    parts = []
    if own := [column for column in by if column in DEVICE_KEYS]:
        of_device, labels = number_groups(history.devices[own])
        parts.append((np.repeat(of_device, np.diff(history.starts)), labels))
    for column in by:
        if column not in own:
            numbers, written = distinct(content_of(log).others, column)
            of_written, labels = number_groups(labels_of(written, column, allow_blank=True).to_frame())
            # Where one inspection's rows disagree, the first label in order wins, whatever the rows' order.
            parts.append((np.minimum.reduceat(of_written[numbers[history.rows]], history.row_starts), labels))
    if own == by:
        return parts[0]
    combined, first = number_rows(pl.DataFrame({str(at): group for at, (group, _) in enumerate(parts)}))
    columns = {column.name: column for group, labels in parts for column in labels[group[first]]}
    of_combined, labels = number_groups(pl.DataFrame([columns[column] for column in by]))
    return of_combined[combined], labels


def _named_modes(counts: pl.DataFrame, history: History) -> pl.DataFrame:
    """The core numbers the modes, and gives -1 for any mode of a class."""
    named = history.modes
    names = pl.DataFrame(
        {
            "mode": range(len(named)),
            "code": [mode.code for mode in named],
            "description": [mode.description for mode in named],
            "kind": [mode.kind for mode in named],
        },
        schema={"mode": pl.Int64, "code": pl.String, "description": pl.String, "kind": pl.String},
    )
    ranked = names[natural_order(names[["kind", "code"]])].with_row_index("rank")
    class_name = pl.col("class").replace_strict(dict(enumerate(MODE_CLASSES)), return_dtype=pl.String)
    # One letter means different things for a door and a shutter, which may share a group.
    is_mixed = pl.col("kind").drop_nulls().str.to_lowercase().n_unique().over("group") > 1
    code = (
        pl.when(is_mixed)
        .then(pl.concat_str("kind", "code", separator=" ", ignore_nulls=True))
        .otherwise("code")
    )
    return (
        counts.join(ranked, on="mode", how="left")
        .sort("group", "class", "rank")
        .with_columns(
            class_name,
            mode=pl.when(pl.col("mode") < 0).then("any " + class_name).otherwise(code),
            new_failures=pl.when(class_name == FAILURE).then("new_failures"),
        )
        .select("group", *MODE_COLUMNS)
    )


def _tally_totals(log: Log, totals: pl.DataFrame, by: list[str]) -> Tally:
    group, labels = np.zeros(totals.height, dtype=np.uint32), pl.DataFrame()
    if by:
        keys = [
            totals[c] if c in ("building", "kind") else labels_of(content_of(log).others, c, allow_blank=True)
            for c in by
        ]
        group, labels = number_groups(pl.DataFrame(keys))
    days = pl.col("up_days") + pl.col("down_days").fill_null(0)

    def total(values: pl.Expr) -> pl.Expr:
        """Unknown if any row's is. Sorting makes the sum the same in any order of rows."""
        return pl.when(values.is_not_null().all()).then(values.sort().sum())

    counts = (
        totals.with_columns(group=group, intervals=days / pl.col("mean_interval_days"))
        .group_by("group")
        .agg(
            total(pl.col(c))
            for c in ("devices", "inspections", "intervals", "failures", "up_days", "down_days")
        )
        .sort("group")
        .with_columns(
            pl.lit(None, pl.Float64).alias(column)
            for column in ("deferred_failures", "obstructed_inspections", *LIKELIHOOD_COLUMNS)
        )
    )
    return Tally(labels, counts, pl.DataFrame(schema={"group": pl.Int64, **MODE_COLUMNS}))
