"""From a BIM model to the content of a building file. Importing this needs IfcOpenShell.

`_file` opens the model, and `_shapes` and `_properties` read it. `_rooms` finds the rooms on each level.
`_doors`, `_passages` and `_upward` find the ways between them, `_merging` groups them into compartments,
and `_building` writes those down.
"""

from ._building import draft_building

__all__ = ["draft_building"]
