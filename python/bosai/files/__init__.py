"""How any table or model file is opened and written."""

from ._tables import TableOptions
from ._writing import write_table

__all__ = ["TableOptions", "write_table"]
