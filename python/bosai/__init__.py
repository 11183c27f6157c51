"""Reliability of a building's safety equipment: fire doors, shutters and standby plant.

`assess` goes from an inspection log and a building to how often to inspect, and `report` makes a page of it.
The topics are ``inspections``, ``life``, ``fire``, ``plant`` and ``maintenance``. Each loads on first use.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from ._base import fork as _fork  # noqa: F401  It must be watching before any fork.
from ._base.errors import BosaiError, BosaiWarning, InputError, NoSolutionError
from ._core import __version__

if TYPE_CHECKING:
    from . import files, fire, inspections, life, maintenance, plant, report
    from ._assess import Assessment, Portfolio, assess
    from ._examples import write_examples

__all__ = [
    "Assessment",
    "BosaiError",
    "BosaiWarning",
    "InputError",
    "NoSolutionError",
    "Portfolio",
    "__version__",
    "assess",
    "files",
    "fire",
    "inspections",
    "life",
    "maintenance",
    "plant",
    "report",
    "write_examples",
]
# The module of each name that is not a topic.
_HOMES = {
    "Assessment": "._assess",
    "Portfolio": "._assess",
    "assess": "._assess",
    "write_examples": "._examples",
}


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return getattr(_import_module(_HOMES[name], __name__), name)
    if name in __all__:
        return _import_module(f".{name}", __name__)
    raise AttributeError(f"module 'bosai' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
