"""The charts of a log. They take tables, and calculate nothing."""

from ._lifetimes import hazard_paper, hazard_paper_inches, mtbf_by_method, part_downtime, survival
from ._log import downtime, findings_by_mode, mtbf_by_group
from ._timeline import timelines, timelines_inches

__all__ = [
    "downtime",
    "findings_by_mode",
    "hazard_paper",
    "hazard_paper_inches",
    "mtbf_by_group",
    "mtbf_by_method",
    "part_downtime",
    "survival",
    "timelines",
    "timelines_inches",
]
