"""``bosai maintenance``."""

from ._command import group

app = group("The maintenance topic.")
