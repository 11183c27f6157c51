"""``bosai fire``."""

from ._command import group

app = group("The fire topic.")
