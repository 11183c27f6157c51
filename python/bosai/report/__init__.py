"""Results as one self-contained HTML page."""

from .. import _fork
from ._page import to_html, write

__all__ = ["to_html", "write"]

_fork.guard(__name__)
