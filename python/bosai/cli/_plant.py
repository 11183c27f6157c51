"""``bosai plant``."""

from ._command import group

app = group("The plant topic.")
