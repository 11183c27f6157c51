"""From a BIM model to a building.

`_file` opens the model, and `_shapes` and `_properties` read it. `_rooms` finds the rooms on each level.
`_doors`, `_passages` and `_upward` find the ways between them, `_merging` groups them into compartments,
and `_building` writes those down. The modules that need IfcOpenShell load only when a model is imported.
"""

from ._import import IfcImport, import_ifc

__all__ = ["IfcImport", "import_ifc"]
