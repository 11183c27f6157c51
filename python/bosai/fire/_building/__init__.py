"""A checked building. No code outside this folder reads a building's content."""

from ._building import SPEED, Building
from ._doors import OPEN
from ._reader import BuildingSource, as_building, example, read
from ._schema import schema

__all__ = ["OPEN", "SPEED", "Building", "BuildingSource", "as_building", "example", "read", "schema"]
