"""The charts of the plant. They take tables, and calculate nothing."""

from ._diagram import diagram_inches, state_diagram
from ._outage import bracket_chart, design_chart, outage_chart, study_chart

__all__ = ["bracket_chart", "design_chart", "diagram_inches", "outage_chart", "state_diagram", "study_chart"]
