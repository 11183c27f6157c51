"""Life data from a log: each part's runs from installation or repair to its next failure."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import polars as pl

from ..._base import checks
from ..._base.errors import InputError, NoSolutionError, listing, warn
from ..._base.fork import uses_polars
from ..._base.text import counted, figure
from ..._results.result import Result, result
from .._log import Log, history_of, natural_order
from .._timeline import only
from ._runs import WHOLE_NAME, Fleet, Runs, never_failed_survivors

if TYPE_CHECKING:
    from ...life import Lifetimes

PartsBy = Literal["unit", "mode", "device"]
Form = Literal["interval", "midpoint"]
Survivors = Literal["all", "never-failed"]
LoggedSince = Literal["auto", "installation", "first-inspection"]


@dataclass(frozen=True)
class Selection:
    """Which runs are wanted, checked."""

    by: PartsBy
    anomalies: bool
    kind: str | None
    building: str | None
    cut_off_days: float | None
    survivors: Survivors
    logged_since: LoggedSince

    def __post_init__(self) -> None:
        checks.choice("by", self.by, get_args(PartsBy))
        checks.choice("survivors", self.survivors, get_args(Survivors))
        checks.choice("logged_since", self.logged_since, get_args(LoggedSince))
        if not isinstance(self.anomalies, bool):
            raise InputError(f"anomalies is {self.anomalies!r}; expected True or False")
        if self.cut_off_days is not None:
            days = checks.number("cut_off_days", self.cut_off_days, checks.POSITIVE_OR_INFINITE)
            self.__dict__["cut_off_days"] = days

    def fleets(self, log: Log) -> dict[str, Fleet]:
        """The chosen devices, by kind."""
        checks.instance("log", log, Log, "inspections.read")
        history = history_of(log, "a lifetime")
        chosen = history.devices.select("building", "kind").with_row_index("number")
        for column, wanted in (("building", self.building), ("kind", self.kind)):
            chosen = only(chosen, column, None if wanted is None else [str(wanted)], log.name)
        kinds = chosen.group_by("kind").agg(pl.col("number").cast(pl.Int64))
        return {
            kind: Fleet.of(history, np.array(numbers), self.logged_since)
            for kind, numbers in kinds[natural_order(kinds[["kind"]])].iter_rows()
        }

    def in_form(self, fleet: Fleet, runs: Runs, form: Form) -> Runs:
        cut = fleet.between_inspections if form == "interval" else fleet.at_midpoints
        runs = cut(runs, self.cut_off_days or np.inf)
        is_papers = form == "midpoint" and self.survivors == "never-failed"
        return never_failed_survivors(runs) if is_papers else runs

    def caveats(self, fleets: dict[str, Fleet]) -> tuple[str, ...]:
        """Warn of what weakens these ages, and return that for the result to keep."""
        messages = tuple(self._caveats(list(fleets.values())))
        for message in messages:
            warn(message)
        return messages

    def _caveats(self, fleets: list[Fleet]) -> Iterator[str]:
        is_dated = np.concatenate([fleet.is_dated[fleet.devices] for fleet in fleets])
        entry_age = np.concatenate([fleet.entry_age[fleet.devices] for fleet in fleets])
        among = f"of {counted(len(is_dated), 'device', 'devices')}"
        if undated := int((~is_dated).sum()):
            yield (
                f"for {undated:,} {among}, ages count from the first inspection, for want of an installed "
                "date before it. That suits a constant rate, but can hide wear-out"
            )
        if late := int(np.count_nonzero(entry_age)):
            yield (
                f"for {late:,} {among}, the log starts up to {figure(entry_age.max())} days after "
                "installation. That time adds to their age but is not credited as survival, and no repair "
                "in it is known; if the log is complete, use --logged-since installation"
            )
        if self.survivors == "never-failed":
            yield (
                "keeping only the survivors that never failed, as Ishikawa does, drops survival time and "
                "makes the midpoint lifetimes too short"
            )

    @property
    def echo(self) -> dict[str, Any]:
        return asdict(self)


@result
class FromLog(Result):
    """The options that every analysis of a log's lifetimes echoes."""

    by: PartsBy
    anomalies: bool
    kind: str | None
    building: str | None
    cut_off_days: float | None
    survivors: Survivors
    logged_since: LoggedSince
    warnings: tuple[str, ...]

    def _notes(self) -> list[str]:
        return [
            *(f"Warning: {message}." for message in self.warnings),
            "A repair makes that part as good as new, and leaves the other parts as old as they were. For "
            f"'{WHOLE_NAME}', any repair renews the whole device.",
            "A deferred repair is taken to come halfway to the next inspection.",
            "A part that the log never names is not listed.",
        ]


@result
class LogLifetimes(FromLog):
    """The lifetimes in a log, as `lifetimes` gives them. Ages are in days.

    Attributes
    ----------
    runs : polars.DataFrame
        A row for each run of each part: `kind`, `part`, `building`, `device`, the date that it `started`,
        and `lower`, `upper` (null for a survivor) and `entry`, as `bosai.life.read` takes them.
    parts : polars.DataFrame
        A row for each part: its `role`, its `failures`, its `survivors` and the `days_watched`.
    """

    form: Form
    runs: pl.DataFrame
    parts: pl.DataFrame

    @uses_polars
    def data(self, part: str = WHOLE_NAME, *, kind: str | None = None) -> "Lifetimes":
        """One part's runs, for `bosai.life`, with `building` and `device` as covariates.

        `kind` is needed if several kinds have a part of that name.
        """
        kind, part = chosen_part(self.parts, part, kind)
        runs = self.runs.filter(kind=kind, part=part)
        columns = (runs[name].fill_null(np.inf).to_numpy() for name in ("lower", "upper", "entry"))
        return life_data(*columns, covariates=runs.select("building", "device"))

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {"Parts": self.parts}

    def _sentence(self) -> str:
        place = "between two inspections" if self.form == "interval" else "midway between two inspections"
        return (
            f"{counted(self.runs.height, 'run', 'runs')} of "
            f"{counted(self.parts.height, 'part', 'parts')}, of which "
            f"{self.runs['upper'].count():,} end in a failure, placed {place}."
        )


@uses_polars
def lifetimes(
    log: Log,
    *,
    by: PartsBy = "unit",
    form: Form = "interval",
    anomalies: bool = False,
    kind: str | None = None,
    building: str | None = None,
    cut_off_days: float | None = None,
    survivors: Survivors = "all",
    logged_since: LoggedSince = "auto",
) -> LogLifetimes:
    """Cut a log into lifetimes: runs from installation or repair to the next failure, the last one censored.

    Parameters
    ----------
    log : Log
        From `read`; not a table of totals.
    by
        What a repair renews: a ``"unit"`` of the catalogue, such as a door's A+B, F and G+I, one ``"mode"``,
        or only the whole ``"device"``. The whole device is always there, as the part ``"any failure"``.
    form
        ``"interval"`` leaves each failure between two inspections. ``"midpoint"``, Ishikawa's form, puts it
        halfway.
    anomalies
        Whether each anomaly is a part too.
    kind, building
        Only the devices of this kind, or in this building.
    cut_off_days
        Stop watching each device at this age. Ishikawa used 2,800.
    survivors
        ``"never-failed"`` drops the last run of each part that has failed, as Ishikawa does. It makes life
        too short, and is only for the midpoint form.
    logged_since
        Whether the log holds everything since each device's ``"installation"``, or only since its
        ``"first-inspection"``, whose age is then an entry age. ``"auto"`` takes the latter for a device that
        waited more than 400 days, and more than two usual intervals, for its first inspection.

    Examples
    --------
    >>> import polars as pl
    >>> from bosai import inspections
    >>> dates = ["2021-01-01", "2021-07-20", "2022-02-05"]
    >>> table = {"device": "D1", "installed": "2020-09-23", "date": dates, "result": ["○", "△A", "○"]}
    >>> found = inspections.lifetimes(inspections.read(pl.DataFrame(table)))
    >>> found.runs.filter(part="A+B").select("lower", "upper").rows()
    [(100.0, 300.0), (200.0, None)]
    >>> found.data("A+B")
    Lifetimes: 2 units in 2 rows, 1 failure
    """
    selection = Selection(by, anomalies, kind, building, cut_off_days, survivors, logged_since)
    form = checks.choice("form", form, get_args(Form))
    if survivors == "never-failed" and form == "interval":
        raise InputError("survivors 'never-failed' is the paper's selection; use it with form 'midpoint'")
    fleets, tables, parts = selection.fleets(log), [], []
    for name, fleet in fleets.items():
        for part in fleet.parts(by, anomalies):
            runs = selection.in_form(fleet, fleet.runs(part), form)
            labels = {"kind": name, "part": part.name}
            tables.append(_table(fleet, runs, labels))
            watched = np.where(runs.upper < np.inf, (runs.lower + runs.upper) / 2, runs.lower) - runs.entry
            parts.append({**labels, "role": part.role, **counts_of(runs), "days_watched": watched.sum()})
    if not any(table.height for table in tables):
        raise nothing_watched(log)
    return LogLifetimes(
        **selection.echo,
        form=form,
        runs=pl.concat(tables),
        parts=pl.DataFrame(parts),
        warnings=selection.caveats(fleets),
    )


def _table(fleet: Fleet, runs: Runs, labels: dict[str, str]) -> pl.DataFrame:
    return fleet.history.devices[runs.device].select(
        *(pl.repeat(label, pl.len()).alias(column) for column, label in labels.items()),
        "building",
        "device",
        started=pl.Series(np.floor(runs.start_day).astype(np.int32)).cast(pl.Date),
        lower=runs.lower,
        upper=pl.Series(runs.upper).replace(np.inf, None),
        entry=runs.entry,
    )


def counts_of(runs: Runs) -> dict[str, int]:
    failures = int(np.count_nonzero(runs.upper < np.inf))
    return {"failures": failures, "survivors": len(runs.upper) - failures}


def nothing_watched(log: Log) -> NoSolutionError:
    return NoSolutionError(
        f"{log.name}: no device was watched for any time. A lifetime needs two inspections before any "
        "cut-off, or one with an installed date and --logged-since installation"
    )


def life_data(lower: Any, upper: Any, entry: Any, **more: Any) -> "Lifetimes":
    from ...life import Lifetimes

    if not len(lower):
        raise NoSolutionError("this part was never watched for any time")
    return Lifetimes.between(lower, upper, entry=entry, **more)


def chosen_part(parts: pl.DataFrame, part: object, kind: object) -> tuple[str, str]:
    """The kind and name of the one part that a caller means."""
    if kind is not None:
        parts = parts.filter(kind=checks.choice("kind", kind, parts["kind"].unique(maintain_order=True)))
    name = checks.choice("part", part, parts["part"].unique(maintain_order=True))
    kinds = parts.filter(part=name)["kind"].unique(maintain_order=True)
    if len(kinds) > 1:
        raise InputError(f"several kinds have a part {name!r}; give kind, one of {listing(kinds)}")
    return kinds[0], name
