"""Telling apart the buildings of a log that has no column for them."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from ..._base.errors import InputError, doubt, holding_remarks, listing, note
from ..._base.language import tr
from ...files._shared import ColumnNames, Table, folded, keyword, stacked
from ._vocabulary import KINDS, SITE_HEADERS

# What a name may hold that tells only when, or which copy.
_PERIOD = re.compile(
    r"(?:19|20)\d\d(?:[-./ ]?\d\d?){0,2}(?:\d\d)?|\d\d?[-./]\d\d?(?:[-./]\d+)?|\(\d+\)|"
    r"\b(?:fy|q|h|r|v|y|year|week|wk|round|visit|rev|part|page|sheet|table|export|log|file|batch) ?\d*\b|"
    r"\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)? ?\d*\b|"
    r"\b(?:spring|summer|autumn|fall|winter|copy|of|old|new|final|latest|backup|updated?|revised|early|late|first|second)\b|"
    r"(?:令和|平成|第)?\d+(?:年度?|月|日|回)|[上下前後]期|コピー|^\d+$",
    re.IGNORECASE,
)
_SITE_KEYS = set(map(keyword, SITE_HEADERS))


def with_site_found(table: Table, names: ColumnNames) -> Table:
    """A column such as Address is the building, if most ids appear under several of its values."""
    if table.has("building") or "building" in names.chosen or not table.has("device"):
        return table
    for column in table.others():
        if keyword(table.headers.get(column, column)) in _SITE_KEYS and not table.frame[column].has_nulls():
            pairs = pl.DataFrame({"id": table.frame["device"], "site": table.frame[column]}).unique()
            pairs = pairs.with_columns(
                pl.col("site").cast(pl.String).str.to_lowercase().str.replace_all(r"\W", "")
            ).unique()
            if 2 * pairs["id"].is_duplicated().sum() >= pairs.height:
                return table.renamed(column, "building")
    return table


def with_origins(tables: Sequence[Table], names: ColumnNames) -> list[Table]:
    """Where files or sheets are of different buildings or kinds, told only by name, that name is added."""
    tables = list(tables)
    if len(tables) < 2:
        return tables
    if 0 < len(lacking := [table for table in tables if not table.has("building")]) < len(tables):
        raise InputError(
            f"{lacking[0].name}: has no column 'building', though other tables of this log do; add one, "
            "or leave theirs unread with --column building="
        )
    by_sheet = len({_site(table.sheet) for table in tables}) > 1
    sites = [_site(table.sheet if by_sheet else table.file_label) for table in tables]
    if (
        not any(t.has("kind") for t in tables)
        and "kind" not in names.chosen
        and len(set(sites)) > 1
        and all(keyword(site) in KINDS for site in sites)
    ):
        note(
            tr("{file}: took the name of each sheet or file as its kind of device", file=stacked(tables).name)
        )
        return [_labelled(table, "kind", site) for table, site in zip(tables, sites, strict=True)]
    if tables[0].has("building") or "building" in names.chosen:
        return tables
    stated = [table.stated.get("building", "") for table in tables]
    if all(stated) and len(set(map(folded, stated))) > 1:
        note(tr("{file}: took each table's building from above its header", file=stacked(tables).name))
        return [_labelled(table, "building", site) for table, site in zip(tables, stated, strict=True)]
    if len(set(sites)) > 1 and all(sites) and _are_different_sites(tables, sites, by_sheet):
        return [_labelled(table, "building", site) for table, site in zip(tables, sites, strict=True)]
    return tables


def _site(label: str | None) -> str:
    """A name without whatever only tells the period."""
    text = re.sub(r"_+", " ", label or "")
    left = _PERIOD.sub(" ", text)
    return " ".join(left.split()).strip(" -.,")


def _labelled(table: Table, column: str, label: str) -> Table:
    return table.with_columns(pl.repeat(label, table.frame.height, eager=True).alias(column))


def _are_different_sites(tables: list[Table], sites: list[str], by_sheet: bool) -> bool:
    """Overlapping exports agree wherever both cover a device. Two buildings that share ids do not."""
    whole = stacked([_labelled(table, " site", site) for table, site in zip(tables, sites, strict=True)])
    try:
        with holding_remarks():
            day = whole.dates("date", allow_blank=True, coarsest="month").to_physical()
    except InputError:
        # Reading the log will name the row.
        return False
    frame = whole.frame
    rows = (
        pl.DataFrame(
            {
                "site": frame[" site"],
                "device": frame[[c for c in ("kind", "device") if whole.has(c)]].hash_rows().rank("dense"),
                "found": frame[[c for c in ("result", "modes") if whole.has(c)]].hash_rows(),
                "day": day,
            }
        )
        .drop_nulls()
        .unique()
    )
    if rows.is_empty():
        return False
    rows = rows.with_columns(
        at=pl.col("device").cast(pl.Int64) * 2**20 + pl.col("day"),
        agreed=pl.len().over("device", "day", "found"),
    )
    spans = rows.group_by("site", "device").agg(first=pl.col("at").min(), last=pl.col("at").max())
    covered = np.searchsorted(spans["first"].sort(), rows["at"], "right") - np.searchsorted(
        spans["last"].sort(), rows["at"]
    )
    shared, differs = float(np.mean(covered > 1)), covered > rows["agreed"].to_numpy()
    fields = {
        "file": whole.name,
        "names": listing(dict.fromkeys(sites), 5),
        "origin": "sheet" if by_sheet else "file",
    }
    if shared >= 0.5 and (by_sheet or differs.any()):
        doubt(
            tr(
                "{file}: {names} use the same ids over the same years, so each is taken as a building. "
                "Confirm that with --column building={origin}, or join them with --column building=",
                **fields,
            )
        )
        return True
    if differs.any() or shared > 0.9:
        doubt(
            tr(
                "{file}: {names} use the same ids over the same time, and are taken as one building. Confirm "
                "that with --column building=, or part them with --column building={origin}",
                **fields,
            )
        )
    return False
