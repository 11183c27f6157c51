"""A checked building. No code outside this folder reads a building's content."""

from ._building import Building, BuildingModel
from ._doors import DoorColumns, Parameters
from ._reader import BuildingSource, example, model_of, read
from ._schema import OPEN, SPEED, schema

__all__ = [
    "OPEN",
    "SPEED",
    "Building",
    "BuildingModel",
    "BuildingSource",
    "DoorColumns",
    "Parameters",
    "example",
    "model_of",
    "read",
    "schema",
]
