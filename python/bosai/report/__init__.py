"""Results as one self-contained HTML page."""

from ._page import to_html, write

__all__ = ["to_html", "write"]
