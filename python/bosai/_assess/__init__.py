"""From an inspection log and buildings to how often to inspect them."""

from .. import _fork
from ._assessment import Assessment
from ._entry import assess
from ._portfolio import Portfolio

__all__ = ["Assessment", "Portfolio", "assess"]

_fork.guard(__name__)
