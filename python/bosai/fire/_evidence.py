"""Taking a building's MTBFs from an inspection log, with their uncertainty."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl

from .. import inspections
from .._defaults import DEFAULT_CONFIDENCE, DEFAULT_FIRE_ERROR, DEFAULT_SEED, DEFAULT_TMAX_MIN
from .._errors import InputError, listing, note, warn
from .._result import result
from .._text import counted, figure, percent
from ..files._tables import TableSource
from ..files._words import folded
from ..inspections._catalogue import usual_kind
from . import _kinds, _scenarios
from ._building import Building
from ._method import BEST_ROUTE, FireResult, How
from ._reader import BuildingSource, as_building
from ._spread import spread_by

FROM_LOG, FROM_FILE = "log", "building file"

_TOTALS = ("devices", "up_days", "failures", "mtbf_days", "mtbf_lower_days", "mtbf_upper_days")
KIND_COLUMNS = {
    "kind": pl.String,
    "mtbf_days": pl.Float64,
    "mtbf_lower_days": pl.Float64,
    "mtbf_upper_days": pl.Float64,
    "source": pl.String,
    "log_rows": pl.String,
    "devices": pl.Int64,
    "up_days": pl.Float64,
    "failures": pl.Int64,
    "deferred_share_observed": pl.Float64,
    "openings": pl.Int64,
    "interval_days": pl.Float64,
    "closed_share": pl.Float64,
    "downtime_ratio_predicted": pl.Float64,
}


@dataclass(frozen=True)
class Evidence:
    """A log's totals by kind: over all its rows, and building by building."""

    overall: dict[str, dict[str, Any]]
    by_building: dict[str, dict[str, dict[str, Any]]]

    @classmethod
    def from_log(cls, log: TableSource, confidence: float) -> Self:
        log = log if isinstance(log, inspections.Log) else inspections.read(log)

        def groups(*by: str) -> list[dict[str, Any]]:
            table = inspections.summarize(log, by=list(by), confidence=confidence).groups
            rows = table.select(*by, *_TOTALS, "deferred_share").to_dicts()
            return [row for row in rows if row["up_days"] or row["failures"]]

        by_building: dict[str, dict[str, dict[str, Any]]] = {}
        for row in groups("building", "kind"):
            if row["building"] is not None:
                by_building.setdefault(row["building"], {})[row["kind"]] = row
        return cls({row["kind"]: row for row in groups("kind")}, by_building)


def _match(name: str | None, known: dict[str, Any], what: str) -> str | None:
    """The log's spelling of a name."""
    if name is None or name in known:
        return name
    alike = [other for other in known if folded(other) == folded(name)]
    if len(alike) > 1:
        raise InputError(
            f"the log spells the {what} {name!r} in several ways: {listing(alike)}; make them one"
        )
    return alike[0] if alike else None


@dataclass(frozen=True)
class Calibrated:
    """A building with the log's MTBFs, the table of its kinds, and the bounds of those from the log."""

    building: Building
    kinds: pl.DataFrame
    mtbf_bounds: _scenarios.Bounds


def calibrate(building: Building, evidence: Evidence | None) -> Calibrated:
    found = {} if evidence is None else _rows_for(building, evidence)
    building = building.replace({f"{kind}.mtbf_days": row["mtbf_days"] for kind, row in found.items()})
    counts = dict(building._places["kind"].value_counts().iter_rows())
    rows = []
    for kind, figures in building._kinds.items():
        row = {
            **{key: figures.get(key) for key in ("mtbf_days", "interval_days", "closed_share")},
            **found.get(kind, {}),
            "kind": kind,
            "source": FROM_LOG if kind in found else FROM_FILE,
            "openings": counts.get(kind, 0),
            "downtime_ratio_predicted": _kinds.downtime_ratio(figures) if "mtbf_days" in figures else None,
        }
        rows.append([row.get(column) for column in KIND_COLUMNS])
    bounds = {
        kind: (row["mtbf_lower_days"], row["mtbf_upper_days"] or math.inf) for kind, row in found.items()
    }
    return Calibrated(building, pl.DataFrame(rows, schema=KIND_COLUMNS, orient="row"), bounds)


def _rows_for(building: Building, evidence: Evidence) -> dict[str, dict[str, Any]]:
    name = _match(building.name, evidence.by_building, "building")
    own = evidence.by_building[name] if name else {}
    kinds = [kind for kind, figures in building._kinds.items() if "mtbf_days" in figures]
    found = {}
    for kind in kinds:
        logged = _match(kind, evidence.overall, "kind") or _match(usual_kind(kind), evidence.overall, "kind")
        if logged is None:
            note(f"the log has no up time for the kind {kind!r}, which keeps the building file's MTBF")
            continue
        totals = own.get(logged) or evidence.overall[logged]
        row = {key: totals[key] for key in _TOTALS} | {"deferred_share_observed": totals["deferred_share"]}
        row["log_rows"] = "this building" if logged in own else "all"
        if not row["up_days"]:
            raise InputError(f"the log has failures of the kind {kind!r} but no up time, so it gives no MTBF")
        if not row["failures"]:
            row |= {"mtbf_days": row["mtbf_lower_days"], "mtbf_upper_days": None}
            warn(
                f"the log has no failures of the kind {kind!r} in {counted(row['up_days'], 'day')} "
                f"of up time, so its MTBF is taken as the lower bound, {counted(row['mtbf_days'], 'day')}"
            )
        found[kind] = row
    if not found:
        raise InputError(
            f"the log matches no kind of {building._source}: it has up time for "
            f"{listing(evidence.overall) or 'no kind, as no device was inspected twice'}, and the "
            f"kinds with an mtbf_days are {listing(kinds) or 'none'}"
        )
    if evidence.by_building and (pooled := [kind for kind, row in found.items() if row["log_rows"] == "all"]):
        note(
            f"the log has no rows of {listing(pooled)} under this building's name, so all its rows are pooled"
        )
    return found


@result
class LossInterval(FireResult):
    """The loss with a log's MTBFs, and its bounds at `confidence` from theirs."""

    confidence: float
    spread_loss: float
    standard_error: float
    spread_loss_lower: float
    spread_loss_upper: float
    kinds: pl.DataFrame

    def _sentence(self) -> str:
        return (
            f"With the log's MTBFs the spread loss {self._how()} is {figure(self.spread_loss)}, and between "
            f"{figure(self.spread_loss_lower)} and {figure(self.spread_loss_upper)} with "
            f"{percent(self.confidence)} confidence."
        )

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {"kinds": shown_kinds(self.kinds)}


def shown_kinds(kinds: pl.DataFrame) -> pl.DataFrame:
    with_mtbf = kinds.filter(pl.col("mtbf_days").is_not_null())
    bounds = ("failures", "mtbf_days", "mtbf_lower_days", "mtbf_upper_days")
    shown = with_mtbf.select("kind", "openings", "source", *bounds, "downtime_ratio_predicted")
    return shown.select(column for column in shown.columns if shown[column].count())


def loss_interval(
    building: BuildingSource,
    log: TableSource,
    *,
    confidence: float = DEFAULT_CONFIDENCE,
    tmax_min: float = DEFAULT_TMAX_MIN,
    method: str = BEST_ROUTE,
    samples: int | None = None,
    relative_error: float = DEFAULT_FIRE_ERROR,
    seed: int = DEFAULT_SEED,
) -> LossInterval:
    """Carry the uncertainty of a log's MTBFs through to the loss.

    `log` is what `bosai.inspections.read` takes or gives. Each kind with an MTBF takes it from the log's rows
    of that kind: this building's if it has any, else all. The other options are those of `spread`.
    """
    how = How.checked(tmax_min, method, samples, relative_error, seed)
    calibrated = calibrate(as_building(building), Evidence.from_log(log, confidence))
    found = spread_by(calibrated.building, how)
    lower, upper = _scenarios.loss_bounds(
        calibrated.building,
        {},
        how.having(samples=found.samples),
        np.array([found.spread_loss]),
        calibrated.mtbf_bounds,
    )
    return LossInterval(
        **how.echo(found.samples),
        confidence=confidence,
        spread_loss=found.spread_loss,
        standard_error=found.standard_error,
        spread_loss_lower=float(lower[0]),
        spread_loss_upper=float(upper[0]),
        kinds=calibrated.kinds,
    )
