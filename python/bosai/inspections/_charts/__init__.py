"""The charts of a log. They take tables, and calculate nothing."""

from ._forecast import calibration, forecast_downtime, forecast_mtbf, riskiest_devices
from ._lifetimes import hazard_paper, hazard_paper_inches, mtbf_by_method, part_downtime, survival
from ._log import downtime, findings_by_mode, mtbf_by_group
from ._timeline import timelines, timelines_inches

__all__ = [
    "calibration",
    "downtime",
    "findings_by_mode",
    "forecast_downtime",
    "forecast_mtbf",
    "hazard_paper",
    "hazard_paper_inches",
    "mtbf_by_group",
    "mtbf_by_method",
    "part_downtime",
    "riskiest_devices",
    "survival",
    "timelines",
    "timelines_inches",
]
