"""Watanabe et al.'s studies, on any plant that has the parts they vary.

Source: H. Watanabe, Hayashi and Hayama (2003).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
import polars as pl

from .._base import checks
from .._base.defaults import DEFAULT_PLANT_ERROR, DEFAULT_SEED
from .._base.errors import InputError
from .._base.fork import uses_polars
from .._base.progress import report_progress
from .._base.text import figure
from .._results.result import Result, result
from ._bracket import CAVEAT
from ._method import Method, MethodName, doubts, raise_doubts
from ._model import Plant, check_plant, parts_of
from ._notes import notes_on
from ._outage import HOURS_PER_YEAR
from ._schema import Engines, Power, Units
from ._sweep import described

if TYPE_CHECKING:
    from matplotlib.axes import Axes

StudyName = Literal["units", "engines", "utility", "start-failure", "restart", "bracket"]

_MOST_ADDED_UNITS = 3
_ENGINE_COUNTS = range(1, 7)
_START_FAILURES = (0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3)
_RESTART_HOURS = (0.1, 0.2, 0.5, 1, 2, 5, 10)
# For the study of restarts, when the plant's engines always start.
_ASSUMED_START_FAILURE = 0.01

# What the table shows of a case, the value along the chart first, and the numbers that make it.
_Case = tuple[dict[str, float], dict[str, float]]


@result
class Study(Result):
    """One of Watanabe et al.'s studies.

    Attributes
    ----------
    table
        A row for each case: what was varied, then `unavailability` and `standard_error`, and for the bracket
        `paper_low`, `lower` and `upper`.
    """

    name: str
    study: StudyName
    title: str
    subsystem: str | None
    method: MethodName
    samples: int | None
    relative_error: float
    seed: int
    table: pl.DataFrame
    warnings: tuple[str, ...]
    _plant: Plant

    @property
    def _varied(self) -> list[str]:
        return self.table.columns[: self.table.columns.index("unavailability")]

    def _sentence(self) -> str:
        ordered = self.table.sort("unavailability", maintain_order=True)
        low, high = (
            f"{figure(row['unavailability'])} ({described({key: row[key] for key in self._varied})})"
            for row in (ordered.row(0, named=True), ordered.row(-1, named=True))
        )
        return f"{self.name}: {self.title}. It runs from {low} to {high}."

    def _shown_tables(self) -> dict[str, pl.DataFrame]:
        return {
            "Cases": self.table if self.table["standard_error"].max() else self.table.drop("standard_error")
        }

    def _notes(self) -> list[str]:
        return notes_on(self._plant, self.method, self.warnings) + [CAVEAT] * (self.study == "bracket")

    @uses_polars
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The study's curves."""
        from ._charts import study_chart

        return study_chart(ax, self.table, self._varied, is_bracket=self.study == "bracket")


@uses_polars
def study(
    plant: Plant,
    name: StudyName,
    *,
    subsystem: str | None = None,
    method: MethodName = "per-state",
    samples: int | None = None,
    relative_error: float = DEFAULT_PLANT_ERROR,
    seed: int = DEFAULT_SEED,
) -> Study:
    """Repeat one of Watanabe et al.'s studies on a plant. They print no inputs, so the curves will differ.

    Parameters
    ----------
    plant
        From `read`.
    name
        - ``"units"``: up to three more of each of the first two resources (its figure 6). They run if the
          plant has a room model, and are spares if it has a table, which says nothing of more units.
        - ``"engines"``: one to six engines on duty, at the same total power and heat (figure 7).
        - ``"utility"``: the utility's failure rate, with two and with three engines (figure 8).
        - ``"start-failure"``: the engines' chance of not starting, at three restart times (figure 9).
        - ``"restart"``: their restart time, at three failure rates of the utility (figure 10).
        - ``"bracket"``: the bracket with one subsystem simplified, as that gets more reliable (figure 11).
    subsystem
        The one that holds the engines: by default the first of type ``power``, or else of type ``units``. For
        the bracket, the ``units`` to simplify: by default the first.
    method, samples, relative_error, seed
        As for `outage`.

    Examples
    --------
    >>> from bosai import plant
    >>> plant.study(plant.example(), "engines").table["engines_on_duty"].to_list()[:6]
    [1, 2, 3, 4, 5, 6]
    """
    check_plant(plant)
    name = checks.choice("name", name, get_args(StudyName))
    chosen = Method.checked(method, samples, relative_error, seed)
    if name == "bracket" and chosen.name != "per-state":
        raise InputError("the bracket is on the per-state method only")
    title, kinds, make_cases = _STUDIES[name]
    subject = _subject(plant, name, subsystem, kinds)
    cases = make_cases(plant, subject)
    rows, warnings = [], dict[str, str]()
    for done, (shown, numbers) in enumerate(cases):
        report_progress("Studying", done, len(cases))
        variant = plant.replace(numbers)
        (unavailability, _, error, *_), shortfall, _ = parts_of(variant).solved.outage(
            parts_of(plant).model.recovery_hours, chosen.sampling
        )
        for kind, message in doubts(variant, chosen, unavailability, error, shortfall).items():
            warnings.setdefault(kind, f"with {described(shown)}, {message}")
        row = {**shown, "unavailability": unavailability, "standard_error": error}
        if name == "bracket":
            bounds = parts_of(variant).solved.simplified(parts_of(plant).index(subject.name))
            row |= zip(("paper_low", "lower", "upper"), bounds, strict=True)
        rows.append(row)
    return Study(
        name=plant.name,
        study=name,
        title=title.format(subject.name),
        subsystem=None if name == "units" else subject.name,
        **chosen.echo,
        table=pl.DataFrame(rows, infer_schema_length=None),
        warnings=raise_doubts(plant, warnings.values()),
        _plant=plant,
    )


@dataclass(frozen=True)
class _Subject:
    """The group of units that a study varies, and the start of its keys."""

    name: str
    prefix: str
    group: Units | Engines
    supports: Mapping[str, float]
    power: Power | None

    def split_into(self, count: int) -> dict[str, float]:
        """The numbers for `count` units on duty, with the same total power and heat."""
        share = self.group.duty / count
        heat = {f"{self.name}.supports.{resource}": each * share for resource, each in self.supports.items()}
        power = (
            {f"{self.prefix}.power_kw": self.group.power_kw * share}
            if isinstance(self.group, Engines)
            else {}
        )
        return {f"{self.prefix}.duty": count, **heat, **power}

    def utility_failing(self, times_as_often: float) -> _Case:
        if self.power is None:
            return {}, {}
        mtbf_hours = self.power.utility.mtbf_hours / times_as_often
        return {"utility_failures_per_year": HOURS_PER_YEAR / mtbf_hours}, {
            f"{self.name}.utility.mtbf_hours": mtbf_hours
        }


def _subject(plant: Plant, study: str, name: str | None, kinds: tuple[str, ...]) -> _Subject:
    if study == "units" and name is not None:
        raise InputError("the study 'units' takes no subsystem: it varies those that provide the resources")
    entries = (
        parts_of(plant).model.subsystems
        if name is None
        else [parts_of(plant).model.subsystems[parts_of(plant).index(name)]]
    )
    for entry in (entry for kind in kinds for entry in entries if entry.type == kind):
        if isinstance(entry, Units):
            return _Subject(entry.name, entry.name, entry, entry.supports, None)
        if isinstance(entry, Power) and entry.engines:
            return _Subject(entry.name, f"{entry.name}.engines", entry.engines, entry.supports, entry)
    needed = " or ".join("'power' with engines" if kind == "power" else repr(kind) for kind in kinds)
    lack = "the plant has none" if name is None else f"{name!r} is not one"
    raise InputError(f"the study {study!r} needs a subsystem of type {needed}, and {lack}")


def _units_cases(plant: Plant, _: _Subject) -> list[_Case]:
    """A resource is provided by the last subsystem whose units each support one of it and nothing else."""
    groups = (entry for entry in parts_of(plant).model.subsystems if isinstance(entry, Units))
    providers = {
        next(iter(group.supports)): group for group in groups if list(group.supports.values()) == [1]
    }
    varied = sorted(providers.items())[:2]
    if not varied:
        raise InputError(
            "the study 'units' needs a subsystem of type 'units' whose units support 1 of a resource"
        )
    cases: list[_Case] = []
    for added in np.ndindex(*[_MOST_ADDED_UNITS + 1] * len(varied)):
        shown: dict[str, float] = {}
        numbers: dict[str, float] = {}
        for (resource, group), more in zip(varied, reversed(added), strict=True):
            shown[f"{resource}_installed"] = group.duty + group.spare + more
            if parts_of(plant).model.room is None:
                numbers[f"{group.name}.spare"] = group.spare + more
            else:
                numbers[f"{group.name}.duty"] = group.duty + more
                numbers[f"resources.{resource}"] = plant.resources[resource] + more
        cases.append((shown, numbers))
    return cases


def _engines_cases(_: Plant, engines: _Subject) -> list[_Case]:
    return [
        (
            {"engines_on_duty": count, "spare_engines": spare},
            {**engines.split_into(count), f"{engines.prefix}.spare": spare},
        )
        for spare in sorted({0, engines.group.spare})
        for count in _ENGINE_COUNTS
    ]


def _utility_cases(_: Plant, engines: _Subject) -> list[_Case]:
    return [
        ({**shown, "engines_on_duty": count}, {**numbers, **engines.split_into(count)})
        for count in (2, 3)
        for shown, numbers in map(engines.utility_failing, np.logspace(-2, 2, 9).tolist())
    ]


def _start_failure_cases(_: Plant, engines: _Subject) -> list[_Case]:
    cases = [
        {"start_failure": chance, "restart_hours": hours}
        for hours in (0.1, 1, 10)
        for chance in _START_FAILURES
    ]
    return [(case, {f"{engines.prefix}.{key}": value for key, value in case.items()}) for case in cases]


def _restart_cases(_: Plant, engines: _Subject) -> list[_Case]:
    start_failure = {f"{engines.prefix}.start_failure": engines.group.start_failure or _ASSUMED_START_FAILURE}
    return [
        (
            {"restart_hours": hours, **shown},
            {f"{engines.prefix}.restart_hours": hours, **start_failure, **numbers},
        )
        for shown, numbers in map(engines.utility_failing, (1, 10, 100) if engines.power else (1,))
        for hours in _RESTART_HOURS
    ]


def _bracket_cases(_: Plant, units: _Subject) -> list[_Case]:
    mtbfs = (units.group.mtbf_hours * np.logspace(-1, 1, 9)).tolist()
    return [({"mtbf_hours": hours}, {f"{units.name}.mtbf_hours": hours}) for hours in mtbfs]


_EITHER = ("power", "units")
_STUDIES: dict[StudyName, tuple[str, tuple[str, ...], Callable[[Plant, _Subject], list[_Case]]]] = {
    "units": ("unavailability against the numbers of cooling units", ("units",), _units_cases),
    "engines": (
        "unavailability against the number of engines in {!r}, at equal total output",
        _EITHER,
        _engines_cases,
    ),
    "utility": ("unavailability against the failure rate of the utility in {!r}", ("power",), _utility_cases),
    "start-failure": (
        "unavailability against the engines' start failure in {!r}",
        _EITHER,
        _start_failure_cases,
    ),
    "restart": ("unavailability against the engines' restart time in {!r}", _EITHER, _restart_cases),
    "bracket": (
        "unavailability, and its bracket with {!r} simplified, against that subsystem's MTBF",
        ("units",),
        _bracket_cases,
    ),
}
