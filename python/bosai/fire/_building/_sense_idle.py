"""Systems and figures that are in the file but bear on nothing, so that the user's intent is lost."""

from collections.abc import Iterator

import numpy as np

from ..._base.errors import listing
from ..._base.language import Text, tr
from ._building import BuildingModel


def doubts_of_idle(building: BuildingModel) -> Iterator[Text]:
    doors, systems = building.doors, building.systems.given
    entries = {**({} if "interval_days" in doors.own else doors.named_kinds), **systems}
    if idle := [name for name, one in entries.items() if "repair_days" in one and "interval_days" not in one]:
        yield tr(
            "the repair_days of {names} is not used: it goes with mtbf_days and interval_days.",
            names=listing(idle, 3),
        )
    if not systems:
        return
    places = set(np.unique(building.arrays.compartments.protected_by).tolist())
    needed = set().union(*doors.needs[0])
    unprotecting = [name for place, name in enumerate(systems) if place not in places]
    if idle := [name for name in unprotecting if name not in needed]:
        yield tr(
            "nothing depends on {names}. Name a system in the needs of doors, or in the protected_by of "
            "compartments.",
            names=listing(idle, 3),
        )
    if idle := [
        name for name in unprotecting if name in needed and systems[name].get("effectiveness", 1) < 1
    ]:
        yield tr(
            "the effectiveness of {names} is not used, as no compartment is protected_by it. For doors that "
            "need it, only its downtime counts.",
            names=listing(idle, 3),
        )
