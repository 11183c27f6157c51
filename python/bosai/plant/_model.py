"""A checked plant, with its subsystems solved."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from .._base import checks
from .._base.checks import Floats
from .._base.errors import InputError, NoSolutionError, suggest
from .._base.text import counted, printable
from .._core import plant as core
from .._results.result import FrozenDict, plain
from ..files._shared import PathLike, write_model
from ._numbers import numbers_of
from ._schema import PlantFile
from ._sense import slips
from ._validation import checked, resource_names


@dataclass(frozen=True)
class PlantParts:
    """What the questions work on. `table` holds the allowable times."""

    source: str
    model: PlantFile
    table: Floats
    solved: core.Solved
    # Whether the per-state figure is in doubt, kept because finding out may take a short simulation.
    verdicts: dict[float, tuple[bool, bool, float | None]] = field(default_factory=dict)

    @functools.cached_property
    def slips(self) -> tuple[str, ...]:
        """What the sense check doubts."""
        return tuple(slips(self.model, self.table, self.source, self.likeliest_state))

    def likeliest_state(self, index: int) -> int:
        return int(self.solved.states(index, with_fuel=False)[0].argmax())

    def index(self, subsystem: object) -> int:
        names = [entry.name for entry in self.model.subsystems]
        return names.index(checks.choice("subsystem", subsystem, names))


class Plant:
    """A cooling plant, from `read` or `example`. It cannot be changed, and it pickles.

    Examples
    --------
    >>> from bosai import plant
    >>> site = plant.example()
    >>> site.resources
    {'ahu': 4, 'pac': 4}
    >>> site.replace({"chillers.spare": 2}).to_dict()["subsystems"][2]["spare"]
    2
    """

    def __init__(self, content: Mapping[str, Any], source: str = "the model") -> None:
        model, table = checked(content, source)
        try:
            solved = core.Solved(model, resource_names(model), table.ravel())
        except (InputError, NoSolutionError) as error:
            raise type(error)(f"{source}: {error}") from None
        self._parts = PlantParts(source, model, table, solved)

    @property
    def name(self) -> str:
        """The plant's name."""
        return self._parts.model.name

    @property
    def resources(self) -> Mapping[str, int]:
        """How many of each kind of cooling unit can run at once, in alphabetical order."""
        return FrozenDict(
            {name: self._parts.model.resources[name] for name in resource_names(self._parts.model)}
        )

    @property
    def subsystems(self) -> tuple[str, ...]:
        """The subsystems' names."""
        return tuple(subsystem.name for subsystem in self._parts.model.subsystems)

    def to_dict(self) -> dict[str, Any]:
        """The content of its file, which `read` takes back. An infinite time is ``None``, as in JSON."""
        return dict(plain(self._content()))

    def save(self, path: PathLike) -> None:
        """Write the plant as ``.toml`` or ``.json``."""
        write_model(path, self._content() if Path(path).suffix.lower() == ".toml" else self.to_dict())

    def replace(self, numbers: Mapping[str, float]) -> "Plant":
        """A copy with some numbers changed. The keys are those of `sweep`, such as ``"chillers.spare"``."""
        checks.instance("numbers", numbers, Mapping, "keys such as 'chillers.spare' and their values")
        known, content = numbers_of(self._parts.model, numbers), self._content()
        for key, value in numbers.items():
            if key not in known:
                raise InputError(f"cannot set {key!r}; {suggest(key, known)}")
            known[key].set_in(content, key, value)
        if "allowable_hours" in content:
            counts = (content["resources"][name] for name in self.resources)
            content["allowable_hours"] = np.array(content["allowable_hours"])[
                tuple(slice(n + 1) for n in counts)
            ]
        return Plant(content, self._parts.source)

    def _content(self) -> dict[str, Any]:
        """A fresh copy of what the file says, with infinite times as floats."""
        content = self._parts.model.model_dump(
            exclude_unset=True, exclude_none=True, exclude={"allowable_hours"}
        )
        subsystems = [
            {"name": entry["name"], "type": entry["type"], **entry} for entry in content.pop("subsystems")
        ]
        for entry in subsystems:
            if "transitions" in entry:
                entry["transitions"] = [list(move) for move in entry["transitions"]]
        table = {"allowable_hours": self._parts.table.tolist()} if self._parts.model.room is None else {}
        return {"format": 1, **content, **table, "subsystems": subsystems}

    def __setattr__(self, name: str, value: object) -> None:
        if hasattr(self, "_parts"):
            self.__delattr__(name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a plant cannot be changed; use replace()")

    def __reduce__(self) -> tuple[type["Plant"], tuple[dict[str, Any], str]]:
        return Plant, (self._content(), self._parts.source)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plant) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash((self.name, self.subsystems))

    def __repr__(self) -> str:
        units = ", ".join(f"{count} {name}" for name, count in self.resources.items())
        return printable(
            f"Plant {self.name!r}: {units}; {counted(len(self.subsystems), 'subsystem', 'subsystems')}"
        )


def check_plant(plant: object) -> None:
    checks.instance("plant", plant, Plant, "plant.read")


def parts_of(plant: Plant) -> PlantParts:
    return plant._parts  # noqa: SLF001
