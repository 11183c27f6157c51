"""The charts of fire spread. They take tables, and calculate nothing."""

from ._levels import draw_levels, size_for
from ._losses import (
    compartment_losses,
    door_effects,
    exceedance,
    left_against_spent,
    plan_against_alike,
    studies,
)

__all__ = [
    "compartment_losses",
    "door_effects",
    "draw_levels",
    "exceedance",
    "left_against_spent",
    "plan_against_alike",
    "size_for",
    "studies",
]
