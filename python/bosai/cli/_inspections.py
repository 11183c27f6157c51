"""``bosai inspections``."""

from ._command import group

app = group("The inspections topic.")
