"""What the user asks of an import."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class ImportOptions:
    merge: str
    mapping: Mapping[str, str] | None
    encoding: str | None
    use: str | None
    apply_ratings: bool
    barriers: bool
    default_rating_min: float | None
    closers: bool
