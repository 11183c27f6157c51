"""From a BIM model to the content of a building file. Importing this needs IfcOpenShell.

`_file` opens the model, and `_shapes`, `_properties` and `_ratings` read it. `_rooms` finds the rooms on each
level, `_doors`, `_passages` and `_upward` the ways between them, and `_merging` makes compartments of them.
`_outlines`, `_stairs`, `_barriers` and `_kinds` describe those, and `_building` writes them down.
"""

from ._building import draft_building
from ._options import ImportOptions

__all__ = ["ImportOptions", "draft_building"]
