"""A checked building. No code outside this folder reads a building's content."""

from ._arrays import UNKNOWN
from ._building import Barriers, Building, BuildingModel
from ._doors import DoorColumns, Parameters
from ._reader import BuildingSource, example, model_of, read
from ._schema import OPEN, PER_YEAR, SPEED, schema

__all__ = [
    "OPEN",
    "PER_YEAR",
    "SPEED",
    "UNKNOWN",
    "Barriers",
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
