"""Results as one self-contained HTML page."""

from .._result import Result
from ..files._sources import PathLike
from ..files._writing import write_text

__all__ = ["write"]


def write(result: Result, path: PathLike) -> None:
    """Write the page of any result."""
    write_text(path, result._repr_html_())
