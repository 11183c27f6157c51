"""Which device each row of a log is about, however its id was spelt."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base.errors import doubt, listing, quoted, warn
from ..._base.language import tr
from ...files._shared import DASHES, Table, one_spelling
from ._labels import buildings_of, kinds_of, note_respelling, number_rows
from ._model import DEVICE_KEYS, Indices

_NO_ID = (*DASHES, "?", "n/a", "nan", "null")


def devices_of(table: Table, day: NDArray[np.int32]) -> tuple[Indices, pl.DataFrame]:
    """Each row's device, and the table of devices."""
    numbers, first_rows = number_rows(table.frame[[c for c in (*DEVICE_KEYS, "installed") if table.has(c)]])
    written = table.take(first_rows, *(c for c in (*DEVICE_KEYS, "installed", "date") if table.has(c)))
    ids = written.text("device")
    written.refuse(ids.str.to_lowercase().is_in(_NO_ID), "device", tr("the id of a device"))
    installed = (
        written.dates("installed", allow_blank=True, coarsest="year") if table.has("installed") else None
    )
    devices = pl.DataFrame([buildings_of(written), kinds_of(written), ids])
    devices = devices.with_columns(
        _in_one_case(written, devices, numbers, day), installed=pl.lit(installed, pl.Date)
    )
    devices = devices.with_columns(_in_one_form(written, devices, numbers, day))
    merged, first_rows = number_rows(devices[list(DEVICE_KEYS)])
    if len(first_rows) == len(merged):
        return numbers, devices
    dates = pl.col("installed").drop_nulls()
    devices = devices.with_columns(
        installed=dates.min().over(DEVICE_KEYS), clash=dates.n_unique().over(DEVICE_KEYS) > 1
    )
    if len(clashes := devices["clash"].arg_true()):
        warn(
            tr(
                "{place}: device {device} has several installed dates; took the first",
                place=written.place(clashes[0]),
                device=quoted(ids[clashes[0]]),
            )
        )
    return merged[numbers], devices.drop("clash")[first_rows]


def _on_one_date(
    devices: pl.DataFrame, unified: pl.Series, numbers: Indices, day: NDArray[np.int32]
) -> pl.DataFrame:
    """The rows of ids that would be `unified`, but were inspected on one date and so are different."""
    affected = unified.is_in(unified.filter(unified != devices["device"]).unique().implode())
    rows = np.flatnonzero(affected.to_numpy()[numbers])
    visits = devices.with_columns(unified=unified)[numbers[rows]].with_columns(day=day[rows])
    return visits.filter(pl.col("device").n_unique().over("building", "kind", "unified", "day") > 1)


def _in_one_case(
    written: Table, devices: pl.DataFrame, numbers: Indices, day: NDArray[np.int32]
) -> pl.Series:
    """``d1`` is ``D1``."""
    given = devices["device"]
    ids = one_spelling(given)
    if ids.equals(given):
        return given
    together = _on_one_date(devices, ids, numbers, day)
    if together.height:
        first, second, *_ = map(
            repr, together.filter(unified=together["unified"][0])["device"].unique().sort()
        )
        warn(
            tr(
                "{file}: {first} and {second} were inspected on one date, so they are taken as different "
                "devices",
                file=written.name,
                first=first,
                second=second,
            )
        )
        ids = given.zip_with(ids.is_in(together["unified"].unique().implode()), ids)
    note_respelling(written, given, ids)
    return ids


def plain_forms(ids: pl.Series) -> pl.Series:
    """``FD-01`` is ``FD1``, and ``001`` is ``1``. ``1-11`` is not ``11-1``."""
    return (
        ids.str.to_lowercase()
        .str.replace(r"^([0-9]+)\.0$", "$1")
        .str.replace_all(r"([0-9])[-_./ #]+([0-9])", "$1|$2")
        .str.replace_all(r"([0-9])[-_./ #]+([0-9])", "$1|$2")
        .str.replace_all(r"[-_./ #]", "")
        .str.replace_all(r"(^|[^0-9])0+([0-9])", "$1$2")
    )


def _in_one_form(
    written: Table, devices: pl.DataFrame, numbers: Indices, day: NDArray[np.int32]
) -> pl.Series:
    """Ids with the same plain form are one, within a building."""
    given = devices["device"]
    spellings = given.unique()
    forms = plain_forms(spellings)
    if forms.n_unique() == len(forms):
        return given
    formed = devices.with_columns(form=given.replace_strict(spellings, forms))
    ids = formed.select(pl.col("device").max().over("building", "kind", "form")).to_series()
    if ids.equals(given):
        return given
    # Where any such pair is two devices, this log's marks and zeros carry meaning.
    if _on_one_date(devices, ids, numbers, day).height:
        return given
    pairs = (
        pl.DataFrame({"old": given, "new": ids})
        .filter(pl.col("old") != pl.col("new"))
        .unique()
        .sort("new", "old")
    )
    doubt(
        tr(
            "{file}: took {old} as other spellings of {new}, since no two were inspected on one date; if "
            "they are different devices, give them ids that differ in a letter or digit",
            file=written.name,
            old=listing(pairs["old"], 3),
            new=listing(pairs["new"], 3),
        )
    )
    return ids
