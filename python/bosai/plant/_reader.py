"""Opening a plant file."""

from typing import Any

from .._base.errors import note
from ..files._shared import ModelSource, bundled, load_model
from ._model import Plant, parts_of
from ._schema import PlantFile, Transitions, Units

_EXAMPLE = "cogeneration-plant.toml"


def read(source: ModelSource, *, encoding: str | None = None) -> Plant:
    """Read and check a plant, and solve the chain of each subsystem.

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
    for subsystem in parts_of(plant).model.subsystems:
        if isinstance(subsystem, Units | Transitions) and not subsystem.supports:
            note(f"{name}: subsystem {subsystem.name!r} has no supports, so it limits nothing")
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
