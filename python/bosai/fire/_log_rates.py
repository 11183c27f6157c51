"""Taking a building's MTBFs from an inspection log, with their uncertainty."""

import difflib
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import polars as pl

from .. import inspections
from .._base.defaults import DEFAULT_CONFIDENCE
from .._base.errors import InputError, doubt, listing, note, warn
from .._base.language import joined, tr
from .._base.text import counted, figure
from .._results.result import filled_columns
from ..files._shared import TableSource, folded
from ..inspections._shared import sort_of, usual_kind
from ._building import BuildingModel, BuildingSource, Parameters, model_of
from ._scenarios import Bounds

LogSource = TableSource
FROM_LOG, FROM_FILE = "log", "building file"

_TOTALS = ("devices", "up_days", "failures", "mtbf_days", "mtbf_lower_days", "mtbf_upper_days")
_OBSERVED = {
    "deferred_share": "deferred_share_observed",
    "mean_interval_days": "interval_days_observed",
    "downtime_ratio": "downtime_ratio_observed",
}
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
    "interval_days_observed": pl.Float64,
    "downtime_ratio_observed": pl.Float64,
    "openings": pl.Int64,
    "interval_days": pl.Float64,
    "closed_share": pl.Float64,
    "downtime_ratio_predicted": pl.Float64,
}


@dataclass(frozen=True)
class LogRates:
    """A log's totals by kind: over all its rows, and building by building."""

    overall: dict[str, dict[str, Any]]
    by_building: dict[str, dict[str, dict[str, Any]]]

    @classmethod
    def from_log(cls, log: LogSource, confidence: float) -> Self:
        log = log if isinstance(log, inspections.Log) else inspections.read(log)

        def groups(*by: str) -> list[dict[str, Any]]:
            table = inspections.summarize(log, by=list(by), confidence=confidence).groups
            rows = table.select(*by, *_TOTALS, *_OBSERVED).rename(_OBSERVED).to_dicts()
            return [row for row in rows if row["up_days"] or row["failures"]]

        by_building: dict[str, dict[str, dict[str, Any]]] = {}
        for row in groups("building", "kind"):
            if row["building"] is not None:
                by_building.setdefault(row["building"], {})[row["kind"]] = row
        return cls({row["kind"]: row for row in groups("kind")}, by_building)


def match_name(name: str | None, known: dict[str, Any], what: str) -> str | None:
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

    building: BuildingModel
    kind_rows: list[dict[str, Any]]
    mtbf_bounds: Bounds

    @property
    def kinds(self) -> pl.DataFrame:
        return pl.DataFrame(self.kind_rows, schema=KIND_COLUMNS)


def model_with(building: BuildingSource, log: LogSource | None) -> BuildingModel:
    """The building, with the log's MTBFs if there is one."""
    model = model_of(building)
    if log is None:
        return model
    calibrated = calibrate(model, LogRates.from_log(log, DEFAULT_CONFIDENCE))
    taken = (row for row in calibrated.kind_rows if row["source"] == FROM_LOG)
    mtbfs = (tr("{kind!r} {days} days", kind=row["kind"], days=figure(row["mtbf_days"])) for row in taken)
    note(tr("MTBFs from the log: {mtbfs}", mtbfs=joined(mtbfs, ", ")))
    return calibrated.building


def calibrate(building: BuildingModel, rates: LogRates | None) -> Calibrated:
    logged = {} if rates is None else _rows_for(building, rates)
    building = building.replace({f"{kind}.mtbf_days": row["mtbf_days"] for kind, row in logged.items()})
    doors = building.doors
    counts, ratios = doors.count_by_kind(), doors.of_kinds.parameters["downtime_ratio"].tolist()[:-1]
    if building.systems.given:
        counts |= {label: needing for label, (needing, _) in building.dependants.items()}
        ratios += building.systems.downtime_ratio.tolist()
    kinds = [
        {
            **dict.fromkeys(KIND_COLUMNS),
            **{key: parameters.get(key) for key in ("mtbf_days", "interval_days", "closed_share")},
            **logged.get(kind, {}),
            "kind": kind,
            "source": FROM_LOG if kind in logged else FROM_FILE,
            "openings": counts[kind],
            "downtime_ratio_predicted": ratio if "mtbf_days" in parameters else None,
        }
        for (kind, parameters), ratio in zip(_kinds_and_systems(building).items(), ratios, strict=True)
    ]
    bounds = {
        kind: (row["mtbf_lower_days"], row["mtbf_upper_days"] or math.inf) for kind, row in logged.items()
    }
    return Calibrated(building, kinds, bounds)


def _kinds_and_systems(building: BuildingModel) -> dict[str, Parameters]:
    """To a log, a system is one more kind."""
    return building.doors.named_kinds | {
        label: building.parameters_of(label) for label in building.system_labels
    }


def _rows_for(building: BuildingModel, rates: LogRates) -> dict[str, dict[str, Any]]:
    name = match_name(building.name, rates.by_building, "building")
    own = rates.by_building[name] if name else {}
    kinds = [kind for kind, parameters in _kinds_and_systems(building).items() if "mtbf_days" in parameters]
    taken, unused = {}, dict(own or rates.overall)
    for kind in kinds:
        word = building.system_labels.get(kind, kind)
        logged = match_name(word, rates.overall, "kind") or match_name(
            usual_kind(word), rates.overall, "kind"
        )
        if logged is None:
            note(
                tr(
                    "the log has no up time for the kind {kind!r}, which keeps the building file's MTBF",
                    kind=kind,
                )
            )
            continue
        unused.pop(logged, None)
        totals = own.get(logged) or rates.overall[logged]
        taken[kind] = _estimates_from(kind, totals) | {
            "log_rows": "this building" if logged in own else "all"
        }
        remark_on_own_parameters(building, kind)
    if not taken:
        raise InputError(
            f"the log matches no kind of {building.source}: it has up time for "
            f"{listing(rates.overall) or 'no kind, as no device was inspected twice'}, and the kinds with "
            f"an mtbf_days are {listing(kinds) or 'none'}"
        )
    for system, figures in building.systems.given.items():
        if "availability" in figures and (logged := match_name(system, unused, "kind")):
            del unused[logged]
            warn(
                tr(
                    "the log's rows of {system!r} are not used, as that system has a fixed availability; "
                    "give it mtbf_days and interval_days instead",
                    system=system,
                )
            )
    remark_on_unused(unused, [kind for kind in kinds if kind not in building.system_labels] or kinds)
    if rates.by_building and (pooled := [kind for kind, row in taken.items() if row["log_rows"] == "all"]):
        all_rows = tr(
            "the log has no rows of {kinds} under this building's name, so all its rows are pooled",
            kinds=listing(pooled),
        )
        note(joined([all_rows, "" if name else nearest_name(building.name, rates.by_building)], ""))
    return taken


def _estimates_from(kind: str, totals: dict[str, Any]) -> dict[str, Any]:
    row = {key: totals[key] for key in (*_TOTALS, *_OBSERVED.values())}
    if not row["up_days"]:
        raise InputError(f"the log has failures of the kind {kind!r} but no up time, so it gives no MTBF")
    if not row["failures"]:
        row |= {"mtbf_days": row["mtbf_lower_days"], "mtbf_upper_days": None}
        warn(
            tr(
                "the log has no failures of the kind {kind!r} in {up_time} of up time, so its MTBF is taken "
                "as the lower bound, {bound}",
                kind=kind,
                up_time=counted(row["up_days"], "day", "days"),
                bound=counted(row["mtbf_days"], "day", "days"),
            )
        )
    return row


def nearest_name(name: str | None, known: Iterable[str]) -> str:
    """Names with other numbers in them are other buildings, not misspellings."""
    numbers = re.findall(r"\d+", name or "")
    candidates = [other for other in known if re.findall(r"\d+", other) == numbers]
    nearest = difflib.get_close_matches(name or "", candidates, n=1, cutoff=0.8)
    return tr("; if {name!r} is this building, spell it the same in both", name=nearest[0]) if nearest else ""


def remark_on_own_parameters(building: BuildingModel, kind: str) -> None:
    doors = building.doors
    if (
        doors.own
        and kind in doors.kind_names
        and (apart := doors.count_by_kind(~doors.following("mtbf_days"))[kind])
    ):
        warn(
            tr(
                "the log's MTBF for {kind!r} is not used for {count} of its {openings}, which have an "
                "mtbf_days or a closed_share of their own",
                kind=kind,
                count=f"{apart:,}",
                openings=counted(doors.count_by_kind()[kind], "opening", "openings"),
            )
        )


def remark_on_unused(unused: dict[str, dict[str, Any]], kinds: list[str]) -> None:
    """Shutters in the log of a building that has none are no surprise. Another name for its doors is."""
    sorts = {sort_of(usual_kind(kind)) for kind in kinds}
    is_other_equipment = {kind: None not in sorts and sort_of(kind) not in (None, *sorts) for kind in unused}
    if harmless := [kind for kind in unused if is_other_equipment[kind]]:
        note(
            tr(
                "the log's rows of {kinds} are not used, as no such kind here has an MTBF",
                kinds=listing(harmless),
            )
        )
    if doubtful := [kind for kind in unused if not is_other_equipment[kind]]:
        failures = sum(unused[kind]["failures"] for kind in doubtful)
        doubt(
            tr(
                "the log's rows of {unused}, with {failures}, are not used, as the building's kinds with an "
                "MTBF are {kinds}; if they are the same devices, name them alike in both, or take all rows "
                "as 'door' with --column kind=",
                unused=listing(doubtful),
                failures=counted(failures, "failure", "failures"),
                kinds=listing(kinds),
            )
        )


def shown_kinds(kinds: pl.DataFrame) -> pl.DataFrame:
    with_mtbf = kinds.filter(pl.col("mtbf_days").is_not_null())
    bounds = ("failures", "mtbf_days", "mtbf_lower_days", "mtbf_upper_days")
    shown = with_mtbf.select("kind", "openings", "source", *bounds, "downtime_ratio_predicted")
    return filled_columns(shown)
