"""The charts of a log. They take tables, and calculate nothing."""

from ._lifetimes import CHART_OF, page_charts

__all__ = ["CHART_OF", "page_charts"]
