"""Telling apart the buildings of a log that has no column for them."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from ..._base.errors import InputError, doubt, holding_remarks, listing, note
from ..._base.language import tr
from ...files._shared import ColumnNames, Table, folded, keyword, stacked
from ._findings import plain_meaning
from ._headers import MAY_NAME_A_SITE, SITE_HEADERS, SURELY_A_BUILDING
from ._vocabulary import KINDS

# What a name may hold that tells only when, or which copy.
_PERIOD = re.compile(
    r"(?:19|20)\d\d(?:[-./ ]?\d\d?){0,2}(?:\d\d)?|\d\d?[-./]\d\d?(?:[-./]\d+)?|\(\d+\)|\b(?:fy|q|h|r|v|y|"
    r"year|week|wk|round|visit|rev|part|page|sheet|table|export|log|file|batch) ?\d*\b|\b(?:jan(?:uary)?|"
    r"feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|"
    r"nov(?:ember)?|dec(?:ember)?) ?\d*\b|\b(?:spring|summer|autumn|fall|winter|copy|of|old|new|final|"
    r"latest|backup|updated?|revised|early|late|first|second)\b|(?:令和|平成|第)?\d+(?:年度?|月|日|回)|"
    r"[上下前後]期|コピー|^\d+$",
    re.IGNORECASE,
)
_PART_OF_A_NAME = re.compile(r"(?i) ?(?:house|court|hall|block|building|wing|school|road|street|lodge)\b")
_SITE_KEYS = set(map(keyword, SITE_HEADERS))


def with_site_found(table: Table, names: ColumnNames) -> Table:
    """A column such as Address is the building, if most ids appear under several of its values."""
    if table.has("building") or "building" in names.chosen or not table.has("device"):
        return table
    for column in table.others():
        if keyword(table.header(column)) in _SITE_KEYS and _is_given_throughout(table.frame[column]):
            pairs = pl.DataFrame(
                {"id": table.frame["device"], "site": table.frame[column].forward_fill()}
            ).unique()
            pairs = pairs.with_columns(
                pl.col("site").cast(pl.String).str.to_lowercase().str.replace_all(r"\W", "")
            ).unique()
            if 2 * pairs["id"].is_duplicated().sum() >= pairs.height:
                return table.renamed(column, "building")
    for column in table.others():
        if re.fullmatch(MAY_NAME_A_SITE, folded(table.header(column))) and _parts_visits(table, column):
            return table.renamed(column, "building")
    return table


def _parts_visits(table: Table, column: str) -> bool:
    """Whether most ids were inspected twice on one date, in places that each hold several devices."""
    if not (table.has("date") and _is_given_throughout(table.frame[column])):
        return False
    whole = pl.DataFrame(
        [table.frame["device"], table.frame["date"], table.frame[column].forward_fill().alias("site")]
    )
    for some in (whole.filter(whole["device"] == whole["device"][:1]), whole):
        visits = some.unique()
        if 2 * visits["device", "date"].is_duplicated().sum() <= visits.height:
            return False
    return 2 * whole["site"].n_unique() <= whole["site", "device"].n_unique()


def _is_given_throughout(values: pl.Series) -> bool:
    """In every row, or once for each block of rows."""
    return not values.has_nulls() or (values[0] is not None and not (values == values.shift()).any())


def with_origins(tables: Sequence[Table], names: ColumnNames, meanings: Mapping[str, str]) -> list[Table]:
    """Where files or sheets are of different buildings or kinds, told only by name, that name is added."""
    tables = list(tables)
    if len(tables) < 2:
        return tables
    if 0 < len(lacking := [table for table in tables if not table.has("building")]) < len(tables):
        raise InputError(
            tr(
                "{file}: has no column 'building', though other tables of this log do; add one, "
                "or leave theirs unread with --column building=",
                file=lacking[0].name,
            )
        )
    by_sheet = len({_site(table.sheet) for table in tables}) > 1 or len({t.file_label for t in tables}) == 1
    labels = [(table.sheet if by_sheet else table.file_label) or "" for table in tables]
    sites = list(map(_site, labels))
    if (
        not any(t.has("kind") for t in tables)
        and "kind" not in names.chosen
        and len(set(sites)) > 1
        and all(keyword(site) in KINDS for site in sites)
    ):
        note(
            tr("{file}: took the name of each sheet or file as its kind of device", file=stacked(tables).name)
        )
        return [table.with_value("kind", site) for table, site in zip(tables, sites, strict=True)]
    if tables[0].has("building") or "building" in names.chosen:
        return tables
    stated = [table.stated.get("building", "") for table in tables]
    if all(stated) and len(set(map(folded, stated))) > 1:
        note(tr("{file}: took each table's building from above its header", file=stacked(tables).name))
        return [table.with_value("building", site) for table, site in zip(tables, stated, strict=True)]
    if _are_buildings(set(map(folded, sites))):
        note(tr("{file}: took the name of each sheet or file as its building", file=stacked(tables).name))
        return [table.with_value("building", site) for table, site in zip(tables, sites, strict=True)]
    is_named = len(set(sites)) > 1 and all(sites)
    sites = sites if is_named else labels
    if len(set(sites)) > 1 and _are_different_sites(
        tables, sites, meanings, by_sheet=by_sheet, is_named=is_named
    ):
        return [table.with_value("building", site) for table, site in zip(tables, sites, strict=True)]
    return tables


def _are_buildings(sites: set[str]) -> bool:
    """Such as Elm House and Oak Court, but not Elm House and Acme Elm House."""
    if len(sites) < 2 or not all(re.fullmatch(SURELY_A_BUILDING, site) for site in sites):
        return False
    return not any(" ".join(site.split()[at:]) in sites for site in sites for at in range(1, 4))


def _site(label: str | None) -> str:
    """A name without whatever only tells the period."""
    text = re.sub(r"_+", " ", label or "")

    def kept(period: re.Match[str]) -> str:
        """May House and Old Hall are names."""
        return period[0] if period[0].strip().isalpha() and _PART_OF_A_NAME.match(text, period.end()) else " "

    left = _PERIOD.sub(kept, text)
    return " ".join(left.split()).strip(" -.,")


def _are_different_sites(
    tables: list[Table], sites: list[str], meanings: Mapping[str, str], *, by_sheet: bool, is_named: bool
) -> bool:
    """Overlapping exports agree wherever both cover a device. Two buildings that share ids do not.

    Names that could be those of periods or copies, and so are not `is_named`, only raise a doubt.
    """
    whole = stacked([table.with_value(" site", site) for table, site in zip(tables, sites, strict=True)])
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
                "failed": _is_failure(whole, meanings),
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
        agreed=pl.len().over("device", "day", "failed"),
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
    # Two buildings do not fail alike, so shared failures show exports of one, some of them corrected.
    failed_in_both = int((rows["failed"] & (rows["agreed"] > 1)).sum())
    is_one = failed_in_both > int(differs.sum())
    if is_named and shared >= 0.5 and not is_one and (by_sheet or differs.any()):
        doubt(
            tr(
                "{file}: {names} use the same ids over the same years, so each is taken as a building. "
                "Confirm that with --column building={origin}, or join them with --column building=",
                **fields,
            )
        )
        return True
    if (differs.any() and (is_named or shared >= 0.5)) or (is_named and shared > 0.9 and not is_one):
        doubt(
            tr(
                "{file}: {names} use the same ids over the same time, and are taken as one building. Confirm "
                "that with --column building=, or part them with --column building={origin}",
                **fields,
            )
        )
    return False


def _is_failure(table: Table, meanings: Mapping[str, str]) -> pl.Series:
    """Roughly, however each table words it."""
    if not table.has("result"):
        return table.frame["modes"].is_not_null()
    words = table.frame["result"].cast(pl.String)
    failures = [
        w for w in words.drop_nulls().unique() if plain_meaning(w, meanings) in ("deferred", "repaired")
    ]
    return words.is_in(failures).fill_null(False)
