"""``bosai life``."""

from ._command import group

app = group("The life topic.")
