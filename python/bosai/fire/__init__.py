"""Fire spread over a building's compartments: its cost, the doors that matter, and how to inspect them."""

from ._actions import Actions, actions
from ._building import Building, example, read, schema
from ._doors import Doors, WhatIf, doors, what_if
from ._escape import Escape, escape
from ._import_ifc import IfcImport, import_ifc
from ._loss_interval import LossInterval, loss_interval
from ._one_fire import OneFire, one_fire
from ._plan import Plan, plan
from ._reach import Reach, reach
from ._show import Drawing, show
from ._spread import Spread, spread
from ._studies import Study, study
from ._sweep import Sweep, sweep

__all__ = [
    "Actions",
    "Building",
    "Doors",
    "Drawing",
    "Escape",
    "IfcImport",
    "LossInterval",
    "OneFire",
    "Plan",
    "Reach",
    "Spread",
    "Study",
    "Sweep",
    "WhatIf",
    "actions",
    "doors",
    "escape",
    "example",
    "import_ifc",
    "loss_interval",
    "one_fire",
    "plan",
    "reach",
    "read",
    "schema",
    "show",
    "spread",
    "study",
    "sweep",
    "what_if",
]
