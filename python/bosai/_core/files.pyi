from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["column", "extent", "parse_toml"]

def extent(content: object, most_depth: int, most_values: int) -> tuple[int, int, bool]: ...
def parse_toml(text: str) -> dict[str, Any] | None: ...
def column(
    rows: list[dict[str, Any]], key: str, width: int, default: float, numbering: dict[str, int] | None = None
) -> NDArray[np.float64]: ...
