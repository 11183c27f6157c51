"""Doubts about a building that is well formed, but is unlikely to be what was meant."""

from ._building import BuildingModel


def check_sense(building: BuildingModel) -> None:
    """Called once after every read."""
