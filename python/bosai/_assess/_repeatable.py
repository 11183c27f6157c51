"""What an assessment and a portfolio share: their record of how they were made, and their plan's files."""

import datetime
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, ClassVar

import polars as pl

from .._base.errors import Remark
from .._base.fork import uses_polars
from .._base.language import translated
from .._core import __version__
from .._results.result import Result, plain, result
from ..files._shared import PathLike, write_tables, write_text
from ._actions import Action, actions_table
from ._calendar import as_icalendar, calendar, tiers_as_groups, with_tests, work_list
from ._inputs import Evidence, Input
from ._options import AssessOptions
from ._sites import Row
from ._words import what_to_do


@result
class Repeatable(Result):
    """A result that records all that is needed to get it again."""

    _more_suffixes: ClassVar[tuple[str, ...]] = (".ics",)
    _is_translated = True

    target: float
    rates: str
    budget: float | None
    covariates: tuple[str, ...]
    repair_days: float | None
    tmax_min: float
    min_per_year: float | None
    confidence: float
    samples: int | None
    relative_error: float
    seed: int
    log_options: Mapping[str, Any]
    inputs: pl.DataFrame
    version: str
    warnings: tuple[str, ...]
    doubts: tuple[str, ...]
    actions: pl.DataFrame
    _options: AssessOptions
    _evidence: Evidence | None
    _actions: list[Action]
    _groups: list[Row]
    _notes_made: tuple[str, ...]

    def _scheduled_devices(self) -> pl.DataFrame:
        raise NotImplementedError

    def _calendar(self, groups: list[Row]) -> pl.DataFrame:
        return calendar(with_tests(groups, self._actions), datetime.date.today())

    def _plan_tables(self) -> dict[str, pl.DataFrame]:
        devices = self._scheduled_devices()
        described = actions_table(self._actions, [translated(what_to_do(action)) for action in self._actions])
        tables = {
            "work list": work_list(described, devices),
            "tiers": devices,
            "calendar": self._calendar(self._groups),
        }
        if not devices["tier_per_year"].equals(devices["inspections_per_year"]):
            tables["calendar by tiers"] = self._calendar(tiers_as_groups(self._groups, devices))
        return tables

    @uses_polars
    def save(self, path: PathLike, *, table: str | None = None) -> None:
        """Like any result's. ``.xlsx`` also has the work list, the tiers and the coming year's visits, and
        ``.ics`` is a calendar of those visits.
        """
        suffix, today = Path(path).suffix.lower(), datetime.date.today()
        if suffix == ".ics":
            write_text(path, as_icalendar(self._calendar(self._groups), today))
        elif suffix == ".xlsx" and table is None:
            tables = {name: rows for name, rows in self._tables().items() if name != "devices"}
            write_tables(path, self._plan_tables() | tables)
        elif table is not None and table not in self._tables() and table in (plan := self._plan_tables()):
            write_tables(path, {table: plan[table]})
        else:
            super().save(path, table=table)


def record(
    options: AssessOptions,
    evidence: Evidence | None,
    samples: int | None,
    inputs: list[Input],
    remarks: Iterable[Remark],
    actions: list[Action],
    groups: list[Row],
) -> dict[str, Any]:
    """The fields of a `Repeatable`."""
    said = dict.fromkeys([*(evidence.remarks if evidence else ()), *remarks])
    schema = dict.fromkeys(Input._fields, pl.String)
    return {
        "target": options.target,
        "rates": options.rates,
        "budget": options.budget,
        "covariates": options.forecast.covariates,
        "repair_days": options.forecast.repair_days,
        "tmax_min": options.spread.tmax_min,
        "min_per_year": options.min_per_year,
        "confidence": options.confidence,
        "samples": samples,
        "relative_error": options.spread.relative_error,
        "seed": options.spread.seed,
        "log_options": plain(options.log.stated()),
        "inputs": pl.DataFrame(
            [*inputs, *(evidence.inputs if evidence else ())], schema=schema, orient="row"
        ),
        "version": __version__,
        "warnings": tuple(remark.message for remark in said if remark.is_warning),
        "doubts": tuple(remark.message for remark in said if remark.is_doubt),
        "actions": actions_table(actions, [what_to_do(action) for action in actions]),
        "_options": options,
        "_evidence": evidence,
        "_actions": actions,
        "_groups": groups,
        "_notes_made": tuple(remark.message for remark in said if not remark.is_warning),
    }


def options_in(result: Repeatable) -> AssessOptions:
    return result._options  # noqa: SLF001


def evidence_in(result: Repeatable) -> Evidence | None:
    return result._evidence  # noqa: SLF001


def actions_in(result: Repeatable) -> list[Action]:
    return result._actions  # noqa: SLF001


def groups_in(result: Repeatable) -> list[Row]:
    return result._groups  # noqa: SLF001
