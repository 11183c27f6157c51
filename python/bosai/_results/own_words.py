"""bosai's own names: of headings, and in the cells of some columns. Programs get them in English."""

import re
from collections.abc import Mapping

import polars as pl

from .._base.language import catalogue, translated

HEADING = "heading"
# Where a heading may break. A translator writes a space there.
BREAK = "\u200b"

# By their context in the catalogue, which for cells is the name of their column.
_NAMES: dict[str, tuple[str, ...]] = {
    HEADING: (
        *("building", "kind", "device", "devices", "openings", "file", "rank", "source", "date", "result"),
        *("inspections", "failures", "new_failure", "new_failures", "findings", "failed_now", "up_days"),
        *("mode", "class", "description", "failure_modes", "anomaly_modes", "obstruction_modes"),
        *("mtbf_days", "mtbf_lower_days", "mtbf_upper_days", "likelihood", "pooled", "failure_probability"),
        *("downtime_ratio", "downtime_ratio_upper", "downtime_ratio_predicted", "repair_days"),
        *("deferred_share", "obstructed_share", "mean_interval_days"),
        *("longest_interval_days", "longest_interval_lower_days"),
        *("visits_a_year", "visits_a_year_now", "percent_down", "percent_down_now", "at_most"),
        *("inspections_per_year", "repair_within_days", "all_routes_loss", "best_route_loss"),
        *("share_of_gain", "inspection_cost", "loss_plus_cost"),
    ),
    "progress": ("Working",),
    "page title": ("Inspections: forecast", "Inspections: summary", "Inspections: timeline"),
}
_IN_CELLS = {
    "result": ("ok", "repaired", "deferred"),
    "mode": ("any failure", "any anomaly", "any obstruction", "unknown"),
    "failure_modes": ("unknown",),
    "class": ("failure", "anomaly", "obstruction"),
    "source": ("log", "other buildings", "building file"),
}
OWN_WORDS = _NAMES | _IN_CELLS
_SPACE_BY_WIDE = re.compile(r"(?<=[^\x00-\u2fff]) | (?=[^\x00-\u2fff])")


def own_word(context: str, word: str) -> str:
    """One of `OWN_WORDS` in the language in force. Never give it a user's text."""
    return catalogue().pgettext(context, word)


def in_language(table: pl.DataFrame, headings: Mapping[str, str]) -> pl.DataFrame:
    """A table for people. `headings` has those that are not set words: a `Text`, or a user's own column."""
    columns: dict[str, pl.Series] = {}
    # A user's columns come first to their names, should a heading be translated to one of them.
    taken = set(headings.values())
    for values in table:
        name = values.name
        if name not in headings and name in _IN_CELLS and values.dtype == pl.String:
            values = values.replace({word: own_word(name, word) for word in _IN_CELLS[name]})
        heading = translated(headings[name]) if name in headings else own_word(HEADING, name)
        if heading != name:
            heading = _SPACE_BY_WIDE.sub(BREAK, heading)
            while heading in taken:
                heading += BREAK
        taken.add(heading)
        columns[heading] = values
    return pl.DataFrame(columns)
