"""Opening a table from any source, and taking checked columns from it."""

from ._account import tell_columns
from ._bad_rows import checked
from ._cells import TOTAL_WORDS, below_header, filled_rows
from ._columns import BadRows
from ._dates import looks_like_date, looks_like_period, middle_of, split_times, without_plain_times
from ._frames import cell_text
from ._headers import ColumnNames
from ._opening import Table, TableOptions, TableSource, named_table, read_table, read_tables, sources_in
from ._stacking import in_own_date_orders, stacked, without_repeats
from ._units import time_unit
from ._workbooks import Workbook, is_workbook

__all__ = [
    "TOTAL_WORDS",
    "BadRows",
    "ColumnNames",
    "Table",
    "TableOptions",
    "TableSource",
    "Workbook",
    "below_header",
    "cell_text",
    "checked",
    "filled_rows",
    "in_own_date_orders",
    "is_workbook",
    "looks_like_date",
    "looks_like_period",
    "middle_of",
    "named_table",
    "read_table",
    "read_tables",
    "sources_in",
    "split_times",
    "stacked",
    "tell_columns",
    "time_unit",
    "without_plain_times",
    "without_repeats",
]
