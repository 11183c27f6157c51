"""From an inspection log and buildings to how often to inspect them."""

from ._assessment import Assessment
from ._entry import assess
from ._portfolio import Portfolio

__all__ = ["Assessment", "Portfolio", "assess"]
