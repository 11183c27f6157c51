"""Opening a plant file."""

from typing import Any

from .._base.errors import doubt, note
from .._base.language import tr
from ..files._shared import ModelSource, bundled, load_model
from ._model import Plant, parts_of
from ._schema import PlantFile, fuel_of

_EXAMPLE = "cogeneration-plant.toml"


def read(source: ModelSource, *, encoding: str | None = None) -> Plant:
    """Read and check a plant, and solve the chain of each subsystem.

    It warns of values that no real plant has, such as kW for a number of units, and names the likely slip.

    Parameters
    ----------
    source
        A TOML or JSON file, or a dict with the same keys. In a dict, lists may be NumPy arrays, and a
        ``chain`` may have a ``generator``, as `stationary` takes it, in place of ``transitions``.
    encoding
        The file's encoding, if it cannot be told.

    Examples
    --------
    >>> from bosai import plant
    >>> units = {"name": "units", "type": "units", "duty": 1, "mtbf_hours": 990, "mttr_hours": 10}
    >>> plant.read({
    ...     "resources": {"pac": 1},
    ...     "allowable_hours": [2.0, float("inf")],
    ...     "subsystems": [{**units, "supports": {"pac": 1}}],
    ... })
    Plant 'Plant': 1 pac; 1 subsystem
    """
    name, content = load_model(source, encoding=encoding)
    plant = Plant(content, name)
    burnt = set(map(fuel_of, parts_of(plant).model.subsystems))
    for subsystem in parts_of(plant).model.subsystems:
        if subsystem.type != "fuel" and subsystem.type != "power" and not subsystem.supports:
            note(f"{name}: subsystem {subsystem.name!r} has no supports, so it limits nothing")
        if subsystem.type == "fuel" and subsystem.feeds is None and subsystem.name in burnt:
            note(
                tr(
                    "{file}: subsystem {name} has no feeds, so every resource stops without gas. If only the "
                    "engines burn it, give it feeds = [].",
                    file=name,
                    name=repr(subsystem.name),
                )
            )
    for slip in parts_of(plant).slips:
        doubt(slip)
    return plant


def example() -> Plant:
    """The bundled co-generation plant, after Watanabe et al. Its file gives each figure's source."""
    return Plant(load_model(bundled(_EXAMPLE))[1], _EXAMPLE)


def schema() -> dict[str, Any]:
    """The JSON Schema of a plant file, for editors and other programs."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    content = PlantFile.model_json_schema()
    for definition in content["$defs"].values():
        # The reader numbers the subsystems that have no name.
        definition["required"] = [key for key in definition["required"] if key != "name"]
    return {**dialect, **content, "title": "bosai plant"}
