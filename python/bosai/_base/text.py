"""Numbers and tables as people read them."""

import html
import math
import re
from typing import TYPE_CHECKING

from .language import Text, tr, translated, trn

if TYPE_CHECKING:
    import polars as pl

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def figure(value: float, digits: int = 4) -> str:
    """A number to about `digits` significant digits: 12,706 or 0.05096 or 4.48e-07."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value:.{digits}g}"


def percent(share: float, digits: int = 3) -> str:
    return f"{figure(100 * share, digits)}%"


def counted(count: float, singular: str, plural: str) -> Text:
    """``1 door`` or ``2,400 doors``."""
    return trn(f"{{count}} {singular}", f"{{count}} {plural}", count, count=figure(count))


def printable(text: str) -> str:
    """Users' text without the characters that would steer a terminal or break an SVG."""
    return _CONTROL_CHARACTERS.sub("\ufffd", text)


def cell(value: object) -> str:
    """Any value of a result, as text."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return translated(tr("yes") if value else tr("no"))
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return figure(value)
    if isinstance(value, list | tuple):
        return ", ".join(map(cell, value))
    return printable(str(value))


def more_rows(count: int) -> Text:
    return trn("… and {count} more row", "… and {count} more rows", count, count=figure(count))


def html_table(table: "pl.DataFrame", most_rows: int) -> str:
    head = "".join(f"<th>{html.escape(name)}</th>" for name in table.columns)
    rows = "".join(
        "<tr>" + "".join(f"<td>{html.escape(cell(value))}</td>" for value in row) + "</tr>"
        for row in table.head(most_rows).iter_rows()
    )
    more = f"<p>{translated(more_rows(table.height - most_rows))}</p>" if table.height > most_rows else ""
    return f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>{more}"
